//! VSIDS: the free columns by their activity, which favours those in the most recent conflicts.

use std::collections::BinaryHeap;

/// The activity increment grows by this factor with each conflict, which decays all older activity.
const ACTIVITY_GROWTH: f64 = 1.05;

pub(crate) struct VsidsHeap {
    activities: Vec<f64>,
    increment: f64,
    /// The heap may hold stale entries, which `is_listed` and the activities reveal.
    heap: BinaryHeap<(u64, usize)>,
    is_listed: Vec<bool>,
}

impl VsidsHeap {
    /// The first activities, by column, should be far below 1.
    pub(crate) fn new(activities: Vec<f64>) -> Self {
        let mut heap = Self {
            is_listed: vec![true; activities.len()],
            increment: 1.0,
            heap: BinaryHeap::new(),
            activities,
        };
        heap.rebuild();
        heap
    }

    fn entry(&self, column: usize) -> (u64, usize) {
        (self.activities[column].to_bits(), column)
    }

    fn rebuild(&mut self) {
        let listed = (0..self.activities.len()).filter(|&column| self.is_listed[column]);
        self.heap = listed.map(|column| self.entry(column)).collect();
    }

    pub(crate) fn push(&mut self, column: usize) {
        if !std::mem::replace(&mut self.is_listed[column], true) {
            self.heap.push(self.entry(column));
        }
    }

    pub(crate) fn pop(&mut self) -> Option<usize> {
        loop {
            let entry = self.heap.pop()?;
            let column = entry.1;
            if entry == self.entry(column) && std::mem::take(&mut self.is_listed[column]) {
                return Some(column);
            }
        }
    }

    /// The column leaves the heap, until it is pushed again.
    pub(crate) fn bump(&mut self, column: usize) {
        self.activities[column] += self.increment;
        self.is_listed[column] = false;
    }

    pub(crate) fn decay(&mut self) {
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
