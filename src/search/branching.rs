//! Chooses the column to branch on, by pseudocosts (Bénichou et al., 1971) on soft marginals.

use rustc_hash::FxHashMap;

use super::subproblem::Subproblem;
use crate::program::{ColumnId, Literal, Program, ids};
use crate::propagation::Propagator;
use crate::run::Outbox;

/// The least distance `1 - fraction` that a branch is taken to move its literal.
const LEAST_FRACTION: f64 = 1e-4;

/// The weight of the average pseudocost, as a prior for each literal's pseudocost.
const PRIOR: f64 = 0.5;

/// The share of a lighter bit's fractionality, `min(x, 1 - x)`, that counts for its integer's heaviest
/// bit.
const SHARED_FRACTIONALITY: f32 = 0.1;

/// Each literal's pseudocost: `Σ gain in the bound / Σ (1 - fraction)` over the branchings on it.
pub(super) struct Pseudocosts {
    by_literal: Vec<Mean>,
    overall: [Mean; 2],
    pub(super) unsent: Outbox<Observation>,
}

/// A branch's literal, with its fractional value and the gain in the bound.
pub(super) type Observation = (Literal, (f64, f64));

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    weight: f64,
}

impl Pseudocosts {
    pub(super) fn new(column_count: usize) -> Self {
        Self {
            by_literal: vec![Mean::default(); 2 * column_count],
            overall: [Mean {
                sum: 1e-100,
                weight: 1e-3,
            }; 2],
            unsent: Outbox::default(),
        }
    }

    pub(super) fn record(&mut self, literal: Literal, fraction: f64, gain: f64) {
        self.observe((literal, (fraction, gain)));
        self.unsent.push((literal, (fraction, gain)));
    }

    pub(super) fn observe(&mut self, (literal, (fraction, gain)): Observation) {
        let overall = &mut self.overall[usize::from(literal.value())];
        for mean in [overall, &mut self.by_literal[literal.index()]] {
            mean.sum += gain.max(0.0);
            mean.weight += 1.0 - fraction;
        }
    }

    fn expected_gain(&self, literal: Literal, fraction: f64) -> f64 {
        let (observed, overall) = (
            self.by_literal[literal.index()],
            self.overall[usize::from(literal.value())],
        );
        let per_unit =
            (observed.sum + PRIOR * overall.sum / overall.weight) / (observed.weight + PRIOR);
        (1.0 - fraction).max(LEAST_FRACTION) * per_unit
    }

    /// The product rule: the candidate with the greatest `up gain * down gain`. Pseudocosts are kept by
    /// the root program's literals.
    pub(super) fn choose(
        &self,
        candidates: Vec<(ColumnId, f32)>,
        subproblem: &Subproblem,
    ) -> Option<ColumnId> {
        let score = |(column, fraction): (ColumnId, f32)| {
            let (literal, fraction) = (
                subproblem.in_root(Literal::new(column, true)),
                f64::from(fraction),
            );
            let gains = self.expected_gain(literal, fraction)
                * self.expected_gain(!literal, 1.0 - fraction);
            (gains, column)
        };
        Some(
            candidates
                .into_iter()
                .map(score)
                .max_by(|a, b| a.0.total_cmp(&b.0))?
                .1,
        )
    }
}

/// The free columns with their fractional values. Of an integer's bits only the heaviest is a
/// candidate, since no other bit splits the range. That bit takes on some of the other bits'
/// fractionality.
pub(super) fn candidates(
    program: &Program,
    propagator: &Propagator<'_>,
    point: &[f32],
) -> Vec<(ColumnId, f32)> {
    let (mut candidates, mut places) = (Vec::new(), FxHashMap::default());
    for (column, &fraction) in ids::<ColumnId>(point.len()).zip(point) {
        if propagator.domain().values()[column].is_none() {
            let integer = program.integer_of(column);
            let next = candidates.len();
            match candidates
                .get_mut(integer.map_or(next, |integer| *places.entry(integer).or_insert(next)))
            {
                None => candidates.push((column, fraction)),
                Some((_, heaviest)) => {
                    let fractionality = SHARED_FRACTIONALITY * fraction.min(1.0 - fraction);
                    *heaviest = heaviest.max(fractionality).min(1.0 - fractionality);
                }
            }
        }
    }
    candidates
}
