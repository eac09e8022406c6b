//! The searches on one program, in turns or on several threads and ranks: the tree, and clause learning if all columns are
//! integers. They share the incumbent, the root's bounds and their best clauses.

mod epoch;
mod learnt;

use std::sync::atomic::{AtomicBool, Ordering};

use epoch::{EndOnDrop, Epoch};
pub(super) use learnt::Learnt;

use super::cdcl::CdclSolver;
use super::domain::Domain;
use super::submitter::Submitter;
use super::tree::{Progress, Tree};
use crate::lp::Budget;
use crate::model::footprint::BYTES_PER_THREAD;
use crate::run::{Limits, Outbox, Stop, Work};

/// The work of one turn of clause learning on a single thread.
const TURN: Work = 1_000_000;

/// Clause learning's share of the work: until the gap is known, and then between these.
const FIRST_SHARE: f64 = 0.35;
const GREATEST_SHARE: f64 = 0.65;
const LEAST_SHARE: f64 = 0.1;

/// Clause learning gets at most this share of a follower, whose nodes would otherwise wait.
const FOLLOWER_SHARE: f64 = 0.9;

/// This rank's part in a search.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Alone,
    /// It has this many followers, which clause learning fills first.
    Leader(usize),
    /// This rank, and the threads that clause learning fills on all followers.
    Follower(usize, f64),
}

/// What one thread searches with.
#[derive(Default)]
struct Helper {
    tree: Option<Tree>,
    cdcl: Option<CdclSolver>,
}

pub(super) struct Portfolio {
    pub(super) tree: Tree,
    cdcl: Option<CdclSolver>,
    helpers: Vec<Helper>,
    /// Whether clause learning may take part.
    pub(super) may_learn: bool,
    /// The bound of the first relaxation, before any cuts.
    pub(super) first_bound: f64,
    /// The work by which clause learning is behind its share.
    owed: f64,
    pub(super) role: Role,
    /// What has not been sent to the other ranks yet.
    unsent: Learnt,
    /// Whether another rank has proved that no solution up to the cutoff is left.
    is_refuted: bool,
}

impl Portfolio {
    pub(super) fn new(tree: Tree) -> Self {
        Self {
            tree,
            cdcl: None,
            helpers: Vec::new(),
            may_learn: false,
            first_bound: f64::NEG_INFINITY,
            owed: 0.0,
            role: Role::Alone,
            unsent: Learnt::default(),
            is_refuted: false,
        }
    }

    pub(super) fn trees(&self) -> impl Iterator<Item = &Tree> {
        std::iter::once(&self.tree).chain(self.helpers.iter().flat_map(|helper| &helper.tree))
    }

    fn cdcl_solvers(&self) -> impl Iterator<Item = &CdclSolver> {
        (self.cdcl.iter()).chain(self.helpers.iter().flat_map(|helper| &helper.cdcl))
    }

    pub(super) fn domains(&self) -> impl Iterator<Item = &Domain> {
        (self.trees().map(|tree| &tree.relaxation.domain))
            .chain(self.cdcl_solvers().map(|cdcl| &cdcl.domain))
    }

    pub(super) fn work(&self) -> Work {
        let learning: Work = self.cdcl_solvers().map(|cdcl| cdcl.domain.work).sum();
        learning
            + self
                .trees()
                .map(|tree| tree.relaxation.work())
                .sum::<Work>()
    }

    pub(super) fn nodes(&self) -> u64 {
        self.trees().map(|tree| tree.nodes).sum()
    }

    pub(super) fn uses_tolerance(&self) -> bool {
        self.trees()
            .any(|tree| tree.relaxation.solver.uses_tolerance)
    }

    /// A safe bound on the solutions up to the cutoff.
    pub(super) fn bound(&self) -> f64 {
        match self.is_refuted() {
            true => f64::INFINITY,
            false => self.tree.frontier.bound(),
        }
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.is_refuted() || self.tree.frontier.is_exhausted()
    }

    pub(super) fn is_refuted(&self) -> bool {
        self.is_refuted || self.domains().any(Domain::is_empty)
    }

    /// Those that it has, and up to `wanted` in all as far as the memory allows. Each has a tree and a CDCL solver.
    pub(super) fn affordable_threads(&self, wanted: usize, limits: Limits<'_>) -> usize {
        let present = 1 + self.helpers.len();
        if wanted <= present {
            return wanted;
        }
        let bytes = 2 * self.tree.relaxation.program.search_bytes() + BYTES_PER_THREAD;
        // Helpers copy the program only once the root is done.
        let waiting = self.helpers.iter().filter(|helper| helper.tree.is_none());
        let more = (limits.spare_memory() / bytes).saturating_sub(waiting.count() as u64);
        present + more.min((wanted - present) as u64) as usize
    }

    pub(super) fn may_learn(&mut self, submitter: &Submitter<'_>) -> bool {
        // It would have to meet each point that a lazy constraint excludes.
        self.may_learn &= submitter.lazy_rows.is_none();
        let relaxation = &self.tree.relaxation;
        let has_room = || {
            self.cdcl_solvers().next().is_some()
                || relaxation.program.has_room_for_copy(submitter.run.limits)
        };
        self.may_learn = self.may_learn
            && (self.cdcl.is_some()
                || (CdclSolver::suits(&relaxation.program, &relaxation.domain) && has_room()));
        self.may_learn
    }

    /// The share of all work that clause learning gets. It falls as the tree closes its first gap.
    fn learning_share(&mut self, submitter: &Submitter<'_>) -> f64 {
        if !self.may_learn(submitter) {
            return 0.0;
        }
        let (bound, cutoff) = (self.tree.frontier.bound(), submitter.run.cutoff());
        if !self.first_bound.is_finite() {
            self.first_bound = bound;
        }
        match (bound - self.first_bound) / (cutoff - self.first_bound) {
            closed if closed >= 0.0 && cutoff.is_finite() => {
                (GREATEST_SHARE * (1.0 - closed)).max(LEAST_SHARE)
            }
            _ => FIRST_SHARE,
        }
    }

    /// How many threads clause learning fills on all ranks, if each has this many.
    pub(super) fn all_learning_threads(
        &mut self,
        submitter: &Submitter<'_>,
        threads: usize,
    ) -> f64 {
        match self.role {
            Role::Alone => self.learning_share(submitter) * threads as f64,
            Role::Leader(followers) => {
                self.learning_share(submitter) * (threads * (1 + followers)) as f64
            }
            Role::Follower(_, all) => all * f64::from(self.may_learn(submitter)),
        }
    }

    /// How many of this rank's threads it fills.
    fn learning_threads(&mut self, submitter: &Submitter<'_>, threads: usize) -> f64 {
        let (all, own) = (
            self.all_learning_threads(submitter, threads),
            threads as f64,
        );
        match self.role {
            Role::Alone => all,
            Role::Leader(followers) => (all - followers as f64 * own).max(0.0),
            Role::Follower(rank, _) => {
                (all - (rank - 1) as f64 * own).clamp(0.0, FOLLOWER_SHARE * own)
            }
        }
    }

    /// What the searches have found since the last call, for the other ranks.
    pub(super) fn take_learnt(&mut self) -> Learnt {
        self.exchange();
        self.unsent.is_refuted = self.is_refuted();
        std::mem::take(&mut self.unsent)
    }

    /// Goes on without the other ranks.
    pub(super) fn stop_sharing(&mut self) {
        self.role = Role::Alone;
        self.tree.brancher.pseudocosts.unsent = Outbox::default();
    }

    /// Takes what the searches on another rank have found. The cutoff here must be no higher than it was there.
    pub(super) fn import(&mut self, learnt: &Learnt) {
        self.is_refuted |= learnt.is_refuted;
        (learnt.observations.iter())
            .for_each(|&observation| self.tree.brancher.pseudocosts.observe(observation));
        for domain in self.domains_mut() {
            learnt.give_to(domain);
        }
    }

    fn domains_mut(&mut self) -> Vec<&mut Domain> {
        let (mut trees, mut cdcl_solvers) = (vec![&mut self.tree], Vec::from_iter(&mut self.cdcl));
        for helper in &mut self.helpers {
            trees.extend(&mut helper.tree);
            cdcl_solvers.extend(&mut helper.cdcl);
        }
        let trees = trees.into_iter().map(|tree| &mut tree.relaxation.domain);
        Vec::from_iter(trees.chain(cdcl_solvers.into_iter().map(|cdcl| &mut cdcl.domain)))
    }

    /// Takes one turn of clause learning on this thread, of at most this work.
    pub(super) fn learn(&mut self, submitter: &Submitter<'_>, work: Work) -> Result<(), Stop> {
        let seed = self.first_seed();
        let cdcl = (self.cdcl).get_or_insert_with(|| new_cdcl(&self.tree, seed));
        cdcl.search(TURN.min(work), submitter)?;
        self.exchange();
        Ok(())
    }

    /// The first follower takes over the leader's clause learning, and the others differ from it.
    fn first_seed(&self) -> u64 {
        match self.role {
            Role::Follower(rank, _) => (rank as u64 - 1) << 32,
            _ => 0,
        }
    }

    /// Takes one turn on this thread. Returns whether the program is unbounded.
    pub(super) fn step(&mut self, submitter: &Submitter<'_>, budget: Budget) -> Result<bool, Stop> {
        let (share, before) = (self.learning_threads(submitter, 1), self.work());
        if self.owed > 0.0 {
            self.learn(submitter, budget.work)?;
            self.owed -= (1.0 - share) * (self.work() - before) as f64;
            return Ok(false);
        }
        let progress = self.tree.step(submitter, budget)?;
        self.owed += share * (self.work() - before) as f64;
        Ok(progress == Progress::Unbounded)
    }

    /// Searches on all threads, until this one has done `first` and then this much work.
    pub(super) fn step_together(
        &mut self,
        submitter: &Submitter<'_>,
        threads: usize,
        work: Work,
        first: &mut dyn FnMut() -> Result<(), Stop>,
    ) -> Result<bool, Stop> {
        let share = self.learning_threads(submitter, threads);
        let seed = self.first_seed();
        self.helpers.resize_with(threads - 1, Helper::default);
        // Clause learning gains little from being split, so it fills whole threads first.
        let share_of = |index: usize| (share - index as f64).clamp(0.0, 1.0);
        for (index, helper) in self.helpers.iter_mut().enumerate() {
            if helper.tree.is_none() && self.tree.nodes > 0 && share_of(index) < 1.0 {
                helper.tree = Some(self.tree.fork());
            }
            if helper.cdcl.is_none() && self.may_learn {
                helper.cdcl = Some(
                    self.cdcl
                        .take()
                        .unwrap_or_else(|| new_cdcl(&self.tree, seed + index as u64)),
                );
            }
        }
        if self.cdcl.is_none() && share_of(threads - 1) > 0.0 {
            self.cdcl = Some(new_cdcl(&self.tree, seed + threads as u64));
        }
        let epoch = Epoch {
            submitter,
            work,
            is_over: AtomicBool::new(false),
        };
        let ending = std::thread::scope(|scope| {
            let _guard = EndOnDrop(&epoch.is_over);
            let mut handles = Vec::new();
            for (index, Helper { tree, cdcl }) in self.helpers.iter_mut().enumerate() {
                let (epoch, share) = (&epoch, share_of(index));
                if tree.is_some() || cdcl.is_some() {
                    let search =
                        move || epoch.search(tree.as_mut(), cdcl.as_mut(), share, Work::MAX);
                    // Between epochs a helper holds no node, so the others do without one that cannot start.
                    handles.extend(std::thread::Builder::new().spawn_scoped(scope, search).ok());
                }
            }
            let own = first().and_then(|()| {
                epoch.search(
                    Some(&mut self.tree),
                    self.cdcl.as_mut(),
                    share_of(threads - 1),
                    work,
                )
            });
            epoch.is_over.store(true, Ordering::Relaxed);
            handles.into_iter().fold(own, |ending, handle| {
                let other = handle
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                Ok(ending? | other?)
            })
        });
        log::trace!(
            "the threads have searched {:?} nodes",
            Vec::from_iter(self.trees().map(|tree| tree.nodes))
        );
        self.exchange();
        ending
    }

    /// Hands each search what the others have found since the last time.
    fn exchange(&mut self) {
        let helpers = self.helpers.iter_mut().flat_map(|helper| &mut helper.tree);
        let mut trees = Vec::from_iter(std::iter::once(&mut self.tree).chain(helpers));
        Tree::share_pseudocosts(&mut trees);
        let is_shared = !matches!(self.role, Role::Alone);
        for tree in trees.iter_mut().filter(|_| is_shared) {
            (self.unsent.observations).extend(tree.brancher.pseudocosts.unsent.take());
        }
        let (mut unsent, mut domains) = (std::mem::take(&mut self.unsent), self.domains_mut());
        for source in 0..domains.len() {
            let learnt = Learnt {
                facts: std::mem::take(&mut domains[source].new_facts),
                clauses: domains[source].take_new_clauses(),
                ..Learnt::default()
            };
            let others = (domains.iter_mut().enumerate()).filter(|target| target.0 != source);
            others.for_each(|(_, domain)| learnt.give_to(domain));
            if is_shared {
                unsent.append(learnt);
            }
        }
        self.unsent = unsent;
    }
}

fn new_cdcl(tree: &Tree, seed: u64) -> CdclSolver {
    let mut cdcl = CdclSolver::new(
        tree.relaxation.program.clone(),
        &tree.relaxation.domain,
        seed,
    );
    if let Some(point) = &tree.point {
        cdcl.prefer(point);
    }
    cdcl
}
