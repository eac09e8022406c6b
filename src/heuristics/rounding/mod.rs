//! Rounds the root's relaxation to a solution: by propagating dives, depth-first search or perturbation.

mod depth_first;
mod dive;
mod perturbation;
mod restriction;
#[cfg(test)]
mod tests;

use fastrand::Rng;
use minmarg_kernels::Form;

use dive::{Dive, Guide};

use super::feasibility_jump::FeasibilityJump;
use crate::program::{Literal, Program};
use crate::propagation::Propagator;
use crate::relaxation::RootRelaxation;
use crate::run::{Rounding, Run, Score, SolveError, Stop};

/// The number of attempts of [`round`] that are always made, and the most that are made.
pub(crate) const ROUTINE_ATTEMPTS: u64 = 2;
pub(crate) const ATTEMPTS: u64 = 8;

/// A first dive may visit `DIVE_WORK + DIVE_SWEEPS * nonzeros` nonzeros.
const DIVE_WORK: u64 = 20_000;
const DIVE_SWEEPS: u64 = 10;

/// The budget of a depth-first search that the settings ask for, as a multiple of a first dive's.
const DEPTH_FIRST_DIVES: u64 = 200;

/// The rounds of feasibility jump in [`round_reduced_costs`], and the budget of each as a multiple of a
/// first dive's.
const JUMP_ROUNDS: u32 = 20;
const JUMP_DIVES: u64 = 20;

/// Values of the program's columns that satisfy every row, if any were found.
pub(crate) type Found = Result<Option<Vec<bool>>, Stop>;

/// One short dive, which follows the hints where it can. Without hints, it runs the rounding that the
/// settings name, if they name one.
pub(crate) fn first_try(
    relaxation: &dyn RootRelaxation,
    hints: &[Literal],
    run: &Run<'_>,
) -> Found {
    let (settings, program) = (run.settings, &**relaxation.program());
    match settings.rounding {
        Rounding::Perturbation if hints.is_empty() => {
            perturbation::round(relaxation, &mut Rng::with_seed(settings.seed), run)
        }
        Rounding::DepthFirst if hints.is_empty() => depth_first::search(
            relaxation,
            settings.score,
            DEPTH_FIRST_DIVES * budget(program, 1),
            run,
        ),
        _ => dive(program, Guide::new(relaxation)?.with(hints), 1, run),
    }
}

/// A dive, then a depth-first search, and then ever longer dives with noise.
pub(crate) fn round(relaxation: &dyn RootRelaxation, attempt: u64, run: &Run<'_>) -> Found {
    let program = &**relaxation.program();
    match attempt {
        0 => dive(program, Guide::new(relaxation)?, 1, run),
        1 => depth_first::search(relaxation, best_score(program), budget(program, 2), run),
        _ => {
            let random = &mut Rng::with_seed(run.settings.seed ^ attempt);
            dive(
                program,
                Guide::new(relaxation)?.with_noise(random),
                attempt - 1,
                run,
            )
        }
    }
}

/// Rounds from the rows and the reduced costs (mean min-marginal differences) alone: by dives until one
/// succeeds, and then by feasibility jump.
pub(crate) fn round_reduced_costs(
    program: &Program,
    reduced_costs: Vec<f32>,
    temperature: f32,
    offer: impl Fn(&[bool]) -> Result<bool, SolveError>,
    run: &Run<'_>,
) -> Result<(), Stop> {
    let (random, limits) = (&mut Rng::with_seed(run.settings.seed), run.limits);
    let mut point = Vec::from_iter(reduced_costs.iter().map(|&reduced_cost| reduced_cost < 0.0));
    let guide = Guide::from_reduced_costs(reduced_costs, temperature);
    for attempt in 1..=ATTEMPTS {
        let attempt_guide = if attempt == 1 {
            guide.clone()
        } else {
            guide.with_noise(random)
        };
        if let Some(values) = dive(program, attempt_guide, attempt, run)? {
            offer(&values)?;
            point = values;
            break;
        }
    }
    let propagator = Propagator::new(&program.rows, point.len(), limits)?;
    let mut jump = FeasibilityJump::new(program, &propagator, point);
    for _ in 0..JUMP_ROUNDS {
        run.tick()?;
        let cutoff = |cost: f64| run.incumbent().cutoff_after(cost);
        if let (_, Some(values)) =
            jump.run(JUMP_DIVES * budget(program, 1), cutoff, random, limits)?
        {
            offer(&values)?;
        }
    }
    run.tick()
}

/// In a set-partitioning row, fixing one literal to 1 decides the row, while fixing literals to 0 one
/// by one leads into dead ends. Without many such rows, the largest min-marginal differences come
/// first.
fn best_score(program: &Program) -> Score {
    let rows = &program.rows;
    let partitioning = rows.ids().filter(|&row| rows.form(row) == Form::ExactlyOne);
    match partitioning.map(|row| rows.span(row).len()).sum::<usize>() > rows.nonzero_count() / 3 {
        true => Score::Ones,
        false => Score::Certainty,
    }
}

fn budget(program: &Program, attempt: u64) -> u64 {
    attempt * (attempt * DIVE_WORK + DIVE_SWEEPS * program.rows.nonzero_count() as u64)
}

fn dive(program: &Program, guide: Guide, attempt: u64, run: &Run<'_>) -> Found {
    let budget = budget(program, attempt);
    let mut dive = Dive::new(program, guide, run.limits)?;
    while let Some(literal) = dive.repair() {
        run.tick()?;
        let mut consistent = dive.descend(literal)?;
        while !consistent {
            consistent = dive.backtrack()?.ok_or_else(|| run.close_gap())?;
        }
        if dive.work() > budget {
            return Ok(None);
        }
    }
    Ok(Some(dive.completion()))
}
