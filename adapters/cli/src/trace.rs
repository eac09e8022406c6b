//! The bound and the incumbent over time: recorded from a run's progress, and written as CSV.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use minmarg::{Phase, Progress, Sense, Status};

use crate::number;
use crate::snapshot::Snapshot;

/// A change in the bound alone is recorded once the elapsed time has grown by this factor, so the
/// number of rows is logarithmic in the run time.
const SPACING: f64 = 1.001;

/// The run's state, `seconds` after the program's start.
#[derive(Clone, Copy)]
pub struct Sample {
    pub seconds: f64,
    /// `None` in the last sample.
    pub phase: Option<Phase>,
    pub snapshot: Snapshot,
}

/// Collects progress events. Clones share one list.
#[derive(Clone, Default)]
pub struct Recorder(Arc<Mutex<Vec<Progress>>>);

/// The last sample is the run's result.
pub struct Trace {
    pub samples: Vec<Sample>,
    pub status: Status,
}

impl Recorder {
    pub fn record(&self, progress: &Progress) {
        let mut events = self.lock();
        let is_change = |last: &Progress| {
            (last.phase, last.objective) != (progress.phase, progress.objective)
                || (last.bound != progress.bound
                    && progress.elapsed >= last.elapsed.mul_f64(SPACING))
        };
        if events.last().is_none_or(is_change) {
            events.push(progress.clone());
        }
    }

    /// The run began after `read_time`, and ended `run_time` later with this result.
    pub fn finish(
        &self,
        read_time: Duration,
        run_time: Duration,
        status: Status,
        result: Snapshot,
    ) -> Trace {
        let sample = |elapsed: Duration, phase, snapshot| Sample {
            seconds: (read_time + elapsed.min(run_time)).as_secs_f64(),
            phase,
            snapshot,
        };
        // To stay deterministic, a run that ends by itself discards bounds that were computed only for
        // progress reports. So each sample is clamped to the later bounds.
        let weaker = match result.sense {
            Sense::Minimize => f64::min,
            Sense::Maximize => f64::max,
        };
        let (mut samples, mut later) = (vec![sample(run_time, None, result)], result.bound);
        for event in self.lock().iter_mut().rev() {
            event.bound = event
                .bound
                .map(|bound| weaker(bound, later.unwrap_or(bound)));
            later = event.bound.or(later);
            samples.push(sample(
                event.elapsed,
                Some(event.phase),
                Snapshot::from_progress(event, result.sense),
            ));
        }
        samples.reverse();
        Trace { samples, status }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Progress>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Trace {
    pub fn to_csv(&self) -> String {
        let mut csv = String::from("seconds,iterations,bound,objective,gap,state\n");
        for Sample {
            seconds,
            phase,
            snapshot,
        } in &self.samples
        {
            let [bound, objective, gap] = [snapshot.bound, snapshot.objective, snapshot.gap]
                .map(|value| value.map(number::exact).unwrap_or_default());
            let state = phase.map_or(self.status.to_string(), |phase| phase.to_string());
            let iterations = snapshot.iterations;
            csv += &format!("{seconds:.6},{iterations},{bound},{objective},{gap},{state}\n");
        }
        csv
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_takes_few_rows_and_none_claims_more_than_the_result() {
        let (recorder, mut settings) = (Recorder::default(), minmarg::Settings::default());
        let first = recorder.clone();
        settings.observer = Some(minmarg::Observer::new(move |progress| {
            first.record(progress)
        }));
        minmarg::bound(&minmarg::Model::default(), &settings).unwrap();
        let mut event = recorder.lock().drain(..).next().unwrap();
        for step in 1..=1_000_000 {
            (event.elapsed, event.bound) = (Duration::from_millis(50) * step, Some(step.into()));
            recorder.record(&event);
        }
        let result = Snapshot {
            bound: Some(9e5),
            ..Snapshot::default()
        };
        let [read, run] = [1, 60_000].map(Duration::from_secs);
        let trace = recorder.finish(read, run, Status::GapLimit, result);
        assert!((1000..10_000).contains(&trace.samples.len()));
        assert!(
            trace
                .samples
                .is_sorted_by_key(|sample| sample.snapshot.bound)
        );
        assert!(
            trace
                .to_csv()
                .ends_with("\n60001.000000,0,900000,,,gap_limit\n")
        );
    }
}
