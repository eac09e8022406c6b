//! A copy of the multipliers whose costs may be changed. No bound ever comes from it.

use super::{Engine, annealed, deferred, sequential};
use crate::run::{Limits, Stop};

/// The method that brings the rows back to near agreement.
pub(super) enum Repair {
    Annealed,
    Deferred,
    Sequential(sequential::Schedule),
}

pub(crate) struct Trial<'a> {
    pub(super) engine: Engine<'a>,
    pub(super) repair: Repair,
}

impl Trial<'_> {
    /// The values that the variables' rows prefer, if they are a solution.
    pub(crate) fn agreement(&self) -> Result<Option<Vec<bool>>, Stop> {
        self.engine.agreement()
    }

    /// Pushes each variable's multipliers towards the value that its rows prefer, and iterates a while.
    pub(crate) fn perturb(
        &mut self,
        push: f32,
        random: &mut fastrand::Rng,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let engine = &mut self.engine;
        engine.perturb(push, random)?;
        match &mut self.repair {
            Repair::Annealed => annealed::reoptimise(engine, push, limits),
            Repair::Deferred => deferred::reoptimise(engine, limits),
            Repair::Sequential(schedule) => schedule.reoptimise(engine.cpu()?, limits),
        }
    }
}
