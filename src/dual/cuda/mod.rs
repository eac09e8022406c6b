//! The engine that performs passes on a GPU. It decides nothing, and keeps the CPU engine's invariant.
//!
//! The multipliers stay on the device, and come to the host only to be certified.

mod layout;
mod opening;
mod self_check;

use std::ops::Deref;
use std::sync::Arc;

use minmarg_kernels::cuda::{DeviceError, Gpu, Multipliers};
use minmarg_kernels::{Annealing, Direction, Measures};

use super::frame::{Frame, Poll};
use super::ledger::Plane;
use crate::run::{Limits, SolveError, Stop};
use layout::Layout;
pub(crate) use opening::with_device;

impl From<DeviceError> for Stop {
    fn from(error: DeviceError) -> Self {
        SolveError::Device(error.to_string()).into()
    }
}

pub(crate) struct CudaEngine<'a> {
    frame: Frame<'a>,
    layout: Arc<Layout>,
    multipliers: Box<Multipliers>,
}

impl<'a> Deref for CudaEngine<'a> {
    type Target = Frame<'a>;

    fn deref(&self) -> &Frame<'a> {
        &self.frame
    }
}

impl<'a> CudaEngine<'a> {
    /// Starts with each cost spread evenly. [`CudaEngine::defer`] needs `in_order`.
    pub(super) fn new(frame: Frame<'a>, in_order: bool, gpu: &Arc<Gpu>) -> Result<Self, Stop> {
        let (layout, tables) = Layout::new(frame.decomposition, in_order, frame.limits)?;
        let mut costs = frame.limits.filled(0.0, layout.positions.len())?;
        for (&position, &cost) in layout
            .positions
            .iter()
            .zip(&frame.decomposition.program.costs)
        {
            costs[position as usize] = frame.totals.scale.apply(cost);
        }
        let mut engine = Self {
            frame,
            layout: Arc::new(layout),
            multipliers: Box::new(Multipliers::new(Arc::clone(gpu), &tables, &costs)?),
        };
        engine.settle()?;
        engine.anneal(Annealing::STANDSTILL, false)?;
        Ok(engine)
    }

    pub(super) fn fork(&self) -> Result<Self, Stop> {
        Ok(Self {
            frame: self.frame,
            layout: Arc::clone(&self.layout),
            multipliers: Box::new(self.multipliers.fork()?),
        })
    }

    pub(super) fn anneal(&mut self, step: Annealing, measure: bool) -> Result<Measures, Stop> {
        Ok(self.multipliers.anneal(step, measure)?)
    }

    pub(super) fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        Ok(self.multipliers.defer(direction, damping)?)
    }

    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        Ok(self.multipliers.settle()?)
    }

    /// About the bound, in the model's unit.
    pub(super) fn estimate(&self) -> Result<f64, Stop> {
        Ok(self.frame.in_model_terms(self.multipliers.estimate()?))
    }

    pub(super) fn poll(&self, temperature: f32) -> Result<Vec<Poll>, Stop> {
        Ok(self.by_variable(&self.multipliers.poll(temperature)?))
    }

    /// The plain polls, unless the device sees that their favourites are no solution.
    pub(super) fn agreement(&self) -> Result<Option<Vec<Poll>>, Stop> {
        Ok(self
            .multipliers
            .agreement()?
            .map(|polls| self.by_variable(&polls)))
    }

    pub(super) fn perturb(&mut self, push: f32, random: &mut fastrand::Rng) -> Result<(), Stop> {
        Ok(self.multipliers.perturb(push, random.u32(..))?)
    }

    /// The multipliers at rest, in the order of the subproblems' nonzeros.
    pub(super) fn resting(&self, limits: Limits<'_>) -> Result<Vec<f32>, Stop> {
        let (stored, placements) = (self.multipliers.stored()?, &self.layout.placements);
        (self.frame).by_nonzero(
            |row, position| stored[placements[row].slot(position)],
            limits,
        )
    }

    /// The multipliers at rest, and their velocities or nothing.
    pub(super) fn state(&self, with_velocities: bool) -> Result<[Plane; 2], Stop> {
        let (layout, limits) = (&self.layout, Limits::none());
        if !with_velocities {
            return Ok([self.resting(limits)?, Vec::new()]);
        }
        let ([pending, shares], rows) =
            (self.multipliers.motion()?, self.decomposition.subproblems());
        let velocity = |row: usize, position: usize| {
            let variable = rows.literals(row)[position].variable();
            pending[layout.placements[row].slot(position)]
                + shares[layout.positions[variable] as usize]
        };
        Ok([self.resting(limits)?, self.by_nonzero(velocity, limits)?])
    }

    /// The inverse of [`CudaEngine::state`], but that the multipliers come to sum to the costs.
    pub(super) fn load(&mut self, planes: [Plane; 2]) -> Result<(), Stop> {
        let rows = self.decomposition.subproblems();
        let [stored, pending] = planes.map(|plane| {
            let mut by_slot = vec![0.0; self.multipliers.slots()];
            for (row, placement) in self.layout.placements.iter().enumerate() {
                let own = plane
                    .get(rows.span(row))
                    .unwrap_or_default()
                    .iter()
                    .enumerate();
                own.for_each(|(position, &value)| by_slot[placement.slot(position)] = value);
            }
            by_slot
        });
        Ok(self.multipliers.load(&stored, &pending)?)
    }

    fn by_variable(&self, polls: &[[f32; 4]]) -> Vec<Poll> {
        let poll = |&position: &u32| {
            let [least, mean, most, total] = polls[position as usize];
            Poll {
                least,
                mean,
                most,
                total,
            }
        };
        let own = self.frame.decomposition.program.costs.len();
        self.layout.positions[..own].iter().map(poll).collect()
    }
}
