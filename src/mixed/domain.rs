//! The columns' ranges at a node, and their tightening by the rows' activities (Achterberg, "Constraint
//! integer programming", 2007, section 7.1).
//!
//! Invariant: every tightening allows for the rounding errors of its sums, and for the row's tolerance. So
//! it loses no solution.

use std::collections::VecDeque;

use super::program::MixedProgram;
use crate::lp::Ranges;
use crate::run::Work;

/// A bound that a row implies is ignored beyond this, where not every integer is a float.
const LARGEST_BOUND: f64 = 4e15;

/// A wide range is tightened only by this share or more. Small steps could go on for ever.
const LEAST_SHARE: f64 = 0.05;

/// A column with a range.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) column: usize,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl Change {
    pub(super) fn at_least(column: usize, lower: f64) -> Self {
        Self::between(column, lower, f64::INFINITY)
    }

    pub(super) fn at_most(column: usize, upper: f64) -> Self {
        Self::between(column, f64::NEG_INFINITY, upper)
    }

    pub(super) fn between(column: usize, lower: f64, upper: f64) -> Self {
        Self {
            column,
            lower,
            upper,
        }
    }
}

pub(super) struct Domain {
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// The ranges before each change.
    trail: Vec<Change>,
    /// The rows whose activities have changed.
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    pub(super) work: Work,
}

impl Domain {
    /// All rows are still to be propagated.
    pub(super) fn new(program: &MixedProgram) -> Self {
        let (columns, rows) = (program.column_count(), program.problem.row_count());
        Self {
            lower: program.problem.lower[..columns].to_vec(),
            upper: program.problem.upper[..columns].to_vec(),
            trail: Vec::new(),
            queue: (0..rows).collect(),
            is_queued: vec![true; rows],
            work: 0,
        }
    }

    pub(super) fn ranges(&self) -> Ranges<'_> {
        Ranges {
            lower: &self.lower,
            upper: &self.upper,
        }
    }

    pub(super) fn is_fixed(&self, column: usize) -> bool {
        self.lower[column] == self.upper[column]
    }

    pub(super) fn is_bounded(&self) -> bool {
        self.lower
            .iter()
            .chain(&self.upper)
            .all(|end| end.is_finite())
    }

    /// The state to which [`Self::undo`] returns.
    pub(super) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(super) fn undo(&mut self, mark: usize) {
        self.work += 2 * (self.trail.len() - mark) as Work;
        for Change {
            column,
            lower,
            upper,
        } in self.trail.drain(mark..).rev()
        {
            (self.lower[column], self.upper[column]) = (lower, upper);
        }
        self.clear_queue();
    }

    /// Makes the changes so far permanent.
    pub(super) fn commit(&mut self) {
        self.trail.clear();
    }

    /// The present ranges of the columns that have changed since the mark.
    pub(super) fn changes_since(&self, mark: usize) -> impl Iterator<Item = Change> {
        let present = |old: &Change| {
            Change::between(old.column, self.lower[old.column], self.upper[old.column])
        };
        self.trail[mark..].iter().map(present)
    }

    /// Intersects a range with the change, whose consequences are known already. Returns false, and changes
    /// nothing, if no value would be left.
    #[must_use]
    pub(super) fn intersect(&mut self, change: Change) -> bool {
        let (column, lower, upper) = (
            change.column,
            self.lower[change.column],
            self.upper[change.column],
        );
        let new = (lower.max(change.lower), upper.min(change.upper));
        if new != (lower, upper) && new.0 <= new.1 {
            self.trail.push(Change {
                column,
                lower,
                upper,
            });
            (self.lower[column], self.upper[column]) = new;
        }
        self.work += 3;
        new.0 <= new.1
    }

    /// As [`Self::intersect`], and queues the rows for [`Self::propagate`].
    #[must_use]
    pub(super) fn tighten(&mut self, program: &MixedProgram, change: Change) -> bool {
        let column = change.column;
        let (rises, falls) = (
            change.lower > self.lower[column],
            change.upper < self.upper[column],
        );
        if rises || falls {
            for (row, entry) in program.problem.columns.line(column) {
                let (lower, upper) = program.sides(row);
                let (least_rises, greatest_falls) = if entry > 0.0 {
                    (rises, falls)
                } else {
                    (falls, rises)
                };
                let matters = (least_rises && upper < f64::INFINITY)
                    || (greatest_falls && lower > f64::NEG_INFINITY);
                if matters && !std::mem::replace(&mut self.is_queued[row], true) {
                    self.queue.push_back(row);
                }
            }
            self.work += 3 * program.problem.columns.line_length(column) as Work;
        }
        self.intersect(change)
    }

    /// Returns false if no solution is left. It may end before a fixed point.
    #[must_use]
    pub(super) fn propagate(&mut self, program: &MixedProgram) -> bool {
        let rows = &program.problem.rows;
        let end = self.work + 2000 + 60 * rows.nonzero_count() as Work;
        loop {
            while self.work < end
                && let Some(row) = self.queue.pop_front()
            {
                self.is_queued[row] = false;
                let ((lower, upper), tolerance) = (program.sides(row), program.tolerances[row]);
                let negated = rows.line(row).map(|(column, entry)| (column, -entry));
                if !(self.propagate_row(program, rows.line(row), upper, tolerance)
                    && self.propagate_row(program, negated, -lower, tolerance))
                {
                    return false;
                }
            }
            let before = self.trail.len();
            if !self.propagate_indicators(program) {
                return false;
            } else if self.trail.len() == before {
                self.clear_queue();
                return true;
            }
        }
    }

    fn clear_queue(&mut self) {
        for row in self.queue.drain(..) {
            self.is_queued[row] = false;
        }
    }

    /// Tightens the ranges by `Σ terms <= side`.
    #[must_use]
    pub(super) fn propagate_row(
        &mut self,
        program: &MixedProgram,
        terms: impl Iterator<Item = (usize, f64)> + Clone,
        side: f64,
        tolerance: f64,
    ) -> bool {
        if side == f64::INFINITY {
            return true;
        }
        let (mut least, mut size, mut widest, mut length, mut infinite) =
            (0.0, side.abs(), 0.0, 0, 0);
        for (column, entry) in terms.clone() {
            let (a, b) = (entry * self.lower[column], entry * self.upper[column]);
            let (low, high) = if a < b { (a, b) } else { (b, a) };
            if low == f64::NEG_INFINITY {
                infinite += 1;
            } else {
                (least, size) = (least + low, size + low.abs());
            }
            widest = if high - low > widest {
                high - low
            } else {
                widest
            };
            length += 1;
        }
        self.work += 10 + 2 * length;
        let slack = side - least + ((length + 6) as f64 * f64::EPSILON * size + tolerance);
        if infinite == 0 && slack < 0.0 {
            return false;
        } else if infinite > 1 || widest <= slack || !slack.is_finite() {
            return true;
        }
        self.work += 3 * length;
        for (column, entry) in terms {
            // In these terms the column's coefficient is positive, and its upper bound falls.
            let (near, far) = match entry > 0.0 {
                true => (self.lower[column], self.upper[column]),
                false => (-self.upper[column], -self.lower[column]),
            };
            let (start, reach) = match (infinite, near.is_finite()) {
                (0, _) if entry.abs() * (far - near) > slack => (near, slack / entry.abs()),
                (1, false) => (0.0, slack / entry.abs()),
                _ => continue,
            };
            let bound = start + reach + 4.0 * f64::EPSILON * (start.abs() + reach.abs());
            let is_integer = program.kinds[column].is_integer();
            let bound = if is_integer { bound.floor() } else { bound };
            let scale = if near.is_finite() {
                far - near
            } else {
                far.abs()
            };
            let least_gain = (LEAST_SHARE * scale).max(if is_integer { 0.5 } else { 1e-6 });
            if bound.abs() < LARGEST_BOUND && (far == f64::INFINITY || far - bound >= least_gain) {
                let change = match entry > 0.0 {
                    true => Change::at_most(column, bound),
                    false => Change::at_least(column, -bound),
                };
                if !self.tighten(program, change) {
                    return false;
                }
            }
        }
        true
    }

    fn propagate_indicators(&mut self, program: &MixedProgram) -> bool {
        self.work += 4 * program.indicators.len() as Work;
        program.indicators.iter().all(|indicator| {
            let (binary, column) = (indicator.binary, indicator.column);
            if self.lower[column].max(indicator.lower) > self.upper[column].min(indicator.upper) {
                let other = 1.0 - indicator.value;
                self.tighten(program, Change::between(binary, other, other))
            } else if self.is_fixed(binary) && self.lower[binary] == indicator.value {
                self.tighten(
                    program,
                    Change::between(column, indicator.lower, indicator.upper),
                )
            } else {
                true
            }
        })
    }
}
