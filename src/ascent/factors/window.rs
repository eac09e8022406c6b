//! Soft minima over a sliding window of labels, for a cost that is linear in the distance there.
//!
//! The labels are cut into blocks of the window's width, so each window is the end of one block and
//! the start of the next (van Herk, 1992; Gil and Werman, 1993). The time is linear in the labels.

use std::ops::Range;

use crate::ascent::factor::NEGLIGIBLE;

/// A partial soft minimum: its least term, and the total weight of all terms relative to the least.
#[derive(Clone, Copy)]
pub(super) struct PartialMinimum {
    /// The label that gives the least term. Carrying it along keeps errors from adding up.
    pub(super) source: usize,
    pub(super) value: f64,
    pub(super) weight: f64,
}

impl PartialMinimum {
    pub(super) const NONE: Self = Self::term(0, f64::INFINITY);

    pub(super) const fn term(source: usize, value: f64) -> Self {
        Self {
            source,
            value,
            weight: 1.0,
        }
    }

    /// The union of both sets of terms, with `offset` added to the values of `self` for the
    /// comparison.
    #[inline]
    pub(super) fn join(self, other: Self, offset: f64, temperature: f64) -> Self {
        // Subtracting the values first keeps the error within the offset's own. Otherwise each near tie could
        // lose a digit of the values, and such losses add up along the labels.
        let lead = (other.value - self.value) - offset;
        let (mut best, rest) = if lead > 0.0 {
            (self, other)
        } else {
            (other, self)
        };
        if lead.abs() < NEGLIGIBLE * temperature {
            best.weight += rest.weight * (-lead.abs() / temperature).exp();
        }
        best
    }

    pub(super) fn soft(self, temperature: f64) -> f64 {
        if self.weight > 1.0 {
            self.value - temperature * self.weight.ln()
        } else {
            self.value
        }
    }
}

/// Calls `found` with each label below `count`, and the least of the `value`s that lie one of the
/// `distances` before it, where each step of distance costs `slope`.
pub(super) fn slide(
    count: usize,
    value: impl Fn(usize) -> f64,
    distances: Range<usize>,
    slope: f64,
    temperature: f64,
    mut found: impl FnMut(usize, PartialMinimum),
) {
    let (width, sources) = (distances.len(), count.saturating_sub(distances.start));
    let join = |earlier: PartialMinimum, later: PartialMinimum| {
        let offset = slope * (later.source as f64 - earlier.source as f64);
        earlier.join(later, offset, temperature)
    };
    // For each label of the previous block: the minimum from there to that block's end.
    let mut tails: Vec<PartialMinimum> = Vec::new();
    for start in (0..sources).step_by(width.max(1)).filter(|_| width > 0) {
        let block = start..sources.min(start.saturating_add(width));
        let mut head = PartialMinimum::NONE;
        for (at, source) in block.clone().enumerate() {
            head = join(head, PartialMinimum::term(source, value(source)));
            let tail = tails.get(at + 1);
            found(
                source + distances.start,
                tail.map_or(head, |&tail| join(tail, head)),
            );
        }
        if block.end < sources {
            tails.resize(width, PartialMinimum::NONE);
            let mut tail = PartialMinimum::NONE;
            for (at, source) in block.enumerate().rev() {
                tail = join(PartialMinimum::term(source, value(source)), tail);
                tails[at] = tail;
            }
        }
    }
}
