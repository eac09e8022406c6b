//! The best few solutions of the program. The best of all also goes to the run's incumbent.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use fastrand::Rng;

use crate::presolve::{Encoding, Literal, Program};
use crate::run::{Incumbent, Resolution, Stop};

pub(super) const SIZE: usize = 12;

pub(super) struct Point {
    pub(super) values: Vec<bool>,
    pub(super) cost: f64,
}

pub(super) struct Pool<'a> {
    program: &'a Program,
    encoding: &'a Encoding<'a>,
    pub(super) incumbent: Arc<Incumbent<'a>>,
    /// Cheapest first, and of equals the newest.
    elite: Mutex<Vec<Arc<Point>>>,
}

impl<'a> Pool<'a> {
    pub(super) fn new(
        program: &'a Program,
        encoding: &'a Encoding<'a>,
        incumbent: Arc<Incumbent<'a>>,
    ) -> Self {
        Self {
            program,
            encoding,
            incumbent,
            elite: Mutex::default(),
        }
    }

    /// Takes a solution, and says whether it is the best so far.
    pub(super) fn offer(&self, values: Vec<bool>, finder: &str) -> Result<bool, Stop> {
        let cost = self.program.cost(&values);
        let is_best = cost <= self.cutoff()
            && (self.incumbent).offer(
                &self.encoding.decode(&self.program.restore(&values)),
                finder,
            )?;
        let mut elite = self.lock();
        if !(elite.iter()).any(|other| other.cost == cost && other.values == values) {
            let place = elite.partition_point(|other| other.cost < cost);
            elite.insert(place, Arc::new(Point { values, cost }));
            elite.truncate(SIZE);
        }
        Ok(is_best)
    }

    pub(super) fn offer_any(&self, values: Option<Vec<bool>>, finder: &str) -> Result<(), Stop> {
        values.map_or(Ok(()), |values| self.offer(values, finder).map(drop))
    }

    /// The best solution, as literals of the program's sources.
    pub(super) fn best_of_sources(&self) -> Vec<Literal> {
        let values = self.best().map(|best| self.program.restore(&best.values));
        let literal = |(source, value): (usize, bool)| Literal::new(source, value);
        values
            .into_iter()
            .flatten()
            .enumerate()
            .map(literal)
            .collect()
    }

    pub(super) fn cutoff(&self) -> f64 {
        self.incumbent.cutoff()
    }

    pub(super) fn resolution(&self) -> Resolution {
        self.incumbent.resolution()
    }

    pub(super) fn best(&self) -> Option<Arc<Point>> {
        self.lock().first().cloned()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.lock().is_empty()
    }

    /// Any but the best.
    pub(super) fn mate(&self, random: &mut Rng) -> Option<Arc<Point>> {
        random.choice(self.lock().get(1..)?).cloned()
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Arc<Point>>> {
        self.elite.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
