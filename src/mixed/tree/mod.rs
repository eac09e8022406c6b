//! Branch and bound on the linear relaxation: best first, with plunging (Land and Doig, 1960; Achterberg,
//! "Constraint integer programming", 2007, chapter 6).
//!
//! Invariant: every solution up to the cutoff lies in an open node, or in one that the numerics could not
//! resolve. Both keep their safe bounds.

mod branching;
mod node;
mod queue;

use std::rc::Rc;

use branching::Brancher;
use node::Verdict;
use queue::{Node, NodeQueue, Path};

use super::candidate::Submitter;
use super::heuristics::Heuristics;
use super::program::MixedProgram;
use super::relaxation::{LinearRelaxation, ReducedCosts};
use crate::lp::{Basis, Budget, State};
use crate::run::Stop;

/// A plunge goes on while its bound is within this share of the gap.
const PLUNGE_SHARE: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Open,
    /// No node is open.
    Exhausted,
    Unbounded,
}

pub(super) struct Tree {
    pub(super) relaxation: LinearRelaxation,
    brancher: Brancher,
    pub(super) heuristics: Heuristics,
    queue: NodeQueue,
    /// The node whose ranges are in the domain, and the domain's mark at its parent's.
    current: Option<(Node, usize)>,
    root_costs: ReducedCosts,
    /// The cutoff by which the root's ranges were last tightened.
    root_cutoff: f64,
    /// The root's ranges of the integers, as they are in `program.integers`.
    root_ranges: Vec<(f64, f64)>,
    fixed_at_root: usize,
    root_basis: Basis,
    /// The least bound of the nodes that could be neither pruned nor split.
    unresolved: f64,
    pub(super) nodes: u64,
    /// The sum of 2 to the power of minus the depth, over the pruned nodes. It reaches 1 at the end.
    pub(super) weight: f64,
}

impl Tree {
    /// With `is_exact`, no bound may rest on a tolerance if all ranges are finite.
    pub(super) fn new(program: MixedProgram, is_exact: bool, cutoff: f64) -> Self {
        let usual_depth = 2 * program.integers.len().min(1 << 30) as u32 + 30;
        let mut relaxation = LinearRelaxation::new(program);
        let is_linear = relaxation.program.integers.is_empty();
        let is_feasible = is_linear || relaxation.propagate_cutoff(cutoff);
        relaxation.solver.allows_tolerance = !(is_exact && relaxation.domain.is_bounded());
        let mut tree = Self {
            relaxation,
            brancher: Brancher::default(),
            heuristics: Heuristics::default(),
            queue: NodeQueue::new(usual_depth),
            current: is_feasible.then(|| (Node::root(), 0)),
            root_costs: ReducedCosts::default(),
            root_cutoff: cutoff,
            root_ranges: Vec::new(),
            fixed_at_root: 0,
            root_basis: Vec::new(),
            unresolved: f64::INFINITY,
            nodes: 0,
            weight: 0.0,
        };
        tree.commit_root();
        tree
    }

    /// A safe bound on the solutions up to the cutoff.
    pub(super) fn bound(&self) -> f64 {
        let current = self
            .current
            .as_ref()
            .map_or(f64::INFINITY, |current| current.0.bound);
        current.min(self.queue.least_bound()).min(self.unresolved)
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.current.is_none()
    }

    /// Each integer's variable, with a range that holds for all solutions up to the cutoff.
    pub(super) fn root_ranges(&self) -> impl Iterator<Item = (usize, (f64, f64))> {
        let program = &self.relaxation.program;
        (program
            .integers
            .iter()
            .map(|&column| program.variables[column]))
        .zip(self.root_ranges.iter().copied())
    }

    /// The columns that are fixed for good, but were not when the program was built.
    pub(super) fn fixed_at_root(&self) -> usize {
        self.fixed_at_root
    }

    /// Goes on with what a tree on another program of the same model has learnt.
    pub(super) fn take_over(&mut self, old: Self) {
        let (from, to) = (&old.relaxation.program, &self.relaxation.program);
        if !old.root_basis.is_empty() {
            let (columns, rows) = old.root_basis.split_at(from.column_count());
            let state = |names: &[usize], states: &[State], name| {
                names
                    .binary_search(name)
                    .map_or(State::Basic, |at| states[at])
            };
            let columns = to
                .variables
                .iter()
                .map(|variable| state(&from.variables, columns, variable));
            let rows = to
                .origins
                .iter()
                .map(|origin| state(&from.origins, rows, origin));
            self.root_basis = columns.chain(rows).collect();
            self.relaxation.solver.simplex.set_basis(&self.root_basis);
        }
        self.brancher = old.brancher.for_new_tree();
        self.heuristics = old.heuristics.for_new_tree();
    }

    fn commit_root(&mut self) {
        let (domain, integers) = (
            &mut self.relaxation.domain,
            &self.relaxation.program.integers,
        );
        domain.commit();
        self.root_ranges.clear();
        (self.root_ranges).extend(
            integers
                .iter()
                .map(|&column| (domain.lower[column], domain.upper[column])),
        );
        let problem = &self.relaxation.program.problem;
        let is_new = |&&column: &&usize| {
            domain.is_fixed(column) && problem.lower[column] < problem.upper[column]
        };
        self.fixed_at_root = integers.iter().filter(is_new).count();
    }

    /// Processes one node, or goes on with its relaxation within the budget.
    pub(super) fn step(
        &mut self,
        submitter: &Submitter<'_>,
        budget: Budget,
    ) -> Result<Progress, Stop> {
        let Some((mut node, mark)) = self.current.take() else {
            return Ok(Progress::Exhausted);
        };
        let verdict = self.process(&mut node, submitter, budget);
        let cutoff = submitter.run.cutoff();
        match verdict {
            Ok(Verdict::Unfinished | Verdict::Unbounded) | Err(_) => {
                self.current = Some((node, mark));
                let is_unbounded = matches!(verdict?, Verdict::Unbounded);
                return Ok(if is_unbounded {
                    Progress::Unbounded
                } else {
                    Progress::Open
                });
            }
            Ok(Verdict::Pruned) => self.close(&node),
            Ok(Verdict::Unresolved) => {
                log::debug!("a node with the bound {} is unresolved", node.bound);
                self.unresolved = self.unresolved.min(node.bound);
            }
            Ok(Verdict::Split(branches)) => self.split(&node, mark, branches, cutoff),
        }
        self.nodes += 1;
        while self.current.is_none() {
            let Some(node) = self.queue.pop() else {
                return Ok(Progress::Exhausted);
            };
            self.load(node, cutoff);
        }
        Ok(Progress::Open)
    }

    fn close(&mut self, node: &Node) {
        self.weight += 0.5_f64.powi(node.depth.min(1000) as i32);
    }

    /// Queues the second branch, and plunges into the first if that is worth it.
    fn split(&mut self, node: &Node, mark: usize, branches: [queue::Branch; 2], cutoff: f64) {
        let path = match node.depth {
            0 => {
                self.commit_root();
                self.root_basis = self.relaxation.solver.simplex.basis().to_vec();
                None
            }
            _ => Some(Rc::new(Path {
                changes: self.relaxation.domain.changes_since(mark).collect(),
                parent: node.path.clone(),
            })),
        };
        let least = self.queue.least_bound().min(node.bound);
        let is_promising = cutoff == f64::INFINITY
            || node.has_ray
            || node.bound - least <= PLUNGE_SHARE * (cutoff - least);
        let plunges = is_promising && node.depth < self.queue.usual_depth;
        let [first, second] =
            [(branches[0], !plunges), (branches[1], true)].map(|(branch, is_queued)| Node {
                bound: node.bound,
                depth: node.depth + 1,
                path: path.clone(),
                basis: is_queued.then(|| self.relaxation.solver.simplex.basis().to_vec()),
                branch: Some(branch),
                has_ray: node.has_ray,
            });
        self.queue.push(second);
        match plunges {
            true => self.enter(first),
            false => self.queue.push(first),
        }
    }

    /// Makes a queued node the current one, unless it is pruned on the way.
    fn load(&mut self, mut node: Node, cutoff: f64) {
        if node.bound > cutoff {
            return self.close(&node);
        }
        self.relaxation.domain.undo(0);
        if cutoff < std::mem::replace(&mut self.root_cutoff, cutoff) {
            if !(self.relaxation.fix_by(&self.root_costs, cutoff)
                && self.relaxation.propagate_cutoff(cutoff))
            {
                self.queue = NodeQueue::new(0);
                return;
            }
            self.commit_root();
        }
        let paths = std::iter::successors(node.path.as_deref(), |path| path.parent.as_deref());
        if !(paths.flat_map(|path| &path.changes))
            .all(|&change| self.relaxation.domain.intersect(change))
        {
            return self.close(&node);
        }
        if let Some(basis) = node.basis.take() {
            self.relaxation.solver.simplex.set_basis(&basis);
        }
        self.enter(node);
    }

    /// The domain must be that of the node's parent.
    fn enter(&mut self, node: Node) {
        let mark = self.relaxation.domain.mark();
        match node.branch {
            Some(branch) if !self.relaxation.apply(branch.change) => {
                self.brancher.record(&self.relaxation, branch, None);
                self.close(&node);
            }
            _ => self.current = Some((node, mark)),
        }
    }
}
