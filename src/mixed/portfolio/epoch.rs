//! One thread's turns between two exchanges with the others.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::lp::Budget;
use crate::mixed::cdcl::CdclSolver;
use crate::mixed::submitter::Submitter;
use crate::mixed::tree::{Progress, Tree};
use crate::run::{OpenNodes, Stop, Work};

/// The work of one turn of clause learning.
const SHORT_TURN: Work = 200_000;

/// Ends an epoch however a thread leaves it, since the others may be waiting for its nodes.
pub(super) struct EndOnDrop<'a>(pub(super) &'a AtomicBool);

impl Drop for EndOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// The time between two exchanges.
pub(super) struct Epoch<'a, 's> {
    pub(super) submitter: &'a Submitter<'s>,
    pub(super) work: Work,
    pub(super) is_over: AtomicBool,
}

impl Epoch<'_, '_> {
    /// One thread's part, of which this share is clause learning. Returns whether the program is unbounded.
    pub(super) fn search(
        &self,
        mut tree: Option<&mut Tree>,
        cdcl: Option<&mut CdclSolver>,
        share: f64,
        work: Work,
    ) -> Result<bool, Stop> {
        let _guard = EndOnDrop(&self.is_over);
        let ending = self.take_turns(tree.as_deref_mut(), cdcl, share, work);
        tree.into_iter().for_each(Tree::release);
        ending
    }

    fn take_turns(
        &self,
        mut tree: Option<&mut Tree>,
        mut cdcl: Option<&mut CdclSolver>,
        share: f64,
        work: Work,
    ) -> Result<bool, Stop> {
        let (run, mut learning, mut branching) = (&self.submitter.run, 0, 0);
        while learning + branching < work && !self.is_over.load(Ordering::Relaxed) {
            run.limits.check()?;
            let is_due = learning as f64 >= share * (learning + branching) as f64 && share < 1.0;
            if let Some(tree) = tree.as_deref_mut().filter(|_| is_due) {
                let (before, was_at_root) = (tree.relaxation.work(), tree.is_at_root());
                let budget = Budget {
                    work: self.work,
                    ..Budget::UNLIMITED
                };
                let progress = tree.step(self.submitter, budget)?;
                branching += tree.relaxation.work() - before;
                // What is left may be on other ranks, which are met between epochs.
                let is_done = (progress == Progress::Idle && tree.frontier.state().open.is_none())
                    || tree.frontier.is_exhausted()
                    || (run.is_within_gap(tree.frontier.bound())
                        && !run.is_within_gap(run.bound()));
                if progress == Progress::Unbounded || is_done || (was_at_root && !tree.is_at_root())
                {
                    return Ok(progress == Progress::Unbounded);
                } else if progress == Progress::Open {
                    continue;
                }
            }
            let Some(cdcl) = cdcl.as_deref_mut() else {
                std::thread::yield_now();
                continue;
            };
            cdcl.search(SHORT_TURN, self.submitter)?;
            learning += SHORT_TURN;
            if cdcl.domain.is_empty() {
                break;
            }
        }
        Ok(false)
    }
}
