//! One run of tabu search, after Taillard, "Robust Taboo Search for the
//! Quadratic Assignment Problem", 1991.
//!
//! Each step makes the best move, uphill if need be. A move is tabu if all its new labels were given
//! up within their tenure. Aspiration: a tabu move is allowed if it leads to a new best cost.

use fastrand::Rng;

use super::log_uniform;
use super::state::{Move, State, TRIAL_WORK};
use crate::run::Work;

/// Per group: the range of the number of steps in a run of length 1.
const MIN_STEPS: f64 = 1.0;
const MAX_STEPS: f64 = 12.0;

/// Per group: the range from which a run draws its longest tenure.
const MIN_TENURE: f64 = 2.0;
const MAX_TENURE: f64 = 8.0;

/// A current labelling, and the moves from it.
pub(super) trait Neighbourhood {
    /// The move that chooses this label, if there is one.
    fn propose(&mut self, label: u32) -> Option<Move>;

    fn apply(&mut self, step: Move);

    /// A move that changes the cost by less than this leads to a new best cost.
    fn aspiration(&self) -> f64;

    /// Records that `count` labels were tried, for a neighbourhood that counts its work.
    fn count_trials(&mut self, _count: usize) {}
}

impl Neighbourhood for State<'_> {
    #[inline(always)]
    fn propose(&mut self, label: u32) -> Option<Move> {
        State::propose(self, label)
    }

    fn apply(&mut self, step: Move) {
        State::apply(self, step);
    }

    fn aspiration(&self) -> f64 {
        self.best_cost.min(self.cost) - self.cost - 1e-9 * self.cost.abs()
    }

    fn count_trials(&mut self, count: usize) {
        self.work += TRIAL_WORK * count as Work / 2;
    }
}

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
            longest_tenure: log_uniform((MIN_TENURE, MAX_TENURE), random) * groups as f64,
            step: 0,
            last_step: (log_uniform((MIN_STEPS, MAX_STEPS), random) * groups as f64) as u64
                * length,
        }
    }

    /// Makes one move, and returns whether the run goes on.
    pub(super) fn step(
        &mut self,
        state: &mut impl Neighbourhood,
        candidates: &[u32],
        random: &mut Rng,
    ) -> bool {
        self.step += 1;
        let (mut best, mut least): (Option<Move>, f64) = (None, f64::INFINITY);
        let aspiration = state.aspiration();
        let is_free = |[_, new]: [u32; 2]| self.free_from[new as usize] <= self.step;
        for &label in candidates {
            if let Some(step) = state.propose(label)
                && step.change < least
                && (is_free(step.first)
                    || step.second.is_some_and(is_free)
                    || step.change < aspiration)
            {
                (best, least) = (Some(step), step.change);
            }
        }
        state.count_trials(candidates.len());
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
