//! Whole numbers between which each variable lies: its bounds rounded outwards, or where one is infinite, what single rows
//! imply. All sums are exact, so no solution is cut off.

use crate::model::{Bounds, Model, Row, Variable};
use crate::numerics::ratio::{product, sum};

/// Beyond this, an end counts as infinite.
const LARGEST: f64 = 1e15;

/// Each pass over the rows bounds what the one before has made possible.
const MOST_PASSES: usize = 8;

pub(super) fn implied(model: &Model) -> Vec<Bounds> {
    let mut ranges = Vec::from_iter(
        model
            .variables()
            .map(|variable| outward(model.values_of(variable).bounds)),
    );
    for _ in 0..MOST_PASSES {
        let mut has_changed = false;
        for row in model.rows() {
            if !row
                .variables()
                .iter()
                .all(|variable| is_finite(ranges[variable.index()]))
            {
                has_changed |= propagate(model, row, &mut ranges);
            }
        }
        if !has_changed {
            break;
        }
    }
    ranges
}

pub(super) fn is_finite(range: Bounds) -> bool {
    range.lower().is_finite() && range.upper().is_finite()
}

pub(super) fn outward(bounds: Bounds) -> Bounds {
    let up = |end: f64| {
        if end.abs() <= LARGEST {
            end.ceil() + 0.0
        } else {
            f64::INFINITY
        }
    };
    Bounds::between(0.0 - up(-bounds.lower()), up(bounds.upper()))
}

/// The range of what multiplies a variable's weights, in which a value that is fixed to neither 0 nor 1 is 1.
pub(super) fn of_factor(model: &Model, variable: Variable, ranges: &[Bounds]) -> Bounds {
    match model.multiple(variable) {
        Some(_) => Bounds::exactly(1.0),
        None => ranges[variable.index()],
    }
}

/// The least value of a term, if it is finite and fits.
pub(super) fn least(coefficient: i128, range: Bounds) -> Option<i128> {
    let end = match coefficient.signum() {
        0 => 0.0,
        1 => range.lower(),
        _ => range.upper(),
    };
    end.is_finite().then(|| product(coefficient, end as i128))?
}

/// Returns whether an infinite end has become finite.
fn propagate(model: &Model, row: Row<'_>, ranges: &mut [Bounds]) -> bool {
    let Some(integers) = row.in_integers() else {
        return false;
    };
    let mut has_changed = false;
    for (sign, side) in [(1, integers.upper), (-1, integers.lower)] {
        let terms = || {
            (row.variables().iter().zip(&integers.coefficients))
                .map(|(&variable, entry)| (variable, sign * entry))
        };
        let leasts = Vec::from_iter(
            terms().map(|(variable, entry)| least(entry, of_factor(model, variable, ranges))),
        );
        let open = leasts.iter().filter(|least| least.is_none()).count();
        let room = side.and_then(|side| {
            (leasts.iter().flatten()).try_fold(sign * side, |room, &term| sum(room, -term))
        });
        for ((variable, entry), own) in terms().zip(&leasts) {
            // entry * variable <= room, if all the other terms have a least value.
            let room = room.filter(|_| entry != 0 && open == usize::from(own.is_none()));
            let Some(room) = room.and_then(|room| sum(room, own.unwrap_or(0))) else {
                continue;
            };
            let (reach, range) = (
                -(-room).div_euclid(entry.abs()) as f64,
                &mut ranges[variable.index()],
            );
            let before = *range;
            *range = match entry > 0 {
                _ if reach.abs() > LARGEST || model.multiple(variable).is_some() => before,
                true if before.upper().is_infinite() => Bounds::between(before.lower(), reach),
                false if before.lower().is_infinite() => {
                    Bounds::between(0.0 - reach, before.upper())
                }
                _ => before,
            };
            has_changed |= *range != before;
        }
    }
    has_changed
}
