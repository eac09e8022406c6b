//! Chooses the column to branch on: by pseudocosts, and by strong branching until those are reliable
//! (Achterberg, Koch and Martin, "Branching rules revisited", 2005). Ties go to the column whose branches
//! were most often infeasible (Achterberg and Berthold, "Hybrid branching", 2009).

use super::queue::Branch;
use crate::lp::{Budget, Ending};
use crate::mixed::domain::Change;
use crate::mixed::relaxation::LinearRelaxation;
use crate::run::{Limits, Stop, Work};

/// A pseudocost with this many observations is trusted.
const RELIABLE: f64 = 3.0;

/// Strong branching ends after this many candidates in a row that are no better.
const LOOKAHEAD: usize = 4;

const STRONG_ITERATIONS: u64 = 50;

/// The share of all work that strong branching may take.
const STRONG_SHARE: f64 = 0.5;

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

pub(super) enum Decision {
    /// Split the column's range at this value, which is not whole.
    Split(usize, f64),
    /// One side of a split has no solution of interest. This is the other.
    Tighten(Change),
}

#[derive(Default)]
pub(super) struct Brancher {
    /// By variable of the scaled model, so that it outlasts a restart: downwards and upwards.
    histories: Vec<[History; 2]>,
    overall: History,
    strong_work: Work,
}

/// The two sides of a split, downwards and upwards.
pub(super) fn branches(column: usize, value: f64, objective: f64) -> [Branch; 2] {
    let (floor, ceiling) = (value.floor(), value.floor() + 1.0);
    [
        (Change::at_most(column, floor), floor),
        (Change::at_least(column, ceiling), ceiling),
    ]
    .map(|(change, end)| Branch {
        change,
        distance: end - value,
        objective,
    })
}

impl Brancher {
    pub(super) fn for_new_tree(self) -> Self {
        Self {
            strong_work: 0,
            ..self
        }
    }

    /// Takes a branch's objective value, or `None` if it was pruned.
    pub(super) fn record(
        &mut self,
        relaxation: &LinearRelaxation,
        branch: Branch,
        objective: Option<f64>,
    ) {
        let variable = relaxation.program.variables[branch.change.column];
        if self.histories.len() <= variable {
            self.histories.resize(variable + 1, Default::default());
        }
        let own = &mut self.histories[variable][usize::from(branch.distance > 0.0)];
        for history in [own, &mut self.overall] {
            match objective.map(|objective| (objective - branch.objective).max(0.0)) {
                Some(gain) => {
                    history.gain += gain / branch.distance.abs().max(1e-3);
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

    fn score(&self, gains: [f64; 2], histories: [History; 2]) -> f64 {
        let [down, up] = gains.map(|gain| (gain / self.mean_gain()).max(1e-4));
        let [left, right] = histories.map(|side| side.failures / (side.count() + 1.0) + 0.01);
        down * up + 0.01 * left * right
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
            (
                self.score(gains, self.history(relaxation, column)),
                column,
                value,
            )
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
                        return Ok(Decision::Tighten(sides[1 - side].change));
                    };
                    gains[side] = reached - objective;
                }
                score = self.score(gains, self.history(relaxation, column));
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
        let (before, mark) = (relaxation.work(), relaxation.domain.mark());
        let mut reached = None;
        if relaxation.apply(branch.change) {
            let saved = relaxation.solver.simplex.save();
            let budget = Budget {
                cutoff,
                iterations: STRONG_ITERATIONS,
                ..Budget::UNLIMITED
            };
            let ending = relaxation.probe(budget, limits)?;
            let is_pruned = matches!(ending, Ending::Infeasible | Ending::Cutoff)
                && (relaxation.solve(budget, limits)? == Ending::Infeasible
                    || relaxation.bound() > cutoff);
            reached =
                (!is_pruned).then(|| relaxation.objective().min(cutoff).max(branch.objective));
            relaxation.solver.simplex.restore(saved);
        }
        relaxation.domain.undo(mark);
        self.strong_work += relaxation.work() - before;
        Ok(reached)
    }
}
