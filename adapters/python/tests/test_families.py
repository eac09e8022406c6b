"""The families from arrays, against enumeration in NumPy."""

import itertools

import minmarg
import numpy as np
import pytest
from scipy import sparse

seeds = pytest.mark.parametrize("seed", range(8))


def assert_solves(problem, value, answers):
    values = [value(np.array(answer)) for answer in answers]
    sign = -1 if problem.maximize else 1
    best = sign * min(sign * own for own in values)
    result = minmarg.solve(problem, gap=0)
    assert (result.status, result.answer.dtype) == ("optimal", np.int64)
    assert [result.objective, value(result.answer), problem.cost(result.answer)] == pytest.approx([best] * 3)
    assert sign * minmarg.bound(problem).bound <= sign * best + 1e-12
    assert problem.check(minmarg.solve(problem, gap=0, method="simplex").x) == pytest.approx(best)
    return result.answer


def labellings(nodes, labels):
    return itertools.product(range(labels), repeat=nodes)


def graph(rng, nodes, count):
    return np.array([rng.choice(nodes, 2, replace=False) for _ in range(count)])


@seeds
def test_qap(seed):
    flow, distance = np.random.default_rng(seed).integers(-3, 9, (2, 5, 5))
    problem = minmarg.qap(flow.T, distance.astype(float))
    assert_solves(problem, lambda p: (flow.T * distance[np.ix_(p, p)]).sum(), itertools.permutations(range(5)))


@seeds
@pytest.mark.parametrize("kind", ["potts", "linear", "quadratic", "shared", "each"])
def test_mrf(seed, kind):
    rng = np.random.default_rng(seed)
    unaries, edges, weights = rng.normal(size=(5, 3)), graph(rng, 5, 7), rng.integers(-2, 4, 7)
    unaries[0, 1] = np.inf
    distance, listed = abs(np.arange(3)[:, None] - np.arange(3)), rng.normal(size=(7, 3, 3))
    listed[0, 1, 2] = np.inf
    given, cap, tables = {
        "potts": (kind, np.inf, distance > 0),
        "linear": (kind, 1.5, np.minimum(distance, 1.5)),
        "quadratic": (kind, 3, np.minimum(distance**2, 3)),
        "shared": (listed[0], np.inf, listed[0]),
        "each": (listed, np.inf, listed),
    }[kind]

    def value(x):
        pairs = np.broadcast_to(tables, (7, 3, 3))[np.arange(7), x[edges[:, 0]], x[edges[:, 1]]]
        return np.inf if np.isinf(pairs).any() else unaries[np.arange(5), x].sum() + weights @ pairs

    assert_solves(minmarg.mrf(unaries, edges, given, weights, cap=cap), value, labellings(5, 3))


def test_mrf_of_triples():
    table, scopes = np.random.default_rng(0).normal(size=(2, 2, 2)), np.array([[0, 1, 2], [3, 1, 0]])
    problem = minmarg.mrf(np.zeros((4, 2)), scopes, table)
    assert_solves(problem, lambda x: table[tuple(x[scopes].T)].sum(), labellings(4, 2))


@seeds
def test_grid(seed):
    rng = np.random.default_rng(seed)
    unaries, table = rng.normal(size=(2, 3, 3)), rng.normal(size=(3, 3))
    across, down = rng.random((2, 2)), rng.random((1, 3))

    def value(x):
        x = x.reshape(2, 3)
        pairs = (across * table[x[:, :-1], x[:, 1:]]).sum() + (down * table[x[:-1], x[1:]]).sum()
        return np.take_along_axis(unaries, x[..., None], 2).sum() + pairs

    assert assert_solves(minmarg.grid(unaries, table, across, down), value, labellings(6, 3)).shape == (2, 3)


@seeds
def test_qubo(seed):
    Q = np.random.default_rng(seed).integers(-9, 9, (8, 8))
    assert_solves(minmarg.qubo(sparse.coo_array(Q) if seed % 2 else Q), lambda x: x @ Q @ x, labellings(8, 2))


@seeds
def test_max_cut_and_multicut(seed):
    rng = np.random.default_rng(seed)
    edges, weights = graph(rng, 5, 9), rng.integers(-5, 9, 9)

    def value(x):
        return weights @ (x[edges[:, 0]] != x[edges[:, 1]])

    assert len(assert_solves(minmarg.max_cut(edges, weights, nodes=6), value, labellings(5, 2))) == 6
    assert_solves(minmarg.multicut(edges, weights), value, labellings(5, 5))


@seeds
def test_matching(seed):
    rng = np.random.default_rng(seed)
    pairs, costs = np.array(list(labellings(2, 3))), rng.normal(size=9)
    edges, edge_costs = graph(rng, 9, 15), rng.normal(size=15)

    def value(chosen):
        is_chosen = np.isin(np.arange(9), chosen.reshape(-1, 2) @ [3, 1])
        return costs @ is_chosen + edge_costs @ is_chosen[edges].all(1)

    subsets = (list(own) for size in range(4) for own in itertools.combinations(map(tuple, pairs), size))
    matchings = [own for own in subsets if all(len(set(side)) == len(own) for side in zip(*own, strict=True))]
    assert_solves(minmarg.matching(pairs, costs, edges, edge_costs), value, matchings)


def test_a_problem_may_have_no_edges():
    assert minmarg.solve(minmarg.mrf([[2, 1]], [])).answer.tolist() == [1]
    assert minmarg.solve(minmarg.mrf([[2, 1]], [], np.eye(2))).objective == 1
    assert minmarg.solve(minmarg.grid([[[2, 1]]])).answer.tolist() == [[1]]
    assert minmarg.solve(minmarg.qubo(np.zeros((2, 2)))).objective == 0
    assert minmarg.solve(minmarg.max_cut([])).objective == 0
    assert minmarg.solve(minmarg.multicut([], [], nodes=2)).objective == 0
    assert minmarg.solve(minmarg.matching([[0, 0]], 1)).answer.shape == (0, 2)


def test_a_graph_too_large_for_the_memory_is_refused():
    with pytest.raises(MemoryError):
        minmarg.max_cut([[0, 2**31 - 1]])


EYE = np.eye(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: minmarg.qap(np.ones((2, 3)), EYE), r"flow has the shape \(2, 3\)"),
        (lambda: minmarg.qap(EYE, np.eye(3)), r"distance has the shape \(3, 3\), but must have the shape \(2, 2\)"),
        (lambda: minmarg.qap(EYE, EYE / 2), r"distance\[0, 0\] is 0.5, but must be a whole number"),
        (lambda: minmarg.qap(EYE, EYE).cost([0, 0]), "answer"),
        (lambda: minmarg.mrf([[0, np.nan]], []), r"unaries\[0, 1\] is nan"),
        (lambda: minmarg.mrf([[0, -np.inf]], []), r"unaries\[0, 1\] is -inf"),
        (lambda: minmarg.mrf(np.zeros((2, 0)), []), "unaries"),
        (lambda: minmarg.mrf(EYE, [[0, 2]]), r"edges\[0, 1\] is 2, but must be below 2"),
        (lambda: minmarg.mrf(EYE, [[0, -1]]), r"edges\[0, 1\] is -1"),
        (lambda: minmarg.mrf(EYE, [[0, 1], [1, 1]]), r"edges\[1\]: variable 1 is twice"),
        (lambda: minmarg.mrf(EYE, [0, 1]), "edges has the shape"),
        (lambda: minmarg.mrf(EYE, [[0, 1]], np.eye(3)), "tables has the shape"),
        (lambda: minmarg.mrf(EYE, [[0, 1]], "pots"), "pots"),
        (lambda: minmarg.mrf(EYE, [[0, 1]], EYE, [1, 2]), "weights has the shape"),
        (lambda: minmarg.mrf(EYE, [[0, 1]], EYE * 1e99, 1e300), r"edges\[0\]"),
        (lambda: minmarg.mrf(EYE, [[0, 1]], cap=2), "cap"),
        (lambda: minmarg.mrf(EYE, [[0, 1]], cap=None), "cap"),
        (lambda: minmarg.grid(np.zeros((2, 3, 2))).cost(np.zeros((3, 2))), "answer has the shape"),
        (lambda: minmarg.grid(EYE), "unaries has the shape"),
        (lambda: minmarg.grid(np.zeros((3, 3, 2)), vertical=np.ones((3, 2))), "vertical has the shape"),
        (lambda: minmarg.qubo(np.ones((2, 3))), "Q has the shape"),
        (lambda: minmarg.qubo([[0, np.nan], [0, 0]]), r"Q\[0, 1\] is nan"),
        (lambda: minmarg.max_cut([[0, 3]], nodes=2), r"edges\[0, 1\]"),
        (lambda: minmarg.multicut([[0, 1]], [np.nan]), r"costs\[0\] is nan"),
        (lambda: minmarg.matching([[0, 0]], [1], [[0, 1]], [1]), r"edges\[0, 1\]"),
        (lambda: minmarg.program([1], [[1]], row_upper=[1, 2]), "row_upper has the shape"),
        (lambda: minmarg.program([1], constant=np.nan), "constant"),
        (lambda: minmarg.program([1], sos=[(1, [0, 1], [1, 2])]), r"sos\[0\]: the model has no variable 1"),
    ],
)
def test_an_error_names_its_argument(call, message):
    with pytest.raises(ValueError, match=message):
        call()
