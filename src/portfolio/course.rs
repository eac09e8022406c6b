//! The main line of a run that looks for solutions: bound, rounding and search.
//!
//! A first solution comes early, so that a short run has one to show, and the heuristics have their
//! share of every phase.

use std::sync::Arc;

use super::crew::Crew;
use super::proof::close_gap;
use super::stretches::{Stretches, WARM_UP, is_late};
use super::{Aim, Commons, Pool};
use crate::dual::Relaxation;
use crate::presolve::{Encoding, Literal};
use crate::primal::{self, Labelling};
use crate::run::{
    Interrupt, Monitor, Phase, Rounding, SolveError, Status, Stop, Work, Workers, thread_count,
};

/// The work for each nonzero that the heuristics get in any case, if no search follows.
const LEAST_ROUNDING_WORK: Work = 2000;

/// What a run has once it is built.
pub(crate) struct Root<'r, 'a> {
    pub(crate) encoding: &'r Encoding<'r>,
    pub(crate) labelling: Option<&'r Labelling>,
    /// Literals of the model's bits to start from.
    pub(crate) hints: &'r [Literal],
    pub(crate) relaxation: &'r mut Relaxation<'a>,
    pub(crate) workers: Workers,
    pub(crate) may_restart: bool,
    /// Whether prices are to go ahead of the multipliers.
    pub(crate) may_scout: bool,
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

impl Ending {
    /// For a root that may not restart.
    pub(crate) fn status(self) -> Result<Status, Stop> {
        match self {
            Self::Finished(status) => Ok(status),
            Self::Restart { .. } => {
                Err(SolveError::Internal("a restart was not allowed".into()).into())
            }
        }
    }
}

pub(crate) fn pursue(
    aim: Aim,
    root: Root<'_, '_>,
    monitor: &mut Monitor<'_>,
) -> Result<Ending, Stop> {
    let (settings, dismissal) = (monitor.settings, Interrupt::new());
    let relaxation = root.relaxation;
    let program = &relaxation.engine().decomposition().program;
    let pool = Pool::new(program, root.encoding, Arc::clone(&monitor.incumbent));
    let hints = Vec::from_iter(
        root.hints
            .iter()
            .filter_map(|&hint| program.image(hint).literal()),
    );
    if !hints.is_empty() {
        pool.offer_any(primal::first_try(relaxation, &hints, monitor)?, "the hints")?;
    }
    let first_iteration = monitor.iterations;
    let is_warm =
        |monitor: &Monitor<'_>| monitor.iterations >= first_iteration + WARM_UP || is_late(monitor);
    let status = match settings.rounding {
        Rounding::Auto => relaxation.ascend_until(is_warm, monitor)?,
        _ => Some(relaxation.ascend(monitor)?),
    };
    pool.offer_any(primal::first_try(relaxation, &[], monitor)?, "rounding")?;
    if let Some(status) = status.filter(|_| aim == Aim::Root && settings.rounding != Rounding::Auto)
    {
        return conclude(status, monitor);
    }

    let commons = Commons::new(
        relaxation,
        pool,
        root.labelling,
        monitor.limits.until(&dismissal),
    )?;
    Crew::scope(&commons, &dismissal, settings.seed, |crew| {
        let has_helpers = aim.has_helpers(settings);
        let threads = if has_helpers {
            thread_count(settings.threads)
        } else {
            1
        };
        crew.spare_threads = threads.saturating_sub(root.workers.count());
        let mut bound = Stretches::new(aim, relaxation, &commons, status, first_iteration);
        bound.may_restart = root.may_restart && aim != Aim::Root;
        if root.may_scout && status.is_none() {
            bound.scout = Some(bound.relaxation.scout(monitor)?);
        }
        if let Some(restart) = bound.resume(crew, monitor)? {
            return Ok(restart);
        }
        bound.relaxation.save(monitor)?;
        monitor.enter(Phase::Rounding);
        crew.spare_threads = threads - 1;
        round(bound.relaxation, crew, monitor)?;
        if aim == Aim::Proof {
            return prove(&mut bound, crew, monitor);
        }
        if has_helpers {
            crew.join_in(monitor)?;
        } else {
            let least = LEAST_ROUNDING_WORK * program.rows.nonzero_count() as Work;
            crew.share(crew.work / 2 + least, 1.0, monitor)?;
        }
        conclude(bound.status.unwrap_or(Status::Converged), monitor)
    })
}

/// A solution that narrows the gap sends the search back to the root, whose bound may now matter more.
fn prove<'a, 'r: 'a>(
    bound: &mut Stretches<'_, 'a, 'r>,
    crew: &mut Crew<'_, '_>,
    monitor: &mut Monitor<'_>,
) -> Result<Ending, Stop> {
    loop {
        if let Some(restart) = bound.resume(crew, monitor)? {
            return Ok(restart);
        }
        if monitor.is_content(crew.work) {
            return conclude(Status::GapLimit, monitor);
        }
        bound.relaxation.save(monitor)?;
        monitor.enter(Phase::Searching);
        match close_gap(crew, monitor) {
            Err(Stop::Spent) => log::debug!("the search starts anew"),
            result => return result.map(Ending::Finished),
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
    monitor.without_search(status).map(Ending::Finished)
}
