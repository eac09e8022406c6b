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

/// The attempts of [`round`] that are always worth making, and all that there are.
pub(crate) const ROUTINE_ATTEMPTS: u64 = 2;
pub(crate) const ATTEMPTS: u64 = 8;

/// A dive's first budget, in nonzeros visited: this many, and a few times the program's.
const DIVE_WORK: u64 = 20_000;
const DIVE_SWEEPS: u64 = 10;

/// The budget of a depth-first search that was asked for, as a multiple of a dive's first.
const DEPTH_FIRST_DIVES: u64 = 200;

/// The local searches of [`round_reduced_costs`], and the budget of each as a multiple of a dive's first.
const WALKS: u32 = 20;
const WALK_DIVES: u64 = 20;

/// Values of the program's variables that satisfy every row, if any were found.
pub(crate) type Found = Result<Option<Vec<bool>>, Stop>;

/// One short dive, which follows the hints where it can. Without any, it is the rounding that the
/// settings name, if they do.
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
                Guide::new(relaxation)?.shaken(random),
                attempt - 1,
                run,
            )
        }
    }
}

/// Rounds with only the rows at hand, and each variable's mean min-marginal difference: by dives until one
/// succeeds, and then by local search.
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
        let own = if attempt == 1 {
            guide.clone()
        } else {
            guide.shaken(random)
        };
        if let Some(values) = dive(program, own, attempt, run)? {
            offer(&values)?;
            point = values;
            break;
        }
    }
    let propagator = Propagator::new(&program.rows, point.len(), limits)?;
    let mut walk = FeasibilityJump::new(program, &propagator, point);
    for _ in 0..WALKS {
        run.tick()?;
        let cutoff = |cost: f64| run.incumbent().cutoff_after(cost);
        if let (_, Some(values)) =
            walk.run(WALK_DIVES * budget(program, 1), cutoff, random, limits)?
        {
            offer(&values)?;
        }
    }
    run.tick()
}

/// Where rows pick one of many literals, setting that one decides the rest, and clearing the others
/// one by one leads into dead ends. Elsewhere the surest values are the best start.
fn best_score(program: &Program) -> Score {
    let rows = &program.rows;
    let picks = rows.ids().filter(|&row| rows.form(row) == Form::ExactlyOne);
    match picks.map(|row| rows.span(row).len()).sum::<usize>() > rows.nonzero_count() / 3 {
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
