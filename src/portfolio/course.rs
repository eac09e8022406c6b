//! The main line of a run that looks for solutions: bound, rounding and search.
//!
//! A first solution comes early, so that a short run has one to show, and the heuristics have their
//! share of every phase.

use std::sync::Arc;

use super::crew::Crew;
use super::proof::close_gap;
use super::{Commons, Pool};
use crate::dual::Relaxation;
use crate::presolve::{Encoding, Literal};
use crate::primal::{self, Labelling};
use crate::run::{Interrupt, Monitor, Phase, Rounding, Status, Stop, Work, Workers, thread_count};

/// The iterations before the first dive. Earlier, the rows disagree too much to guide it.
const WARM_UP: u64 = 60;

/// The bound pauses for the heuristics each time that its iterations have doubled, or after this many.
const LONGEST_STRETCH: u64 = 240;

/// The heuristics' work for each unit of the root bound's: at first, and after half the time limit.
const HEURISTICS_RATIO: (f64, f64) = (0.25, 1.0);

/// The work for each nonzero that the heuristics get in any case, if no search follows.
const LEAST_ROUNDING_WORK: Work = 2000;

/// What a run is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    Bound,
    /// The bound, and what the heuristics find on the way.
    Root,
    Solutions,
    Proof,
}

impl Aim {
    /// After so many iterations, the bound is left as it is once a stretch closes less than this share
    /// of the gap.
    fn impatience(self) -> (u64, f64) {
        match self {
            Self::Solutions => (240, 0.05),
            Self::Proof => (900, 0.005),
            Self::Bound | Self::Root => (u64::MAX, 0.0),
        }
    }
}

/// What a run has once it is built.
pub(crate) struct Root<'a> {
    pub(crate) encoding: &'a Encoding<'a>,
    pub(crate) labelling: Option<&'a Labelling>,
    /// Literals of the model's bits to start from.
    pub(crate) hints: &'a [Literal],
    pub(crate) relaxation: Relaxation<'a>,
    pub(crate) workers: Workers,
}

pub(crate) enum Ending {
    Finished(Status),
    /// The program is to be built anew with its literals `fixings`, which the best solution, given as
    /// `hints`, shares with all better ones.
    Restart {
        fixings: Vec<Literal>,
        hints: Vec<Literal>,
    },
}

pub(crate) fn pursue(aim: Aim, root: Root<'_>, monitor: &mut Monitor<'_>) -> Result<Ending, Stop> {
    let (settings, dismissal) = (monitor.settings, Interrupt::new());
    let mut relaxation: Relaxation<'_> = root.relaxation;
    let program = &relaxation.engine().decomposition().program;
    let pool = Pool::new(program, root.encoding, Arc::clone(&monitor.incumbent));
    let hints = Vec::from_iter(
        root.hints
            .iter()
            .filter_map(|&hint| program.image(hint).literal()),
    );
    if !hints.is_empty() {
        pool.offer_any(
            primal::first_try(&relaxation, &hints, monitor)?,
            "the hints",
        )?;
    }
    let first_iteration = monitor.iterations;
    let is_warm =
        |monitor: &Monitor<'_>| monitor.iterations >= first_iteration + WARM_UP || is_late(monitor);
    let status = match settings.rounding {
        Rounding::Auto => relaxation.ascend_until(is_warm, monitor)?,
        _ => Some(relaxation.ascend(monitor)?),
    };
    pool.offer_any(primal::first_try(&relaxation, &[], monitor)?, "rounding")?;
    if let Some(status) = status.filter(|_| aim == Aim::Root && settings.rounding != Rounding::Auto)
    {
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
        let ending = match status {
            Some(status) => Ending::Finished(status),
            None => bound_with_pauses(
                aim,
                first_iteration,
                &mut relaxation,
                &commons,
                crew,
                monitor,
            )?,
        };
        let Ending::Finished(status) = ending else {
            return Ok(ending);
        };
        monitor.enter(Phase::Rounding);
        crew.spare_threads = threads - 1;
        round(&relaxation, crew, monitor)?;
        if aim == Aim::Proof {
            monitor.enter(Phase::Searching);
            return close_gap(crew, monitor);
        }
        if has_helpers {
            crew.join_in(monitor)?;
        } else {
            let least = LEAST_ROUNDING_WORK * program.rows.nonzero_count() as Work;
            crew.share(crew.work / 2 + least, 1.0, monitor)?;
        }
        conclude(status, monitor)
    })
}

fn is_late(monitor: &Monitor<'_>) -> bool {
    (monitor.settings.time_limit).is_some_and(|limit| monitor.limits.elapsed() >= limit / 2)
}

/// Ends early once the gap is within its limit, or once further iterations would barely narrow it.
fn bound_with_pauses<'a>(
    aim: Aim,
    first_iteration: u64,
    relaxation: &mut Relaxation<'a>,
    commons: &Commons<'a>,
    crew: &mut Crew<'_, '_>,
    monitor: &mut Monitor<'_>,
) -> Result<Ending, Stop> {
    let (mut counted, mut last_bound) = (first_iteration, f64::NEG_INFINITY);
    let (mut status, (patience, negligible)) = (None, aim.impatience());
    loop {
        let ratio = if is_late(monitor) {
            HEURISTICS_RATIO.1
        } else {
            HEURISTICS_RATIO.0
        };
        crew.share(
            (monitor.iterations - counted) * relaxation.engine().work(),
            ratio,
            monitor,
        )?;
        counted = monitor.iterations;
        if monitor.is_content(crew.work) {
            return Ok(Ending::Finished(status.unwrap_or(Status::Converged)));
        }
        if let Some(ending) = (aim != Aim::Root).then(|| commons.restart()).flatten() {
            return Ok(ending);
        }
        if let Some(status) = status {
            return Ok(Ending::Finished(status));
        }
        let (done, work) = (counted - first_iteration, crew.work);
        let next = counted + done.clamp(WARM_UP, LONGEST_STRETCH);
        let pause = |monitor: &Monitor<'_>| monitor.iterations >= next || monitor.is_content(work);
        status = relaxation.ascend_until(pause, monitor)?;
        let bound = commons.consult(relaxation)?;
        let (gain, gap) = (
            bound - std::mem::replace(&mut last_bound, bound),
            monitor.cutoff() - bound,
        );
        if monitor.iterations - first_iteration >= patience && gain.abs() < negligible * gap {
            status.get_or_insert(Status::Converged);
        }
    }
}

fn round(
    relaxation: &Relaxation<'_>,
    crew: &mut Crew<'_, '_>,
    monitor: &mut Monitor<'_>,
) -> Result<(), Stop> {
    for attempt in 0..primal::ATTEMPTS {
        crew.share(0, 0.0, monitor)?;
        let pool = &crew.commons.pool;
        if monitor.is_content(crew.work)
            || (attempt >= primal::ROUTINE_ATTEMPTS && !pool.is_empty())
        {
            break;
        }
        pool.offer_any(primal::round(relaxation, attempt, monitor)?, "rounding")?;
        if attempt + 1 == primal::ROUTINE_ATTEMPTS {
            crew.dive(monitor)?;
        }
    }
    monitor.tick()
}

/// The end of a run without a search.
fn conclude(status: Status, monitor: &mut Monitor<'_>) -> Result<Ending, Stop> {
    monitor.stop_if_optimal()?;
    Ok(Ending::Finished(
        match monitor.is_within_gap(monitor.bound()) {
            true => Status::GapLimit,
            false => status,
        },
    ))
}
