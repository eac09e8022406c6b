//! Writes the model as a minimisation over bits, and reads values of the bits back.
//!
//! Invariant: the bits' solutions decode to solutions of the model. For any values of the 0-1
//! variables that the model allows, a best solution with those values is among them.

mod binary;
mod coarsening;
mod cost;
mod expansion;
mod mixed;
mod network;
mod recovery;
mod reduction;
mod row;
mod substitution;
mod system;
mod tightening;
mod vertices;

use super::NoProgram;
use crate::model::{Model, Variable};
use crate::program::{Id, Literal, OriginalColumn, OriginalLiteral, Program};
use crate::run::{Granularity, Limits};
use mixed::Mixed;

/// The way from the bits back to the model's variables.
pub(crate) struct Encoding<'a> {
    model: &'a Model,
    /// Absent if all variables are 0-1 or fixed.
    mixed: Option<Mixed>,
}

/// The program's original columns are the bits.
pub(super) fn encode<'a>(
    model: &'a Model,
    threads: usize,
    limits: Limits<'_>,
) -> Result<(Program, Encoding<'a>), NoProgram> {
    let (program, mixed) = if model.generals().is_empty() {
        (binary::program(model, threads, limits)?, None)
    } else {
        let (program, mixed) = mixed::encode(model, limits)?;
        (program, Some(mixed))
    };
    Ok((program, Encoding { model, mixed }))
}

impl<'a> Encoding<'a> {
    /// For a model whose variables are all 0-1 or fixed.
    pub(crate) fn binary(model: &'a Model) -> Self {
        Self { model, mixed: None }
    }

    /// Gives the program of a 0-1 model the model's current costs. Returns the model's fixings that the
    /// program lacks.
    pub(crate) fn set_costs(&self, program: &mut Program) -> Result<Vec<Literal>, NoProgram> {
        let (costs, constant, trivial_upper_bound) = binary::objective(self.model);
        program.trivial_upper_bound = trivial_upper_bound;
        (program.set_costs(costs.into_iter(), constant, self.model.fixings()))
            .ok_or(NoProgram::Infeasible)
    }

    /// The model's values, given bits that satisfy the rows.
    pub(crate) fn decode(&self, bits: &[bool]) -> Vec<f64> {
        self.within_bounds(match &self.mixed {
            Some(mixed) => mixed.recovery.values(bits, self.model.variables().len()),
            None => Vec::from_iter(bits.iter().map(|&bit| f64::from(bit))),
        })
    }

    /// The model's values at a fractional point of the bits. They need not satisfy the rows.
    pub(crate) fn decode_fractions(&self, fractions: &[f64]) -> Vec<f64> {
        self.within_bounds(match &self.mixed {
            Some(mixed) => mixed
                .recovery
                .means(fractions, self.model.variables().len()),
            None => fractions.to_vec(),
        })
    }

    fn within_bounds(&self, mut values: Vec<f64>) -> Vec<f64> {
        for &(variable, value) in self.model.multiples() {
            values[variable.index()] = value;
        }
        for (variable, domain) in self.model.generals() {
            let value = &mut values[variable.index()];
            *value = value.max(domain.bounds.lower()).min(domain.bounds.upper());
        }
        values
    }

    /// The literals of the bits that give the variable this value, or the nearest that it can take.
    /// There are none for a variable that follows from others, or that the model lacks.
    pub(crate) fn literals(&self, variable: Variable, value: f64) -> Vec<OriginalLiteral> {
        let mixed = self.mixed.as_ref();
        match mixed.and_then(|mixed| mixed.recovery.expansion(variable.index())) {
            Some(expansion) => expansion.literals(value),
            None => Vec::from_iter((self.bit(variable)).map(|bit| Literal::new(bit, value > 0.5))),
        }
    }

    /// The bit that equals the variable, if it is a 0-1 variable that is not fixed.
    pub(crate) fn bit(&self, variable: Variable) -> Option<OriginalColumn> {
        let is_free = self.model.fixings().get(variable.index())?.is_none();
        (is_free && self.model.general(variable).is_none())
            .then_some(OriginalColumn::new(variable.index()))
    }

    /// The objective's granularity over the decoded points that differ only in the program's free bits.
    pub(crate) fn granularity(&self, program: &Program) -> Granularity {
        let is_free = |bit: usize| {
            program.postsolve.substitutions()[OriginalColumn::new(bit)]
                .literal()
                .is_some()
        };
        if let Some(mixed) = &self.mixed {
            return mixed.granularity(self.model, is_free);
        }
        let costs = self.model.costs();
        let free = (0..costs.len()).filter(move |&bit| is_free(bit));
        Granularity::new(free.map(|bit| costs[bit]))
    }
}
