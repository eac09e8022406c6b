"""Runs toulbar2, an exact solver for MRFs and weighted constraint problems, from its authors' Python package.

Usage: toulbar2.py install, which prints the version, or toulbar2.py solve FILE SECONDS [FOLDER_OF_PACKAGES]
`solve` prints a list: the seconds with reading, 1 for a proof or else 0, and the best labelling's labels.
"""

import json
import math
import sys
import time
from pathlib import Path

import mip

PACKAGE = "pytoulbar2"


def install(packages: Path) -> str:
    return mip.install(PACKAGE, packages / PACKAGE)


def seconds_to_prove(packages: Path, path: Path, limit: float) -> float | None:
    result = mip.last_json_line([sys.executable, __file__, "solve", str(path), str(limit), str(packages)], limit)
    if result is None:
        sys.exit(f"toulbar2 gives no result on {path.name}")
    return float(result[0]) if result[1] and result[0] <= limit else None


def serve(packages: Path, path: str, limit: float) -> None:
    sys.path.insert(0, str(packages / PACKAGE))
    import pytoulbar2

    start = time.perf_counter()
    solver = pytoulbar2.CFN()
    # `Read` would also copy each domain to Python.
    solver.CFN.read(path)
    solver.CFN.timer(math.ceil(limit))
    is_proved = solver.CFN.solve() and not solver.Option.limited
    seconds = time.perf_counter() - start
    labels = solver.CFN.solution() if solver.CFN.solutions() else []
    print(json.dumps([seconds, int(is_proved), *labels]))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["install"]:
            print(install(mip.SCRATCH))
        case ["solve", file, seconds, *folder]:
            serve(Path(folder[0]) if folder else mip.SCRATCH, file, float(seconds))
        case _:
            sys.exit(__doc__)
