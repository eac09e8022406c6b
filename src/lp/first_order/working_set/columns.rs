//! The working set's columns within one range: those off the bound that they favour, or with a small reduced cost.

use std::hint::select_unpredictable;
use std::ops::Range;

use minmarg_kernels::{LANES, Line, PrimalPart};

use super::members::{Member, Members, Movement, reach};
use super::rows::Rows;
use crate::lp::Problem;
use crate::lp::first_order::gap::ColumnSums;
use crate::lp::first_order::point::Coordinates;
use crate::run::{Limits, Stop};

/// A column with more entries fills all lanes of a batch.
const LONG: usize = 48;

const BLOCK: usize = LANES * LANES;

pub(super) struct Columns {
    pub(super) members: Members,
    /// By column of the range.
    pub(super) is_member: Vec<bool>,
    /// The slots before this one are those of long columns.
    long_slots: usize,
    /// By slot of the rows: the sum of the entries' magnitudes times their columns' scales.
    pub(super) row_norms: Vec<f32>,
    /// By row: the change of its activity that the point does not have yet.
    pub(super) changes: Vec<f64>,
}

/// What all ranges share at a restart.
#[derive(Clone, Copy)]
pub(super) struct Restart<'a> {
    pub(super) problem: &'a Problem,
    pub(super) columns: &'a Coordinates,
    pub(super) rows: &'a Rows,
    pub(super) movement: Movement,
    pub(super) typical_change: f64,
    /// The kernel sees each cost lowered by this times the column's norm and [`side`]. A column between its bounds
    /// then gets a reduced cost that favours the nearer one, and noise does not bring the farther one into the bound.
    pub(super) shift: f64,
    pub(super) primal_weight: f64,
    pub(super) limits: Limits<'a>,
}

impl Columns {
    pub(super) fn new(range: Range<usize>, row_count: usize) -> Self {
        Self {
            is_member: vec![false; range.len()],
            members: Members::new(range),
            long_slots: 0,
            row_norms: Vec::new(),
            changes: vec![0.0; row_count],
        }
    }

    /// What a shift of 1 would cost of the bound.
    pub(super) fn shift_rate(&self, problem: &Problem, columns: &Coordinates) -> f64 {
        let rate = |member: &Member| {
            let (column, value) = (member.at as usize, columns.values[member.at as usize]);
            let (below, above) = (value - problem.lower[column], problem.upper[column] - value);
            match if below < above { below } else { above } {
                f64::INFINITY => 0.0,
                nearer => side(below, above).abs() * columns.norms[column] * nearer,
            }
        };
        self.members.list.iter().map(rate).sum()
    }

    pub(super) fn build(
        &mut self,
        kernel: &mut PrimalPart,
        restart: Restart<'_>,
    ) -> Result<(), Stop> {
        self.members.restart(restart.columns, restart.movement);
        self.choose(restart);
        self.arrange(kernel, restart.rows);
        self.load(kernel, restart)
    }

    /// Leaves each member's number of entries in place of its slot.
    fn choose(&mut self, restart: Restart<'_>) {
        let Restart {
            problem,
            columns,
            rows,
            ..
        } = restart;
        let (range, typical_change) = (self.members.range.clone(), restart.typical_change);
        let [values, slopes, earlier, norms, lower, upper] = [
            &columns.values,
            &columns.slopes,
            &columns.earlier_slopes,
            &columns.norms,
            &problem.lower,
            &problem.upper,
        ]
        .map(|all| &all[range.clone()]);
        // Without branches, this loop is vectorised.
        for (at, is_member) in self.is_member[..range.len()].iter_mut().enumerate() {
            let (slope, lower, upper) = (slopes[at], lower[at], upper[at]);
            let is_near = slope.abs() <= reach(slope - earlier[at], norms[at], typical_change);
            let favoured = if slope > 0.0 { lower } else { upper };
            *is_member = (lower < upper) & ((values[at] != favoured) | is_near);
        }
        let has_all_rows = rows.members.list.len() == problem.row_count();
        for (first, block) in (range.start..).step_by(64).zip(self.is_member.chunks(64)) {
            let mut bits =
                (block.iter().enumerate()).fold(0, |bits, (at, &bit)| bits | u64::from(bit) << at);
            while bits != 0 {
                let column = first + bits.trailing_zeros() as usize;
                let terms = problem.columns.line(column);
                let length = match has_all_rows {
                    true => terms.len(),
                    false => terms.filter(|term| rows.views[term.0].is_member()).count(),
                };
                self.members.list.push(Member {
                    at: column as u32,
                    slot: length as u32,
                    anchor: columns.values[column],
                });
                bits &= bits - 1;
            }
        }
    }

    /// Gives out the slots, to the longest columns first. Neighbours often share a row, and would wait for each other's
    /// sums in one line. So each block of columns of one length is transposed.
    fn arrange(&mut self, kernel: &mut PrimalPart, rows: &Rows) {
        let (mut counts, mut depths) = ([0; LONG + 1], Vec::new());
        for member in &self.members.list {
            match counts.get_mut(member.slot as usize) {
                Some(count) => *count += 1,
                None => depths.push((member.slot as usize).div_ceil(LANES)),
            }
        }
        let (long_batches, mut starts) = (depths.len(), [0; LONG + 1]);
        self.long_slots = LANES * long_batches;
        let mut end = self.long_slots;
        for length in (0..=LONG).rev() {
            (starts[length], end) = (end, end + counts[length]);
            depths.resize(end.div_ceil(LANES), length);
        }
        kernel.reset(&rows.kernel, long_batches, depths.into_iter());
        let (mut placed, mut long_placed) = ([0; LONG + 1], 0);
        for member in &mut self.members.list {
            let length = member.slot as usize;
            let Some(placed) = placed.get_mut(length) else {
                (member.slot, long_placed) = (long_placed, long_placed + LANES as u32);
                continue;
            };
            let (block, within) = (*placed - *placed % BLOCK, *placed % BLOCK);
            let place = match block + BLOCK <= counts[length] {
                true => block + within % LANES * LANES + within / LANES,
                false => *placed,
            };
            (member.slot, *placed) = ((starts[length] + place) as u32, *placed + 1);
        }
    }

    fn load(&mut self, kernel: &mut PrimalPart, restart: Restart<'_>) -> Result<(), Stop> {
        let Restart {
            problem,
            columns,
            rows,
            ..
        } = restart;
        let mut poller = restart.limits.poller();
        self.row_norms.clear();
        self.row_norms.resize(rows.members.list.len(), 0.0);
        let (views, row_norms) = (&rows.views[..], &mut self.row_norms[..]);
        for member in &self.members.list {
            let (column, slot) = (member.at as usize, member.slot as usize);
            let (unit, scale) = (columns.units[column], self.members.scale(column));
            let (mut batch, is_long) = (kernel.batch(slot / LANES), slot < self.long_slots);
            // The entry's line and lane, counted as a slot.
            let (mut place, stride) = (slot % LANES, if is_long { 1 } else { LANES });
            let (terms, mut norm) = (problem.columns.line(column), 0.0);
            poller.count(terms.len() + 10)?;
            for (row, entry) in terms {
                let row = views[row];
                if let Some(row_norm) = row_norms.get_mut(row.slot as usize) {
                    let entry = (entry * unit * row.unit) as f32;
                    batch.set(place / LANES, place % LANES, row.slot as usize, entry);
                    *row_norm += entry.abs() * scale;
                    (place, norm) = (place + stride, norm + entry.abs() * row.scale);
                }
            }
            let norm = match norm {
                0.0 => (columns.norms[column] * unit).max(1e-6),
                norm => norm.into(),
            };
            let (below, above) = (
                member.anchor - problem.lower[column],
                problem.upper[column] - member.anchor,
            );
            let cost =
                columns.slopes[column] - restart.shift * columns.norms[column] * side(below, above);
            let set = |line: &mut Line<f32>, number: f64| match is_long {
                true => *line = Line::splat(number as f32),
                false => line.0[slot % LANES] = number as f32,
            };
            set(&mut batch.columns.cost, cost * unit);
            set(
                &mut batch.columns.step,
                f64::from(scale) / (norm * restart.primal_weight),
            );
            set(&mut batch.columns.range[0], -below / unit);
            set(&mut batch.columns.range[1], above / unit);
        }
        Ok(())
    }

    /// Moves the range's values to the kernel's result. Returns their squared distance from the last restart, in the
    /// norm of their step sizes.
    pub(super) fn unload(
        &mut self,
        kernel: &PrimalPart,
        problem: &Problem,
        units: &[f64],
        values: &mut [f64],
    ) -> f64 {
        let (lines, changes, mut squares) = (kernel.columns(), &mut self.changes[..], 0.0);
        for member in &self.members.list {
            let (column, slot) = (member.at as usize, member.slot as usize);
            let (line, lane) = (&lines[slot / LANES], slot % LANES);
            let (change, lower, upper) = (
                line.result.0[lane],
                problem.lower[column],
                problem.upper[column],
            );
            let value = member.anchor + f64::from(change) * units[column];
            let value = select_unpredictable(
                (change == line.range[1].0[lane]) | (value > upper),
                upper,
                value,
            );
            let value = select_unpredictable(
                (change == line.range[0].0[lane]) | (value < lower),
                lower,
                value,
            );
            squares += f64::from(change).powi(2) / f64::from(line.step.0[lane]);
            let change =
                value - std::mem::replace(&mut values[column - self.members.range.start], value);
            if change != 0.0 {
                for (row, entry) in problem.columns.line(column) {
                    changes[row] += change * entry;
                }
            }
        }
        squares
    }

    /// The range's share of the gap, and the squared length of the step that its columns outside would take at a primal
    /// weight of 1.
    pub(super) fn measure(&self, problem: &Problem, columns: &Coordinates) -> (ColumnSums, f64) {
        let (range, mut outside) = (self.members.range.clone(), 0.0);
        let sums = ColumnSums::new(problem, columns, range.clone(), |at, room| {
            if (room > 0.0) & !self.is_member[at] {
                let column = range.start + at;
                outside += columns.slopes[column].powi(2)
                    * columns.step(column)
                    * f64::from(self.members.scale(column));
            }
        });
        (sums, outside)
    }
}

/// From 1 at the lower bound to -1 at the upper, for the distances to them. It is 0 for a free column.
#[inline]
fn side(below: f64, above: f64) -> f64 {
    match (below < f64::INFINITY, above < f64::INFINITY) {
        (true, true) => (above - below) / (above + below),
        (has_lower, has_upper) => f64::from(has_lower) - f64::from(has_upper),
    }
}
