//! The heuristic threads' part in the main thread's tree: they take its nodes while the heuristics have had their
//! share of the work.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::SharedState;
use crate::run::{Stop, Work};
use crate::search::{BranchAndBound, Event, Pruning, Search, Tree};

#[derive(Default)]
pub(crate) struct TreeShare(Mutex<State>);

#[derive(Default)]
struct State {
    tree: Option<Arc<Tree>>,
    /// The heuristics' work per unit of the tree's, and the work that the heuristics are still owed.
    ratio: f64,
    owed: f64,
}

impl TreeShare {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn set_tree(&self, tree: Option<Arc<Tree>>) {
        *self.lock() = State {
            tree,
            ..State::default()
        };
    }

    pub(super) fn count_tree_work(&self, work: Work, ratio: Option<f64>) {
        let state = &mut *self.lock();
        state.ratio = ratio.unwrap_or(state.ratio);
        state.owed += state.ratio * work as f64;
    }

    pub(super) fn count_heuristic_work(&self, work: Work) {
        self.lock().owed -= work as f64;
    }

    /// Searches until the heuristics are due, and then returns true, or until there is no node to take.
    pub(super) fn search<'a>(
        &self,
        worker: &mut Option<BranchAndBound<'a>>,
        shared: &SharedState<'a>,
    ) -> Result<bool, Stop> {
        let run = &shared.run;
        // These threads start only after the work for which the gap limit is ignored.
        let is_within_gap = &|bound: f64| !run.settings.close_gap && run.is_within_gap(bound);
        loop {
            let (tree, is_due) = {
                let state = self.lock();
                (state.tree.clone(), state.owed > 0.0)
            };
            worker.take_if(|old| {
                !tree
                    .as_ref()
                    .is_some_and(|tree| Arc::ptr_eq(tree, &old.tree))
            });
            let Some(tree) = tree else {
                return Ok(false);
            };
            let worker = worker.get_or_insert_with(|| BranchAndBound::join(&tree, run.limits));
            worker.wants_nodes = !is_due;
            let event = worker.step(Pruning {
                cutoff: run.cutoff(),
                is_within_gap,
            });
            run.add_nodes(worker.take_node_count());
            match event? {
                Event::Solution(values) => _ = shared.pool.offer(values, "the search")?,
                Event::Progress { work, .. } if !worker.is_idle() => {
                    self.count_tree_work(work, None)
                }
                Event::Progress { .. } | Event::Exhausted { .. } => return Ok(is_due),
            }
        }
    }
}
