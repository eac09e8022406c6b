//! A copy of the multipliers whose costs may be changed. No bound ever comes from it.

use super::{Engine, Poll, annealed, deferred, sequential};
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
    pub(crate) fn poll(&self) -> Result<Vec<Poll>, Stop> {
        self.engine.poll(super::FROZEN)
    }

    /// Adds `push` times its direction to each of a variable's multipliers, and iterates a while.
    pub(crate) fn perturb(
        &mut self,
        push: f32,
        directions: impl Iterator<Item = f32>,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let engine = &mut self.engine;
        engine.perturb(directions.map(|direction| push * direction));
        match &mut self.repair {
            Repair::Annealed => annealed::reoptimise(engine, push, limits),
            Repair::Deferred => deferred::reoptimise(engine, limits),
            Repair::Sequential(schedule) => schedule.reoptimise(engine, limits),
        }
    }
}
