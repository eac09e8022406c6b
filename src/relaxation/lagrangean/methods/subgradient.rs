//! Projected subgradient ascent, the baseline that message passing is compared with.
//!
//! Each row `r` finds a minimiser `x_r`, and `λ_rj += length × (x_rj - mean_s x_sj)`, with the mean
//! over the rows of variable `j`. The step length adapts as in Held, Wolfe and Crowder, "Validation
//! of Subgradient Optimization", 1974.
//! Invariant: `Σ_r λ_rj = c_j`. The bound is not monotone.

use super::super::engines::cpu::CpuEngine;
use super::{DualMethod, LocalMethod, Verdict, annealed};
use crate::relaxation::PerturbedRelaxation;
use crate::relaxation::lagrangean::engines::{Engine, LocalEngine};
use crate::run::{Limits, Status, Stop};

/// The initial step length, in the engine's unit of cost.
const FIRST_LENGTH: f32 = 0.1;

/// The steps between two evaluations of the bound.
const CHECK_INTERVAL: u64 = 20;

/// The factors on the step length after an evaluation that improves the best bound, and after one
/// that does not.
const LENGTHENING: f32 = 1.1;
const SHORTENING: f32 = 0.8;

/// The method stops when this many evaluations have together gained less than the tolerance.
const PATIENCE: usize = 25;
const MOST_STEPS: u64 = 100_000;

pub(super) struct Subgradient<'a> {
    engine: CpuEngine<'a>,
    tolerance: f64,
    length: f32,
    steps: u64,
    /// The best bound so far, at each evaluation.
    best_bounds: Vec<f64>,
}

impl<'a> Subgradient<'a> {
    pub(super) fn new(engine: CpuEngine<'a>, tolerance: f64) -> Self {
        Self {
            engine,
            tolerance,
            length: FIRST_LENGTH,
            steps: 0,
            best_bounds: Vec::new(),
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
        engine.subgradient_step(self.length)?;
        self.steps += 1;
        if !self.steps.is_multiple_of(CHECK_INTERVAL) {
            return Ok(Verdict::Continue);
        }
        engine.project()?;
        let bound = engine.certify(limits)?;
        let best = self
            .best_bounds
            .last()
            .copied()
            .unwrap_or(f64::NEG_INFINITY);
        self.length *= if bound > best {
            LENGTHENING
        } else {
            SHORTENING
        };
        self.best_bounds.push(bound.max(best));
        let gain = match self.best_bounds.iter().nth_back(PATIENCE) {
            Some(earlier) => bound.max(best) - earlier,
            None => f64::INFINITY,
        };
        let end = if gain <= self.tolerance * engine.context().magnitude(bound) {
            Some(Status::Converged)
        } else {
            (self.steps >= MOST_STEPS || self.length > 1e12).then_some(Status::Stalled)
        };
        Ok(Verdict::SafeBound(bound, end))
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
