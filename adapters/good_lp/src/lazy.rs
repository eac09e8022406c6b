//! Lazy constraints in good_lp's terms.

use std::sync::{Arc, OnceLock};

use good_lp::{Constraint, Solution, SolutionStatus, Variable};
use minmarg::{Bounds, LazyConstraints, LazyRow};

use crate::translation::Columns;

pub(crate) type LazyCallback = Arc<dyn Fn(&MinmargCandidate<'_>) -> Vec<Constraint> + Send + Sync>;

/// What the callback of [`with_lazy_constraints`](crate::MinmargProblem::with_lazy_constraints) sees: values
/// that satisfy the problem, and all constraints that the callback has returned in this run.
#[derive(Debug)]
pub struct MinmargCandidate<'a> {
    columns: &'a Columns,
    solution: &'a minmarg::Solution,
}

impl Solution for MinmargCandidate<'_> {
    /// Always `TimeLimit`, which is good_lp's only word for a solution without a proof.
    fn status(&self) -> SolutionStatus {
        SolutionStatus::TimeLimit
    }

    /// Exactly whole for an integer, and NaN for a variable that the problem lacks.
    fn value(&self, variable: Variable) -> f64 {
        self.columns.value(self.solution, variable)
    }
}

/// The callback for one run. A constraint that cannot be translated ends the run, with the reason in `refusal`.
pub(crate) fn lazy_constraints(
    callback: LazyCallback,
    columns: Columns,
    refusal: Arc<OnceLock<String>>,
) -> LazyConstraints {
    LazyConstraints::new(move |solution| {
        let columns = &columns;
        let translate = |constraint: &Constraint| match columns.row(constraint) {
            Ok((terms, bounds)) => LazyRow::new(terms, bounds),
            Err(reason) => {
                refusal.get_or_init(|| reason.to_string());
                // An invalid row is the only way in which the library's callback can fail.
                LazyRow::new([], Bounds::exactly(f64::NAN))
            }
        };
        let constraints = callback(&MinmargCandidate { columns, solution });
        constraints.iter().map(translate).collect()
    })
}
