//! From the bound's gains: how accurately the next round is solved, when triplets join, and when the rounds end.

/// A round's tolerance is `min(TOLERANCE_SHARE * the last round's relative gain, LOOSEST)`.
const TOLERANCE_SHARE: f64 = 0.1;
const LOOSEST: f64 = 1e-3;

/// The first round's iterations. They double when no row is found, or a slow round does not converge.
const ROUND_ITERATIONS: u64 = 400;

/// Triplets join once a round gains at most `max(CYCLE_SHARE * the greatest gain, CYCLE_GAIN * |bound|)`.
const CYCLE_SHARE: f64 = 0.2;
const CYCLE_GAIN: f64 = 1e-3;

/// With an incumbent, a round is slow if it closes at most this share of the gap.
const GAP_SHARE: f64 = 0.05;

/// The rounds end after this many slow ones in a row.
const MOST_SLOW_ROUNDS: usize = 4;

pub(super) struct Schedule {
    /// The next round's.
    pub(super) tolerance: f64,
    pub(super) iterations: u64,
    pub(super) uses_triplets: bool,
    pub(super) slow_rounds: usize,
    greatest_gain: f64,
    /// The settings' tolerance.
    finest: f64,
}

impl Schedule {
    pub(super) fn new(finest: f64) -> Self {
        Self {
            tolerance: LOOSEST.max(finest),
            iterations: ROUND_ITERATIONS,
            uses_triplets: false,
            slow_rounds: 0,
            greatest_gain: 0.0,
            finest,
        }
    }

    /// Records a round that has raised the bound from `before` to `after`.
    pub(super) fn record(
        &mut self,
        before: f64,
        after: f64,
        has_converged: bool,
        incumbent: Option<f64>,
    ) {
        let (gain, size) = (after - before, after.abs().max(before.abs()));
        self.greatest_gain = gain.max(self.greatest_gain);
        let enough = incumbent.map_or(self.finest * size, |cost| GAP_SHARE * (cost - before));
        self.slow_rounds = if gain > enough {
            0
        } else {
            self.slow_rounds + 1
        };
        self.uses_triplets |= gain <= (CYCLE_SHARE * self.greatest_gain).max(CYCLE_GAIN * size);
        if self.slow_rounds > 0 && !has_converged {
            self.iterations = self.iterations.saturating_mul(2);
        }
        self.tolerance = (TOLERANCE_SHARE * gain / size)
            .min(LOOSEST)
            .max(self.finest);
    }

    /// After a round that adds no row: the next solves the same relaxation more accurately.
    pub(super) fn refine(&mut self) {
        (self.tolerance, self.iterations) = (self.finest, self.iterations.saturating_mul(2));
    }

    pub(super) fn has_tailed_off(&self) -> bool {
        self.slow_rounds >= MOST_SLOW_ROUNDS
    }
}
