//! The engine that performs passes with SIMD on CPU threads.
//!
//! A multiplier is `λ_rj = stored_rj + pending_rj + share_j`.
//! Invariant between passes: `Σ_r λ_rj = c_j`, up to `f32` rounding. All values are in units of
//! [`EngineContext::unit`].

mod fixing;
mod layout;
mod pieces;
mod sweeper;
#[cfg(test)]
mod tests;
mod transfer;

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use minmarg_kernels::{Annealing, Cpu, Direction, FROZEN, IterationStats, LANES, Line};

use super::lines::{lane, lane_mut, split};
use super::{DeferredAveraging, Engine, LocalEngine};
use crate::relaxation::MinMarginals;
use crate::relaxation::lagrangean::EngineContext;
use crate::relaxation::lagrangean::index_map::DualVector;
use crate::run::{Limits, Stop, Work};
use fixing::VariableFixing;
use layout::Layout;
use pieces::Shared;
pub(crate) use sweeper::Sweeper;

/// The deterministic work of an iteration is `PASS_WORK + LINE_WORK × lines`.
const PASS_WORK: Work = 300;
const LINE_WORK: Work = 36;

pub(crate) struct CpuEngine<'a> {
    shared: Arc<Shared<'a>>,
    costs: Vec<Line<f32>>,
    /// `stored` and `pending` end in a line of zeros, for the padding to read.
    stored: Vec<Line<f32>>,
    pending: Vec<Line<f32>>,
    shares: Vec<Line<f32>>,
    /// By batch. Only linear rows use theirs.
    row_duals: Vec<f32>,
    fixing: VariableFixing,
}

/// Keeps a layout for later engines on the same rows and with the same order.
#[derive(Clone, Default)]
pub(crate) struct LayoutCache(Option<Arc<Layout>>);

impl<'a> CpuEngine<'a> {
    /// Starts with each cost spread evenly. [`CpuEngine::defer`] and [`CpuEngine::subgradient_step`] need
    /// `in_order`.
    pub(crate) fn new(context: EngineContext<'a>, in_order: bool, cpu: Cpu) -> Result<Self, Stop> {
        Self::with_cache(context, in_order, cpu, &mut LayoutCache::default())
    }

    pub(crate) fn with_cache(
        context: EngineContext<'a>,
        in_order: bool,
        cpu: Cpu,
        cache: &mut LayoutCache,
    ) -> Result<Self, Stop> {
        let layout = match cache.0.take() {
            Some(layout) => layout,
            None => Arc::new(Layout::new(
                &context.decomposition,
                !in_order,
                &context.workers,
                context.limits,
            )?),
        };
        cache.0 = Some(Arc::clone(&layout));
        let mut engine = Self::empty(context, layout, cpu)?;
        engine.project()?;
        engine.anneal(Annealing::STANDSTILL, false)?;
        Ok(engine)
    }

    /// An engine for a subset of the rows, with no multipliers yet. Shares are divided by the
    /// global `degrees`, and another engine holds the costs of the `borrowed` variables.
    pub(super) fn for_part(
        context: EngineContext<'a>,
        in_order: bool,
        cpu: Cpu,
        degrees: &[u32],
        borrowed: impl Iterator<Item = usize>,
    ) -> Result<Self, Stop> {
        let mut layout = Layout::new(
            &context.decomposition,
            !in_order,
            &context.workers,
            context.limits,
        )?;
        for (&position, &degree) in layout.positions.iter().zip(degrees) {
            *lane_mut(&mut layout.inverse_degrees, position as usize) = (degree as f32).recip();
        }
        let mut engine = Self::empty(context, Arc::new(layout), cpu)?;
        for variable in borrowed {
            *lane_mut(
                &mut engine.costs,
                engine.shared.layout.positions[variable] as usize,
            ) = 0.0;
        }
        Ok(engine)
    }

    fn empty(context: EngineContext<'a>, layout: Arc<Layout>, cpu: Cpu) -> Result<Self, Stop> {
        let zeros = |lines: usize| {
            context
                .workers
                .filled(Line::splat(0.0), lines, context.limits)
        };
        let mut costs = zeros(layout.degrees.len())?;
        for (&position, &cost) in layout
            .positions
            .iter()
            .zip(&context.decomposition.program.costs)
        {
            *lane_mut(&mut costs, position as usize) = context.stats.scale.apply(cost);
        }
        Ok(Self {
            stored: zeros(layout.literals.len() + 1)?,
            pending: zeros(layout.literals.len() + 1)?,
            shares: zeros(costs.len())?,
            row_duals: vec![0.0; layout.batches.len()],
            fixing: VariableFixing::default(),
            costs,
            shared: Arc::new(Shared {
                scratches: (0..context.workers.count())
                    .map(|_| Mutex::default())
                    .collect(),
                context,
                layout,
                cpu,
            }),
        })
    }

    #[inline]
    pub(super) fn share_mut(&mut self, variable: usize) -> &mut f32 {
        lane_mut(
            &mut self.shares,
            self.shared.layout.positions[variable] as usize,
        )
    }

    /// One subgradient step.
    pub(crate) fn subgradient_step(&mut self, length: f32) -> Result<(), Stop> {
        let shared = &*self.shared;
        let arrays =
            (shared.split_rows(&mut self.stored)).zip(shared.split_rows(&mut self.pending));
        shared.each_row_piece(
            &self.shares,
            arrays,
            |rows, _, (stored, pending), scratch| {
                shared
                    .cpu
                    .subgradient_step(rows, length, [stored, pending], scratch);
            },
        )?;
        self.balance()
    }

    /// Sets `share_j = -mean_r pending_rj`, so that each variable's multipliers keep their sum.
    fn balance(&mut self) -> Result<(), Stop> {
        let shared = &*self.shared;
        shared.each_variable_piece(&mut self.shares, |variables, _, shares| {
            shared.cpu.balance(variables, &self.pending, shares);
        })
    }

    /// As [`CpuEngine::min_marginals`], with `keep` applied to each result.
    pub(super) fn min_marginals_with<T>(
        &self,
        temperature: f32,
        keep: impl Fn(MinMarginals) -> T,
    ) -> Result<Vec<T>, Stop> {
        let shared = &*self.shared;
        let differences = self.differences(temperature)?;
        let mut summaries = shared
            .context
            .limits
            .filled([Line::splat(0.0); 3], self.shares.len())?;
        shared.each_variable_piece(&mut summaries, |variables, _, summaries| {
            shared.cpu.summarise(variables, &differences, summaries);
        })?;
        drop(differences);
        let marginals = |&position: &u32| {
            let position = position as usize;
            let [least, mean, most] =
                [0, 1, 2].map(|kind| summaries[position / LANES][kind].0[position % LANES]);
            let total = mean / lane(&shared.layout.inverse_degrees, position);
            MinMarginals {
                least,
                mean,
                most,
                total,
            }
        };
        let positions =
            &shared.layout.positions[..shared.context.decomposition.program.costs.len()];
        Ok(positions.iter().map(marginals).map(keep).collect())
    }

    fn differences(&self, temperature: f32) -> Result<Vec<Line<f32>>, Stop> {
        let shared = &*self.shared;
        let mut differences = shared
            .context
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
}

impl Engine for CpuEngine<'_> {
    fn context(&self) -> &EngineContext<'_> {
        &self.shared.context
    }

    fn work(&self) -> Work {
        let pieces = self.shared.layout.row_pieces.iter();
        PASS_WORK + LINE_WORK * pieces.map(|piece| piece.work as Work).sum::<Work>()
    }

    fn anneal(&mut self, step: Annealing, measure: bool) -> Result<IterationStats, Stop> {
        let shared = &*self.shared;
        let batches = shared
            .layout
            .row_pieces
            .iter()
            .map(|piece| piece.items.len());
        let arrays = shared
            .split_rows(&mut self.stored)
            .zip(shared.split_rows(&mut self.pending))
            .zip(split(&mut self.row_duals, batches));
        let pieces = shared.each_row_piece(
            &self.shares,
            arrays,
            |rows, _, ((stored, pending), row_duals), scratch| {
                shared
                    .cpu
                    .anneal(rows, step, measure, [stored, pending], row_duals, scratch)
            },
        )?;
        self.fixing.mask(&mut self.pending);
        self.balance()?;
        let mut stats = IterationStats::default();
        pieces.into_iter().for_each(|piece| stats += piece);
        stats.bound += self.fixing.constant;
        stats.smoothed += self.fixing.constant;
        Ok(stats)
    }

    fn project(&mut self) -> Result<(), Stop> {
        let shared = &*self.shared;
        shared.each_variable_piece(&mut self.shares, |variables, piece, shares| {
            let costs = &self.costs[piece.items.clone()];
            shared.cpu.project(variables, &self.stored, costs, shares);
        })
    }

    fn min_marginals(&self, temperature: f32) -> Result<Vec<MinMarginals>, Stop> {
        self.min_marginals_with(temperature, |marginals| marginals)
    }

    fn rounded_point(&self, temperature: f32) -> Result<Option<Vec<bool>>, Stop> {
        self.min_marginals_with(temperature, |marginals| marginals.mean < 0.0)
            .map(Some)
    }

    fn fixed_values(&self) -> &[Option<bool>] {
        &self.fixing.values
    }

    fn multipliers(&self, limits: Limits<'_>) -> Result<DualVector, Stop> {
        self.in_row_order(&self.stored, limits)
    }

    fn velocities(&self) -> Result<DualVector, Stop> {
        self.pending_and_shares(Limits::none())
    }

    fn load(&mut self, multipliers: &[f32], velocities: &[f32]) -> Result<(), Stop> {
        self.set_multipliers(|nonzero| multipliers[nonzero], Limits::none())?;
        // Otherwise the next `set_domain` would take these multipliers for big-Ms and reset them.
        self.fixing.values.clear();
        if !velocities.is_empty() {
            self.set_velocities(velocities)?;
        }
        self.project()
    }
}

impl LocalEngine for CpuEngine<'_> {
    fn fork(&self) -> Result<Self, Stop> {
        let copy =
            |lines: &[Line<f32>]| self.shared.context.limits.check().map(|()| lines.to_vec());
        Ok(Self {
            shared: Arc::clone(&self.shared),
            costs: copy(&self.costs)?,
            stored: copy(&self.stored)?,
            pending: copy(&self.pending)?,
            shares: copy(&self.shares)?,
            row_duals: self.row_duals.clone(),
            fixing: self.fixing.clone(),
        })
    }

    fn perturb(&mut self, step: f32, random: &mut Rng) -> Result<(), Stop> {
        let (layout, all_marginals) = (&self.shared.layout, self.min_marginals(FROZEN)?);
        for (&position, marginals) in layout.positions.iter().zip(all_marginals) {
            let (position, amount) = (position as usize, step * marginals.direction(random));
            *lane_mut(&mut self.costs, position) +=
                amount / lane(&layout.inverse_degrees, position);
            *lane_mut(&mut self.shares, position) += amount;
        }
        Ok(())
    }
}

impl DeferredAveraging for CpuEngine<'_> {
    fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        let shared = &*self.shared;
        let arrays = shared.split_rows(&mut self.stored);
        shared.each_row_piece(&self.shares, arrays, |rows, _, stored, scratch| {
            shared.cpu.defer(rows, direction, damping, stored, scratch);
        })?;
        self.shares.fill(Line::splat(0.0));
        self.project()
    }
}
