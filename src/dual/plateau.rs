//! The stopping rule of the methods that end at a fixed point.

use super::Frame;
use crate::run::Status;

/// The iterations between two looks at the bound.
const CHECK_INTERVAL: u32 = 25;

/// A method has converged when this many more iterations, at the present pace, would change the
/// bound by less than the tolerance. By default that is the papers' 1e-6 per iteration.
const HORIZON: f64 = 100.0;

#[derive(Clone)]
pub(super) struct Plateau {
    tolerance: f64,
    iterations: u32,
    last_bound: f64,
}

impl Plateau {
    pub(super) fn new(tolerance: f64) -> Self {
        Self {
            // Rounding keeps a bound moving by about this much.
            tolerance: tolerance.max(1e-7),
            iterations: 0,
            last_bound: f64::NEG_INFINITY,
        }
    }

    /// Counts an iteration, and says whether [`Plateau::judge`] is due.
    pub(super) fn is_due(&mut self) -> bool {
        self.iterations = (self.iterations + 1) % CHECK_INTERVAL;
        self.iterations == 0
    }

    /// How the run ends, if it does at this bound.
    pub(super) fn judge(&mut self, frame: &Frame<'_>, bound: f64) -> Option<Status> {
        let pace = (bound - self.last_bound) / f64::from(CHECK_INTERVAL);
        self.last_bound = bound;
        let gain = pace * HORIZON;
        (gain.is_nan() || gain <= self.tolerance * frame.magnitude(bound))
            .then_some(Status::Converged)
    }
}
