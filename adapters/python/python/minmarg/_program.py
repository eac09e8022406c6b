"""An integer or linear program from arrays."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Floats, Matrix
from ._problem import Problem


class Rows(NamedTuple):
    """`lower <= matrix @ x <= upper`, from the argument of this name."""

    name: str
    matrix: Any
    lower: Floats
    upper: Floats


class Variables(NamedTuple):
    kinds: NDArray[np.uint8]
    lower: Floats
    upper: Floats


def program(
    c: ArrayLike,
    A: Matrix = None,
    row_lower: ArrayLike = -np.inf,
    row_upper: ArrayLike = np.inf,
    *,
    lower: ArrayLike = 0,
    upper: ArrayLike = np.inf,
    integrality: ArrayLike = 0,
    constant: float = 0,
    maximize: bool = False,
    sos: Iterable[tuple[int, ArrayLike, ArrayLike]] = (),
) -> Problem:
    """Minimises `c @ x + constant` for `row_lower <= A @ x <= row_upper` and `lower <= x <= upper`.

    One number can stand for all bounds or kinds.

    Args:
        A: Dense or sparse. A CSR array is the fastest.
        integrality: 0 for continuous, 1 for integer, 2 for semi-continuous and 3 for semi-integer.
        sos: Special ordered sets, each as its type (1 or 2), its variables' indices and their weights.
    """
    costs = _arrays.finite("c", c, ("n",))
    variables = Variables(kinds_of(integrality, len(costs)), *ends(("lower", lower), ("upper", upper), len(costs)))
    matrix = _arrays.csr("A", np.empty((0, len(costs))) if A is None else A, len(costs))
    rows = Rows("A", matrix, *ends(("row_lower", row_lower), ("row_upper", row_upper), matrix.shape[0]))
    sets = [_ordered_set(f"sos[{index}]", *given) for index, given in enumerate(sos)]
    return assemble((costs, float(constant), bool(maximize)), variables, [rows], sets)


def ends(lower: tuple[str, ArrayLike], upper: tuple[str, ArrayLike], count: int) -> tuple[Floats, Floats]:
    """Takes each argument with its name."""
    return _arrays.each(*lower, count, may_be_infinite=True), _arrays.each(*upper, count, may_be_infinite=True)


def kinds_of(integrality: ArrayLike, count: int) -> NDArray[np.uint8]:
    kinds = _arrays.each("integrality", integrality, count)
    _arrays.refuse("integrality", kinds, (kinds != np.rint(kinds)) | (kinds < 0) | (kinds > 3), "0, 1, 2 or 3")
    return kinds.astype(np.uint8)


def assemble(
    objective: tuple[Floats, float, bool],
    variables: Variables,
    blocks: Sequence[Rows],
    sets: Sequence[tuple[int, Sequence[tuple[int, float]]]] = (),
) -> Problem:
    arrays = [(name, _pattern(matrix), matrix.data, lower, upper) for name, matrix, lower, upper in blocks]
    return Problem(_native.program(objective, variables, arrays, sets))


def _pattern(matrix: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    kind = np.int32 if matrix.indptr.dtype == matrix.indices.dtype == np.int32 else np.int64
    return np.ascontiguousarray(matrix.indptr, kind), np.ascontiguousarray(matrix.indices, kind)


def _ordered_set(name: str, kind: int, members: ArrayLike, weights: ArrayLike) -> tuple[int, list[tuple[int, float]]]:
    if kind not in (1, 2):
        raise ValueError(f"{name} has the type {kind}, but must have the type 1 or 2")
    variables = _arrays.integers(f"{name}[1]", members, ("k",))
    _arrays.refuse(f"{name}[1]", variables, variables < 0, "0 or more")
    order = _arrays.finite(f"{name}[2]", weights, variables.shape)
    return int(kind), list(zip(variables.tolist(), order.tolist(), strict=True))
