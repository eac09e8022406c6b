//! The incumbent's objective, the bound and the gap, during a run or at its end.

use minmarg::{Outcome, Progress, Sense};

use crate::output::number;

#[derive(Clone, Copy, Default)]
pub struct Snapshot {
    pub sense: Sense,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub gap: Option<f64>,
    pub iterations: u64,
}

impl Snapshot {
    pub fn from_progress(progress: &Progress, sense: Sense) -> Self {
        Self {
            sense,
            objective: progress.objective,
            bound: progress.bound,
            gap: progress.gap(),
            iterations: progress.iterations,
        }
    }

    pub fn from_outcome(outcome: &Outcome, sense: Sense) -> Self {
        Self {
            sense,
            objective: outcome.objective(),
            bound: outcome.bound,
            gap: outcome.gap(),
            iterations: outcome.iterations,
        }
    }

    /// The bound, rounded away from the optimum for display. A bound that equals the objective is shown in full.
    pub fn short_bound(&self) -> Option<String> {
        self.bound.map(|bound| match self.objective {
            Some(objective) if objective == bound => number::exact(bound),
            _ => number::bound(bound, self.sense),
        })
    }

    /// Labels and values, without those that are unknown.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, String)> + use<> {
        let fields = [
            ("objective", self.objective.map(number::exact)),
            ("bound", self.short_bound()),
            ("gap", self.gap.map(number::gap)),
            ("iterations", Some(self.iterations.to_string())),
        ];
        (fields.into_iter()).filter_map(|(label, value)| Some((label, value?)))
    }
}
