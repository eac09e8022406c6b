//! Limits the time spent on safe bounds that only serve progress reports.

use std::time::Duration;

use crate::clock::Instant;
use crate::run::Run;

/// The time between two such bounds is `max(INTERVAL, SPACING * the time that the last one took)`.
const INTERVAL: Duration = Duration::from_millis(200);
const SPACING: u32 = 20;

pub(crate) struct ReportTimer {
    next: Instant,
}

impl ReportTimer {
    pub(crate) fn new(run: &Run<'_>) -> Self {
        Self {
            next: Instant::now() + run.interval(INTERVAL),
        }
    }

    /// Calls `certify` if the run has an observer and a bound is due.
    pub(crate) fn when_due(&mut self, run: &Run<'_>, certify: impl FnOnce()) {
        let start = Instant::now();
        if run.settings.observer.is_some() && start >= self.next {
            certify();
            self.next = Instant::now() + run.interval(INTERVAL).max(SPACING * start.elapsed());
        }
    }
}
