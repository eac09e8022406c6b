"""Times the proofs of the suite `mip` of $MINMARG_SUITES on one and two MPI ranks, and on two threads.

It needs two idle cores. The exit status is 1 if a run contradicts the suite's index or gives no result.
"""

import argparse
import os
import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mip
import page

# A model counts if one thread proves it in between these many seconds.
SHORTEST = 2.0
LONGEST = 10.0
# A run on two cores that has no proof by then counts with this time.
LIMIT = 20.0
# A run on one thread repeats. With the seed that chose the models, the choice would favour its lucky runs.
SEEDS = (1, 2, 3)

# On this machine alone, over its loopback interface.
MPIRUN = ["mpirun", "--oversubscribe", "--bind-to", "none", "--host", "localhost:2"]
MPIRUN += ["--mca", "pml", "ob1", "--mca", "btl", "self,tcp"]
MPIRUN += ["--mca", "btl_tcp_if_include", "lo", "--mca", "oob_tcp_if_include", "lo"]
MPIRUN += ["--allow-run-as-root"] if os.geteuid() == 0 else []


def seconds_to_prove(
    program: Path, model: mip.Model, ranks: int, threads: int, limit: float, seed: int = 0
) -> float | None:
    launcher = [*MPIRUN, "-n", str(ranks)]
    run = mip.run_program(program, model.path, limit, threads, launcher, seed=seed)
    score = mip.judge(model, run, mip.OWN_TOLERANCE, limit)
    if score.is_wrong or score.run.status == "failed":
        sys.exit(f"{ranks} ranks of {threads} threads contradict the index or give no result on {model.path.name}")
    return score.run.seconds if score.is_proved else None


def mean_seconds(program: Path, model: mip.Model, ranks: int, threads: int) -> float:
    times = [seconds_to_prove(program, model, ranks, threads, LIMIT, seed) or LIMIT for seed in SEEDS]
    return statistics.geometric_mean(times)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench.sh parallel", description=__doc__)
    mip.add_common_arguments(parser, "minmarg-mpi")
    parser.add_argument("--shortest", type=float, default=SHORTEST, metavar="SECONDS", help="of a proof that counts")
    options = parser.parse_args()
    models = mip.read_index("mip", options.names)
    program = options.program or mip.build("minmarg-mpi")

    with ThreadPoolExecutor(2) as pool:
        times = list(pool.map(lambda model: seconds_to_prove(program, model, 1, 1, LONGEST), models))
    chosen = [model for model, own in zip(models, times, strict=True) if own is not None and own >= options.shortest]
    if not chosen:
        sys.exit("no model takes long enough")
    speedups: dict[str, list[float]] = {"Two ranks": [], "Two threads": []}
    for model in chosen:
        shapes = [(1, 1), (2, 1), (1, 2)]
        alone, *others = (mean_seconds(program, model, *shape) for shape in shapes)
        for ratios, seconds in zip(speedups.values(), others, strict=True):
            ratios.append(alone / seconds)
        print(f"{model.path.name}: {alone:.2f} s, {others[0]:.2f} s, {others[1]:.2f} s", file=sys.stderr)

    rows = []
    for name, ratios in speedups.items():
        means = [f"**{statistics.geometric_mean(ratios):.2f}**", f"{statistics.median(ratios):.2f}"]
        spread = [f"{min(ratios):.2f} to {max(ratios):.2f}", str(sum(ratio < 1 for ratio in ratios))]
        rows.append([name, str(len(ratios)), *means, *spread])
    header = ["Over one rank of one thread", "Models", "Geometric mean", "Median", "Range", "Slower"]
    mip.publish(options, "parallel", page.table(header, rows))


if __name__ == "__main__":
    main()
