"""The calls that run the solver."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._problem import Problem
from ._results import Explanation, Member, Progress, Relaxation, Result, Trace

Callback: TypeAlias = Callable[[Progress], object]
Setting: TypeAlias = bool | float | str | os.PathLike[str] | None
_Any = TypeVar("_Any")
_Result = TypeVar("_Result", bound=Result)


@dataclass
class _Request:
    settings: list[tuple[str, str]]
    callback: Callable[[dict[str, Any]], object] | None


def solve(
    problem: Problem,
    *,
    start: ArrayLike | None = None,
    callback: Callback | None = None,
    **settings: Setting,
) -> Result:
    """Finds a solution, and a bound on how much better any other can be.

    Other threads run meanwhile. Ctrl-C ends the run and raises KeyboardInterrupt, whose attribute `result` is the best
    result so far. An exception in the callback does the same.

    Args:
        start: A value for each variable, or NaN to leave it open. If that is no solution, it is a hint.
        callback: Gets the newest progress report, on the calling thread. It ends the run by returning True.
        settings: Any of `SETTINGS`, such as `time_limit` in seconds, `gap`, `threads`, `seed` and `method`.
    """
    native, values = _unwrap(problem), None
    if start is not None:
        values = _arrays.floats("start", start)
        _arrays.require_shape("start", values.shape, (problem.shape[1],))
        _arrays.refuse("start", values, np.isinf(values), "finite or NaN")
    request = _request({"answer_only": start is None, **settings}, callback)
    fields, exception = _native.solve(native, request, values)
    return _deliver(_result(Result, problem, fields), exception)


def bound(problem: Problem, *, callback: Callback | None = None, **settings: Setting) -> Result:
    """Computes the relaxation's bound alone. The arguments are as in `solve`."""
    fields, exception = _native.bound(_unwrap(problem), _request(settings, callback))
    return _deliver(_result(Result, problem, fields), exception)


def relax(problem: Problem, *, callback: Callback | None = None, **settings: Setting) -> Relaxation:
    """As `bound`, and also gives a fractional point, and the bound for each value of each 0-1 variable."""
    fields, exception = _native.relax(_unwrap(problem), _request(settings, callback))
    return _deliver(_result(Relaxation, problem, fields), exception)


def explain(problem: Problem, **settings: Setting) -> Explanation:
    """Finds rows and bounds that have no solution together, and of which none can be left out."""
    fields, exception = _native.explain(_unwrap(problem), _request(settings, None))
    fields["members"] = [Member(*member) for member in fields["members"]]
    return _deliver(Explanation(**fields), exception)


def _unwrap(problem: object) -> _native.Problem:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem is a {type(problem).__name__}, but must be a Problem, as from minmarg.read(path)")
    return problem._native


def _request(settings: dict[str, Setting], callback: Callback | None) -> _Request:
    # None is the default, but must not hide a misspelt name.
    names = [name for name in settings if settings[name] is not None or name not in _native.SETTINGS]
    given = [(name, _text(name, settings[name])) for name in names]
    if callback is None:
        return _Request(given, None)
    if not callable(callback):
        raise TypeError(f"callback is a {type(callback).__name__}, but must be a function")

    def wants_end(fields: dict[str, Any]) -> bool:
        # Not any true value, such as the count that a file's `write` returns.
        reply = callback(Progress(**fields))
        return reply is True or reply is np.True_

    return _Request(given, wants_end)


def _text(name: str, value: Setting) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if name in ("checkpoint", "resume"):
        raise TypeError(f"{name} is a {type(value).__name__}, but must be a path")
    # So that 8e9 is a number of bytes.
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _result(kind: type[_Result], problem: Problem, fields: dict[str, Any]) -> _Result:
    for message in fields.pop("warnings"):
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    fields["trace"] = Trace(**fields["trace"])
    if fields["answer"] is not None and problem._answer_shape is not None:
        fields["answer"] = fields["answer"].reshape(problem._answer_shape)
    return kind(**fields)


def _deliver(result: _Any, exception: BaseException | None) -> _Any:
    if exception is not None:
        vars(exception)["result"] = result
        raise exception
    return result
