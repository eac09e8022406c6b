//! The stages of a run that wants only a bound.

use super::route::has_default_message_passing;
use super::{Plan, structure};
use crate::model::{Model, Row, Variable, VariableKind};
use crate::run::{RelaxationKind, Work};

/// A larger 0-1 model is left to message passing, which takes less memory.
const MOST_NONZEROS: usize = 4_000_000;

/// A value this close to a whole number is one.
const INTEGRALITY: f64 = 1e-9;

/// The stage after the linear relaxation must show a gain within `max(TRIAL_WORK, TRIAL_FACTOR × the relaxation's work)`.
const TRIAL_WORK: Work = 1_000_000_000;
const TRIAL_FACTOR: Work = 5;

/// A longer equation with weights of 1 and 2 gets no BDD, since that would add little.
const LONG_COUNT: usize = 20;

impl Plan<'_> {
    pub(in crate::solve) fn begins_with_linear_relaxation(self, model: &Model) -> bool {
        let settings = self.settings;
        let is_open =
            self.is_auto() && self.allows_simplex() && has_default_message_passing(settings);
        let is_huge = model.nonzero_count() > MOST_NONZEROS && model.generals().is_empty();

        settings.relaxation == RelaxationKind::Lp
            || (is_open && !is_huge)
            || (self.accelerates() && structure::is_mixed(model))
    }

    /// The work in which the next stage must show a gain, if the hull of some row may cut off this optimal point of the
    /// linear relaxation.
    pub(crate) fn trial_after(self, model: &Model, point: &[f64], work: Work) -> Option<Work> {
        let is_fractional = |&variable: &Variable| {
            let value = point.get(variable.index());
            value.is_none_or(|value| (value - value.round()).abs() > INTEGRALITY)
                && model.kind(variable) != Some(VariableKind::Continuous)
        };
        // As in tomography, whose few short rays would keep message passing busy for no gain.
        let has_long_counts = model
            .rows()
            .any(|row| row.variables().len() > LONG_COUNT && counts_to_two(row));
        let may_cut = |row: Row<'_>| {
            !(is_integral(model, row) || (has_long_counts && counts_to_two(row)))
                && row.variables().iter().any(is_fractional)
        };
        let may_gain = self.settings.relaxation != RelaxationKind::Lp
            && !model.is_linear_program()
            && (!model.indicators().is_empty() || model.rows().any(may_cut));
        may_gain.then(|| TRIAL_WORK.max(TRIAL_FACTOR * work))
    }
}

/// Whether the row only counts distinct 0-1 variables, and so is the hull of its integer points.
fn is_integral(model: &Model, row: Row<'_>) -> bool {
    let is_whole = |side: f64| side.round() == side;
    let are_distinct = || {
        let mut variables = row.variables().to_vec();
        variables.sort_unstable();
        variables.is_sorted_by(|a, b| a < b)
    };
    row.terms().all(|term| term.1.abs() == 1.0)
        && is_whole(row.bounds().lower())
        && is_whole(row.bounds().upper())
        && model.multiples().is_empty()
        && !row.is_mixed()
        && (row.variables().is_sorted_by(|a, b| a < b) || are_distinct())
}

/// Whether it is an equation in 0-1 variables, with weights of both 1 and 2 and no others.
fn counts_to_two(row: Row<'_>) -> bool {
    let has = |weight: f64| row.terms().any(|term| term.1.abs() == weight);
    row.bounds().lower() == row.bounds().upper()
        && has(2.0)
        && has(1.0)
        && row.terms().all(|term| [1.0, 2.0].contains(&term.1.abs()))
        && !row.is_mixed()
}
