//! A partial assignment, with the trail of its literals, their reasons and the decision levels.

use crate::program::{ColumnId, Literal, PerColumn, RowId};

#[derive(Clone)]
pub(crate) struct Domain {
    values: PerColumn<Option<bool>>,
    trail: Vec<Literal>,
    /// The row that last forced each column.
    reasons: PerColumn<RowId>,
    /// Where on the trail each decision level from 1 on begins.
    level_starts: Vec<usize>,
}

impl Domain {
    pub(super) fn new(column_count: usize) -> Self {
        Self {
            values: PerColumn::filled(None, column_count),
            trail: Vec::new(),
            reasons: PerColumn::filled(RowId::default(), column_count),
            level_starts: Vec::new(),
        }
    }

    pub(crate) fn values(&self) -> &[Option<bool>] {
        &self.values
    }

    /// The values, with 0 for a free column.
    pub(crate) fn point(&self) -> Vec<bool> {
        Vec::from_iter(self.values.iter().map(|&value| value == Some(true)))
    }

    pub(crate) fn holds(&self, literal: Literal) -> bool {
        self.values[literal.column()] == Some(literal.value())
    }

    pub(crate) fn is_free(&self, literal: Literal) -> bool {
        self.values[literal.column()].is_none()
    }

    /// The literals made true, oldest first.
    pub(crate) fn trail(&self) -> &[Literal] {
        &self.trail
    }

    /// The number of open decision levels.
    pub(crate) fn level(&self) -> usize {
        self.level_starts.len()
    }

    /// The length of the trail at the end of this level.
    pub(crate) fn level_end(&self, level: usize) -> usize {
        self.level_starts
            .get(level)
            .copied()
            .unwrap_or(self.trail.len())
    }

    /// The literals of all levels above this one.
    pub(crate) fn above(&self, level: usize) -> &[Literal] {
        &self.trail[self.level_end(level)..]
    }

    /// The first literal of a level from 1 on.
    pub(crate) fn decision(&self, level: usize) -> Literal {
        self.trail[self.level_starts[level - 1]]
    }

    /// The row that forced this column, if one did.
    pub(super) fn reason(&self, column: ColumnId) -> RowId {
        self.reasons[column]
    }

    pub(super) fn set_reason(&mut self, column: ColumnId, row: RowId) {
        self.reasons[column] = row;
    }

    pub(super) fn push(&mut self, literal: Literal) {
        self.values[literal.column()] = Some(literal.value());
        self.trail.push(literal);
    }

    /// Frees the newest literal, if the trail is longer than `length`.
    pub(super) fn pop_above(&mut self, length: usize) -> Option<Literal> {
        let literal = *self.trail.get(length..)?.last()?;
        self.trail.pop();
        self.values[literal.column()] = None;
        Some(literal)
    }

    pub(super) fn open_level(&mut self) {
        self.level_starts.push(self.trail.len());
    }

    pub(super) fn close_levels_above(&mut self, level: usize) {
        self.level_starts.truncate(level);
    }
}
