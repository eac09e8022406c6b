//! Propagates the constraints that are not rows: indicators, and the lexicographic orders that break symmetries.

use super::Domain;
use crate::mixed::literal::{Literal, Signed};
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
    pub(super) fn propagate_indicators(&mut self) -> bool {
        self.work += 4 * self.program.indicators.len() as Work;
        (0..self.program.indicators.len()).all(|index| {
            let indicator = self.program.indicators[index];
            let is_on =
                Signed::new(indicator.binary, indicator.value == 0.0).at_least(indicator.value);
            let ends = [
                Literal::at_least(indicator.column, indicator.lower),
                Literal::at_most(indicator.column, indicator.upper),
            ];
            ends.into_iter().all(|end| {
                let opposite = (!end.signed).at_least(self.bound(!end.signed));
                if indicator.lower > indicator.upper {
                    self.imply(!is_on, &[])
                } else if opposite.bound > -end.bound {
                    self.imply(!is_on, &[opposite])
                } else {
                    !self.holds(is_on) || self.imply(end, &[is_on])
                }
            })
        })
    }

    pub(super) fn propagate_orders(&mut self) -> bool {
        while let Some(order) = self.orders.queue.pop() {
            self.orders.is_queued[order as usize] = false;
            if !self.propagate_order(order as usize) {
                return false;
            }
        }
        true
    }

    /// A pair's first column is at least its second, if that is the other way round in all earlier pairs.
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

    fn imply(&mut self, literal: Literal, causes: &[Literal]) -> bool {
        self.holds(literal) || {
            let reason = self.store(causes.iter().copied());
            self.set(literal, reason)
        }
    }
}
