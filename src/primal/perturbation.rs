//! Perturbation rounding: Algorithm 2 of Abbas and Swoboda, "FastDOG: Fast Discrete Optimization
//! on GPU", 2022.
//!
//! Costs are pushed towards the value that a variable's rows prefer, harder in each round, until
//! the preferences form a solution. Invariant: it works on a copy of the multipliers, so no bound
//! ever comes from perturbed costs.

use std::time::Duration;

use crate::dual::{Poll, Relaxation};
use crate::run::{Monitor, Stop};

/// The first push, in the engine's unit of cost. The paper's is 1 in the model's.
const FIRST_PUSH: f32 = 0.003;
const GROWTH: f32 = 1.2;

/// By then the pushes drown the costs, and more rounds would be no better than guessing.
const ROUNDS: u32 = 50;

/// So cold that soft min-marginals are plain ones.
const FROZEN: f32 = 1e-9;

/// Hands in the first solution that it finds, if any.
pub(super) fn round(
    relaxation: &Relaxation<'_>,
    deadline: Duration,
    random: &mut fastrand::Rng,
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    let mut engine = relaxation.engine().fork()?;
    let program = &engine.decomposition().program;
    let rows = &program.rows;
    let mut push = FIRST_PUSH;
    for round in 0..ROUNDS {
        monitor.tick()?;
        let polls = engine.poll(FROZEN)?;
        let values: Vec<bool> = polls.iter().map(|poll| poll.mean < 0.0).collect();
        if (0..rows.len()).all(|row| rows.allows(row, rows.activity(row, &values))) {
            log::debug!("perturbation found a solution in round {round}");
            return super::submit(program, &values, monitor);
        }
        if monitor.limits.elapsed() >= deadline {
            break;
        }
        engine.perturb(polls.iter().map(|poll| push * direction(poll, random)));
        relaxation.reoptimise(&mut engine, push, monitor.limits)?;
        push *= GROWTH;
    }
    log::debug!("perturbation found no solution");
    Ok(())
}

/// Between -1, towards the value 1, and 1, towards the value 0.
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
