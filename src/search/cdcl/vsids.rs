//! VSIDS: the free columns by their activity, which favours those in the most recent conflicts.

use std::collections::BinaryHeap;

use crate::program::{ColumnId, PerColumn, ids};

/// The activity increment grows by this factor with each conflict, which decays all older activity.
const ACTIVITY_GROWTH: f64 = 1.05;

pub(super) struct VsidsHeap {
    activities: PerColumn<f64>,
    increment: f64,
    /// The heap may hold stale entries, which `is_listed` and the activities reveal.
    heap: BinaryHeap<(u64, ColumnId)>,
    is_listed: PerColumn<bool>,
}

impl VsidsHeap {
    /// At first, the columns whose phase is 1 come first.
    pub(super) fn new(phases: &[bool]) -> Self {
        let mut heap = Self {
            activities: PerColumn::from_iter(phases.iter().map(|&phase| 1e-3 * f64::from(phase))),
            increment: 1.0,
            heap: BinaryHeap::new(),
            is_listed: PerColumn::filled(true, phases.len()),
        };
        heap.rebuild();
        heap
    }

    fn entry(&self, column: ColumnId) -> (u64, ColumnId) {
        (self.activities[column].to_bits(), column)
    }

    fn rebuild(&mut self) {
        let listed = ids(self.activities.len()).filter(|&column| self.is_listed[column]);
        self.heap = listed.map(|column| self.entry(column)).collect();
    }

    pub(super) fn push(&mut self, column: ColumnId) {
        if !std::mem::replace(&mut self.is_listed[column], true) {
            self.heap.push(self.entry(column));
        }
    }

    pub(super) fn pop(&mut self) -> Option<ColumnId> {
        loop {
            let entry = self.heap.pop()?;
            let column = entry.1;
            if entry == self.entry(column) && std::mem::take(&mut self.is_listed[column]) {
                return Some(column);
            }
        }
    }

    /// The column must be assigned. It returns to the heap on backtracking.
    pub(super) fn bump(&mut self, column: ColumnId) {
        self.activities[column] += self.increment;
        self.is_listed[column] = false;
    }

    pub(super) fn decay(&mut self) {
        self.increment *= ACTIVITY_GROWTH;
        if self.increment > 1e100 || self.heap.len() > 4 * self.activities.len() {
            self.activities
                .iter_mut()
                .for_each(|activity| *activity /= self.increment);
            self.increment = 1.0;
            self.rebuild();
        }
    }
}
