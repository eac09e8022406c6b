//! Writes a run's result as a solution file, whether the run gave a solution or only an answer.

use std::io::{self, Write};
use std::path::Path;

use super::Instance;
use super::output::{self, Sink};
use super::solutions::answer::checked_cost;
use super::solutions::values;
use crate::file::{Cause, WriteError};
use crate::model::Solution;
use crate::problems::listing::Entry;
use crate::problems::{Answer, Problem};

/// Writing more lines would take a good part of the second in which a run ends.
const MOST_LINES: u64 = 2_000_000;

impl Instance {
    /// Writes a run's best solution as [`write_solution`](super::write_solution) does, also if the run gave only an answer.
    ///
    /// The answer to a QAP, an MRF, a matching or a multicut is written without building the 0-1 program. If that has
    /// more than about two million variables, those at 0 are left out. A multicut's file lists its edges alone.
    pub fn write_solution(
        &self,
        path: impl AsRef<Path>,
        solution: Option<&Solution>,
        answer: Option<&Answer>,
    ) -> Result<(), WriteError> {
        output::write(path.as_ref(), |out| {
            if let Some(answer) = answer
                && write_listing(out, self.problem(), answer)?
            {
                return Ok(());
            }
            let missing = || Cause::Malformed("there is no solution to write".into());
            let solution = solution.ok_or_else(missing)?;
            values::write(out, self.model().map_err(|error| error.cause)?, solution)
        })
    }
}

/// Returns false, and writes nothing, if the problem has no listing.
fn write_listing(out: &mut Sink<'_>, problem: &Problem, answer: &Answer) -> Result<bool, Cause> {
    let cost = checked_cost(problem, answer)?;
    let mut has_end = false;
    let mut write = |entry: Entry<'_>| match entry {
        Entry::Start { has_zeros } => {
            has_end = !has_zeros;
            values::write_header(out, has_zeros, cost)
        }
        Entry::Variable { name, is_one } => {
            out.write_all(name.as_bytes())?;
            out.write_all(if is_one { b" 1\n" } else { b" 0\n" })
        }
    };
    let mut written: io::Result<()> = Ok(());
    let is_listed = problem.list(answer, MOST_LINES, &mut |entry| {
        if written.is_ok() {
            written = write(entry);
        }
    });
    written?;
    if has_end {
        writeln!(out, "{}", values::END)?;
    }
    Ok(is_listed)
}
