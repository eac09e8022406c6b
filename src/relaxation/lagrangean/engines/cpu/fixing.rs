//! Fixes variables by a big-M, while the free variables' multipliers are optimised.
//!
//! Invariant: a fixed variable's multipliers stay at ±M, so that each row chooses the fixed value.
//! The certificate applies the fixing exactly, so an M that is too small only weakens the bound.

use minmarg_kernels::{LANES, Line};

use super::super::lines::{lane, lane_mut};
use super::CpuEngine;
use crate::relaxation::lagrangean::engines::{Engine, Fixing};
use crate::run::Stop;

/// M = min(`LEAST_M` + `M_PER_COST` max|c|, `MOST_M`), in the engine's unit. A larger M would cost the `f32`
/// sums their digits.
const LEAST_M: f32 = 32.0;
const M_PER_COST: f32 = 4.0;
const MOST_M: f32 = 4096.0;

/// All empty until a domain is set.
#[derive(Clone, Default)]
pub(super) struct VariableFixing {
    big_m: f32,
    pub(super) values: Vec<Option<bool>>,
    /// Each variable's first entry in the layout's table of slots.
    entries: Vec<u32>,
    /// By slot, 0 for a fixed variable and 1 for any other.
    free_mask: Vec<Line<f32>>,
    /// Added to the sum of the rows' minima: `Σ (c_j - Σ_r λ_rj)` over the variables fixed to 1.
    pub(super) constant: f64,
}

impl VariableFixing {
    fn new(engine: &CpuEngine<'_>) -> Self {
        let layout = &engine.shared.layout;
        let starts = Vec::from_iter(layout.degrees.iter().scan(0, |start, degree| {
            Some(std::mem::replace(start, *start + degree * LANES as u32))
        }));
        let entry = |&position: &u32| starts[position as usize / LANES] + position % LANES as u32;
        let costs = engine.costs.iter().flat_map(|line| line.0);
        let largest = costs.fold(0.0, |largest: f32, cost| largest.max(cost.abs()));
        Self {
            big_m: (LEAST_M + M_PER_COST * largest).min(MOST_M),
            entries: layout.positions.iter().map(entry).collect(),
            ..Self::default()
        }
    }

    /// Zeroes the pending changes of fixed variables.
    pub(super) fn mask(&self, pending: &mut [Line<f32>]) {
        for (pending, mask) in pending.iter_mut().zip(&self.free_mask) {
            pending.0 = std::array::from_fn(|lane| pending.0[lane] * mask.0[lane]);
        }
    }
}

impl Fixing for CpuEngine<'_> {
    fn set_domain(&mut self, values: &[Option<bool>]) -> Result<(), Stop> {
        if self.fixing.entries.is_empty() {
            self.fixing = VariableFixing::new(self);
        }
        let (fixing, layout, context) =
            (&mut self.fixing, &self.shared.layout, &self.shared.context);
        fixing.values.resize(values.len(), None);
        fixing.free_mask.clear();
        fixing.free_mask.resize(self.stored.len(), Line::splat(1.0));
        fixing.constant = 0.0;
        for (variable, &value) in values.iter().enumerate() {
            let position = layout.positions[variable] as usize;
            let degree = lane(&layout.inverse_degrees, position).recip().round();
            let cost = context
                .stats
                .scale
                .apply(context.decomposition.cost(variable));
            let multiplier = match value {
                Some(true) => -fixing.big_m,
                Some(false) => fixing.big_m,
                None => cost / degree,
            };
            *lane_mut(&mut self.costs, position) = value.map_or(cost, |_| multiplier * degree);
            if value == Some(true) {
                fixing.constant += f64::from(cost) - f64::from(multiplier) * f64::from(degree);
            }
            if std::mem::replace(&mut fixing.values[variable], value)
                .or(value)
                .is_some()
            {
                let entries = (fixing.entries[variable] as usize..).step_by(LANES);
                for entry in entries.take(degree as usize) {
                    let slot = lane(&layout.slots, entry) as usize;
                    *lane_mut(&mut self.stored, slot) = multiplier;
                    *lane_mut(&mut fixing.free_mask, slot) = f32::from(value.is_none());
                }
            }
        }
        self.pending.fill(Line::splat(0.0));
        self.shares.fill(Line::splat(0.0));
        self.project()
    }
}
