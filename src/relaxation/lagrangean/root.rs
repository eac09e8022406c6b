//! The root's relaxation: a driver that may switch from row duals to multipliers.

use std::sync::Arc;

use super::driver::{Advance, Driver};
use super::host_copy::HostCopy;
use super::methods::{self, Algorithm, LocalMethod, Setup};
use super::{
    Decomposition, DualIndexMap, DualSpace, EngineContext, LayoutCache, OpenDevice, fractional,
};
use crate::checkpoint::Checkpointer;
use crate::program::Program;
use crate::relaxation::{
    Duals, Evaluation, MinMarginals, PerturbedRelaxation, Relaxation, RootRelaxation,
};
use crate::run::{Limits, Run, Status, Stop, Work};

/// About how many iterations on row duals cost as much as one on multipliers.
const ROW_DUAL_SPEEDUP: u64 = 4;

#[derive(Clone, Copy)]
pub(crate) struct RootOptions {
    pub(crate) algorithm: Algorithm,
    /// Row duals that stall, or have not ended after this many iterations, give way to multipliers.
    pub(crate) row_dual_limit: Option<u64>,
    /// Whether row duals are a warm start for multipliers: see [`RootRelaxation::next_stage`].
    pub(crate) ends_with_multipliers: bool,
}

/// What a root starts from. The default is a cold start.
#[derive(Default)]
pub(crate) struct Start {
    /// Duals of the same rows.
    pub(crate) duals: Option<Duals>,
    /// The value of each fixed column, or nothing. Only annealing on the CPU takes any.
    pub(crate) fixed: Vec<Option<bool>>,
    pub(crate) layout: LayoutCache,
}

pub(crate) struct Lagrangean<'a> {
    driver: Driver<'a, dyn LocalMethod + 'a>,
    context: EngineContext<'a>,
    options: RootOptions,
    device: OpenDevice,
    fixed: Vec<Option<bool>>,
    layout: LayoutCache,
}

impl<'a> Lagrangean<'a> {
    pub(crate) fn new(
        context: EngineContext<'a>,
        options: RootOptions,
        device: &OpenDevice,
        start: Start,
        checkpointer: Option<&Arc<Checkpointer<'a>>>,
        run: &Run<'a>,
    ) -> Result<Self, Stop> {
        let Start {
            duals,
            fixed,
            mut layout,
        } = start;
        let driver = context.workers.install(|| {
            let setup = Setup {
                context: context.clone(),
                device,
                layout: &mut layout,
                duals: duals.as_ref(),
                fixed: &fixed,
                tolerance: run.settings.tolerance,
            };
            let index_map = || DualIndexMap::new(&context.decomposition.program);
            Driver::new(
                methods::build(options.algorithm, setup)?,
                checkpointer,
                index_map,
                run,
            )
        })?;
        Ok(Self {
            driver,
            context,
            options,
            device: device.clone(),
            fixed,
            layout,
        })
    }

    /// What a later run on the same rows can start from.
    pub(crate) fn into_start(mut self) -> Result<Start, Stop> {
        self.driver.method.flush(Limits::none())?;
        let mut duals = self.duals(Limits::none())?;
        duals.clear_fixed(&self.fixed);
        Ok(Start {
            duals: Some(duals),
            fixed: self.fixed,
            layout: self.layout,
        })
    }

    /// A point that nearly satisfies the rows, and more nearly than [`Relaxation::primal_estimate`].
    pub(crate) fn into_fractional_point(mut self) -> Result<Vec<f32>, Stop> {
        let (temperature, run) = (self.temperature(), &self.driver.run);
        let engine = self.driver.method.engine_mut();
        (self.context.workers)
            .install(|| fractional::point(engine, temperature, run.iterations() / 2, run.limits))
    }

    fn has_row_duals(&self) -> bool {
        self.driver.method.engine().space() == DualSpace::PerRow
    }

    /// Leaves a device's last `left` certificates pending.
    fn advance_and_settle(
        &mut self,
        pause: &(dyn Fn() -> bool + Sync),
        left: usize,
    ) -> Result<Option<Status>, Stop> {
        let ending = self.context.workers.clone().install(|| self.advance(pause));
        let settled = self.driver.settle(left);
        ending.and_then(|status| settled.map(|()| status))
    }

    fn advance(&mut self, pause: &dyn Fn() -> bool) -> Result<Option<Status>, Stop> {
        loop {
            let row_dual_limit = self.options.row_dual_limit.filter(|_| self.has_row_duals());
            match self.driver.advance(pause, row_dual_limit)? {
                Advance::Paused => return Ok(None),
                // The multipliers' steps have no limit, so they may get further.
                Advance::Finished(Status::Stalled) if row_dual_limit.is_some() => {
                    self.switch_to_multipliers(None)?
                }
                Advance::Finished(status) => return Ok(Some(status)),
                Advance::AtReview => {
                    self.driver.certify()?;
                    self.switch_to_multipliers(None)?;
                }
            }
        }
    }

    fn switch_to_multipliers(&mut self, duals: Option<&Duals>) -> Result<(), Stop> {
        let setup = Setup {
            context: self.context.clone(),
            device: &self.device,
            layout: &mut self.layout,
            duals,
            fixed: &self.fixed,
            tolerance: self.driver.run.settings.tolerance,
        };
        self.driver.method = methods::build(Algorithm::Annealed, setup)?;
        Ok(())
    }
}

impl Relaxation for Lagrangean<'_> {
    fn program(&self) -> &Arc<Program> {
        &self.context.decomposition.program
    }

    fn evaluate(&self, limits: Limits<'_>) -> Result<Evaluation, Stop> {
        self.driver.method.local().evaluate(limits)
    }

    fn primal_estimate(&self) -> Result<Vec<f32>, Stop> {
        self.driver.method.engine().primal(self.temperature())
    }

    fn duals(&self, limits: Limits<'_>) -> Result<Duals, Stop> {
        self.driver
            .method
            .local()
            .duals(self.temperature().into(), limits)
    }
}

impl RootRelaxation for Lagrangean<'_> {
    fn improve(&mut self, pause: &(dyn Fn() -> bool + Sync)) -> Result<Option<Status>, Stop> {
        self.advance_and_settle(pause, 0)
    }

    fn improve_ahead(&mut self, pause: &(dyn Fn() -> bool + Sync)) -> Result<Option<Status>, Stop> {
        // The earlier bounds must meet the cutoff before the heuristics lower it, however late they arrive.
        self.advance_and_settle(pause, 1)
    }

    fn settle(&mut self) -> Result<(), Stop> {
        self.driver.settle(0)
    }

    fn copy_from_device(&self) -> Result<Option<Box<dyn Relaxation>>, Stop> {
        if self.driver.method.engine().on_device().is_none() {
            return Ok(None);
        }
        Ok(Some(Box::new(HostCopy {
            context: self.context.without_limits(),
            duals: self.duals(self.context.limits)?,
            point: self.primal_estimate()?,
        })))
    }

    fn next_stage(&mut self) -> Result<bool, Stop> {
        let method = &self.driver.method;
        let has_next = self.options.ends_with_multipliers && self.has_row_duals();
        let Some(schedule) = method.schedule().filter(|_| has_next) else {
            return Ok(false);
        };
        let duals = method
            .local()
            .duals(schedule.last_warm_temperature(), self.context.limits)?;
        self.switch_to_multipliers(Some(&duals)).map(|()| true)
    }

    fn iteration_work(&self) -> Work {
        self.driver.method.engine().work()
    }

    fn iteration_scale(&self) -> u64 {
        if self.has_row_duals() {
            ROW_DUAL_SPEEDUP
        } else {
            1
        }
    }

    fn thread_count(&self) -> usize {
        self.context.workers.count()
    }

    fn save_checkpoint(&mut self) -> Result<(), Stop> {
        self.driver.save_checkpoint()
    }

    fn decomposition(&self) -> &Decomposition {
        &self.context.decomposition
    }

    fn temperature(&self) -> f32 {
        self.driver.temperature()
    }

    fn min_marginals(&self, temperature: f32) -> Result<Vec<MinMarginals>, Stop> {
        self.driver.min_marginals(temperature)
    }

    fn unit(&self) -> f64 {
        self.context.unit()
    }

    fn perturbed(&self) -> Result<Box<dyn PerturbedRelaxation + '_>, Stop> {
        self.driver.method.perturbed()
    }
}
