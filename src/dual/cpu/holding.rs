//! Holds variables at a value while the others' multipliers move.
//!
//! Invariant: a held variable's multipliers are so large that each row gives it that value, and
//! they never change. The certificate ignores them.

use minmarg_kernels::{LANES, Line};

use super::super::lines::{lane, lane_mut};
use super::CpuEngine;
use crate::run::Stop;

/// A held multiplier, in units and as a multiple of the largest cost. More would cost `f32` its digits.
const GRIP: (f32, f32) = (32.0, 4.0);
const MOST_GRIP: f32 = 4096.0;

pub(in crate::dual) struct Holding {
    grip: f32,
    held: Vec<bool>,
    /// Each variable's first entry in the layout's table of slots.
    entries: Vec<u32>,
}

/// Multipliers to come back to.
pub(crate) struct Snapshot(Vec<Line<f32>>);

impl Snapshot {
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

impl Holding {
    pub(in crate::dual) fn new(engine: &CpuEngine<'_>) -> Self {
        let layout = &engine.shared.layout;
        let starts = Vec::from_iter(layout.degrees.iter().scan(0, |start, degree| {
            Some(std::mem::replace(start, *start + degree * LANES as u32))
        }));
        let entry = |&position: &u32| starts[position as usize / LANES] + position % LANES as u32;
        let costs = engine.costs.iter().flat_map(|line| line.0);
        let largest = costs.fold(0.0, |largest: f32, cost| largest.max(cost.abs()));
        Self {
            grip: (GRIP.0 + GRIP.1 * largest).min(MOST_GRIP),
            held: vec![false; layout.positions.len()],
            entries: layout.positions.iter().map(entry).collect(),
        }
    }

    /// Goes back to a snapshot, in which no other variables may have been held than next will be.
    pub(in crate::dual) fn restore(&mut self, engine: &mut CpuEngine<'_>, snapshot: Snapshot) {
        engine.stored = snapshot.0;
        self.held.fill(false);
    }

    /// Holds the variables that have a value, frees the others, and brings all to rest. Returns what
    /// the engine's measures of the bound then lack, in its unit.
    pub(in crate::dual) fn hold(
        &mut self,
        engine: &mut CpuEngine<'_>,
        values: &[Option<bool>],
    ) -> Result<f64, Stop> {
        let shared = &*engine.shared;
        let layout = &shared.layout;
        engine.mobility.clear();
        engine
            .mobility
            .resize(engine.stored.len(), Line::splat(1.0));
        let mut lacking = 0.0;
        for (variable, &value) in values.iter().enumerate() {
            let position = layout.positions[variable] as usize;
            let degree = lane(&layout.inverse_degrees, position).recip().round();
            let cost = shared
                .frame
                .totals
                .scale
                .apply(shared.frame.decomposition.cost(variable));
            let multiplier = match value {
                Some(true) => -self.grip,
                Some(false) => self.grip,
                None => cost / degree,
            };
            *lane_mut(&mut engine.costs, position) = value.map_or(cost, |_| multiplier * degree);
            if value == Some(true) {
                lacking += f64::from(cost) - f64::from(multiplier) * f64::from(degree);
            }
            if std::mem::replace(&mut self.held[variable], value.is_some()) || value.is_some() {
                let entries = (self.entries[variable] as usize..).step_by(LANES);
                for entry in entries.take(degree as usize) {
                    let slot = lane(&layout.slots, entry) as usize;
                    *lane_mut(&mut engine.stored, slot) = multiplier;
                    *lane_mut(&mut engine.mobility, slot) = f32::from(value.is_none());
                }
            }
        }
        engine.pending.fill(Line::splat(0.0));
        engine.shares.fill(Line::splat(0.0));
        engine.settle().map(|()| lacking)
    }
}

impl CpuEngine<'_> {
    pub(in crate::dual) fn snapshot(&self) -> Snapshot {
        Snapshot(self.stored.clone())
    }

    /// Takes back the pending changes of held variables.
    pub(super) fn restrain(&mut self) {
        for (pending, mobility) in self.pending.iter_mut().zip(&self.mobility) {
            pending.0 = std::array::from_fn(|lane| pending.0[lane] * mobility.0[lane]);
        }
    }
}
