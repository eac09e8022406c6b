"""Solves the suite `fields` of $MINMARG_SUITES, and compares with toulbar2 and with a max-flow library.

The exit status is 1 if minmarg contradicts the suite's index or gives no result.
docs/results/benchmarks.md has the method.
"""

import argparse
import gzip
import json
import sys
import time
from pathlib import Path

import mip
import toulbar2
from page import table

LIMIT = 10.0
RACED_FAMILIES = ("bayes", "protein", "wcsp")
SUBMODULAR = "camera-binary"
MAX_FLOW = "PyMaxflow"
MAX_FLOW_RUNS = 15


def solve(program: Path, model: mip.Model, threads: int, limit: float) -> tuple[mip.Run, float]:
    """The run, whose time leaves out reading, and the time of the whole process."""
    start = time.perf_counter()
    run = mip.run_program(program, model.path, limit, threads, gap=0)
    whole = time.perf_counter() - start
    print(model.path.name, run, file=sys.stderr)
    if run.status == "failed" or run.contradicts(model, mip.OWN_TOLERANCE):
        sys.exit(f"minmarg contradicts the index or gives no result on {model.path.name}")
    return run, whole


def share(difference: float, size: float) -> float | None:
    return difference / abs(size) if size else None


def percent(value: float | None) -> str:
    return "-" if value is None else f"{100 * value:.3f}%"


def gap(run: mip.Run) -> float | None:
    return None if run.objective is None or run.bound is None else share(abs(run.objective - run.bound), run.objective)


def loss(model: mip.Model, run: mip.Run) -> float | None:
    if run.objective is None or model.value is None:
        return None
    return share(round((run.objective - model.value) * (-1 if model.is_maximisation else 1), 5) + 0.0, model.value)


def result_cells(run: mip.Run) -> list[str]:
    return [f"{run.seconds:.2f} s" if run.status == "optimal" else "no", percent(gap(run))]


def run_suite(program: Path, models: list[mip.Model], limit: float) -> tuple[str, str]:
    """The tables by family and by file."""

    def worst(values: list[float | None]) -> str:
        known = [value for value in values if value is not None]
        return percent(max(known, default=None)) + (", and a file without one" if len(known) < len(values) else "")

    families, files = [], []
    for family in sorted({model.family for model in models}):
        runs = {model: solve(program, model, 2, limit)[0] for model in models if model.family == family}
        proved = f"{sum(run.status == 'optimal' for run in runs.values())} of {len(runs)}"
        losses = [loss(*pair) for pair in runs.items()]
        families.append([family, proved, worst([gap(run) for run in runs.values()]), worst(losses)])
        for (model, run), own in zip(runs.items(), losses, strict=True):
            files.append([mip.name_of(model.path), family, *result_cells(run), percent(own)])
    return (
        table(["Two threads", "Proved", "Largest gap", "Worse than the best known, at most"], families),
        table(["Two threads", "Family", "Proved", "Gap", "Worse than the best known"], files, texts=2),
    )


def against_toulbar2(program: Path, models: list[mip.Model], packages: Path, limit: float) -> tuple[str, str]:
    """The tables of all files together, and by file."""

    def ours(model: mip.Model) -> float | None:
        run, whole = solve(program, model, 1, limit)
        return whole if run.status == "optimal" else None

    def summary(times: tuple[float | None, ...]) -> str:
        mean = mip.shifted_mean(own or limit for own in times)
        return f"{sum(own is not None for own in times)} proved, mean {mean:.2f} s"

    results = [(ours(model), toulbar2.seconds_to_prove(packages, model.path, limit)) for model in models]
    files = [
        [mip.name_of(model.path), *(f"{own:.2f} s" if own else "no" for own in times)]
        for model, times in zip(models, results, strict=True)
    ]
    header = ["One thread, with reading", "minmarg", "toulbar2"]
    return table(header, [[f"{len(models)} files", *map(summary, zip(*results, strict=True))]]), table(header, files)


def serve_max_flow(folder: str, path: str) -> None:
    """For a UAI file of logs with two labels. Prints the time from its arrays to the labels, and the optimum."""
    sys.path.insert(0, folder)
    import maxflow
    import numpy

    words = iter(gzip.decompress(Path(path).read_bytes()).split()[1:])
    count = len([next(words) for _ in range(int(next(words)))])
    scopes = [[int(next(words)) for _ in range(int(next(words)))] for _ in range(int(next(words)))]
    unary, ends, weights = numpy.zeros((count, 2)), [], []
    for scope in scopes:
        costs = [-float(next(words)) for _ in range(int(next(words)))]
        if len(scope) == 1:
            unary[scope[0]] += costs
        elif costs[0] == costs[3] == 0:
            ends.append(scope)
            weights.append(costs[1:3])
        else:
            sys.exit("a pair has a cost for equal labels")
    (tails, heads), (forward, backward) = numpy.array(ends).T.copy(), numpy.array(weights).T.copy()
    start = time.perf_counter()
    graph = maxflow.GraphFloat(count, len(ends))
    nodes = graph.add_nodes(count)
    graph.add_edges(tails, heads, forward, backward)
    graph.add_grid_tedges(nodes, unary[:, 1], unary[:, 0])
    flow = graph.maxflow()
    graph.get_grid_segments(nodes)
    print(json.dumps([time.perf_counter() - start, flow]))


def against_max_flow(program: Path, model: mip.Model, packages: Path, limit: float) -> str:
    command = [sys.executable, __file__, "--max-flow", str(packages / MAX_FLOW), str(model.path)]
    # As minmarg, each run has a new process, which must first touch its memory.
    results = [mip.last_json_line(command, MAX_FLOW_RUNS * limit) for _ in range(MAX_FLOW_RUNS)]
    if None in results:
        sys.exit(f"{MAX_FLOW} gives no result")
    theirs, optimum = min(results)
    runs = [solve(program, model, 1, limit)[0] for _ in range(MAX_FLOW_RUNS)]
    ours = min(runs, key=lambda run: (run.status != "optimal", run.seconds))
    if ours.status != "optimal" or ours.objective != optimum:
        sys.exit(f"{MAX_FLOW} gives {optimum}, and minmarg {ours}")
    return (
        f"Without reading, {SUBMODULAR} takes {ours.seconds:.3f} s, which is {ours.seconds / theirs:.1f} times the "
        f"{theirs:.3f} s of {MAX_FLOW} (the best of {MAX_FLOW_RUNS} runs each)."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench.sh fields", description=__doc__)
    mip.add_common_arguments(parser)
    add = parser.add_argument
    add("--limit", type=float, default=LIMIT, metavar="SECONDS", help="for each run (default: %(default)s)")
    add("--alone", action="store_true", help="without the peers")
    add("--packages", type=Path, default=mip.SCRATCH, metavar="FOLDER", help="where each peer has or gets a folder")
    options = parser.parse_args()
    models, packages, limit = mip.read_index("fields", options.names), options.packages, options.limit
    program = options.program or mip.build()
    peers = [] if options.alone else [toulbar2.install(packages), mip.install(MAX_FLOW, packages / MAX_FLOW)]
    tables = [run_suite(program, models, limit)]
    if peers and (raced := [model for model in models if model.family in RACED_FAMILIES]):
        tables.append(against_toulbar2(program, raced, packages, limit))
    summaries, details = map(list, zip(*tables, strict=True))
    cuts = [model for model in models if peers and mip.name_of(model.path) == SUBMODULAR]
    summaries += [against_max_flow(program, model, packages, limit) for model in cuts]
    mip.publish(options, "fields models", "\n\n".join(details), peers[:1])
    mip.publish(options, "fields", "\n\n".join(summaries), peers)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--max-flow"]:
        serve_max_flow(*sys.argv[2:])
    else:
        main()
