"""A solver for integer and mixed linear programs, QAPs and Markov random fields.

`milp` and `linprog` stand in for SciPy's. `solve`, `bound`, `relax` and `explain` take a `Problem`, which comes from
`read` or from arrays. `minmarg.pulp.MINMARG` is a solver for PuLP.
"""

from scipy.optimize import Bounds, LinearConstraint

from ._calls import bound, explain, relax, solve
from ._families import grid, matching, max_cut, mrf, multicut, qap, qubo
from ._native import SETTINGS, ReadError, SolveError, __version__
from ._problem import Problem, read
from ._program import program
from ._results import Explanation, Member, Progress, Relaxation, Result, Trace
from ._scipy import linprog, milp

__all__ = [
    "SETTINGS",
    "Bounds",
    "Explanation",
    "LinearConstraint",
    "Member",
    "Problem",
    "Progress",
    "ReadError",
    "Relaxation",
    "Result",
    "SolveError",
    "Trace",
    "__version__",
    "bound",
    "explain",
    "grid",
    "linprog",
    "matching",
    "max_cut",
    "milp",
    "mrf",
    "multicut",
    "program",
    "qap",
    "qubo",
    "read",
    "relax",
    "solve",
]
