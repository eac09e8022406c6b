//! Reads models, and reads and writes solutions.
//!
//! Any input may be gzipped, in UTF-8, UTF-16 or Windows-1252, and have any kind of line ending.

mod draft;
mod error;
mod input;
mod lp;
mod memory;
mod output;
mod qaplib;
mod solution;

use std::path::Path;

use error::Fault;
pub use error::{Cause, ReadError, WriteError};

use crate::model::{Model, Solution};

type Parser = fn(&str) -> Result<Model, Fault>;

/// Each format's extension and parser.
const FORMATS: &[(&str, Parser)] = &[("lp", lp::parse), ("dat", qaplib::parse)];

/// Reads a CPLEX LP file (`.lp`) or a QAPLIB file (`.dat`).
///
/// The extension picks the format, in any letter case and with or without `.gz` after it.
pub fn read_model(path: impl AsRef<Path>) -> Result<Model, ReadError> {
    let path = path.as_ref();
    read(path, |text| parser_for(path)?(text))
}

/// Reads one value per variable, by [`Variable::index`](crate::Variable::index), from lines of
/// `name value`. [`Model::check`] then tells whether they are a solution.
///
/// Values within 1e-6 of a whole number are rounded. A file from [`write_solution`] must list every
/// variable; in any other, a variable left out is 0.
pub fn read_solution(path: impl AsRef<Path>, model: &Model) -> Result<Vec<f64>, ReadError> {
    read(path.as_ref(), |text| solution::parse(text, model))
}

/// Writes one `name value` line per variable.
///
/// A file is replaced whole or not at all. A symbolic link is followed, and a device or a pipe is
/// written to in place. Names that would not read back are refused.
pub fn write_solution(
    path: impl AsRef<Path>,
    model: &Model,
    solution: &Solution,
) -> Result<(), WriteError> {
    let path = path.as_ref();
    solution::format(model, solution)
        .and_then(|text| Ok(output::write(path, text.as_bytes())?))
        .map_err(|cause| WriteError {
            path: path.to_owned(),
            cause,
        })
}

fn read<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, Fault>) -> Result<T, ReadError> {
    let text = input::load(path).map_err(|cause| Fault::from(cause).locate(path, ""))?;
    (input::require_text(&text).and_then(|()| parse(&text)))
        .map_err(|fault| fault.locate(path, &text))
}

fn parser_for(path: &Path) -> Result<Parser, Cause> {
    let name = path.to_string_lossy().to_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    let extension = name.rsplit_once('.').map(|(_, extension)| extension);
    let format = FORMATS.iter().find(|format| Some(format.0) == extension);
    format.map(|format| format.1).ok_or_else(|| {
        let known: Vec<&str> = FORMATS.iter().map(|format| format.0).collect();
        Cause::Unsupported(format!(
            "unknown format: the name must end in .{}, with or without .gz",
            known.join(" or .")
        ))
    })
}
