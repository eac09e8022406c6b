//! One rank's rows on its CPU engine. All ranks take each step together.
//!
//! A variable's share is a sum over its rows, divided by their number. So each rank's engine divides by
//! the number on all ranks, and the shared variables' parts are added up. Invariant: between steps, all
//! ranks that have a variable hold its whole share, and only its owner's engine holds its cost.

use minmarg_kernels::{Annealing, Cpu, Direction, Measures};

use super::seams::Seams;
use crate::dual::cpu::CpuEngine;
use crate::dual::ledger::{Ledger, Plane};
use crate::dual::{Certificate, Frame};
use crate::model::rounding::add_up;
use crate::run::{Link, Stop};

pub(crate) struct Rank<'a> {
    pub(super) link: Link<'a>,
    pub(super) engine: CpuEngine<'a>,
    pub(super) ledger: Ledger,
    seams: Seams,
    /// The variables' common numbers.
    numbers: Vec<u32>,
    degrees: Vec<u32>,
}

impl<'a> Rank<'a> {
    /// Starts with each cost spread evenly over all ranks' rows. The frame must have no limits, since
    /// a rank cannot stop by itself.
    pub(crate) fn new(
        link: Link<'a>,
        frame: Frame<'a>,
        in_order: bool,
        numbers: Vec<u32>,
        ledger: Ledger,
    ) -> Result<Self, Stop> {
        let mut degrees = vec![0; frame.decomposition.variable_count()];
        for literal in frame.decomposition.subproblems().nonzeros() {
            degrees[literal.variable()] += 1;
        }
        let seams = Seams::new(link, &numbers, &mut degrees)?;
        log::info!(
            "rank {} has {} nonzeros and {} variables, and sends {} sums in a pass",
            link.0.rank(),
            frame.decomposition.subproblems().nonzero_count(),
            numbers.len(),
            seams.len(),
        );
        let engine = CpuEngine::for_part(
            frame,
            in_order,
            Cpu::detect(),
            &degrees,
            seams.borrowed(link),
        )?;
        let mut rank = Self {
            link,
            engine,
            ledger,
            seams,
            numbers,
            degrees,
        };
        rank.settle()?;
        rank.anneal(Annealing::STANDSTILL, false)?;
        Ok(rank)
    }

    /// The measures are those of this rank's rows.
    pub(super) fn anneal(&mut self, step: Annealing, measure: bool) -> Result<Measures, Stop> {
        let measures = self.engine.anneal(step, measure)?;
        self.add_shares().map(|()| measures)
    }

    pub(super) fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        self.engine.defer(direction, damping)?;
        self.add_shares()
    }

    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        // Settling adds to the old share, which must count once.
        (self.seams.borrowed(self.link))
            .for_each(|variable| *self.engine.share_mut(variable) = 0.0);
        self.engine.settle()?;
        self.add_shares()
    }

    pub(super) fn load(&mut self, planes: [Plane; 2]) -> Result<(), Stop> {
        self.engine.load(planes)?;
        self.add_shares()
    }

    fn add_shares(&mut self) -> Result<(), Stop> {
        (self.seams).combine(self.link, &mut self.engine, CpuEngine::share_mut, |a, b| {
            a + b
        })
    }

    /// This rank's part of a certified bound.
    pub(super) fn certify(&self) -> Result<f64, Stop> {
        let (frame, limits) = (&*self.engine, self.engine.limits);
        let complete = |sums: &mut [f64], degrees: &mut [u32]| {
            degrees.copy_from_slice(&self.degrees);
            self.seams.combine(
                self.link,
                sums,
                |sums, variable| &mut sums[variable],
                add_up,
            )
        };
        Certificate::of_part(frame, self.engine.resting(limits)?, complete, limits)?
            .bound(frame.workers, limits)
    }

    /// The common numbers below `count`, each with its mean soft min-marginal difference.
    pub(super) fn poll(&self, temperature: f32, count: u32) -> Result<(&[u32], Vec<f32>), Stop> {
        let mut means = self.engine.poll_with(temperature, |poll| poll.mean)?;
        (self.seams).combine(
            self.link,
            &mut means[..],
            |means, variable| &mut means[variable],
            |a, b| a + b,
        )?;
        means.truncate(self.numbers.partition_point(|&number| number < count));
        Ok((&self.numbers[..means.len()], means))
    }
}
