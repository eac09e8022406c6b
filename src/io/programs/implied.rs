//! The values that a column can take, by its own bounds and by those that the rows imply.
//!
//! Invariant: no value that a solution gives a column is cut off. A bound that rounding may have
//! spoiled is not used.

use std::ops;

use crate::model::decimal;
use crate::model::{Bounds, Terms, Variable};

/// Absorbs the rounding in a bound, such as that of dividing a row by its coefficient.
const TOLERANCE: f64 = 1e-9;

/// Sweeps go in both directions, so a chain of fixings in the file's order or against it needs two.
const MAX_SWEEPS: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Continuous,
    Integer,
    Binary,
}

#[derive(Clone, Copy)]
pub(super) struct Range {
    pub(super) kind: Kind,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

/// The ranges that a 0-1 program can hold.
#[derive(Clone, Copy)]
pub(super) enum Domain {
    Binary,
    Fixed(f64),
    Empty(Bounds),
}

impl Default for Range {
    fn default() -> Self {
        Self {
            kind: Kind::Continuous,
            lower: 0.0,
            upper: f64::INFINITY,
        }
    }
}

impl Range {
    /// The least and the greatest value.
    fn ends(self) -> (f64, f64) {
        let whole = || {
            (
                (self.lower - TOLERANCE).ceil() + 0.0,
                (self.upper + TOLERANCE).floor(),
            )
        };
        match self.kind {
            Kind::Continuous => (self.lower, self.upper),
            Kind::Binary if self.lower <= 0.0 && self.upper >= 1.0 => (0.0, 1.0),
            Kind::Binary => (whole().0.max(0.0), whole().1.min(1.0)),
            Kind::Integer => whole(),
        }
    }

    #[inline]
    pub(super) fn domain(self) -> Option<Domain> {
        match self.ends() {
            (0.0, 1.0) if self.kind != Kind::Continuous => Some(Domain::Binary),
            (lower, upper) if lower == upper && lower.is_finite() => Some(Domain::Fixed(lower)),
            // A row has a tolerance, so ends that barely cross would not make it infeasible.
            (lower, upper) if lower >= upper && is_close(lower, upper) => {
                Some(Domain::Empty(Bounds::between(1.0, 0.0)))
            }
            (lower, upper) if lower >= upper => Some(Domain::Empty(Bounds::between(lower, upper))),
            _ => None,
        }
    }

    /// Moves one end inwards. If it passes the other by no more than rounding, they meet there.
    fn limit(&mut self, bound: f64, is_upper: bool) {
        let other = if is_upper { self.lower } else { self.upper };
        let crosses = if is_upper {
            bound < other
        } else {
            bound > other
        };
        let bound = if crosses && is_close(bound, other) {
            other
        } else {
            bound
        };
        if is_upper {
            self.upper = self.upper.min(bound);
        } else {
            self.lower = self.lower.max(bound);
        }
    }
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= TOLERANCE * a.abs().min(b.abs()).max(1.0)
}

/// Tightens the ranges until each has a [`Domain`], or a sweep brings none nearer to one.
pub(super) fn tighten(ranges: &mut [Range], terms: &Terms, rows: &[(ops::Range<usize>, Bounds)]) {
    let lacks = |ranges: &[Range]| -> usize {
        let open = ranges.iter().filter(|range| range.domain().is_none());
        let infinite = |range: &Range| {
            usize::from(range.lower.is_infinite()) + usize::from(range.upper.is_infinite())
        };
        open.map(|range| 1 + infinite(range)).sum()
    };
    for (span, bounds) in rows.iter().filter(|row| row.0.len() == 1) {
        tighten_by_row(ranges, terms.within(span.clone()), *bounds);
    }
    let mut before = usize::MAX;
    for sweep in 0..MAX_SWEEPS {
        let now = lacks(ranges);
        if now == 0 || now == before {
            return;
        }
        before = now;
        for step in 0..rows.len() {
            let (span, bounds) = &rows[if sweep % 2 == 0 {
                step
            } else {
                rows.len() - 1 - step
            }];
            let terms = terms.within(span.clone());
            if (terms.clone()).any(|term| ranges[term.0.index()].domain().is_none()) {
                tighten_by_row(ranges, terms, *bounds);
            }
        }
    }
}

fn tighten_by_row(
    ranges: &mut [Range],
    terms: impl Iterator<Item = (Variable, f64)> + Clone,
    bounds: Bounds,
) {
    for (sign, side) in [(1.0, bounds.upper()), (-1.0, -bounds.lower())] {
        if side.is_finite() {
            let signed = terms
                .clone()
                .map(|(variable, coefficient)| (variable.index(), sign * coefficient));
            tighten_by_side(
                ranges,
                &Vec::from_iter(signed.filter(|term| term.1 != 0.0)),
                side,
            );
        }
    }
}

/// In `sum of terms <= side`, each term may take what the others leave when they are least.
fn tighten_by_side(ranges: &mut [Range], terms: &[(usize, f64)], side: f64) {
    let least = |&(column, coefficient): &(usize, f64)| {
        let (lower, upper) = ranges[column].ends();
        decimal::multiply(coefficient, if coefficient > 0.0 { lower } else { upper })
    };
    let least: Vec<f64> = terms.iter().map(least).collect();
    let finite = least.iter().filter(|term| term.is_finite());
    let parts: Vec<f64> = finite.map(|term| -term).chain([side]).collect();
    let unbounded = terms.len() + 1 - parts.len();
    if unbounded > 1 {
        return;
    }
    let slack = decimal::sum(&parts);
    let error = 4.0 * f64::EPSILON * parts.iter().map(|part| part.abs()).sum::<f64>();
    for (&(column, coefficient), own) in terms.iter().zip(least) {
        let room = match (unbounded, own.is_finite()) {
            (0, _) => decimal::add(slack, own),
            (_, false) => slack,
            (_, true) => continue,
        };
        let bound = decimal::divide(room, coefficient);
        if bound.is_finite() && error <= 0.5 * TOLERANCE * coefficient.abs() * bound.abs().max(1.0)
        {
            ranges[column].limit(bound, coefficient > 0.0);
        }
    }
}
