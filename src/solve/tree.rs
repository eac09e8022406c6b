//! The tree loop: branch and bound on the whole program, with calls of the heuristics between its steps.

use super::original::Ending;
use super::root::Root;
use crate::portfolio::Portfolio;
use crate::run::{Phase, Status, Stop, Work};
use crate::search::{Event, Pruning, Search, SharedTree};

/// The tree starts anew once solutions have cut the root's gap to this share. Much more can then be
/// fixed at the root, and the first branches were chosen with little knowledge.
const RESTART_GAP: f64 = 0.5;

/// The heuristics' work for each unit of the tree's: while the incumbent has improved in the
/// last two thirds of the run, and otherwise.
const SUCCESSFUL_RATIO: f64 = 1.0;
const USUAL_RATIO: f64 = 0.3;

/// The effort on the smaller connected components. It is high, since a proof needs each one solved.
const COMPONENT_EFFORT: Work = 2000;

/// Searches until the gap is closed or within its limit. Before each tree the root may go on, since a
/// narrower gap makes its bound matter more.
pub(super) fn search(
    root: &mut Root<'_, '_>,
    portfolio: &mut Portfolio<'_, '_>,
) -> Result<Ending, Stop> {
    loop {
        if let Some(restart) = root.solve(portfolio)? {
            return Ok(Ending::Restart(restart));
        }
        if portfolio.gap_limit_reached() || explore(root, portfolio)? {
            return Ok(Ending::Finished(Status::GapLimit));
        }
        portfolio.shared.tree_share.set_tree(None);
        log::debug!("the search starts anew");
    }
}

/// Explores one tree. Returns true at the gap limit, and false for a restart: see [`RESTART_GAP`].
fn explore(root: &mut Root<'_, '_>, portfolio: &mut Portfolio<'_, '_>) -> Result<bool, Stop> {
    let (shared, run) = (portfolio.shared, &portfolio.shared.run);
    run.enter(Phase::Searching);
    let (root_bound, first_cutoff) = (run.bound(), run.cutoff());
    let free = vec![None; shared.program.costs.len()];
    let mut tree = shared.subtree(&shared.snapshot(), free, first_cutoff, COMPONENT_EFFORT);
    shared.tree_share.set_tree(Some(tree.tree.clone()));
    let (mut last_cutoff, mut last_success) = (first_cutoff, portfolio.work());
    let offer = |values| shared.pool.offer(values, "another rank").map(drop);
    let ranks = root
        .plan
        .ranks
        .map(|ranks| SharedTree::new(ranks, &tree.tree, run.settings, offer));
    let mut ranks = ranks.transpose()?.flatten();
    loop {
        let is_within_gap = &|bound: f64| run.accepts_bound(bound, portfolio.work());
        let event = tree.step(Pruning {
            cutoff: run.cutoff(),
            is_within_gap,
        });
        run.add_nodes(tree.take_node_count());
        match event? {
            Event::Solution(values) => _ = shared.pool.offer(values, "the search")?,
            Event::Exhausted { bound } => return run.raise_bound(bound).map(|()| true),
            Event::Progress { work, bound } => {
                run.raise_bound(bound)?;
                if let Some(ranks) = &mut ranks {
                    ranks.meet(&tree, run, is_within_gap)?;
                }
                if tree.is_idle() {
                    std::thread::yield_now();
                }
                let is_successful =
                    run.objective().is_none() || portfolio.work() < 3 * last_success;
                portfolio.report_work(
                    work,
                    if is_successful {
                        SUCCESSFUL_RATIO
                    } else {
                        USUAL_RATIO
                    },
                )?;
                root.yield_to_simplex(portfolio)?;
                if portfolio.gap_limit_reached() {
                    return Ok(true);
                }
                if run.cutoff() < last_cutoff {
                    (last_cutoff, last_success) = (run.cutoff(), portfolio.work());
                    if last_cutoff - root_bound < RESTART_GAP * (first_cutoff - root_bound) {
                        return Ok(false);
                    }
                }
            }
        }
    }
}
