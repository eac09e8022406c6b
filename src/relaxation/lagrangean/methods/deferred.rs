//! Parallel deferred min-marginal averaging: Algorithm 1 of Abbas and Swoboda, "FastDOG: Fast
//! Discrete Optimization on GPU", 2022.
//!
//! Each row subtracts half of each min-marginal difference from its multiplier, and adds the mean
//! of what the variable's rows subtracted in the previous pass. (The paper's listing divides by the
//! row's length; its proof needs the variable's number of rows.)
//! Invariant: multipliers and deferred differences sum to the costs, and the bound never falls.

use minmarg_kernels::Direction;

use super::plateau::Plateau;
use super::{DualMethod, LocalMethod, Verdict, perturbed};
use crate::relaxation::PerturbedRelaxation;
use crate::relaxation::lagrangean::engines::{DeferredAveraging, Engine, LocalEngine};
use crate::run::{Limits, Stop};

const DAMPING: f32 = 0.5;

/// The iterations after each perturbation of the costs. With fewer, the rows of an assignment
/// problem never agree.
const REOPTIMISATION: u32 = 100;

pub(crate) struct Deferred<E> {
    engine: E,
    plateau: Plateau,
}

impl<E> Deferred<E> {
    pub(crate) fn new(engine: E, tolerance: f64) -> Self {
        Self {
            engine,
            plateau: Plateau::new(tolerance),
        }
    }
}

impl<E: DeferredAveraging> DualMethod for Deferred<E> {
    fn engine(&self) -> &dyn Engine {
        &self.engine
    }

    fn engine_mut(&mut self) -> &mut dyn Engine {
        &mut self.engine
    }

    fn iterate(&mut self, _: Option<u64>, limits: Limits<'_>) -> Result<Verdict, Stop> {
        let Self { engine, plateau } = self;
        forward_and_backward(engine)?;
        if !plateau.is_due() {
            return Ok(Verdict::Continue);
        }
        if let Some(bound) = engine.estimate()? {
            return Ok((plateau.test(engine.context(), bound))
                .map_or(Verdict::Estimate(bound), Verdict::Finished));
        }
        let bound = engine.certify(limits)?;
        Ok(Verdict::SafeBound(
            bound,
            plateau.test(engine.context(), bound),
        ))
    }
}

impl<E: DeferredAveraging + LocalEngine> LocalMethod for Deferred<E> {
    fn local(&self) -> &dyn LocalEngine {
        &self.engine
    }

    fn perturbed(&self) -> Result<Box<dyn PerturbedRelaxation + '_>, Stop> {
        perturbed::fork(&self.engine, |engine, _, limits| {
            (0..REOPTIMISATION)
                .try_for_each(|_| limits.check().and_then(|()| forward_and_backward(engine)))
        })
    }
}

fn forward_and_backward(engine: &mut impl DeferredAveraging) -> Result<(), Stop> {
    engine.defer(Direction::Forward, DAMPING)?;
    engine.defer(Direction::Backward, DAMPING)
}
