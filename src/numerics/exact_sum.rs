//! A sum that is rounded only once, however its terms cancel (Shewchuk, "Adaptive Precision Floating-Point
//! Arithmetic and Fast Robust Geometric Predicates", 1997).

use super::rounding::{add_down, two_sum};

/// A floating-point expansion: non-overlapping components, in order of increasing magnitude.
#[derive(Default)]
pub(crate) struct ExactSum(Vec<f64>);

impl ExactSum {
    pub(crate) fn add(&mut self, mut term: f64) {
        self.0.retain_mut(|part| {
            (term, *part) = two_sum(*part, term);
            *part != 0.0 && term.is_finite()
        });
        self.0.push(term);
    }

    /// The sum, rounded down.
    pub(crate) fn total(&self) -> f64 {
        // Largest first, since the leading components may still cancel.
        self.0.iter().copied().rfold(0.0, add_down)
    }

    fn nearest(mut self) -> f64 {
        let (mut sum, mut error) = (self.0.pop().unwrap_or(0.0), 0.0);
        while error == 0.0
            && let Some(part) = self.0.pop()
        {
            (sum, error) = two_sum(sum, part);
        }
        // Round-half-even may have broken a false tie: smaller components of the same sign as the
        // rounding error put the exact sum past the midpoint.
        let same_sign = (self.0.last()).is_some_and(|&rest| (rest > 0.0) == (error > 0.0));
        let other = sum + 2.0 * error;
        if same_sign && other - sum == 2.0 * error {
            other
        } else {
            sum + 0.0
        }
    }
}

/// The `f64` nearest to the exact sum.
pub(crate) fn nearest_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = ExactSum::default();
    terms.into_iter().for_each(|term| sum.add(term));
    sum.nearest()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_round_as_their_exact_value_does() {
        let half = f64::EPSILON / 2.0;
        assert_eq!(nearest_sum([1.0, half]), 1.0);
        assert_eq!(nearest_sum([1.0, half, 1e-60]), 1.0_f64.next_up());
        assert_eq!(nearest_sum([1e100, 1.0, 1e-100, -1e100, -1.0]), 1e-100);
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..10_000 {
            let terms = [(); 6].map(|()| rng.i128(-9..10) << rng.u32(..120));
            let exact = terms.iter().sum::<i128>() as f64;
            assert_eq!(nearest_sum(terms.map(|term| term as f64)), exact);
        }
    }
}
