"""Times how long the Python package takes to get a million nonzeros: from arrays, and from an LP and an MPS file."""

import argparse
import os
import subprocess
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path
from typing import Any

import page

NONZEROS = 1_000_000
REPEATS = 10

# The rows, the variables, and whether those are 0-1 and all coefficients 1.
MODELS = {"Set covering": (10_000, 50_000, True), "Linear program": (100_000, 100_000, False)}


def install() -> None:
    """Builds the package from this checkout, and makes it and its dependencies importable."""
    folder = Path(os.environ.get("CARGO_TARGET_DIR") or page.ROOT / "target").resolve() / "python"
    packages, source = folder / "packages", page.ROOT / "adapters" / "python"
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", "--target", str(packages), str(source)]
    subprocess.run(command, env={**os.environ, "CARGO_TARGET_DIR": str(folder)}, check=True)
    sys.path.insert(0, str(packages))


def generate(rows: int, variables: int, is_binary: bool) -> tuple[Any, Any]:
    """The costs, and a CSR matrix whose rows each have one entry in every equal part of the columns."""
    import numpy as np
    from scipy import sparse

    rng, length = np.random.default_rng(0), NONZEROS // rows
    part = variables // length
    columns = rng.integers(part, size=(rows, length)) + part * np.arange(length)
    entries = np.ones(NONZEROS) if is_binary else rng.integers(1, 10_000, NONZEROS) / 1000
    starts = np.arange(0, NONZEROS + 1, length, dtype=np.int32)
    matrix = sparse.csr_array((entries, columns.ravel().astype(np.int32), starts), shape=(rows, variables))
    return rng.integers(1, 100, variables).astype(float), matrix


def measure(rows: int, variables: int, is_binary: bool, folder: Path) -> list[str]:
    import minmarg

    costs, matrix = generate(rows, variables, is_binary)
    build = partial(minmarg.program, costs, row_lower=1, upper=1, integrality=is_binary)
    calls = [partial(build, matrix), partial(build, matrix.tocsc())]
    for name in ("model.lp", "model.mps"):
        build(matrix).write(folder / name)
        calls.append(partial(minmarg.read, folder / name))
    csr, csc, lp, mps = (min(timeit.repeat(call, number=1, repeat=REPEATS)) for call in calls)
    ratios = [f"**{csr / lp:.3f}**", f"{csr / mps:.3f}", f"{csc / lp:.3f}", f"{csc / mps:.3f}"]
    return [*(f"{1000 * seconds:.1f}" for seconds in (csr, csc, lp, mps)), *ratios]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench.sh arrays", description=__doc__)
    parser.add_argument("--write", action="store_true", help="rewrite the table in docs/results")
    options = parser.parse_args()
    install()
    with tempfile.TemporaryDirectory() as folder:
        rows = [[name, *measure(*model, Path(folder))] for name, model in MODELS.items()]
    times = ["CSR, ms", "CSC, ms", "LP file, ms", "MPS file, ms"]
    text = page.table(["Model", *times, "CSR over LP", "CSR over MPS", "CSC over LP", "CSC over MPS"], rows)
    print(text)
    if options.write:
        page.write_section("arrays", text)


if __name__ == "__main__":
    main()
