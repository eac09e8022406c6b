//! The root's bound, which rises in stretches with turns of the heuristics between them.

use super::crew::Crew;
use super::{Aim, Commons, Ending};
use crate::dual::Relaxation;
use crate::run::{Monitor, Status, Stop};

/// The iterations before the first dive. Earlier, the rows disagree too much to guide it.
pub(super) const WARM_UP: u64 = 60;

/// The bound pauses for the heuristics each time that its iterations have doubled, or after this many.
const LONGEST_STRETCH: u64 = 240;

/// The heuristics' work for each unit of the root bound's: at first, and after half the time limit.
const HEURISTICS_RATIO: (f64, f64) = (0.25, 1.0);

pub(super) struct Stretches<'c, 'a, 'r> {
    aim: Aim,
    pub(super) may_restart: bool,
    pub(super) relaxation: &'c mut Relaxation<'r>,
    pub(super) scout: Option<Relaxation<'r>>,
    commons: &'c Commons<'a>,
    /// How it ended, if it has.
    pub(super) status: Option<Status>,
    first_iteration: u64,
    /// The iterations that the crew has heard of.
    counted: u64,
    last_bound: f64,
    last_gain: f64,
}

impl<'c, 'a, 'r: 'a> Stretches<'c, 'a, 'r> {
    /// For a relaxation that began at `first_iteration`, and has ended if it has a status.
    pub(super) fn new(
        aim: Aim,
        relaxation: &'c mut Relaxation<'r>,
        commons: &'c Commons<'a>,
        status: Option<Status>,
        first_iteration: u64,
    ) -> Self {
        Self {
            aim,
            may_restart: false,
            scout: None,
            relaxation,
            commons,
            status,
            first_iteration,
            counted: first_iteration,
            last_bound: f64::NEG_INFINITY,
            last_gain: f64::INFINITY,
        }
    }

    /// Goes on until the gap is within its limit, or further iterations would barely narrow it. Returns
    /// a restart if one is due.
    pub(super) fn resume(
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

pub(super) fn is_late(monitor: &Monitor<'_>) -> bool {
    (monitor.settings.time_limit).is_some_and(|limit| monitor.limits.elapsed() >= limit / 2)
}

fn heuristics_ratio(monitor: &Monitor<'_>) -> f64 {
    match is_late(monitor) {
        false => HEURISTICS_RATIO.0,
        true => HEURISTICS_RATIO.1,
    }
}
