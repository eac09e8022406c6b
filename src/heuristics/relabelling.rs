//! Local search over the labels of an MRF, a matching or a quadratic assignment, from the incumbent.

use crate::labelling::{LiteralEstimate, Relabeller};
use crate::portfolio::{Budget, Call, Heuristic, Profile, SharedState, Thread};
use crate::program::Literal;
use crate::run::Stop;

/// The heuristic's share of the work on assignment problems, whose relaxation is weak, and on other
/// problems.
const ASSIGNMENT_SHARE: f64 = 20.0;
const SHARE: f64 = 3.0;

pub(super) fn create<'a>(
    shared: &'a SharedState<'a>,
    _: Thread,
) -> Option<Box<dyn Heuristic + 'a>> {
    let labelling = shared.labelling?;
    Some(Box::new(Relabelling {
        shared,
        share: if labelling.is_assignment() {
            ASSIGNMENT_SHARE
        } else {
            SHARE
        },
        search: Relabeller::new(labelling, &shared.program, shared.propagator.clone()),
    }))
}

struct Relabelling<'a> {
    shared: &'a SharedState<'a>,
    share: f64,
    search: Relabeller<'a>,
}

impl Heuristic for Relabelling<'_> {
    fn profile(&self) -> Profile {
        Profile {
            needs_incumbent: true,
            ..Profile::new("relabelling", self.share, Budget::slice(80))
        }
    }

    fn run(&mut self, call: &mut Call<'_>) -> Result<(), Stop> {
        let (Some(best), snapshot) = (self.shared.pool.best(), self.shared.snapshot()) else {
            return Ok(());
        };
        let evaluation = &snapshot.evaluation;
        let gap = (best.cost - evaluation.bound).max(f64::MIN_POSITIVE);
        let estimate = |literal: Literal| LiteralEstimate {
            fraction: literal.fraction(&snapshot.point),
            relative_reduced_cost: (evaluation.bound_if(literal) - evaluation.bound) / gap,
        };
        let incumbent = (&best.values[..], best.cost);
        let result = (self.search).run(
            call.budget,
            incumbent,
            estimate,
            call.random,
            self.shared.run.limits,
        )?;
        call.report(result)
    }
}
