"""What the calls return. A later release may add fields."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ._arrays import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a run. Its fields have the same meaning as a result's."""

    phase: str
    """building, bounding, rounding or searching."""
    seconds: float
    iterations: int
    nodes: int
    bound: float | None
    objective: float | None
    gap: float | None

    def __str__(self) -> str:
        gap = "" if self.gap is None else f"  gap {self.gap:.3%}"
        values = f"bound {self.bound}  objective {self.objective}{gap}"
        return f"{self.seconds:8.3f} s  {self.phase:9}  nodes {self.nodes}  {values}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Trace:
    """The bound and the objective value over time. Each holds until the next sample, and is NaN while there is none."""

    seconds: Floats
    bound: Floats
    objective: Floats

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draws both with matplotlib, on these axes or in a new figure."""
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.subplots()[1]
        for label, values in (("bound", self.bound), ("solution", self.objective)):
            if not np.isnan(values).all():
                axes.step(self.seconds, values, where="post", label=label, marker="o", markevery=[-1])
                axes.legend()
        axes.set(xlabel="seconds", ylabel="objective")
        return axes


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """How a run has ended. Values are in the problem's sense, and include its constant."""

    status: str
    """optimal, infeasible, unbounded, gap_limit, converged, stalled, iteration_limit, time_limit, memory_limit,
    interrupted or device_failed."""
    objective: float | None
    bound: float | None
    """Safe: no solution is better."""
    gap: float | None
    """`|objective - bound| / max(|objective|, |bound|)`."""
    guarantee: str
    """exact or tolerance: in what arithmetic the bound and the status hold."""
    x: Floats | None
    """The best solution. A family has it only if it was found in the 0-1 program."""
    answer: Integers | None
    """The same in a family's own terms."""
    row_duals: Floats | None = field(repr=False)
    """Of a linear program: the rate at which the optimum changes as a row's active bound rises."""
    reduced_costs: Floats | None = field(repr=False)
    iterations: int
    nodes: int
    seconds: float
    trace: Trace = field(repr=False)
    """The setting `dense_progress` gives a short run more samples."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Relaxation(Result):
    """The result of `relax`. NaN stands for what is not known."""

    point: Floats
    """A fractional point that nearly satisfies the rows, at a cost near the bound."""
    bound_if: Floats
    """`bound_if[i, v]` is a safe bound on the solutions in which the 0-1 variable i has the value v."""


@dataclass(frozen=True)
class Member:
    """One requirement of a model."""

    kind: str
    name: str
    statement: str
    """For people, such as `2 x + y <= 5`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Explanation:
    """Requirements that have no solution together."""

    verdict: str
    """irreducible, infeasible (but perhaps with needless members), feasible or unknown."""
    guarantee: str
    rows: Integers
    lower_bounds: Integers
    """The variables whose lower bounds are members."""
    upper_bounds: Integers
    members: list[Member]
    """All of them, with any sets, indicators and semi-continuous variables."""
