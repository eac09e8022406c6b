//! Projected subgradient ascent, the baseline that message passing is compared with.
//!
//! Each row finds a cheapest solution, and each multiplier moves by the step length times its
//! variable's value there, less the mean of that value over the variable's rows. The length adapts
//! as in Held, Wolfe and Crowder, "Validation of Subgradient Optimization", 1974. Invariant:
//! multipliers sum to the costs. The bound may fall on the way.

use super::Verdict;
use super::cpu::CpuEngine;
use crate::run::{Limits, Status, Stop};

/// In the engine's unit of cost.
const FIRST_LENGTH: f32 = 0.1;

/// The steps between two looks at the bound.
const CHECK_INTERVAL: u64 = 20;

/// What becomes of the length after a look that finds a new best bound, and after any other.
const LENGTHENING: f32 = 1.1;
const SHORTENING: f32 = 0.8;

/// It stops when this many looks have gained less than the tolerance, or after the most steps.
const PATIENCE: usize = 25;
const MOST_STEPS: u64 = 100_000;

pub(super) struct Schedule {
    tolerance: f64,
    length: f32,
    steps: u64,
    /// The best bound so far, at each look.
    records: Vec<f64>,
}

impl Schedule {
    pub(super) fn new(tolerance: f64) -> Self {
        Self {
            tolerance,
            length: FIRST_LENGTH,
            steps: 0,
            records: Vec::new(),
        }
    }

    pub(super) fn iterate(
        &mut self,
        engine: &mut CpuEngine<'_>,
        limits: Limits<'_>,
    ) -> Result<Verdict, Stop> {
        engine.climb(self.length)?;
        self.steps += 1;
        if !self.steps.is_multiple_of(CHECK_INTERVAL) {
            return Ok(Verdict::Continue);
        }
        engine.settle()?;
        let bound = engine.certify(limits)?;
        let record = self.records.last().copied().unwrap_or(f64::NEG_INFINITY);
        self.length *= if bound > record {
            LENGTHENING
        } else {
            SHORTENING
        };
        self.records.push(bound.max(record));
        let gain = match self.records.iter().nth_back(PATIENCE) {
            Some(earlier) => bound.max(record) - earlier,
            None => f64::INFINITY,
        };
        let end = if gain <= self.tolerance * engine.magnitude(bound) {
            Some(Status::Converged)
        } else {
            (self.steps >= MOST_STEPS || self.length > 1e12).then_some(Status::Stalled)
        };
        Ok(Verdict::Certified(bound, end))
    }
}
