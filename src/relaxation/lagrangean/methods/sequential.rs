//! Sequential min-marginal averaging, of Lange and Swoboda, "Efficient Message Passing for 0-1 ILPs
//! with Binary Decision Diagrams", 2021.
//!
//! Block coordinate ascent on the Lagrangean dual: for each variable in turn, the min-marginal
//! differences are subtracted from its multipliers and their sum is redistributed over its rows.
//! Invariant: `Σ_r λ_rj = c_j`, and the bound never falls. With smoothing this holds for the
//! smoothed bound, and with several intervals for the bound of the cut BDDs.

use minmarg_kernels::FROZEN;

use super::super::engines::cpu::{CpuEngine, Sweeper};
use super::plateau::Plateau;
use super::{DualMethod, LocalMethod, Verdict, perturbed};
use crate::relaxation::PerturbedRelaxation;
use crate::relaxation::lagrangean::engines::{Engine, LocalEngine};
use crate::run::{Averaging, Limits, Stop};

/// The iterations after each perturbation of the costs.
const REOPTIMISATION: u32 = 30;

/// The stopping tests between two projections of the multipliers.
const PROJECTION_INTERVAL: u32 = 8;

/// The sweeper holds the multipliers. The engine has them only after [`DualMethod::flush`].
pub(super) struct Sequential<'a> {
    engine: CpuEngine<'a>,
    sweeper: Sweeper,
    plateau: Plateau,
    tests: u32,
}

impl<'a> Sequential<'a> {
    /// `smoothing` is a temperature in the model's unit of cost.
    pub(super) fn new(
        engine: CpuEngine<'a>,
        intervals: usize,
        averaging: Averaging,
        smoothing: f64,
        tolerance: f64,
    ) -> Result<Self, Stop> {
        let temperature = match smoothing / engine.context().unit() {
            0.0 => 0.0,
            temperature => (temperature as f32).clamp(FROZEN, FROZEN.recip()),
        };
        let order = engine.context().decomposition.sweep_order();
        Ok(Self {
            sweeper: Sweeper::new(&engine, &order, intervals, averaging, temperature)?,
            engine,
            plateau: Plateau::new(tolerance),
            tests: 0,
        })
    }
}

impl DualMethod for Sequential<'_> {
    fn engine(&self) -> &dyn Engine {
        &self.engine
    }

    fn engine_mut(&mut self) -> &mut dyn Engine {
        &mut self.engine
    }

    fn iterate(&mut self, _: Option<u64>, limits: Limits<'_>) -> Result<Verdict, Stop> {
        self.sweeper.iterate(&self.engine)?;
        if !self.plateau.is_due() {
            return Ok(Verdict::Continue);
        }
        self.flush(limits)?;
        self.tests = (self.tests + 1) % PROJECTION_INTERVAL;
        if self.tests == 0 {
            self.engine.project()?;
            self.reload()?;
        }
        let bound = self.engine.certify(limits)?;
        Ok(Verdict::SafeBound(
            bound,
            self.plateau.test(self.engine.context(), bound),
        ))
    }

    fn flush(&mut self, limits: Limits<'_>) -> Result<(), Stop> {
        self.sweeper.store(&mut self.engine, limits)
    }

    fn reload(&mut self) -> Result<(), Stop> {
        self.sweeper.load(&self.engine)
    }
}

impl LocalMethod for Sequential<'_> {
    fn local(&self) -> &dyn LocalEngine {
        &self.engine
    }

    fn perturbed(&self) -> Result<Box<dyn PerturbedRelaxation + '_>, Stop> {
        let mut sweeper = self.sweeper.clone();
        perturbed::fork(&self.engine, move |engine, _, limits| {
            sweeper.load(engine)?;
            (0..REOPTIMISATION).try_for_each(|_| sweeper.iterate(engine))?;
            sweeper.store(engine, limits)
        })
    }
}
