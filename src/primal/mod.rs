//! Finds solutions near the relaxation's.

mod depth_first;
mod dive;
mod perturbation;
mod restriction;
#[cfg(test)]
mod tests;

pub(crate) use dive::{Dive, Guide};

use std::time::Duration;

use minmarg_kernels::Form;

use crate::dual::Relaxation;
use crate::presolve::Program;
use crate::run::{Monitor, Rounding, Score, Stop};

/// A dive's first allowance, in nonzeros visited: this many, and a few times the program's.
const DIVE_WORK: u64 = 20_000;
const DIVE_SWEEPS: u64 = 10;

/// Dives after a failed rounding, each with other noise and more allowance than the one before.
const RESCUE_DIVES: u64 = 16;

/// The allowance of a depth-first search that was asked for, as a multiple of a dive's first.
const DEPTH_FIRST_DIVES: u64 = 200;

/// One short dive, so that a run that ends early has something to show.
pub(crate) fn first_try(
    relaxation: &Relaxation<'_>,
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    dive(relaxation, Guide::new(relaxation)?, 1, monitor)
}

/// By default one dive, a depth-first search, perturbation rounding, and more dives while there is
/// no solution. Once the run has lasted until `deadline`, it perturbs no further and starts no extra dive.
pub(crate) fn round(
    relaxation: &Relaxation<'_>,
    deadline: Duration,
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    let mut random = fastrand::Rng::with_seed(monitor.settings.seed);
    let program = &relaxation.engine().decomposition().program;
    match monitor.settings.rounding {
        Rounding::Perturbation => {
            return perturbation::round(relaxation, deadline, &mut random, monitor);
        }
        Rounding::DepthFirst => {
            let allowance = DEPTH_FIRST_DIVES * allowance(program, 1);
            return depth_first::search(relaxation, monitor.settings.score, allowance, monitor);
        }
        Rounding::Auto => {}
    }
    let guide = Guide::new(relaxation)?;
    dive(relaxation, guide.clone(), 1, monitor)?;
    depth_first::search(
        relaxation,
        best_score(program),
        allowance(program, 2),
        monitor,
    )?;
    perturbation::round(relaxation, deadline, &mut random, monitor)?;
    for attempt in 1..=RESCUE_DIVES {
        if monitor.objective().is_some() || monitor.limits.elapsed() >= deadline {
            break;
        }
        dive(relaxation, guide.shaken(&mut random), attempt, monitor)?;
    }
    Ok(())
}

/// Where rows pick one of many literals, setting that one decides the rest, and clearing the others
/// one by one leads into dead ends. Elsewhere the surest values are the best start.
fn best_score(program: &Program) -> Score {
    let rows = &program.rows;
    let picks = (0..rows.len()).filter(|&row| rows.form(row) == Form::ExactlyOne);
    match picks.map(|row| rows.span(row).len()).sum::<usize>() > rows.nonzero_count() / 3 {
        true => Score::Ones,
        false => Score::Certainty,
    }
}

fn allowance(program: &Program, attempt: u64) -> u64 {
    attempt * (attempt * DIVE_WORK + DIVE_SWEEPS * program.rows.nonzero_count() as u64)
}

fn dive(
    relaxation: &Relaxation<'_>,
    guide: Guide,
    attempt: u64,
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    let program = &relaxation.engine().decomposition().program;
    let allowance = allowance(program, attempt);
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
