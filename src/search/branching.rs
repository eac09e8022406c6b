//! Chooses the variable to branch on, by pseudocosts (Bénichou et al., 1971) on soft marginals.

use rustc_hash::FxHashMap;

use super::subproblem::Subproblem;
use crate::program::{ColumnId, Literal, Program, ids};
use crate::propagation::Propagator;

/// Chances closer than this to 0 or 1 count as this close.
const LEAST_FRACTION: f64 = 1e-4;

/// How much the mean of all literals counts beside a literal's own record.
const PRIOR: f64 = 0.5;

/// The share of a lighter bit's doubt that counts for its integer.
const SHARED_DOUBT: f32 = 0.1;

/// What fixing each literal has added to the bound, per unit by which its fraction had to rise.
pub(super) struct Pseudocosts {
    by_literal: Vec<Mean>,
    overall: [Mean; 2],
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    weight: f64,
}

impl Pseudocosts {
    pub(super) fn new(variables: usize) -> Self {
        Self {
            by_literal: vec![Mean::default(); 2 * variables],
            overall: [Mean {
                sum: 1e-100,
                weight: 1e-3,
            }; 2],
        }
    }

    pub(super) fn record(&mut self, literal: Literal, fraction: f64, gain: f64) {
        let overall = &mut self.overall[usize::from(literal.value())];
        for mean in [overall, &mut self.by_literal[literal.index()]] {
            mean.sum += gain.max(0.0);
            mean.weight += 1.0 - fraction;
        }
    }

    fn expected_gain(&self, literal: Literal, fraction: f64) -> f64 {
        let (own, all) = (
            self.by_literal[literal.index()],
            self.overall[usize::from(literal.value())],
        );
        let per_unit = (own.sum + PRIOR * all.sum / all.weight) / (own.weight + PRIOR);
        (1.0 - fraction).max(LEAST_FRACTION) * per_unit
    }

    /// The candidate whose two branches promise the most together. Records are of the first program.
    pub(super) fn choose(
        &self,
        candidates: Vec<(ColumnId, f32)>,
        subproblem: &Subproblem,
    ) -> Option<ColumnId> {
        let score = |(variable, fraction): (ColumnId, f32)| {
            let (name, fraction) = (
                subproblem.in_root(Literal::new(variable, true)),
                f64::from(fraction),
            );
            let gains =
                self.expected_gain(name, fraction) * self.expected_gain(!name, 1.0 - fraction);
            (gains, variable)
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

/// The free variables with their point. Of an integer's bits only the heaviest is among them, since
/// no other splits its range. It takes on some of the others' doubt.
pub(super) fn candidates(
    program: &Program,
    propagator: &Propagator<'_>,
    point: &[f32],
) -> Vec<(ColumnId, f32)> {
    let (mut candidates, mut places) = (Vec::new(), FxHashMap::default());
    for (variable, &fraction) in ids::<ColumnId>(point.len()).zip(point) {
        if propagator.domain().values()[variable].is_none() {
            let integer = program.integer_of(variable);
            let next = candidates.len();
            match candidates.get_mut(integer.map_or(next, |own| *places.entry(own).or_insert(next)))
            {
                None => candidates.push((variable, fraction)),
                Some((_, leader)) => {
                    let doubt = SHARED_DOUBT * fraction.min(1.0 - fraction);
                    *leader = leader.max(doubt).min(1.0 - doubt);
                }
            }
        }
    }
    candidates
}
