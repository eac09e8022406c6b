//! One rank's rows, on its CPU engine or its price engine. Every step is a collective operation.
//!
//! A variable's *share* is a mean over its rows. So each rank's CPU engine divides its partial sum by
//! the global degree, and a halo exchange adds up the parts of the shared variables.
//! Invariant: between steps, all ranks that have a variable hold its whole share, and only the
//! owner's engine holds its cost.
//!
//! A price engine exchanges row sums by itself. Its row duals stand for multipliers of the same rows, so
//! certificates and checkpoints are the same for both.

use minmarg_kernels::{Annealing, Cpu, Direction, IterationStats};

use super::super::cpu::CpuEngine;
use super::super::price::{PriceEngine, conversion};
use super::columns::price_engine;
use super::halo::Halo;
use crate::numerics::rounding::add_up;
use crate::relaxation::lagrangean::engines::{DeferredAveraging, Engine};
use crate::relaxation::lagrangean::{Certificate, DualIndexMap, DualSpace, EngineContext};
use crate::run::{Communicator, Limits, SolveError, Stop, Work};

pub(crate) struct Rank<'a> {
    pub(super) communicator: Communicator<'a>,
    pub(super) context: EngineContext<'a>,
    engine: RankEngine<'a>,
    pub(super) index_map: DualIndexMap,
    halo: Halo,
    /// The variables' global indices.
    global_indices: Vec<u32>,
    degrees: Vec<u32>,
    /// The work of an iteration on all ranks together.
    pub(super) work: Work,
}

enum RankEngine<'a> {
    Multipliers(Box<CpuEngine<'a>>),
    RowDuals(Box<PriceEngine<'a>>),
}

/// What the leader needs to know of a rank's iteration.
#[derive(Clone, Copy, Default)]
pub(super) struct StepReport {
    pub(super) stats: IterationStats,
    pub(super) is_step_limited: bool,
    /// Whether the working set must be rebuilt.
    pub(super) has_expired: bool,
}

impl<'a> Rank<'a> {
    /// Starts with each cost spread evenly over all ranks' rows. The context must have no limits, since
    /// a rank cannot stop by itself.
    pub(crate) fn new(
        communicator: Communicator<'a>,
        context: EngineContext<'a>,
        in_order: bool,
        global_indices: Vec<u32>,
        index_map: DualIndexMap,
    ) -> Result<Self, Stop> {
        Self::with_engine(
            communicator,
            context,
            global_indices,
            index_map,
            |context, halo, _, degrees| {
                RankEngine::multipliers(context, in_order, degrees, halo.borrowed(communicator))
            },
        )
    }

    /// The same with row duals of zero. Each row must be one subproblem.
    pub(crate) fn on_row_duals(
        communicator: Communicator<'a>,
        context: EngineContext<'a>,
        global_indices: Vec<u32>,
        index_map: DualIndexMap,
    ) -> Result<Self, Stop> {
        Self::with_engine(
            communicator,
            context,
            global_indices,
            index_map,
            |context, halo, numbers, _| {
                let engine = price_engine(communicator, context, halo, numbers)?;
                Ok(RankEngine::RowDuals(Box::new(engine)))
            },
        )
    }

    /// `build` gets the variables' global indices and global degrees.
    fn with_engine(
        communicator: Communicator<'a>,
        context: EngineContext<'a>,
        global_indices: Vec<u32>,
        index_map: DualIndexMap,
        build: impl FnOnce(EngineContext<'a>, &Halo, &[u32], &[u32]) -> Result<RankEngine<'a>, Stop>,
    ) -> Result<Self, Stop> {
        let mut degrees = context.decomposition.degrees();
        let halo = Halo::new(communicator, &global_indices, &mut degrees)?;
        log::info!(
            "rank {} has {} nonzeros and {} variables, and sends {} sums in a pass on multipliers",
            communicator.0.rank(),
            context.decomposition.subproblems().nonzero_count(),
            global_indices.len(),
            halo.len(),
        );
        let engine = build(context.clone(), &halo, &global_indices, &degrees)?;
        let mut rank = Self {
            communicator,
            context,
            engine,
            index_map,
            halo,
            global_indices,
            degrees,
            work: 0,
        };
        rank.start().map(|()| rank)
    }

    fn start(&mut self) -> Result<(), Stop> {
        let works = self.communicator.all_gather(&self.engine().work())?;
        self.work = works.into_iter().sum();
        if let RankEngine::Multipliers(_) = self.engine {
            self.project()?;
            self.anneal(Annealing::STANDSTILL, false)?;
        }
        Ok(())
    }

    /// If some rank cannot, all keep their engines and return `false`.
    pub(super) fn switch_to_multipliers(&mut self, is_warm: bool) -> Result<bool, Stop> {
        let start = is_warm
            .then(|| self.engine().multipliers(Limits::none()))
            .transpose()?;
        let (context, borrowed) = (self.context.clone(), self.halo.borrowed(self.communicator));
        let engine = RankEngine::multipliers(context, false, &self.degrees, borrowed);
        match (self.communicator.all(engine.is_ok())?, engine) {
            (true, Ok(engine)) => self.engine = engine,
            _ => return Ok(false),
        }
        self.start()?;
        start.map_or(Ok(()), |start| self.load([&start, &[]]))?;
        Ok(true)
    }

    pub(super) fn engine(&self) -> &dyn Engine {
        match &self.engine {
            RankEngine::Multipliers(engine) => &**engine,
            RankEngine::RowDuals(engine) => &**engine,
        }
    }

    pub(super) fn keep_best(&mut self) -> Result<(), Stop> {
        self.index_map.best = self.engine().multipliers(Limits::none())?;
        Ok(())
    }

    /// Whether the leader needs a report of such an iteration.
    pub(super) fn reports(&self, measure: bool) -> bool {
        measure || self.engine().space() == DualSpace::PerRow
    }

    pub(super) fn anneal(&mut self, step: Annealing, measure: bool) -> Result<StepReport, Stop> {
        match &mut self.engine {
            RankEngine::Multipliers(engine) => {
                let stats = engine.anneal(step, measure)?;
                self.add_shares().map(|()| StepReport {
                    stats,
                    ..StepReport::default()
                })
            }
            RankEngine::RowDuals(engine) => Ok(StepReport {
                stats: engine.anneal(step, measure)?,
                is_step_limited: engine.is_step_limited(),
                has_expired: engine.has_expired(),
            }),
        }
    }

    /// Has the next iteration rebuild the working set.
    pub(super) fn expire(&mut self) {
        if let RankEngine::RowDuals(engine) = &mut self.engine {
            engine.expire();
        }
    }

    pub(super) fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        let RankEngine::Multipliers(engine) = &mut self.engine else {
            return Err(SolveError::Internal("row duals cannot be averaged".into()).into());
        };
        engine.defer(direction, damping)?;
        self.add_shares()
    }

    pub(super) fn project(&mut self) -> Result<(), Stop> {
        let RankEngine::Multipliers(engine) = &mut self.engine else {
            return Ok(());
        };
        // The projection adds to the old share, which only the owner may contribute.
        (self.halo.borrowed(self.communicator))
            .for_each(|variable| *engine.share_mut(variable) = 0.0);
        engine.project()?;
        self.add_shares()
    }

    pub(super) fn load(&mut self, [multipliers, velocities]: [&[f32]; 2]) -> Result<(), Stop> {
        let engine = match &mut self.engine {
            RankEngine::Multipliers(engine) => {
                engine.load(multipliers, velocities)?;
                return self.add_shares();
            }
            RankEngine::RowDuals(engine) => engine,
        };
        let context = &self.context;
        let exact = conversion::exact_row_duals(context, multipliers, velocities);
        let [duals, velocities] = match (self.communicator.all(exact.is_some())?, exact) {
            (true, Some(exact)) => exact,
            _ => {
                let borrowed = self.halo.borrowed(self.communicator);
                let mut residuals = conversion::residuals(context, multipliers, borrowed);
                self.halo.combine(
                    self.communicator,
                    &mut residuals[..],
                    |residuals, variable| &mut residuals[variable],
                    |a, b| a + b,
                )?;
                let duals =
                    conversion::knapsack_duals(context, multipliers, &residuals, &self.degrees);
                [duals, Vec::new()]
            }
        };
        engine.set_row_duals(&duals, &velocities)
    }

    fn add_shares(&mut self) -> Result<(), Stop> {
        let RankEngine::Multipliers(engine) = &mut self.engine else {
            return Ok(());
        };
        (self.halo).combine(
            self.communicator,
            &mut **engine,
            CpuEngine::share_mut,
            |a, b| a + b,
        )
    }

    /// This rank's part of a safe bound.
    pub(super) fn certify(&self) -> Result<f64, Stop> {
        let (context, limits) = (&self.context, Limits::none());
        let complete = |sums: &mut [f64], degrees: &mut [u32]| {
            degrees.copy_from_slice(&self.degrees);
            self.halo.combine(
                self.communicator,
                sums,
                |sums, variable| &mut sums[variable],
                add_up,
            )
        };
        Certificate::of_part(
            context,
            self.engine().multipliers(limits)?,
            complete,
            limits,
        )?
        .bound(&[], limits)
    }

    /// The global indices below `count`, each with its mean soft min-marginal difference.
    pub(super) fn min_marginals(
        &self,
        temperature: f32,
        count: u32,
    ) -> Result<(&[u32], Vec<f32>), Stop> {
        let mut means = match &self.engine {
            RankEngine::Multipliers(engine) => {
                engine.min_marginals_with(temperature, |marginals| marginals.mean)?
            }
            RankEngine::RowDuals(engine) => engine.mean_reduced_costs(),
        };
        (self.halo).combine(
            self.communicator,
            &mut means[..],
            |means, variable| &mut means[variable],
            |a, b| a + b,
        )?;
        means.truncate(
            self.global_indices
                .partition_point(|&number| number < count),
        );
        Ok((&self.global_indices[..means.len()], means))
    }
}

impl<'a> RankEngine<'a> {
    fn multipliers(
        context: EngineContext<'a>,
        in_order: bool,
        degrees: &[u32],
        borrowed: impl Iterator<Item = usize>,
    ) -> Result<Self, Stop> {
        let engine = CpuEngine::for_part(context, in_order, Cpu::detect(), degrees, borrowed)?;
        Ok(Self::Multipliers(Box::new(engine)))
    }
}
