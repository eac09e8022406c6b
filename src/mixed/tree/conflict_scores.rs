//! How often each column took part in recent conflicts, with exponential decay as in VSIDS.

/// Each conflict counts this much more than the one before.
const GROWTH: f64 = 1.02;

#[derive(Default)]
pub(super) struct ConflictScores {
    /// By column, and empty before the first conflict.
    scores: Vec<f64>,
    increment: f64,
    total: f64,
}

impl ConflictScores {
    pub(super) fn bump(&mut self, columns: impl Iterator<Item = usize>, column_count: usize) {
        self.scores.resize(column_count, 0.0);
        self.increment = (GROWTH * self.increment).max(1.0);
        for column in columns {
            self.scores[column] += self.increment;
            self.total += self.increment;
        }
        if self.increment > 1e50 {
            let scores = self.scores.iter_mut().chain([&mut self.total]);
            scores.for_each(|score| *score /= self.increment);
            self.increment = 1.0;
        }
    }

    /// The column's score over the mean score.
    pub(super) fn relative(&self, column: usize) -> f64 {
        let relative = |score: &f64| score * self.scores.len() as f64 / self.total.max(1e-100);
        self.scores.get(column).map_or(0.0, relative)
    }
}
