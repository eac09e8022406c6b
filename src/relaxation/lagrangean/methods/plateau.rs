//! The periodic tailing-off test of the methods that converge to a fixed point.

use crate::relaxation::lagrangean::EngineContext;
use crate::run::Status;
use crate::run::termination::has_converged;

/// The iterations between two tests.
const TEST_INTERVAL: u32 = 25;

/// The least relative tolerance: rounding errors move the bound by about this much.
const FINEST_TOLERANCE: f64 = 1e-7;

pub(super) struct Plateau {
    tolerance: f64,
    iterations: u32,
    last_bound: f64,
}

impl Plateau {
    pub(super) fn new(tolerance: f64) -> Self {
        Self {
            tolerance: tolerance.max(FINEST_TOLERANCE),
            iterations: 0,
            last_bound: f64::NEG_INFINITY,
        }
    }

    /// Counts an iteration, and says whether [`Plateau::test`] is due.
    pub(super) fn is_due(&mut self) -> bool {
        self.iterations = (self.iterations + 1) % TEST_INTERVAL;
        self.iterations == 0
    }

    /// Returns the final status if the gain per iteration since the last test shows convergence.
    pub(super) fn test(&mut self, context: &EngineContext<'_>, bound: f64) -> Option<Status> {
        let gain =
            (bound - std::mem::replace(&mut self.last_bound, bound)) / f64::from(TEST_INTERVAL);
        has_converged(gain, self.tolerance * context.magnitude(bound)).then_some(Status::Converged)
    }
}
