"""Solves the suite `mip` of $MINMARG_SUITES with minmarg, HiGHS, SCIP and CP-SAT, and prints a table by family.

The exit status is 1 if minmarg contradicts the suite's index or gives no result.
docs/results/benchmarks.md has the method.
"""

import argparse
import csv
import gzip
import importlib.metadata
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from page import ROOT, table, write_section

SCRATCH = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "mip"

LIMIT = 3.0
GAP = 1e-4
SHIFT = 0.1
# A process is ended this many seconds after the limit. They cover its start and its reading.
GRACE = 30.0
# The relative distance at which a value still agrees with the index. The peers accept slightly infeasible points.
OWN_TOLERANCE = 2e-6
PEER_TOLERANCE = GAP
ABSOLUTE_TOLERANCE = 1e-6

OURS = "minmarg"
BASELINE = "baseline"
SOLVED = ("optimal", "gap_limit")
UNSOLVABLE = ("infeasible", "unbounded")


@dataclass(frozen=True)
class Model:
    """A line of the index. `value` is the optimum, or the best known value if `status` is `best_known`."""

    path: Path
    family: str
    is_mixed: bool
    is_maximisation: bool
    status: str
    value: float | None

    def is_worse(self, value: float, share: float) -> bool:
        """Whether the value is worse than the index's by more than this share of it."""
        return self.exceeds(-1 if self.is_maximisation else 1, value, share)

    def is_better(self, value: float, share: float) -> bool:
        return self.exceeds(1 if self.is_maximisation else -1, value, share)

    def exceeds(self, sign: int, value: float, share: float) -> bool:
        return self.value is not None and sign * (value - self.value) > share * abs(self.value) + ABSOLUTE_TOLERANCE


@dataclass(frozen=True)
class Run:
    """What a solver reports, with minmarg's names for the statuses of a proof."""

    status: str
    seconds: float
    objective: float | None = None
    bound: float | None = None
    guarantee: str | None = None

    def contradicts(self, model: Model, tolerance: float) -> bool:
        if self.status in UNSOLVABLE:
            return self.status != model.status
        if self.bound is not None and (model.status == "unbounded" or model.is_worse(self.bound, tolerance)):
            return True
        if self.objective is None:
            return self.status in SOLVED
        if self.status in SOLVED and (model.value is None or model.is_worse(self.objective, GAP + tolerance)):
            return True
        return model.status == "infeasible" or (
            model.status == "optimal" and model.is_better(self.objective, tolerance)
        )


@dataclass(frozen=True)
class Score:
    run: Run
    is_wrong: bool
    is_proved: bool
    is_close: bool


Scores = dict[str, Score]


def judge(model: Model, run: Run, tolerance: float, limit: float) -> Score:
    if run.contradicts(model, tolerance):
        return Score(run, is_wrong=True, is_proved=False, is_close=False)
    is_proved = run.status in SOLVED + UNSOLVABLE and run.seconds <= limit
    is_close = is_proved or (run.objective is not None and not model.is_worse(run.objective, 0.01))
    return Score(run, is_wrong=False, is_proved=is_proved, is_close=is_close)


def solve_with_highs(path: str, limit: float) -> Run:
    import highspy

    solver = highspy.Highs()
    for option in [("output_flag", False), ("threads", 1), ("mip_rel_gap", GAP)]:
        solver.setOptionValue(*option)
    if solver.readModel(path) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {path}")
    solver.setOptionValue("time_limit", limit)
    start = time.perf_counter()
    solver.run()
    seconds = time.perf_counter() - start
    objective = solver.getObjectiveValue() if solver.getInfo().primal_solution_status == 2 else None
    return Run(solver.modelStatusToString(solver.getModelStatus()).lower(), seconds, objective)


def solve_with_scip(path: str, limit: float) -> Run:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(path)
    solver.setParam("limits/gap", GAP)
    solver.setParam("limits/time", limit)
    start = time.perf_counter()
    solver.optimize()
    seconds = time.perf_counter() - start
    status = "gap_limit" if solver.getStatus() == "gaplimit" else solver.getStatus()
    return Run(status, seconds, solver.getObjVal() if solver.getNSols() > 0 else None)


def solve_with_cp_sat(path: str, limit: float) -> Run:
    from ortools.linear_solver.python import model_builder

    model = model_builder.Model()
    if not model.import_from_mps_string(Path(path).read_text(errors="replace")):
        raise ValueError(f"CP-SAT cannot read {path}")
    solver = model_builder.Solver("sat")
    solver.set_solver_specific_parameters(f"num_workers: 1 linearization_level: 2 relative_gap_limit: {GAP}")
    solver.set_time_limit_in_seconds(limit)
    start = time.perf_counter()
    status = solver.solve(model).name.lower()
    seconds = time.perf_counter() - start
    return Run(status, seconds, float(solver.objective_value) if status in ("optimal", "feasible") else None)


@dataclass(frozen=True)
class Peer:
    package: str
    solve: Callable[[str, float], Run]


PEERS = {
    "HiGHS": Peer("highspy", solve_with_highs),
    "SCIP": Peer("pyscipopt", solve_with_scip),
    "CP-SAT": Peer("ortools", solve_with_cp_sat),
}


def install(package: str, folder: Path) -> str:
    """Installs the package unless the folder has it, and returns its name and version."""
    if not list(importlib.metadata.distributions(name=package, path=[str(folder)])):
        subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--target", folder, package], check=True)
        importlib.invalidate_caches()
    [found] = importlib.metadata.distributions(name=package, path=[str(folder)])
    return f"{package} {found.version}"


def build(package: str = "minmarg-cli") -> Path:
    command = [
        "cargo",
        "build",
        "--locked",
        "--release",
        "-p",
        package,
        "--message-format=json-render-diagnostics",
    ]
    messages = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    [program] = filter(None, (json.loads(message).get("executable") for message in messages))
    return Path(program)


def folder_from(variable: str) -> Path:
    if not os.environ.get(variable):
        sys.exit(f"{variable} must name the folder of the models")
    return Path(os.environ[variable])


def name_of(path: Path) -> str:
    return path.name.removesuffix(".gz").rpartition(".")[0]


def read_index(suite: str, names: list[str]) -> list[Model]:
    suites = folder_from("MINMARG_SUITES")
    with (suites / "INDEX.tsv").open() as file:
        lines = [line for line in csv.DictReader(file, delimiter="\t") if line["file"].startswith(f"{suite}/")]
    models = [
        Model(
            path=suites / line["file"],
            family=line["family"],
            is_mixed=int(line["continuous"] or 0) > 0,
            is_maximisation=line["sense"] == "max",
            status=line["status"],
            value=float(line["optimum"]) if line["optimum"] else None,
        )
        for line in lines
        if not names or any(name in Path(line["file"]).name for name in names)
    ]
    if not models:
        sys.exit("no model matches")
    return models


def last_json_line(command: list[str], limit: float) -> Any:
    """None if the process fails, with the reason on stderr."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit + GRACE, check=True)
        return json.loads(done.stdout.strip().rpartition("\n")[2])
    except (subprocess.SubprocessError, ValueError) as error:
        print(error, getattr(error, "stderr", None) or "", file=sys.stderr)
        return None


def run_program(
    program: Path,
    path: Path,
    limit: float,
    threads: int = 1,
    launcher: Sequence[str] = (),
    gap: float = GAP,
    seed: int = 0,
) -> Run:
    """The time leaves out reading."""
    options = ["--json", "--threads", str(threads), "--gap", str(gap), "--time-limit", str(limit), "--seed", str(seed)]
    result = last_json_line([*launcher, str(program.resolve()), "solve", str(path), *options], limit)
    if result is None:
        return Run("failed", limit)
    seconds = result["seconds"]["build"] + result["seconds"]["solve"]
    return Run(result["status"], seconds, result["objective"], result["bound"], result.get("guarantee"))


def run_peer(name: str, packages: Path, path: Path, limit: float) -> Run:
    folder = packages / PEERS[name].package
    result = last_json_line([sys.executable, __file__, "--peer", name, str(folder), str(path), str(limit)], limit)
    return Run("failed", limit) if result is None else Run(**result)


def measure(model: Model, programs: dict[str, Path], peers: list[str], packages: Path, limit: float) -> Scores:
    scores = {
        name: judge(model, run_program(own, model.path, limit), OWN_TOLERANCE, limit) for name, own in programs.items()
    }
    if not peers:
        return scores
    with tempfile.TemporaryDirectory() as folder:
        # Plain MPS is the one format that all peers read.
        plain = Path(folder) / "model.mps"
        if model.path.name.endswith(".mps.gz"):
            plain.write_bytes(gzip.decompress(model.path.read_bytes()))
        else:
            subprocess.run(
                [programs[OURS].resolve(), "convert", model.path, plain], stdout=subprocess.DEVNULL, check=True
            )
        for name in peers:
            scores[name] = judge(model, run_peer(name, packages, plain, limit), PEER_TOLERANCE, limit)
    return scores


def shifted_mean(times: Iterable[float]) -> float:
    return statistics.geometric_mean(seconds + SHIFT for seconds in times) - SHIFT


def summarise(scores: list[Score], limit: float) -> str:
    mean = shifted_mean(score.run.seconds if score.is_proved else limit for score in scores)
    return f"{sum(score.is_proved for score in scores)} / {sum(score.is_close for score in scores)} / {mean:.3f}"


def exact_share(scores: list[Score]) -> str:
    proofs = [score.run.guarantee == "exact" for score in scores if score.is_proved]
    # Rounded down, so that 100% means all.
    return f"{100 * sum(proofs) // len(proofs)}%" if proofs else "-"


def tabulate(results: dict[Model, Scores], limit: float) -> str:
    families = sorted({model.family for model in results})
    groups = {family: [model for model in results if model.family == family] for family in families}
    groups["**Mixed**"] = [model for model in results if model.is_mixed]
    groups["**Pure**"] = [model for model in results if not model.is_mixed]
    groups["**All**"] = list(results)
    solvers = list(next(iter(results.values())))
    rows = []
    for group, models in groups.items():
        if models:
            scores = {solver: [results[model][solver] for model in models] for solver in solvers}
            cells = (summarise(own, limit) for own in scores.values())
            rows.append([group, str(len(models)), *cells, exact_share(scores[OURS])])
    return table(["Family", "Models", *solvers, "Exact proofs"], rows)


def add_common_arguments(parser: argparse.ArgumentParser, program: str = "minmarg") -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="PART_OF_NAME", help="only the models with one of these in their name")
    add("--write", action="store_true", help="rewrite the tables in docs/results")
    add("--program", type=Path, metavar="PATH", help=f"{program}, in place of a release build of this checkout")


def publish(options: argparse.Namespace, name: str, text: str, peers: Sequence[str] = ()) -> None:
    print(f"{text}\n")
    if options.write:
        write_section(name, text, peers)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench.sh mip", description=__doc__)
    add_common_arguments(parser)
    add = parser.add_argument
    add("--limit", type=float, default=LIMIT, metavar="SECONDS", help="for each run (default: %(default)s)")
    add("--alone", action="store_true", help="without the peers")
    add("--jobs", type=int, choices=[1, 2], default=2, help="the models to run at a time (default: 2)")
    add("--baseline", type=Path, metavar="PATH", help="another build of minmarg, for a column of its own")
    add("--packages", type=Path, default=SCRATCH, metavar="FOLDER", help="where each peer has or gets a folder")
    add("--results", type=Path, default=SCRATCH / "results.json", metavar="FILE", help="for each model's results")
    options = parser.parse_args()
    if not 0 < options.limit < math.inf:
        parser.error("--limit must be a finite number above 0")
    for program in filter(None, [options.program, options.baseline]):
        if not program.is_file():
            parser.error(f"{program} is not a file")
    return options


def main() -> None:
    options = parse_arguments()
    models = read_index("mip", options.names)
    programs = {OURS: options.program or build()} | ({BASELINE: options.baseline} if options.baseline else {})
    peers = [] if options.alone else list(PEERS)
    versions = [install(PEERS[name].package, options.packages / PEERS[name].package) for name in peers]
    at_a_time = "one model" if options.jobs == 1 else "two models"
    method = f"Each run had {options.limit:g} s and one thread, with {at_a_time} at a time."

    results: dict[Model, Scores] = {}
    records: dict[str, object] = {}
    options.results.parent.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(options.jobs) as pool:
        measured = pool.map(lambda model: measure(model, programs, peers, options.packages, options.limit), models)
        for model, scores in zip(models, measured, strict=True):
            results[model] = scores
            records[model.path.name] = {solver: asdict(score) for solver, score in scores.items()}
            # After each model, so that an interrupted run leaves its results.
            options.results.write_text(json.dumps({"method": method, "peers": versions, "models": records}, indent=1))
            cells = (
                f"{name} {'WRONG' if own.is_wrong else own.run.status} {own.run.seconds:.3f}"
                for name, own in scores.items()
            )
            print(f"{model.path.name}: {', '.join(cells)}", file=sys.stderr)

    text = f"{method}\n\n{tabulate(results, options.limit)}"
    print(f"Each model's results are in {options.results}", file=sys.stderr)
    faults = [
        model.path.name for model, own in results.items() if own[OURS].is_wrong or own[OURS].run.status == "failed"
    ]
    if faults:
        print(text)
        sys.exit(f"minmarg contradicts the index or gives no result on {', '.join(faults)}")
    publish(options, "mip", text, versions)


def serve_as_peer(name: str, folder: str, path: str, limit: str) -> None:
    # The packages bundle libraries that clash, so each has its own folder and process.
    sys.path.insert(0, folder)
    print(json.dumps(asdict(PEERS[name].solve(path, float(limit)))))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        serve_as_peer(*sys.argv[2:])
    else:
        main()
