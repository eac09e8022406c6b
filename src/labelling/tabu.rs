//! One run of tabu search, after Taillard, "Robust Taboo Search for the
//! Quadratic Assignment Problem", 1991.
//!
//! Each step makes the best move, uphill if need be. Invariant: no move goes back to labels that were
//! all given up lately, unless it leads to a new best.

use fastrand::Rng;

use super::draw;
use super::state::{Move, State, TRIAL_WORK};
use crate::run::Work;

/// For each group: the steps of the shortest runs, and the most that a label stays forbidden.
const STEPS: (f64, f64) = (1.0, 12.0);
const TENURES: (f64, f64) = (2.0, 8.0);

pub(super) struct Tabu {
    /// The step from which each label may be chosen again.
    free_from: Vec<u64>,
    longest_tenure: f64,
    step: u64,
    last_step: u64,
}

impl Tabu {
    pub(super) fn new(groups: usize, labels: usize, length: u64, random: &mut Rng) -> Self {
        Self {
            free_from: vec![0; labels],
            longest_tenure: draw(TENURES, random) * groups as f64,
            step: 0,
            last_step: (draw(STEPS, random) * groups as f64) as u64 * length,
        }
    }

    /// Makes one move, and returns whether the run goes on.
    pub(super) fn step(
        &mut self,
        state: &mut State<'_>,
        candidates: &[u32],
        random: &mut Rng,
    ) -> bool {
        self.step += 1;
        let (mut best, mut least): (Option<Move>, f64) = (None, f64::INFINITY);
        let record = state.best_cost.min(state.cost) - state.cost - 1e-9 * state.cost.abs();
        let is_free = |[_, new]: [u32; 2]| self.free_from[new as usize] <= self.step;
        for &label in candidates {
            if let Some(step) = state.propose(label)
                && step.change < least
                && (is_free(step.first) || step.second.is_some_and(is_free) || step.change < record)
            {
                (best, least) = (Some(step), step.change);
            }
        }
        state.work += TRIAL_WORK * candidates.len() as Work / 2;
        if let Some(step) = best {
            state.apply(step);
            for [old, _] in [step.first].into_iter().chain(step.second) {
                let tenure = self.longest_tenure * random.f64().powi(2);
                self.free_from[old as usize] = self.step + 2 + tenure as u64;
            }
        }
        self.step < self.last_step
    }
}
