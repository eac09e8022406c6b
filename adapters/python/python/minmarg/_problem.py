"""A problem, and its files."""

from os import PathLike
from typing import TypeAlias

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Floats

Path: TypeAlias = str | PathLike[str]


class Problem:
    """What `read`, `program`, `qap` and the like return. It never changes, so threads can share it.
    It cannot be pickled.

    A family, such as a QAP, has an *answer* in its own terms. It also has a 0-1 program, which is built when first
    needed. Variables, rows and `x` are that program's.
    """

    def __init__(self, native: _native.Problem, answer_shape: tuple[int, ...] | None = None) -> None:
        self._native = native
        self._answer_shape = answer_shape

    def __repr__(self) -> str:
        return f"<minmarg.Problem: {self.kind}>"

    @property
    def kind(self) -> str:
        """program, qap, mrf, matching, multicut, tracking or tomography. A grid, a QUBO and a cut are an mrf."""
        return self._native.kind

    @property
    def maximize(self) -> bool:
        return self._native.maximize

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of variables."""
        return self._native.shape()

    def variable_names(self) -> list[str]:
        return self._native.variable_names()

    def row_names(self) -> list[str]:
        return self._native.row_names()

    def check(self, x: ArrayLike) -> float:
        """The objective value of a solution. For any other `x`, a ValueError says what it violates."""
        return self._native.check(_arrays.finite("x", x, (self.shape[1],)))

    def cost(self, answer: ArrayLike) -> float:
        """The value of an answer, by the family's definition. For an infeasible one, a ValueError says why.

        For a QAP that message counts from 1, as QAPLIB does.
        """
        if self.kind == "program":
            raise ValueError("a program has no answer in other terms; use check(x)")
        numbers = _arrays.integers("answer", answer)
        if self._answer_shape is not None:
            _arrays.require_shape("answer", numbers.shape, self._answer_shape)
        if numbers.size and self.kind in ("matching", "tracking"):
            _arrays.require_shape("answer", numbers.shape, ("m", 2 if self.kind == "matching" else 3))
            if self.kind == "tracking":
                numbers[:, 1] += 1
        _arrays.refuse("answer", numbers, numbers < 0, "0 or more")
        return self._native.cost(numbers.ravel().astype("uintp"))

    def write(self, path: Path, format: str | None = None) -> None:
        """Writes the program as lp, mps or opb. By default the name tells which."""
        self._native.write(path, format)

    def write_solution(self, path: Path, x: ArrayLike) -> None:
        """Checks `x`, and writes it as `name value` lines."""
        self._native.write_solution(path, _arrays.finite("x", x, (self.shape[1],)))

    def read_solution(self, path: Path) -> Floats:
        """Reads `x` from a solution file of minmarg or of another solver, without checking it."""
        return self._native.read_solution(path)


def read(
    path: Path,
    format: str | None = None,
    *,
    uai_values: str | None = None,
    evidence: Path | bool = True,
    memory_limit: int | None = None,
) -> Problem:
    """Reads a file of any format that the program reads, plain or compressed.

    Args:
        format: By default the extension tells it, or else the content.
        uai_values: What a UAI file's numbers are: probabilities, logs or costs.
        evidence: A UAI evidence file, or whether to take `PATH.evid` if it exists.
        memory_limit: The bytes that the model and its solver may take. By default, the free memory.
    """
    return Problem(_native.read(path, format, uai_values, evidence, memory_limit))
