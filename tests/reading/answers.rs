//! Answers in a problem's own terms.

use std::fs;

use minmarg::io::{Instance, ReadOptions, read_answer, write_answer, write_solution};

use super::samples::{DD, JUG, LP, QAP, RAYS, UAI};
use super::{assert_refused, instances, load};

fn check(name: &str, problem: &str, answer: &str) -> Result<f64, String> {
    let verdict = load(name, problem)
        .unwrap()
        .check_from(answer.as_bytes(), "answer");
    verdict.unwrap().map_err(|violation| violation.to_string())
}

/// These texts are stored files of format 1, which must go on reading as they do.
#[test]
fn answers_are_written_read_and_checked() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("answer");
    for (name, text, cost, body) in [
        ("a.dat", QAP, 56.0, "permutation\n3 2 1"),
        ("a.LG", UAI, -10.0, "labelling\n1 2"),
        ("a.uai", RAYS, 2.5, "image\n1 1\n0 1"),
        ("a.dd", DD, -6.0, "matching\n0 0\n1 1"),
        (
            "a.jug",
            JUG,
            -10.0,
            "tracks\ntrack 0: 7\ntrack 1 from 0: 3\ntrack 2 from 0: 4",
        ),
    ] {
        let instance = load(name, text).unwrap();
        let (problem, model) = (instance.problem(), instance.model().unwrap());
        let solution = minmarg::solve(model, &Default::default())
            .unwrap()
            .solution
            .unwrap();
        write_solution(&path, model, &solution).unwrap();
        assert_eq!(instance.check(&path).unwrap(), Ok(cost));

        let answer = problem.answer(&solution).unwrap();
        write_answer(&path, problem, &answer).unwrap();
        let stored = format!("# minmarg answer, format 1\n# objective {cost}\n{body}\nend\n");
        assert_eq!(fs::read_to_string(&path).unwrap(), stored);
        assert_eq!(read_answer(&path, problem).unwrap(), answer);
        assert_eq!(instance.check(&path).unwrap(), Ok(cost));
        for length in 0..stored.trim_end().len() {
            assert!(
                instance
                    .check_from(&stored.as_bytes()[..length], "cut")
                    .is_err(),
                "{name} at {length}"
            );
        }
    }
}

#[test]
fn plain_numbers_are_answers_too() {
    for (name, text, answer, cost) in [
        ("a.dat", QAP, "2 3 1", 58.0),
        ("a.dat", QAP, "3 58\n1,2,0", 58.0),
        ("a.dat", QAP, "3 1\n2 3 1", 58.0),
        ("a.dat", QAP, "3 58\n3 1 2", 58.0),
        ("a.LG", UAI, "[0, 1]", -4.5),
        ("a.LG", UAI, "MPE\n2 0 1", -4.5),
        ("a.LG", UAI, "MAP\n1\n2 0 1", -4.5),
        ("a.uai", RAYS, "1 1 0 0", 7.0),
        ("a.dd", DD, "1 0\n0 1", -3.0),
        ("a.dd", DD, "matching end", 0.0),
    ] {
        assert_eq!(check(name, text, answer), Ok(cost), "{answer}");
    }
}

#[test]
fn a_broken_rule_is_named() {
    for (name, text, answer, reason) in [
        ("a.dat", QAP, "1 1 2", "location 1 is taken twice"),
        ("a.uai", UAI, "1 0", "factor 1 forbids"),
        ("a.uai", UAI, "1 3", "has no label 3"),
        ("a.uai", RAYS, "1 1 1 0", "ray 2 sums to 2"),
        ("a.dd", DD, "0 0 1 0", "right point 0 is used twice"),
        (
            "a.jug",
            JUG,
            "tracks\ntrack 0: 7 3\nend",
            "no event move_7_3",
        ),
        (
            "a.jug",
            JUG,
            "tracks\ntrack 0: 3\ntrack 1: 5\nend",
            "in conflict",
        ),
    ] {
        let message = check(name, text, answer).unwrap_err();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn mistakes_are_reported_with_their_line() {
    for (name, text, answer, line, cause) in [
        ("a.dat", QAP, "3 58\n2 3", 2, "expected 3 locations"),
        (
            "a.dat",
            QAP,
            "labelling\n0 1 2\nend",
            1,
            "expected `permutation`",
        ),
        ("a.dat", QAP, "permutation\n0 1 2\nend", 2, "counted from 1"),
        ("a.dat", QAP, "# minmarg answer, format 2", 1, "not `2`"),
        (
            "a.jug",
            JUG,
            "tracks\ntrack 1: 7\nend",
            2,
            "expected `track 0`",
        ),
        (
            "a.lp",
            LP,
            "# minmarg answer, format 1\nimage end",
            2,
            "no answer in other terms",
        ),
    ] {
        assert_refused(
            load(name, text).unwrap().check_from(answer.as_bytes(), "a"),
            Some(line),
            cause,
        );
    }
}

#[test]
fn every_published_sln_has_its_known_cost() {
    let Some(table) = instances("KNOWN.tsv") else {
        return;
    };
    let mut count = 0;
    for line in fs::read_to_string(&table).unwrap().lines() {
        let fields = Vec::from_iter(line.split('\t'));
        let path = table.with_file_name(fields[0]);
        let sln = path
            .with_file_name(fields[0].trim_start_matches("qaplib/").replace(".gz", ""))
            .with_extension("sln");
        if sln.exists() {
            let instance = Instance::read(path, &ReadOptions::default()).unwrap();
            let (cost, known) = (
                instance.check(sln).unwrap().unwrap(),
                fields[2].parse::<f64>().unwrap(),
            );
            assert_eq!(cost, known, "{line}");
            count += 1;
        }
    }
    assert!(count > 50, "{count}");
}
