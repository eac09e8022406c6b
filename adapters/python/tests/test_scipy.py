"""`milp` and `linprog` against SciPy's."""

import inspect
from collections import Counter

import minmarg
import numpy as np
import pytest
from minmarg import Bounds, LinearConstraint, linprog, milp
from numpy.testing import assert_allclose
from scipy import optimize, sparse

FORMS = [np.asarray, np.ndarray.tolist, np.asfortranarray, sparse.csr_array, sparse.csc_matrix, sparse.coo_array]


def numbers(rng, shape, seed):
    """Whole numbers, short decimals or any."""
    values = rng.uniform(-6, 6, shape)
    return values if seed % 3 == 2 else values.round(seed % 3)


def seeded_milp(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 12), rng.integers(1, 8)
    kinds = rng.choice(4 if seed % 4 == 0 else 2, n) * (seed % 10 != 9)
    lower = np.where(kinds > 1, rng.integers(1, 3, n), rng.integers(-3, 1, n)).astype(float)
    upper = lower + rng.integers(0, 7, n)
    point = np.floor(rng.uniform(lower, upper))
    upper[(kinds == 0) & (rng.random(n) < 0.3)] = np.inf
    lower[(kinds == 0) & (rng.random(n) < 0.2)] = -np.inf
    A = numbers(rng, (m, n), seed) * (rng.random((m, n)) < 0.6)
    centre = (A @ point).round(3) + rng.integers(-9, 9, m) * (rng.random(m) < 0.15)
    lb, ub = centre - rng.choice([0.5, 3, np.inf], m), centre + rng.choice([0.5, 4, np.inf], m)
    rows = LinearConstraint(FORMS[seed % len(FORMS)](A), lb, ub)
    return numbers(rng, n, seed), {"integrality": kinds, "bounds": Bounds(lower, upper), "constraints": rows}


def test_milp_agrees_on_seeded_models():
    statuses = Counter()
    for seed in range(600):
        c, model = seeded_milp(seed)
        # With presolve, HiGHS does not always tell unbounded from infeasible.
        theirs = optimize.milp(c, **model, options={"mip_rel_gap": 0, "presolve": False})
        ours = milp(c, **model, options={"mip_rel_gap": 0})
        if theirs.status == 4:
            theirs.status = {0: 3, 2: 2}[optimize.milp(0 * c, **model).status]
        assert (ours.status, ours.success, ours.keys()) == (theirs.status, theirs.success, theirs.keys()), seed
        statuses[ours.status] += 1
        if not ours.success:
            assert ours.x is None and ours.fun is None
            continue
        assert_allclose([ours.fun, c @ ours.x], theirs.fun, rtol=1e-6, atol=1e-5, err_msg=seed)
        assert min(map(np.min, model["constraints"].residual(ours.x))) > -1e-7, seed
        kinds, (above, below) = model["integrality"], model["bounds"].residual(ours.x)
        assert np.all(((above >= 0) & (below >= 0)) | ((kinds > 1) & (ours.x == 0))), seed
        assert np.all(ours.x[kinds % 2 == 1] % 1 == 0), seed
        assert (ours.mip_dual_bound is None) == (theirs.mip_dual_bound is None), seed
        if kinds.any():
            assert ours.fun - 1e-7 <= ours.mip_dual_bound <= ours.fun and ours.mip_gap == 0, seed
    assert min(statuses[status] for status in (0, 2, 3)) >= 20, statuses


def seeded_lp(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 14)
    point, form = rng.uniform(0.2, 2, n), FORMS[seed % len(FORMS)]
    A_ub, A_eq = rng.normal(size=(rng.integers(1, 12), n)), rng.normal(size=(rng.integers(1, n), n))
    ends = [(0, None), (None, None), (-1, 3), (None, 2.5), (0, 2), (1.5, 1.5)]
    model = {"bounds": [ends[at] for at in rng.choice(6, n, p=[0.3, 0.1, 0.25, 0.1, 0.2, 0.05])]}
    if seed % 5:
        model.update(A_ub=form(A_ub), b_ub=A_ub @ point + rng.uniform(-0.5, 2, len(A_ub)))
    if seed % 7 > 2:
        model.update(A_eq=form(A_eq), b_eq=A_eq @ point)
    return rng.normal(size=n), model


def test_linprog_agrees_on_seeded_models_with_its_marginals():
    statuses = Counter()
    for seed in range(600):
        c, model = seeded_lp(seed)
        theirs, ours = optimize.linprog(c, **model, options={"presolve": False}), linprog(c, **model)
        assert (ours.status, ours.success) == (theirs.status, theirs.success) and ours.keys() >= theirs.keys(), seed
        statuses[ours.status] += 1
        # With these numbers the primal and the dual solution are unique.
        pairs = [(ours[key], theirs[key]) for key in ("x", "fun", "slack", "con")]
        for key in ("ineqlin", "eqlin", "lower", "upper"):
            pairs += [(ours[key][part], theirs[key][part]) for part in ("residual", "marginals")]
        for own, other in pairs:
            if other is None:
                assert own is None, seed
            else:
                assert_allclose(own, other, rtol=1e-6, atol=1e-7, err_msg=seed)
    assert min(statuses[status] for status in (0, 2, 3)) >= 20, statuses


@pytest.mark.parametrize("name", ["milp", "linprog"])
def test_the_arguments_are_the_same(name):
    def arguments(module):
        return [
            (own.name, own.kind, own.default) for own in inspect.signature(getattr(module, name)).parameters.values()
        ]

    assert arguments(minmarg) == arguments(optimize)


ROW = ([[1, 2, 3]], 2, 7)


@pytest.mark.parametrize(
    "given",
    [
        {"constraints": ROW},
        {"constraints": ([1, 2, 3], 2, 7)},
        {"constraints": [ROW]},
        {"constraints": [ROW, ([1, 0, 0], 0, 1)]},
        {"constraints": [ROW, ([1, 0, 0], 0, 1), ([0, 1, 0], 0, 2)]},
        {"constraints": [LinearConstraint(*ROW)] * 3},
        {"constraints": (np.eye(3), [0, 0, 0], [1, 2, 3])},
        {"constraints": (sparse.eye(3, dtype=int), 0, [1, 2, 3])},
        {"constraints": LinearConstraint(sparse.csr_array(([1, 1, 2], [2, 0, 2], [0, 3]), shape=(1, 3)), ub=4)},
        {"constraints": []},
        {"constraints": None, "bounds": ([0, 1, 0], [1, 1, 2.5])},
        {"constraints": ROW, "integrality": [True, False, True]},
        {"constraints": ROW, "integrality": None},
        {"bounds": Bounds(2, 1)},
    ],
)
def test_milp_takes_each_form_of_its_arguments(given):
    model = {"integrality": 1, "bounds": (0, 4), **given}
    ours = milp([-1, -3, -2], **model)
    rows = model.get("constraints")
    if isinstance(rows, LinearConstraint):
        # SciPy takes no repeated entries.
        model["constraints"] = LinearConstraint(rows.A.toarray(), rows.lb, rows.ub)
    theirs = optimize.milp([-1, -3, -2], **model)
    assert (ours.status, ours.fun) == (theirs.status, pytest.approx(theirs.fun))


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"bounds": None},
        {"bounds": (-1, 1)},
        {"bounds": [(None, 1)]},
        {"bounds": np.array([[0, 1], [0.5, np.inf]])},
        {"bounds": [(1, 1), (2, 2)]},
        {"method": "highs-ipm", "options": {"presolve": 0, "time_limit": 50, "maxiter": 1000}},
        {"integrality": 1},
        {"b_ub": [[3.5]]},
        {"b_ub": 3.5},
    ],
)
def test_linprog_takes_each_form_of_its_arguments(given):
    model = {"A_ub": [[2, 1]], "b_ub": [4.5], **given}
    ours = linprog([-3, -2], **model)
    theirs = optimize.linprog([-3, -2], **{**model, "options": None})
    assert ours.fun == pytest.approx(theirs.fun)
    assert_allclose(ours.ineqlin.marginals, theirs.ineqlin.marginals, atol=1e-9)


def test_a_kernel_matrix_with_tiny_entries_is_solved():
    places = np.linspace(0, 1, 30)
    model = (-np.ones(10), np.exp(-((places[:, None] - places[:10]) ** 2) / 0.005), np.ones(30))
    assert linprog(*model).fun == pytest.approx(optimize.linprog(*model).fun)


def test_an_ill_scaled_program_is_solved_though_its_bound_is_not_quite_tight():
    A_eq = np.array([[-0.024520930517562, -23686.94786805233, 0], [0, -0.01260240483024341, 0.0007416237723731377]])
    A_ub, point = np.array([[0, 0, -0.944579426399137]]), [0, 1, 3]
    c, bounds = [-2.09509720846511, 0.03695481634090768, 0.5075282954621387], [(0, None), (0, 10), (2, None)]
    ours, theirs = (call(c, A_ub, A_ub @ point, A_eq, A_eq @ point, bounds) for call in (linprog, optimize.linprog))
    assert ours.success and ours.fun == pytest.approx(theirs.fun)
    assert_allclose(ours.eqlin.marginals, theirs.eqlin.marginals, rtol=1e-6, atol=1e-7)


def market_split():
    A = np.random.default_rng(0).integers(0, 100, (6, 50))
    rows = LinearConstraint(np.hstack([A, np.eye(6), -np.eye(6)]), A.sum(1) // 2, A.sum(1) // 2)
    is_slack = np.arange(62) >= 50
    return {"c": is_slack, "integrality": ~is_slack, "bounds": (0, np.where(is_slack, np.inf, 1)), "constraints": rows}


@pytest.mark.parametrize("options", [{"time_limit": 0.2}, {"node_limit": 50, "time_limit": 60}])
def test_a_limit_gives_status_1_and_the_best_solution(options):
    result = milp(**market_split(), options=options)
    assert (result.status, result.success) == (1, False)
    assert result.message.startswith("Node" if "node_limit" in options else "Time")
    assert result.mip_dual_bound < result.fun and result.mip_gap == (result.fun - result.mip_dual_bound) / result.fun


def test_maxiter_gives_status_1():
    rng = np.random.default_rng(0)
    result = linprog(rng.random(60), A_ub=-rng.random((60, 60)), b_ub=-np.ones(60), options={"maxiter": 2})
    assert (result.status, result.nit) == (1, 2)


def test_the_gap_is_relative_to_the_objective_value():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        A = rng.integers(1, 60, (4, 12))
        model = {"integrality": 1, "bounds": (0, 1), "constraints": (A, 0, 90)}
        result = milp(-A.sum(0), **model, options={"mip_rel_gap": 0.3})
        assert result.success and result.mip_gap <= 0.3 + 1e-12


def test_options_show_progress_pass_settings_and_warn_of_others(capsys):
    assert milp([1], integrality=1, options={"disp": True, "threads": 1}).fun == 0
    assert "optimal" in capsys.readouterr().out
    with pytest.warns(optimize.OptimizeWarning, match="simplex_strategy"):
        assert linprog([1], options={"simplex_strategy": 1}).success


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: milp([1, np.nan]), r"c\[1\] is nan"),
        (lambda: milp([[1, 2], [3, 4]]), r"c has the shape \(2, 2\)"),
        (lambda: milp([]), "c is empty"),
        (lambda: milp([1j]), "c must be .* real"),
        (lambda: milp([1e200]), r"c\[0\]: the objective term"),
        (lambda: milp([1, 2], integrality=[1, 4]), r"integrality\[1\]"),
        (lambda: milp([1, 2], integrality=[1, 1, 1]), "integrality has the shape"),
        (lambda: milp([1, 2], bounds=(np.nan, 1)), "bounds.lb"),
        (lambda: milp([1, 2], bounds=3), "bounds must be"),
        (lambda: milp([1, 2], constraints=([[1, 2, 3]], 0, 1)), r"constraints.A has the shape \(1, 3\)"),
        (lambda: milp([1, 2], constraints=([[1, 2]], [0, 0], [1, 1, 1])), "constraints"),
        (lambda: milp([1, 2], constraints=[([1, 2], 0, 1), ([1, 2], 0, np.nan)]), r"constraints\[1\].ub"),
        (lambda: milp([1, 2], constraints=(sparse.csc_array([[1, 0], [0, np.nan]]), 0, 1)), r"A\[1, 1\] is nan"),
        (lambda: milp([1, 2], constraints=([[1, 1], [1e-320, 0]], 0, 1)), "constraints.A: row 1: .* rescale"),
        (lambda: milp([1], options={"time_limit": -1}), "time_limit"),
        (lambda: milp([1], options={"mip_rel_gap": np.nan}), "mip_rel_gap"),
        (lambda: linprog([1, 2], A_ub=[[1, 2]]), r"b_ub has the shape \(0,\)"),
        (lambda: linprog([1, 2], A_eq=[[1, np.inf]], b_eq=[1]), r"A_eq\[0, 1\] is inf"),
        (lambda: linprog([1, 2], A_eq=[[1, 2], [3]], b_eq=[1]), "A_eq must be"),
        (lambda: linprog([1, 2], bounds=[(0, 1)] * 3), "bounds has the shape"),
        (lambda: linprog([1, 2], method="fastest"), "method"),
    ],
)
def test_an_error_names_its_argument(call, message):
    with pytest.raises(ValueError, match=message):
        call()
