//! The tree on several ranks. A node travels as the values that it fixes in the root program, and starts anew there from the
//! root's duals. A follower prunes only by the leader's cutoff, and sends every solution to the leader. Pseudocosts go
//! both ways.

use std::sync::Arc;

use crossbeam_utils::atomic::AtomicCell;

use super::branching::Observation;
use super::{BranchAndBound, Event, Pruning, Search, Tree};
use crate::bytes::{Wire, wire};
use crate::run::{
    Communicator, Inbox, Interrupt, JobKind, Limits, Run, Settings, Sharing, Stop, follow,
    thread_count,
};

/// Each rank copies the program.
const MOST_NONZEROS: usize = 10_000_000;

#[derive(Clone, Copy)]
struct News {
    cutoff: f64,
    /// A node with this bound or more is within the gap limit.
    enough: f64,
}

wire!(struct News { cutoff, enough });

/// Solutions, and what branches have gained.
type Findings = (Vec<Vec<bool>>, Vec<Observation>);

/// A tree that other ranks search too, until it is dropped.
pub(crate) struct SharedTree<'a>(Sharing<'a, Findings>);

impl<'a> SharedTree<'a> {
    /// `offer` takes the other ranks' solutions. `None` if the program is too large.
    pub(crate) fn new(
        communicator: Communicator<'a>,
        tree: &Arc<Tree>,
        settings: &Settings,
        mut offer: impl FnMut(Vec<bool>) -> Result<(), Stop> + Send + 'a,
    ) -> Result<Option<Self>, Stop> {
        if tree.root.rows.nonzero_count() > MOST_NONZEROS {
            return Ok(None);
        }
        let mut job = JobKind::BinaryTree.to_message();
        (settings.threads, settings.process_memory_limit).write(&mut job);
        tree.write_empty(&mut job);
        let tree = Arc::clone(tree);
        let take = move |(solutions, observations): Findings| {
            observe(&tree, observations);
            solutions.into_iter().try_for_each(&mut offer)
        };
        Ok(Some(Self(Sharing::start(communicator, &job, take)?)))
    }

    /// Exchanges nodes if that is due.
    pub(crate) fn meet(
        &mut self,
        worker: &BranchAndBound<'_>,
        run: &Run<'_>,
        is_within_gap: &dyn Fn(f64) -> bool,
    ) -> Result<(), Stop> {
        if !self.0.is_due(worker.is_idle()) {
            return Ok(());
        }
        self.0.round(&worker.tree.frontier, run, || {
            let near = run
                .objective()
                .map(|objective| objective - 0.99 * run.settings.gap.min(0.5) * objective.abs());
            let news = News {
                cutoff: run.cutoff(),
                enough: near
                    .filter(|&near| is_within_gap(near))
                    .unwrap_or(f64::INFINITY),
            };
            (news, worker.tree.pseudocosts().unsent.take())
        })
    }
}

fn observe(tree: &Tree, observations: Vec<Observation>) {
    let mut pseudocosts = tree.pseudocosts();
    (observations.into_iter()).for_each(|observation| pseudocosts.observe(observation));
}

/// A follower's work on the job, until the leader drops the tree.
pub(crate) fn follow_tree(communicator: Communicator<'_>, job: &mut &[u8]) -> Result<(), Stop> {
    let ((threads, process_memory_limit), end) = (Wire::read(job)?, Interrupt::new());
    let settings = Settings {
        process_memory_limit,
        interrupt: Some(end.clone()),
        ..Settings::default()
    };
    let (tree, threads) = (Arc::new(Tree::read_empty(job)?), thread_count(threads));
    let news = &AtomicCell::new(News {
        cutoff: f64::INFINITY,
        enough: f64::INFINITY,
    });
    let solutions = &Inbox::<Vec<Vec<bool>>>::default();
    let search = |_| {
        let mut worker = BranchAndBound::join(&tree, Limits::new(&settings));
        move || {
            let News { cutoff, enough } = news.load();
            // A worker holds its node until its next step, so a solution is here before its node is closed.
            match worker.step(Pruning {
                cutoff,
                is_within_gap: &|bound| bound >= enough,
            })? {
                Event::Solution(values) => solutions.lock().push(values),
                Event::Progress { .. } if !worker.is_idle() => {}
                _ => return Ok(Some(worker.take_node_count()).filter(|&count| count > 0)),
            }
            Ok(Some(worker.take_node_count()))
        }
    };
    let searches = Vec::from_iter((0..threads).map(search));
    let hear = |(latest, observations)| {
        news.store(latest);
        observe(&tree, observations);
        Ok(())
    };
    follow(
        communicator,
        (&tree.frontier, &end),
        (searches, threads),
        hear,
        || (solutions.take(), tree.pseudocosts().unsent.take()),
    )
}
