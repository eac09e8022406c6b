//! A BDD as lists of arcs, the form in which a pass in either direction reads it.

use std::ops::Range;

/// An arc between nodes of adjacent levels. Index 0 is its upper end and 1 its lower end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arc {
    pub(crate) ends: [u32; 2],
    /// Whether no earlier arc of the layer has this end, which spares clearing node values.
    pub(crate) is_first: [bool; 2],
}

/// The arcs of a layered BDD. Node 0 is the root and the last node is the accepting terminal.
#[derive(Clone, Debug)]
pub struct Diagram {
    arcs: Vec<Arc>,
    /// Layer `k` has its 0-arcs from `starts[2k]` and its 1-arcs from `starts[2k + 1]`.
    starts: Vec<u32>,
    /// Each level's first node, then the terminal, then the number of nodes.
    level_starts: Vec<u32>,
}

impl Diagram {
    /// Takes, for each level, the children of its nodes. Nodes are numbered in that order, and a
    /// child is a node's number, `nodes` for the accepting terminal, or more for none.
    pub fn new<'a>(nodes: usize, levels: impl Iterator<Item = &'a [[u32; 2]]>) -> Self {
        let mut seen = vec![[false; 2]; nodes + 1];
        let (mut arcs, mut starts) = (Vec::new(), vec![0]);
        let (mut level_starts, mut first_node) = (vec![0], 0);
        for level in levels {
            for value in 0..2 {
                for (node, children) in (first_node..).zip(level) {
                    let ends = [node, children[value]];
                    if ends[1] as usize <= nodes {
                        let is_first = [0, 1].map(|end| {
                            !std::mem::replace(&mut seen[ends[end] as usize][end], true)
                        });
                        arcs.push(Arc { ends, is_first });
                    }
                }
                starts.push(arcs.len() as u32);
            }
            first_node += level.len() as u32;
            level_starts.push(first_node);
        }
        level_starts.push(first_node + 1);
        Self {
            arcs,
            starts,
            level_starts,
        }
    }

    /// The number of arcs, to which the cost of a pass is proportional.
    pub fn arc_count(&self) -> usize {
        self.arcs.len()
    }

    pub(crate) fn depth(&self) -> usize {
        self.starts.len() / 2
    }

    pub(crate) fn node_count(&self) -> usize {
        self.level_starts[self.level_starts.len() - 1] as usize
    }

    /// The nodes of a level. The level after the last holds the terminal.
    #[inline(always)]
    pub(crate) fn nodes(&self, level: usize) -> Range<usize> {
        self.level_starts[level] as usize..self.level_starts[level + 1] as usize
    }

    /// The arcs that give the literal of `level` this value.
    #[inline(always)]
    pub(crate) fn arcs(&self, level: usize, value: usize) -> &[Arc] {
        let index = 2 * level + value;
        &self.arcs[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}
