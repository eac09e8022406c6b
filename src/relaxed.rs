//! What the relaxation alone tells about a model, for callers with a search of their own.

use std::time::Duration;

use crate::dual::Relaxation;
use crate::model::rounding::add_down;
use crate::model::{Model, Sense, Variable};
use crate::presolve::{Encoding, Image, Literal};
use crate::run::{Limits, Monitor, Outcome, Stop};

/// How long a relaxation may take to say what it knows, once its run has been told to end.
const GRACE: Duration = Duration::from_millis(400);

/// The result of [`relax`](crate::relax).
///
/// Its methods know nothing of a variable that the model lacks, nor of any in a model that is
/// infeasible or whose run was ended before it could gather them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Relaxed {
    /// How the run ended, and the bound. It has no solution.
    pub outcome: Outcome,
    sense: Sense,
    details: Details,
}

/// By variable.
#[derive(Clone, Debug, Default)]
pub(crate) struct Details {
    values: Vec<f64>,
    /// For the values 0 and 1, oriented to be minimised.
    bounds: Vec<Option<[f64; 2]>>,
}

impl Relaxed {
    pub(crate) fn new(model: &Model, outcome: Outcome, details: Details) -> Self {
        Self {
            details: if outcome.bound.is_some() {
                details
            } else {
                Details::default()
            },
            outcome,
            sense: model.sense(),
        }
    }

    /// The variable's value in a fractional point, from the soft marginals. The point satisfies the
    /// rows only nearly, at a cost near the bound.
    pub fn value(&self, variable: Variable) -> Option<f64> {
        self.details.values.get(variable.index()).copied()
    }

    /// A certified value that no solution beats in which a 0-1 variable has this value. It is infinite
    /// if there is no such solution. Fixed variables and those of other kinds have none.
    pub fn bound_if(&self, variable: Variable, value: bool) -> Option<f64> {
        let own = (*self.details.bounds.get(variable.index())?)?[usize::from(value)];
        let overall = self.sense.orient(self.outcome.bound?);
        Some(self.sense.orient(own.max(overall)))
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

impl Details {
    /// The relaxation's program must have lost no solutions but by variables in no row.
    pub(crate) fn new(
        model: &Model,
        encoding: &Encoding<'_>,
        relaxation: &Relaxation<'_>,
        monitor: &Monitor<'_>,
    ) -> Result<Self, Stop> {
        let engine = relaxation.engine();
        let program = &engine.decomposition().program;
        let chances = relaxation.fractional_point(monitor)?;
        let chance = |image: &Image| match *image {
            Image::Free(literal) => literal.chance(&chances).into(),
            Image::Fixed(value) | Image::Chosen(value, _) => f64::from(value),
        };
        let limits = Limits::grace(monitor.limits.check().map_or(GRACE, |()| Duration::MAX));
        let evaluation = engine.certificate(limits)?.evaluate(&[], limits)?;
        let bound_if = |literal: Literal| match program.image(literal) {
            Image::Free(literal) => evaluation.bound_if(literal),
            Image::Fixed(false) => f64::INFINITY,
            Image::Chosen(false, loss) => add_down(evaluation.bound, loss.into()),
            _ => evaluation.bound,
        };
        let bounds = |variable: Variable| {
            let bit = encoding.bit(variable)?;
            Some([false, true].map(|value| bound_if(Literal::new(bit, value))))
        };
        Ok(Self {
            values: encoding.decode_fractions(&Vec::from_iter(program.images().iter().map(chance))),
            bounds: model.variables().map(bounds).collect(),
        })
    }
}
