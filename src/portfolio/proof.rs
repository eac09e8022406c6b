//! The search that closes the gap, with the heuristics at its side.

use super::crew::Crew;
use crate::run::{Monitor, Resolution, Status, Stop, Work};
use crate::search::{Client, Search};

/// The search starts anew once solutions have cut the root's gap to this share. Much more can then be
/// fixed at the root, and the first branches were chosen with little knowledge.
const RESTART_GAP: f64 = 0.5;

/// On one thread, the heuristics' work for each unit of the search's: while they have found something
/// in the last two thirds of the run, and otherwise.
const HEURISTICS_RATIO: (f64, f64) = (1.0, 0.3);

/// The lesser components are worth much effort here, because nothing is proved without them.
const COMPONENT_PATIENCE: Work = 2000;

struct Referee<'r, 'scope, 'a, 'm> {
    crew: &'r mut Crew<'scope, 'a>,
    monitor: &'r mut Monitor<'m>,
    root_bound: f64,
    /// The cutoff when the search last started.
    first_cutoff: f64,
    /// The last cutoff seen, and the work done by then.
    last_success: (f64, Work),
}

/// Searches until the gap is within its limit. A proof ends the run through the error, and so does
/// [`Stop::Spent`] when the search had better start anew.
pub(super) fn close_gap(
    crew: &mut Crew<'_, '_>,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    let (commons, advice) = (crew.commons, crew.commons.advice());
    let mut values = vec![None; commons.program.costs.len()];
    advice.force(&mut values, monitor.cutoff());
    let mut referee = Referee {
        root_bound: monitor.bound(),
        first_cutoff: monitor.cutoff(),
        last_success: (monitor.cutoff(), crew.work),
        crew,
        monitor,
    };
    let mut search = Search::new(&mut referee, commons.program, commons.limits);
    search.patience = COMPONENT_PATIENCE;
    let abandoned = search.run(&values, Some(&advice.start), advice.evaluation.bound)?;
    if abandoned == f64::INFINITY || abandoned > monitor.cutoff() {
        return Err(Stop::EXHAUSTED);
    }
    monitor.raise_bound(abandoned).map(|()| Status::GapLimit)
}

impl Client for Referee<'_, '_, '_, '_> {
    fn cutoff(&self) -> f64 {
        self.monitor.cutoff()
    }

    fn resolution(&self) -> Resolution {
        self.crew.commons.pool.resolution()
    }

    fn settles_for(&self, bound: f64) -> bool {
        self.monitor.settles_for(bound, self.crew.work)
    }

    fn offer(&mut self, values: Vec<bool>) -> Result<(), Stop> {
        self.crew.commons.pool.offer(values, "the search").map(drop)
    }

    fn spend(&mut self, work: Work, bound: f64) -> Result<(), Stop> {
        self.monitor.raise_bound(bound)?;
        let is_fruitful =
            self.monitor.objective().is_none() || self.crew.work < 3 * self.last_success.1;
        let ratio = if is_fruitful {
            HEURISTICS_RATIO.0
        } else {
            HEURISTICS_RATIO.1
        };
        self.crew.share(work, ratio, self.monitor)?;
        if self.monitor.is_content(self.crew.work) {
            return Err(Stop::Ended(Status::GapLimit));
        }
        let cutoff = self.cutoff();
        if cutoff < self.last_success.0 {
            self.last_success = (cutoff, self.crew.work);
            if cutoff - self.root_bound < RESTART_GAP * (self.first_cutoff - self.root_bound) {
                return Err(Stop::Spent);
            }
        }
        Ok(())
    }
}
