//! Rescales the continuous variables to a smaller unit, if that makes them all implied integers. An example is the
//! start times of a schedule whose durations are decimals.

use super::Effort;
use crate::mixed::presolve::{Infeasible, ScaledModel};
use crate::mixed::program::{Kind, Substitution};
use crate::numerics::decimal::{exact_dot, gcd, multiply};
use crate::numerics::ratio::lcm;
use crate::run::Work;

/// The greatest factor.
const FINEST: i128 = 10_000;

const LARGEST_NUMBER: i128 = 1 << 50;

pub(super) fn apply(
    scaled: &mut ScaledModel<'_>,
    effort: &mut Effort<'_>,
) -> Result<usize, Infeasible> {
    let continuous =
        Vec::from_iter((0..scaled.kinds.len()).filter(|&at| !scaled.kinds[at].is_integer()));
    let is_plain = scaled.plain_variables();
    effort.work += 20 * scaled.terms.len() as Work;
    let refined = (continuous
        .iter()
        .all(|&at| is_plain[at])
        .then(|| units(scaled))
        .flatten())
    .and_then(|units| refine(scaled.clone(), &continuous, units));
    Ok(refined.map_or(0, |refined| {
        *scaled = refined;
        continuous.len()
    }))
}

/// The least number above 1 by which the continuous variables' coefficients must be divided to divide their rows.
fn units(scaled: &ScaledModel<'_>) -> Option<i128> {
    let mut units = 1;
    for (_, row) in scaled.live_rows() {
        let mut numbers = scaled
            .terms_of(row)
            .map(|term| term.1)
            .chain(row.lower)
            .chain(row.upper);
        for (_, entry) in scaled
            .terms_of(row)
            .filter(|term| !scaled.kinds[term.0].is_integer())
            .take(1)
        {
            let common = numbers.try_fold(0, |common, number| {
                (number.abs() < LARGEST_NUMBER).then(|| gcd(number, common))
            });
            units = lcm(units, (entry / common?).abs())
                .filter(|&units| row.is_exact && units <= FINEST)?;
        }
    }
    (units > 1).then_some(units)
}

/// Substitutes `x = x' / units` for each continuous variable.
fn refine<'a>(
    mut scaled: ScaledModel<'a>,
    continuous: &[usize],
    units: i128,
) -> Option<ScaledModel<'a>> {
    let (first, factor) = (scaled.kinds.len(), units as f64);
    for &variable in continuous {
        let (range, cost) = (scaled.ranges[variable], scaled.costs[variable]);
        let times = |end: f64| {
            if end.is_finite() {
                exact_dot(&[(end, factor)])
            } else {
                Some(end)
            }
        };
        let share = multiply(cost, factor.recip());
        scaled.costs.push(
            Some(share)
                .filter(|&share| exact_dot(&[(share, factor), (cost, -1.0)]) == Some(0.0))?,
        );
        scaled.ranges.push((times(range.0)?, times(range.1)?));
        scaled.substitutions.push(Substitution {
            variable,
            constant: 0.0,
            terms: [(scaled.kinds.len(), 1.0)].into(),
            divisor: factor,
            range,
        });
        scaled.kinds.push(Kind::Continuous);
        (scaled.kinds[variable], scaled.ranges[variable]) = (Kind::ImpliedInteger, (0.0, 0.0));
    }
    for row in scaled.rows.iter_mut().filter(|row| row.is_live()) {
        let terms = &mut scaled.terms[row.span.clone()];
        if terms
            .iter()
            .any(|term| term.1 != 0 && continuous.binary_search(&term.0).is_ok())
        {
            for (variable, entry) in terms {
                match continuous.binary_search(variable) {
                    Ok(place) => *variable = first + place,
                    Err(_) => *entry *= units,
                }
            }
            (row.lower, row.upper) = (
                row.lower.map(|side| side * units),
                row.upper.map(|side| side * units),
            );
            row.tolerance *= factor;
        }
    }
    scaled.find_implied_integers();
    scaled
        .kinds
        .iter()
        .all(|kind| kind.is_integer())
        .then_some(scaled)
}
