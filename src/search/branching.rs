//! Chooses the variable to branch on, by pseudocosts (Bénichou et al., 1971) on soft marginals.

use crate::presolve::{Literal, Propagator};

/// Chances closer than this to 0 or 1 count as this close.
const LEAST_CHANCE: f64 = 1e-4;

/// How much the mean of all literals counts beside a literal's own record.
const PRIOR: f64 = 0.5;

/// What fixing each literal has added to the bound, per unit by which its chance had to rise.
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

    pub(super) fn record(&mut self, literal: Literal, chance: f64, gain: f64) {
        let overall = &mut self.overall[usize::from(literal.value())];
        for mean in [overall, &mut self.by_literal[literal.index()]] {
            mean.sum += gain.max(0.0);
            mean.weight += 1.0 - chance;
        }
    }

    fn expected_gain(&self, literal: Literal, chance: f64) -> f64 {
        let (own, all) = (
            self.by_literal[literal.index()],
            self.overall[usize::from(literal.value())],
        );
        let per_unit = (own.sum + PRIOR * all.sum / all.weight) / (own.weight + PRIOR);
        (1.0 - chance).max(LEAST_CHANCE) * per_unit
    }

    /// The free variable whose two branches promise the most together. `names` are the literals under
    /// which the variables are recorded.
    pub(super) fn choose(
        &self,
        propagator: &Propagator<'_>,
        chances: &[f32],
        names: &[Literal],
    ) -> Option<usize> {
        let free = (0..names.len()).filter(|&variable| propagator.values()[variable].is_none());
        let score = |variable: usize| {
            let (name, chance) = (names[variable], f64::from(chances[variable]));
            let gains = self.expected_gain(name, chance) * self.expected_gain(!name, 1.0 - chance);
            (gains, variable)
        };
        Some(free.map(score).max_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }
}
