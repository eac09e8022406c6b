//! Propagates one row, `s <= lower(s) + slack / aₛ` for each term, and explains such a bound for conflict analysis.

use super::{Arithmetic, LARGEST, Term};
use crate::mixed::domain::{Conflict, Domain, Reason};
use crate::mixed::literal::Literal;
use crate::run::Work;

/// The least share by which a range is tightened, for an integer and for a continuous column.
const LEAST_INTEGER_SHARE: f64 = 2e-4;
const LEAST_SHARE: f64 = 0.05;

impl Domain {
    pub(in crate::mixed::domain) fn propagate_row(&mut self, index: usize) -> bool {
        let (row, activity) = (self.rows.rows[index], self.rows.activities[index]);
        if row.arithmetic == Arithmetic::Rounded {
            return self.propagate_rounded(index);
        } else if activity.slack < 0.0 {
            return self.fail(Conflict::Row(index as u32));
        }
        let mut reason = Reason::Row(index as u32);
        if row.arithmetic == Arithmetic::Packing {
            let is_raised = |term: &&Term| self.bound(term.signed) > self.root[term.signed.index()];
            if let Some(&Term { signed, .. }) = self.rows.terms_of(index).iter().find(is_raised) {
                reason = self.store([signed.at_least(self.bound(signed))]);
            }
        }
        self.work += 10;
        for at in row.span.0..row.span.1 {
            let term = self.rows.terms[at as usize];
            if term.width <= activity.slack {
                break;
            }
            self.work += 2;
            let (near, far) = (self.bound(term.signed), -self.bound(!term.signed));
            if term.coefficient * (far - near) > activity.slack {
                let bound = match term.coefficient > activity.slack {
                    true => near,
                    false => near + (activity.slack as i64 / term.coefficient as i64) as f64,
                };
                if far - bound >= LEAST_INTEGER_SHARE * (far - near)
                    && !self.set((!term.signed).at_least(-bound), reason)
                {
                    return false;
                }
            }
        }
        true
    }

    fn propagate_rounded(&mut self, index: usize) -> bool {
        let row = self.rows.rows[index];
        if row.side == f64::INFINITY {
            self.rows.activities[index].slack = f64::INFINITY;
            return true;
        }
        let (mut least, mut size, mut widest) = (0.0, row.side.abs(), 0.0);
        for term in self.rows.terms_of(index) {
            let low = term.coefficient * self.bound(term.signed);
            let width = -term.coefficient * self.bound(!term.signed) - low;
            if low > f64::NEG_INFINITY {
                (least, size) = (least + low, size + low.abs());
            }
            widest = if width > widest { width } else { widest };
        }
        let (length, activity) = (row.span.1 - row.span.0, &mut self.rows.activities[index]);
        let infinite = activity.infinite;
        activity.slack = row.side - least;
        let slack = activity.slack + (rounding_error(length, size) + row.tolerance);
        self.work += 10 + 2 * Work::from(length);
        if infinite == 0 && slack < 0.0 {
            return self.fail(Conflict::Row(index as u32));
        } else if infinite > 1 || widest <= slack || !slack.is_finite() {
            return true;
        }
        self.work += 3 * Work::from(length);
        (row.span.0..row.span.1).all(|at| {
            let term = self.rows.terms[at as usize];
            (self.implied_end(term, slack, infinite)).is_none_or(|end| {
                self.set((!term.signed).at_least(-end), Reason::Row(index as u32))
            })
        })
    }

    /// The term's new upper bound, if it is tighter by enough.
    fn implied_end(&self, term: Term, slack: f64, infinite: u32) -> Option<f64> {
        let (near, far) = (self.bound(term.signed), -self.bound(!term.signed));
        let start = match (infinite, near.is_finite()) {
            (0, _) if term.coefficient * (far - near) > slack => near,
            (1, false) => 0.0,
            _ => return None,
        };
        let reach = slack / term.coefficient;
        let end = start + reach + 4.0 * f64::EPSILON * (start.abs() + reach.abs());
        let (end, least_gain) = match self.is_integer(term.signed.column()) {
            true => (end.floor(), 0.5),
            false => (end, 1e-6),
        };
        let length = if near.is_finite() {
            far - near
        } else {
            far.abs()
        };
        let is_gain = far == f64::INFINITY || far - end >= (LEAST_SHARE * length).max(least_gain);
        (is_gain && end.abs() < LARGEST).then_some(end)
    }

    /// Lists the bounds from before the position by which the row implies the literal, or without one is violated,
    /// each with its coefficient. Returns by how much their weighted sum may fall.
    pub(in crate::mixed::domain) fn row_reason(
        &self,
        index: usize,
        implied: Option<Literal>,
        position: usize,
        reason: &mut Vec<(Literal, f64)>,
    ) -> f64 {
        let row = self.rows.rows[index];
        let (mut excess, mut size) = (-row.side, row.side.abs());
        for term in self.rows.terms_of(index).iter().rev() {
            let bound = match implied.filter(|literal| literal.signed == !term.signed) {
                Some(literal) if self.is_integer(literal.column()) => (!literal).bound,
                Some(literal) => -literal.bound,
                None => {
                    let bound = self.bound_before(term.signed, position);
                    if bound > self.root[term.signed.index()] {
                        reason.push((term.signed.at_least(bound), term.coefficient));
                    }
                    bound
                }
            };
            excess += term.coefficient * bound;
            size += (term.coefficient * bound).abs();
        }
        match row.arithmetic {
            Arithmetic::Rounded => {
                let error = 2.0 * rounding_error(row.span.1 - row.span.0, size);
                (excess - row.tolerance - error) * (1.0 - 1e-6)
            }
            _ => excess - 1.0,
        }
    }

    pub(in crate::mixed::domain) fn row_length(&self, index: usize) -> usize {
        self.rows.terms_of(index).len()
    }
}

fn rounding_error(length: u32, size: f64) -> f64 {
    f64::from(length + 6) * f64::EPSILON * size
}
