//! Perturbation rounding: Algorithm 2 of Abbas and Swoboda, "FastDOG: Fast Discrete Optimization
//! on GPU", 2022.
//!
//! Costs are pushed towards the value that a variable's rows prefer, harder in each round, until
//! the preferences form a solution. Invariant: it works on a copy of the multipliers, so no bound
//! ever comes from perturbed costs.

use super::Found;
use crate::dual::{FROZEN, Relaxation};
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
    let mut trial = relaxation.trial()?;
    let mut push = (settings.perturbation).map_or(FIRST_PUSH, |push| push / engine.unit());
    for round in 0..ROUNDS.1 {
        monitor.tick()?;
        if let Some(values) = trial.agreement()? {
            log::debug!("perturbation found a solution in round {round}");
            return Ok(Some(values));
        }
        if round >= ROUNDS.0 && push > DROWNING_PUSH.0 {
            break;
        }
        let size = (push.min(DROWNING_PUSH.1) as f32).max(FROZEN);
        trial.perturb(size, random, monitor.limits)?;
        push *= settings.perturbation_growth;
    }
    log::debug!("perturbation found no solution");
    Ok(None)
}
