//! Activity-based propagation: fixes each literal whose weight exceeds a row's slack, and undoes
//! fixings in reverse order.
//!
//! Invariant: a row's slacks account for exactly the literals on the trail. On inequalities and
//! closed forms this removes every value without support in the row; it never removes a solution.

use std::sync::Arc;

use super::domain::Domain;
use crate::program::{ColumnId, Columns, Literal, Occurrence, PerRow, RowId, Rows};
use crate::run::{LimitPoller, Limits, Stop};

#[derive(Clone, Copy)]
struct RowState {
    /// The maximal activity less the lower right-hand side, and the upper right-hand side less the
    /// minimal activity.
    slacks: [i128; 2],
    free: u32,
    queued: bool,
}

#[derive(Clone)]
pub(crate) struct Propagator<'a> {
    rows: Arc<Rows>,
    columns: Arc<Columns>,
    states: PerRow<RowState>,
    domain: Domain,
    /// The row that last failed.
    failed_row: RowId,
    queue: Vec<RowId>,
    poller: LimitPoller<'a>,
    /// The nonzeros visited so far, as a measure of effort that repeats from run to run.
    work: u64,
}

impl<'a> Propagator<'a> {
    pub(crate) fn new(
        rows: &Arc<Rows>,
        column_count: usize,
        limits: Limits<'a>,
    ) -> Result<Self, Stop> {
        let mut poller = limits.poller();
        let mut states = Vec::with_capacity(rows.len());
        for row in rows.ids() {
            let literals = rows.literals(row);
            poller.count(literals.len())?;
            let (lower, upper) = rows.bounds(row);
            states.push(RowState {
                slacks: [rows.total(row) - lower, upper],
                free: literals.len() as u32,
                queued: true,
            });
        }
        Ok(Self {
            rows: Arc::clone(rows),
            columns: Arc::new(Columns::new(rows.pattern(), column_count, limits)?),
            failed_row: RowId::default(),
            states: states.into(),
            domain: Domain::new(column_count),
            queue: rows.ids().collect(),
            poller,
            work: 0,
        })
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.domain
    }

    pub(crate) fn rows(&self) -> &Rows {
        &self.rows
    }

    /// The row that could no longer hold, when propagation last failed.
    pub(crate) fn failed_row(&self) -> RowId {
        self.failed_row
    }

    /// Lowers a row's upper right-hand side by `amount`, permanently. No literal that is fixed now may
    /// be undone.
    pub(crate) fn tighten(&mut self, row: RowId, amount: i128) {
        self.states[row].slacks[1] -= amount;
        if !std::mem::replace(&mut self.states[row].queued, true) {
            self.queue.push(row);
        }
    }

    /// Makes a free literal true, or else its complement. Returns false if propagation refutes both.
    pub(crate) fn prefer(&mut self, literal: Literal) -> Result<bool, Stop> {
        Ok(self.try_assume(literal)? || self.try_assume(!literal)?)
    }

    /// As [`Propagator::assume`], but a contradiction changes nothing.
    pub(crate) fn try_assume(&mut self, literal: Literal) -> Result<bool, Stop> {
        let length = self.domain.trail().len();
        let holds = self.assume([literal])?;
        if !holds {
            self.undo(length);
        }
        Ok(holds)
    }

    pub(crate) fn work(&self) -> u64 {
        self.work
    }

    pub(crate) fn free_count(&self, row: RowId) -> u32 {
        self.states[row].free
    }

    pub(crate) fn occurrences(&self, column: ColumnId) -> &[Occurrence] {
        self.columns.of(column)
    }

    /// The change in a row's activity when the column of this occurrence flips to `value`.
    pub(crate) fn activity_change(&self, occurrence: Occurrence, value: bool) -> i128 {
        let weight = (self.rows).weight(occurrence.row, occurrence.position as usize);
        if occurrence.value == value {
            weight
        } else {
            -weight
        }
    }

    /// Makes a literal of a free column true. [`Propagator::propagate`] draws the consequences.
    pub(crate) fn assign(&mut self, literal: Literal) {
        self.domain.push(literal);
        let occurrences = self.columns.of(literal.column());
        self.work += occurrences.len() as u64;
        for occurrence in occurrences {
            let row = occurrence.row;
            let state = &mut self.states[row];
            let slack = &mut state.slacks[usize::from(occurrence.value == literal.value())];
            *slack -= self.rows.weight(row, occurrence.position as usize);
            state.free -= 1;
            if !state.queued && *slack < self.rows.weight(row, 0) {
                state.queued = true;
                self.queue.push(occurrence.row);
            }
        }
    }

    /// Makes these literals true, and all that is then forced. Returns false on a contradiction.
    pub(crate) fn assume(
        &mut self,
        literals: impl IntoIterator<Item = Literal>,
    ) -> Result<bool, Stop> {
        for literal in literals {
            match self.domain.values()[literal.column()] {
                None => self.assign(literal),
                Some(value) if value != literal.value() => return Ok(false),
                Some(_) => {}
            }
        }
        self.propagate()
    }

    /// Fixes all that is forced. Returns false if some row can no longer hold.
    pub(crate) fn propagate(&mut self) -> Result<bool, Stop> {
        while let Some(row) = self.queue.pop() {
            let work = self.work;
            self.states[row].queued = false;
            for (position, nonzero) in self.rows.span(row).enumerate() {
                let (literal, weight) = (
                    self.rows.pattern().nonzeros()[nonzero],
                    self.rows.weight(row, position),
                );
                let RowState { slacks, free, .. } = self.states[row];
                let least = slacks[0].min(slacks[1]);
                if least < 0 {
                    self.failed_row = row;
                    return Ok(false);
                }
                if free == 0 || weight <= least {
                    break;
                }
                self.work += 1;
                if self.domain.is_free(literal) {
                    self.domain.set_reason(literal.column(), row);
                    self.assign(literal.signed(weight > slacks[0]));
                }
            }
            self.poller.count((self.work - work) as usize)?;
        }
        Ok(true)
    }

    /// Begins a decision level. All literals so far must have been propagated, or be none.
    pub(crate) fn open_level(&mut self) {
        self.domain.open_level();
    }

    /// Begins a decision level with a literal of a free column.
    pub(crate) fn decide(&mut self, literal: Literal) {
        self.open_level();
        self.assign(literal);
    }

    /// Frees the literals of all levels above this one.
    pub(crate) fn backtrack(&mut self, level: usize) {
        let length = self.domain.level_end(level);
        if length < self.domain.trail().len() {
            self.undo(length);
        }
        self.domain.close_levels_above(level);
    }

    /// Within one level, frees all but the oldest `length` literals, which must have been propagated.
    pub(crate) fn undo(&mut self, length: usize) {
        for row in self.queue.drain(..) {
            self.states[row].queued = false;
        }
        while let Some(literal) = self.domain.pop_above(length) {
            for occurrence in self.columns.of(literal.column()) {
                let row = occurrence.row;
                let state = &mut self.states[row];
                state.slacks[usize::from(occurrence.value == literal.value())] +=
                    self.rows.weight(row, occurrence.position as usize);
                state.free += 1;
            }
        }
    }
}
