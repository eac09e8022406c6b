//! Perturbation rounding: Algorithm 2 of Abbas and Swoboda, "FastDOG: Fast Discrete Optimization
//! on GPU", 2022.
//!
//! Costs are pushed towards the value that a variable's rows prefer, harder in each round, until
//! the preferences form a solution. Invariant: it works on a copy of the multipliers, so no bound
//! ever comes from perturbed costs.

use super::Found;
use crate::dual::{FROZEN, Poll, Relaxation};
use crate::run::Monitor;

/// The first push unless the settings give one, in the engine's unit of cost.
const FIRST_PUSH: f64 = 0.003;

/// Pushes beyond the first of these drown the costs, and more rounds would be no better than
/// guessing. It ends there once it has made the least rounds, and in any case after the most.
const DROWNING_PUSH: (f64, f64) = (20.0, 1e9);
const ROUNDS: (u32, u32) = (50, 1000);

/// The first solution that it finds, if any.
pub(super) fn round(
    relaxation: &Relaxation<'_>,
    random: &mut fastrand::Rng,
    monitor: &mut Monitor<'_>,
) -> Found {
    let (engine, settings) = (relaxation.engine(), monitor.settings);
    let (mut trial, program) = (relaxation.trial()?, &engine.decomposition().program);
    let mut push = (settings.perturbation).map_or(FIRST_PUSH, |push| push / engine.unit());
    for round in 0..ROUNDS.1 {
        monitor.tick()?;
        let polls = trial.poll()?;
        let values: Vec<bool> = polls.iter().map(|poll| poll.mean < 0.0).collect();
        if program.is_solution(&values) {
            log::debug!("perturbation found a solution in round {round}");
            return Ok(Some(values));
        }
        if round >= ROUNDS.0 && push > DROWNING_PUSH.0 {
            break;
        }
        let directions = polls.iter().map(|poll| direction(poll, random));
        let size = (push.min(DROWNING_PUSH.1) as f32).max(FROZEN);
        trial.perturb(size, directions, monitor.limits)?;
        push *= settings.perturbation_growth;
    }
    log::debug!("perturbation found no solution");
    Ok(None)
}

/// Between -1, towards the value 1, and 1, towards the value 0. The paper's listing multiplies the
/// random ones by the push twice, which would make them depend on the unit of cost.
fn direction(poll: &Poll, random: &mut fastrand::Rng) -> f32 {
    if poll.least > 0.0 {
        1.0
    } else if poll.most < 0.0 {
        -1.0
    } else if poll.mean == 0.0 {
        2.0 * random.f32() - 1.0
    } else {
        random.f32().copysign(poll.mean)
    }
}
