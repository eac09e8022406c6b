//! Saves the relaxation to the run's checkpoint, and resumes it from one.

use super::ledger::Intake;
use super::{Relaxation, Schedule};
use crate::io::checkpoint::{Notes, Planes, Root};
use crate::run::{Keeper, Limits, Monitor, Stop};

/// The iterations of all runs so far.
const ITERATIONS: &str = "iterations";

/// The share of a bound by which two engines' certificates of the same multipliers may differ.
const ROUNDING: f64 = 1e-10;

impl Relaxation<'_> {
    /// Whether the run has yet to reach its checkpoint's bound. It can start below it: smaller BDDs make
    /// less of the same multipliers, and those of auxiliary variables are not saved.
    fn is_behind(&self, keeper: &Keeper<'_>) -> bool {
        let (best, offset) = (self.best_bound, self.engine.totals.offset);
        let size = best.abs().max(offset.abs());
        (keeper.last()).is_some_and(|last| last.header.root.bound - best > ROUNDING * size)
    }

    /// Writes the checkpoint, if the run has one and the multipliers have moved. No limit cuts it short.
    pub(crate) fn save(&mut self, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        let writes = monitor.keeper.as_ref().is_some_and(Keeper::writes);
        if !writes || self.saved_at == Some(monitor.iterations) {
            return Ok(());
        }
        let bound = self.certified_bound(Limits::none())?;
        monitor.raise_provisional_bound(bound);
        self.saved_at = Some(monitor.iterations);
        if let Some(keeper) = (monitor.keeper.as_mut()).filter(|keeper| self.is_behind(keeper)) {
            keeper.keep_root();
            return Ok(());
        }
        let mut schedule = Notes::default();
        schedule.add(
            ITERATIONS,
            [self.earlier_iterations.saturating_add(monitor.iterations) as f64],
        );
        if let Schedule::Annealed(annealed) = &self.schedule {
            annealed.save(&mut schedule);
        }
        let planes = Planes {
            has_velocity: matches!(self.schedule, Schedule::Annealed(_)),
            has_best: bound < self.best_bound,
        };
        let root = Root {
            unit: self.engine.unit(),
            bound: self.best_bound,
            planes,
            schedule,
        };
        monitor.save_root(root, |sink| self.engine.export(&self.ledger, planes, sink))
    }

    /// Saves after some work, unless that has failed.
    pub(crate) fn save_after<T>(
        &mut self,
        result: Result<T, Stop>,
        monitor: &mut Monitor<'_>,
    ) -> Result<T, Stop> {
        match result {
            Err(Stop::Failed(_)) => result,
            _ => self.save(monitor).and(result),
        }
    }

    /// Takes over a checkpoint's multipliers and schedule, if there is one to resume.
    pub(super) fn resume(&mut self, keeper: &Keeper<'_>) -> Result<(), Stop> {
        let Some(checkpoint) = keeper.last() else {
            return Ok(());
        };
        let root = &checkpoint.header.root;
        let factor = root.unit / self.engine.unit();
        let best = root.planes.has_best.then_some(true);
        for takes_best in best.into_iter().chain([false]) {
            let intake = Intake {
                planes: root.planes,
                factor: factor as f32,
                takes_best,
                takes_velocity: !takes_best && matches!(self.schedule, Schedule::Annealed(_)),
            };
            self.engine.import(&self.ledger, intake, |read| {
                let take = |block: &[u8]| Ok(read(block)?);
                Ok(checkpoint
                    .each_block(take)
                    .map_err(|cause| keeper.refuse(cause))?)
            })?;
            self.certified_bound(Limits::none())?;
        }
        if let &[iterations] = root.schedule.get(ITERATIONS) {
            self.earlier_iterations = iterations as u64;
        }
        // Multipliers that have far to go would creep at the saved temperature.
        if !self.is_behind(keeper)
            && let Schedule::Annealed(annealed) = &mut self.schedule
        {
            annealed.restore(&root.schedule, factor);
        }
        Ok(())
    }
}
