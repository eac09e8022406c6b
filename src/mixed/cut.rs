//! An inequality that is added to the relaxation.

/// `Σ terms <= side` holds for all solutions up to the cutoff, with exactly these numbers.
#[derive(Clone, Debug)]
pub(super) struct Cut {
    /// By increasing column.
    pub(super) terms: Box<[(usize, f64)]>,
    pub(super) side: f64,
    pub(super) norm: f64,
}

impl Cut {
    pub(super) fn new(mut terms: Vec<(usize, f64)>, side: f64) -> Self {
        terms.sort_unstable_by_key(|term| term.0);
        Self {
            norm: terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt(),
            terms: terms.into(),
            side,
        }
    }

    /// The Euclidean distance by which the cut separates the point: `(aᵀx - side) / ‖a‖`.
    pub(super) fn efficacy(&self, value: impl Fn(usize) -> f64) -> f64 {
        let terms = self
            .terms
            .iter()
            .map(|&(column, entry)| entry * value(column));
        (terms.sum::<f64>() - self.side) / self.norm
    }
}
