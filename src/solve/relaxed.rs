//! What the relaxation alone tells about a model, for callers with a search of their own.

use std::sync::Arc;
use std::time::Duration;

use super::bounding::{self, Source};
use super::{Linearised, Plan, Subject, execute};
use crate::mixed::RootBound;
use crate::model::{Model, Sense, Variable};
use crate::numerics::rounding::add_down;
use crate::presolve::Encoding;
use crate::program::{Literal, OriginalLiteral, Substitution};
use crate::relaxation::Relaxation;
use crate::relaxation::lagrangean::Lagrangean;
use crate::run::{Goal, Limits, Outcome, Run, Settings, SolveError, Stop};

/// How long a relaxation may take to say what it knows, once its run has been told to end.
const GRACE: Duration = Duration::from_millis(400);

/// As [`bound`](crate::bound), and also gives a fractional point, and the bound for each value of each variable.
pub fn relax(model: &Model, settings: &Settings) -> Result<Relaxed, SolveError> {
    let (plan, limits) = (
        Plan::new(settings, Goal::Bound, Subject::Program)?,
        Limits::new(settings),
    );
    let (linear, count) = (Linearised::new(model, plan)?, model.variables().len());
    let (model, mut details) = (&*linear.model, RootBound::default());
    let route = plan.route(model)?;
    let outcome = execute(model, plan, limits, None, |pipeline| {
        let mut source = None;
        let status = bounding::bound(model, route, pipeline, true, &mut source);
        details = match source.filter(|_| !matches!(status, Err(Stop::Failed(_)))) {
            Some(Source::Lagrangean(root, encoding)) => {
                match details_of(model, &encoding, *root, &pipeline.run) {
                    Err(failure @ Stop::Failed(_)) => return Err(failure),
                    details => details.unwrap_or_default(),
                }
            }
            Some(Source::Linear(details)) => details,
            None => RootBound::default(),
        };
        status
    })?;
    details.values.truncate(count);
    details.bounds.truncate(count);
    Ok(Relaxed::new(model, linear.restore(outcome), details))
}

/// The result of [`relax`].
///
/// Its methods know nothing of a variable that the model lacks, nor of any in a model that is
/// infeasible or whose run was ended before it could gather them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Relaxed {
    /// How the run ended, and the bound. It has no solution.
    pub outcome: Outcome,
    sense: Sense,
    details: RootBound,
}

impl Relaxed {
    fn new(model: &Model, outcome: Outcome, details: RootBound) -> Self {
        Self {
            details: if outcome.bound.is_some() {
                details
            } else {
                RootBound::default()
            },
            outcome,
            sense: model.sense(),
        }
    }

    /// The variable's value in a fractional point, at a cost near the bound. It satisfies the rows only nearly,
    /// unless [`Settings::vertex`] is set.
    pub fn value(&self, variable: Variable) -> Option<f64> {
        self.details.values.get(variable.index()).copied()
    }

    /// A safe bound on the solutions in which a 0-1 variable has this value. It is infinite
    /// if there is no such solution. Fixed variables and those of other kinds have none.
    pub fn bound_if(&self, variable: Variable, value: bool) -> Option<f64> {
        let conditional = (*self.details.bounds.get(variable.index())?)?[usize::from(value)];
        let overall = self.sense.orient(self.outcome.bound?);
        Some(self.sense.orient(conditional.max(overall)))
    }

    /// The values of 0-1 variables that all solutions share which are at least as good as `objective`.
    pub fn fixings(&self, objective: f64) -> Vec<(Variable, bool)> {
        let variables = (0..self.details.bounds.len() as u32).map(Variable);
        let fixing = |variable: Variable| {
            let is_ruled_out = |value: bool| {
                let bound = self.bound_if(variable, value);
                bound.is_some_and(|bound| {
                    self.sense.orient(bound) > self.sense.orient(objective).next_up()
                })
            };
            Some((
                variable,
                [false, true]
                    .into_iter()
                    .find(|&value| is_ruled_out(!value))?,
            ))
        };
        variables.filter_map(fixing).collect()
    }
}

/// The relaxation's program must have lost no solutions but by variables in no row.
fn details_of(
    model: &Model,
    encoding: &Encoding<'_>,
    relaxation: Lagrangean<'_>,
    run: &Run<'_>,
) -> Result<RootBound, Stop> {
    let program = Arc::clone(relaxation.program());
    let limits = Limits::grace(run.limits.check().map_or(GRACE, |()| Duration::MAX));
    let evaluation = relaxation.evaluate(limits)?;
    let point = relaxation.into_fractional_point()?;
    let fraction = |substitution: &Substitution| match *substitution {
        Substitution::Free(literal) => literal.fraction(&point).into(),
        Substitution::Fixed(value) | Substitution::Chosen(value, _) => f64::from(value),
    };
    let bound_if = |literal: OriginalLiteral| match program.postsolve.substitute(literal) {
        Substitution::Free(literal) => evaluation.bound_if(literal),
        Substitution::Fixed(false) => f64::INFINITY,
        Substitution::Chosen(false, loss) => add_down(evaluation.bound, loss.into()),
        _ => evaluation.bound,
    };
    let bounds = |variable: Variable| {
        let bit = encoding.bit(variable)?;
        Some([false, true].map(|value| bound_if(Literal::new(bit, value))))
    };
    Ok(RootBound {
        values: encoding.decode_fractions(&Vec::from_iter(
            program.postsolve.substitutions().iter().map(fraction),
        )),
        bounds: model.variables().map(bounds).collect(),
    })
}
