//! The root's bounds and solutions on OpenGM's files.

use std::path::Path;

use minmarg::problems::Problem;
use minmarg::{Method, Settings, solve_problem};
use minmarg_benches::table::heading;
use minmarg_benches::{Failure, Options};

use super::{cell, publish};
use crate::collection::{name, read_problem, selected};

const INPAINTING: [&str; 4] = [
    "inpainting-n4/triplepoint4-plain-ring",
    "inpainting-n4/triplepoint4-plain-ring-inverse",
    "inpainting-n8/triplepoint4-plain-ring",
    "inpainting-n8/triplepoint4-plain-ring-inverse",
];

pub fn inpainting(root: &Path, options: &Options) -> Result<bool, Failure> {
    let files = Vec::from_iter(INPAINTING.into_iter().filter(|file| options.selects(file)));
    let rows = options.measure(&files, |file| {
        let problem = read_problem(&root.join(format!("mrf/opengm/{file}.h5.gz")))?;
        let [srmp, ascent] = [Method::Srmp, Method::Ascent].map(|own| root_cells(&problem, own));
        Ok(format!("| {file} | {} | {} |", srmp?, ascent?))
    })?;
    let titles = "MRF | `srmp` bound | Solution | `ascent` bound | Solution";
    publish(options, "inpainting", heading(titles, 1), &rows, &[])
}

pub fn multicuts(root: &Path, options: &Options) -> Result<bool, Failure> {
    let files = selected(root, options, "multicut/text/")?;
    let rows = options.measure(&files, |(path, known)| {
        let cells = root_cells(&read_problem(&root.join(path))?, Method::Ascent)?;
        Ok(format!("| {} | {:.3} | {cells} |", name(path), known.value))
    })?;
    let titles = "Multicut | Optimum | `ascent` bound | Solution";
    publish(options, "multicut roots", heading(titles, 1), &rows, &[])
}

fn root_cells(problem: &Problem, method: Method) -> Result<String, Failure> {
    let mut settings = Settings::default();
    (settings.method, settings.root_only) = (method, true);
    let outcome = solve_problem(problem, &settings)?;
    Ok([outcome.bound, outcome.objective()].map(cell).join(" | "))
}
