//! A BDD with each level's nodes side by side in lines, for a row that shares it with no other.

use std::cmp::Reverse;
use std::ops::Range;

use crate::diagram::Diagram;
use crate::layout::{LANES, Line, NEGATED, PADDING};

/// Nodes are named by their place among the lanes of all lines. [`PADDING`] is no node, and reads the
/// last line, which holds none.
#[derive(Clone, Debug)]
pub struct FoldedDiagram {
    /// Each level's first line, then the terminal's, then the last line.
    level_starts: Vec<u32>,
    /// By line, the children for false and for true.
    children: Vec<[Line<u32>; 2]>,
    /// Each line's first parents, its second, and so on. [`NEGATED`] marks an arc for true.
    parents: Vec<Line<u32>>,
    parent_starts: Vec<u32>,
}

impl FoldedDiagram {
    /// Nodes with equally many parents come side by side, so that few lanes wait for others.
    fn new(diagram: &Diagram) -> Self {
        let arcs = || {
            let layers = (0..diagram.depth()).flat_map(|level| [(level, 0), (level, 1)]);
            layers.flat_map(|(level, value)| {
                diagram
                    .arcs(level, value)
                    .iter()
                    .map(move |arc| (arc.ends.map(|end| end as usize), value))
            })
        };
        let mut counts = vec![0_u32; diagram.node_count()];
        arcs().for_each(|([_, child], _)| counts[child] += 1);
        let (mut places, mut level_starts, mut parent_starts) =
            (vec![0; counts.len()], vec![0], vec![0]);
        for level in 0..=diagram.depth() {
            let mut nodes = Vec::from_iter(diagram.nodes(level));
            nodes.sort_by_key(|&node| Reverse(counts[node]));
            for line in nodes.chunks(LANES) {
                let number = parent_starts.len() - 1;
                (number * LANES..)
                    .zip(line)
                    .for_each(|(place, &node)| places[node] = place);
                parent_starts.push(parent_starts[number] + counts[line[0]]);
            }
            level_starts.push(parent_starts.len() as u32 - 1);
        }
        let (none, lines) = (Line::splat(PADDING), parent_starts.len() - 1);
        let (mut children, mut parents) = (
            vec![[none; 2]; lines],
            vec![none; parent_starts[lines] as usize],
        );
        for ([parent, child], value) in arcs() {
            counts[child] -= 1;
            let (rank, parent, child) = (counts[child], places[parent], places[child]);
            children[parent / LANES][value].0[parent % LANES] = child as u32;
            parents[(parent_starts[child / LANES] + rank) as usize].0[child % LANES] =
                parent as u32 | [0, NEGATED][value];
        }
        Self {
            level_starts,
            children,
            parents,
            parent_starts,
        }
    }

    /// The folded diagram, if it could be quicker than the diagram for one row.
    pub fn if_wide(diagram: &Diagram) -> Option<Self> {
        (diagram.arc_count() > 5 * diagram.depth()).then(|| Self::new(diagram))
    }

    /// What a pass costs, in the arcs of a [`Diagram`] that take as long.
    pub fn work(&self) -> usize {
        self.parents.len() + 2 * self.children.len() + self.level_starts.len()
    }

    /// The lines of nodes, with the last one that holds none.
    pub(crate) fn line_count(&self) -> usize {
        self.children.len() + 1
    }

    /// The lines of a level. The level after the last holds the terminal.
    #[inline(always)]
    pub(crate) fn lines(&self, level: usize) -> Range<usize> {
        self.level_starts[level] as usize..self.level_starts[level + 1] as usize
    }

    #[inline(always)]
    pub(crate) fn children(&self, line: usize) -> &[Line<u32>; 2] {
        &self.children[line]
    }

    #[inline(always)]
    pub(crate) fn parents(&self, line: usize) -> &[Line<u32>] {
        &self.parents[self.parent_starts[line] as usize..self.parent_starts[line + 1] as usize]
    }
}
