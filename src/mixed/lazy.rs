//! Lazy constraints: the rows that the caller's callback has added, in one order for all threads.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::cut::Cut;
use super::program::MixedProgram;
use crate::model::{Model, Row, Solution};
use crate::numerics::ratio::{product, sum};
use crate::run::{LazyConstraints, SolveError};

pub(super) struct LazyRows<'a> {
    callback: &'a LazyConstraints,
    /// The model with the lazy rows, and the number of its own rows.
    model: Mutex<Model>,
    given: usize,
}

impl<'a> LazyRows<'a> {
    pub(super) fn new(model: &Model, callback: &'a LazyConstraints) -> Self {
        Self {
            callback,
            model: Mutex::new(model.clone()),
            given: model.rows().len(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Model> {
        self.model.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the candidate satisfies the known rows, and those that the callback adds for it.
    pub(super) fn accept(&self, candidate: &Solution) -> Result<bool, SolveError> {
        let model = &mut *self.lock();
        if model.check(candidate.values()).is_err() {
            return Ok(false);
        }
        for row in self.callback.rows_for(candidate) {
            let name = format!("lazy{}", model.rows().len() - self.given);
            (model.add_row(&name, row.terms, row.bounds))
                .map_err(|error| SolveError::LazyRow(error.to_string()))?;
        }
        Ok(model.check(candidate.values()).is_ok())
    }

    /// The lazy rows after the first `known`, as cuts on the program's columns, and the number of all lazy rows.
    pub(super) fn since(&self, known: usize, program: &MixedProgram) -> (Vec<Cut>, usize) {
        let model = self.lock();
        let rows = (self.given + known..model.rows().len()).map(|index| model.row(index));
        let cuts = rows
            .filter_map(|row| as_cuts(row, &model, program))
            .flatten();
        (cuts.collect(), model.rows().len() - self.given)
    }
}

/// One cut for each side of the row. As in the program's own rows, a number beyond 53 bits is one rounding away.
/// `None` if a sum overflows: the row then only rejects candidates.
fn as_cuts(row: Row<'_>, model: &Model, program: &MixedProgram) -> Option<Vec<Cut>> {
    let (integers, mut terms, mut fixed) = (row.in_integers()?, BTreeMap::new(), 0);
    let mut margin = 0;
    for (&variable, &entry) in row.variables().iter().zip(&integers.coefficients) {
        let value = match (
            model.fixings()[variable.index()],
            program.variables.binary_search(&variable.index()),
        ) {
            (Some(is_one), _) => i128::from(is_one),
            (None, Err(_)) => program.fixed_values[variable.index()] as i128,
            (None, Ok(column)) => {
                *terms.entry(column).or_insert(0) += entry;
                // A continuous variable would use up an inexact row's margin, and show it in its value.
                margin = if program.kinds[column].is_integer() {
                    margin
                } else {
                    integers.margin
                };
                continue;
            }
        };
        fixed = sum(fixed, product(entry, value)?)?;
    }
    let sides = [(integers.upper, 1), (integers.lower, -1)].into_iter();
    let cuts = sides.filter_map(|(side, sign)| {
        let side = sum(sign * side? - margin, -sign * fixed)?;
        let terms = terms.iter().filter(|term| *term.1 != 0);
        Some(Cut::new(
            terms
                .map(|(&column, &entry)| (column, (sign * entry) as f64))
                .collect(),
            side as f64,
        ))
    });
    Some(cuts.collect())
}
