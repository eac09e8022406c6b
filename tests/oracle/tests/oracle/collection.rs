//! The whole public collection against its tables. It is here because it needs an optimised build.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use minmarg::io::{Cause, Instance, ReadError, ReadOptions, UaiValues};
use minmarg::{Method, Model, Outcome, Sense, Settings, SolveError, Status};
use minmarg_test_support::instances;

/// Larger models are read, but not built.
const MEMORY_LIMIT: u64 = 250_000_000;

/// The paths whose files may be refused, and the causes that they may name.
const REFUSALS: [(&str, &[&str]); 3] = [
    ("continuous/", &["semi-continuous"]),
    ("sudoku.lp", &["`+` or `-` between terms"]),
    ("128ebits_0.opb", &["coefficients are too extreme"]),
];

fn read(path: &Path, memory_limit: Option<u64>) -> Result<Instance, ReadError> {
    let mut options = ReadOptions::default();
    options.uai_values = path
        .to_string_lossy()
        .contains("uai-energy")
        .then_some(UaiValues::Costs);
    options.memory_limit = memory_limit;
    Instance::read(path, &options)
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

/// Each file's row of a table.
fn table(path: &Path) -> HashMap<PathBuf, Vec<String>> {
    let row = |line: &str| {
        let fields = Vec::from_iter(line.split('\t').map(String::from));
        (path.with_file_name(&fields[0]), fields)
    };
    fs::read_to_string(path)
        .unwrap()
        .lines()
        .skip(1)
        .map(row)
        .collect()
}

/// A short run of the root. It gets more time for as long as it ends before its first bound.
fn solve_briefly(model: &Model) -> Result<Outcome, SolveError> {
    let (mut settings, mut limit) = (Settings::default(), Duration::from_millis(500));
    (settings.root_only, settings.iteration_limit) = (true, Some(50));
    loop {
        settings.time_limit = Some(limit);
        let outcome = minmarg::solve(model, &settings)?;
        if outcome.bound.is_some() || outcome.status != Status::TimeLimit || limit.as_secs() > 30 {
            return Ok(outcome);
        }
        limit *= 2;
    }
}

#[test]
fn every_file_is_refused_by_name_or_agrees_with_the_tables() {
    let Some(root) = instances("") else { return };
    let mut known = table(&root.join("REFERENCE.tsv"));
    known.retain(|_, row| !row[2].is_empty());
    known.extend(table(&root.join("KNOWN.tsv")));
    let mut compared = 0;
    for path in files(&root)
        .into_iter()
        .filter(|path| path.parent() != Some(&root))
    {
        let name = path.to_string_lossy();
        // The collection's esc8f is a copy of esc8d, so its table's value is not that file's.
        if name.ends_with(".sln") || name.ends_with("/esc8f.dat") {
            continue;
        }
        let refusal = REFUSALS.iter().find(|refusal| name.contains(refusal.0));
        let instance = match read(&path, Some(MEMORY_LIMIT)) {
            Ok(instance) => instance,
            Err(error) => {
                let is_named = |cause: &&str| error.to_string().contains(cause);
                assert!(
                    refusal.is_some_and(|refusal| refusal.1.iter().any(is_named)),
                    "{error}"
                );
                continue;
            }
        };
        // The tests of dual ascent compare these with their tables.
        if name.contains("multicut/") {
            continue;
        }
        let model = match instance.model().map_err(|error| error.cause) {
            Err(Cause::MemoryLimit { .. }) => continue,
            result => result.unwrap_or_else(|cause| panic!("{name}: {cause}")),
        };
        let Some(row) = known.get(&path) else {
            continue;
        };
        let outcome = match solve_briefly(model) {
            Err(SolveError::Continuous { .. }) if name.contains("continuous/") => continue,
            result => result.unwrap_or_else(|error| panic!("{name}: {error}")),
        };
        match row[2].as_str() {
            "infeasible" => assert_eq!(outcome.solution, None, "{name}"),
            _ => assert_ne!(outcome.status, Status::Infeasible, "{name}"),
        }
        if let Ok(value) = row[2].parse::<f64>() {
            let sign = if model.sense() == Sense::Minimize {
                1.0
            } else {
                -1.0
            };
            let last_digit = row[2]
                .split_once('.')
                .map_or(0.0, |(_, places)| 0.1_f64.powi(places.len() as i32));
            assert!(
                outcome
                    .bound
                    .is_some_and(|bound| sign * (bound - value) <= last_digit),
                "{name}: {outcome:?}"
            );
            let is_too_good = |objective: f64| sign * (value - objective) > last_digit;
            assert!(
                row[3] != "yes" || !outcome.objective().is_some_and(is_too_good),
                "{name}"
            );
            compared += 1;
        }
    }
    assert!(compared >= 130, "{compared}");
}

#[test]
fn bounds_on_fields_and_tracks_end_within_1e_4_of_the_lp_value() {
    let Some(path) = instances("REFERENCE.tsv") else {
        return;
    };
    let mut rows = table(&path);
    rows.retain(|_, row| !row[1].is_empty() && !row[0].starts_with("qaplib"));
    assert!(rows.len() >= 7);
    for (path, row) in rows {
        let (instance, mut settings) = (read(&path, None).unwrap(), Settings::default());
        let mut outcomes = vec![minmarg::bound(instance.model().unwrap(), &settings)];
        if row[0].starts_with("mrf/") {
            settings.method = Method::Ascent;
            outcomes.push(minmarg::bound_problem(instance.problem(), &settings));
        }
        let value: f64 = row[1].parse().unwrap();
        for outcome in outcomes {
            let shortfall = (value - outcome.unwrap().bound.unwrap()) / value.abs();
            assert!(
                (-2e-6..=1e-4).contains(&shortfall),
                "{shortfall:e} short of {row:?}"
            );
        }
    }
}

#[test]
fn dual_ascent_encloses_the_optima_of_multicuts() {
    let Some(root) = instances("") else { return };
    let mut rows = Vec::from_iter(table(&root.join("REFERENCE.tsv")));
    rows.retain(|(_, row)| row[0].starts_with("multicut/"));
    rows.sort();
    assert!(rows.len() >= 94);
    let optima = rows
        .into_iter()
        .step_by(6)
        .map(|(path, row)| (path, row[2].parse::<f64>().unwrap()));
    let mut settings = Settings::default();
    (settings.method, settings.root_only) = (Method::Ascent, true);
    for (path, optimum) in optima {
        let outcome =
            minmarg::solve_problem(read(&path, None).unwrap().problem(), &settings).unwrap();
        for distance in [
            optimum - outcome.bound.unwrap(),
            outcome.objective().unwrap() - optimum,
        ] {
            assert!(
                (-1e-6..=2e-3 * optimum.abs()).contains(&distance),
                "{path:?}: {distance}"
            );
        }
    }
}

#[test]
fn a_matching_that_dual_ascent_leaves_open_ends_at_its_optimum() {
    let Some(path) = instances("matching/opengm1.dd.gz") else {
        return;
    };
    let (instance, mut settings) = (read(&path, None).unwrap(), Settings::default());
    for method in [Method::Auto, Method::Ascent, Method::Srmp] {
        settings.method = method;
        let outcome = minmarg::solve_problem(instance.problem(), &settings).unwrap();
        assert!(
            (outcome.objective().unwrap() + 170.64).abs() < 0.005,
            "{method:?}"
        );
        assert!(outcome.gap().unwrap() <= settings.gap, "{method:?}");
    }
}
