//! Union-find with path halving, in which each item is equal or opposite to its set's representative.
//!
//! Invariant: a set's representative is its least item.

pub(crate) struct UnionFind {
    /// Each item's parent, and whether the two are opposite.
    parents: Vec<(usize, bool)>,
}

impl UnionFind {
    pub(crate) fn new(count: usize) -> Self {
        Self {
            parents: (0..count).map(|item| (item, false)).collect(),
        }
    }

    /// The item's representative, and whether the two are opposite.
    pub(crate) fn find(&mut self, mut item: usize) -> (usize, bool) {
        let mut is_opposite = false;
        while self.parents[item].0 != item {
            let (parent, to_parent) = self.parents[item];
            let (grandparent, to_grandparent) = self.parents[parent];
            self.parents[item] = (grandparent, to_parent != to_grandparent);
            is_opposite ^= to_parent != to_grandparent;
            item = grandparent;
        }
        (item, is_opposite)
    }

    /// Makes two items equal or opposite. Returns false, and changes nothing, if that is a contradiction.
    pub(crate) fn union(&mut self, a: usize, b: usize, are_opposite: bool) -> bool {
        let ((a, a_is_opposite), (b, b_is_opposite)) = (self.find(a), self.find(b));
        let are_opposite = a_is_opposite ^ b_is_opposite ^ are_opposite;
        if a != b {
            self.parents[a.max(b)] = (a.min(b), are_opposite);
        }
        a != b || !are_opposite
    }
}
