"""A solver for PuLP: `problem.solve(MINMARG())`."""

import warnings
from typing import Any

import numpy as np
import pulp
from scipy import sparse

from ._calls import Setting, solve
from ._native import SETTINGS
from ._problem import Problem
from ._program import program
from ._results import Result

__all__ = ["MINMARG"]

_STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "gap_limit": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}


class MINMARG(pulp.LpSolver):  # type: ignore[misc]
    """Solves in this process, without files. Afterwards the problem's `solverModel` is the whole `Result`.

    As with PuLP's other solvers, a limit that ends a run with a solution gives the status Optimal, and `sol_status`
    tells that from a proof.

    Args:
        mip: False solves the linear relaxation.
        msg: Whether to print the progress.
        timeLimit: In seconds.
        gapRel: The relative gap at which to stop.
        warmStart: Whether to start from the variables' values.
        settings: Any of `minmarg.SETTINGS`. The options of other solvers are ignored with a warning.
    """

    name = "MINMARG"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        warmStart: bool = False,
        **settings: Setting,
    ) -> None:
        ignored = [name for name in list(settings) if name not in SETTINGS and settings.pop(name)]
        if ignored:
            warnings.warn(f"minmarg ignores the options {', '.join(ignored)}", stacklevel=2)
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, gapRel=gapRel, warmStart=warmStart, **settings)

    def available(self) -> bool:
        return True

    def copy(self) -> "MINMARG":
        return MINMARG(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **settings: Setting) -> int:
        members = [own for group in (lp.sos1, lp.sos2) for members in group.values() for own in members]
        variables = list({id(own): own for own in [*lp.variables(), *members]}.values())
        constraints = list(lp.constraints() if callable(lp.constraints) else lp.constraints.values())
        options = {**self.optionsDict, **settings}
        options = {"time_limit": self.timeLimit, "gap": options.pop("gapRel", None), **options}
        start = [variable.varValue for variable in variables] if options.pop("warmStart", False) else None
        problem = _translate(lp, variables, constraints, self.mip)
        result = solve(problem, start=start, callback=print if self.msg else None, **options)
        _assign(result, variables, constraints)
        found = (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
        at_limit = (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound) if result.x is None else found
        lp.assignStatus(*_STATUSES.get(result.status, at_limit))
        lp.solverModel = result
        return int(lp.status)


def _translate(lp: Any, variables: list[Any], constraints: list[Any], keeps_integers: bool) -> Problem:
    # Variables compare to constraints, and two may have one name.
    places = {id(variable): place for place, variable in enumerate(variables)}

    def matrix(expressions: list[Any]) -> Any:
        starts, columns, entries = [0], [], []
        for expression in expressions:
            for variable, coefficient in expression.items():
                columns.append(places[id(variable)])
                entries.append(coefficient)
            starts.append(len(columns))
        return sparse.csr_array((np.array(entries, float), columns, starts), shape=(len(expressions), len(variables)))

    sides = np.array([-constraint.constant for constraint in constraints], float)
    senses = np.array([constraint.sense for constraint in constraints])
    sets = [(kind, members) for kind, group in ((1, lp.sos1), (2, lp.sos2)) for members in group.values()]
    return program(
        matrix([lp.objective]).toarray()[0],
        matrix(constraints),
        np.where(senses == pulp.LpConstraintLE, -np.inf, sides),
        np.where(senses == pulp.LpConstraintGE, np.inf, sides),
        lower=[-np.inf if variable.lowBound is None else variable.lowBound for variable in variables],
        upper=[np.inf if variable.upBound is None else variable.upBound for variable in variables],
        integrality=[keeps_integers and variable.cat != pulp.LpContinuous for variable in variables],
        constant=lp.objective.constant,
        maximize=lp.sense == pulp.LpMaximize,
        sos=[(kind, [places[id(own)] for own in members], list(members.values())) for kind, members in sets]
        if keeps_integers
        else [],
    )


def _assign(result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """What the result lacks becomes None, so that nothing of an earlier solve stays."""

    def listed(values: Any, count: int) -> list[float | None]:
        return [None] * count if values is None else list(values.tolist())

    values, reduced_costs = listed(result.x, len(variables)), listed(result.reduced_costs, len(variables))
    for variable, value, reduced_cost in zip(variables, values, reduced_costs, strict=True):
        variable.varValue, variable.dj = value, reduced_cost
    for constraint, dual in zip(constraints, listed(result.row_duals, len(constraints)), strict=True):
        constraint.pi, constraint.slack = dual, None if result.x is None else 0.0 - constraint.value()
