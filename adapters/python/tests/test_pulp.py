"""The solver for PuLP, against SciPy and values worked out by hand."""

import numpy as np
import pulp
import pytest
from minmarg.pulp import MINMARG
from scipy import optimize

pytestmark = pytest.mark.filterwarnings("ignore:.*PuLP 4:DeprecationWarning")


def variable(problem, *arguments):
    return getattr(problem, "add_variable", pulp.LpVariable)(*arguments)


@pytest.mark.parametrize("seed", range(30))
def test_seeded_models_agree_with_scipy(seed):
    rng, sense = np.random.default_rng(seed), [pulp.LpMinimize, pulp.LpMaximize][seed % 2]
    c, A, b, kinds = (
        rng.integers(-9, 9, 6),
        rng.integers(-5, 6, (3, 6)),
        rng.integers(-20, 20, 3),
        rng.integers(0, 2, 6),
    )
    problem, is_mip = pulp.LpProblem("seeded", sense), seed % 3 > 0
    x = [variable(problem, f"x{at}", -1, 3, ["Continuous", "Integer"][kind]) for at, kind in enumerate(kinds)]
    rows = [pulp.lpDot(row, x) for row in A.tolist()]
    problem += pulp.lpDot(c.tolist(), x) + 7
    for constraint in (rows[0] + 1 <= int(b[0]) + 1, rows[1] >= int(b[1]), rows[2] == int(b[2])):
        problem += constraint
    sides = (A, [-np.inf, b[1], b[2]], [b[0], np.inf, b[2]])
    theirs = optimize.milp(sense * c, integrality=kinds * is_mip, bounds=(-1, 3), constraints=sides)
    status = problem.solve(MINMARG(mip=is_mip, msg=False, gapRel=0).copy())
    assert pulp.LpStatus[status] == {0: "Optimal", 2: "Infeasible"}[theirs.status]
    assert problem.objective.value() == (pytest.approx(sense * theirs.fun + 7, abs=1e-5) if theirs.success else None)


def test_duals_slacks_and_a_second_solve(capsys):
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    x, y, z = (variable(problem, name, 0) for name in "xyz")
    problem += 3 * x + 2 * y + z
    rows = [x + y + z <= 4, x <= 3, y >= -2]
    problem.extend(rows)
    assert problem.solve(MINMARG()) == pulp.LpStatusOptimal and "bound" in capsys.readouterr().out
    assert [(row.pi, row.slack) for row in rows] == [(2, 0), (1, 0), (0, -3)]
    assert [(own.varValue, own.dj) for own in (x, y, z)] == [(3, 0), (1, 0), (0, -1)]
    problem += z >= 5
    assert problem.solve(MINMARG(msg=False)) == pulp.LpStatusInfeasible and x.varValue is None


def test_sets_no_objective_and_no_bound():
    problem, solver = pulp.LpProblem("sets", pulp.LpMaximize), MINMARG(msg=False, threads=1)
    x = [variable(problem, name, 0, 1) for name in "abc"]
    problem += pulp.lpSum(x) >= 1
    assert problem.solve(solver) == pulp.LpStatusOptimal and sum(own.varValue for own in x) >= 1
    problem += 5 * x[0] + x[1] + 4 * x[2]
    problem.sos2[0] = dict(zip(x, [1, 2, 3], strict=True))
    assert problem.solve(solver) == pulp.LpStatusOptimal and problem.objective.value() == 6
    problem.objective += variable(problem, "free")
    assert problem.solve(solver) == pulp.LpStatusUnbounded


def test_foreign_options_warn_and_a_set_may_hold_an_unused_variable():
    problem = pulp.LpProblem("options", pulp.LpMaximize)
    x, unused = (variable(problem, name, 0, 1) for name in "ab")
    problem += 2 * x
    problem.sos1[0] = {x: 1, unused: 2}
    with pytest.warns(UserWarning, match="options gapAbs$"):
        problem.solve(MINMARG(msg=False, gapAbs=1, keepFiles=False))
    assert (x.varValue, unused.varValue) == (1, 0)


def test_a_limit_keeps_the_warm_start():
    problem = pulp.LpProblem("start", pulp.LpMaximize)
    x = [variable(problem, name, 0, 9, "Integer") for name in "ab"]
    problem += 2 * x[0] + 3 * x[1]
    problem += 3 * x[0] + 4 * x[1] <= 17
    assert problem.solve(MINMARG(msg=False, timeLimit=0)) == pulp.LpStatusNotSolved
    for own in x:
        own.setInitialValue(1)
    problem.solve(MINMARG(msg=False, timeLimit=0, warmStart=True))
    assert (problem.sol_status, problem.objective.value()) == (pulp.LpSolutionIntegerFeasible, 5)
