//! Puts a run on a model's linearisation, and shows the caller only the variables and rows that were given.

use std::borrow::Cow;

use super::Plan;
use crate::model::{Model, Variable};
use crate::problems::ProblemError;
use crate::run::{Improvement, LazyConstraints, Outcome, Settings, SolutionObserver, SolveError};

/// A model that the solver takes, and the settings in its terms. Both are the caller's if it needs no linearisation.
pub(crate) struct Linearised<'a> {
    pub(crate) model: Cow<'a, Model>,
    pub(crate) settings: Cow<'a, Settings>,
    given: &'a Model,
}

impl<'a> Linearised<'a> {
    pub(crate) fn new(given: &'a Model, plan: Plan<'a>) -> Result<Self, SolveError> {
        let model = (given.linearised(plan.indicators())).map_err(ProblemError::from)?;
        let mut settings = Cow::Borrowed(plan.settings);
        if let Cow::Owned(model) = &model {
            let (settings, count) = (settings.to_mut(), given.variables().len());
            settings.start = model.extend_start(&settings.start);
            settings.lazy_constraints =
                (settings.lazy_constraints.take()).map(|callback| on_given(callback, count));
            settings.solution_observer = (settings.solution_observer.take()).map(|observer| {
                SolutionObserver::new(move |improvement| {
                    let solution = improvement
                        .solution
                        .map(|solution| solution.truncated(count));
                    observer.notify(Improvement {
                        solution: solution.as_ref(),
                        ..improvement
                    });
                })
            });
        }
        Ok(Self {
            model,
            settings,
            given,
        })
    }

    pub(crate) fn restore(&self, mut outcome: Outcome) -> Outcome {
        if let Cow::Owned(_) = self.model {
            let count = self.given.variables().len();
            outcome.solution = outcome.solution.map(|solution| solution.truncated(count));
            if let Some(duals) = &mut outcome.duals {
                duals.row_duals.truncate(self.given.rows().len());
                duals.reduced_costs.truncate(count);
            }
        }
        outcome
    }
}

/// The callback sees, and may refer to, only so many variables.
fn on_given(callback: LazyConstraints, count: usize) -> LazyConstraints {
    LazyConstraints::new(move |candidate| {
        let mut rows = callback.rows_for(&candidate.truncated(count));
        for term in rows.iter_mut().flat_map(|row| &mut row.terms) {
            if term.0.index() >= count {
                term.0 = Variable(term.0.0.max(candidate.values().len() as u32));
            }
        }
        rows
    })
}
