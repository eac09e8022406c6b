//! The rows and columns that may move before the next restart, in the kernel's layout and with their step sizes.
//!
//! A column stays out if it is at a bound with a reduced cost that is large beside the recent changes, and a row if it
//! has that much slack and no dual. The steps are then as long as the smaller matrix allows. Each also grows with the
//! distance that its coordinate has lately covered, since the method's bound is least for steps in that proportion.

mod columns;
mod members;
mod rows;

use minmarg_kernels::{Cpu, PrimalPart};

use super::Stepper;
use super::gap::ColumnSums;
use super::iteration::{move_columns, move_duals};
use super::point::{Point, split};
use crate::lp::Problem;
use crate::run::{Limits, Stop, Workers};
use columns::{Columns, Restart};
pub(super) use members::Movement;
use rows::Rows;

/// The costs are shifted by at most this share of the typical change of a reduced cost.
const MOST_SHIFT: f64 = 0.5;

pub(super) struct WorkingSet {
    rows: Rows,
    /// Both by range of columns.
    columns: Vec<Columns>,
    kernels: Vec<PrimalPart>,
    is_built: bool,
    cpu: Cpu,
}

impl WorkingSet {
    pub(super) fn new(problem: &Problem, point: &Point) -> Self {
        let ranges = point.ranges.iter().cloned();
        Self {
            rows: Rows::new(problem.row_count()),
            kernels: ranges.clone().map(|_| PrimalPart::default()).collect(),
            columns: ranges
                .map(|range| Columns::new(range, problem.row_count()))
                .collect(),
            is_built: false,
            cpu: Cpu::detect(),
        }
    }

    /// Restarts from the point, whose reduced costs are then void. The shift of the costs loses at most about `loss` of
    /// the bound.
    pub(super) fn build(
        &mut self,
        problem: &Problem,
        point: &mut Point,
        (primal_weight, loss): (f64, f64),
        workers: &Workers,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (columns, is_first) = (&point.columns, !std::mem::replace(&mut self.is_built, true));
        // The rows are one more piece.
        let pieces = [Err(&mut self.rows)]
            .into_iter()
            .chain(self.columns.iter().map(Ok));
        let sums = workers.map(pieces, |_, piece| match piece {
            Ok(own) => (
                own.members.movement(columns),
                own.shift_rate(problem, columns),
            ),
            Err(rows) => {
                rows.choose(problem, point, is_first);
                Default::default()
            }
        });
        let movement: Movement = sums.iter().map(|part| part.0).sum();
        let rate: f64 = sums.iter().map(|part| part.1).sum();
        let shift = cost_shift(movement, rate, loss);
        let restart = Restart {
            problem,
            columns,
            rows: &self.rows,
            movement,
            typical_change: if is_first {
                f64::INFINITY
            } else {
                movement.typical_change_with(shift)
            },
            shift,
            primal_weight,
            limits,
        };
        let pieces = self.columns.iter_mut().zip(&mut self.kernels);
        Result::<(), _>::from_iter(
            workers.map(pieces, |_, (part, kernel)| part.build(kernel, restart)),
        )?;
        let norm = |slot: usize| self.columns.iter().map(|part| part.row_norms[slot]).sum();
        self.rows.load(problem, &point.rows, primal_weight, norm);
        std::mem::swap(&mut point.columns.earlier_slopes, &mut point.columns.slopes);
        (point.rows.earlier_slopes).copy_from_slice(&point.rows.slopes);
        Ok(())
    }

    /// The slots that an iteration reads.
    pub(super) fn size(&self) -> usize {
        self.kernels.iter().map(PrimalPart::size).sum::<usize>() + self.rows.members.list.len()
    }

    /// One iteration, whose result has this `weight` against the anchor. With `measure`, it keeps the results and returns
    /// the squared fixed-point error.
    pub(super) fn step(&mut self, weight: f32, measure: bool, workers: &Workers) -> f32 {
        let (columns, rows) = (&mut self.kernels, &mut self.rows.kernel);
        let (step, count) = ((weight, measure), self.rows.members.list.len());
        let primal = move_columns(self.cpu, columns, (rows, count), step, workers);
        let dual = move_duals(self.cpu, columns, (rows, count), step, workers);
        primal.iter().chain(&dual).sum()
    }

    pub(super) fn load(&self, stepper: &dyn Stepper) -> Result<(), Stop> {
        stepper.load(&self.kernels, &self.rows.kernel)
    }

    pub(super) fn fetch(&mut self, stepper: &dyn Stepper) -> Result<(), Stop> {
        stepper.fetch(&mut self.kernels, &mut self.rows.kernel)
    }

    /// Moves the point to the kernel's result. Returns how far the columns and the duals are from the last restart,
    /// each in the norm of its step sizes.
    pub(super) fn unload(
        &mut self,
        problem: &Problem,
        point: &mut Point,
        workers: &Workers,
    ) -> [f64; 2] {
        let (values, units) = (
            split(&mut point.columns.values, &point.ranges),
            &point.columns.units,
        );
        let pieces = self.columns.iter_mut().zip(&self.kernels).zip(values);
        let primal = workers.map(pieces, |_, ((part, kernel), values)| {
            part.unload(kernel, problem, units, values)
        });
        for own in &mut self.columns {
            let pairs = point.rows.slopes.iter_mut().zip(&mut own.changes);
            pairs.for_each(|(activity, change)| *activity += std::mem::take(change));
        }
        [
            primal.iter().sum(),
            self.rows.unload(problem, &mut point.rows),
        ]
        .map(f64::sqrt)
    }

    /// The columns' share of the gap, and the length of the step that the rows and columns outside would take.
    pub(super) fn measure(
        &self,
        problem: &Problem,
        point: &Point,
        primal_weight: f64,
        workers: &Workers,
    ) -> (ColumnSums, f64) {
        let sums = workers.map(self.columns.iter(), |_, part| {
            part.measure(problem, &point.columns)
        });
        let square = |(row, excess): (usize, f64)| {
            excess * excess * point.rows.step(row) * f64::from(self.rows.views[row].scale)
        };
        let of_rows: f64 = self.rows.violated(problem, &point.rows).map(square).sum();
        let of_columns: f64 = sums.iter().map(|part| part.1).sum();
        let outside = (of_columns / primal_weight + of_rows * primal_weight).sqrt();
        (sums.iter().map(|part| part.0).sum(), outside)
    }

    /// By variable: whether it is in the working set.
    pub(super) fn members(&self) -> Vec<bool> {
        let of_columns = (self.columns.iter()).flat_map(|part| part.is_member.iter().copied());
        Vec::from_iter(of_columns.chain(self.rows.views.iter().map(|row| row.is_member())))
    }
}

/// The shift of the costs that loses at most about `loss` of the bound, if one of 1 would lose `rate`.
pub(super) fn cost_shift(columns: Movement, rate: f64, loss: f64) -> f64 {
    (loss / (rate + 1e-300)).min(MOST_SHIFT * columns.typical_change())
}
