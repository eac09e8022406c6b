//! A tree and its open nodes as messages to other ranks.

use std::sync::Arc;

use super::branching::Brancher;
use super::queue::{Branch, Node, Path};
use super::{Frontier, NodeComponents, Tree};
use crate::bytes::{Truncated, Wire, wire};
use crate::lp::Basis;
use crate::mixed::components::ComponentSolver;
use crate::mixed::literal::Literal;
use crate::mixed::relaxation::LinearRelaxation;

/// A node with its own copy of its ancestors' paths, the root's first.
pub(in crate::mixed) struct LentNode {
    bound: f64,
    paths: Vec<Box<[Literal]>>,
    basis: Option<Basis>,
    branch: Option<Branch>,
    is_recorded: bool,
}

wire!(struct LentNode { bound, paths, basis, branch, is_recorded });
wire!(struct Branch { literal, distance, objective });

impl From<Node> for LentNode {
    fn from(node: Node) -> Self {
        let mut paths = Vec::from_iter(node.paths().map(|path| path.literals.clone()));
        paths.reverse();
        let Node {
            bound,
            basis,
            branch,
            is_recorded,
            ..
        } = node;
        Self {
            bound,
            paths,
            basis,
            branch,
            is_recorded,
        }
    }
}

impl From<LentNode> for Node {
    fn from(node: LentNode) -> Self {
        let LentNode {
            bound,
            paths,
            basis,
            branch,
            is_recorded,
        } = node;
        let depth = paths.len() as u32;
        let path = (paths.into_iter()).fold(None, |parent, literals| {
            Some(Arc::new(Path { literals, parent }))
        });
        Self {
            bound,
            depth,
            path,
            basis,
            branch,
            is_recorded,
            has_ray: false,
        }
    }
}

impl Tree {
    /// What [`Tree::fork`] gives a thread, as a message. The copy can take nodes only if the root was done and
    /// bounded.
    pub(in crate::mixed) fn fork_message(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.relaxation.write_fork(&mut bytes);
        self.brancher.write(&mut bytes);
        (self.usual_depth, self.components.is_some()).write(&mut bytes);
        bytes
    }

    /// This tree with the other's open nodes, to replace the other. The other must have no current node.
    pub(in crate::mixed) fn on_frontier_of(self, other: &Self) -> Self {
        Self {
            frontier: other.frontier.clone(),
            ..self
        }
    }

    /// A tree without nodes, for this rank.
    pub(in crate::mixed) fn read_fork(
        bytes: &mut &[u8],
        rank: usize,
        solve_component: ComponentSolver,
    ) -> Result<Self, Truncated> {
        let (relaxation, brancher) = (LinearRelaxation::read_fork(bytes)?, Brancher::read(bytes)?);
        let (usual_depth, has_components): (u32, bool) = Wire::read(bytes)?;
        let mut tree = Self::idle(relaxation, Frontier::empty(usual_depth), 0, usual_depth);
        tree.brancher = brancher.for_new_tree();
        tree.heuristics = tree.heuristics.for_thread(rank);
        tree.components = has_components.then(|| NodeComponents::new(solve_component));
        Ok(tree)
    }
}
