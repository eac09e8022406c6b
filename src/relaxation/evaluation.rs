//! Safe bounds for each value of each column, and the reduced-cost fixing that follows from them.

use crate::program::{Literal, ids};

/// Safe bounds on the solutions that agree with some fixed variables.
pub(crate) struct Evaluation {
    pub(crate) bound: f64,
    /// What fixing a variable to 0, and to 1, adds: the sum of its rows' min-marginal differences.
    pub(super) gains: Vec<[f64; 2]>,
}

impl Evaluation {
    /// The bound if this literal is made true as well.
    #[inline]
    pub(crate) fn bound_if(&self, literal: Literal) -> f64 {
        match self.gains[literal.column()][usize::from(literal.value())] {
            0.0 => self.bound,
            f64::INFINITY => f64::INFINITY,
            // The factor covers the rounding of up to 2^31 differences and of their sum.
            gain => (self.bound + gain * (1.0 - 1e-6))
                .next_down()
                .max(self.bound),
        }
    }

    /// The literals that every solution up to the cutoff makes true.
    pub(crate) fn forced(&self, cutoff: f64) -> impl Iterator<Item = Literal> {
        let literals = ids(self.gains.len())
            .flat_map(|variable| [false, true].map(|value| Literal::new(variable, value)));
        literals.filter(move |&literal| self.bound_if(!literal) > cutoff)
    }
}
