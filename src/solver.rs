//! The runs that the library offers, phase by phase.

use std::sync::Arc;
use std::time::Duration;

use crate::decomposition::{Decomposition, effort};
use crate::dual::Relaxation;
use crate::model::Model;
use crate::portfolio::{Commons, Crew, Pool, close_gap};
use crate::presolve::{Encoding, Image, Literal, Program, presolve, reduce_fully};
use crate::primal::{self, Labelling};
use crate::relaxed::{Details, Relaxed};
use crate::run::{
    Interrupt, Limits, Monitor, Outcome, Phase, Rounding, Settings, SolveError, Status, Stop, Work,
    Workers, thread_count,
};
use crate::{k, strategy};

/// The iterations before the first dive. Earlier, the rows disagree too much to guide it.
const WARM_UP: u64 = 60;

/// The bound pauses for the heuristics each time that its iterations have doubled, or after this many.
const LONGEST_STRETCH: u64 = 1000;

/// The heuristics' work for each unit of the root bound's: at first, and after half the time limit.
const HEURISTICS_RATIO: (f64, f64) = (0.25, 1.0);

/// The work for each nonzero that the heuristics get in any case, if no search follows.
const LEAST_ROUNDING_WORK: Work = 2000;

/// How long a relaxation may take to say what it knows, once its run has been told to end.
const GRACE: Duration = Duration::from_millis(400);

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Bound,
    Root,
    Solutions,
    Proof,
}

/// Finds a certified bound and the best solution that it can.
///
/// It runs until the gap is at most [`Settings::gap`] or a limit ends it, which on a hard model
/// without a limit can take arbitrarily long. See [`Settings::root_only`].
pub fn solve(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    let aim = if settings.root_only {
        Aim::Root
    } else {
        Aim::Proof
    };
    run(model, settings, aim, |root, monitor| {
        pursue(aim, root, monitor)
    })
}

/// Runs the heuristics alone, with only as much of the relaxation as guides them.
///
/// They go on until the time limit, if there is one and the gap stays open. Otherwise they end after
/// an effort in proportion to the relaxation's.
pub fn find(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    let aim = Aim::Solutions;
    run(model, settings, aim, |root, monitor| {
        pursue(aim, root, monitor)
    })
}

/// Finds a certified bound from the relaxation alone, and no solution.
pub fn bound(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    run(model, settings, Aim::Bound, |mut root, monitor| {
        root.relaxation.ascend(monitor)
    })
}

/// As [`bound`], and also gives a fractional point, and the bound for each value of each variable.
pub fn relax(model: &Model, settings: &Settings) -> Result<Relaxed, SolveError> {
    let mut details = Details::default();
    let outcome = run(model, settings, Aim::Bound, |mut root, monitor| {
        let status = root.relaxation.ascend(monitor);
        let limits = Limits::grace(status.as_ref().map_or(GRACE, |_| Duration::MAX));
        details = Details::new(model, root.encoding, &root.relaxation, limits).unwrap_or_default();
        status
    })?;
    Ok(Relaxed::new(model, outcome, details))
}

/// What a run has once it is built.
struct Root<'a> {
    encoding: &'a Encoding<'a>,
    labelling: Option<&'a Labelling>,
    relaxation: Relaxation<'a>,
    workers: Workers,
}

trait Phases: FnOnce(Root<'_>, &mut Monitor<'_>) -> Result<Status, Stop> + Send {}

impl<F: FnOnce(Root<'_>, &mut Monitor<'_>) -> Result<Status, Stop> + Send> Phases for F {}

/// Turns whatever ends the run into an outcome.
fn run(
    model: &Model,
    settings: &Settings,
    aim: Aim,
    phases: impl Phases,
) -> Result<Outcome, SolveError> {
    settings.validate()?;
    let start = if aim == Aim::Bound {
        &[][..]
    } else {
        &settings.start
    };
    let mut monitor = Monitor::new(model, settings, start);
    let result = build_and(phases, model, aim, &mut monitor);
    crate::dump();
    match result {
        Ok(status) | Err(Stop::Ended(status)) => Ok(monitor.finish(status)),
        Err(Stop::Failed(error)) => Err(error),
        Err(Stop::Spent) => Err(SolveError::Internal("a heuristic ended the run".into())),
    }
}

fn build_and(
    phases: impl Phases,
    model: &Model,
    aim: Aim,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    let (settings, limits) = (monitor.settings, monitor.limits);
    monitor.enter(Phase::Building);
    let (mut program, encoding) = presolve(model, limits)?;
    monitor.raise_bound(program.floor())?;
    let mut labelling = None;
    if aim != Aim::Bound {
        labelling = primal::recognise(&program, limits)?;
        if settings.presolve {
            program = reduce_fully(program, limits)?;
        }
    }
    let plan = strategy::arrange(&mut program, settings, limits)?;
    Workers::scope(settings.threads, effort(&program.rows), |workers| {
        let decomposition = Decomposition::new(program, plan, workers, limits)?;
        decomposition.describe();
        monitor.raise_bound(decomposition.program.floor())?;
        let is_free = |bit: usize| matches!(decomposition.program.images()[bit], Image::Free(_));
        monitor
            .incumbent
            .set_resolution(encoding.resolution(is_free));
        let root = Root {
            encoding: &encoding,
            labelling: labelling.as_ref(),
            relaxation: Relaxation::new(&decomposition, workers, monitor)?,
            workers,
        };
        monitor.enter(Phase::Bounding);
        phases(root, monitor)
    })?
}

/// Everything but the bound alone. A first solution comes early, so that a short run has one to show.
fn pursue(aim: Aim, root: Root<'_>, monitor: &mut Monitor<'_>) -> Result<Status, Stop> {
    let (settings, dismissal) = (monitor.settings, Interrupt::new());
    let mut relaxation: Relaxation<'_> = root.relaxation;
    let program = &relaxation.engine().decomposition().program;
    let pool = Pool::new(program, root.encoding, Arc::clone(&monitor.incumbent));
    let hints = hints(settings, root.encoding, program);
    if !hints.is_empty() {
        primal::first_try(&relaxation, &hints, monitor)?
            .map(|values| pool.offer(values, "the hints"))
            .transpose()?;
    }
    let mut status = match settings.rounding {
        Rounding::Auto => relaxation.ascend_until(|monitor| is_due(WARM_UP, monitor), monitor)?,
        _ => Some(relaxation.ascend(monitor)?),
    };
    primal::first_try(&relaxation, &[], monitor)?
        .map(|values| pool.offer(values, "rounding"))
        .transpose()?;
    if aim == Aim::Root && settings.rounding != Rounding::Auto {
        return conclude(status, monitor);
    }

    let commons = Commons::new(
        &relaxation,
        pool,
        root.labelling,
        monitor.limits.until(&dismissal),
    )?;
    Crew::scope(&commons, &dismissal, settings.seed, |crew| {
        let has_helpers =
            aim == Aim::Proof || (aim == Aim::Solutions && settings.time_limit.is_some());
        let threads = if has_helpers {
            thread_count(settings.threads)
        } else {
            1
        };
        crew.spare_threads = threads.saturating_sub(root.workers.count());
        if status.is_none() {
            status = Some(bound_with_pauses(
                aim,
                &mut relaxation,
                &commons,
                crew,
                monitor,
            )?);
        }
        monitor.enter(Phase::Rounding);
        crew.spare_threads = threads - 1;
        round(&relaxation, crew, monitor)?;
        if aim == Aim::Proof {
            monitor.enter(Phase::Searching);
            return close_gap(crew, monitor);
        }
        match has_helpers {
            true => crew.join_in(monitor)?,
            false => {
                let least = LEAST_ROUNDING_WORK * program.rows.nonzero_count() as Work;
                crew.share(crew.work + least, 1.0, monitor)?;
            }
        }
        conclude(status, monitor)
    })
}

/// The caller's initial values, as literals of the program.
fn hints(settings: &Settings, encoding: &Encoding<'_>, program: &Program) -> Vec<Literal> {
    let given = settings.start.iter().filter(|(_, value)| value.is_finite());
    let literals = given.flat_map(|&(variable, value)| encoding.literals(variable, value));
    literals
        .filter_map(|literal| program.image(literal).literal())
        .collect()
}

/// Whether the bound has had these iterations, or all the time that it can have without a solution.
fn is_due(iterations: u64, monitor: &Monitor<'_>) -> bool {
    monitor.iterations >= iterations
        || (monitor.objective().is_none() && monitor.iterations < WARM_UP && is_late(monitor))
}

fn is_late(monitor: &Monitor<'_>) -> bool {
    (monitor.settings.time_limit).is_some_and(|limit| monitor.limits.elapsed() >= limit / 2)
}

/// Ends early once the gap is closed, or once further iterations would barely narrow it.
fn bound_with_pauses<'a>(
    aim: Aim,
    relaxation: &mut Relaxation<'a>,
    commons: &Commons<'a>,
    crew: &mut Crew<'_, '_>,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    let negligible = match aim {
        Aim::Solutions => 0.05,
        Aim::Proof => k!("NEGL", 0.005),
        _ => 0.0,
    };
    let (mut counted, mut last_bound) = (0, f64::NEG_INFINITY);
    loop {
        let done = monitor.iterations;
        let ratio = if is_late(monitor) {
            HEURISTICS_RATIO.1
        } else {
            HEURISTICS_RATIO.0
        };
        crew.share(
            (done - counted) * relaxation.engine().work(),
            ratio,
            monitor,
        )?;
        counted = done;
        let (next, work) = (done + done.clamp(1, LONGEST_STRETCH), crew.work);
        let pause = |monitor: &Monitor<'_>| monitor.iterations >= next || monitor.is_content(work);
        let status = relaxation.ascend_until(pause, monitor)?;
        let bound = commons.consult(relaxation)?;
        monitor.raise_bound(bound)?;
        let gap = monitor.cutoff() - bound;
        if status.is_some()
            || monitor.is_content(work)
            || (gap.is_finite() && (bound - last_bound).abs() < negligible * gap)
        {
            crew.work += (monitor.iterations - counted) * relaxation.engine().work();
            return Ok(status.unwrap_or(Status::Converged));
        }
        last_bound = bound;
    }
}

fn round(
    relaxation: &Relaxation<'_>,
    crew: &mut Crew<'_, '_>,
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    crew.share(0, 0.0, monitor)?;
    for attempt in 0..primal::ATTEMPTS {
        if monitor.is_content(crew.work)
            || (attempt >= primal::ROUTINE_ATTEMPTS && !crew.commons.pool.is_empty())
        {
            break;
        }
        if let Some(values) = primal::round(relaxation, attempt, monitor)? {
            crew.commons.pool.offer(values, "rounding")?;
        }
        if attempt + 1 == primal::ROUTINE_ATTEMPTS && !monitor.is_content(crew.work) {
            crew.dive(monitor)?;
        }
    }
    monitor.tick()
}

/// The status of a run without a search.
fn conclude(status: Option<Status>, monitor: &mut Monitor<'_>) -> Result<Status, Stop> {
    monitor.raise_bound(f64::NEG_INFINITY)?;
    Ok(match monitor.is_within_gap(monitor.bound()) {
        true => Status::GapLimit,
        false => status.unwrap_or(Status::Converged),
    })
}
