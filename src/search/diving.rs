//! Turns branch and bound into a dive, which follows the soft marginals and fixes many columns at once.

use std::ops::Range;

use fastrand::Rng;

use crate::program::{ColumnId, Literal, Program, ids};
use crate::propagation::Propagator;
use crate::run::Stop;

/// Fractional values outside this range count as integral.
const FRACTIONAL: Range<f32> = 0.05..0.95;

/// The most that noise adds to a fractional value.
const NOISE: f32 = 0.3;

pub(crate) struct Diving {
    /// Each step fixes `greed * Σ x_j` columns to 1, where the sum is over the fractional columns.
    pub(crate) greed: f32,
    pub(crate) noise: Option<Rng>,
}

/// The positive literals of the free columns whose values at the point are within this range. Bits of
/// integers are left out.
fn within(
    range: Range<f32>,
    program: &Program,
    point: &[f32],
    propagator: &Propagator<'_>,
) -> Vec<Literal> {
    let is_bit = |column: ColumnId| program.integer_of(column).is_some();
    let columns =
        ids::<ColumnId>(point.len()).filter(|&at| range.contains(&point[at]) && !is_bit(at));
    let literals = columns.map(|column| Literal::new(column, true));
    literals
        .filter(|&literal| propagator.domain().is_free(literal))
        .collect()
}

impl Diving {
    /// The positive literal of the fractional column with the greatest value, after noise.
    pub(super) fn choose(
        &mut self,
        program: &Program,
        point: &[f32],
        propagator: &Propagator<'_>,
    ) -> Option<Literal> {
        let score = |literal: Literal| {
            let noise = self.noise.as_mut().map_or(0.0, |noise| NOISE * noise.f32());
            (literal.fraction(point) + noise, literal)
        };
        let scored = within(FRACTIONAL, program, point, propagator)
            .into_iter()
            .map(score);
        Some(scored.max_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }

    /// Fixes `first`, the columns that are nearly 1, and the fractional columns with the greatest
    /// values.
    pub(super) fn fix_likely(
        &self,
        first: Literal,
        program: &Program,
        point: &[f32],
        propagator: &mut Propagator<'_>,
    ) -> Result<(), Stop> {
        let mut likely = within(FRACTIONAL, program, point, propagator);
        let mass: f32 = likely.iter().map(|literal| literal.fraction(point)).sum();
        likely.sort_by(|a, b| b.fraction(point).total_cmp(&a.fraction(point)));
        likely.truncate((self.greed * mass) as usize);
        if !likely.is_empty() && propagator.try_assume(first)? {
            let nearly_one = within(FRACTIONAL.end..f32::MAX, program, point, propagator);
            for literal in nearly_one.into_iter().chain(likely) {
                propagator.try_assume(literal)?;
            }
        }
        Ok(())
    }
}
