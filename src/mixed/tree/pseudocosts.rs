//! Pseudocosts: the mean gain in the objective per unit of change, for each column and direction (Bénichou and others,
//! "Experiments in mixed-integer linear programming", 1971), and how often a branch was pruned at once.

use super::queue::Branch;
use crate::bytes::wire;
use crate::mixed::relaxation::LinearRelaxation;
use crate::run::Outbox;

/// A pseudocost with this many observations is trusted.
const RELIABLE: f64 = 3.0;

/// What the branches on one side of a column have done.
#[derive(Clone, Copy, Default)]
struct History {
    /// The sum of the gains per unit, and their number.
    gain: f64,
    gains: f64,
    /// The number of branches that were pruned at once.
    failures: f64,
}

impl History {
    fn count(self) -> f64 {
        self.gains + self.failures
    }
}

/// What one branch has done, for the pseudocosts of other ranks.
#[derive(Clone, Copy)]
pub(in crate::mixed) struct Observation {
    variable: usize,
    is_up: bool,
    /// The gain per unit. `None` if the branch was pruned at once.
    gain: Option<f64>,
}

#[derive(Default)]
pub(in crate::mixed) struct Pseudocosts {
    /// Downwards and upwards. They are by variable of the scaled model, and so outlast a restart.
    histories: Vec<[History; 2]>,
    overall: History,
    /// The histories at the last merge with other threads.
    merged: Vec<[History; 2]>,
    pub(in crate::mixed) unsent: Outbox<Observation>,
}

wire!(struct Observation { variable, is_up, gain });
wire!(struct History { gain, gains, failures });
wire!(struct Pseudocosts { histories, overall; merged; unsent });

impl Pseudocosts {
    pub(super) fn for_new_tree(&self) -> Self {
        Self {
            histories: self.histories.clone(),
            merged: self.histories.clone(),
            overall: self.overall,
            unsent: Outbox::default(),
        }
    }

    /// Adds to the first what the others have observed since the last merge, and gives them the sums.
    pub(super) fn merge(mut all: Vec<&mut Self>) {
        let (first, others) = all.split_at_mut(1);
        let sums = &mut first[0].histories;
        for other in others.iter() {
            sums.resize(sums.len().max(other.histories.len()), Default::default());
            let known = other
                .merged
                .iter()
                .flatten()
                .copied()
                .chain(std::iter::repeat(History::default()));
            for ((sum, new), old) in sums
                .iter_mut()
                .flatten()
                .zip(other.histories.iter().flatten())
                .zip(known)
            {
                sum.gain += new.gain - old.gain;
                sum.gains += new.gains - old.gains;
                sum.failures += new.failures - old.failures;
            }
        }
        for other in others {
            other.histories.clone_from(sums);
            other.merged.clone_from(sums);
        }
    }

    /// Records a branch's objective value, or `None` if the branch was pruned.
    pub(super) fn record(
        &mut self,
        relaxation: &LinearRelaxation,
        branch: Branch,
        objective: Option<f64>,
    ) {
        let gain = |objective: f64| {
            (objective - branch.objective).max(0.0) / branch.distance.abs().max(1e-3)
        };
        let observation = Observation {
            variable: relaxation.program.variables[branch.literal.column()],
            is_up: branch.distance > 0.0,
            gain: objective.map(gain),
        };
        self.observe(observation);
        self.unsent.push(observation);
    }

    pub(in crate::mixed) fn observe(&mut self, observation: Observation) {
        let Observation {
            variable,
            is_up,
            gain,
        } = observation;
        if self.histories.len() <= variable {
            self.histories.resize(variable + 1, Default::default());
        }
        let own = &mut self.histories[variable][usize::from(is_up)];
        for history in [own, &mut self.overall] {
            match gain {
                Some(gain) => {
                    history.gain += gain;
                    history.gains += 1.0;
                }
                None => history.failures += 1.0,
            }
        }
    }

    fn history(&self, relaxation: &LinearRelaxation, column: usize) -> [History; 2] {
        (self
            .histories
            .get(relaxation.program.variables[column])
            .copied())
        .unwrap_or_default()
    }

    pub(super) fn mean_gain(&self) -> f64 {
        (self.overall.gain / self.overall.gains).max(1e-100)
    }

    /// The gains that the two sides of a split are expected to bring.
    pub(super) fn expected_gains(
        &self,
        relaxation: &LinearRelaxation,
        column: usize,
        value: f64,
    ) -> [f64; 2] {
        let ([down, up], fraction) = (self.history(relaxation, column), value - value.floor());
        let rate = |side: History| {
            if side.gains > 0.0 {
                side.gain / side.gains
            } else {
                self.mean_gain()
            }
        };
        [rate(down) * fraction, rate(up) * (1.0 - fraction)]
    }

    /// Whether both directions have been observed often enough to do without strong branching.
    pub(super) fn is_reliable(&self, relaxation: &LinearRelaxation, column: usize) -> bool {
        let histories = self.history(relaxation, column);
        histories.iter().all(|side| side.count() >= RELIABLE)
    }

    /// Downwards and upwards: about the share of the column's branches that were pruned at once.
    pub(super) fn failure_rates(&self, relaxation: &LinearRelaxation, column: usize) -> [f64; 2] {
        (self.history(relaxation, column)).map(|side| side.failures / (side.count() + 1.0))
    }
}
