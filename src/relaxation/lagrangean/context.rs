//! The problem, threads and limits that an engine is given, and its unit of cost.

use super::duals::DualValues;
use super::{CostScale, Decomposition};
use crate::relaxation::Duals;
use crate::run::{Limits, Stop, Workers};

/// Statistics of the whole program, of which an engine may have only some rows.
#[derive(Clone, Copy, Default)]
pub(crate) struct ProgramStats {
    pub(crate) scale: CostScale,
    /// The offset and the trivial bounds are in the model's unit of cost.
    pub(crate) offset: f64,
    pub(crate) trivial_lower_bound: f64,
    pub(crate) trivial_upper_bound: f64,
    pub(crate) rows: usize,
    pub(crate) has_bdds: bool,
}

impl ProgramStats {
    pub(crate) fn new(decomposition: &Decomposition) -> Self {
        let program = &decomposition.program;
        Self {
            scale: CostScale::new(&program.costs),
            offset: program.offset,
            trivial_lower_bound: program.trivial_lower_bound(),
            trivial_upper_bound: program.trivial_upper_bound,
            rows: program.rows.len(),
            has_bdds: !decomposition.bdds().is_empty(),
        }
    }
}

#[derive(Clone)]
pub(crate) struct EngineContext<'a> {
    pub(crate) decomposition: Decomposition,
    pub(crate) stats: ProgramStats,
    pub(crate) workers: Workers,
    pub(crate) limits: Limits<'a>,
}

impl<'a> EngineContext<'a> {
    pub(crate) fn new(
        decomposition: &Decomposition,
        workers: &Workers,
        limits: Limits<'a>,
    ) -> Self {
        Self {
            decomposition: decomposition.clone(),
            stats: ProgramStats::new(decomposition),
            workers: workers.clone(),
            limits,
        }
    }

    /// A copy for work that is given its own limits.
    pub(super) fn without_limits(&self) -> EngineContext<'static> {
        EngineContext {
            decomposition: self.decomposition.clone(),
            stats: self.stats,
            workers: self.workers.clone(),
            limits: Limits::none(),
        }
    }

    /// The engine's unit of cost, in the model's: about the cost of a typical variable.
    pub(crate) fn unit(&self) -> f64 {
        self.stats.scale.unit()
    }

    /// Converts a sum over the rows, in the engine's unit, to an objective value.
    pub(super) fn in_model_terms(&self, sum: f64) -> f64 {
        sum * self.unit() + self.stats.offset
    }

    /// The denominator of a relative tolerance: `|bound|`, but at least a hundredth of the unit.
    /// While the bound is still trivial, it is `max(|trivial bound|, unit)`.
    pub(super) fn magnitude(&self, bound: f64) -> f64 {
        let (floor, unit) = (self.stats.trivial_lower_bound, self.unit());
        if bound > floor + 1e-3 * unit {
            bound.abs().max(1e-2 * unit)
        } else {
            floor.abs().max(unit)
        }
    }

    pub(super) fn duals(&self, values: DualValues, temperature: f64) -> Duals {
        Duals {
            decomposition: self.decomposition.clone(),
            values,
            unit: self.unit(),
            temperature,
        }
    }

    /// Lists a value for each row and position, in the order of the subproblems' nonzeros.
    pub(super) fn by_nonzero(
        &self,
        value: impl Fn(usize, usize) -> f32,
        limits: Limits<'_>,
    ) -> Result<Vec<f32>, Stop> {
        let (rows, mut poller) = (self.decomposition.subproblems(), limits.poller());
        let mut ordered = Vec::with_capacity(rows.nonzero_count());
        for row in 0..rows.len() {
            let length = rows.span(row).len();
            poller.count(length)?;
            ordered.extend((0..length).map(|position| value(row, position)));
        }
        Ok(ordered)
    }
}
