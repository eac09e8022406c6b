//! Propagates the lexicographic orders `x >=lex σ(x)` that break symmetries (Crawford, Ginsberg, Luks and Roy,
//! "Symmetry-breaking predicates for search problems", 1996).

use super::Domain;
use crate::mixed::literal::Literal;
use crate::mixed::program::MixedProgram;
use crate::run::Work;

/// Which of the program's orders may tighten something.
pub(super) struct Orders {
    by_column: Vec<Vec<u32>>,
    queue: Vec<u32>,
    is_queued: Vec<bool>,
}

impl Orders {
    pub(super) fn new(program: &MixedProgram) -> Self {
        let count = program.orders.len();
        let mut by_column = vec![Vec::new(); if count > 0 { program.column_count() } else { 0 }];
        for (order, pairs) in (0..).zip(&program.orders) {
            for &column in pairs.iter().flatten() {
                by_column[column].push(order);
            }
        }
        Self {
            by_column,
            queue: (0..count as u32).collect(),
            is_queued: vec![true; count],
        }
    }

    #[inline]
    pub(super) fn wake(&mut self, column: usize) {
        for &order in self.by_column.get(column).into_iter().flatten() {
            if !std::mem::replace(&mut self.is_queued[order as usize], true) {
                self.queue.push(order);
            }
        }
    }
}

impl Domain {
    pub(super) fn propagate_orders(&mut self) -> bool {
        while let Some(order) = self.orders.queue.pop() {
            self.orders.is_queued[order as usize] = false;
            if !self.propagate_order(order as usize) {
                return false;
            }
        }
        true
    }

    /// Enforces `first >= second` on each pair, for as long as `first <= second` holds in all earlier pairs.
    fn propagate_order(&mut self, order: usize) -> bool {
        let length = self.program.orders[order].len();
        for at in 0..length {
            let [first, second] = self.program.orders[order][at];
            let (least, greatest) = (self.lower[second], self.upper[first]);
            self.work += 3;
            if self.lower[first] < least || self.upper[second] > greatest {
                let ends = |&[first, second]: &[usize; 2]| {
                    [
                        Literal::at_most(first, self.upper[first]),
                        Literal::at_least(second, self.lower[second]),
                    ]
                };
                let earlier = self.program.orders[order][..at].iter().flat_map(ends);
                let is_local = |end: &Literal| end.bound > self.root[end.signed.index()];
                let mut reason = Vec::from_iter(earlier.filter(is_local));
                self.work += 50 + 6 * at as Work;
                for (cause, effect) in [
                    (
                        Literal::at_least(second, least),
                        Literal::at_least(first, least),
                    ),
                    (
                        Literal::at_most(first, greatest),
                        Literal::at_most(second, greatest),
                    ),
                ] {
                    reason.push(cause);
                    if !self.imply(effect, &reason) {
                        return false;
                    }
                    reason.pop();
                }
            }
            if least < greatest {
                break;
            }
        }
        true
    }
}
