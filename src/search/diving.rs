//! Turns branch and bound into a dive, which follows the soft marginals and fixes many variables at once.

use std::ops::Range;

use fastrand::Rng;

use crate::program::{ColumnId, Literal, Program, ids};
use crate::propagation::Propagator;
use crate::run::Stop;

/// Higher chances than these are taken for granted.
const UNDECIDED: Range<f32> = 0.05..0.95;

/// The most that noise adds to a chance.
const NOISE: f32 = 0.3;

pub(crate) struct Diving {
    /// The share of the fractional ones that each step fixes.
    pub(crate) greed: f32,
    pub(crate) noise: Option<Rng>,
}

/// The positive literals of the free 0-1 variables whose values at the point are within this range.
fn within(
    range: Range<f32>,
    program: &Program,
    point: &[f32],
    propagator: &Propagator<'_>,
) -> Vec<Literal> {
    let is_bit = |variable: ColumnId| program.integer_of(variable).is_some();
    let variables =
        ids::<ColumnId>(point.len()).filter(|&at| range.contains(&point[at]) && !is_bit(at));
    let literals = variables.map(|variable| Literal::new(variable, true));
    literals
        .filter(|&literal| propagator.domain().is_free(literal))
        .collect()
}

impl Diving {
    /// The likeliest undecided literal.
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
        let scored = within(UNDECIDED, program, point, propagator)
            .into_iter()
            .map(score);
        Some(scored.max_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }

    /// Fixes `first`, the literals that are sure, and the likeliest share of the undecided ones.
    pub(super) fn fix_likely(
        &self,
        first: Literal,
        program: &Program,
        point: &[f32],
        propagator: &mut Propagator<'_>,
    ) -> Result<(), Stop> {
        let mut likely = within(UNDECIDED, program, point, propagator);
        let mass: f32 = likely.iter().map(|literal| literal.fraction(point)).sum();
        likely.sort_by(|a, b| b.fraction(point).total_cmp(&a.fraction(point)));
        likely.truncate((self.greed * mass) as usize);
        if !likely.is_empty() && propagator.try_assume(first)? {
            let sure = within(UNDECIDED.end..f32::MAX, program, point, propagator);
            for literal in sure.into_iter().chain(likely) {
                propagator.try_assume(literal)?;
            }
        }
        Ok(())
    }
}
