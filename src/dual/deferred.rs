//! Parallel deferred min-marginal averaging: Algorithm 1 of Abbas and Swoboda, "FastDOG: Fast
//! Discrete Optimization on GPU", 2022.
//!
//! Each row takes half of each min-marginal difference out of its multiplier, and receives the mean
//! of what all the variable's rows took out in the pass before. (The paper's listing divides by the
//! row's length; its proof needs the variable's number of rows.) Invariant: multipliers and deferred
//! differences sum to the costs, and the bound never falls.

use minmarg_kernels::Direction;

use super::{Engine, Verdict};
use crate::run::{Limits, Status, Stop};

const DAMPING: f32 = 0.5;

/// The method does not smooth. This only breaks ties for those who ask for soft marginals.
pub(super) const TEMPERATURE: f32 = 1e-4;

/// The iterations between two looks at the bound.
const CHECK_INTERVAL: u32 = 25;

/// It has converged when this many more iterations, at the present pace, would gain less than the
/// tolerance.
const HORIZON: f64 = 100.0;

/// The iterations after each perturbation of the costs.
const REOPTIMISATION: u32 = 25;

pub(super) struct Schedule {
    tolerance: f64,
    iterations: u32,
    last_bound: f64,
}

impl Schedule {
    pub(super) fn new(tolerance: f64) -> Self {
        Self {
            tolerance,
            iterations: 0,
            last_bound: f64::NEG_INFINITY,
        }
    }

    pub(super) fn iterate(
        &mut self,
        engine: &mut Engine<'_>,
        limits: Limits<'_>,
    ) -> Result<Verdict, Stop> {
        iterate(engine)?;
        self.iterations = (self.iterations + 1) % CHECK_INTERVAL;
        if self.iterations != 0 {
            return Ok(Verdict::Continue);
        }
        let bound = engine.certify(limits)?;
        let pace = (bound - self.last_bound) / f64::from(CHECK_INTERVAL);
        self.last_bound = bound;
        Ok(
            if pace * HORIZON <= self.tolerance * engine.magnitude(bound) {
                Verdict::Finished(Status::Converged)
            } else {
                Verdict::Estimate(bound)
            },
        )
    }
}

fn iterate(engine: &mut Engine<'_>) -> Result<(), Stop> {
    engine.defer(Direction::Forward, DAMPING)?;
    engine.defer(Direction::Backward, DAMPING)
}

pub(super) fn reoptimise(engine: &mut Engine<'_>, limits: Limits<'_>) -> Result<(), Stop> {
    (0..REOPTIMISATION).try_for_each(|_| limits.check().and_then(|()| iterate(engine)))
}
