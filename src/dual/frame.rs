//! What every engine knows of its run, and the unit in which it computes.

use super::scale::CostScale;
use crate::decomposition::Decomposition;
use crate::run::{Limits, Stop, Workers};

/// A variable's min-marginal differences over its rows. A negative one speaks for the value 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Poll {
    pub(crate) least: f32,
    pub(crate) mean: f32,
    pub(crate) most: f32,
    pub(crate) total: f32,
}

impl Poll {
    pub(super) fn unanimous(mean: f32) -> Self {
        Self {
            least: mean,
            mean,
            most: mean,
            total: mean,
        }
    }

    /// The variable's chance to be 1, if the poll was taken at this temperature.
    pub(super) fn chance(self, temperature: f32) -> f32 {
        (1.0 + (self.mean / temperature).clamp(-40.0, 40.0).exp()).recip()
    }

    /// Where perturbation rounding pushes it: between -1, towards the value 1, and 1, towards 0. FastDOG's
    /// listing multiplies the random ones by the push twice, which would make them depend on the unit of cost.
    pub(super) fn direction(self, random: &mut fastrand::Rng) -> f32 {
        if self.least > 0.0 {
            1.0
        } else if self.most < 0.0 {
            -1.0
        } else if self.mean == 0.0 {
            2.0 * random.f32() - 1.0
        } else {
            random.f32().copysign(self.mean)
        }
    }
}

/// What holds for the whole program, of which an engine may have only some rows.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub(crate) scale: CostScale,
    /// These three are in the model's unit. The floor is the bound that ignores all rows.
    pub(crate) offset: f64,
    pub(crate) floor: f64,
    pub(crate) ceiling: f64,
    pub(crate) rows: usize,
    pub(crate) has_bdds: bool,
}

impl Totals {
    pub(crate) fn new(decomposition: &Decomposition) -> Self {
        let program = &decomposition.program;
        Self {
            scale: CostScale::new(&program.costs),
            offset: program.offset,
            floor: program.floor(),
            ceiling: program.ceiling,
            rows: program.rows.len(),
            has_bdds: !decomposition.bdds().is_empty(),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    pub(super) decomposition: &'a Decomposition,
    pub(super) totals: Totals,
    pub(super) workers: Workers,
    pub(super) limits: Limits<'a>,
}

impl<'a> Frame<'a> {
    pub(crate) fn new(
        decomposition: &'a Decomposition,
        workers: Workers,
        limits: Limits<'a>,
    ) -> Self {
        Self::with_totals(decomposition, Totals::new(decomposition), workers, limits)
    }

    pub(crate) fn with_totals(
        decomposition: &'a Decomposition,
        totals: Totals,
        workers: Workers,
        limits: Limits<'a>,
    ) -> Self {
        Self {
            decomposition,
            totals,
            workers,
            limits,
        }
    }

    pub(crate) fn decomposition(&self) -> &'a Decomposition {
        self.decomposition
    }

    pub(crate) fn floor(&self) -> f64 {
        self.totals.floor
    }

    /// The cost that the engine calls 1: about that of a typical variable.
    pub(crate) fn unit(&self) -> f64 {
        self.totals.scale.unit()
    }

    /// The objective value that a sum over the rows stands for.
    pub(super) fn in_model_terms(&self, sum: f64) -> f64 {
        sum * self.unit() + self.totals.offset
    }

    /// What a relative tolerance on this bound is relative to. Near zero, that is the costs.
    pub(super) fn magnitude(&self, bound: f64) -> f64 {
        let (floor, unit) = (self.totals.floor, self.unit());
        if bound > floor + 1e-3 * unit {
            bound.abs().max(1e-2 * unit)
        } else {
            floor.abs().max(unit)
        }
    }

    /// Lists a value for each row and position, in the order of the subproblems' nonzeros.
    pub(super) fn by_nonzero(
        &self,
        value: impl Fn(usize, usize) -> f32,
        limits: Limits<'_>,
    ) -> Result<Vec<f32>, Stop> {
        let (rows, mut pace) = (self.decomposition.subproblems(), limits.pace());
        let mut ordered = Vec::with_capacity(rows.nonzero_count());
        for row in 0..rows.len() {
            let length = rows.span(row).len();
            pace.spend(length)?;
            ordered.extend((0..length).map(|position| value(row, position)));
        }
        Ok(ordered)
    }
}
