//! Rational reconstruction of duals and rays, and exact sums with the result.

use crate::numerics::ratio::Ratio;
use crate::numerics::rounding::small_integer;

/// Replaces each value by the float nearest to a simple fraction of the same sign, and returns the fractions.
/// A ray is first scaled to a largest entry of 1.
pub(super) fn recover(values: &mut [f64], is_ray: bool) -> Option<Vec<Ratio>> {
    let largest = values
        .iter()
        .fold(f64::MIN_POSITIVE, |size, value| value.abs().max(size));
    let unit = if is_ray { largest } else { 1.0 };
    let fraction = |value: &f64| match value {
        0.0 => Some(Ratio::ZERO),
        _ => Ratio::from_quotient(value / unit).or_else(|| Ratio::from_decimal(value / unit)),
    };
    let fractions: Vec<Ratio> = values.iter().map(fraction).collect::<Option<_>>()?;
    for (value, fraction) in values.iter_mut().zip(&fractions) {
        let parts = [fraction.numerator, fraction.denominator];
        if parts.iter().any(|part| part.unsigned_abs() > 1 << 53) {
            return None;
        }
        *value = parts[0] as f64 / parts[1] as f64;
    }
    Some(fractions)
}

/// The exact product of a line and the fractions. `None` unless the line's entries are whole, since any other entry
/// may have been rounded.
pub(super) fn dot(line: impl Iterator<Item = (usize, f64)>, fractions: &[Ratio]) -> Option<Ratio> {
    let mut terms = line.filter(|&(index, _)| fractions[index] != Ratio::ZERO);
    terms.try_fold(Ratio::ZERO, |sum, (index, entry)| {
        let entry = small_integer(entry).filter(|entry| entry.abs() < 1 << 53)?;
        sum.plus(fractions[index].times(Ratio::whole(entry.into()))?)
    })
}

/// Whether [`dot`] is exactly the short decimal that `value` stands for.
pub(super) fn equals(
    line: impl Iterator<Item = (usize, f64)>,
    fractions: &[Ratio],
    value: f64,
) -> bool {
    Ratio::from_decimal(value).is_some_and(|value| dot(line, fractions) == Some(value))
}
