//! Reads and writes models, solutions and answers.
//!
//! Any input may be compressed with gzip, bzip2, xz or zstd, be in UTF-8, UTF-16 or Windows-1252, and
//! have any kind of line ending.
//! A file is written whole or not at all, and gzipped if its name ends in `.gz`. A symbolic link is
//! followed, and a device or a pipe is written to in place.
//!
//! ```
//! use minmarg::io::{self, Format};
//!
//! # let folder = tempfile::tempdir()?;
//! let [copy, values] = ["depots.mps.gz", "depots.sol"].map(|name| folder.path().join(name));
//! let model = io::read_model("examples/depots.lp")?;
//! let solution = minmarg::solve(&model, &Default::default())?.solution.ok_or("no solution")?;
//! io::write_model(&copy, &model, Format::Mps)?;
//! io::write_solution(&values, &model, &solution)?;
//!
//! let again = io::read_model(&copy)?;
//! assert_eq!(again.check(&io::read_solution(&values, &again)?)?.objective(), 72.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compression;
mod decoding;
mod dispatch;
mod families;
mod foreign;
mod format;
mod input;
mod instance;
mod numbers;
mod options;
mod output;
mod programs;
mod result;
mod solutions;
mod words;

use std::io::Write;
use std::path::Path;

pub use crate::file::{Cause, ReadError, WriteError};
pub use format::Format;
use input::Source;
pub use instance::Instance;
pub use options::{Evidence, ReadOptions, UaiValues};

use crate::model::memory::Budget;
use crate::model::{Model, Solution};
use crate::problems::{Answer, Problem};
use crate::run::DualSolution;

/// Reads a file of any [`Format`] as a 0-1 program. [`Instance::read`] takes options, and keeps the
/// problem in its own terms.
pub fn read_model(path: impl AsRef<Path>) -> Result<Model, ReadError> {
    Instance::read(path, &ReadOptions::default())?.into_model()
}

/// Writes a model as LP, MPS or OPB. Names that the format cannot hold are changed, with a warning.
/// OPB takes only a [linear](Model::is_linear) model of 0-1 and fixed variables.
pub fn write_model(
    path: impl AsRef<Path>,
    model: &Model,
    format: Format,
) -> Result<(), WriteError> {
    output::write(path.as_ref(), |out| format.write(out, model))
}

/// As [`write_model`], to a stream.
pub fn write_model_to(stream: impl Write, model: &Model, format: Format) -> Result<(), Cause> {
    output::buffered(stream, |out| format.write(out, model))
}

/// Reads one value per variable, by [`Variable::index`](crate::Variable::index), from lines of
/// `name value`, or from a solution file of HiGHS, CBC, python-mip, CPLEX, or the pseudo-Boolean and
/// MaxSAT competitions. [`Model::check`] then tells whether they are a solution.
///
/// Integers are rounded, and continuous values moved within their bounds, by up to 1e-6.
/// A file from [`write_solution`] or of a competition must list every variable; in any other, a
/// variable left out is 0. A file that says that there is no solution is an error.
pub fn read_solution(path: impl AsRef<Path>, model: &Model) -> Result<Vec<f64>, ReadError> {
    let text = Source::open(path.as_ref(), Budget::new(None))?.into_text()?;
    text.parse(|text| solutions::read_values(text, model, solutions::Origin::Other))
}

/// Writes one `name value` line per variable. Names that would not read back are refused.
pub fn write_solution(
    path: impl AsRef<Path>,
    model: &Model,
    solution: &Solution,
) -> Result<(), WriteError> {
    output::write(path.as_ref(), |out| {
        solutions::values::write(out, model, solution)
    })
}

/// Writes a `row name dual` line for each row, then a `column name reduced-cost` line for each variable.
/// Names that would not read back are refused.
pub fn write_duals(
    path: impl AsRef<Path>,
    model: &Model,
    duals: &DualSolution,
) -> Result<(), WriteError> {
    output::write(path.as_ref(), |out| {
        solutions::duals::write(out, model, duals)
    })
}

/// Reads an answer in the problem's own terms. [`Problem::cost`] then judges it.
///
/// Besides what [`write_answer`] writes, this takes QAPLIB's `.sln`, the UAI competitions' result
/// files, and a plain list of numbers.
pub fn read_answer(path: impl AsRef<Path>, problem: &Problem) -> Result<Answer, ReadError> {
    let text = Source::open(path.as_ref(), Budget::new(None))?.into_text()?;
    text.parse(|text| solutions::answer::parse(text, problem))
}

/// Writes a feasible answer with its cost. A permutation goes in QAPLIB's form if the name ends in
/// `.sln`.
pub fn write_answer(
    path: impl AsRef<Path>,
    problem: &Problem,
    answer: &Answer,
) -> Result<(), WriteError> {
    let path = path.as_ref();
    output::write(path, |out| {
        let cost = solutions::answer::checked_cost(problem, answer)?;
        match answer {
            Answer::Permutation(locations) if format::extension(path).as_deref() == Some("sln") => {
                Ok(solutions::lists::write_sln(out, locations, cost)?)
            }
            _ => Ok(solutions::answer::write(out, answer, cost)?),
        }
    })
}

/// For the `minmarg` program, whose own files are written by the same rules. It may change.
#[doc(hidden)]
pub fn write_text(path: &Path, text: &str) -> Result<(), WriteError> {
    output::write(path, |out| Ok(out.write_all(text.as_bytes())?))
}
