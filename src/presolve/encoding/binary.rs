//! Writes what is 0-1 already: bit i is variable i.

use crate::model::rounding::{add_up, understate};
use crate::model::scaling::IntegerRow;
use crate::model::{Model, Row};
use crate::presolve::normalise::Normaliser;
use crate::presolve::{Literal, Program};
use crate::run::{Limits, Stop};

/// The program of a model whose variables are all 0-1 or fixed.
pub(super) fn program(model: &Model, limits: Limits<'_>) -> Result<Program, Stop> {
    let mut normaliser = Normaliser::with_capacity(model.nonzero_count());
    let (mut writer, mut pace) = (RowWriter::default(), limits.pace());
    for row in model.rows() {
        pace.spend(row.variables().len())?;
        writer.write(row, model.fixings(), &mut normaliser)?;
    }
    let orient = |cost: f64| model.sense().orient(cost);
    let overstate = |cost: f64| -understate(-orient(cost));
    let costs = model.costs();
    let positive = costs.iter().map(|&cost| overstate(cost).max(0.0));
    Ok(Program::new(
        normaliser.finish(),
        Vec::from_iter(costs.iter().map(|&cost| understate(orient(cost)))),
        understate(orient(model.constant())),
        positive.fold(overstate(model.constant()), add_up),
        model.fixings(),
    ))
}

#[derive(Default)]
pub(super) struct RowWriter {
    scaled: IntegerRow,
    /// A term's variable and its position, packed so that they sort quickly.
    order: Vec<u64>,
}

impl RowWriter {
    pub(super) fn write(
        &mut self,
        row: Row<'_>,
        values: &[Option<bool>],
        normaliser: &mut Normaliser,
    ) -> Result<(), Stop> {
        let Self { scaled, order } = self;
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
            normaliser.add_term(
                Literal::new(variable, true),
                weights.sum(),
                values[variable],
            );
        }
        normaliser.end_row(scaled.lower, scaled.upper)
    }
}
