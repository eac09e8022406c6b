//! A sum that is rounded only once, however its terms cancel (Shewchuk, "Adaptive Precision Floating-Point
//! Arithmetic and Fast Robust Geometric Predicates", 1997).

use crate::model::rounding::add_down;

/// Parts whose digits do not overlap, the least first.
#[derive(Default)]
pub(super) struct Tally(Vec<f64>);

impl Tally {
    pub(super) fn add(&mut self, mut term: f64) {
        self.0.retain_mut(|part| {
            let sum = *part + term;
            let kept = sum - *part;
            *part = (*part - (sum - kept)) + (term - kept);
            term = sum;
            *part != 0.0 && sum.is_finite()
        });
        self.0.push(term);
    }

    /// At most the sum.
    pub(super) fn total(&self) -> f64 {
        // From the greatest on, since the leading parts may still cancel.
        self.0.iter().copied().rfold(0.0, add_down)
    }
}
