//! Projected subgradient ascent, the baseline that message passing is compared with.
//!
//! Each row finds a cheapest solution, and each multiplier moves by the step length times its
//! variable's value there, less the mean of that value over the variable's rows. The length adapts
//! as in Held, Wolfe and Crowder, "Validation of Subgradient Optimization", 1974. Invariant:
//! multipliers sum to the costs. The bound may fall on the way.

use super::super::engines::cpu::CpuEngine;
use super::{DualMethod, LocalMethod, Verdict, annealed};
use crate::relaxation::PerturbedRelaxation;
use crate::relaxation::lagrangean::engines::{Engine, LocalEngine};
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

pub(super) struct Subgradient<'a> {
    engine: CpuEngine<'a>,
    tolerance: f64,
    length: f32,
    steps: u64,
    /// The best bound so far, at each look.
    records: Vec<f64>,
}

impl<'a> Subgradient<'a> {
    pub(super) fn new(engine: CpuEngine<'a>, tolerance: f64) -> Self {
        Self {
            engine,
            tolerance,
            length: FIRST_LENGTH,
            steps: 0,
            records: Vec::new(),
        }
    }
}

impl DualMethod for Subgradient<'_> {
    fn engine(&self) -> &dyn Engine {
        &self.engine
    }

    fn engine_mut(&mut self) -> &mut dyn Engine {
        &mut self.engine
    }

    fn iterate(&mut self, _: Option<u64>, limits: Limits<'_>) -> Result<Verdict, Stop> {
        let engine = &mut self.engine;
        engine.climb(self.length)?;
        self.steps += 1;
        if !self.steps.is_multiple_of(CHECK_INTERVAL) {
            return Ok(Verdict::Continue);
        }
        engine.project()?;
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
        let end = if gain <= self.tolerance * engine.context().magnitude(bound) {
            Some(Status::Converged)
        } else {
            (self.steps >= MOST_STEPS || self.length > 1e12).then_some(Status::Stalled)
        };
        Ok(Verdict::Certified(bound, end))
    }
}

impl LocalMethod for Subgradient<'_> {
    fn local(&self) -> &dyn LocalEngine {
        &self.engine
    }

    fn perturbed(&self) -> Result<Box<dyn PerturbedRelaxation + '_>, Stop> {
        annealed::perturbed(&self.engine)
    }
}
