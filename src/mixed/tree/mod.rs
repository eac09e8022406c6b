//! Branch and cut on the linear relaxation: best first, with plunging (Land and Doig, 1960; Achterberg,
//! "Constraint integer programming", 2007, chapter 6).
//!
//! A [`Tree`] is one thread's view: its own relaxation and its current node. See [`frontier`] for the invariant.

mod branching;
mod components;
mod conflict_scores;
mod frontier;
mod lending;
mod node;
mod pseudocosts;
mod queue;

use std::sync::Arc;

use branching::Brancher;
pub(super) use components::NodeComponents;
use frontier::Frontier;
use node::Verdict;
pub(super) use pseudocosts::Observation;
use pseudocosts::Pseudocosts;
use queue::{Branch, Node, Path};

use super::cuts::CutLoop;
use super::heuristics::Heuristics;
use super::program::MixedProgram;
use super::relaxation::{LinearRelaxation, ReducedCosts};
use super::submitter::Submitter;
use crate::lp::{Basis, Budget};
use crate::run::{Run, Stop};

/// A plunge goes on while its bound is within this share of the gap.
const PLUNGE_SHARE: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Open,
    /// No node is queued.
    Idle,
    Unbounded,
}

pub(super) struct Tree {
    pub(super) relaxation: LinearRelaxation,
    pub(super) brancher: Brancher,
    pub(super) heuristics: Heuristics,
    /// Until the root's last round of cuts.
    pub(super) cut_loop: Option<Box<CutLoop>>,
    /// `None` if dual reductions are forbidden.
    pub(super) components: Option<NodeComponents>,
    pub(super) frontier: Frontier,
    thread: usize,
    /// The node whose ranges are in the domain, and its ancestors' paths, each with the domain's level after it.
    current: Option<Node>,
    loaded: Vec<(Arc<Path>, usize)>,
    root_costs: ReducedCosts,
    /// The cutoff by which the root's ranges were last tightened.
    root_cutoff: f64,
    pub(super) root_basis: Basis,
    /// An optimal point of the relaxation, until LNS takes it.
    pub(super) point: Option<Vec<f64>>,
    /// A depth that only integers with wide ranges can pass. No plunge goes deeper.
    usual_depth: u32,
    /// The run's spare memory at the last step.
    spare_memory: u64,
    pub(super) nodes: u64,
}

impl Tree {
    /// With `is_exact`, no bound may rest on a tolerance if all ranges are finite.
    pub(super) fn new(program: MixedProgram, is_exact: bool, run: &Run<'_>) -> Result<Self, Stop> {
        let (cutoff, mut poller) = (run.cutoff(), run.limits.poller());
        let usual_depth = 2 * program.integers.len().min(1 << 30) as u32 + 30;
        let mut relaxation = LinearRelaxation::new(program);
        if !relaxation.program.integers.is_empty() {
            relaxation.domain.set_cutoff(cutoff);
            relaxation
                .domain
                .prepare(&mut |steps| poller.count(steps))?;
            _ = relaxation.domain.propagate();
        }
        relaxation.solver.allows_tolerance = !(is_exact && relaxation.domain.is_bounded());
        Ok(Self {
            current: Some(Node::root()),
            root_cutoff: cutoff,
            ..Self::idle(relaxation, Frontier::new(usual_depth), 0, usual_depth)
        })
    }

    fn idle(
        relaxation: LinearRelaxation,
        frontier: Frontier,
        thread: usize,
        usual_depth: u32,
    ) -> Self {
        Self {
            relaxation,
            brancher: Brancher::default(),
            heuristics: Heuristics::default(),
            cut_loop: None,
            components: None,
            frontier,
            thread,
            current: None,
            loaded: Vec::new(),
            root_costs: ReducedCosts::default(),
            root_cutoff: f64::INFINITY,
            root_basis: Vec::new(),
            point: None,
            usual_depth,
            spare_memory: u64::MAX,
            nodes: 0,
        }
    }

    /// Another thread's view of this tree, whose root must be done.
    pub(super) fn fork(&self) -> Self {
        let (frontier, thread) = (self.frontier.clone(), self.frontier.join());
        Self {
            brancher: self.brancher.for_new_tree(),
            heuristics: self.heuristics.for_thread(thread),
            components: self.components.as_ref().map(NodeComponents::for_thread),
            ..Self::idle(self.relaxation.fork(), frontier, thread, self.usual_depth)
        }
    }

    /// Processes one node, or goes on with its relaxation within the budget.
    pub(super) fn step(
        &mut self,
        submitter: &Submitter<'_>,
        budget: Budget,
    ) -> Result<Progress, Stop> {
        self.spare_memory = submitter.run.limits.spare_memory();
        self.relaxation.domain.fit_clauses(self.spare_memory);
        self.take_node(submitter.run.cutoff());
        let Some(mut node) = self.current.take() else {
            return Ok(Progress::Idle);
        };
        let verdict = self.process(&mut node, submitter, budget);
        self.frontier.raise_held(self.thread, node.bound);
        match verdict {
            Ok(Verdict::Unfinished | Verdict::Unbounded) | Err(_) => {
                self.current = Some(node);
                return verdict.map(|verdict| match verdict {
                    Verdict::Unbounded => Progress::Unbounded,
                    _ => Progress::Open,
                });
            }
            Ok(Verdict::Pruned) => self.prune(&node),
            Ok(Verdict::Unresolved) => self.frontier.leave_unresolved(&node),
            Ok(Verdict::Split(branches)) => self.split(&node, branches, submitter.run.cutoff()),
        }
        self.nodes += 1;
        self.take_node(submitter.run.cutoff());
        Ok(Progress::Open)
    }

    pub(super) fn is_at_root(&self) -> bool {
        self.current.as_ref().is_some_and(|node| node.depth == 0)
    }

    /// Gives each thread what all have observed.
    pub(super) fn share_pseudocosts(trees: &mut [&mut Self]) {
        if trees.len() > 1 {
            let all = trees.iter_mut().map(|tree| &mut tree.brancher.pseudocosts);
            Pseudocosts::merge(all.collect());
        }
    }

    /// Leaves the current node to the other threads.
    pub(super) fn release(&mut self) {
        if let Some(mut node) = self.current.take_if(|node| node.depth > 0) {
            node.basis = Some(self.relaxation.solver.simplex.basis().to_vec());
            self.frontier.release(self.thread, node, self.spare_memory);
        }
    }

    fn take_node(&mut self, cutoff: f64) {
        while self.current.is_none()
            && let Some(node) = self.frontier.exchange(self.thread)
        {
            self.load(node, cutoff);
        }
    }

    fn prune(&mut self, node: &Node) {
        self.relaxation
            .program
            .check_clause(node.literals().map(|literal| !literal));
        self.frontier.count_pruned(node);
    }

    /// Queues the second branch, and plunges into the first if that is worth it.
    fn split(&mut self, node: &Node, branches: [Branch; 2], cutoff: f64) {
        let (domain, basis) = (
            &self.relaxation.domain,
            self.relaxation.solver.simplex.basis(),
        );
        if node.depth == 0 {
            (self.root_basis, self.cut_loop) = (basis.to_vec(), None);
        }
        let level = self.loaded.last().map_or(0, |last| last.1);
        let path = Arc::new(Path {
            literals: domain.assumptions_since(level).collect(),
            parent: node.path.clone(),
        });
        self.loaded.push((path.clone(), domain.level()));
        let [mut first, mut second] = branches.map(|branch| Node {
            bound: node.bound,
            depth: node.depth + 1,
            path: Some(path.clone()),
            basis: None,
            branch: Some(branch),
            is_recorded: false,
            has_ray: node.has_ray,
        });
        second.basis = Some(basis.to_vec());
        let least = self
            .frontier
            .push(second, self.spare_memory)
            .min(node.bound);
        let is_promising = cutoff == f64::INFINITY
            || node.has_ray
            || node.bound - least <= PLUNGE_SHARE * (cutoff - least);
        if is_promising && node.depth < self.usual_depth {
            self.enter(first);
        } else {
            first.basis = Some(basis.to_vec());
            self.frontier.push(first, self.spare_memory);
        }
    }

    /// Makes a queued node the current one, unless it is pruned on the way.
    fn load(&mut self, mut node: Node, cutoff: f64) {
        if node.bound > cutoff || self.relaxation.domain.is_empty() {
            return self.prune(&node);
        }
        if cutoff < self.root_cutoff || self.relaxation.domain.wants_root() {
            self.loaded.clear();
            self.relaxation.domain.undo(0);
            if !self.tighten_root(cutoff) {
                return self.prune(&node);
            }
        }
        let (mut missing, mut depth) = (Vec::new(), node.depth as usize);
        for path in node.paths() {
            if (self.loaded.get(depth - 1)).is_some_and(|loaded| Arc::ptr_eq(&loaded.0, path)) {
                break;
            }
            missing.push(path.clone());
            depth -= 1;
        }
        self.loaded.truncate(depth);
        (self.relaxation.domain).undo(self.loaded.last().map_or(0, |last| last.1));
        for path in missing.into_iter().rev() {
            let domain = &mut self.relaxation.domain;
            if !(path.literals.iter().all(|&literal| domain.assume(literal)) && domain.propagate())
            {
                return self.prune(&node);
            }
            self.loaded.push((path, domain.level()));
        }
        let basis = node.basis.take();
        self.enter(node);
        if let Some(basis) = basis.filter(|_| self.current.is_some()) {
            self.relaxation.solver.simplex.set_basis(&basis);
        }
    }

    /// At level 0: propagates the cutoff, and fixes by the root's reduced costs. Returns false if no solution is
    /// left.
    fn tighten_root(&mut self, cutoff: f64) -> bool {
        let relaxation = &mut self.relaxation;
        relaxation.domain.set_cutoff(cutoff);
        relaxation.domain.simplify()
            && (cutoff >= std::mem::replace(&mut self.root_cutoff, cutoff)
                || relaxation.fix_by_reduced_costs(&self.root_costs, cutoff))
    }

    /// Propagates the node's branch, and makes the node the current one. The domain must be the parent's.
    fn enter(&mut self, node: Node) {
        match node.branch {
            Some(branch) if !self.relaxation.domain.apply(branch.literal) => {
                self.brancher.learn_from_conflict(&mut self.relaxation);
                self.brancher
                    .pseudocosts
                    .record(&self.relaxation, branch, None);
                self.prune(&node);
            }
            _ => self.current = Some(node),
        }
    }
}
