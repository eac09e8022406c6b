//! Rewrites one row for given ranges: removes fixed integers and redundant sides, divides an integer row by its gcd,
//! and tightens coefficients (Savelsbergh, "Preprocessing and probing techniques for mixed integer programming
//! problems", 1994).
//!
//! Invariant: within the ranges, the row keeps exactly its solutions whose integers are whole.

use super::Infeasible;
use super::restriction::{NO_COLUMN, Restriction};
use super::scaled::ScaledRow;
use crate::numerics::decimal::gcd;
use crate::numerics::ratio::{product, sum};
use crate::numerics::rounding::{small_integer, to_float};

/// A row as it is rewritten.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) terms: Vec<(usize, i128)>,
    pub(super) lower: Option<i128>,
    pub(super) upper: Option<i128>,
    pub(super) tolerance: f64,
}

impl Restriction<'_> {
    /// Returns whether the row is needed.
    pub(super) fn rewrite(&self, row: &ScaledRow, draft: &mut Draft) -> Result<bool, Infeasible> {
        draft.terms.clear();
        let mut fixed = 0;
        for (variable, coefficient) in self.scaled.terms_of(row) {
            match self.columns[variable] {
                NO_COLUMN => fixed += coefficient * i128::from(self.ranges[variable].0 as i64),
                _ => draft.terms.push((variable, coefficient)),
            }
        }
        (draft.lower, draft.upper) = (
            row.lower.map(|side| side - fixed),
            row.upper.map(|side| side - fixed),
        );
        let integers = (draft
            .terms
            .iter()
            .filter(|term| self.scaled.kinds[term.0].is_integer()))
        .count();
        draft.tolerance = row.tolerance;
        if integers == draft.terms.len() {
            // A row that has lost its continuous terms still allows what it did.
            let margin = std::mem::take(&mut draft.tolerance) as i128;
            draft.lower = draft.lower.map(|side| side - margin);
            draft.upper = draft.upper.map(|side| side + margin);
            draft.divide_by_gcd();
        }
        if draft
            .lower
            .zip(draft.upper)
            .is_some_and(|(lower, upper)| lower > upper)
        {
            return Err(Infeasible);
        }
        if integers > 0 || draft.terms.is_empty() {
            let (least, greatest) = (self.extreme(draft, -1), self.extreme(draft, 1));
            draft
                .lower
                .take_if(|side| least.is_some_and(|least| least >= *side));
            draft
                .upper
                .take_if(|side| greatest.is_some_and(|greatest| greatest <= *side));
            match (draft.lower, draft.upper, least, greatest) {
                (None, None, ..) => {}
                _ if draft.terms.is_empty() => return Err(Infeasible),
                (None, Some(side), _, Some(greatest)) => {
                    draft.upper = Some(self.tighten(draft, side, greatest, 1))
                }
                (Some(side), None, Some(least), _) => {
                    draft.lower = Some(self.tighten(draft, side, least, -1))
                }
                _ => {}
            }
        }
        Ok(draft.lower.is_some() || draft.upper.is_some())
    }

    /// The end of a term's range at which `sign` times the term is greatest.
    pub(super) fn end(&self, (variable, coefficient): (usize, i128), sign: i128) -> f64 {
        let (lower, upper) = self.ranges[variable];
        if (coefficient > 0) == (sign > 0) {
            upper
        } else {
            lower
        }
    }

    /// The row's greatest activity for the sign 1, and its least for -1, rounded outwards.
    pub(super) fn extreme(&self, draft: &Draft, sign: i128) -> Option<i128> {
        draft.terms.iter().try_fold(0, |total, &term| {
            let end = self.end(term, sign);
            let value = match small_integer(end) {
                Some(0) => 0,
                Some(1) => term.1,
                Some(whole) => product(term.1, whole.into())?,
                None => {
                    let value = Some(to_float(term.1) * end).filter(|value| value.abs() < 1e30)?;
                    value as i128 + sign * (2 + (value.abs() * 1e-15) as i128)
                }
            };
            sum(total, value)
        })
    }

    /// Coefficient tightening: shrinks each integer's coefficient to `|extreme activity - side|`, since one step
    /// away from its extreme the row holds anyway. Returns the new side.
    fn tighten(&self, draft: &mut Draft, mut side: i128, extreme: i128, sign: i128) -> i128 {
        let excess = sign * (extreme - side);
        for term in &mut draft.terms {
            if term.1.abs() > excess
                && self.scaled.kinds[term.0].is_integer()
                && let Some(end) = small_integer(self.end(*term, sign))
                && let Some(change) = product(term.1.signum() * excess - term.1, end.into())
                && let Some(changed) = sum(side, change)
            {
                (term.1, side) = (term.1.signum() * excess, changed);
            }
        }
        side
    }
}

impl Draft {
    fn divide_by_gcd(&mut self) {
        let mut divisor = 0;
        for term in &self.terms {
            divisor = if term.1.abs() == 1 {
                1
            } else {
                gcd(term.1, divisor)
            };
            if divisor == 1 {
                return;
            }
        }
        if divisor > 1 {
            self.terms.iter_mut().for_each(|term| term.1 /= divisor);
            self.lower = self.lower.map(|side| -(-side).div_euclid(divisor));
            self.upper = self.upper.map(|side| side.div_euclid(divisor));
        }
    }
}
