//! The relaxation at a node of a search: a short annealing from the parent's multipliers.
//!
//! A node asks only whether its bound can pass the cutoff. So the temperature is set where smoothing
//! hides a fixed share of the gap that is left, and iterations end when that gap is out of reach.
//! Invariant: whatever the multipliers, every bound comes from the certificate.

use minmarg_kernels::{Cpu, Measures};

use super::annealed::Motion;
use super::cpu::{CpuEngine, Holding, Snapshot};
use super::{Evaluation, Frame};
use crate::decomposition::Decomposition;
use crate::presolve::Image;
use crate::run::{Limits, Stop, Work, Workers};

/// The iterations between two measurements, and the most such rounds at a usual node.
const ROUND_LENGTH: u32 = 6;
const ROUNDS: u32 = 20;

/// In the engine's unit of cost. A cold start is at the highest.
const TEMPERATURES: (f64, f64) = (1e-5, 0.1);

/// The share of the gap that smoothing may hide, and the most that a round changes the temperature.
const SMOOTHED_SHARE: f64 = 0.4;
const CHANGES: (f64, f64) = (0.5, 1.5);

/// After the first round, momentum is as strong as after this many iterations.
const LEAST_AGE: f64 = 30.0;

/// Iterations go on while this many more rounds at the present pace could close the gap. A gap counts
/// as no more than so many times what smoothing hides, so that marginals settle without a solution too.
const HORIZON: f64 = 10.0;
const FARTHEST: f64 = 2.5;
const LEAST_REACH: f64 = 1e-6;

/// What holding, certifying and branching cost together.
const EVALUATION_ITERATIONS: u64 = 12;

/// Multipliers from which a restriction of their program can start.
pub(crate) struct WarmStart<'a> {
    pub(super) decomposition: &'a Decomposition,
    pub(super) multipliers: Vec<f32>,
    pub(super) unit: f64,
    pub(super) temperature: f64,
}

pub(crate) struct NodeRelaxation<'a> {
    engine: CpuEngine<'a>,
    holding: Holding,
    /// In the engine's unit.
    temperature: f64,
    limits: Limits<'a>,
}

/// A node's state, for its second child.
pub(crate) struct Saved(Snapshot, f64);

impl Saved {
    pub(crate) fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

impl<'a> NodeRelaxation<'a> {
    /// The decomposition must have one subproblem per row. `start` is of its program's sources.
    pub(crate) fn new(
        decomposition: &'a Decomposition,
        start: Option<&WarmStart<'_>>,
        limits: Limits<'a>,
    ) -> Result<Self, Stop> {
        let mut engine = CpuEngine::new(
            Frame::new(decomposition, Workers::ONE, limits),
            false,
            Cpu::detect(),
        )?;
        let mut temperature = TEMPERATURES.1;
        if let Some(start) = start.filter(|start| start.decomposition.has_whole_rows()) {
            let multipliers = start.carry_over(decomposition, engine.unit());
            engine.set_multipliers(|nonzero| multipliers[nonzero], limits)?;
            temperature = start.temperature * start.unit / engine.unit();
        }
        Ok(Self {
            holding: Holding::new(&engine),
            engine,
            temperature,
            limits,
        })
    }

    pub(crate) fn warm_start(&self) -> Result<WarmStart<'a>, Stop> {
        let multipliers = self.engine.resting(self.limits)?;
        Ok(WarmStart::new(&self.engine, multipliers, self.temperature))
    }

    pub(crate) fn save(&self) -> Saved {
        Saved(self.engine.snapshot(), self.temperature)
    }

    pub(crate) fn restore(&mut self, saved: Saved) {
        self.holding.restore(&mut self.engine, saved.0);
        self.temperature = saved.1;
    }

    /// Raises the bound under these values towards the cutoff. `patience` multiplies the usual effort.
    /// Returns the work done.
    pub(crate) fn ascend(
        &mut self,
        values: &[Option<bool>],
        cutoff: f64,
        patience: u32,
    ) -> Result<Work, Stop> {
        let engine = &mut self.engine;
        let offset = engine.decomposition().program.offset;
        let goal = (cutoff - offset) / engine.unit() - self.holding.hold(engine, values)?;
        let within_range = |temperature: f64| temperature.clamp(TEMPERATURES.0, TEMPERATURES.1);
        let mut motion = Motion::new(engine, within_range(self.temperature));
        // The last round's smoothed bound and temperature.
        let mut last: Option<(f64, f64)> = None;
        for _ in 0..ROUNDS * patience {
            self.limits.check()?;
            for _ in 1..ROUND_LENGTH {
                engine.anneal(motion.next(), false)?;
            }
            let Measures {
                bound,
                smoothed,
                excess,
            } = engine.anneal(motion.next(), true)?;
            let (gap, temperature) = (goal - bound, motion.temperature);
            if gap < 0.0 || !(bound + excess).is_finite() {
                break;
            }
            let change = (SMOOTHED_SHARE * gap / excess.max(1e-30)).clamp(CHANGES.0, CHANGES.1);
            motion.temperature = within_range(temperature * change);
            motion.age = motion.age.max(LEAST_AGE);
            if let Some(last) = last.replace((smoothed, temperature)) {
                let by_cooling = (last.1 - temperature) * (bound + excess - smoothed) / temperature;
                let reach = (smoothed - last.0 - by_cooling).abs() * HORIZON * f64::from(patience);
                if reach + excess < gap.min(FARTHEST * excess) || reach < LEAST_REACH {
                    break;
                }
            }
        }
        self.temperature = motion.temperature;
        Ok((motion.iteration + EVALUATION_ITERATIONS) * engine.work())
    }

    pub(crate) fn evaluate(&self, values: &[Option<bool>]) -> Result<Evaluation, Stop> {
        (self.engine.certificate(self.limits)?).evaluate(values, self.limits)
    }

    /// Each variable's soft marginal.
    pub(crate) fn chances(&self) -> Result<Vec<f32>, Stop> {
        let temperature = self.temperature as f32;
        let polls = self.engine.poll(temperature)?.into_iter();
        Ok(polls.map(|poll| poll.chance(temperature)).collect())
    }
}

impl<'a> WarmStart<'a> {
    pub(super) fn new(frame: &Frame<'a>, multipliers: Vec<f32>, temperature: f64) -> Self {
        Self {
            decomposition: frame.decomposition,
            multipliers,
            unit: frame.unit(),
            temperature,
        }
    }

    /// Gives each row of the restriction what its variables had in the row that it came from.
    fn carry_over(&self, restriction: &Decomposition, unit: f64) -> Vec<f32> {
        let (old, new) = (self.decomposition.subproblems(), restriction.subproblems());
        let (program, factor) = (&restriction.program, (self.unit / unit) as f32);
        let mut sums = vec![0.0; program.costs.len()];
        let mut multipliers = Vec::with_capacity(new.nonzero_count());
        for row in 0..new.len() {
            let origin = program.origin(row);
            for literal in new.literals(row) {
                sums[literal.variable()] = 0.0;
            }
            for (nonzero, literal) in old.span(origin).zip(old.literals(origin)) {
                if let Image::Free(image) = program.images()[literal.variable()] {
                    let sign = if image.value() { factor } else { -factor };
                    sums[image.variable()] += sign * self.multipliers[nonzero];
                }
            }
            let own = new.literals(row).iter();
            let finite = |sum: f32| if sum.abs() < 1e15 { sum } else { 0.0 };
            multipliers.extend(own.map(|literal| finite(sums[literal.variable()])));
        }
        multipliers
    }
}
