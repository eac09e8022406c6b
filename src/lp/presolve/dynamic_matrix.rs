//! A sparse matrix in which an entry is added or removed in constant time.
//!
//! Lines are numbered as variables are: columns, then rows. Each nonzero is stored in both of its
//! lines. A removed line keeps the entries that it had last, which postsolve reads.

use crate::lp::Problem;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The line that crosses here.
    other: u32,
    /// The position of the same nonzero in that line.
    twin: u32,
    value: f64,
}

#[derive(Clone, Copy)]
struct Span {
    start: usize,
    length: u32,
    capacity: u32,
}

pub(super) struct DynamicMatrix {
    spans: Vec<Span>,
    entries: Vec<Entry>,
    removed: Vec<bool>,
}

impl DynamicMatrix {
    pub(super) fn new(problem: &Problem) -> Self {
        let (n, m) = (problem.column_count(), problem.row_count());
        let lengths = (0..n).map(|column| problem.columns.line_length(column));
        let lengths = lengths.chain((0..m).map(|row| problem.rows.line_length(row)));
        let mut end = 0;
        let spans = lengths.map(|capacity| {
            end += capacity;
            Span {
                start: end - capacity,
                length: 0,
                capacity: capacity as u32,
            }
        });
        let mut matrix = Self {
            spans: spans.collect(),
            entries: vec![Entry::default(); end],
            removed: vec![false; n + m],
        };
        for column in 0..n {
            for (row, value) in problem.columns.line(column) {
                matrix.insert(n + row, column, value);
            }
        }
        matrix
    }

    #[inline]
    pub(super) fn contains(&self, line: usize) -> bool {
        !self.removed[line]
    }

    #[inline]
    pub(super) fn length(&self, line: usize) -> usize {
        self.spans[line].length as usize
    }

    #[inline]
    pub(super) fn line(&self, line: usize) -> impl Iterator<Item = (usize, f64)> + Clone + use<'_> {
        let entries = &self.entries[self.spans[line].start..][..self.length(line)];
        entries.iter().map(|e| (e.other as usize, e.value))
    }

    #[inline]
    pub(super) fn entry(&self, line: usize, position: usize) -> (usize, f64) {
        let entry = self.entries[self.spans[line].start + position];
        (entry.other as usize, entry.value)
    }

    /// Where `other` crosses `line`. It searches the shorter of the two.
    pub(super) fn position(&self, line: usize, other: usize) -> Option<usize> {
        if self.length(line) <= self.length(other) {
            return self.line(line).position(|(index, _)| index == other);
        }
        let twin = self.line(other).position(|(index, _)| index == line)?;
        Some(self.entries[self.spans[other].start + twin].twin as usize)
    }

    /// The two lines must not cross yet.
    #[inline]
    pub(super) fn insert(&mut self, line: usize, other: usize, value: f64) {
        let (here, there) = (self.spans[line].length, self.spans[other].length);
        for (line, other, twin) in [(line, other as u32, there), (other, line as u32, here)] {
            if self.spans[line].length == self.spans[line].capacity {
                self.grow(line);
            }
            let span = &mut self.spans[line];
            self.entries[span.start + span.length as usize] = Entry { other, twin, value };
            span.length += 1;
        }
    }

    pub(super) fn set(&mut self, line: usize, position: usize, value: f64) {
        let entry = &mut self.entries[self.spans[line].start + position];
        entry.value = value;
        let twin = self.spans[entry.other as usize].start + entry.twin as usize;
        self.entries[twin].value = value;
    }

    pub(super) fn remove_entry(&mut self, line: usize, position: usize) {
        let entry = self.entries[self.spans[line].start + position];
        self.swap_remove(entry.other as usize, entry.twin);
        self.swap_remove(line, position as u32);
    }

    pub(super) fn remove_line(&mut self, line: usize) {
        self.removed[line] = true;
        for position in 0..self.length(line) {
            let entry = self.entries[self.spans[line].start + position];
            self.swap_remove(entry.other as usize, entry.twin);
        }
    }

    fn swap_remove(&mut self, line: usize, position: u32) {
        let span = &mut self.spans[line];
        span.length -= 1;
        if position != span.length {
            let last = self.entries[span.start + span.length as usize];
            self.entries[span.start + position as usize] = last;
            let twin = self.spans[last.other as usize].start + last.twin as usize;
            self.entries[twin].twin = position;
        }
    }

    #[cold]
    fn grow(&mut self, line: usize) {
        let span = &mut self.spans[line];
        let start = self.entries.len();
        (self.entries).extend_from_within(span.start..span.start + span.length as usize);
        (span.start, span.capacity) = (start, span.capacity + span.capacity / 2 + 4);
        (self.entries).resize(start + span.capacity as usize, Entry::default());
    }
}
