//! Reliability branching: chooses the column by pseudocosts, and by strong branching until the pseudocosts are
//! reliable (Achterberg, Koch and Martin, "Branching rules revisited", 2005). Ties go to the column whose branches
//! were most often infeasible, or that was in recent conflicts (Achterberg and Berthold, "Hybrid branching", 2009).

use super::conflict_scores::ConflictScores;
use super::pseudocosts::Pseudocosts;
use super::queue::Branch;
use crate::bytes::wire;
use crate::lp::{Budget, Ending};
use crate::mixed::literal::Literal;
use crate::mixed::relaxation::LinearRelaxation;
use crate::run::{Limits, Stop, Work};

/// Strong branching ends after this many candidates in a row that are no better.
const LOOKAHEAD: usize = 4;

const STRONG_ITERATIONS: u64 = 50;

/// The share of all work that strong branching may take.
const STRONG_SHARE: f64 = 0.5;

pub(super) enum Decision {
    /// Split the column's range at this value, which is not whole.
    Split(usize, f64),
    /// One side of a split has no solution of interest. This is the other.
    Tighten(Literal),
}

#[derive(Default)]
pub(in crate::mixed) struct Brancher {
    pub(in crate::mixed) pseudocosts: Pseudocosts,
    conflicts: ConflictScores,
    /// The work that strong branching has taken.
    strong_work: Work,
}

wire!(struct Brancher { pseudocosts; conflicts; strong_work });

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
    /// Keeps only the pseudocosts.
    pub(in crate::mixed) fn for_new_tree(&self) -> Self {
        Self {
            pseudocosts: self.pseudocosts.for_new_tree(),
            ..Self::default()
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
        let (columns, count) = (
            relaxation.domain.involved(),
            relaxation.program.column_count(),
        );
        self.conflicts.bump(columns, count);
    }

    /// The product rule on the two gains. The failure rates and the conflict score break ties.
    fn score(&self, gains: [f64; 2], relaxation: &LinearRelaxation, column: usize) -> f64 {
        let [down, up] = gains.map(|gain| (gain / self.pseudocosts.mean_gain()).max(1e-4));
        let [left, right] =
            (self.pseudocosts.failure_rates(relaxation, column)).map(|rate| rate + 0.01);
        let conflicts = self.conflicts.relative(column);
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
            let gains = self.pseudocosts.expected_gains(relaxation, column, value);
            (self.score(gains, relaxation, column), column, value)
        };
        let mut ranked: Vec<_> = candidates.iter().map(score).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        relaxation.other_work += 40 * ranked.len() as Work;
        let (mut best, mut since_best) = ((f64::NEG_INFINITY, ranked[0].1, ranked[0].2), 0);
        for &(mut score, column, value) in &ranked {
            let is_reliable = self.pseudocosts.is_reliable(relaxation, column);
            let is_affordable = (self.strong_work as f64) < STRONG_SHARE * relaxation.work() as f64;
            if !is_reliable && is_affordable && ranked.len() > 1 {
                let (sides, mut gains) = (branches(column, value, objective), [0.0; 2]);
                for side in [1, 0] {
                    let reached = self.try_branch(relaxation, sides[side], cutoff, limits)?;
                    self.pseudocosts.record(relaxation, sides[side], reached);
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

    /// Strong branching: the objective value after a few iterations, or `None` if the branch is safely pruned.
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
