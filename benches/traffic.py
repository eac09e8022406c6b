"""Counts the bytes that an iteration moves: between MPI ranks, or on the stand-in for a GPU's driver."""

import argparse
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import mip
import page
from parallel import MPIRUN

MODELS = ["qaplib/tai50a.dat", "mrf/uai-prob/GeomSurf-7-gm256.uai.gz", "miplib/air04.mps.gz"]
RANKS = [1, 2, 4]
# The difference between two runs with these limits leaves out the bytes that distribute the model.
ITERATIONS = (20, 120)
USAGE = re.compile(r"rank (\d+) sent (\d+) bytes, and its peak memory was (\d+) kB")


def run_bound(program: Path, path: Path, ranks: int, method: str, limit: int) -> tuple[int, int, list[float]]:
    """The iterations, the bytes that all ranks sent, and each rank's peak in MB."""
    options = ["--json", "--threads", "1", "--method", method, "--tolerance", "0", "--iterations", str(limit)]
    command = [*MPIRUN, "-n", str(ranks), str(program.resolve()), "bound", str(path), *options]
    done = subprocess.run(command, env=os.environ | {"RUST_LOG": "info"}, capture_output=True, text=True, check=False)
    usage = sorted(tuple(map(int, numbers)) for numbers in USAGE.findall(done.stderr))
    if done.returncode != 0 or len(usage) != ranks:
        sys.exit(f"{ranks} ranks do not report their bytes and memory on {path.name}:\n{done.stderr}")
    iterations = json.loads(done.stdout)["iterations"]
    return iterations, sum(sent for _, sent, _ in usage), [peak * 1024 / 1e6 for _, _, peak in usage]


def mpi_row(program: Path, path: Path, ranks: int) -> list[str]:
    def measure(method: str) -> tuple[str, list[float]]:
        (few, before, _), (many, after, peaks) = (run_bound(program, path, ranks, method, own) for own in ITERATIONS)
        return f"{(after - before) // (many - few):,}" if many > few else "-", peaks

    print(f"{path.name} on {ranks} ranks", file=sys.stderr)
    (priced, (first, *others)), (annealed, _) = measure("priced"), measure("annealed")
    return [mip.name_of(path), str(ranks), priced, annealed, f"{first:.0f}", f"{max(others):.0f}" if others else ""]


def mpi(options: argparse.Namespace) -> str:
    folder = mip.folder_from("MINMARG_INSTANCES")
    paths = [folder / path for path in MODELS if not options.names or any(name in path for name in options.names)]
    if not paths:
        sys.exit("no model matches")
    program = options.program or mip.build("minmarg-mpi")
    header = ["Model", "Ranks", "Bytes in an iteration, `priced`", "`annealed`"]
    header += ["Peak of rank 0 with `priced`, MB", "Largest of the others"]
    return page.table(header, [mpi_row(program, path, ranks) for path in paths for ranks in RANKS])


def gpu() -> str:
    """The tests that bound these counts also print them."""
    command = ["cargo", "test", "--locked", "-p", "minmarg-cuda-tests", "--test", "engine", "traffic", "--"]
    command += ["--nocapture", "--test-threads", "1"]
    output = subprocess.run(command, cwd=page.ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    lines = [line.split(" | ") for line in re.findall(r"\| (.+) \|$", output, re.MULTILINE)]
    if not lines:
        sys.exit("the tests printed no counts")
    rows = [
        [model, nonzeros, "First-order" if method == "Auto" else f"`{method.lower()}`", *counts]
        for model, nonzeros, method, *counts in lines
        if model != lines[0][0]
    ]
    return page.table(lines[0], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench.sh", description=__doc__)
    parser.add_argument("table", choices=["mpi-traffic", "gpu-traffic"])
    mip.add_common_arguments(parser, "minmarg-mpi")
    options = parser.parse_intermixed_args()
    mip.publish(options, options.table, mpi(options) if options.table == "mpi-traffic" else gpu())


if __name__ == "__main__":
    main()
