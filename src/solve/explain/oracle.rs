//! Decides whether some members of a model have a solution together, within a budget of work.

use crate::model::{Bounds, Member, Model, Subset, VariableKind};
use crate::problems::ProblemError;
use crate::run::{
    Goal, Guarantee, Limit, Limits, Outcome, Settings, SolveError, Status, Stop, Work,
};
use crate::solve::plan::Route;
use crate::solve::{Linearised, Plan, Subject, execute, runs, simplex};

/// A solution is also sought with the unbounded integers in a box of radius `budget / WORK_PER_STEP`.
const WORK_PER_STEP: Work = 200_000;

/// Branching on integers without bounds need never end. It is given up once the budget exceeds
/// `max(MOST_WORK, MOST_PROOFS × the last proof's work)`.
const MOST_WORK: Work = 300_000_000;
const MOST_PROOFS: Work = 1000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Decision {
    /// A solution has passed the check.
    Feasible,
    Infeasible(Guarantee),
    /// More work may decide it.
    Exhausted,
    /// The test is given up: more work is unlikely to decide it.
    Stalled,
}

pub(super) struct Oracle<'a> {
    pub(super) model: &'a Model,
    pub(super) kinds: Vec<VariableKind>,
    settings: &'a Settings,
    pub(super) limits: Limits<'a>,
    /// The work of the last proof of infeasibility.
    pub(super) proof_work: Work,
}

impl<'a> Oracle<'a> {
    pub(super) fn new(model: &'a Model, settings: &'a Settings, limits: Limits<'a>) -> Self {
        Self {
            model,
            kinds: model.declared_kinds(),
            settings,
            limits,
            proof_work: 0,
        }
    }

    pub(super) fn subset(&self, members: &[Member]) -> Result<Subset, Stop> {
        self.limits.check()?;
        let subset = Subset::new(self.model, &self.kinds, members);
        Ok(subset.map_err(|error| SolveError::from(ProblemError::from(error)))?)
    }

    pub(super) fn decide(&mut self, model: &Model, budget: Work) -> Result<Decision, Stop> {
        let decision = self.search(model, budget)?;
        if decision != Decision::Exhausted {
            return Ok(decision);
        }
        let Some(boxed) = within_box(model, (budget / WORK_PER_STEP) as f64) else {
            return Ok(decision);
        };
        let proof_work = self.proof_work;
        let is_feasible = self.search(&boxed, budget)? == Decision::Feasible;
        self.proof_work = proof_work;
        Ok(match is_feasible {
            true => Decision::Feasible,
            false if budget > MOST_WORK.max(MOST_PROOFS.saturating_mul(proof_work)) => {
                Decision::Stalled
            }
            false => Decision::Exhausted,
        })
    }

    fn search(&mut self, model: &Model, budget: Work) -> Result<Decision, Stop> {
        let settings = Settings {
            threads: 1,
            ..self.settings.clone()
        };
        let plan = Plan::new(&settings, Goal::Proof, Subject::Program)?;
        let (linear, mut work) = (Linearised::new(model, plan)?, 0);
        let outcome = execute(&linear.model, plan, self.limits, None, |pipeline| {
            let mut search = simplex::start(&linear.model, Route::Simplex, pipeline)?;
            let ending = search.advance(budget);
            work = search.work();
            Ok(ending?.unwrap_or(Status::IterationLimit))
        })?;
        self.judge(outcome, work)
    }

    /// Decides the whole model by all that `solve` has: its costs, its threads, and exact arithmetic on bits. That counts as
    /// this much work.
    pub(super) fn solve_whole(&mut self, work: Work) -> Result<Decision, Stop> {
        let settings = Settings {
            gap: f64::MAX,
            ..self.settings.clone()
        };
        let outcome = runs::run(self.model, &settings, Goal::Proof, self.limits, None)?;
        self.judge(outcome, work)
    }

    fn judge(&mut self, outcome: Outcome, work: Work) -> Result<Decision, Stop> {
        Ok(match outcome.status {
            _ if outcome.solution.is_some() => Decision::Feasible,
            Status::Unbounded => Decision::Feasible,
            Status::Infeasible => {
                self.proof_work = work;
                Decision::Infeasible(outcome.guarantee)
            }
            Status::IterationLimit => Decision::Exhausted,
            Status::TimeLimit => return Err(Stop::Limit(Limit::Time)),
            Status::Interrupted => return Err(Stop::Limit(Limit::Interrupt)),
            Status::MemoryLimit => return Err(Stop::Limit(Limit::Memory)),
            _ => Decision::Stalled,
        })
    }
}

/// The model with each integer that lacks a bound kept this near to 0 or to its other bound. `None` if there is none.
fn within_box(model: &Model, radius: f64) -> Option<Model> {
    let mut boxed = None;
    for &(variable, domain) in model.generals() {
        let (lower, upper) = (domain.bounds.lower(), domain.bounds.upper());
        if domain.kind == VariableKind::Integer && (upper - lower).is_infinite() {
            let centre = 0_f64.max(lower).min(upper);
            let bounds = Bounds::between(centre - radius, centre + radius);
            (boxed.get_or_insert_with(|| model.clone()))
                .add_row("", [(variable, 1.0)], bounds)
                .ok()?;
        }
    }
    boxed
}
