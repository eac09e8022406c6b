//! Perturbation rounding: Algorithm 2 of Abbas and Swoboda, "FastDOG: Fast Discrete Optimization
//! on GPU", 2022.
//!
//! Costs are pushed towards the value that a variable's rows prefer, harder in each round, until
//! the preferences form a solution. Invariant: it works on a copy of the multipliers, so no bound
//! ever comes from perturbed costs.

use super::Found;
use crate::relaxation::RootRelaxation;
use crate::run::Run;
use minmarg_kernels::FROZEN;

/// The first perturbation's size unless the settings give one, in the engine's unit of cost.
const FIRST_PUSH: f64 = 0.003;

/// Perturbations above `DOMINANT_PUSH` swamp the costs, so more rounds would be no better than
/// guessing. Rounding ends there once it has made `LEAST_ROUNDS`, and in any case after `MOST_ROUNDS`.
const DOMINANT_PUSH: f64 = 20.0;
const LARGEST_PUSH: f64 = 1e9;
const LEAST_ROUNDS: u32 = 50;
const MOST_ROUNDS: u32 = 1000;

/// The first solution that it finds, if any.
pub(super) fn round(
    relaxation: &dyn RootRelaxation,
    random: &mut fastrand::Rng,
    run: &Run<'_>,
) -> Found {
    let settings = run.settings;
    let mut perturbed = relaxation.perturbed()?;
    let mut push = (settings.perturbation).map_or(FIRST_PUSH, |push| push / relaxation.unit());
    for round in 0..MOST_ROUNDS {
        run.tick()?;
        if let Some(values) = perturbed.solution()? {
            log::debug!("perturbation found a solution in round {round}");
            return Ok(Some(values));
        }
        if round >= LEAST_ROUNDS && push > DOMINANT_PUSH {
            break;
        }
        let size = (push.min(LARGEST_PUSH) as f32).max(FROZEN);
        perturbed.perturb(size, random, run.limits)?;
        push *= settings.perturbation_growth;
    }
    log::debug!("perturbation found no solution");
    Ok(None)
}
