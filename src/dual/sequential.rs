//! Sequential min-marginal averaging, of Lange and Swoboda, "Efficient Message Passing for 0-1 ILPs
//! with Binary Decision Diagrams", 2021.
//!
//! One variable after the other, its rows give up their min-marginal differences and share the sum.
//! Invariant: multipliers sum to the costs, and the bound never falls. With smoothing, that is the
//! smoothed bound, and with several intervals that of the cut BDDs.

use super::Verdict;
use super::cpu::{CpuEngine, Sweeper};
use super::plateau::Plateau;
use crate::run::{Limits, Stop};

/// The iterations after each perturbation of the costs.
const REOPTIMISATION: u32 = 30;

/// Looks at the bound between two corrections of the multipliers' sums.
const SETTLING_INTERVAL: u32 = 8;

/// The sweeper holds the multipliers. The engine has them only after [`Schedule::flush`].
#[derive(Clone)]
pub(super) struct Schedule {
    sweeper: Sweeper,
    plateau: Plateau,
    looks: u32,
}

impl Schedule {
    pub(super) fn new(sweeper: Sweeper, tolerance: f64) -> Self {
        Self {
            sweeper,
            plateau: Plateau::new(tolerance),
            looks: 0,
        }
    }

    pub(super) fn iterate(
        &mut self,
        engine: &mut CpuEngine<'_>,
        limits: Limits<'_>,
    ) -> Result<Verdict, Stop> {
        self.sweeper.iterate(engine)?;
        if !self.plateau.is_due() {
            return Ok(Verdict::Continue);
        }
        self.flush(engine, limits)?;
        self.looks = (self.looks + 1) % SETTLING_INTERVAL;
        if self.looks == 0 {
            engine.settle()?;
            self.sweeper.load(engine)?;
        }
        let bound = engine.certify(limits)?;
        Ok(Verdict::Certified(bound, self.plateau.judge(engine, bound)))
    }

    pub(super) fn flush(&self, engine: &mut CpuEngine<'_>, limits: Limits<'_>) -> Result<(), Stop> {
        self.sweeper.store(engine, limits)
    }

    pub(super) fn reoptimise(
        &mut self,
        engine: &mut CpuEngine<'_>,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        self.sweeper.load(engine)?;
        (0..REOPTIMISATION).try_for_each(|_| self.sweeper.iterate(engine))?;
        self.flush(engine, limits)
    }
}
