//! One rank's rows on its CPU engine. Every step is a collective operation.
//!
//! A variable's *share* is a mean over its rows. So each rank's engine divides its partial sum by
//! the global degree, and a halo exchange adds up the parts of the shared variables.
//! Invariant: between steps, all ranks that have a variable hold its whole share, and only the
//! owner's engine holds its cost.

use minmarg_kernels::{Annealing, Cpu, Direction, IterationStats};

use super::super::cpu::CpuEngine;
use super::halo::Halo;
use crate::numerics::rounding::add_up;
use crate::relaxation::lagrangean::engines::{DeferredAveraging, Engine};
use crate::relaxation::lagrangean::{Certificate, DualIndexMap, EngineContext};
use crate::run::{Communicator, Limits, Stop};

pub(crate) struct Rank<'a> {
    pub(super) communicator: Communicator<'a>,
    pub(super) engine: CpuEngine<'a>,
    pub(super) index_map: DualIndexMap,
    halo: Halo,
    /// The variables' global indices.
    global_indices: Vec<u32>,
    degrees: Vec<u32>,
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
        let mut degrees = vec![0; context.decomposition.variable_count()];
        for literal in context.decomposition.subproblems().nonzeros() {
            degrees[literal.column()] += 1;
        }
        let halo = Halo::new(communicator, &global_indices, &mut degrees)?;
        log::info!(
            "rank {} has {} nonzeros and {} variables, and sends {} sums in a pass",
            communicator.0.rank(),
            context.decomposition.subproblems().nonzero_count(),
            global_indices.len(),
            halo.len(),
        );
        let engine = CpuEngine::for_part(
            context,
            in_order,
            Cpu::detect(),
            &degrees,
            halo.borrowed(communicator),
        )?;
        let mut rank = Self {
            communicator,
            engine,
            index_map,
            halo,
            global_indices,
            degrees,
        };
        rank.project()?;
        rank.anneal(Annealing::STANDSTILL, false)?;
        Ok(rank)
    }

    /// Returns the statistics of this rank's rows.
    pub(super) fn anneal(
        &mut self,
        step: Annealing,
        measure: bool,
    ) -> Result<IterationStats, Stop> {
        let stats = self.engine.anneal(step, measure)?;
        self.add_shares().map(|()| stats)
    }

    pub(super) fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        self.engine.defer(direction, damping)?;
        self.add_shares()
    }

    pub(super) fn project(&mut self) -> Result<(), Stop> {
        // The projection adds to the old share, which only the owner may contribute.
        (self.halo.borrowed(self.communicator))
            .for_each(|variable| *self.engine.share_mut(variable) = 0.0);
        self.engine.project()?;
        self.add_shares()
    }

    pub(super) fn load(&mut self, [multipliers, velocities]: [&[f32]; 2]) -> Result<(), Stop> {
        self.engine.load(multipliers, velocities)?;
        self.add_shares()
    }

    fn add_shares(&mut self) -> Result<(), Stop> {
        (self.halo).combine(
            self.communicator,
            &mut self.engine,
            CpuEngine::share_mut,
            |a, b| a + b,
        )
    }

    /// This rank's part of a safe bound.
    pub(super) fn certify(&self) -> Result<f64, Stop> {
        let (context, limits) = (self.engine.context(), Limits::none());
        let complete = |sums: &mut [f64], degrees: &mut [u32]| {
            degrees.copy_from_slice(&self.degrees);
            self.halo.combine(
                self.communicator,
                sums,
                |sums, variable| &mut sums[variable],
                add_up,
            )
        };
        Certificate::of_part(context, self.engine.multipliers(limits)?, complete, limits)?.bound(
            &[],
            &context.workers,
            limits,
        )
    }

    /// The global indices below `count`, each with its mean soft min-marginal difference.
    pub(super) fn min_marginals(
        &self,
        temperature: f32,
        count: u32,
    ) -> Result<(&[u32], Vec<f32>), Stop> {
        let mut means = self
            .engine
            .min_marginals_with(temperature, |marginals| marginals.mean)?;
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
