//! The stopping rule of the methods that end at a fixed point.

use super::{Engine, Verdict};
use crate::run::{Limits, Status, Stop};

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

    pub(super) fn judge(
        &mut self,
        engine: &Engine<'_>,
        limits: Limits<'_>,
    ) -> Result<Verdict, Stop> {
        let bound = engine.certify(limits)?;
        let pace = (bound - self.last_bound) / f64::from(CHECK_INTERVAL);
        self.last_bound = bound;
        let is_level = pace * HORIZON <= self.tolerance * engine.magnitude(bound);
        Ok(Verdict::Certified(
            bound,
            is_level.then_some(Status::Converged),
        ))
    }
}
