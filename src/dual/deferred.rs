//! Parallel deferred min-marginal averaging: Algorithm 1 of Abbas and Swoboda, "FastDOG: Fast
//! Discrete Optimization on GPU", 2022.
//!
//! Each row takes half of each min-marginal difference out of its multiplier, and receives the mean
//! of what all the variable's rows took out in the pass before. (The paper's listing divides by the
//! row's length; its proof needs the variable's number of rows.) Invariant: multipliers and deferred
//! differences sum to the costs, and the bound never falls.

use minmarg_kernels::Direction;

use super::{Engine, Plateau, Verdict};
use crate::run::{Limits, Stop};

const DAMPING: f32 = 0.5;

/// The iterations after each perturbation of the costs. With fewer, assignments never come to agree.
const REOPTIMISATION: u32 = 100;

pub(super) fn iterate(
    engine: &mut Engine<'_>,
    plateau: &mut Plateau,
    limits: Limits<'_>,
) -> Result<Verdict, Stop> {
    there_and_back(engine)?;
    if !plateau.is_due() {
        return Ok(Verdict::Continue);
    }
    if let Some(bound) = engine.estimate()? {
        return Ok(plateau
            .judge(engine, bound)
            .map_or(Verdict::Estimate(bound), Verdict::Finished));
    }
    let bound = engine.certify(limits)?;
    Ok(Verdict::Certified(bound, plateau.judge(engine, bound)))
}

fn there_and_back(engine: &mut Engine<'_>) -> Result<(), Stop> {
    engine.defer(Direction::Forward, DAMPING)?;
    engine.defer(Direction::Backward, DAMPING)
}

pub(super) fn reoptimise(engine: &mut Engine<'_>, limits: Limits<'_>) -> Result<(), Stop> {
    (0..REOPTIMISATION).try_for_each(|_| limits.check().and_then(|()| there_and_back(engine)))
}
