//! The rows of the working set: those with a dual, or with little slack.

use minmarg_kernels::{DualPart, LANES};

use super::members::{Member, Members, reach};
use crate::lp::Problem;
use crate::lp::first_order::point::{Coordinates, Point};

/// What a column needs to know of a row.
#[derive(Clone, Copy)]
pub(super) struct RowView {
    pub(super) unit: f64,
    pub(super) scale: f32,
    /// `u32::MAX` if it stays out.
    pub(super) slot: u32,
}

pub(super) struct Rows {
    pub(super) members: Members,
    pub(super) kernel: DualPart,
    /// By row of the problem.
    pub(super) views: Vec<RowView>,
}

impl RowView {
    #[inline]
    pub(super) fn is_member(&self) -> bool {
        self.slot != u32::MAX
    }
}

impl Rows {
    pub(super) fn new(count: usize) -> Self {
        Self {
            members: Members::new(0..count),
            kernel: DualPart::default(),
            views: Vec::with_capacity(count),
        }
    }

    pub(super) fn choose(&mut self, problem: &Problem, point: &Point, is_first: bool) {
        let (rows, movement) = (&point.rows, self.members.movement(&point.rows));
        let typical_change = if is_first {
            f64::INFINITY
        } else {
            movement.typical_change()
        };
        self.members.restart(rows, movement);
        self.views.clear();
        let first_row = problem.column_count();
        let sides = problem.lower[first_row..]
            .iter()
            .zip(&problem.upper[first_row..]);
        for (row, (lower, upper)) in sides.enumerate() {
            let (activity, anchor) = (rows.slopes[row], rows.values[row]);
            let reach = reach(
                activity - rows.earlier_slopes[row],
                rows.norms[row],
                typical_change,
            );
            let mut slot = u32::MAX;
            if (anchor != 0.0) | (activity - lower <= reach) | (upper - activity <= reach) {
                slot = self.members.list.len() as u32;
                self.members.list.push(Member {
                    at: row as u32,
                    slot,
                    anchor,
                });
            }
            self.views.push(RowView {
                unit: rows.units[row],
                scale: self.members.scale(row),
                slot,
            });
        }
        self.kernel
            .reset(self.members.list.len(), point.is_weighted);
    }

    /// `norm` gives, for a slot, the sum of the entries' magnitudes times their columns' scales.
    pub(super) fn load(
        &mut self,
        problem: &Problem,
        rows: &Coordinates,
        primal_weight: f64,
        norm: impl Fn(usize) -> f32,
    ) {
        let lines = self.kernel.rows_mut();
        for (slot, member) in self.members.list.iter().enumerate() {
            let (row, line, lane) = (member.at as usize, &mut lines[slot / LANES], slot % LANES);
            let RowView { unit, scale, .. } = self.views[row];
            let norm = match norm(slot) {
                0.0 => (rows.norms[row] * unit).max(1e-6),
                norm => norm.into(),
            };
            line.step.0[lane] = (f64::from(scale) * primal_weight / norm) as f32;
            line.neutral.0[lane] = (-member.anchor / unit) as f32;
            for (line, sides) in line.range.iter_mut().zip([&problem.lower, &problem.upper]) {
                line.0[lane] =
                    ((sides[problem.column_count() + row] - rows.slopes[row]) * unit) as f32;
            }
        }
    }

    /// Moves the duals to the kernel's result. Returns their squared distance from the last restart, in the norm of
    /// their step sizes.
    pub(super) fn unload(&mut self, problem: &Problem, rows: &mut Coordinates) -> f64 {
        let (lines, mut squares) = (self.kernel.rows_mut(), 0.0);
        for (slot, member) in self.members.list.iter().enumerate() {
            let (row, line, lane) = (member.at as usize, &lines[slot / LANES], slot % LANES);
            let (change, variable) = (line.result.0[lane], problem.column_count() + row);
            let dual = member.anchor + f64::from(change) * rows.units[row];
            let side = [problem.upper[variable], problem.lower[variable]][usize::from(dual > 0.0)];
            let is_active = (change != line.neutral.0[lane]) & side.is_finite();
            rows.values[row] = if is_active { dual } else { 0.0 };
            squares += f64::from(change).powi(2) / f64::from(line.step.0[lane]);
        }
        squares
    }

    /// The rows that stay out although they are violated, and by how much.
    pub(super) fn violated(
        &self,
        problem: &Problem,
        rows: &Coordinates,
    ) -> impl Iterator<Item = (usize, f64)> {
        let outside = (self.views.iter().enumerate()).filter(|pair| !pair.1.is_member());
        outside.filter_map(|(row, _)| {
            let (variable, activity) = (problem.column_count() + row, rows.slopes[row]);
            let excess =
                (problem.lower[variable] - activity).max(activity - problem.upper[variable]);
            (excess > 0.0).then_some((row, excess))
        })
    }
}
