//! A search that a heuristic starts, with an allowance of work.

use super::Pool;
use crate::run::{Resolution, Stop, Work};
use crate::search::Client;

pub(super) struct Errand<'a> {
    pool: &'a Pool<'a>,
    name: &'static str,
    pub(super) allowance: Work,
    /// Whether any solution will do, to give crossover something new. It then ends at the first.
    pub(super) takes_any: bool,
    pub(super) work: Work,
    pub(super) has_improved: bool,
}

impl<'a> Errand<'a> {
    pub(super) fn new(pool: &'a Pool<'a>, name: &'static str, allowance: Work) -> Self {
        Self {
            pool,
            name,
            allowance,
            takes_any: false,
            work: 0,
            has_improved: false,
        }
    }

    /// Hands in what a heuristic found by itself.
    pub(super) fn report(
        &mut self,
        (work, solution): (Work, Option<Vec<bool>>),
    ) -> Result<(), Stop> {
        self.work += work;
        solution.map_or(Ok(()), |values| self.offer(values))
    }
}

impl Client for Errand<'_> {
    fn cutoff(&self) -> f64 {
        if self.takes_any {
            f64::INFINITY
        } else {
            self.pool.cutoff()
        }
    }

    fn resolution(&self) -> Resolution {
        self.pool.resolution()
    }

    fn offer(&mut self, values: Vec<bool>) -> Result<(), Stop> {
        self.has_improved |= self.pool.offer(values, self.name)?;
        if self.takes_any {
            Err(Stop::Spent)
        } else {
            Ok(())
        }
    }

    fn spend(&mut self, work: Work, _: f64) -> Result<(), Stop> {
        self.work += work;
        if self.work > self.allowance {
            Err(Stop::Spent)
        } else {
            Ok(())
        }
    }
}

/// Whether a search came to its own end within the allowance.
pub(super) fn has_ended<T>(result: Result<T, Stop>) -> Result<bool, Stop> {
    match result {
        Err(Stop::Spent) => Ok(false),
        result => result.map(|_| true),
    }
}
