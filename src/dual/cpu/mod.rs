//! The engine that performs passes on SIMD threads. It decides nothing.
//!
//! Invariant between passes: a variable's multipliers, each a stored value, a pending change and
//! the variable's share, sum to its cost up to `f32` rounding. All values are in units of
//! [`Frame::unit`].

mod holding;
mod layout;
mod pieces;
mod planes;
mod sweeper;
#[cfg(test)]
mod tests;

use std::ops::Deref;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use minmarg_kernels::{Annealing, Cpu, Direction, FROZEN, LANES, Line, Measures};

use super::frame::{Frame, Poll};
use super::lines::{lane, lane_mut, split};
use crate::run::{Stop, Work};
pub(super) use holding::{Holding, Snapshot};
pub(super) use layout::Layout;
use pieces::Shared;
pub(super) use sweeper::Sweeper;

/// What starting an iteration costs, and each line of it.
const PASS_WORK: Work = 300;
const LINE_WORK: Work = 36;

pub(crate) struct CpuEngine<'a> {
    shared: Arc<Shared<'a>>,
    costs: Vec<Line<f32>>,
    /// These two end in a line of zeros, for the padding to read.
    stored: Vec<Line<f32>>,
    pending: Vec<Line<f32>>,
    shares: Vec<Line<f32>>,
    /// By batch. Only linear rows have one.
    prices: Vec<f32>,
    /// By slot, 0 for a held variable and 1 for any other. It is empty until one is held.
    mobility: Vec<Line<f32>>,
}

impl<'a> Deref for CpuEngine<'a> {
    type Target = Frame<'a>;

    fn deref(&self) -> &Frame<'a> {
        &self.shared.frame
    }
}

impl<'a> CpuEngine<'a> {
    /// Starts with each cost spread evenly. [`CpuEngine::defer`] and [`CpuEngine::climb`] need `in_order`.
    pub(super) fn new(frame: Frame<'a>, in_order: bool, cpu: Cpu) -> Result<Self, Stop> {
        let layout = Layout::new(frame.decomposition, !in_order, frame.workers, frame.limits)?;
        Self::on_layout(frame, Arc::new(layout), cpu)
    }

    /// As [`CpuEngine::new`], on the layout of an earlier engine for the same rows.
    pub(super) fn on_layout(frame: Frame<'a>, layout: Arc<Layout>, cpu: Cpu) -> Result<Self, Stop> {
        let mut engine = Self::empty(frame, layout, cpu)?;
        engine.settle()?;
        engine.anneal(Annealing::STANDSTILL, false)?;
        Ok(engine)
    }

    /// For some of a program's rows, with no multipliers yet. Shares are divided by these degrees, and the
    /// `borrowed` variables' costs are left to another engine.
    pub(super) fn for_part(
        frame: Frame<'a>,
        in_order: bool,
        cpu: Cpu,
        degrees: &[u32],
        borrowed: impl Iterator<Item = usize>,
    ) -> Result<Self, Stop> {
        let mut layout = Layout::new(frame.decomposition, !in_order, frame.workers, frame.limits)?;
        for (&position, &degree) in layout.positions.iter().zip(degrees) {
            *lane_mut(&mut layout.inverse_degrees, position as usize) = (degree as f32).recip();
        }
        let mut engine = Self::empty(frame, Arc::new(layout), cpu)?;
        for variable in borrowed {
            *lane_mut(
                &mut engine.costs,
                engine.shared.layout.positions[variable] as usize,
            ) = 0.0;
        }
        Ok(engine)
    }

    fn empty(frame: Frame<'a>, layout: Arc<Layout>, cpu: Cpu) -> Result<Self, Stop> {
        let zeros = |lines: usize| frame.workers.filled(Line::splat(0.0), lines, frame.limits);
        let mut costs = zeros(layout.degrees.len())?;
        for (&position, &cost) in layout
            .positions
            .iter()
            .zip(&frame.decomposition.program.costs)
        {
            *lane_mut(&mut costs, position as usize) = frame.totals.scale.apply(cost);
        }
        Ok(Self {
            stored: zeros(layout.literals.len() + 1)?,
            pending: zeros(layout.literals.len() + 1)?,
            shares: zeros(costs.len())?,
            prices: vec![0.0; layout.batches.len()],
            mobility: Vec::new(),
            costs,
            shared: Arc::new(Shared {
                frame,
                layout,
                cpu,
                scratches: (0..frame.workers.count())
                    .map(|_| Mutex::default())
                    .collect(),
            }),
        })
    }

    pub(super) fn layout(&self) -> Arc<Layout> {
        Arc::clone(&self.shared.layout)
    }

    #[inline]
    pub(super) fn share_mut(&mut self, variable: usize) -> &mut f32 {
        lane_mut(
            &mut self.shares,
            self.shared.layout.positions[variable] as usize,
        )
    }

    /// An engine with the same layout, and a copy of the costs and multipliers.
    pub(super) fn fork(&self) -> Result<Self, Stop> {
        let copy = |lines: &[Line<f32>]| self.limits.check().map(|()| lines.to_vec());
        Ok(Self {
            shared: Arc::clone(&self.shared),
            costs: copy(&self.costs)?,
            stored: copy(&self.stored)?,
            pending: copy(&self.pending)?,
            shares: copy(&self.shares)?,
            prices: self.prices.clone(),
            mobility: self.mobility.clone(),
        })
    }

    /// What an iteration costs, in the unit of [`Work`].
    pub(crate) fn work(&self) -> Work {
        let pieces = self.shared.layout.row_pieces.iter();
        PASS_WORK + LINE_WORK * pieces.map(|piece| piece.work as Work).sum::<Work>()
    }

    /// One annealed iteration. With `measure`, it also measures the point that it starts from.
    pub(super) fn anneal(&mut self, step: Annealing, measure: bool) -> Result<Measures, Stop> {
        let shared = &*self.shared;
        let batches = shared
            .layout
            .row_pieces
            .iter()
            .map(|piece| piece.items.len());
        let arrays = shared
            .split_rows(&mut self.stored)
            .zip(shared.split_rows(&mut self.pending))
            .zip(split(&mut self.prices, batches));
        let pieces = shared.each_row_piece(
            &self.shares,
            arrays,
            |rows, _, ((stored, pending), prices), scratch| {
                shared
                    .cpu
                    .anneal(rows, step, measure, [stored, pending], prices, scratch)
            },
        )?;
        self.restrain();
        self.balance()?;
        let mut measures = Measures::default();
        pieces.into_iter().for_each(|piece| measures += piece);
        Ok(measures)
    }

    /// One pass of deferred min-marginal averaging.
    pub(super) fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        let shared = &*self.shared;
        let arrays = shared.split_rows(&mut self.stored);
        shared.each_row_piece(&self.shares, arrays, |rows, _, stored, scratch| {
            shared.cpu.defer(rows, direction, damping, stored, scratch);
        })?;
        self.shares.fill(Line::splat(0.0));
        self.settle()
    }

    /// One subgradient step.
    pub(super) fn climb(&mut self, length: f32) -> Result<(), Stop> {
        let shared = &*self.shared;
        let arrays =
            (shared.split_rows(&mut self.stored)).zip(shared.split_rows(&mut self.pending));
        shared.each_row_piece(
            &self.shares,
            arrays,
            |rows, _, (stored, pending), scratch| {
                shared.cpu.climb(rows, length, [stored, pending], scratch);
            },
        )?;
        self.balance()
    }

    /// Sets the shares that make up for the pending changes.
    fn balance(&mut self) -> Result<(), Stop> {
        let shared = &*self.shared;
        shared.each_variable_piece(&mut self.shares, |variables, _, shares| {
            shared.cpu.balance(variables, &self.pending, shares);
        })
    }

    /// Makes the multipliers sum to the costs again. Annealing lets rounding errors pile up there.
    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        let shared = &*self.shared;
        shared.each_variable_piece(&mut self.shares, |variables, piece, shares| {
            let costs = &self.costs[piece.items.clone()];
            shared.cpu.settle(variables, &self.stored, costs, shares);
        })
    }

    /// Adds up to `push` to each of a variable's multipliers, towards the value that its rows prefer.
    pub(super) fn perturb(&mut self, push: f32, random: &mut Rng) -> Result<(), Stop> {
        let (layout, polls) = (&self.shared.layout, self.poll(FROZEN)?);
        for (&position, poll) in layout.positions.iter().zip(polls) {
            let (position, amount) = (position as usize, push * poll.direction(random));
            *lane_mut(&mut self.costs, position) +=
                amount / lane(&layout.inverse_degrees, position);
            *lane_mut(&mut self.shares, position) += amount;
        }
        Ok(())
    }

    /// The soft min-marginal differences of each of the program's variables.
    pub(crate) fn poll(&self, temperature: f32) -> Result<Vec<Poll>, Stop> {
        self.poll_with(temperature, |poll| poll)
    }

    /// As [`CpuEngine::poll`], with only what `keep` makes of each.
    pub(super) fn poll_with<T>(
        &self,
        temperature: f32,
        keep: impl Fn(Poll) -> T,
    ) -> Result<Vec<T>, Stop> {
        let shared = &*self.shared;
        let differences = self.differences(temperature)?;
        let mut polls = shared
            .frame
            .limits
            .filled([Line::splat(0.0); 3], self.shares.len())?;
        shared.each_variable_piece(&mut polls, |variables, _, polls| {
            shared.cpu.poll(variables, &differences, polls);
        })?;
        drop(differences);
        let poll = |&position: &u32| {
            let position = position as usize;
            let [least, mean, most] =
                [0, 1, 2].map(|kind| polls[position / LANES][kind].0[position % LANES]);
            let total = mean / lane(&shared.layout.inverse_degrees, position);
            Poll {
                least,
                mean,
                most,
                total,
            }
        };
        let own = &shared.layout.positions[..shared.frame.decomposition.program.costs.len()];
        Ok(own.iter().map(poll).map(keep).collect())
    }

    fn differences(&self, temperature: f32) -> Result<Vec<Line<f32>>, Stop> {
        let shared = &*self.shared;
        let mut differences = shared
            .frame
            .limits
            .filled(Line::splat(0.0), self.stored.len())?;
        let arrays = shared.split_rows(&mut differences);
        shared.each_row_piece(&self.shares, arrays, |rows, piece, differences, scratch| {
            let stored = [&self.stored, &self.pending].map(|lines| &lines[piece.lines.clone()]);
            shared
                .cpu
                .differences(rows, temperature, stored, differences, scratch);
        })?;
        Ok(differences)
    }

    /// Spreads each cost evenly again.
    pub(super) fn restart(&mut self) -> Result<(), Stop> {
        for lines in [&mut self.stored, &mut self.pending, &mut self.shares] {
            lines.fill(Line::splat(0.0));
        }
        self.settle()
    }
}
