//! Dual ascent on fields and multicuts.

mod fields;
mod multicut;
mod validation;

use std::path::Path;

use minmarg::io::{Instance, ReadOptions};
use minmarg::problems::Problem;

use crate::collection::{instances, known_values, name};
use crate::{Failure, USAGE};

pub fn compare(arguments: &[String]) -> Result<(), Failure> {
    let (kind, names) = arguments.split_first().ok_or(USAGE)?;
    if kind == "memory" {
        return fields::memory();
    }
    let Some(root) = instances("") else {
        return Ok(());
    };
    let mut known = Vec::from_iter(known_values(&root)?);
    known.retain(|(path, _)| names.is_empty() || names.iter().any(|own| own == name(path)));
    match kind.as_str() {
        "fields" => fields::race(&root, &known, names.is_empty()),
        "multicut" => multicut::compare(&root, &known),
        "validation" => validation::print(&root, &known),
        _ => Err(USAGE.into()),
    }
}

fn read(path: &Path) -> Result<Problem, Failure> {
    Ok(Instance::read(path, &ReadOptions::default())?.into_problem())
}
