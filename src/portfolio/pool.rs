//! The best few solutions of the program. The best of all also goes to the run's incumbent.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use fastrand::Rng;

use crate::presolve::Encoding;
use crate::program::{Id, Literal, OriginalColumn, OriginalLiteral, Program};
use crate::run::{Incumbent, Stop};

pub(crate) struct Point {
    pub(crate) values: Vec<bool>,
    pub(crate) cost: f64,
}

pub(crate) struct SolutionPool<'a> {
    program: Arc<Program>,
    encoding: &'a Encoding<'a>,
    incumbent: &'a Incumbent<'a>,
    /// Cheapest first. Ties go to the newest.
    elite: Mutex<Vec<Arc<Point>>>,
}

impl<'a> SolutionPool<'a> {
    pub(crate) const SIZE: usize = 12;

    pub(crate) fn new(
        program: Arc<Program>,
        encoding: &'a Encoding<'a>,
        incumbent: &'a Incumbent<'a>,
    ) -> Self {
        Self {
            program,
            encoding,
            incumbent,
            elite: Mutex::default(),
        }
    }

    /// Adds a solution, and returns whether it is the new incumbent.
    pub(crate) fn offer(&self, values: Vec<bool>, finder: &str) -> Result<bool, Stop> {
        let cost = self.program.cost(&values);
        let is_best = self.incumbent.wants(cost)
            && (self.incumbent).offer(
                &self.encoding.decode(&self.program.postsolve.apply(&values)),
                finder,
            )?;
        let mut elite = self.lock();
        if !(elite.iter()).any(|other| other.cost == cost && other.values == values) {
            let place = elite.partition_point(|other| other.cost < cost);
            elite.insert(place, Arc::new(Point { values, cost }));
            elite.truncate(Self::SIZE);
        }
        Ok(is_best)
    }

    pub(crate) fn offer_any(&self, values: Option<Vec<bool>>, finder: &str) -> Result<(), Stop> {
        values.map_or(Ok(()), |values| self.offer(values, finder).map(drop))
    }

    /// The best solution, as literals of the program's original columns.
    pub(crate) fn best_in_original_columns(&self) -> Vec<OriginalLiteral> {
        let values = self
            .best()
            .map(|best| self.program.postsolve.apply(&best.values));
        let literal = |(original, value)| Literal::new(OriginalColumn::new(original), value);
        values
            .into_iter()
            .flatten()
            .enumerate()
            .map(literal)
            .collect()
    }

    pub(crate) fn best(&self) -> Option<Arc<Point>> {
        self.lock().first().cloned()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lock().is_empty()
    }

    /// A random solution other than the best, for crossover.
    pub(crate) fn mate(&self, random: &mut Rng) -> Option<Arc<Point>> {
        random.choice(self.lock().get(1..)?).cloned()
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Arc<Point>>> {
        self.elite.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
