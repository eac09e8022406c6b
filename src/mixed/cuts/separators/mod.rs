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
use super::knapsack::{Family, KnapsackSeparator, mir};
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

    zero_half_calls: usize,
    rng: fastrand::Rng,
}

impl Default for Workspace {
    fn default() -> Self {
        Self {
            equation: Combination::default(),
            knapsacks: KnapsackSeparator::default(),
            implications: Implications::default(),
            zero_half_calls: 0,
            rng: fastrand::Rng::with_seed(0),
        }
    }
}

impl Workspace {
    /// Makes the equation the sum of these rows, each times its multiplier.
    fn aggregate(
        &mut self,
        rows: impl IntoIterator<Item = (usize, f64)>,
        context: &mut Context<'_>,
    ) {
        self.equation.clear(context);
        for (row, multiplier) in rows {
            let steps = self.equation.add_row(context.problem(), row, multiplier);
            context.count(steps);
        }
    }

    /// The most efficacious cut of these families from `sign * equation <= 0`, where the sign is 1 or -1.
    fn derive(&mut self, sign: f64, families: &[Family], context: &mut Context<'_>) -> Option<Cut> {
        self.knapsacks
            .derive(&self.equation, sign, families, context)
    }

    /// Adds the MIR cuts of both directions of the equation.
    fn add_mir_cuts(&mut self, context: &mut Context<'_>, cuts: &mut Vec<Cut>) {
        for sign in [1.0, -1.0] {
            cuts.extend(self.derive(sign, &[mir::separate], context));
        }
    }

    /// All numbers below the count, from a random one on, so that a limit on work starves none.
    fn rotation(&mut self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let start = self.rng.usize(..=count);
        (start..count).chain(0..start)
    }
}
