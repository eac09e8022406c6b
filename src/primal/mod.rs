//! Finds solutions near the relaxation's.

mod dive;
mod perturbation;

pub(crate) use dive::{Dive, Guide};

use std::time::Duration;

use crate::dual::Relaxation;
use crate::presolve::Program;
use crate::run::{Monitor, Stop};

/// A dive's first allowance, in nonzeros visited: this many, and a few times the program's.
const DIVE_WORK: u64 = 20_000;
const DIVE_SWEEPS: u64 = 10;

/// Dives after a failed rounding, each with other noise and more allowance than the one before.
const RESCUE_DIVES: u64 = 16;

/// One short dive, so that a run that ends early has something to show.
pub(crate) fn first_try(
    relaxation: &Relaxation<'_>,
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    dive(relaxation, Guide::new(relaxation)?, 1, monitor)
}

/// One dive, then perturbation rounding, then more dives while there is no solution. Once the run
/// has lasted until `deadline`, it perturbs no further and starts no extra dive.
pub(crate) fn round(
    relaxation: &Relaxation<'_>,
    deadline: Duration,
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    let mut random = fastrand::Rng::with_seed(monitor.settings.seed);
    let guide = Guide::new(relaxation)?;
    dive(relaxation, guide.clone(), 1, monitor)?;
    perturbation::round(relaxation, deadline, &mut random, monitor)?;
    for attempt in 1..=RESCUE_DIVES {
        if monitor.objective().is_some() || monitor.limits.elapsed() >= deadline {
            break;
        }
        dive(relaxation, guide.shaken(&mut random), attempt, monitor)?;
    }
    Ok(())
}

fn dive(
    relaxation: &Relaxation<'_>,
    guide: Guide,
    attempt: u64,
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    let program = &relaxation.engine().decomposition().program;
    let allowance =
        attempt * (attempt * DIVE_WORK + DIVE_SWEEPS * program.rows.nonzero_count() as u64);
    let mut dive = Dive::new(program, guide, monitor.limits)?;
    while let Some(literal) = dive.repair() {
        monitor.tick()?;
        let mut consistent = dive.descend(literal)?;
        while !consistent {
            consistent = dive.backtrack()?.ok_or(Stop::INFEASIBLE)?;
        }
        if dive.work() > allowance {
            log::debug!("a dive gave up at depth {}", dive.depth());
            return Ok(());
        }
    }
    submit(program, &dive.completion(), monitor)
}

/// Hands in values of the free variables that satisfy every row.
pub(crate) fn submit(
    program: &Program,
    values: &[bool],
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    monitor.offer(&program.restore(values))
}
