//! The validation page's sections on OpenGM and UAI files.

use std::path::Path;
use std::time::Duration;

use minmarg::problems::{Answer, Problem};
use minmarg::{Method, Settings, Status, solve_problem};
use rayon::prelude::*;

use super::read;
use crate::collection::{Known, name};
use crate::{Failure, toulbar2};

const PAGE: &str = include_str!("../../data/ascent.md");
const LIMIT: Duration = Duration::from_secs(5);

const INPAINTING: [&str; 4] = [
    "inpainting-n4/triplepoint4-plain-ring",
    "inpainting-n4/triplepoint4-plain-ring-inverse",
    "inpainting-n8/triplepoint4-plain-ring",
    "inpainting-n8/triplepoint4-plain-ring-inverse",
];

pub fn print(root: &Path, known: &[(String, Known)]) -> Result<(), Failure> {
    let rows = |row: &(dyn Fn(&str, Known) -> Result<String, Failure> + Sync), part: &str| {
        let files = known
            .par_iter()
            .with_max_len(1)
            .filter(|entry| entry.0.contains(part));
        let rows = files
            .map(|(path, known)| row(path, *known).map_err(|error| format!("{path}: {error}")));
        rows.collect::<Result<Vec<String>, String>>()
    };
    let inpainting = INPAINTING.par_iter().map(|file| {
        let row = || {
            Ok::<_, Failure>(format!(
                "| {file} | {} |",
                by_methods(&read(&root.join(format!("mrf/opengm/{file}.h5.gz")))?)?
            ))
        };
        row().map_err(|error| format!("{file}: {error}"))
    });
    let multicut = |path: &str, known: Known| {
        let cells = root_cells(&read(&root.join(path))?, Method::Ascent)?;
        Ok(format!("| {} | {:.3} | {cells} |", name(path), known.value))
    };
    let uai = |path: &str, known: Known| uai_row(&root.join(path), name(path), known);
    let page = (PAGE.replace(
        "{inpainting}",
        &inpainting.collect::<Result<Vec<_>, _>>()?.join("\n"),
    ))
    .replace("{multicut}", &rows(&multicut, "multicut/text/")?.join("\n"))
    .replace("{uai}", &rows(&uai, "mrf/uai-")?.join("\n"));
    print!("\n{page}");
    Ok(())
}

fn cell(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{value:.3}"))
}

fn root_cells(problem: &Problem, method: Method) -> Result<String, Failure> {
    let mut settings = Settings::default();
    (settings.method, settings.root_only) = (method, true);
    let outcome = solve_problem(problem, &settings)?;
    Ok(format!(
        "{} | {}",
        cell(outcome.bound),
        cell(outcome.objective())
    ))
}

fn by_methods(problem: &Problem) -> Result<String, Failure> {
    Ok(format!(
        "{} | {}",
        root_cells(problem, Method::Srmp)?,
        root_cells(problem, Method::Ascent)?
    ))
}

fn uai_row(path: &Path, name: &str, known: Known) -> Result<String, Failure> {
    let (problem, mut settings) = (read(path)?, Settings::default());
    (settings.threads, settings.time_limit) = (1, Some(LIMIT));
    let ours = solve_problem(&problem, &settings)?;
    let (labels, is_proved) = toulbar2::solve(path, LIMIT)?;
    let theirs = labels
        .map(|labels| problem.cost(&Answer::Labelling(labels)))
        .transpose()?;
    let status = if is_proved {
        Status::Optimal
    } else {
        Status::TimeLimit
    };
    let (bound, objective) = (cell(ours.bound), cell(ours.objective()));
    Ok(format!(
        "| {name} | {:.3} | {bound} | {objective} | `{}` | {} | `{status}` |",
        known.value,
        ours.status,
        cell(theirs)
    ))
}
