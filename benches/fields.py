"""Solves the suite `fields` of $MINMARG_SUITES, and compares with toulbar2 and with a max-flow library.

With --proofs, it tries to prove instances of QAPLIB from $MINMARG_INSTANCES instead. The exit status is 1 if minmarg
contradicts the suite's index or gives no result. docs/results/benchmarks.md has the method.
"""

import argparse
import gzip
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mip

LIMIT = 10.0
PROOF_LIMIT = 600.0
RACED_FAMILIES = ("bayes", "protein", "wcsp")
SUBMODULAR = "camera-binary"
MAX_FLOW = "PyMaxflow"
MAX_FLOW_RUNS = 15
VALIDATION = mip.ROOT / "docs" / "results" / "validation.md"


def solve(program: Path, path: Path, threads: int, limit: float) -> tuple[mip.Run, float]:
    """The run, whose time leaves out reading, and the time of the whole process."""
    options = ["--json", "--threads", str(threads), "--gap", "0", "--time-limit", str(limit)]
    start = time.perf_counter()
    result = mip.last_json_line([str(program.resolve()), "solve", str(path), *options], limit)
    whole = time.perf_counter() - start
    if result is None:
        return mip.Run("failed", limit), whole
    seconds = result["seconds"]["build"] + result["seconds"]["solve"]
    return mip.Run(result["status"], seconds, result["objective"], result["bound"]), whole


def name_of(model: mip.Model) -> str:
    return model.path.name.removesuffix(".gz").rpartition(".")[0]


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def percent(difference: float | None, size: float | None) -> str:
    return "-" if difference is None or not size else f"{100 * difference / abs(size):.3f}%"


def result_cells(run: mip.Run) -> list[str]:
    gap = None if run.objective is None or run.bound is None else abs(run.objective - run.bound)
    return [f"{run.seconds:.2f} s" if run.status == "optimal" else "no", percent(gap, run.objective)]


def suite_row(model: mip.Model, run: mip.Run) -> list[str]:
    loss = None
    if run.objective is not None and model.value is not None:
        loss = round((run.objective - model.value) * (-1 if model.is_maximisation else 1), 5) + 0.0
    return [name_of(model), model.family, *result_cells(run), percent(loss, model.value)]


def toulbar2(path: Path, limit: float) -> float | None:
    """The time of the whole process, if it proves an optimum."""
    start = time.perf_counter()
    try:
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                ["toulbar2", path.resolve()], cwd=folder, capture_output=True, timeout=limit, check=False
            )
    except subprocess.TimeoutExpired:
        return None
    except FileNotFoundError:
        sys.exit("cannot run toulbar2, which Debian packages")
    return time.perf_counter() - start if b"Optimum:" in done.stdout else None


def race(program: Path, models: list[mip.Model], limit: float) -> str:
    def ours(path: Path) -> float | None:
        run, whole = solve(program, path, 1, limit)
        return whole if run.status == "optimal" else None

    def summary(times: tuple[float | None, ...]) -> str:
        mean = math.exp(statistics.fmean(math.log((own or limit) + mip.SHIFT) for own in times)) - mip.SHIFT
        return f"{sum(own is not None for own in times)} proved, mean {mean:.2f} s"

    results = {name_of(model): (ours(model.path), toulbar2(model.path, limit)) for model in models}
    rows = [[name, *(f"{own:.2f} s" if own else "no" for own in times)] for name, times in results.items()]
    rows.append(["**All**", *map(summary, zip(*results.values(), strict=True))])
    banner = subprocess.run(["toulbar2"], capture_output=True, text=True, check=False).stdout
    version = banner.partition("version : ")[2].partition("-")[0]
    return table(["One thread, with reading", "minmarg", f"toulbar2 {version}"], rows)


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
    folder = packages / MAX_FLOW
    if not (folder / "maxflow").is_dir():
        subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--target", folder, MAX_FLOW], check=True)
    command = [sys.executable, __file__, "--max-flow", str(folder), str(model.path)]
    theirs, optimum = min(mip.last_json_line(command, limit) for _ in range(MAX_FLOW_RUNS))
    ours = min((solve(program, model.path, 1, limit)[0] for _ in range(MAX_FLOW_RUNS)), key=lambda run: run.seconds)
    if ours.status != "optimal" or ours.objective != optimum:
        sys.exit(f"{MAX_FLOW} gives {optimum}, and minmarg {ours}")
    return (
        f"Without reading, {SUBMODULAR} takes {ours.seconds:.3f} s, which is {ours.seconds / theirs:.1f} times the "
        f"{theirs:.3f} s of {MAX_FLOW} (the best of {MAX_FLOW_RUNS} runs each)."
    )


def run_suite(program: Path, options: argparse.Namespace) -> str:
    models, rows = mip.read_index(Path(os.environ["MINMARG_SUITES"]), "fields", options.names), []
    for model in sorted(models, key=lambda model: model.family):
        run = solve(program, model.path, 2, options.limit)[0]
        if run.status == "failed" or run.contradicts(model, mip.OWN_TOLERANCE):
            sys.exit(f"minmarg contradicts the index or gives no result on {model.path.name}: {run}")
        rows.append(suite_row(model, run))
        print(*rows[-1], file=sys.stderr)
    parts = [table(["Two threads", "Family", "Proved", "Gap", "Worse than the best known"], rows)]
    if not options.alone:
        raced = [model for model in models if model.family in RACED_FAMILIES]
        parts += [race(program, raced, options.limit)] if raced else []
        cuts = [model for model in models if name_of(model) == SUBMODULAR]
        parts += [against_max_flow(program, model, options.packages, options.limit) for model in cuts]
    return "\n\n".join(parts)


def run_proofs(program: Path, names: list[str], limit: float) -> str:
    def row(name: str) -> list[str]:
        run = solve(program, Path(os.environ["MINMARG_INSTANCES"]) / "qaplib" / f"{name}.dat", 1, limit)[0]
        print(name, run, file=sys.stderr)
        return [name, "-" if run.objective is None else f"{run.objective:.0f}", *result_cells(run)]

    with ThreadPoolExecutor(2) as pool:
        rows = list(pool.map(row, names))
    return table(["Instance", "Solution", f"Proved in {limit:g} s", "Gap"], sorted(rows))


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench.sh fields", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="parts of the suite's names, or the instances for --proofs")
    add("--proofs", action="store_true", help="prove these instances of QAPLIB, two at a time on one thread each")
    add("--write", action="store_true", help="rewrite the tables in the docs")
    add("--limit", type=float, metavar="SECONDS", help=f"for each run (default: {LIMIT:g}, or {PROOF_LIMIT:g})")
    add("--alone", action="store_true", help="without the peers")
    add("--program", type=Path, metavar="PATH", help="minmarg, in place of a release build of this checkout")
    add("--packages", type=Path, default=mip.SCRATCH, metavar="FOLDER", help="where the max-flow library gets a folder")
    options = parser.parse_args()
    if options.write and (options.alone or options.limit or bool(options.names) != options.proofs):
        parser.error("--write takes the peers and the default limit, and names only with --proofs")
    folder = "MINMARG_INSTANCES" if options.proofs else "MINMARG_SUITES"
    if not os.environ.get(folder):
        parser.error(f"{folder} must name the folder of the models")
    options.limit = options.limit or (PROOF_LIMIT if options.proofs else LIMIT)
    program = options.program or mip.build()
    text = run_proofs(program, options.names, options.limit) if options.proofs else run_suite(program, options)
    print(text)
    if options.write:
        mip.write_section(*(("proofs", text, VALIDATION) if options.proofs else ("fields", text, mip.PAGE)))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--max-flow"]:
        serve_max_flow(*sys.argv[2:])
    else:
        main()
