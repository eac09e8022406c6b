"""`milp` and `linprog`, with the arguments and the results of `scipy.optimize`."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, OptimizeWarning

from . import _arrays
from ._arrays import Floats, Matrix
from ._calls import solve
from ._native import SETTINGS
from ._program import Rows, Variables, assemble, ends, kinds_of
from ._results import Progress, Result

# SciPy's status and a message for each of ours. Any other is 4.
_STATUSES = {
    "optimal": (0, "Optimization terminated successfully."),
    "gap_limit": (0, "Optimization terminated successfully, within the gap limit."),
    "time_limit": (1, "Time limit reached."),
    "iteration_limit": (1, "Iteration limit reached."),
    # Ctrl-C raises an exception, so only the limit on nodes gives this.
    "interrupted": (1, "Node limit reached."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
}

_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")


def milp(
    c: ArrayLike,
    *,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimises `c @ x`, as `scipy.optimize.milp` does.

    `options` takes disp, presolve, time_limit, node_limit and mip_rel_gap, and any of `SETTINGS`.
    """
    costs = np.atleast_1d(_arrays.finite("c", c, (), ("n",)))
    lower, upper = _milp_bounds(bounds)
    kinds = kinds_of(0 if integrality is None else integrality, len(costs))
    variables = Variables(kinds, *ends(("bounds.lb", lower), ("bounds.ub", upper), len(costs)))
    result = _solve(costs, variables, _milp_rows(constraints, len(costs)), options or {}, None)
    report = _report(result)
    if not kinds.any():
        report.update(mip_node_count=None, mip_dual_bound=None, mip_gap=None)
    return report


def linprog(
    c: ArrayLike,
    A_ub: Matrix = None,
    b_ub: ArrayLike | None = None,
    A_eq: Matrix = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> OptimizeResult:
    """Minimises `c @ x` for `A_ub @ x <= b_ub` and `A_eq @ x == b_eq`, as `scipy.optimize.linprog` does.

    Each of SciPy's methods runs the same solver. `options` takes maxiter and mip_max_nodes, and those of `milp`.
    """
    if str(method).lower() not in _METHODS:
        raise ValueError(f"method is {method!r}, but must be one of {', '.join(_METHODS)}")
    if callback is not None:
        raise NotImplementedError("linprog takes no callback, as with SciPy's default method; minmarg.solve does")
    costs = _vector("c", c, "n")
    kinds = kinds_of(0 if integrality is None else integrality, len(costs))
    variables = Variables(kinds, *_linprog_bounds(bounds, len(costs)))
    matrix, sides = _linprog_rows("ub", A_ub, b_ub, len(costs))
    inequalities = Rows("A_ub", matrix, np.full(len(sides), -np.inf), sides)
    matrix, sides = _linprog_rows("eq", A_eq, b_eq, len(costs))
    equations = Rows("A_eq", matrix, sides, sides)
    start = None if x0 is None else _vector("x0", x0, len(costs))
    result = _solve(costs, variables, [inequalities, equations], options or {}, start)
    report = _report(result)
    report.update(_sensitivity(result, variables, inequalities, equations), nit=result.iterations, crossover_nit=0)
    report.update(slack=report.ineqlin.residual, con=report.eqlin.residual)
    return report


def _milp_bounds(bounds: Any) -> tuple[ArrayLike, ArrayLike]:
    if bounds is None:
        return 0, np.inf
    try:
        bounds = bounds if isinstance(bounds, Bounds) else Bounds(*bounds)
    except (TypeError, ValueError) as error:
        raise ValueError(f"bounds must be a scipy.optimize.Bounds, or its arguments: {error}") from None
    return bounds.lb, bounds.ub


def _milp_rows(constraints: Any, columns: int) -> list[Rows]:
    blocks = []
    for name, constraint in _named_constraints(constraints):
        matrix = _arrays.csr(f"{name}.A", constraint.A, columns)
        sides = ends((f"{name}.lb", constraint.lb), (f"{name}.ub", constraint.ub), matrix.shape[0])
        blocks.append(Rows(f"{name}.A", matrix, *sides))
    return blocks


def _named_constraints(given: Any) -> list[tuple[str, LinearConstraint]]:
    if given is None or not np.iterable(given):
        return [] if given is None else [("constraints", _constraint("constraints", given))]
    parts = list(given)
    # Three items are a matrix and its bounds if they can be, and otherwise three constraints.
    if len(parts) == 3 and not any(isinstance(part, LinearConstraint) for part in parts):
        try:
            return [("constraints", _constraint("constraints", parts))]
        except ValueError:
            if not all(isinstance(part, tuple | list) for part in parts) or np.isscalar(next(iter(parts[1]), 0)):
                raise
    names = [f"constraints[{index}]" for index in range(len(parts))]
    return [(name, _constraint(name, part)) for name, part in zip(names, parts, strict=True)]


def _constraint(name: str, given: Any) -> LinearConstraint:
    try:
        return given if isinstance(given, LinearConstraint) else LinearConstraint(*given)
    except (TypeError, ValueError, Warning) as error:
        raise ValueError(f"{name} must be a scipy.optimize.LinearConstraint, or its arguments: {error}") from None


def _vector(name: str, given: ArrayLike, length: int | str) -> Floats:
    values = np.atleast_1d(_arrays.finite(name, given).squeeze())
    _arrays.require_shape(name, values.shape, (length,))
    return values


def _linprog_rows(suffix: str, matrix: Matrix, sides: ArrayLike | None, columns: int) -> tuple[Any, Floats]:
    rows = _arrays.csr(f"A_{suffix}", np.empty((0, columns)) if matrix is None else matrix, columns)
    return rows, _vector(f"b_{suffix}", () if sides is None else sides, rows.shape[0])


def _linprog_bounds(bounds: Any, count: int) -> tuple[Floats, Floats]:
    """None, or NaN as in SciPy, is no bound."""
    if isinstance(bounds, Bounds):
        return ends(("bounds.lb", bounds.lb), ("bounds.ub", bounds.ub), count)
    pairs = _arrays.floats("bounds", () if bounds is None else bounds)
    if pairs.size in (0, 2):
        pairs = np.broadcast_to(pairs.ravel() if pairs.size else [0, np.inf], (count, 2))
    _arrays.require_shape("bounds", pairs.shape, (count, 2), (2,))
    lower, upper = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T
    return lower.copy(), upper.copy()


def _solve(
    costs: Floats, variables: Variables, rows: list[Rows], options: Mapping[str, Any], start: Floats | None
) -> Result:
    if costs.size == 0:
        raise ValueError("c is empty, but must have a cost for each variable")
    options = {name: value for name, value in options.items() if value is not None}
    shows = options.pop("disp", False)
    node_limit = min(_size(options, "node_limit", math.inf), _size(options, "mip_max_nodes", math.inf))
    # SciPy's gap is relative to the objective value, and ours to the greater of that and the bound.
    settings: dict[str, Any] = {"gap": 1 - 1 / (1 + _size(options, "mip_rel_gap", 1e-4))}
    if not variables.kinds.any():
        # The simplex method goes on to a vertex. The gap only says whether a bound that rounding has weakened will do.
        iterations = _size(options, "maxiter", math.inf)
        settings.update(method="simplex", gap=1e-6, iteration_limit=int(iterations) if iterations < 2**63 else None)
    if "presolve" in options:
        options["presolve"] = bool(options["presolve"])
    settings.update({name: options.pop(name) for name in SETTINGS if name in options})
    if options:
        warnings.warn(f"minmarg ignores the options {', '.join(options)}", OptimizeWarning, stacklevel=3)

    def watch(progress: Progress) -> bool:
        if shows:
            print(progress)
        return progress.phase == "searching" and progress.nodes >= node_limit

    settings.setdefault("dense_progress", node_limit < math.inf)
    problem = assemble((costs, 0.0, False), variables, rows)
    result = solve(problem, start=start, callback=watch if shows or node_limit < math.inf else None, **settings)
    if shows:
        print(f"{result.status}: bound {result.bound}, objective {result.objective}")
    return result


def _size(options: dict[str, Any], name: str, default: float) -> float:
    """Takes this option out."""
    value = _arrays.floats(name, options.pop(name, default))
    _arrays.require_shape(name, value.shape, ())
    _arrays.refuse(name, value, ~(value >= 0), "0 or more")
    return float(value)


def _report(result: Result) -> OptimizeResult:
    status, message = _STATUSES.get(result.status, (4, "The solver could not finish."))
    gap = 0.0 if result.status == "optimal" else None
    if gap is None and result.objective is not None:
        distance = math.inf if result.bound is None else result.objective - result.bound
        gap = distance / abs(result.objective) if result.objective else (math.inf if distance else 0.0)
    return OptimizeResult(
        status=status,
        message=f"{message} (minmarg: {result.status}, {result.guarantee})",
        success=status == 0,
        x=result.x,
        fun=result.objective,
        mip_node_count=None if status in (2, 3) else result.nodes,
        mip_dual_bound=result.bound,
        mip_gap=gap,
    )


def _sensitivity(result: Result, variables: Variables, inequalities: Rows, equations: Rows) -> dict[str, Any]:
    """The residuals and the marginals. With integer variables the marginals are 0, as in SciPy."""
    names, x = ("ineqlin", "eqlin", "lower", "upper"), result.x
    if x is None:
        return {name: OptimizeResult(residual=None, marginals=None) for name in names}
    residuals = [rows.upper - rows.matrix @ x for rows in (inequalities, equations)]
    residuals += [x - variables.lower, variables.upper - x]
    marginals: list[Floats | None] = [np.zeros(len(own)) if variables.kinds.any() else None for own in residuals]
    if result.row_duals is not None and result.reduced_costs is not None and not variables.kinds.any():
        reduced = result.reduced_costs
        at_lower = np.where((reduced > 0) & np.isfinite(variables.lower), reduced, 0)
        at_upper = np.where((reduced < 0) & np.isfinite(variables.upper), reduced, 0)
        marginals = [*np.split(result.row_duals, [len(inequalities.upper)]), at_lower, at_upper]
    parts = zip(names, residuals, marginals, strict=True)
    return {name: OptimizeResult(residual=residual, marginals=own) for name, residual, own in parts}
