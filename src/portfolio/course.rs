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
use crate::run::{
    Interrupt, Monitor, Phase, Rounding, Settings, SolveError, Status, Stop, Work, Workers,
    thread_count,
};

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
    /// The bound, and what its multipliers say of each variable.
    Marginals,
    /// The bound, and what the heuristics find on the way.
    Root,
    Solutions,
    Proof,
}

impl Aim {
    pub(crate) fn wants_solutions(self) -> bool {
        !matches!(self, Self::Bound | Self::Marginals)
    }

    /// The same, for a run that keeps a multiplier for each nonzero in any case.
    pub(crate) fn with_multipliers(self) -> Self {
        match self {
            Self::Bound => Self::Marginals,
            aim => aim,
        }
    }

    fn has_helpers(self, settings: &Settings) -> bool {
        self == Self::Proof || (self == Self::Solutions && settings.time_limit.is_some())
    }

    /// The most threads for the root's bound, as a setting. A quarter of them is left to the helpers.
    pub(crate) fn bounding_threads(self, settings: &Settings) -> usize {
        if !self.has_helpers(settings) {
            return settings.threads;
        }
        let threads = thread_count(settings.threads);
        (threads - threads.div_ceil(4)).max(1)
    }

    /// After so many iterations, the bound is left as it is once a stretch closes less than this share
    /// of the gap.
    fn impatience(self) -> (u64, f64) {
        match self {
            Self::Solutions => (240, 0.05),
            Self::Proof => (900, 0.005),
            Self::Bound | Self::Marginals | Self::Root => (u64::MAX, 0.0),
        }
    }
}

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
        let mut ascent = Ascent {
            aim,
            may_restart: root.may_restart && aim != Aim::Root,
            scout: None,
            relaxation,
            commons: &commons,
            status,
            first_iteration,
            counted: first_iteration,
            last_bound: f64::NEG_INFINITY,
            last_gain: f64::INFINITY,
        };
        if root.may_scout && status.is_none() {
            ascent.scout = Some(ascent.relaxation.scout(monitor)?);
        }
        if let Some(restart) = ascent.resume(crew, monitor)? {
            return Ok(restart);
        }
        ascent.relaxation.save(monitor)?;
        monitor.enter(Phase::Rounding);
        crew.spare_threads = threads - 1;
        round(ascent.relaxation, crew, monitor)?;
        if aim == Aim::Proof {
            return prove(&mut ascent, crew, monitor);
        }
        if has_helpers {
            crew.join_in(monitor)?;
        } else {
            let least = LEAST_ROUNDING_WORK * program.rows.nonzero_count() as Work;
            crew.share(crew.work / 2 + least, 1.0, monitor)?;
        }
        conclude(ascent.status.unwrap_or(Status::Converged), monitor)
    })
}

/// A solution that narrows the gap sends the search back to the root, whose bound may now matter more.
fn prove<'a, 'r: 'a>(
    ascent: &mut Ascent<'_, 'a, 'r>,
    crew: &mut Crew<'_, '_>,
    monitor: &mut Monitor<'_>,
) -> Result<Ending, Stop> {
    loop {
        if let Some(restart) = ascent.resume(crew, monitor)? {
            return Ok(restart);
        }
        if monitor.is_content(crew.work) {
            return conclude(Status::GapLimit, monitor);
        }
        ascent.relaxation.save(monitor)?;
        monitor.enter(Phase::Searching);
        match close_gap(crew, monitor) {
            Err(Stop::Spent) => log::debug!("the search starts anew"),
            result => return result.map(Ending::Finished),
        }
    }
}

fn is_late(monitor: &Monitor<'_>) -> bool {
    (monitor.settings.time_limit).is_some_and(|limit| monitor.limits.elapsed() >= limit / 2)
}

fn heuristics_ratio(monitor: &Monitor<'_>) -> f64 {
    match is_late(monitor) {
        false => HEURISTICS_RATIO.0,
        true => HEURISTICS_RATIO.1,
    }
}

/// The root's bound, which rises in stretches with turns of the heuristics between them.
struct Ascent<'c, 'a, 'r> {
    aim: Aim,
    may_restart: bool,
    relaxation: &'c mut Relaxation<'r>,
    scout: Option<Relaxation<'r>>,
    commons: &'c Commons<'a>,
    /// How it ended, if it has.
    status: Option<Status>,
    first_iteration: u64,
    /// The iterations that the crew has heard of.
    counted: u64,
    last_bound: f64,
    last_gain: f64,
}

impl<'a, 'r: 'a> Ascent<'_, 'a, 'r> {
    /// Goes on until the gap is within its limit, or further iterations would barely narrow it. Returns
    /// a restart if one is due.
    fn resume(
        &mut self,
        crew: &mut Crew<'_, '_>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Ending>, Stop> {
        let (patience, negligible) = self.aim.impatience();
        loop {
            let iterations =
                monitor.iterations - std::mem::replace(&mut self.counted, monitor.iterations);
            crew.share(
                iterations * self.relaxation.engine().work(),
                heuristics_ratio(monitor),
                monitor,
            )?;
            self.follow_scout(crew, monitor)?;
            let (done, work) = (self.counted - self.first_iteration, crew.work);
            if monitor.is_content(work) {
                return Ok(None);
            }
            let restart = self.may_restart.then(|| self.commons.restart()).flatten();
            let is_idle = done >= patience
                && self.last_gain < negligible * (monitor.cutoff() - self.last_bound);
            if restart.is_some() || self.status.is_some() || is_idle {
                return Ok(restart);
            }
            let next = self.counted + done.clamp(WARM_UP, LONGEST_STRETCH);
            let pause =
                |monitor: &Monitor<'_>| monitor.iterations >= next || monitor.is_content(work);
            self.status = self.relaxation.ascend_until(pause, monitor)?;
            let bound = self.commons.consult(self.relaxation)?;
            self.last_gain = (bound - std::mem::replace(&mut self.last_bound, bound)).abs();
        }
    }

    /// Lets the scout, if there is one, run until it ends or idles. It has a patience of its own, which
    /// is as much work as the multipliers' would be.
    fn follow_scout(
        &mut self,
        crew: &mut Crew<'_, '_>,
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Stop> {
        let Some(mut scout) = self.scout.take() else {
            return Ok(());
        };
        let (patience, negligible) = self.aim.impatience();
        let mut patience = patience.saturating_mul(self.relaxation.engine().work());
        let (mut status, mut is_idle) = (None, false);
        while status.is_none() && !is_idle && !monitor.is_content(crew.work) {
            let (next, work, before) = (self.counted + LONGEST_STRETCH, crew.work, monitor.bound());
            let pause =
                |monitor: &Monitor<'_>| monitor.iterations >= next || monitor.is_content(work);
            status = scout.ascend_until(pause, monitor)?;
            let iterations =
                monitor.iterations - std::mem::replace(&mut self.counted, monitor.iterations);
            self.first_iteration += iterations;
            let spent = iterations * scout.engine().work();
            crew.share(spent, heuristics_ratio(monitor), monitor)?;
            patience = patience.saturating_sub(spent);
            is_idle = patience == 0
                && monitor.bound() - before < negligible * (monitor.cutoff() - before);
        }
        self.relaxation.take_over(scout, monitor)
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
