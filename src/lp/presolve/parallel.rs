//! Rows, or columns, that are multiples of one another.
//!
//! Lines are hashed by their entries, divided by the entry of least index. Each line is compared
//! with one earlier line of the same hash, so the search takes linear time.
//!
//! Tomlin and Welch, "Finding duplicate rows in a linear programming model", 1986.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::reducer::{Reducer, TOLERANCE};
use crate::lp::State;
use crate::run::Stop;

/// A merged variable adds terms of no more different size than this, so that both keep their digits.
const MAX_RATIO: f64 = 1e4;

impl Reducer<'_> {
    pub(super) fn merge_parallel_lines(&mut self) -> Result<(), Stop> {
        let mut earlier = FxHashMap::default();
        earlier.reserve(self.remaining);
        let mut dense = vec![0.0; self.lower.len()];
        for line in 0..self.lower.len() {
            if !self.matrix.contains(line) || self.matrix.length(line) == 0 {
                continue;
            }
            self.poller.count(2 * self.matrix.length(line))?;
            let kept = match earlier.entry(self.hash(line)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    entry.insert(line);
                    continue;
                }
            };
            match self.ratio(line, *kept, &mut dense) {
                Some(ratio) if self.is_row(line) => {
                    self.transfer_bounds(line, *kept, ratio, 0.0);
                    self.remove_redundant_row(line);
                }
                Some(ratio) => self.reduce_parallel_columns(line, *kept, ratio),
                None => {}
            }
            if !self.matrix.contains(*kept) {
                *kept = line;
            }
        }
        self.reduce_queued()
    }

    /// A hash that depends neither on the order of the entries nor on their last digits.
    fn hash(&self, line: usize) -> u64 {
        let first = self.matrix.line(line).min_by_key(|&(index, _)| index);
        let scale = first.map_or(1.0, |(_, a)| 1.0 / a);
        self.matrix.line(line).fold(0, |sum: u64, (index, a)| {
            let key = (index as u64) << 32 | u64::from(((a * scale) as f32).to_bits());
            let mixed = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            sum.wrapping_add((mixed ^ (mixed >> 29)).wrapping_mul(key | 1))
        })
    }

    /// The factor by which `line` is a multiple of `other`. `dense` is zero before and after.
    fn ratio(&self, line: usize, other: usize, dense: &mut [f64]) -> Option<f64> {
        if self.matrix.length(line) != self.matrix.length(other) {
            return None;
        }
        (self.matrix.line(other)).for_each(|(index, a)| dense[index] = a);
        let (index, a) = self.matrix.entry(line, 0);
        let ratio = a / dense[index];
        let is_parallel = (self.matrix.line(line))
            .all(|(index, a)| (a - ratio * dense[index]).abs() <= 1e-13 * a.abs());
        (self.matrix.line(other)).for_each(|(index, _)| dense[index] = 0.0);
        (is_parallel && (1.0 / MAX_RATIO..=MAX_RATIO).contains(&ratio.abs())).then_some(ratio)
    }

    /// The reduced costs obey `d[column] = ratio·d[other] + excess`, so a sign of one may sign the other.
    fn reduce_parallel_columns(&mut self, column: usize, other: usize, ratio: f64) {
        let excess = self.costs[column] - ratio * self.costs[other];
        if excess.abs() <= 1e-3 * TOLERANCE * self.costs[column].abs() {
            return self.merge(column, other, ratio);
        }
        // The cheaper direction moves `column` to this bound, and `other` the opposite way.
        let state = State::AtLower.times(excess);
        let other_state = state.times(-ratio);
        if other_state.value_within(self.bounds(other)).is_infinite() {
            self.fix_column(column, state);
        } else if state.value_within(self.bounds(column)).is_infinite() {
            self.fix_column(other, other_state);
        }
    }
}
