//! Cuts a long BDD into several that are joined by selectors, which say at which node a path crosses.
//!
//! A cut through w nodes has w − 1 selectors: at most one is true, and none stands for the last node.
//! Invariant: the paths of the whole are exactly the chains of sections' paths that agree on the
//! selectors. Flows decompose likewise, so the relaxation's value does not change.

use std::ops::Range;

use super::{Bdd, REJECT};

impl Bdd {
    /// The number of selectors of a cut above this level.
    pub(crate) fn selector_count(&self, level: usize) -> usize {
        match level < self.depth() {
            true => self.nodes(level).len() - 1,
            false => 0,
        }
    }

    /// Ranges of `length` levels. A range is extended while its cut would take more selectors than
    /// it has levels.
    pub(crate) fn section_levels(&self, length: usize) -> Vec<Range<usize>> {
        let (mut sections, mut start) = (Vec::new(), 0);
        for end in 1..=self.depth() {
            if end == self.depth() || end - start >= length.max(self.selector_count(end)) {
                sections.push(start..end);
                start = end;
            }
        }
        sections
    }

    /// The diagram over the upper cut's selectors, these levels, and the lower cut's selectors.
    pub(crate) fn section(&self, levels: Range<usize>) -> Self {
        let mut section = Self {
            children: Vec::new(),
            level_starts: vec![0],
        };
        // Node k has seen selector k true, and the last node none.
        for selector in 0..self.selector_count(levels.start) as u32 {
            let chosen = (0..selector).map(|node| [node, REJECT]);
            section.push_level(chosen.chain([[selector + 1, selector]]));
        }
        for level in levels.clone() {
            let first = self.level_starts[level + 1];
            let relative = |child: u32| {
                if child == REJECT {
                    REJECT
                } else {
                    child - first
                }
            };
            let nodes = self.children[self.nodes(level)].iter();
            section.push_level(nodes.map(|children| children.map(relative)));
        }
        // Node k waits for the k-th selector from here, and the last node for none.
        for left in (0..self.selector_count(levels.end) as u32).rev() {
            let waiting = (0..=left).map(|node| [node, REJECT]);
            section.push_level([[REJECT, left]].into_iter().chain(waiting));
        }
        section
    }

    /// Takes children that count from the next level's first node.
    fn push_level(&mut self, nodes: impl Iterator<Item = [u32; 2]>) {
        let start = self.children.len();
        self.children.extend(nodes);
        let next = self.children.len() as u32;
        self.level_starts.push(next);
        for child in self.children[start..].as_flattened_mut() {
            *child = child.saturating_add(next);
        }
    }
}
