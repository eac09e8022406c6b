//! What a sweep keeps for the part of a row that lies in its interval.

use std::ops::Range;

use super::super::rule::ABSENT;
use super::super::semiring::{Distances, Semiring, Single};
use super::Kind;
use crate::diagram::Diagram;
use crate::layout::Form;

/// A closed-form row has two nodes a level, "none true yet" and "one true", so the difference of
/// their values is all that a sweep needs. It acts as the cost of a single literal.
#[derive(Clone, Copy)]
pub(super) struct ClosedSection {
    pub(super) kind: Kind,
    /// The costs of the literals that stand for the rest of the row, before and after.
    pub(super) ends: [f32; 2],
}

impl ClosedSection {
    pub(super) fn new(form: Form, is_cut: [bool; 2]) -> Self {
        // "At most one" is "exactly one", with a further literal that costs nothing.
        let exists = [is_cut[0] || form == Form::AtMostOne, is_cut[1]];
        Self {
            kind: match form {
                Form::AtLeastOne => Kind::Clause,
                _ => Kind::OneOf,
            },
            ends: exists.map(|exists| if exists { 0.0 } else { ABSENT }),
        }
    }
}

/// The cost of making either or both of two literals true.
#[inline(always)]
pub(super) fn any<K: Semiring<Single>>(semiring: K, a: f32, b: f32) -> f32 {
    semiring.either(semiring.either(a, b), a + b)
}

/// What a clause saves when one literal frees the others, which cost `others` to satisfy it.
#[inline(always)]
pub(super) fn clause_alternative<K: Semiring<Single>>(semiring: K, others: f32) -> f32 {
    -semiring.either(-others, 0.0)
}

/// Consecutive levels of a BDD. The distances at its two ends start from the cuts' costs.
#[derive(Clone)]
pub(super) struct DiagramSection {
    index: u32,
    levels: Range<usize>,
    /// The level of the variable that the sweep meets next.
    level: usize,
    distances: [Vec<f32>; 2],
}

impl DiagramSection {
    pub(super) fn new(index: u32, levels: Range<usize>, diagrams: &[Diagram]) -> Self {
        let diagram = &diagrams[index as usize];
        let nodes = diagram.nodes(levels.end).end - diagram.nodes(levels.start).start;
        Self {
            index,
            level: levels.start,
            levels,
            distances: [vec![0.0; nodes], vec![0.0; nodes]],
        }
    }

    pub(super) fn begin(&mut self, end: usize) {
        self.level = [self.levels.start, self.levels.end - 1][end];
    }

    #[inline(always)]
    fn distances<'a>(&'a mut self, diagrams: &'a [Diagram]) -> Distances<'a, Single> {
        let diagram = &diagrams[self.index as usize];
        Distances {
            width: Single,
            diagram,
            first_node: diagram.nodes(self.levels.start).start as u32,
            from: self.distances.each_mut().map(Vec::as_mut_slice),
        }
    }

    // Not inlined, so that the loop over closed-form rows keeps its registers.
    #[inline(never)]
    pub(super) fn alternative<K: Semiring<Single>>(
        &mut self,
        semiring: K,
        diagrams: &[Diagram],
    ) -> f32 {
        let level = self.level;
        let [if_false, if_true] = self.distances(diagrams).marginals(semiring, level);
        if_false - if_true
    }

    #[inline(never)]
    pub(super) fn cross<K: Semiring<Single>>(
        &mut self,
        semiring: K,
        end: usize,
        cost: f32,
        diagrams: &[Diagram],
    ) {
        let level = self.level;
        self.distances(diagrams).cross(semiring, level, end, cost);
        self.level = level.wrapping_add_signed([1, -1][end]);
    }

    /// Where the nodes of the upper (0) or lower (1) cut are in `distances`.
    fn cut(&self, end: usize, diagrams: &[Diagram]) -> Range<usize> {
        let diagram = &diagrams[self.index as usize];
        let first = diagram.nodes(self.levels.start).start;
        let nodes = diagram.nodes([self.levels.start, self.levels.end][end]);
        nodes.start - first..nodes.end - first
    }

    pub(super) fn cut_costs(&self, end: usize, diagrams: &[Diagram]) -> &[f32] {
        &self.distances[end][self.cut(end, diagrams)]
    }

    pub(super) fn exchange(
        &mut self,
        other: &Self,
        end: usize,
        damping: f32,
        diagrams: &[Diagram],
    ) {
        let nodes = self.cut(end, diagrams);
        let marginal = |[down, up]: &[Vec<f32>; 2], node: usize| down[node] + up[node];
        let marginals = nodes.clone().map(|node| marginal(&self.distances, node));
        let least = marginals.fold(f32::INFINITY, f32::min);
        // The paper's costs drift by a constant, which changes no difference but costs precision.
        let opposite = other.cut_costs(1 - end, diagrams);
        for (node, cost) in nodes.zip(opposite) {
            let excess = marginal(&self.distances, node) - least;
            self.distances[end][node] = (opposite[0] - cost) - damping * excess;
        }
    }
}
