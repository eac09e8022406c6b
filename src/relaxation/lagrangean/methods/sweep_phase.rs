//! A few sequential sweeps, followed by annealing from their multipliers.
//!
//! An annealing iteration carries information across one row; a sweep carries it along a whole
//! chain of rows.

use super::super::engines::cpu::{CpuEngine, Sweeper};
use super::{DualMethod, LocalMethod, Schedule, Verdict, annealed};
use crate::relaxation::PerturbedRelaxation;
use crate::relaxation::lagrangean::engines::{Engine, LocalEngine};
use crate::run::{Averaging, Limits, Stop};

const SWEEPS: u64 = 30;

pub(crate) struct SweepPhase<'a> {
    engine: CpuEngine<'a>,
    /// Holds the multipliers until the sweeps are done.
    sweeper: Option<Sweeper>,
    sweeps_left: u64,
    schedule: Schedule,
}

impl<'a> SweepPhase<'a> {
    pub(crate) fn new(engine: CpuEngine<'a>, order: &[u32], tolerance: f64) -> Result<Self, Stop> {
        Ok(Self {
            sweeper: Some(Sweeper::new(&engine, order, 1, Averaging::Srmp, 0.0)?),
            sweeps_left: SWEEPS,
            schedule: Schedule::new(&engine, tolerance),
            engine,
        })
    }
}

impl DualMethod for SweepPhase<'_> {
    fn engine(&self) -> &dyn Engine {
        &self.engine
    }

    fn engine_mut(&mut self) -> &mut dyn Engine {
        &mut self.engine
    }

    fn iterate(&mut self, remaining: Option<u64>, limits: Limits<'_>) -> Result<Verdict, Stop> {
        let Some(sweeper) = &mut self.sweeper else {
            return self.schedule.iterate(&mut self.engine, remaining);
        };
        sweeper.iterate(&self.engine)?;
        self.sweeps_left -= 1;
        if self.sweeps_left > 0 {
            return Ok(Verdict::Continue);
        }
        self.flush(limits)?;
        self.sweeper = None;
        Ok(Verdict::Peak(f64::NEG_INFINITY))
    }

    fn flush(&mut self, limits: Limits<'_>) -> Result<(), Stop> {
        (self.sweeper.as_ref()).map_or(Ok(()), |sweeper| sweeper.store(&mut self.engine, limits))
    }

    fn reload(&mut self) -> Result<(), Stop> {
        (self.sweeper.as_mut()).map_or(Ok(()), |sweeper| sweeper.load(&self.engine))
    }

    fn schedule(&self) -> Option<&Schedule> {
        self.sweeper.is_none().then_some(&self.schedule)
    }

    fn schedule_mut(&mut self) -> Option<&mut Schedule> {
        self.sweeper.is_none().then_some(&mut self.schedule)
    }
}

impl LocalMethod for SweepPhase<'_> {
    fn local(&self) -> &dyn LocalEngine {
        &self.engine
    }

    fn perturbed(&self) -> Result<Box<dyn PerturbedRelaxation + '_>, Stop> {
        annealed::perturbed(&self.engine)
    }
}
