//! Tightens the root's relaxation by rounds of cuts, for as long as its bound rises.
//!
//! Invariant: each cut holds in exact arithmetic for all solutions up to the cutoff, whatever the simplex method
//! has proposed.

mod bits;
mod combination;
mod context;
mod implications;
mod knapsack;
mod pool;
mod separators;
#[cfg(test)]
mod tests;

use super::cut::Cut;
use super::relaxation::LinearRelaxation;
use crate::run::{Limits, Work};
use context::Context;
use pool::Pool;
use separators::{DEFAULTS, Workspace};

const MOST_ROUNDS: usize = 100;

/// The rounds end once the last `STALL_ROUNDS` have raised the bound by at most
/// `max(STALL_SHARE * the gain of all rounds, STALL_GAP_SHARE * gap)`.
const STALL_ROUNDS: usize = 3;
const STALL_SHARE: f64 = 0.02;
const STALL_GAP_SHARE: f64 = 0.005;

/// A cut has at most `100 + LONGEST_SHARE * columns` terms, unless all its coefficients are ±1. A round adds about
/// `1000 + ROUND_SHARE * nonzeros` at most.
const LONGEST_SHARE: f64 = 0.15;
const ROUND_SHARE: f64 = 0.3;

/// A cut leaves the relaxation after this many rounds in which it has slack.
const GREATEST_AGE: u32 = 2;

#[derive(Default)]
pub(super) struct CutLoop {
    workspace: Workspace,
    pool: Pool,
    /// By cut in the relaxation.
    ages: Vec<u32>,
    /// The relaxation's objective value before each round.
    objectives: Vec<f64>,
    /// The work of the relaxation's first solve.
    first_work: Work,
}

impl CutLoop {
    /// Changes the cuts of an optimal relaxation at the root. Returns false after the last round.
    pub(super) fn round(
        &mut self,
        relaxation: &mut LinearRelaxation,
        cutoff: f64,
        limits: Limits<'_>,
    ) -> bool {
        if self.objectives.is_empty() {
            self.first_work = relaxation.solver.work();
        }
        self.objectives.push(relaxation.objective());
        let cuts = match self.has_stalled(cutoff) || !relaxation.program.has_room_for_copy(limits) {
            true => Vec::new(),
            false => self.separate(relaxation),
        };
        self.ages.resize(relaxation.cut_count(), 0);
        for (age, has_slack) in self.ages.iter_mut().zip(relaxation.cuts_with_slack()) {
            *age = if has_slack { *age + 1 } else { 0 };
        }
        let limit = if cuts.is_empty() { 1 } else { GREATEST_AGE };
        let removed = relaxation.remove_cuts(|cut| self.ages[cut] >= limit);
        self.ages.retain(|&age| age < limit);
        self.pool.extend(removed);
        log::debug!(
            "the bound is {} with {} cuts of {} nonzeros, and {} are added",
            self.objectives[self.objectives.len() - 1],
            self.ages.len(),
            relaxation.cut_nonzeros(),
            cuts.len()
        );
        relaxation.add_cuts(&cuts);
        !cuts.is_empty()
    }

    fn has_stalled(&self, cutoff: f64) -> bool {
        let Some(earlier) = self.objectives.len().checked_sub(STALL_ROUNDS + 1) else {
            return false;
        };
        let (first, last) = (self.objectives[0], self.objectives[earlier + STALL_ROUNDS]);
        let gap = if cutoff.is_finite() {
            cutoff - last
        } else {
            0.0
        };
        let least = (STALL_SHARE * (last - first)).max(STALL_GAP_SHARE * gap) + 1e-7 * last.abs();
        last - self.objectives[earlier] <= least || self.objectives.len() > MOST_ROUNDS
    }

    fn separate(&mut self, relaxation: &mut LinearRelaxation) -> Vec<Cut> {
        let problem = &relaxation.program.problem;
        let (nonzeros, columns) = (problem.rows.nonzero_count(), problem.column_count());
        let work = 300_000 + 100 * nonzeros as Work + self.first_work / 10;
        let longest = 100 + (LONGEST_SHARE * columns as f64) as usize;
        let mut context = Context::new(relaxation);
        for (name, separate) in DEFAULTS {
            let (mut cuts, before) = (Vec::new(), context.relaxation.work());
            context.end = before + work;
            separate(&mut context, &mut self.workspace, &mut cuts);
            cuts.iter()
                .for_each(|cut| context.relaxation.program.check_cut(cut));
            cuts.retain(|cut| {
                cut.terms.len() <= longest || cut.terms.iter().all(|term| term.1.abs() == 1.0)
            });
            log::trace!(
                "{} {name} cuts for a work of {}",
                cuts.len(),
                context.relaxation.work() - before
            );
            self.pool.extend(cuts);
        }
        self.pool.select(
            &mut context,
            1000 + (nonzeros as f64 * ROUND_SHARE) as usize,
        )
    }
}
