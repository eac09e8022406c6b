//! Finds solutions: by rounding the relaxation's, and by local search.

mod depth_first;
mod dive;
mod labelling;
mod perturbation;
mod restriction;
mod set;
#[cfg(test)]
mod tests;
mod walk;

use fastrand::Rng;
use minmarg_kernels::Form;

use dive::{Dive, Guide};
pub(crate) use labelling::{Labelling, Prospect, Relabeller, recognise};
pub(crate) use walk::Walk;

use crate::dual::Relaxation;
use crate::presolve::{Literal, Program, Propagator};
use crate::run::{Monitor, Rounding, Score, SolveError, Stop};

/// The attempts of [`round`] that are always worth making, and all that there are.
pub(crate) const ROUTINE_ATTEMPTS: u64 = 2;
pub(crate) const ATTEMPTS: u64 = 8;

/// A dive's first allowance, in nonzeros visited: this many, and a few times the program's.
const DIVE_WORK: u64 = 20_000;
const DIVE_SWEEPS: u64 = 10;

/// The allowance of a depth-first search that was asked for, as a multiple of a dive's first.
const DEPTH_FIRST_DIVES: u64 = 200;

/// The local searches of [`round_prices`], and the allowance of each as a multiple of a dive's first.
const WALKS: u32 = 20;
const WALK_DIVES: u64 = 20;

/// Values of the program's variables that satisfy every row, if any were found.
pub(crate) type Found = Result<Option<Vec<bool>>, Stop>;

/// One short dive, which follows the hints where it can. Without any, it is the rounding that the
/// settings name, if they do.
pub(crate) fn first_try(
    relaxation: &Relaxation<'_>,
    hints: &[Literal],
    monitor: &mut Monitor<'_>,
) -> Found {
    let (settings, program) = (
        monitor.settings,
        &relaxation.engine().decomposition().program,
    );
    match settings.rounding {
        Rounding::Perturbation if hints.is_empty() => {
            perturbation::round(relaxation, &mut Rng::with_seed(settings.seed), monitor)
        }
        Rounding::DepthFirst if hints.is_empty() => {
            let allowance = DEPTH_FIRST_DIVES * allowance(program, 1);
            depth_first::search(relaxation, settings.score, allowance, monitor)
        }
        _ => dive(program, Guide::new(relaxation)?.with(hints), 1, monitor),
    }
}

/// A dive, then a depth-first search, and then ever longer dives with noise.
pub(crate) fn round(relaxation: &Relaxation<'_>, attempt: u64, monitor: &mut Monitor<'_>) -> Found {
    let program = &relaxation.engine().decomposition().program;
    match attempt {
        0 => dive(program, Guide::new(relaxation)?, 1, monitor),
        1 => depth_first::search(
            relaxation,
            best_score(program),
            allowance(program, 2),
            monitor,
        ),
        _ => {
            let random = &mut Rng::with_seed(monitor.settings.seed ^ attempt);
            dive(
                program,
                Guide::new(relaxation)?.shaken(random),
                attempt - 1,
                monitor,
            )
        }
    }
}

/// Rounds with only the rows at hand, and each variable's mean min-marginal difference: by dives until one
/// succeeds, and then by local search.
pub(crate) fn round_prices(
    program: &Program,
    prices: Vec<f32>,
    temperature: f32,
    offer: impl Fn(&[bool]) -> Result<bool, SolveError>,
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    let (random, limits) = (&mut Rng::with_seed(monitor.settings.seed), monitor.limits);
    let mut point = Vec::from_iter(prices.iter().map(|&price| price < 0.0));
    let guide = Guide::from_prices(prices, temperature);
    for attempt in 1..=ATTEMPTS {
        let own = if attempt == 1 {
            guide.clone()
        } else {
            guide.shaken(random)
        };
        if let Some(values) = dive(program, own, attempt, monitor)? {
            offer(&values)?;
            point = values;
            break;
        }
    }
    let propagator = Propagator::new(&program.rows, point.len(), limits)?;
    let mut walk = Walk::new(program, &propagator, point);
    for _ in 0..WALKS {
        monitor.tick()?;
        let cutoff = |cost: f64| monitor.incumbent.cutoff_after(cost);
        if let (_, Some(values)) =
            walk.run(WALK_DIVES * allowance(program, 1), cutoff, random, limits)?
        {
            offer(&values)?;
        }
    }
    monitor.tick()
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

fn dive(program: &Program, guide: Guide, attempt: u64, monitor: &mut Monitor<'_>) -> Found {
    let allowance = allowance(program, attempt);
    let mut dive = Dive::new(program, guide, monitor.limits)?;
    while let Some(literal) = dive.repair() {
        monitor.tick()?;
        let mut consistent = dive.descend(literal)?;
        while !consistent {
            consistent = dive.backtrack()?.ok_or(Stop::INFEASIBLE)?;
        }
        if dive.work() > allowance {
            return Ok(None);
        }
    }
    Ok(Some(dive.completion()))
}
