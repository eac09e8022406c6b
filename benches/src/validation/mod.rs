//! Our bounds and solutions beside published ones, and beside those of HiGHS and toulbar2.

mod opengm;
mod qaplib;
mod tomography;
mod toulbar2;

use std::path::Path;

use minmarg_benches::{Failure, Options};

use crate::collection::instances;

/// Publishes its tables, and tells whether it has a selected model.
type Part = fn(&Path, &Options) -> Result<bool, Failure>;

const PARTS: [Part; 5] = [
    qaplib::run,
    tomography::run,
    opengm::inpainting,
    opengm::multicuts,
    toulbar2::run,
];

pub fn run(options: &Options) -> Result<(), Failure> {
    let Some(root) = instances("") else {
        return Ok(());
    };
    let has_models = Result::<Vec<_>, _>::from_iter(PARTS.iter().map(|part| part(&root, options)))?;
    match has_models.contains(&true) {
        true => Ok(()),
        false => Err(format!("no model's name holds one of {:?}", options.names).into()),
    }
}

/// Publishes a table that has rows, and tells whether it has.
fn publish(
    options: &Options,
    marker: &str,
    heading: String,
    rows: &[String],
    peers: &[&str],
) -> Result<bool, Failure> {
    if !rows.is_empty() {
        options.publish(marker, &(heading + &rows.join("\n") + "\n"), peers)?;
    }
    Ok(!rows.is_empty())
}

/// With three places.
fn cell(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{value:.3}"))
}
