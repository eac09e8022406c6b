//! The bound and the best solution over time: gathered from a run's progress, and written as CSV.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use minmarg::{Phase, Progress, Sense, Status};

use crate::number;
use crate::standing::Standing;

/// A new bound alone gets a row once the time has grown by this factor, so days take few rows.
const SPACING: f64 = 1.001;

/// What was known some seconds after the program's start.
#[derive(Clone, Copy)]
pub struct Moment {
    pub seconds: f64,
    /// None at the end.
    pub phase: Option<Phase>,
    pub standing: Standing,
}

/// Clones share what they have recorded.
#[derive(Clone, Default)]
pub struct Recorder(Arc<Mutex<Vec<Progress>>>);

/// Its last moment is the run's result.
pub struct Trace {
    pub moments: Vec<Moment>,
    pub status: Status,
}

impl Recorder {
    pub fn record(&self, progress: &Progress) {
        let mut events = self.lock();
        let is_news = |last: &Progress| {
            (last.phase, last.objective) != (progress.phase, progress.objective)
                || (last.bound != progress.bound
                    && progress.elapsed >= last.elapsed.mul_f64(SPACING))
        };
        if events.last().is_none_or(is_news) {
            events.push(progress.clone());
        }
    }

    /// The run began after `read_time`, and ended `run_time` later with this result.
    pub fn finish(
        &self,
        read_time: Duration,
        run_time: Duration,
        status: Status,
        result: Standing,
    ) -> Trace {
        let moment = |elapsed: Duration, phase, standing| Moment {
            seconds: (read_time + elapsed.min(run_time)).as_secs_f64(),
            phase,
            standing,
        };
        // A run that ends by itself drops bounds that it took only for show, so that it repeats exactly.
        let weaker = match result.sense {
            Sense::Minimize => f64::min,
            Sense::Maximize => f64::max,
        };
        let (mut moments, mut later) = (vec![moment(run_time, None, result)], result.bound);
        for event in self.lock().iter_mut().rev() {
            event.bound = event.bound.map(|own| weaker(own, later.unwrap_or(own)));
            later = event.bound.or(later);
            moments.push(moment(
                event.elapsed,
                Some(event.phase),
                Standing::during(event, result.sense),
            ));
        }
        moments.reverse();
        Trace { moments, status }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Progress>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Trace {
    pub fn to_csv(&self) -> String {
        let mut csv = String::from("seconds,iterations,bound,objective,gap,state\n");
        for Moment {
            seconds,
            phase,
            standing,
        } in &self.moments
        {
            let [bound, objective, gap] = [standing.bound, standing.objective, standing.gap]
                .map(|value| value.map(number::exact).unwrap_or_default());
            let state = phase.map_or(self.status.to_string(), |phase| phase.to_string());
            let iterations = standing.iterations;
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
        let result = Standing {
            bound: Some(9e5),
            ..Standing::default()
        };
        let [read, run] = [1, 60_000].map(Duration::from_secs);
        let trace = recorder.finish(read, run, Status::GapLimit, result);
        assert!((1000..10_000).contains(&trace.moments.len()));
        assert!(
            trace
                .moments
                .is_sorted_by_key(|moment| moment.standing.bound)
        );
        assert!(
            trace
                .to_csv()
                .ends_with("\n60001.000000,0,900000,,,gap_limit\n")
        );
    }
}
