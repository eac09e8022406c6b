//! Shares the threads between the main line of a run and the teams of heuristics.
//!
//! Until a run has lasted a while, and wherever there is no thread to spare, the main line itself
//! stops for the heuristics after set amounts of work. Such a run repeats exactly.

use std::thread::{self, Scope};

use crossbeam_channel::{Receiver, Sender};

use super::Commons;
use super::team::Team;
use crate::run::{Interrupt, Monitor, SolveError, Stop, Work};

/// No helper starts before the run has done this much work.
const SOLITARY_WORK: Work = 20_000_000;

pub(super) struct Crew<'scope, 'a> {
    pub(super) commons: &'a Commons<'a>,
    scope: &'scope Scope<'scope, 'a>,
    /// The main line's own, until the first helper takes it over.
    team: Option<Team<'a>>,
    /// The threads that helpers may have, and those that they do have.
    pub(super) spare_threads: usize,
    helpers: usize,
    /// Each helper sends why it ended.
    endings: (Sender<Stop>, Receiver<Stop>),
    dismissal: &'a Interrupt,
    /// The work that the main line owes its team.
    debt: f64,
    pub(super) work: Work,
}

impl<'a> Crew<'_, 'a> {
    /// Runs the main line, and then ends all helpers. The commons' limits must heed `dismissal`.
    pub(super) fn scope<R>(
        commons: &'a Commons<'a>,
        dismissal: &'a Interrupt,
        seed: u64,
        main_line: impl FnOnce(&mut Crew<'_, 'a>) -> Result<R, Stop>,
    ) -> Result<R, Stop> {
        let endings = crossbeam_channel::unbounded();
        let result = thread::scope(|scope| {
            main_line(&mut Crew {
                commons,
                scope,
                team: Some(Team::new(commons, seed, true)),
                spare_threads: 0,
                helpers: 0,
                endings: endings.clone(),
                dismissal,
                debt: 0.0,
                work: 0,
            })
        });
        let failure = (endings.1.try_iter()).find(|stop| matches!(stop, Stop::Failed(_)));
        failure.map_or(result, Err)
    }

    /// Hears of the main line's work, and sees that the heuristics get `ratio` times as much.
    pub(super) fn share(
        &mut self,
        work: Work,
        ratio: f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<(), Stop> {
        self.work += work;
        self.debt += ratio * work as f64;
        loop {
            monitor.tick()?;
            if self.work >= SOLITARY_WORK {
                self.hire(monitor.settings.seed)?;
            }
            if let Ok(stop) = self.endings.1.try_recv() {
                return Err(stop);
            }
            match &mut self.team {
                Some(team) if self.debt > 0.0 && !monitor.is_content(self.work) => {
                    let work = team.take_turn()?;
                    (self.debt, self.work) = (self.debt - work as f64, self.work + work);
                }
                _ => return Ok(()),
            }
        }
    }

    /// Starts the helpers at once if they are due, and otherwise dives on this thread.
    pub(super) fn dive(&mut self, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        self.share(0, 0.0, monitor)?;
        let team = self
            .team
            .as_mut()
            .filter(|_| !monitor.is_content(self.work));
        let work = team.map_or(Ok(0), Team::dive)?;
        self.debt -= work as f64;
        self.share(work, 0.0, monitor)
    }

    /// Gives the main line's thread to the heuristics too, until the run ends.
    pub(super) fn join_in(&mut self, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        while !monitor.is_content(self.work) {
            let seed = !monitor.settings.seed;
            self.team
                .get_or_insert_with(|| Team::new(self.commons, seed, false));
            self.debt = 1.0;
            self.share(0, 0.0, monitor)?;
        }
        Ok(())
    }

    fn hire(&mut self, seed: u64) -> Result<(), Stop> {
        while self.helpers < self.spare_threads {
            self.helpers += 1;
            let seed = seed.wrapping_add((self.helpers as u64) << 32);
            let (team, commons, endings) = (self.team.take(), self.commons, self.endings.0.clone());
            let work = move || {
                let mut team = team.unwrap_or_else(|| Team::new(commons, seed, false));
                let stop = std::iter::repeat_with(|| team.take_turn()).find_map(Result::err);
                // The receiver outlives the scope.
                _ = stop.map(|stop| endings.send(stop));
            };
            (thread::Builder::new().spawn_scoped(self.scope, work))
                .map_err(|error| SolveError::Threads(error.to_string()))?;
        }
        Ok(())
    }
}

impl Drop for Crew<'_, '_> {
    fn drop(&mut self) {
        self.dismissal.trigger();
    }
}
