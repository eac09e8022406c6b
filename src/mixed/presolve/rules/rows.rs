//! Simplifies each row by itself: drops its fixed terms and redundant sides, tightens its coefficients, makes a
//! single term a bound, and fixes all terms if a side leaves them no room.

use super::Effort;
use crate::mixed::presolve::restriction::Restriction;
use crate::mixed::presolve::rewriting::Draft;
use crate::mixed::presolve::scaled::ScaledRow;
use crate::mixed::presolve::{Infeasible, ScaledModel};
use crate::mixed::program::Kind;
use crate::numerics::rounding::{MAX_EXACT_INTEGER, div_down, small_integer};
use crate::run::Work;

/// Integers up to this are floats.
const LARGEST: i128 = MAX_EXACT_INTEGER as i128;

pub(super) fn apply(
    scaled: &mut ScaledModel<'_>,
    effort: &mut Effort<'_>,
) -> Result<usize, Infeasible> {
    if scaled.ranges.iter().any(|range| range.0 > range.1) {
        return Err(Infeasible);
    }
    // An inexact row with a continuous variable has no margin, without which integers alone may miss it.
    let mut must_stay = vec![false; scaled.kinds.len()];
    for (_, row) in scaled.live_rows().filter(|pair| !pair.1.is_exact) {
        (scaled.terms_of(row)).for_each(|term| must_stay[term.0] = true);
    }
    for (variable, kind) in scaled.kinds.iter_mut().enumerate() {
        let (lower, upper) = scaled.ranges[variable];
        if lower == upper
            && !must_stay[variable]
            && *kind == Kind::Continuous
            && small_integer(lower).is_some()
            && scaled.model.indicators().is_empty()
        {
            *kind = Kind::ImpliedInteger;
        }
    }
    let restriction = Restriction::new(scaled, &scaled.ranges);
    let (mut rows, mut terms) = (scaled.rows.clone(), Vec::with_capacity(scaled.terms.len()));
    let (mut draft, mut ranges, mut changes) = (Draft::default(), scaled.ranges.clone(), 0);
    for (index, old) in scaled.live_rows() {
        if index % 1024 == 1023 && effort.is_stopped() {
            return Ok(0);
        }
        let is_needed = restriction.rewrite(old, &mut draft)?
            && !(old.is_exact
                && (as_bounds(&draft, scaled, &mut ranges)
                    || force(&draft, &restriction, &mut ranges)));
        if !is_needed {
            (draft.lower, draft.upper, changes) = (None, None, changes + 1);
            draft.terms.clear();
        }
        let row = &mut rows[index];
        (row.span, row.lower, row.upper) = (
            terms.len()..terms.len() + draft.terms.len(),
            draft.lower,
            draft.upper,
        );
        row.tolerance = draft.tolerance;
        terms.extend_from_slice(&draft.terms);
    }
    (rows.iter_mut().filter(|row| !row.is_live())).for_each(ScaledRow::remove);
    effort.work += (30 * scaled.terms.len() + 20 * (rows.len() + ranges.len())) as Work;
    (scaled.rows, scaled.terms, scaled.ranges) = (rows, terms, ranges);
    Ok(changes)
}

/// Singleton rows: returns whether the row has become a bound. A continuous variable's bound is rounded outwards.
fn as_bounds(draft: &Draft, scaled: &ScaledModel<'_>, ranges: &mut [(f64, f64)]) -> bool {
    let [(variable, entry)] = draft.terms[..] else {
        return false;
    };
    if [Some(entry), draft.lower, draft.upper]
        .iter()
        .flatten()
        .any(|number| number.abs() > LARGEST)
    {
        return false;
    }
    let below = |side: Option<i128>| {
        side.map_or(f64::NEG_INFINITY, |side| {
            div_down(side as f64, entry.abs() as f64)
        })
    };
    let (least, greatest) = (below(draft.lower), -below(draft.upper.map(|side| -side)));
    let (lower, upper) = if entry > 0 {
        (least, greatest)
    } else {
        (-greatest, -least)
    };
    let range = (ranges[variable].0.max(lower), ranges[variable].1.min(upper));
    // Whether a continuous variable may miss a row by so little is for the row's tolerance to say.
    let is_decided = range.0 <= range.1 || scaled.kinds[variable].is_integer();
    if is_decided {
        ranges[variable] = range;
    }
    is_decided
}

/// Forcing rows: returns whether the row holds only with every variable at a bound, and then fixes them there.
fn force(draft: &Draft, restriction: &Restriction<'_>, ranges: &mut [(f64, f64)]) -> bool {
    [(draft.upper, -1), (draft.lower, 1)]
        .into_iter()
        .any(|(side, sign)| {
            let is_kept = |&term: &(usize, i128)| {
                let (end, (lower, upper)) = (restriction.end(term, sign), ranges[term.0]);
                small_integer(end).is_some() && lower <= end && end <= upper
            };
            let is_forcing = side.is_some()
                && restriction.extreme(draft, sign) == side
                && draft.terms.iter().all(is_kept);
            for &term in draft.terms.iter().filter(|_| is_forcing) {
                ranges[term.0] = (restriction.end(term, sign), restriction.end(term, sign));
            }
            is_forcing
        })
}
