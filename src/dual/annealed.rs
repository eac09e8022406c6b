use minmarg_kernels::Annealing;

use super::{Engine, Verdict};
use crate::run::{Limits, Status, Stop};

pub(super) struct Schedule {
    tolerance: f64,
    temperature: f64,
    age: f64,
}

impl Schedule {
    pub(super) fn new(_: &Engine<'_>, tolerance: f64) -> Self {
        Self {
            tolerance,
            temperature: 0.02,
            age: 0.0,
        }
    }
    pub(super) fn temperature(&self) -> f32 {
        self.temperature as f32
    }
    pub(super) fn iterate(&mut self, engine: &mut Engine<'_>) -> Result<Verdict, Stop> {
        engine.anneal(Annealing {
            temperature: self.temperature as f32,
            momentum: (self.age / (self.age + 3.0)) as f32,
            damping: 0.45,
        })?;
        self.age += 1.0;
        self.temperature *= 0.995;
        Ok(if self.temperature < 0.05 * self.tolerance.max(1e-5) {
            Verdict::Finished(Status::Converged)
        } else {
            Verdict::Continue
        })
    }
}

pub(super) fn reoptimise(
    engine: &mut Engine<'_>,
    change: f32,
    limits: Limits<'_>,
) -> Result<(), Stop> {
    for age in 0..20 {
        limits.check()?;
        engine.anneal(Annealing {
            temperature: change * 0.1,
            momentum: age as f32 / (age as f32 + 3.0),
            damping: 0.45,
        })?;
    }
    Ok(())
}
