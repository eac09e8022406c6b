"""Tries to prove instances of QAPLIB from $MINMARG_INSTANCES, two at a time on one thread each."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor

import mip
import page
from fields import result_cells

LIMIT = 600.0
# The long runs come first, so that both cores are busy to the end.
NAMES = ["nug20", "rou20", "tai19a", "tai20a", "had18", "nug18"]
NAMES += ["tai20b", "esc32e", "chr25a", "els19", "lipa30b", "lipa50b"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench.sh proofs", description=__doc__)
    mip.add_common_arguments(parser)
    parser.add_argument("--limit", type=float, default=LIMIT, metavar="SECONDS", help="for each run")
    options = parser.parse_args()
    folder = mip.folder_from("MINMARG_INSTANCES") / "qaplib"
    names = sorted(path.stem for path in folder.glob("*.dat") if any(part in path.stem for part in options.names))
    if options.names and not names:
        sys.exit("no model matches")
    program = options.program or mip.build()

    def row(name: str) -> list[str]:
        run = mip.run_program(program, folder / f"{name}.dat", options.limit, gap=0)
        print(name, run, file=sys.stderr)
        if run.status == "failed":
            sys.exit(f"minmarg gives no result on {name}")
        return [name, "-" if run.objective is None else f"{run.objective:.0f}", *result_cells(run)]

    with ThreadPoolExecutor(2) as pool:
        rows = sorted(pool.map(row, names or NAMES))
    mip.publish(options, "proofs", page.table(["Instance", "Solution", f"Proved in {options.limit:g} s", "Gap"], rows))


if __name__ == "__main__":
    main()
