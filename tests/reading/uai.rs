//! The UAI format, its evidence, and tomography.

use std::fs;

use minmarg::io::{Cause, Evidence, Instance, ReadOptions, UaiValues};
use minmarg::problems::Answer;

use super::samples::{RAYS, UAI};
use super::{assert_refused, load};

fn best(instance: &Instance) -> (f64, Answer) {
    let outcome = minmarg::solve(instance.model().unwrap(), &Default::default());
    let solution = outcome.unwrap().solution.unwrap();
    (
        solution.objective(),
        instance.problem().answer(&solution).unwrap(),
    )
}

#[test]
fn the_numbers_mean_what_the_option_or_the_extension_says() {
    for (name, chosen, used, cost, labels) in [
        (
            "a.uai",
            None,
            UaiValues::Probabilities,
            -(2_f64.ln() + 8_f64.ln()),
            [1, 2],
        ),
        ("a.uai.LG", None, UaiValues::Logs, -10.0, [1, 2]),
        (
            "a.LG",
            Some(UaiValues::Costs),
            UaiValues::Costs,
            0.5,
            [0, 2],
        ),
    ] {
        let mut options = ReadOptions::default();
        options.uai_values = chosen;
        let instance = Instance::read_from(UAI.as_bytes(), name, &options).unwrap();
        assert_eq!(instance.uai_values(), Some(used));
        assert_eq!(best(&instance), (cost, Answer::Labelling(labels.into())));
    }
}

#[test]
fn zero_forbids_but_a_tiny_probability_does_not() {
    let instance = load("a.uai", "BAYES 1 4 1 1 0 4 0 0e-5 1e-400 1e400").unwrap();
    let cost = |label| instance.problem().cost(&Answer::Labelling(vec![label]));
    assert!(cost(0).is_err() && cost(1).is_err());
    assert!((cost(2).unwrap() - 921.034037).abs() < 1e-6);
    assert!((cost(3).unwrap() + 921.034037).abs() < 1e-6);
    for entry in ["-1", "Inf", "-1e-400"] {
        let error = load("a.uai", format!("MARKOV 1 1 1 1 0 1 {entry}")).unwrap_err();
        assert!(matches!(error.cause, Cause::NotProbability(_)), "{error}");
    }
}

#[test]
fn evidence_beside_the_file_fixes_labels() {
    let folder = tempfile::tempdir().unwrap();
    let [model, evidence] = ["a.uai", "a.uai.evid"].map(|name| folder.path().join(name));
    fs::write(&model, UAI).unwrap();
    let mut options = ReadOptions::default();
    for (text, labels) in [
        ("1 0 0", [0, 1]),
        ("1\n2 1 1 0 1\n", [1, 1]),
        ("0", [1, 2]),
        ("1 0", [1, 2]),
    ] {
        fs::write(&evidence, text).unwrap();
        let instance = Instance::read(&model, &options).unwrap();
        assert_eq!(instance.evidence(), Some(&*evidence));
        assert_eq!(
            best(&instance).1,
            Answer::Labelling(labels.into()),
            "{text}"
        );
    }
    for (text, cause) in [
        ("2 0 0", "cut short"),
        ("1 0 2", "no label 2"),
        ("2 0 0 0 1", "observed as 0 and as 1"),
    ] {
        fs::write(&evidence, text).unwrap();
        assert_refused(Instance::read(&model, &options), Some(1), cause);
    }
    options.evidence = Evidence::Ignored;
    assert_eq!(Instance::read(&model, &options).unwrap().evidence(), None);
}

#[test]
fn projections_make_it_tomography_in_costs() {
    for text in [
        RAYS.into(),
        RAYS.replace(" + ", "+")
            .replace(" = ", "=")
            .replace(", ", ","),
    ] {
        let instance = load("a.uai", text).unwrap();
        assert_eq!(instance.uai_values(), Some(UaiValues::Costs));
        assert_eq!(
            best(&instance),
            (2.5, Answer::Image(vec![vec![1, 1], vec![0, 1]]))
        );
    }
    let start = RAYS.find("PROJECTIONS").unwrap();
    for length in
        (start + 1..RAYS.len()).filter(|&length| !RAYS[..length].trim_end().ends_with(')'))
    {
        assert!(load("a.uai", &RAYS[..length]).is_err(), "at {length}");
    }
}

#[test]
fn mistakes_are_reported_with_their_line() {
    for (text, line, cause) in [
        ("FIELD", 1, "`MARKOV` or `BAYES`"),
        ("MARKOV\n1\n0", 3, "1 or more"),
        ("MARKOV 1 2 1\n1 1", 2, "no variable 1"),
        ("MARKOV 1 2 1\n2 0 0", 2, "twice in one factor"),
        ("MARKOV 1 2 1 1 0\n3 1 1 1", 2, "the table's length, 2"),
        ("MARKOV 1 2 1 1 0 2\n1 nan", 2, "a table's entry"),
        ("MARKOV 1 2 1 1 0 2 1 1\n1", 2, "the end of the file"),
        ("MARKOV 1 2 0\nPROJECTIONS\n1 = (0)", 3, "no pixel 1"),
    ] {
        assert_refused(load("a.uai", text), Some(line), cause);
    }
}
