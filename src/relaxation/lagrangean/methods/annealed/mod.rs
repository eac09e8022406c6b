//! Accelerated ascent on the smoothed Lagrangean dual, with a falling temperature.
//!
//! All rows exchange soft min-marginals (Lange and Swoboda, "Efficient Message Passing for 0-1 ILPs
//! with Binary Decision Diagrams", 2021) at once, with Nesterov momentum. Smoothing removes the
//! suboptimal fixed points of plain averaging, so the bound approaches the dual optimum.
//! Invariant: `Σ_r λ_rj = c_j`. The bound is not monotone.

mod convergence;
mod cooling;
mod parameters;
mod schedule;
mod step;

pub(crate) use convergence::entropy;
pub(crate) use schedule::Schedule;
pub(crate) use step::StepState;

use super::{DualMethod, LocalMethod, Verdict};
use crate::relaxation::PerturbedRelaxation;
use crate::relaxation::lagrangean::engines::{Engine, LocalEngine};
use crate::run::{Limits, Stop};

/// The iterations after each perturbation of the costs.
const REOPTIMISATION: u64 = 20;
/// Those iterations run at this multiple of the perturbation's size.
const TEMPERATURE_PER_PERTURBATION: f64 = 0.07;

pub(crate) struct Annealed<E> {
    pub(in crate::relaxation::lagrangean) engine: E,
    pub(in crate::relaxation::lagrangean) schedule: Schedule,
}

impl<E: Engine> Annealed<E> {
    pub(crate) fn new(engine: E, tolerance: f64) -> Self {
        Self {
            schedule: Schedule::new(&engine, tolerance),
            engine,
        }
    }
}

impl<E: Engine> DualMethod for Annealed<E> {
    fn engine(&self) -> &dyn Engine {
        &self.engine
    }

    fn engine_mut(&mut self) -> &mut dyn Engine {
        &mut self.engine
    }

    fn iterate(&mut self, remaining: Option<u64>, _: Limits<'_>) -> Result<Verdict, Stop> {
        self.schedule.iterate(&mut self.engine, remaining)
    }

    fn schedule(&self) -> Option<&Schedule> {
        Some(&self.schedule)
    }

    fn schedule_mut(&mut self) -> Option<&mut Schedule> {
        Some(&mut self.schedule)
    }
}

impl<E: LocalEngine> LocalMethod for Annealed<E> {
    fn local(&self) -> &dyn LocalEngine {
        &self.engine
    }

    fn perturbed(&self) -> Result<Box<dyn PerturbedRelaxation + '_>, Stop> {
        perturbed(&self.engine)
    }
}

/// A copy that a short annealing reoptimises after each perturbation.
pub(super) fn perturbed(
    engine: &impl LocalEngine,
) -> Result<Box<dyn PerturbedRelaxation + '_>, Stop> {
    super::perturbed::fork(engine, |engine, change, limits| {
        let mut state = StepState::new(engine, TEMPERATURE_PER_PERTURBATION * f64::from(change));
        for _ in 0..REOPTIMISATION {
            limits.check()?;
            engine.anneal(state.next(), false)?;
        }
        Ok(())
    })
}
