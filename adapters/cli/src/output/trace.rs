//! The bound and the incumbent over time: recorded from a run's progress, and written as CSV.

use std::time::Duration;

use minmarg::{Phase, Recorder, Status};

use crate::output::number;
use crate::output::snapshot::Snapshot;

/// The run's state, `seconds` after the program's start.
#[derive(Clone, Copy)]
pub struct Sample {
    pub seconds: f64,
    /// `None` in the last sample.
    pub phase: Option<Phase>,
    pub snapshot: Snapshot,
}

/// The last sample is the run's result.
pub struct Trace {
    pub samples: Vec<Sample>,
    pub status: Status,
}

impl Trace {
    /// The run began after `read_time`, and ended `run_time` later with this result.
    pub fn new(
        recorder: &Recorder,
        read_time: Duration,
        run_time: Duration,
        status: Status,
        result: Snapshot,
    ) -> Self {
        let sample = |elapsed: Duration, phase, snapshot| Sample {
            seconds: (read_time + elapsed.min(run_time)).as_secs_f64(),
            phase,
            snapshot,
        };
        let events = recorder.samples(result.sense, result.bound).into_iter();
        let mut samples = Vec::from_iter(events.map(|event| {
            let snapshot = Snapshot::from_progress(&event, result.sense);
            sample(event.elapsed, Some(event.phase), snapshot)
        }));
        samples.push(sample(run_time, None, result));
        Self { samples, status }
    }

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
        let (earlier, mut settings) = (Recorder::default(), minmarg::Settings::default());
        let (first, recorder) = (earlier.clone(), Recorder::default());
        settings.observer = Some(minmarg::Observer::new(move |progress| {
            first.record(progress)
        }));
        minmarg::bound(&minmarg::Model::default(), &settings).unwrap();
        let mut event = earlier.samples(minmarg::Sense::Minimize, None).remove(0);
        for step in 1..=1_000_000 {
            (event.elapsed, event.bound) = (Duration::from_millis(50) * step, Some(step.into()));
            recorder.record(&event);
        }
        let result = Snapshot {
            bound: Some(9e5),
            ..Snapshot::default()
        };
        let [read, run] = [1, 60_000].map(Duration::from_secs);
        let trace = Trace::new(&recorder, read, run, Status::GapLimit, result);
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
