//! Chooses the column to branch on: by pseudocosts, and by strong branching until those are reliable
//! (Achterberg, Koch and Martin, "Branching rules revisited", 2005). Ties go to the column whose branches
//! were most often infeasible, or that was in recent conflicts (Achterberg and Berthold, "Hybrid branching", 2009).

use super::queue::Branch;
use crate::bytes::wire;
use crate::lp::{Budget, Ending};
use crate::mixed::literal::Literal;
use crate::mixed::relaxation::LinearRelaxation;
use crate::run::{Limits, Stop, Work};

/// A pseudocost with this many observations is trusted.
const RELIABLE: f64 = 3.0;

/// Strong branching ends after this many candidates in a row that are no better.
const LOOKAHEAD: usize = 4;

const STRONG_ITERATIONS: u64 = 50;

/// The share of all work that strong branching may take.
const STRONG_SHARE: f64 = 0.5;

/// Each conflict counts this much more than the one before.
const CONFLICT_GROWTH: f64 = 1.02;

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
    /// Per unit. `None` if it was pruned at once.
    gain: Option<f64>,
}

pub(super) enum Decision {
    /// Split the column's range at this value, which is not whole.
    Split(usize, f64),
    /// One side of a split has no solution of interest. This is the other.
    Tighten(Literal),
}

#[derive(Default)]
pub(in crate::mixed) struct Brancher {
    /// By variable of the scaled model, so that it outlasts a restart: downwards and upwards.
    histories: Vec<[History; 2]>,
    overall: History,
    /// The histories at the last merge with other threads.
    merged: Vec<[History; 2]>,
    /// By column: how often it was in recent conflicts.
    conflicts: Vec<f64>,
    conflict_weight: f64,
    conflict_total: f64,
    strong_work: Work,
    /// Since they were last taken, if other ranks want them.
    pub(in crate::mixed) observations: Option<Vec<Observation>>,
}

wire!(struct Observation { variable, is_up, gain });
wire!(struct History { gain, gains, failures });
wire!(struct Brancher { histories, overall; merged; conflicts; conflict_weight; conflict_total; strong_work; observations });

/// The two sides of a split, downwards and upwards.
pub(super) fn branches(column: usize, value: f64, objective: f64) -> [Branch; 2] {
    let (floor, ceiling) = (value.floor(), value.floor() + 1.0);
    [
        (Literal::at_most(column, floor), floor),
        (Literal::at_least(column, ceiling), ceiling),
    ]
    .map(|(literal, end)| Branch {
        literal,
        distance: end - value,
        objective,
    })
}

/// A longer clause would seldom propagate.
fn longest_clause(relaxation: &LinearRelaxation) -> usize {
    30 + relaxation.program.integers.len() / 20
}

impl Brancher {
    pub(in crate::mixed) fn for_new_tree(&self) -> Self {
        Self {
            histories: self.histories.clone(),
            merged: self.histories.clone(),
            overall: self.overall,
            ..Self::default()
        }
    }

    /// Adds what each of the others has observed since the last merge to the first, and copies that.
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

    /// After a propagation that failed.
    pub(super) fn learn_from_conflict(&mut self, relaxation: &mut LinearRelaxation) {
        if relaxation
            .domain
            .learn(longest_clause(relaxation))
            .is_some()
        {
            self.count_conflict(relaxation);
        }
    }

    /// After a solve that has pruned its domain.
    pub(super) fn learn_from_duals(&mut self, relaxation: &mut LinearRelaxation, cutoff: f64) {
        if relaxation.learn_from_duals(cutoff, longest_clause(relaxation)) {
            self.count_conflict(relaxation);
        }
    }

    fn count_conflict(&mut self, relaxation: &LinearRelaxation) {
        self.conflicts
            .resize(relaxation.program.column_count(), 0.0);
        self.conflict_weight = (CONFLICT_GROWTH * self.conflict_weight).max(1.0);
        for column in relaxation.domain.involved() {
            self.conflicts[column] += self.conflict_weight;
            self.conflict_total += self.conflict_weight;
        }
        if self.conflict_weight > 1e50 {
            let counts = self.conflicts.iter_mut().chain([&mut self.conflict_total]);
            counts.for_each(|count| *count /= self.conflict_weight);
            self.conflict_weight = 1.0;
        }
    }

    /// Takes a branch's objective value, or `None` if it was pruned.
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
        if let Some(observations) = &mut self.observations {
            observations.push(observation);
        }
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

    fn mean_gain(&self) -> f64 {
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

    fn score(&self, gains: [f64; 2], relaxation: &LinearRelaxation, column: usize) -> f64 {
        let histories = self.history(relaxation, column);
        let [down, up] = gains.map(|gain| (gain / self.mean_gain()).max(1e-4));
        let [left, right] = histories.map(|side| side.failures / (side.count() + 1.0) + 0.01);
        let conflicts = (self.conflicts.get(column)).map_or(0.0, |count| {
            count * self.conflicts.len() as f64 / self.conflict_total.max(1e-100)
        });
        let bounded = |score: f64| score / (1.0 + score);
        bounded(down * up) + 0.01 * left * right + 0.01 * bounded(conflicts / 10.0)
    }

    /// There must be a candidate. The relaxation is left with the basis that it had.
    pub(super) fn choose(
        &mut self,
        relaxation: &mut LinearRelaxation,
        candidates: &[(usize, f64)],
        objective: f64,
        cutoff: f64,
        limits: Limits<'_>,
    ) -> Result<Decision, Stop> {
        let score = |&(column, value): &(usize, f64)| {
            let gains = self.expected_gains(relaxation, column, value);
            (self.score(gains, relaxation, column), column, value)
        };
        let mut ranked: Vec<_> = candidates.iter().map(score).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        relaxation.other_work += 40 * ranked.len() as Work;
        let (mut best, mut since_best) = ((f64::NEG_INFINITY, ranked[0].1, ranked[0].2), 0);
        for &(mut score, column, value) in &ranked {
            let is_reliable = self
                .history(relaxation, column)
                .iter()
                .all(|side| side.count() >= RELIABLE);
            let is_affordable = (self.strong_work as f64) < STRONG_SHARE * relaxation.work() as f64;
            if !is_reliable && is_affordable && ranked.len() > 1 {
                let (sides, mut gains) = (branches(column, value, objective), [0.0; 2]);
                for side in [1, 0] {
                    let reached = self.try_branch(relaxation, sides[side], cutoff, limits)?;
                    self.record(relaxation, sides[side], reached);
                    let Some(reached) = reached else {
                        return Ok(Decision::Tighten(sides[1 - side].literal));
                    };
                    gains[side] = reached - objective;
                }
                score = self.score(gains, relaxation, column);
            }
            since_best += 1;
            if score > best.0 {
                (best, since_best) = ((score, column, value), 0);
            } else if since_best >= LOOKAHEAD {
                break;
            }
        }
        Ok(Decision::Split(best.1, best.2))
    }

    /// The objective value after a few iterations, or `None` if the branch is proved to be of no interest.
    fn try_branch(
        &mut self,
        relaxation: &mut LinearRelaxation,
        branch: Branch,
        cutoff: f64,
        limits: Limits<'_>,
    ) -> Result<Option<f64>, Stop> {
        let (before, level) = (relaxation.work(), relaxation.domain.level());
        let mut reached = None;
        if !relaxation.domain.apply(branch.literal) {
            self.learn_from_conflict(relaxation);
        } else {
            let saved = relaxation.solver.simplex.save();
            let budget = Budget {
                cutoff,
                iterations: STRONG_ITERATIONS,
                ..Budget::UNLIMITED
            };
            let ending = relaxation.solve_unchecked(budget, limits)?;
            let is_pruned = matches!(ending, Ending::Infeasible | Ending::Cutoff)
                && (relaxation.solve(budget, limits)? == Ending::Infeasible
                    || relaxation.bound() > cutoff);
            if is_pruned {
                self.learn_from_duals(relaxation, cutoff);
            }
            reached =
                (!is_pruned).then(|| relaxation.objective().min(cutoff).max(branch.objective));
            relaxation.solver.simplex.restore(saved);
        }
        relaxation.domain.undo(level);
        self.strong_work += relaxation.work() - before;
        Ok(reached)
    }
}
