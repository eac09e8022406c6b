"""The calls, their settings, and how a run shares the interpreter."""

import itertools
import signal
import threading
import time

import minmarg
import numpy as np
import pytest

WEIGHTS, VALUES = np.array([[4, 3, 2, 5, 1], [1, 4, 4, 2, 3]]), np.array([9, 7, 6, 8, 2])
KNAPSACK = minmarg.program(VALUES, WEIGHTS, row_upper=8, upper=1, integrality=1, constant=1, maximize=True)
POINTS = np.array([x for x in itertools.product([0, 1], repeat=5) if (WEIGHTS @ x <= 8).all()])
# No run proves it, so only what a test does can end one before the limit.
HARD = minmarg.qap(*np.random.default_rng(0).integers(0, 100, (2, 30, 30)))


def test_relax_bounds_each_value_of_each_variable():
    relaxed, values = minmarg.relax(KNAPSACK), POINTS @ VALUES + 1
    assert relaxed.bound >= values.max() == minmarg.solve(KNAPSACK).objective
    assert relaxed.point @ VALUES + 1 == pytest.approx(relaxed.bound, rel=0.05)
    best = np.array([[values[POINTS[:, at] == value].max() for value in (0, 1)] for at in range(5)])
    assert (relaxed.bound_if >= best).all() and (relaxed.bound_if < relaxed.bound - 0.5).any()


def test_a_linear_program_has_duals_in_its_own_sense():
    result = minmarg.solve(minmarg.program([3, 2, 1], [[1, 1, 1], [1, 0, 0]], row_upper=[4, 3], maximize=True))
    assert (result.row_duals.tolist(), result.reduced_costs.tolist()) == ([2, 1], [0, 0, -1])


def test_explain_gives_indices():
    problem = minmarg.program([0, 0], [[1, 1], [0, 20]], row_lower=[6, 90], upper=[np.inf, 4])
    found = minmarg.explain(problem)
    assert found.verdict == "irreducible"
    assert [own.tolist() for own in (found.rows, found.lower_bounds, found.upper_bounds)] == [[1], [], [1]]
    assert found.members[1] == minmarg.Member("upper_bound", "x1", "x1 <= 4")
    assert minmarg.explain(KNAPSACK).verdict == "feasible"


def test_a_start_is_kept():
    assert minmarg.solve(KNAPSACK, start=[0, 1, 0, 0, 1], time_limit=0).objective == 10
    assert minmarg.solve(KNAPSACK, start=[np.nan, 1, 1, 1, 1]).status == "optimal"
    with pytest.raises(ValueError, match="start has the shape"):
        minmarg.solve(KNAPSACK, start=[1])


def test_settings_go_by_name(tmp_path):
    path, problem = tmp_path / "run", minmarg.qap(*np.random.default_rng(0).integers(0, 9, (2, 6, 6)))
    first = minmarg.bound(problem, method="annealed", iteration_limit=np.int64(3), checkpoint=path, memory_limit=8e9)
    assert (first.status, first.iterations) == ("iteration_limit", 3)
    assert minmarg.bound(problem, resume=path, time_limit=None, presolve=np.False_).bound > first.bound
    with pytest.raises(minmarg.SolveError, match="run"):
        minmarg.bound(KNAPSACK, resume=path)
    with pytest.raises(TypeError, match="no setting `timelimit`.* time_limit"):
        minmarg.solve(KNAPSACK, timelimit=None)
    with pytest.raises(ValueError, match="the method must be one of auto, "):
        minmarg.solve(KNAPSACK, method="fastest")
    with pytest.raises(ValueError, match="the method must be one for 0-1 programs"):
        minmarg.solve(KNAPSACK, method="mplp")
    with pytest.raises(TypeError, match="checkpoint is a bool"):
        minmarg.solve(KNAPSACK, checkpoint=False)
    with pytest.raises(TypeError, match="minmarg.read"):
        minmarg.solve("model.lp")


def test_a_callback_runs_on_the_calling_thread_and_ends_the_run():
    seen = []

    def callback(progress):
        seen.append((threading.get_ident(), progress))
        return progress.objective is not None

    result = minmarg.solve(HARD, callback=callback, time_limit=60)
    assert result.status == "interrupted" and result.objective <= seen[-1][1].objective
    assert {own[0] for own in seen} == {threading.get_ident()}
    assert sum(own[1].objective is not None for own in seen) == 1


def test_a_slow_callback_skips_reports_and_only_true_ends_the_run():
    seen = []

    def callback(progress):
        seen.append(progress)
        # It returns once the run is over, or nearly so.
        time.sleep(max(0, 0.4 - progress.seconds))
        return 1

    result = minmarg.solve(HARD, callback=callback, time_limit=0.3, dense_progress=True)
    assert result.status == "time_limit" and sum(own.seconds < 0.3 for own in seen) <= 2


def test_an_exception_in_the_callback_ends_the_run():
    with pytest.raises(ZeroDivisionError) as caught:
        minmarg.solve(HARD, callback=lambda progress: 1 / 0, time_limit=60)
    assert caught.value.result.status == "interrupted"


@pytest.mark.parametrize("call", [minmarg.solve, minmarg.bound, minmarg.relax])
def test_another_thread_runs_meanwhile_and_its_ctrl_c_ends_the_run(call):
    # A shell's background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread needs the GIL to send the signal.
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt) as caught:
        assert HARD.shape[0] > 0
        timer.start()
        call(HARD, time_limit=60, tolerance=0)
    assert caught.value.result.status == "interrupted"


def test_threads_share_a_problem():
    results = []
    threads = [threading.Thread(target=lambda: results.append(minmarg.solve(KNAPSACK).objective)) for _ in range(4)]
    for action in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            action(thread)
    assert results == [(POINTS @ VALUES).max() + 1] * 4


def test_a_trace_ends_at_the_result_and_can_be_plotted(root):
    result = minmarg.solve(minmarg.read(root / "examples/depots.lp"))
    trace = result.trace
    assert (trace.seconds[-1], trace.bound[-1], trace.objective[-1]) == (result.seconds, 72, 72)
    for values in (trace.seconds, trace.bound, -trace.objective):
        assert len(values) > 2 and (np.diff(values[~np.isnan(values)]) >= 0).all()
    lines = trace.plot().get_lines()
    assert [(line.get_label(), line.get_ydata()[-1]) for line in lines] == [("bound", 72), ("solution", 72)]
