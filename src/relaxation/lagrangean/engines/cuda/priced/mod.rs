//! The price engine on a GPU. It takes the steps of [`PriceEngine`](super::super::price::PriceEngine), and selects its
//! working sets by the same rule.

mod layout;
mod queue;

use std::cell::RefCell;
use std::sync::Arc;

use minmarg_kernels::cuda::{DeviceError, Gpu, RowDuals};
use minmarg_kernels::{Annealing, IterationStats, smoothed_value};

use super::super::price::{conversion, iteration_work};
use super::super::{DualCopy, Engine, LocalEngine, OnDevice};
use crate::relaxation::lagrangean::duals::DualValues;
use crate::relaxation::lagrangean::index_map::DualVector;
use crate::relaxation::lagrangean::{DualSpace, EngineContext};
use crate::relaxation::{Duals, MinMarginals};
use crate::run::{Limits, Stop, Work};
use queue::StepQueue;

pub(crate) struct CudaPriceEngine<'a> {
    context: EngineContext<'a>,
    inverse_norms: Arc<[f32]>,
    /// Reading the duals first repeats the steps that the device has skipped.
    queue: Box<RefCell<StepQueue>>,
}

impl<'a> CudaPriceEngine<'a> {
    /// Starts with all row duals at zero.
    pub(crate) fn new(context: EngineContext<'a>, gpu: &Arc<Gpu>) -> Result<Self, Stop> {
        let program = layout::lay_out(&context)?;
        let inverse_norms = program.inverse_norms[..].into();
        let duals = RowDuals::new(Arc::clone(gpu), program, &costs(&context))?;
        Ok(Self {
            context,
            inverse_norms,
            queue: Box::new(StepQueue::new(duals).into()),
        })
    }

    fn read<T>(&self, read: impl FnOnce(&RowDuals) -> Result<T, DeviceError>) -> Result<T, Stop> {
        Ok(read(self.queue.borrow_mut().settled()?)?)
    }

    /// `value` gets a column's reduced cost and its inverse norm, at the duals with momentum.
    fn by_column<T>(&self, value: impl Fn(f32, f32) -> T) -> Result<Vec<T>, Stop> {
        let columns = (self.read(RowDuals::reduced_costs)?.into_iter()).zip(&*self.inverse_norms);
        Ok(columns.map(|column| value(column.0, *column.1)).collect())
    }

    fn set_row_duals(&mut self, duals: &[f64], velocities: &[f64]) -> Result<(), Stop> {
        let own = self.queue.get_mut().before_jump()?;
        Ok(own.load(&costs(&self.context), duals, velocities)?)
    }
}

fn costs(context: &EngineContext<'_>) -> Vec<f32> {
    let costs = context.decomposition.program.costs.iter();
    costs.map(|&cost| context.stats.scale.apply(cost)).collect()
}

/// Each row's value times its coefficients, in the order of the nonzeros.
fn expand(context: &EngineContext<'_>, by_row: Vec<f64>) -> DualVector {
    let duals = context.duals(DualValues::PerRow(by_row), 0.0);
    duals.multipliers(context.unit()).into_owned()
}

impl Engine for CudaPriceEngine<'_> {
    fn context(&self) -> &EngineContext<'_> {
        &self.context
    }

    fn space(&self) -> DualSpace {
        DualSpace::PerRow
    }

    fn work(&self) -> Work {
        iteration_work(&self.context)
    }

    fn on_device(&self) -> Option<&dyn OnDevice> {
        Some(self)
    }

    fn anneal(&mut self, step: Annealing, measure: bool) -> Result<IterationStats, Stop> {
        self.queue.get_mut().anneal(step, measure)
    }

    fn is_step_limited(&self) -> bool {
        self.queue.borrow().is_step_limited()
    }

    /// Row duals have no constraint to project on.
    fn project(&mut self) -> Result<(), Stop> {
        Ok(())
    }

    fn min_marginals(&self, _: f32) -> Result<Vec<MinMarginals>, Stop> {
        self.by_column(MinMarginals::of_reduced_cost)
    }

    fn primal(&self, temperature: f32) -> Result<Vec<f32>, Stop> {
        self.by_column(|reduced, inverse_norm| smoothed_value(reduced * inverse_norm, temperature))
    }

    fn rounded_point(&self, _: f32) -> Result<Option<Vec<bool>>, Stop> {
        self.by_column(|reduced, _| reduced < 0.0).map(Some)
    }

    fn multipliers(&self, limits: Limits<'_>) -> Result<DualVector, Stop> {
        self.copy()?(&self.context, limits)
    }

    fn velocities(&self) -> Result<DualVector, Stop> {
        Ok(expand(&self.context, self.read(RowDuals::velocities)?))
    }

    fn load(&mut self, multipliers: &[f32], velocities: &[f32]) -> Result<(), Stop> {
        let [duals, velocities] = conversion::row_duals(&self.context, multipliers, velocities);
        self.set_row_duals(&duals, &velocities)
    }
}

impl OnDevice for CudaPriceEngine<'_> {
    fn copy(&self) -> Result<DualCopy, Stop> {
        let duals = self.read(RowDuals::duals)?;
        Ok(Box::new(move |context, limits| {
            limits.check().map(|()| expand(context, duals))
        }))
    }
}

impl LocalEngine for CudaPriceEngine<'_> {
    fn fork(&self) -> Result<Self, Stop> {
        Ok(Self {
            context: self.context.clone(),
            inverse_norms: Arc::clone(&self.inverse_norms),
            queue: Box::new(self.queue.borrow_mut().fork()?.into()),
        })
    }

    fn duals(&self, temperature: f64, _: Limits<'_>) -> Result<Duals, Stop> {
        let values = DualValues::PerRow(self.read(RowDuals::duals)?);
        Ok(self.context.duals(values, temperature))
    }

    fn set_duals(&mut self, duals: &Duals) -> Result<(), Stop> {
        self.set_row_duals(&conversion::from_duals(&self.context, duals), &[])
    }

    fn candidate(&self) -> Result<Option<Vec<bool>>, Stop> {
        match self.read(RowDuals::may_round_to_solution)? {
            true => self.rounded_point(0.0),
            false => Ok(None),
        }
    }

    fn perturb(&mut self, step: f32, random: &mut fastrand::Rng) -> Result<(), Stop> {
        let own = self.queue.get_mut().before_jump()?;
        Ok(own.perturb(step, random.u32(..))?)
    }
}
