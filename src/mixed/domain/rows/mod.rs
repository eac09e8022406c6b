//! Tightens ranges by the rows' least activities. Each side of a row, and the cutoff, is `Σ aₛ·s <= side` over
//! signed columns with positive coefficients.
//!
//! Invariant: a slack that is kept up by differences is believed only if all its arithmetic is exact. Any other
//! is summed anew before use, with room for its rounding errors and for the row's tolerance.

mod building;
mod propagation;

use std::collections::VecDeque;

use super::Entry;
use crate::mixed::literal::Signed;
use crate::run::Work;

/// Sums of integers up to this are exact, and a bound that a row implies is ignored beyond it.
const LARGEST: f64 = 4e15;

/// The objective's row.
const CUTOFF: usize = 0;

#[derive(Clone, Copy)]
struct Term {
    signed: Signed,
    coefficient: f64,
    /// The coefficient times the length of the range when the row was built.
    width: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Arithmetic {
    Exact,
    /// Exact, and at most one column can leave its lower bound.
    Packing,
    Rounded,
}

#[derive(Clone, Copy)]
struct Row {
    /// Its terms, the widest first.
    span: (u32, u32),
    side: f64,
    tolerance: f64,
    arithmetic: Arithmetic,
}

#[derive(Clone, Copy)]
struct Activity {
    /// `side - Σ aₛ·lower(s)` over the finite lower bounds.
    slack: f64,
    widest: f64,
    /// The number of terms without a lower bound.
    infinite: u32,
    is_queued: bool,
}

pub(super) struct Rows {
    rows: Vec<Row>,
    activities: Vec<Activity>,
    terms: Vec<Term>,
    /// By signed column: where its rows and coefficients start in `occurrences`.
    starts: Vec<u32>,
    occurrences: Vec<(u32, f64)>,
    queue: VecDeque<u32>,
    /// The cutoff without the objective's constant. The objective's row is in multiples of `unit`, and off by at
    /// most `error`.
    cutoff: f64,
    unit: f64,
    error: f64,
}

impl Default for Rows {
    fn default() -> Self {
        Self {
            rows: Vec::new(),
            activities: Vec::new(),
            terms: Vec::new(),
            starts: Vec::new(),
            occurrences: Vec::new(),
            queue: VecDeque::new(),
            cutoff: f64::INFINITY,
            unit: 1.0,
            error: 0.0,
        }
    }
}

impl Rows {
    pub(super) fn is_built(&self) -> bool {
        !self.rows.is_empty()
    }

    fn occurrences_of(&self, signed: Signed) -> std::ops::Range<usize> {
        self.starts[signed.index()] as usize..self.starts[signed.index() + 1] as usize
    }

    /// Takes a raised bound into the slacks, and queues the rows that may now tighten something.
    pub(super) fn advance(&mut self, entry: &Entry) -> Work {
        let (span, (rise, was_infinite)) = (self.occurrences_of(entry.signed), rise_of(entry));
        for &(row, coefficient) in &self.occurrences[span.clone()] {
            let activity = &mut self.activities[row as usize];
            activity.slack -= coefficient * rise;
            activity.infinite -= was_infinite;
            if !activity.is_queued && activity.may_tighten() {
                activity.is_queued = true;
                if row as usize != CUTOFF {
                    self.queue.push_back(row);
                }
            }
        }
        2 * span.len() as Work
    }

    pub(super) fn retract(&mut self, entry: &Entry) -> Work {
        let (span, (rise, was_infinite)) = (self.occurrences_of(entry.signed), rise_of(entry));
        for &(row, coefficient) in &self.occurrences[span.clone()] {
            let activity = &mut self.activities[row as usize];
            activity.slack += coefficient * rise;
            activity.infinite += was_infinite;
        }
        span.len() as Work
    }

    /// The next row to propagate. The objective's row is long, and so comes last.
    pub(super) fn pop(&mut self) -> Option<usize> {
        let row = self.queue.pop_front().map_or(CUTOFF, |row| row as usize);
        std::mem::take(&mut self.activities.get_mut(row)?.is_queued).then_some(row)
    }

    pub(super) fn clear_queue(&mut self) {
        while self.pop().is_some() {}
    }

    fn terms_of(&self, row: usize) -> &[Term] {
        let (start, end) = self.rows[row].span;
        &self.terms[start as usize..end as usize]
    }
}

impl Activity {
    #[inline]
    fn may_tighten(&self) -> bool {
        (self.slack < self.widest) & (self.infinite <= 1)
    }
}

/// How far the finite part of a bound has risen, and 1 if it was infinite.
fn rise_of(entry: &Entry) -> (f64, u32) {
    match entry.old == f64::NEG_INFINITY {
        true => (entry.new, 1),
        false => (entry.new - entry.old, 0),
    }
}
