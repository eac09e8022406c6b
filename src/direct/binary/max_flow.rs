//! A maximum flow by two search trees that are repaired after each augmentation (Boykov and Kolmogorov, "An experimental
//! comparison of min-cut/max-flow algorithms for energy minimization in vision", 2004).
//!
//! Invariant: each node of a tree that is no orphan has a path of residual arcs from the source, or to the sink.

use std::collections::VecDeque;

use crate::direct::scale::Cost;
use crate::run::{Limits, SolveError, Stop};

/// The values of `Node::parent` for a node that has no arc to a parent.
const FREE: u32 = u32::MAX;
const ROOT: u32 = u32::MAX - 1;
const ORPHAN: u32 = u32::MAX - 2;

#[derive(Clone, Copy, Default)]
struct Arc {
    head: u32,
    reverse: u32,
    residual: Cost,
}

#[derive(Clone, Copy)]
struct Node {
    /// The residual capacity from the source if it is positive, and else to the sink.
    excess: Cost,
    /// The arc from the node to its parent.
    parent: u32,
    /// Its distance from the root, and the augmentation at which that was known.
    distance: u32,
    time: u64,
    is_sink: bool,
    is_active: bool,
}

struct Flow {
    starts: Vec<u32>,
    arcs: Vec<Arc>,
    nodes: Vec<Node>,
    active: VecDeque<u32>,
    orphans: VecDeque<u32>,
    time: u64,
}

/// `terminals` has each node's capacity from the source, or minus its capacity to the sink. An edge has its
/// capacity both ways. Returns the flow's value, and which nodes are on the source's side of the cut.
pub(super) fn minimum_cut(
    terminals: Vec<Cost>,
    edges: impl Iterator<Item = ([usize; 2], Cost)> + Clone,
    limits: Limits<'_>,
) -> Result<(Cost, Vec<bool>), Stop> {
    let (mut flow, mut value, mut poller) =
        (Flow::new(&terminals, edges.clone())?, 0, limits.poller());
    while let Some(&node) = flow.active.front() {
        poller.count(50)?;
        match flow.grow(node as usize) {
            Some(arc) => {
                value += flow.augment(arc);
                while let Some(orphan) = flow.orphans.pop_front() {
                    poller.count(50)?;
                    flow.adopt(orphan as usize);
                }
            }
            None => {
                flow.active.pop_front();
                flow.nodes[node as usize].is_active = false;
            }
        }
    }
    let is_source = Vec::from_iter(
        flow.nodes
            .iter()
            .map(|node| node.parent != FREE && !node.is_sink),
    );
    let of_nodes = (terminals.iter().zip(&is_source))
        .map(|(&excess, &is_source)| if is_source { -excess } else { excess }.max(0));
    let of_edges =
        edges.map(|([a, b], capacity)| capacity * Cost::from(is_source[a] != is_source[b]));
    match of_nodes.chain(of_edges).sum::<Cost>() == value {
        true => Ok((value, is_source)),
        false => Err(SolveError::Internal("a cut differs from its flow".into()).into()),
    }
}

impl Flow {
    fn new(
        terminals: &[Cost],
        edges: impl Iterator<Item = ([usize; 2], Cost)> + Clone,
    ) -> Result<Self, SolveError> {
        let mut next = vec![0_usize; terminals.len() + 1];
        edges
            .clone()
            .flat_map(|edge| edge.0)
            .for_each(|end| next[end + 1] += 1);
        (1..next.len()).for_each(|node| next[node] += next[node - 1]);
        if next[terminals.len()].max(terminals.len()) >= ORPHAN as usize {
            return Err(SolveError::TooLarge);
        }
        let starts = Vec::from_iter(next.iter().map(|&start| start as u32));
        let mut arcs = vec![Arc::default(); next[terminals.len()]];
        for ([a, b], residual) in edges {
            for (tail, head) in [(a, b), (b, a)] {
                arcs[next[tail]] = Arc {
                    head: head as u32,
                    reverse: next[head] as u32,
                    residual,
                };
            }
            (next[a], next[b]) = (next[a] + 1, next[b] + 1);
        }
        let node = |&excess: &Cost| Node {
            excess,
            parent: if excess == 0 { FREE } else { ROOT },
            distance: 1,
            time: 0,
            is_sink: excess < 0,
            is_active: excess != 0,
        };
        Ok(Self {
            starts,
            arcs,
            nodes: terminals.iter().map(node).collect(),
            active: (0..terminals.len() as u32)
                .filter(|&node| terminals[node as usize] != 0)
                .collect(),
            orphans: VecDeque::new(),
            time: 0,
        })
    }

    fn arcs_of(&self, node: usize) -> std::ops::Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    /// For an arc from a parent to a child: the arc itself in the source's tree, and its reverse in the
    /// sink's. Flow takes that direction.
    fn residual_arc(&self, arc: usize, is_sink: bool) -> usize {
        if is_sink {
            self.arcs[arc].reverse as usize
        } else {
            arc
        }
    }

    fn activate(&mut self, node: usize) {
        if !std::mem::replace(&mut self.nodes[node].is_active, true) {
            self.active.push_back(node as u32);
        }
    }

    /// Adds the node's free neighbours to its tree, until it finds an arc from the source's tree to the sink's.
    fn grow(&mut self, node: usize) -> Option<usize> {
        let parent = Some(self.nodes[node]).filter(|parent| parent.parent != FREE)?;
        for arc in self.arcs_of(node) {
            let (used, Arc { head, reverse, .. }) =
                (self.residual_arc(arc, parent.is_sink), self.arcs[arc]);
            if self.arcs[used].residual == 0 {
                continue;
            }
            let other = &mut self.nodes[head as usize];
            let is_free = other.parent == FREE;
            if !is_free && other.is_sink != parent.is_sink {
                return Some(used);
            } else if is_free || (other.time <= parent.time && other.distance > parent.distance) {
                (other.parent, other.is_sink) = (reverse, parent.is_sink);
                (other.time, other.distance) = (parent.time, parent.distance + 1);
            }
            if is_free {
                self.activate(head as usize);
            }
        }
        None
    }

    fn push(&mut self, arc: usize, amount: Cost) {
        let reverse = self.arcs[arc].reverse as usize;
        self.arcs[arc].residual -= amount;
        self.arcs[reverse].residual += amount;
    }

    fn augment(&mut self, bridge: usize) -> Cost {
        let Arc {
            head,
            reverse,
            residual: mut amount,
        } = self.arcs[bridge];
        let ends = [(self.arcs[reverse as usize].head, false), (head, true)];
        for (mut node, is_sink) in ends {
            while let parent @ ..ORPHAN = self.nodes[node as usize].parent {
                amount =
                    amount.min(self.arcs[self.residual_arc(parent as usize, !is_sink)].residual);
                node = self.arcs[parent as usize].head;
            }
            amount = amount.min(self.nodes[node as usize].excess.abs());
        }
        self.push(bridge, amount);
        self.time += 1;
        for (mut node, is_sink) in ends {
            while let parent @ ..ORPHAN = self.nodes[node as usize].parent {
                let used = self.residual_arc(parent as usize, !is_sink);
                self.push(used, amount);
                if self.arcs[used].residual == 0 {
                    self.nodes[node as usize].parent = ORPHAN;
                    self.orphans.push_front(node);
                }
                node = self.arcs[parent as usize].head;
            }
            let root = &mut self.nodes[node as usize];
            root.excess += if is_sink { amount } else { -amount };
            if root.excess == 0 {
                root.parent = ORPHAN;
                self.orphans.push_front(node);
            }
        }
        amount
    }

    /// The node's distance from its root, unless an orphan is on the way. It notes the distances along the way.
    fn distance(&mut self, start: usize) -> Option<u32> {
        let (mut node, mut distance) = (start, 0);
        while self.nodes[node].time != self.time {
            match self.nodes[node].parent {
                ROOT => (self.nodes[node].time, self.nodes[node].distance) = (self.time, 1),
                ORPHAN | FREE => return None,
                parent => {
                    (node, distance) = (self.arcs[parent as usize].head as usize, distance + 1)
                }
            }
        }
        let total = distance + self.nodes[node].distance;
        node = start;
        for step in 0..distance {
            (self.nodes[node].time, self.nodes[node].distance) = (self.time, total - step);
            node = self.arcs[self.nodes[node].parent as usize].head as usize;
        }
        Some(total)
    }

    /// Gives an orphan a new parent in its tree, or frees it and makes orphans of its children.
    fn adopt(&mut self, node: usize) {
        let (is_sink, mut best) = (self.nodes[node].is_sink, None);
        let is_in_tree = |flow: &Self, other: usize| {
            flow.nodes[other].parent != FREE && flow.nodes[other].is_sink == is_sink
        };
        for arc in self.arcs_of(node) {
            let other = self.arcs[arc].head as usize;
            if self.arcs[self.residual_arc(arc, !is_sink)].residual > 0
                && is_in_tree(self, other)
                && let Some(distance) = self.distance(other)
                && best.is_none_or(|(least, _)| distance < least)
            {
                best = Some((distance, arc));
            }
        }
        if let Some((distance, arc)) = best {
            let orphan = &mut self.nodes[node];
            (orphan.parent, orphan.time, orphan.distance) = (arc as u32, self.time, distance + 1);
            return;
        }
        self.nodes[node].parent = FREE;
        for arc in self.arcs_of(node) {
            let Arc { head, reverse, .. } = self.arcs[arc];
            if !is_in_tree(self, head as usize) {
                continue;
            } else if self.arcs[self.residual_arc(arc, !is_sink)].residual > 0 {
                self.activate(head as usize);
            }
            if self.nodes[head as usize].parent == reverse {
                self.nodes[head as usize].parent = ORPHAN;
                self.orphans.push_back(head);
            }
        }
    }
}
