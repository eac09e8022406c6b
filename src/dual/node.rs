//! The relaxation at a node of a search: a short annealing from the parent's multipliers.
//!
//! A node asks only whether its bound can pass the cutoff. So the temperature is set where smoothing
//! hides a fixed share of the gap that is left, and iterations end when that gap is out of reach.
//! Invariant: whatever the multipliers, every bound comes from the certificate.

use minmarg_kernels::Cpu;

use super::annealed::Motion;
use super::cpu::{Holding, Snapshot};
use super::{Engine, Evaluation};
use crate::decomposition::Decomposition;
use crate::k;
use crate::presolve::Image;
use crate::run::{Limits, Stop, Workers};

/// Multipliers from which a restriction of their program can start.
pub(crate) struct WarmStart<'a> {
    pub(super) decomposition: &'a Decomposition,
    pub(super) multipliers: Vec<f32>,
    pub(super) unit: f64,
    pub(super) temperature: f64,
}

pub(crate) struct NodeRelaxation<'a> {
    engine: Engine<'a>,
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
        let mut engine = Engine::new(decomposition, false, Cpu::detect(), Workers::ONE, limits)?;
        let mut temperature = k!("TMAX", 0.1);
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
        WarmStart::new(&self.engine, self.temperature, self.limits)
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
        patience: f64,
    ) -> Result<u64, Stop> {
        let engine = &mut self.engine;
        let offset = engine.decomposition().program.offset;
        let goal = (cutoff - offset) / engine.unit() - self.holding.hold(engine, values)?;
        let mut motion = Motion::new(
            engine,
            self.temperature.clamp(k!("TMIN", 1e-5), k!("TMAX", 0.1)),
        );
        motion.damping *= k!("DAMP", 1.0);
        let mut last: Option<(f64, f64)> = None;
        let length = k!("LEN", 6.0) as usize;
        for round in 1..=(k!("ROUNDS", 30.0) * patience) as u32 {
            self.limits.check()?;
            for _ in 1..length {
                engine.anneal(motion.next())?;
            }
            let measures = engine.anneal_and_measure(motion.next())?;
            motion.age = motion.age.max(k!("AGE", 0.0)).min(k!("AGEMAX", 1000.0));
            let gap = goal - measures.bound;
            if gap < 0.0 || !(measures.bound + measures.excess).is_finite() {
                break;
            }
            let temperature = motion.temperature;
            let entropy = (measures.bound + measures.excess - measures.smoothed) / temperature;
            let gain = last.map(|(smoothed, before)| {
                measures.smoothed - smoothed - (before - temperature) * entropy
            });
            last = Some((measures.smoothed, temperature));
            let change = (k!("SHARE", 0.5) * gap / measures.excess.max(1e-30))
                .clamp(k!("COOL", 0.7), k!("HEAT", 1.5));
            motion.temperature = (temperature * change).clamp(k!("TMIN", 1e-5), k!("TMAX", 0.1));
            if let Some(gain) = gain {
                let gap = gap.min(measures.excess * k!("FAR", 4.0));
                let reach = gain.abs()
                    * patience
                    * (k!("HORIZON", 10.0) + k!("HR", 0.0) * f64::from(round));
                if reach + measures.excess * k!("EXC", 1.0) < gap || reach < 1e-6 {
                    break;
                }
                if gain < -k!("SETBACK", 0.1) * measures.excess {
                    motion.age /= 2.0;
                }
            }
        }
        self.temperature = motion.temperature;
        Ok((motion.iteration + 12) * engine.work())
    }

    pub(crate) fn evaluate(&self, values: &[Option<bool>]) -> Result<Evaluation, Stop> {
        (self.engine.certificate(self.limits)?).evaluate(values, self.limits)
    }

    /// Each variable's soft marginal.
    pub(crate) fn chances(&self) -> Result<Vec<f32>, Stop> {
        self.engine.chances(self.temperature as f32)
    }
}

impl<'a> WarmStart<'a> {
    pub(super) fn new(
        engine: &Engine<'a>,
        temperature: f64,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        Ok(Self {
            decomposition: engine.decomposition(),
            multipliers: engine.resting(limits)?,
            unit: engine.unit(),
            temperature,
        })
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
