//! The engine that performs passes on a GPU. It keeps the CPU engine's invariant.
//!
//! The multipliers stay on the device, and come to the host only to be certified.

mod first_order;
mod layout;
mod opening;
mod priced;
mod self_check;
mod sparse_lines;

use std::sync::Arc;

use minmarg_kernels::cuda::{DeviceError, Gpu, Multipliers};
use minmarg_kernels::{Annealing, Direction, IterationStats};

pub(super) use first_order::CudaAccelerator;
use layout::Layout;
pub(super) use opening::with_gpu;
pub(crate) use priced::CudaPriceEngine;

use super::{DeferredAveraging, DualCopy, Engine, LocalEngine, OnDevice};
use crate::relaxation::MinMarginals;
use crate::relaxation::lagrangean::EngineContext;
use crate::relaxation::lagrangean::index_map::DualVector;
use crate::run::{Limits, SolveError, Stop};

impl From<DeviceError> for Stop {
    fn from(error: DeviceError) -> Self {
        SolveError::Device(error.to_string()).into()
    }
}

pub(crate) struct CudaEngine<'a> {
    context: EngineContext<'a>,
    layout: Arc<Layout>,
    multipliers: Box<Multipliers>,
}

impl<'a> CudaEngine<'a> {
    /// Starts with each cost spread evenly. [`CudaEngine::defer`] needs `in_order`.
    pub(crate) fn new(
        context: EngineContext<'a>,
        in_order: bool,
        gpu: &Arc<Gpu>,
    ) -> Result<Self, Stop> {
        let (layout, tables) = Layout::new(&context.decomposition, in_order, context.limits)?;
        let mut costs = context.limits.filled(0.0, layout.positions.len())?;
        for (&position, &cost) in layout
            .positions
            .iter()
            .zip(&context.decomposition.program.costs)
        {
            costs[position as usize] = context.stats.scale.apply(cost);
        }
        let mut engine = Self {
            context,
            layout: Arc::new(layout),
            multipliers: Box::new(Multipliers::new(Arc::clone(gpu), &tables, &costs)?),
        };
        engine.project()?;
        engine.anneal(Annealing::STANDSTILL, false)?;
        Ok(engine)
    }

    fn by_slot(&self, by_nonzero: &[f32]) -> Vec<f32> {
        let (rows, mut by_slot) = (
            self.context.decomposition.subproblems(),
            vec![0.0; self.multipliers.slots()],
        );
        for (row, placement) in self.layout.placements.iter().enumerate() {
            let values = by_nonzero.get(rows.span(row)).unwrap_or_default();
            (values.iter().enumerate())
                .for_each(|(position, &value)| by_slot[placement.slot(position)] = value);
        }
        by_slot
    }

    fn by_variable(&self, summaries: &[[f32; 4]]) -> Vec<MinMarginals> {
        let marginals = |&position: &u32| {
            let [least, mean, most, total] = summaries[position as usize];
            MinMarginals {
                least,
                mean,
                most,
                total,
            }
        };
        let count = self.context.decomposition.program.costs.len();
        self.layout.positions[..count]
            .iter()
            .map(marginals)
            .collect()
    }
}

impl Engine for CudaEngine<'_> {
    fn context(&self) -> &EngineContext<'_> {
        &self.context
    }

    fn on_device(&self) -> Option<&dyn OnDevice> {
        Some(self)
    }

    fn anneal(&mut self, step: Annealing, measure: bool) -> Result<IterationStats, Stop> {
        Ok(self.multipliers.anneal(step, measure)?)
    }

    fn project(&mut self) -> Result<(), Stop> {
        Ok(self.multipliers.project()?)
    }

    fn min_marginals(&self, temperature: f32) -> Result<Vec<MinMarginals>, Stop> {
        Ok(self.by_variable(&self.multipliers.min_marginals(temperature)?))
    }

    fn multipliers(&self, limits: Limits<'_>) -> Result<DualVector, Stop> {
        self.copy()?(&self.context, limits)
    }

    fn velocities(&self) -> Result<DualVector, Stop> {
        let ([pending, shares], layout) = (self.multipliers.pending_and_shares()?, &self.layout);
        let rows = self.context.decomposition.subproblems();
        let velocity = |row: usize, position: usize| {
            let variable = rows.literals(row)[position].column();
            pending[layout.placements[row].slot(position)]
                + shares[layout.positions[variable] as usize]
        };
        self.context.by_nonzero(velocity, Limits::none())
    }

    fn load(&mut self, multipliers: &[f32], velocities: &[f32]) -> Result<(), Stop> {
        let [stored, pending] = [multipliers, velocities].map(|vector| self.by_slot(vector));
        Ok(self.multipliers.load(&stored, &pending)?)
    }
}

impl OnDevice for CudaEngine<'_> {
    fn copy(&self) -> Result<DualCopy, Stop> {
        let (stored, layout) = (self.multipliers.stored()?, Arc::clone(&self.layout));
        Ok(Box::new(move |context, limits| {
            let value = |row: usize, position| stored[layout.placements[row].slot(position)];
            context.by_nonzero(value, limits)
        }))
    }
}

impl LocalEngine for CudaEngine<'_> {
    fn fork(&self) -> Result<Self, Stop> {
        Ok(Self {
            context: self.context.clone(),
            layout: Arc::clone(&self.layout),
            multipliers: Box::new(self.multipliers.fork()?),
        })
    }

    fn candidate(&self) -> Result<Option<Vec<bool>>, Stop> {
        let marginals = self.multipliers.feasible_min_marginals()?;
        Ok(marginals.map(|marginals| super::rounded(&self.by_variable(&marginals))))
    }

    fn perturb(&mut self, step: f32, random: &mut fastrand::Rng) -> Result<(), Stop> {
        Ok(self.multipliers.perturb(step, random.u32(..))?)
    }
}

impl DeferredAveraging for CudaEngine<'_> {
    fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        Ok(self.multipliers.defer(direction, damping)?)
    }

    fn estimate(&self) -> Result<Option<f64>, Stop> {
        Ok(Some(
            self.context.in_model_terms(self.multipliers.estimate()?),
        ))
    }
}
