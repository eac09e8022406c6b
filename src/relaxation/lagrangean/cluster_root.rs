//! The root's relaxation on several ranks: a driver whose row duals may give way to multipliers.

use std::sync::Arc;

use super::DualIndexMap;
use super::driver::{Advance, Driver};
use super::duals::DualSpace;
use super::engines::cluster::{ClusterEngine, Rank};
use super::methods::{Algorithm, Annealed, Deferred, DualMethod, Schedule};
use crate::checkpoint::Checkpointer;
use crate::run::{Run, Status, Stop, Work};

#[derive(Clone, Copy)]
pub(crate) struct ClusterOptions {
    /// Annealing on multipliers or on row duals, or deferred averaging.
    pub(crate) algorithm: Algorithm,
    /// Row duals that stall, or have not ended after this many iterations, give way to multipliers.
    pub(crate) row_dual_limit: Option<u64>,
    /// Whether row duals that have converged are a warm start for multipliers, which guide a rounding better.
    pub(crate) ends_with_multipliers: bool,
}

trait ClusterMethod: DualMethod {
    /// Goes on with multipliers, from the row duals or anew, unless the method has no other duals.
    fn switch_to_multipliers(&mut self, _is_warm: bool, _tolerance: f64) -> Result<(), Stop> {
        Ok(())
    }
}

impl ClusterMethod for Deferred<ClusterEngine<'_>> {}

impl ClusterMethod for Annealed<ClusterEngine<'_>> {
    fn switch_to_multipliers(&mut self, is_warm: bool, tolerance: f64) -> Result<(), Stop> {
        let temperature = self.schedule.last_warm_temperature();
        self.engine.switch_to_multipliers(is_warm)?;
        self.schedule = Schedule::new(&self.engine, tolerance);
        if is_warm {
            self.schedule.warm_start_at(temperature);
        }
        Ok(())
    }
}

/// The leader's handle. Dropping it ends the other ranks' job.
pub(crate) struct ClusterRoot<'a> {
    driver: Driver<'a, dyn ClusterMethod + 'a>,
    options: ClusterOptions,
}

impl<'a> ClusterRoot<'a> {
    /// [`ClusterRoot::reduced_costs`] will have the first `gathered` columns.
    pub(crate) fn new(
        leader: Rank<'a>,
        options: ClusterOptions,
        gathered: usize,
        checkpointer: Option<&Arc<Checkpointer<'a>>>,
        run: &Run<'a>,
    ) -> Result<Self, Stop> {
        let (engine, tolerance) = (
            ClusterEngine::new(leader, gathered as u32),
            run.settings.tolerance,
        );
        let method: Box<dyn ClusterMethod + 'a> = match options.algorithm {
            Algorithm::Deferred => Box::new(Deferred::new(engine, tolerance)),
            _ => Box::new(Annealed::new(engine, tolerance)),
        };
        Ok(Self {
            driver: Driver::new(method, checkpointer, DualIndexMap::default, run)?,
            options,
        })
    }

    /// Iterates until it ends, which gives a status, or until `pause` says so.
    pub(crate) fn improve(&mut self, pause: &dyn Fn() -> bool) -> Result<Option<Status>, Stop> {
        loop {
            let has_row_duals = self.driver.method.engine().space() == DualSpace::PerRow;
            let review = self.options.row_dual_limit.filter(|_| has_row_duals);
            let has_next = self.options.ends_with_multipliers && has_row_duals;
            let is_warm = match self.driver.advance(pause, review)? {
                Advance::Paused => return Ok(None),
                Advance::Finished(Status::Converged) if has_next => true,
                Advance::Finished(Status::Stalled) if review.is_some() => false,
                Advance::Finished(status) => return Ok(Some(status)),
                Advance::AtReview => self.driver.certify().map(|()| false)?,
            };
            log::info!("the row duals give way to multipliers");
            (self.driver.method)
                .switch_to_multipliers(is_warm, self.driver.run.settings.tolerance)?;
        }
    }

    /// Iterates until the method or the iteration limit ends it.
    pub(crate) fn solve(&mut self) -> Result<Status, Stop> {
        loop {
            if let Some(status) = self.improve(&|| false)? {
                return Ok(status);
            }
        }
    }

    /// The work of an iteration on all ranks together.
    pub(crate) fn iteration_work(&self) -> Work {
        self.driver.method.engine().work()
    }

    pub(crate) fn save_checkpoint(&mut self) -> Result<(), Stop> {
        self.driver.save_checkpoint()
    }

    pub(crate) fn temperature(&self) -> f32 {
        self.driver.temperature()
    }

    /// Each gathered column's mean min-marginal difference.
    pub(crate) fn reduced_costs(&self) -> Result<Vec<f32>, Stop> {
        let all = self.driver.min_marginals(self.temperature())?;
        Ok(all.iter().map(|marginals| marginals.mean).collect())
    }
}
