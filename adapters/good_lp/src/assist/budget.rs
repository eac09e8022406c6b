//! How long minmarg may run before the other solver takes over.

use std::time::Duration;

use minmarg::{Model, Settings};

/// The first budget is `LEAST + PER_NONZERO × nonzeros`.
const LEAST: Duration = Duration::from_millis(100);
const PER_NONZERO: Duration = Duration::from_micros(4);

/// Whenever the gap falls below `PROGRESS` times its value at the last extension, the deadline moves to
/// `EXTENSION × elapsed`.
const PROGRESS: f64 = 0.97;
const EXTENSION: u32 = 2;

pub(super) struct Budget {
    deadline: Duration,
    /// The gap at the last extension.
    gap: f64,
}

impl Budget {
    /// Without progress, the other solver gets at least half of the time limit.
    pub(super) fn new(model: &Model, settings: &Settings) -> Self {
        let nonzeros = u32::try_from(model.nonzero_count()).unwrap_or(u32::MAX);
        let most = settings.time_limit.map_or(Duration::MAX, |limit| limit / 2);
        Self {
            deadline: most.min(LEAST + nonzeros * PER_NONZERO),
            gap: f64::INFINITY,
        }
    }

    pub(super) fn record(&mut self, elapsed: Duration, gap: Option<f64>) {
        if let Some(gap) = gap.filter(|&gap| gap < PROGRESS * self.gap) {
            (self.gap, self.deadline) = (gap, self.deadline.max(EXTENSION * elapsed));
        }
    }

    pub(super) fn deadline(&self) -> Duration {
        self.deadline
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_falling_gap_extends_the_budget() {
        let mut settings = Settings::default();
        settings.time_limit = Some(Duration::from_millis(120));
        let mut budget = Budget::new(&Model::default(), &settings);
        for (elapsed, gap, deadline) in [
            (40, None, 60),
            (50, Some(0.5), 100),
            (70, Some(0.49), 100),
            (90, Some(0.48), 180),
            (170, Some(0.48), 180),
        ] {
            budget.record(Duration::from_millis(elapsed), gap);
            assert_eq!(budget.deadline(), Duration::from_millis(deadline));
        }
    }
}
