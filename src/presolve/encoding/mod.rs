//! Writes the model as a minimisation over bits, and reads values of the bits back.
//!
//! Invariant: the bits' solutions decode to solutions of the model, among them an optimal one.

use super::normalise::Normaliser;
use super::{Literal, Program, Rows};
use crate::model::rounding::{add_up, understate};
use crate::model::scaling::IntegerRow;
use crate::model::{Model, Variable};
use crate::run::{Limits, Resolution, Stop};

/// The way from the bits back to the model's variables.
pub(crate) struct Encoding<'a> {
    model: &'a Model,
}

/// The program's sources are the bits.
pub(super) fn encode<'a>(
    model: &'a Model,
    limits: Limits<'_>,
) -> Result<(Program, Encoding<'a>), Stop> {
    let orient = |cost: f64| model.sense().orient(cost);
    let overstate = |cost: f64| -understate(-orient(cost));
    let costs = model.costs();
    let positive = costs.iter().map(|&cost| overstate(cost).max(0.0));
    let program = Program::new(
        normalise(model, limits)?,
        Vec::from_iter(costs.iter().map(|&cost| understate(orient(cost)))),
        understate(orient(model.constant())),
        positive.fold(overstate(model.constant()), add_up),
        model.fixings(),
    );
    Ok((program, Encoding { model }))
}

fn normalise(model: &Model, limits: Limits<'_>) -> Result<Rows, Stop> {
    let mut normaliser = Normaliser::with_capacity(model.nonzero_count());
    let mut scaled = IntegerRow::default();
    // A term's variable and its position, packed so that they sort quickly.
    let mut order: Vec<u64> = Vec::new();
    let mut pace = limits.pace();
    for row in model.rows() {
        pace.spend(row.variables().len())?;
        scaled.load(&row.weights(), row.bounds());
        order.clear();
        let terms = (0..).zip(row.variables());
        order.extend(terms.map(|(position, variable)| (variable.index() as u64) << 32 | position));
        order.sort_unstable();
        for repeats in order.chunk_by(|a, b| a >> 32 == b >> 32) {
            let variable = (repeats[0] >> 32) as usize;
            let weights = repeats
                .iter()
                .map(|&key| scaled.coefficients[key as u32 as usize]);
            let literal = Literal::new(variable, true);
            normaliser.add_term(literal, weights.sum(), model.fixings()[variable]);
        }
        normaliser.end_row(scaled.lower, scaled.upper)?;
    }
    Ok(normaliser.finish())
}

impl Encoding<'_> {
    /// The model's values, given bits that satisfy the rows.
    pub(crate) fn decode(&self, bits: &[bool]) -> Vec<f64> {
        self.decode_fractions(&Vec::from_iter(bits.iter().map(|&bit| f64::from(bit))))
    }

    /// The model's values, given each bit's chance to be 1. They need not satisfy the rows.
    pub(crate) fn decode_fractions(&self, chances: &[f64]) -> Vec<f64> {
        let mut values = chances.to_vec();
        for &(variable, value) in self.model.multiples() {
            values[variable.index()] = value;
        }
        values
    }

    /// The literals of the bits that give the variable this value, or the nearest that it can take.
    /// There are none for a variable that follows from others, or that the model lacks.
    pub(crate) fn literals(&self, variable: Variable, value: f64) -> Vec<Literal> {
        Vec::from_iter((self.bit(variable)).map(|bit| Literal::new(bit, value > 0.5)))
    }

    /// The bit that equals the variable, if it is a 0-1 variable that is not fixed.
    pub(crate) fn bit(&self, variable: Variable) -> Option<usize> {
        (self.model.fixings().get(variable.index())?.is_none()).then_some(variable.index())
    }

    /// How finely the objective values of decoded points can differ, if only these bits do.
    pub(crate) fn resolution(&self, is_free: impl Fn(usize) -> bool + Clone) -> Resolution {
        let costs = self.model.costs();
        let free = (0..costs.len()).filter(move |&bit| is_free(bit));
        Resolution::new(free.map(|bit| costs[bit]))
    }
}
