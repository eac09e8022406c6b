//! The stopping rules that several dual methods share, as functions of their bounds.

/// The iterations over which [`has_converged`] extrapolates. With the default tolerance that is the
/// papers' relative gain of 1e-6 per iteration.
const HORIZON: f64 = 100.0;

/// Before this many iterations, a bound that converges may still accelerate.
const LEAST_DIVERGENT_ITERATIONS: u64 = 2000;

/// Whether a monotone method is at its fixed point: `HORIZON` × gain per iteration ≤ absolute tolerance.
pub(crate) fn has_converged(gain_per_iteration: f64, tolerance: f64) -> bool {
    gain_per_iteration.is_nan() || gain_per_iteration * HORIZON <= tolerance
}

/// Whether the bound tails off: its last gain is less than this share of the gap that is left.
pub(crate) fn is_tailing_off(gain: f64, gap: f64, share: f64) -> bool {
    gain < share * gap
}

/// Detects a bound that rises without end, as it does where the relaxation is infeasible.
#[derive(Default)]
pub(crate) struct DivergenceTest {
    last: Option<Sample>,
}

#[derive(Clone, Copy)]
struct Sample {
    iterations: u64,
    bound: f64,
    /// Since the sample before.
    gain: f64,
}

impl DivergenceTest {
    /// Whether the last doubling of the iterations has gained more than the one before.
    pub(crate) fn diverges(&mut self, iterations: u64, bound: f64) -> bool {
        let last = *self.last.get_or_insert(Sample {
            iterations,
            bound,
            gain: f64::INFINITY,
        });
        if iterations < 2 * last.iterations {
            return false;
        }
        let gain = bound - last.bound;
        self.last = Some(Sample {
            iterations,
            bound,
            gain,
        });
        iterations >= LEAST_DIVERGENT_ITERATIONS && gain > last.gain
    }
}
