//! Methods that maximise the Lagrangean dual. Each owns an engine, chooses the parameters of each
//! iteration, and applies a stopping rule.

mod annealed;
mod deferred;
mod perturbed;
mod plateau;
mod sequential;
mod subgradient;

use minmarg_kernels::Cpu;

pub(super) use annealed::{Annealed, Schedule, StepState, entropy};
pub(super) use deferred::Deferred;
use sequential::Sequential;
use subgradient::Subgradient;

use super::engines::cpu::CpuEngine;
#[cfg(all(feature = "cuda", not(target_family = "wasm")))]
use super::engines::cuda::{CudaEngine, CudaPriceEngine};
use super::engines::price::PriceEngine;
use super::engines::{Engine, Fixing, LocalEngine};
use super::{EngineContext, LayoutCache, OpenDevice};
use crate::relaxation::{Duals, PerturbedRelaxation};
use crate::run::{Averaging, Limits, Status, Stop};

/// The temperature of the soft min-marginals of a method that does not smooth. It only breaks ties.
const TIE_BREAKING: f32 = 1e-4;

/// A method, and for annealing the space of its duals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Algorithm {
    /// Annealing on row duals. The decomposition must have one subproblem per row, in the rows' own order.
    Priced,
    Annealed,
    Deferred,
    Sequential {
        intervals: usize,
        averaging: Averaging,
        smoothing: f64,
    },
    Subgradient,
}

/// The result of one iteration.
pub(crate) enum Verdict {
    Continue,
    /// Continue. The value estimates the bound, and is not safe.
    Estimate(f64),
    /// Continue, but certify the bound first: the next iterations may lower it. The value estimates it.
    Peak(f64),
    /// Certify the bound and stop.
    Finished(Status),
    /// A safe bound. Stop if there is a status.
    SafeBound(f64, Option<Status>),
}

pub(crate) trait DualMethod: Send {
    fn engine(&self) -> &dyn Engine;

    fn engine_mut(&mut self) -> &mut dyn Engine;

    /// One iteration. `remaining` is the number of iterations left, once a limit is near.
    fn iterate(&mut self, remaining: Option<u64>, limits: Limits<'_>) -> Result<Verdict, Stop>;

    /// Brings the engine up to date, for a method that keeps the multipliers elsewhere.
    fn flush(&mut self, _limits: Limits<'_>) -> Result<(), Stop> {
        Ok(())
    }

    /// The inverse of [`DualMethod::flush`], after the engine has got new duals.
    fn reload(&mut self) -> Result<(), Stop> {
        Ok(())
    }

    /// The cooling schedule of a method that anneals.
    fn schedule(&self) -> Option<&Schedule> {
        None
    }

    fn schedule_mut(&mut self) -> Option<&mut Schedule> {
        None
    }

    /// The temperature at which to compute soft min-marginals for a primal estimate.
    fn temperature(&self) -> f32 {
        self.schedule().map_or(TIE_BREAKING, Schedule::temperature)
    }
}

/// A method on a [`LocalEngine`].
pub(super) trait LocalMethod: DualMethod {
    fn local(&self) -> &dyn LocalEngine;

    /// A copy to perturb, which this method reoptimises where it can.
    fn perturbed(&self) -> Result<Box<dyn PerturbedRelaxation + '_>, Stop>;
}

/// What an engine starts with.
pub(super) struct Setup<'s, 'a> {
    pub(super) context: EngineContext<'a>,
    pub(super) device: &'s OpenDevice,
    pub(super) layout: &'s mut LayoutCache,
    pub(super) duals: Option<&'s Duals>,
    /// Empty, unless the algorithm anneals on the CPU.
    pub(super) fixed: &'s [Option<bool>],
    pub(super) tolerance: f64,
}

/// Builds the method and its engine. A method that the device lacks runs on the CPU.
pub(super) fn build<'a>(
    algorithm: Algorithm,
    setup: Setup<'_, 'a>,
) -> Result<Box<dyn LocalMethod + 'a>, Stop> {
    let Setup {
        context,
        device,
        layout,
        duals,
        fixed,
        tolerance,
    } = setup;
    let mut cpu = |in_order: bool| {
        with_duals(
            CpuEngine::with_cache(context.clone(), in_order, Cpu::detect(), layout)?,
            duals,
        )
    };
    let mut method: Box<dyn LocalMethod + 'a> = match (algorithm, device) {
        #[cfg(all(feature = "cuda", not(target_family = "wasm")))]
        (Algorithm::Annealed, OpenDevice::Cuda(gpu)) => Box::new(Annealed::new(
            with_duals(CudaEngine::new(context, false, gpu)?, duals)?,
            tolerance,
        )),
        #[cfg(all(feature = "cuda", not(target_family = "wasm")))]
        (Algorithm::Deferred, OpenDevice::Cuda(gpu)) => Box::new(Deferred::new(
            with_duals(CudaEngine::new(context, true, gpu)?, duals)?,
            tolerance,
        )),
        #[cfg(all(feature = "cuda", not(target_family = "wasm")))]
        (Algorithm::Priced, OpenDevice::Cuda(gpu)) => Box::new(Annealed::new(
            with_duals(CudaPriceEngine::new(context, gpu)?, duals)?,
            tolerance,
        )),
        (Algorithm::Priced, _) => {
            let engine = with_duals(PriceEngine::new(context, Cpu::detect())?, duals)?;
            Box::new(Annealed::new(with_domain(engine, fixed)?, tolerance))
        }
        (Algorithm::Annealed, _) => {
            Box::new(Annealed::new(with_domain(cpu(false)?, fixed)?, tolerance))
        }
        (Algorithm::Deferred, _) => Box::new(Deferred::new(cpu(true)?, tolerance)),
        (
            Algorithm::Sequential {
                intervals,
                averaging,
                smoothing,
            },
            _,
        ) => Box::new(Sequential::new(
            cpu(false)?,
            intervals,
            averaging,
            smoothing,
            tolerance,
        )?),
        (Algorithm::Subgradient, _) => Box::new(Subgradient::new(cpu(true)?, tolerance)),
    };
    let unit = method.engine().context().unit();
    if let Some((duals, schedule)) = duals.zip(method.schedule_mut()) {
        schedule.warm_start_at(duals.temperature_in(unit));
    }
    Ok(method)
}

fn with_duals<E: LocalEngine>(mut engine: E, duals: Option<&Duals>) -> Result<E, Stop> {
    duals.map_or(Ok(()), |duals| engine.set_duals(duals))?;
    Ok(engine)
}

fn with_domain<E: Fixing>(mut engine: E, values: &[Option<bool>]) -> Result<E, Stop> {
    if !values.is_empty() {
        engine.set_domain(values)?;
    }
    Ok(engine)
}
