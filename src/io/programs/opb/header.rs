//! The first line, `* #variable= 3 #constraint= 2 #equal= 1 intsize= 4`, which counts what follows.

use std::fmt;

use crate::file::{Cause, Fault};
use crate::io::programs::draft::Draft;
use crate::model::memory::Budget;

/// While it is read, a variable takes as much memory as so many nonzeros.
const NONZEROS_PER_VARIABLE: u64 = 3;

pub(super) struct Counts {
    variables: usize,
    constraints: usize,
    equations: usize,
    /// The greatest sum of the magnitudes of a statement's numbers. `intsize` is its number of bits.
    largest_sum: i128,
}

impl Counts {
    pub(super) fn new(costs: &[i64]) -> Self {
        Self {
            variables: costs.len(),
            constraints: 0,
            equations: 0,
            largest_sum: costs.iter().map(|&cost| i128::from(cost).abs()).sum(),
        }
    }

    pub(super) fn add(&mut self, is_equation: bool, sum: i128) {
        self.constraints += 1;
        self.equations += usize::from(is_equation);
        self.largest_sum = self.largest_sum.max(sum);
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bits = self.largest_sum.max(1).ilog2() + 1;
        write!(
            f,
            "* #variable= {} #constraint= {} #equal= {} intsize= {bits}",
            self.variables, self.constraints, self.equations
        )
    }
}

/// The `k` of the name `x<k>`.
pub(in crate::io) fn variable_number(name: &str) -> Option<usize> {
    let digits = name.strip_prefix('x')?;
    (digits == "0" || !digits.starts_with(['0', '+'])).then(|| digits.parse().ok())?
}

pub(super) fn constraint_count(text: &str) -> Option<usize> {
    field(comments(text).next()?, "#constraint=")
}

fn comments(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    lines.map_while(|line| line.strip_prefix('*'))
}

fn field(line: &str, key: &str) -> Option<usize> {
    let line = line.to_ascii_lowercase();
    line.split_once(key)?
        .1
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

/// Adds the variables that are declared but in no statement, unless the file has names of its own. Returns how many.
pub(super) fn add_unused_variables(
    text: &str,
    draft: &mut Draft<'_>,
    budget: Budget,
) -> Result<usize, Fault> {
    let Some(count) = comments(text).find_map(|line| field(line, "#variable=")) else {
        return Ok(0);
    };
    // Products and soft constraints add columns that have no symbol.
    let declared = (draft.columns.iter()).filter(|column| draft.has_column(&column.name));
    let Some(mut used): Option<Vec<_>> = declared
        .map(|column| variable_number(&column.name))
        .collect()
    else {
        return Ok(0);
    };
    used.sort_unstable();
    // Some programs count from 0.
    let first = usize::from(used.first() != Some(&0));
    if used.len() >= count || used.last().is_some_and(|last| last - first >= count) {
        return Ok(0);
    }
    (budget.require_nonzeros((count as u64).saturating_mul(NONZEROS_PER_VARIABLE))).map_err(
        |excess| {
            Fault::at(
                text.find('#').unwrap_or(0),
                blame_count(excess.into(), count),
            )
        },
    )?;
    for number in (first..first + count).filter(|number| used.binary_search(number).is_err()) {
        draft.add_binary(format!("x{number}"), 0);
    }
    Ok(count - used.len())
}

fn blame_count(mut cause: Cause, count: usize) -> Cause {
    match &mut cause {
        Cause::MemoryLimit { reason, .. } => {
            *reason = format!("with `#variable= {count}`, {reason}")
        }
        Cause::TooLarge(reason) => {
            *reason = format!("`#variable= {count}` is too large; correct it")
        }
        _ => {}
    }
    cause
}
