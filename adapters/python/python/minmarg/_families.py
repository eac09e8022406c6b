"""The families of problems from arrays. Everything is counted from 0."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _arrays, _native
from ._arrays import Floats, Indices, Matrix
from ._problem import Problem

# The power of the distance between two labels.
_POWERS = {"potts": 0, "linear": 1, "quadratic": 2}


def qap(flow: ArrayLike, distance: ArrayLike) -> Problem:
    """The permutation `p` with the least sum of `flow[i, j] * distance[p[i], p[j]]`. The answer is `p`.

    The entries must be whole numbers, so scale any fractions.
    """
    flows = _arrays.integers("flow", flow, ("n", "n"))
    square = (len(flows), len(flows))
    _arrays.require_shape("flow", flows.shape, square)
    return Problem(_native.qap(flows, _arrays.integers("distance", distance, square)))


def mrf(
    unaries: ArrayLike,
    edges: ArrayLike,
    tables: ArrayLike | str = "potts",
    weights: ArrayLike = 1,
    *,
    cap: float = np.inf,
) -> Problem:
    """A Markov random field: the labelling with the least sum of costs. The answer has each node's label.

    An infinite cost forbids a label or a pair, so nodes with fewer labels are padded with inf.

    Args:
        unaries: Of the shape (nodes, labels).
        edges: Of the shape (m, 2). With k nodes in each row, a table has k axes.
        tables: One of the shape (labels, labels) for all edges, or (m, labels, labels). Or a formula, which takes no
            memory: "potts" is 1 for different labels, "linear" `min(|a - b|, cap)`, "quadratic" `min((a - b)**2, cap)`.
        weights: Multiply the edges' tables: one for all edges, or one for each.
    """
    costs = _arrays.costs("unaries", unaries, ("nodes", "labels"))
    scopes = _arrays.indices("edges", edges, "k", len(costs))
    return Problem(_field(costs, scopes, tables, _arrays.each("weights", weights, len(scopes)), cap))


def grid(
    unaries: ArrayLike,
    table: ArrayLike | str = "potts",
    horizontal: ArrayLike = 1,
    vertical: ArrayLike = 1,
    *,
    cap: float = np.inf,
) -> Problem:
    """An `mrf` on an image, with an edge from each pixel to the right and downwards. The answer is an image of labels.

    Args:
        unaries: Of the shape (height, width, labels).
        table: Of the shape (labels, labels), or a formula as in `mrf`.
        horizontal: The weight of the edges to the right: one for all, or of the shape (height, width - 1).
        vertical: That of the edges downwards: one for all, or of the shape (height - 1, width).
    """
    costs = _arrays.costs("unaries", unaries, ("height", "width", "labels"))
    height, width, labels = costs.shape
    if not isinstance(table, str):
        table = _arrays.costs("table", table, (labels, labels))
    pixels = np.arange(height * width, dtype=np.uintp).reshape(height, width)
    rightwards = np.stack([pixels[:, :-1], pixels[:, 1:]], axis=-1)
    downwards = np.stack([pixels[:-1], pixels[1:]], axis=-1)
    edges = np.concatenate([rightwards.reshape(-1, 2), downwards.reshape(-1, 2)])
    across = _arrays.each("horizontal", horizontal, *rightwards.shape[:2])
    down = _arrays.each("vertical", vertical, *downwards.shape[:2])
    weights = np.concatenate([across.ravel(), down.ravel()])
    return Problem(_field(costs.reshape(pixels.size, labels), edges, table, weights, cap), (height, width))


def _field(unaries: Floats, edges: Indices, tables: ArrayLike | str, weights: Floats, cap: float) -> _native.Problem:
    if isinstance(tables, str) and tables not in _POWERS:
        raise ValueError(f"the table is {tables!r}, but must be an array or one of {', '.join(_POWERS)}")
    power = _POWERS[tables] if isinstance(tables, str) else 0
    cap = float(_arrays.each("cap", cap, may_be_infinite=True))
    if cap < 0 or (cap != np.inf and power == 0):
        raise ValueError(f"cap is {cap}, but must be 0 or more, and needs a linear or quadratic table")
    if edges.shape[1] == 0:
        raise ValueError("edges has no columns, but must have the shape (m, 2)")
    if isinstance(tables, str):
        return _native.mrf(unaries, edges, (power, cap), weights)
    shape = unaries.shape[1:] * edges.shape[1]
    listed = _arrays.costs("tables", tables, shape, (len(edges), *shape))
    return _native.mrf(unaries, edges, listed.reshape(-1, max(1, int(np.prod(shape)))), weights)


def qubo(Q: Matrix) -> Problem:
    """The 0-1 vector with the least `x @ Q @ x`, for a dense or sparse `Q`. The answer is that vector."""
    matrix = _arrays.csr("Q", Q, "n")
    size = matrix.shape[0]
    _arrays.require_shape("Q", matrix.shape, (size, size))
    folded = sparse.coo_array(sparse.triu(matrix) + sparse.tril(matrix, -1).T)
    places = np.column_stack([folded.row, folded.col]).astype(np.uintp)
    return Problem(_native.qubo(size, places, folded.data))


def max_cut(edges: ArrayLike, weights: ArrayLike = 1, *, nodes: int | None = None) -> Problem:
    """The two sides with the greatest weight of edges between them. The answer has each node's side, 0 or 1.

    Args:
        edges: Of the shape (m, 2).
        nodes: Their number. By default, up to the last one in an edge.
    """
    count, ends = _graph(edges, nodes)
    return Problem(_native.max_cut(count, ends, _arrays.each("weights", weights, len(ends))))


def multicut(edges: ArrayLike, costs: ArrayLike, *, nodes: int | None = None) -> Problem:
    """The clusters with the least cost of edges between them. The answer has each node's cluster.

    `edges` and `nodes` are as in `max_cut`.
    """
    count, ends = _graph(edges, nodes)
    return Problem(_native.multicut(count, ends, _arrays.each("costs", costs, len(ends))))


def _graph(edges: ArrayLike, nodes: int | None) -> tuple[int, Indices]:
    # The library indexes variables in 31 bits.
    if nodes is not None and not 0 <= nodes < 2**31:
        raise ValueError(f"nodes is {nodes}, but must be 0 or more and below 2**31")
    ends = _arrays.indices("edges", edges, 2, 2**31 if nodes is None else nodes)
    if nodes is None:
        nodes = int(ends.max()) + 1 if ends.size else 0
    return nodes, ends


def matching(assignments: ArrayLike, costs: ArrayLike, edges: ArrayLike = (), edge_costs: ArrayLike = ()) -> Problem:
    """Graph matching: the cheapest assignments that use each point at most once. The answer lists the chosen ones.

    Args:
        assignments: Of the shape (n, 2): the pairs of a left and a right point that may be matched.
        costs: By assignment.
        edges: Of the shape (m, 2): pairs of rows of `assignments`.
        edge_costs: By edge, paid if both of its assignments are chosen.
    """
    pairs = _arrays.indices("assignments", assignments, 2)
    links = _arrays.indices("edges", edges, 2, len(pairs))
    unary, pairwise = _arrays.each("costs", costs, len(pairs)), _arrays.each("edge_costs", edge_costs, len(links))
    return Problem(_native.matching(pairs, unary, links, pairwise))
