"""Reading and writing."""

import csv
import gzip
import logging
import re

import minmarg
import numpy as np
import pytest


def samples(root):
    return [path for path in sorted((root / "tests/samples").iterdir()) if path.suffix != ".checkpoint"]


def test_every_sample_gives_a_result_that_holds_and_survives_a_file(root, tmp_path):
    kinds = set()
    for path in samples(root):
        problem = minmarg.read(path)
        result = minmarg.solve(problem, gap=0, method="simplex")
        kinds.add(problem.kind)
        assert result.status == "optimal" and problem.check(result.x) == pytest.approx(result.objective), path
        if problem.kind != "program":
            assert problem.cost(result.answer) == pytest.approx(result.objective), path
        assert problem.shape == (len(problem.row_names()), len(problem.variable_names()))
        problem.write_solution(tmp_path / "x.sol", result.x)
        assert problem.read_solution(str(tmp_path / "x.sol")).tolist() == result.x.tolist()
        for name in ("copy.lp", "copy.mps.gz"):
            problem.write(tmp_path / name)
            assert minmarg.solve(minmarg.read(tmp_path / name), gap=0).objective == pytest.approx(result.objective)
    assert kinds == {"program", "qap", "mrf", "matching", "multicut", "tracking", "tomography"}


def test_the_everyday_suite_has_its_known_results(suites):
    with open(suites / "INDEX.tsv") as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if row["file"].startswith("everyday/")]
    assert len(rows) > 50
    for row in rows:
        result = minmarg.solve(minmarg.read(suites / row["file"]), gap=0, time_limit=60)
        assert result.status == row["status"], row["file"]
        if result.status == "optimal":
            assert result.objective == pytest.approx(float(row["optimum"]), rel=1e-6, abs=1e-6), row["file"]


def test_the_options_say_how_to_read(tmp_path):
    path = tmp_path / "pair"
    path.write_bytes(gzip.compress(b"MARKOV 2 2 2 1 2 0 1 4 0.1 0.2 0.6 0.15"))
    (tmp_path / "seen").write_text("1 0 0")

    def answer(**options):
        return minmarg.solve(minmarg.read(path, "uai", **options)).answer.tolist()

    assert [answer(), answer(uai_values="costs"), answer(evidence=tmp_path / "seen")] == [[1, 0], [0, 0], [0, 1]]
    (tmp_path / "seen").rename(tmp_path / "pair.evid")
    assert [answer(), answer(evidence=False)] == [[0, 1], [1, 0]]


def test_errors_have_the_librarys_messages(root, tmp_path):
    bad, problem = tmp_path / "bad.lp", minmarg.program([1], upper=2)
    bad.write_text("Minimize\n x\nSubject To\n x >= one\nEnd\n")
    with pytest.raises(minmarg.ReadError, match=re.escape(f"{bad}:4: ")):
        minmarg.read(bad)
    with pytest.raises(FileNotFoundError, match="missing.lp"):
        minmarg.read(tmp_path / "missing.lp")
    with pytest.raises(ValueError, match="format: expected one of lp, mps"):
        minmarg.read(bad, "excel")
    with pytest.raises(MemoryError):
        minmarg.read(root / "examples/depots.lp", memory_limit=1)
    with pytest.raises(FileNotFoundError, match="cannot write"):
        problem.write(tmp_path / "no/folder.lp")
    with pytest.raises(ValueError, match="path: "):
        problem.write(tmp_path / "model.txt")
    with pytest.raises(ValueError, match="x: "):
        problem.write_solution(tmp_path / "x.sol", np.array([3.0]))
    assert list(tmp_path.iterdir()) == [bad]


def test_warnings_go_to_logging(tmp_path, caplog):
    (tmp_path / "a.mps").write_text("NAME\nROWS\n N o\nCOLUMNS\n 1+1 o 1\nENDATA\n")
    with caplog.at_level(logging.WARNING):
        minmarg.read(tmp_path / "a.mps").write(tmp_path / "a.lp")
    assert [record.name.split(".")[0] for record in caplog.records] == ["minmarg"]
