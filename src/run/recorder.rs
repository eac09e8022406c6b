//! The bound and the incumbent over time.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Progress;
use crate::model::Sense;

/// A change in the bound alone is recorded once the elapsed time has grown by this factor.
const SPACING: f64 = 1.001;

/// Collects a run's [`Progress`], for a plot. The number of samples is logarithmic in the run time. Clones share one list.
#[derive(Clone, Debug, Default)]
pub struct Recorder(Arc<Mutex<Vec<Progress>>>);

impl Recorder {
    /// For an [`Observer`](super::Observer) to call.
    pub fn record(&self, progress: &Progress) {
        let mut samples = self.lock();
        let is_change = |last: &Progress| {
            (last.phase, last.objective) != (progress.phase, progress.objective)
                || (last.bound != progress.bound
                    && progress.elapsed >= last.elapsed.mul_f64(SPACING))
        };
        if samples.last().is_none_or(is_change) {
            samples.push(progress.clone());
        }
    }

    /// The samples of a run that has ended with this bound. None has a stronger bound than a later one.
    pub fn samples(&self, sense: Sense, last_bound: Option<f64>) -> Vec<Progress> {
        // To stay deterministic, a run that ends by itself discards the bounds that it computed only for progress reports.
        let weaker = match sense {
            Sense::Minimize => f64::min,
            Sense::Maximize => f64::max,
        };
        let (mut samples, mut later) = (self.lock().clone(), last_bound);
        for sample in samples.iter_mut().rev() {
            sample.bound = (sample.bound).map(|bound| weaker(bound, later.unwrap_or(bound)));
            later = sample.bound.or(later);
        }
        samples
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Progress>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
