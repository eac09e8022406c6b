//! VSIDS: the free variables by their activity, which favours those in the most recent conflicts.

use std::collections::BinaryHeap;

use crate::program::{ColumnId, PerColumn, ids};

/// By how much each conflict counts more than the one before.
const ACTIVITY_GROWTH: f64 = 1.05;

pub(super) struct VsidsHeap {
    activities: PerColumn<f64>,
    increment: f64,
    /// It may hold outdated entries, which `is_listed` and the activities tell apart.
    heap: BinaryHeap<(u64, ColumnId)>,
    is_listed: PerColumn<bool>,
}

impl VsidsHeap {
    /// At first, the variables that should be 1 lead.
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

    fn entry(&self, variable: ColumnId) -> (u64, ColumnId) {
        (self.activities[variable].to_bits(), variable)
    }

    fn rebuild(&mut self) {
        let listed = ids(self.activities.len()).filter(|&variable| self.is_listed[variable]);
        self.heap = listed.map(|variable| self.entry(variable)).collect();
    }

    pub(super) fn push(&mut self, variable: ColumnId) {
        if !std::mem::replace(&mut self.is_listed[variable], true) {
            self.heap.push(self.entry(variable));
        }
    }

    pub(super) fn pop(&mut self) -> Option<ColumnId> {
        loop {
            let entry = self.heap.pop()?;
            let variable = entry.1;
            if entry == self.entry(variable) && std::mem::take(&mut self.is_listed[variable]) {
                return Some(variable);
            }
        }
    }

    /// The variable must have a value. It is listed anew when it loses that.
    pub(super) fn bump(&mut self, variable: ColumnId) {
        self.activities[variable] += self.increment;
        self.is_listed[variable] = false;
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
