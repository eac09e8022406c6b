"""Turns arguments into the arrays that the native module takes. Every error names its argument."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Indices: TypeAlias = NDArray[np.uintp]
# A dense array, or any of SciPy's sparse arrays and matrices.
Matrix: TypeAlias = Any
# A length for each axis, or a letter where any length will do.
Shape: TypeAlias = tuple[int | str, ...]


def refuse(name: str, values: NDArray[Any], is_wrong: NDArray[np.bool_], expected: str) -> None:
    """Raises an error for the first wrong entry, if there is one."""
    if is_wrong.any():
        place = np.unravel_index(is_wrong.argmax(), is_wrong.shape)
        index = f"[{', '.join(map(str, place))}]" if place else ""
        raise ValueError(f"{name}{index} is {values[place]}, but must be {expected}")


def require_shape(name: str, given: tuple[int, ...], *shapes: Shape) -> None:
    for shape in shapes:
        if len(given) == len(shape) and all(isinstance(b, str) or a == b for a, b in zip(given, shape, strict=True)):
            return
    expected = " or ".join(str(shape).replace("'", "") for shape in shapes)
    raise ValueError(f"{name} has the shape {given}, but must have the shape {expected}")


def floats(name: str, given: ArrayLike) -> Floats:
    """Any real numbers, NaN too. None becomes NaN."""
    try:
        if np.iscomplexobj(given):
            raise ValueError("it is complex")
        return np.require(given, np.float64, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def finite(name: str, given: ArrayLike, *shapes: Shape) -> Floats:
    values = floats(name, given)
    if shapes:
        require_shape(name, values.shape, *shapes)
    refuse(name, values, ~np.isfinite(values), "finite")
    return values


def costs(name: str, given: ArrayLike, *shapes: Shape) -> Floats:
    """Infinity forbids whatever has that cost."""
    values = floats(name, given)
    require_shape(name, values.shape, *shapes)
    refuse(name, values, ~((np.abs(values) <= 1e100) | (values == np.inf)), "between -1e100 and 1e100, or inf")
    return values


def each(name: str, given: ArrayLike, *shape: int, may_be_infinite: bool = False) -> Floats:
    """One value for all entries of this shape, or one for each."""
    values = floats(name, given) if may_be_infinite else finite(name, given)
    refuse(name, values, np.isnan(values), "a number or infinite")
    if values.size == 1:
        return np.full(shape, values.item())
    require_shape(name, values.shape, shape)
    return values


def integers(name: str, given: ArrayLike, *shapes: Shape) -> Integers:
    values = finite(name, given, *shapes)
    refuse(name, values, values != np.rint(values), "a whole number")
    refuse(name, values, np.abs(values) >= 2**53, "below 2**53 in size")
    return values.astype(np.int64)


def indices(name: str, given: ArrayLike, width: int | str, count: int | None = None) -> Indices:
    """Rows of `width` indices, each below `count`."""
    values = integers(name, given)
    if values.shape == (0,):
        values = values.reshape(0, width if isinstance(width, int) else 2)
    require_shape(name, values.shape, ("m", width))
    refuse(name, values, values < 0, "0 or more")
    if count is not None:
        refuse(name, values, values >= count, f"below {count}")
    return values.astype(np.uintp)


def csr(name: str, given: Matrix, columns: int | str) -> Any:
    """A CSR array of floats, which shares the given one's memory where it can. A vector is one row."""
    if not sparse.issparse(given):
        dense = np.atleast_2d(finite(name, given))
        require_shape(name, dense.shape, ("m", columns))
        return sparse.csr_array(dense)
    matrix = sparse.csr_array(given if given.ndim == 2 else given.reshape((1, -1)))
    require_shape(name, matrix.shape, ("m", columns))
    matrix.data = floats(name, matrix.data)
    if not np.isfinite(matrix.data).all():
        at = np.isfinite(matrix.data).argmin()
        row = np.searchsorted(matrix.indptr, at, side="right") - 1
        raise ValueError(f"{name}[{row}, {matrix.indices[at]}] is {matrix.data[at]}, but must be finite")
    return matrix
