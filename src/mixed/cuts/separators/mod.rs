//! The separators, one file for each.

mod aggregation;
mod clique;
mod gomory;
mod implied_bound;
mod row_hull;
mod zero_half;

use super::combination::Combination;
use super::context::Context;
use super::implications::Implications;
use super::knapsack::KnapsackSeparator;
use crate::mixed::cut::Cut;

/// Looks for cuts that the point violates, until the context's work is spent.
pub(super) type Separator = fn(&mut Context<'_>, &mut Workspace, &mut Vec<Cut>);

pub(super) const DEFAULTS: &[(&str, Separator)] = &[
    ("implied bound", implied_bound::separate),
    ("clique", clique::separate),
    ("aggregation", aggregation::separate),
    ("row hull", row_hull::separate),
    ("zero-half", zero_half::separate),
    ("Gomory", gomory::separate),
];

/// What the separators keep from round to round.
pub(super) struct Workspace {
    equation: Combination,
    knapsacks: KnapsackSeparator,
    implications: Implications,
    /// The calls of the zero-half separator.
    eliminations: usize,
    rng: fastrand::Rng,
}

impl Default for Workspace {
    fn default() -> Self {
        Self {
            equation: Combination::default(),
            knapsacks: KnapsackSeparator::default(),
            implications: Implications::default(),
            eliminations: 0,
            rng: fastrand::Rng::with_seed(0),
        }
    }
}

impl Workspace {
    /// All numbers below the count, from a random one on, so that a limit on work starves none.
    fn rotation(&mut self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let start = self.rng.usize(..=count);
        (start..count).chain(0..start)
    }
}
