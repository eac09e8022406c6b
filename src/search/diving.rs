//! Turns branch and bound into a dive, which follows the soft marginals and fixes many variables at once.

use std::ops::Range;

use fastrand::Rng;

use crate::presolve::{Literal, Program, Propagator};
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

/// A node's free 0-1 variables, and their chances.
#[derive(Clone, Copy)]
pub(super) struct Outlook<'a> {
    pub(super) program: &'a Program,
    pub(super) chances: &'a [f32],
}

impl Outlook<'_> {
    /// The positive literals whose chances are within this range.
    fn within(self, range: Range<f32>, propagator: &Propagator<'_>) -> Vec<Literal> {
        let is_bit = |variable: usize| matches!(self.program.integers.get(variable), Some(Some(_)));
        let variables =
            (0..self.chances.len()).filter(|&at| range.contains(&self.chances[at]) && !is_bit(at));
        let literals = variables.map(|variable| Literal::new(variable, true));
        literals
            .filter(|&literal| propagator.is_free(literal))
            .collect()
    }
}

impl Diving {
    /// The likeliest undecided literal.
    pub(super) fn choose(
        &mut self,
        outlook: Outlook<'_>,
        propagator: &Propagator<'_>,
    ) -> Option<Literal> {
        let score = |literal: Literal| {
            let noise = self.noise.as_mut().map_or(0.0, |noise| NOISE * noise.f32());
            (literal.chance(outlook.chances) + noise, literal)
        };
        let scored = outlook.within(UNDECIDED, propagator).into_iter().map(score);
        Some(scored.max_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }

    /// Fixes `first`, the literals that are sure, and the likeliest share of the undecided ones.
    pub(super) fn fix_likely(
        &self,
        first: Literal,
        outlook: Outlook<'_>,
        propagator: &mut Propagator<'_>,
    ) -> Result<(), Stop> {
        let (mut likely, chances) = (outlook.within(UNDECIDED, propagator), outlook.chances);
        let mass: f32 = likely.iter().map(|literal| literal.chance(chances)).sum();
        likely.sort_by(|a, b| b.chance(chances).total_cmp(&a.chance(chances)));
        likely.truncate((self.greed * mass) as usize);
        if !likely.is_empty() && propagator.try_assume(first)? {
            let sure = outlook.within(UNDECIDED.end..f32::MAX, propagator);
            for literal in sure.into_iter().chain(likely) {
                propagator.try_assume(literal)?;
            }
        }
        Ok(())
    }
}
