//! Recovers the short decimal that an `f64` was parsed from, and computes with it exactly.

use super::exact_sum::nearest_sum;
use super::rounding::small_integer;
use super::scientific::{self, Scientific};

/// Programs print fractions such as 1/3 with twelve digits or more, so only shorter decimals are
/// taken as exact.
const MAX_DIGITS: u32 = 11;

/// With this few places, as in sums of money, a decimal may have all the digits that `f64` keeps.
const FEW_PLACES: u32 = 4;

/// The number `digits / 10^places`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decimal {
    digits: i128,
    pub(crate) places: u32,
}

impl Decimal {
    /// The value as a decimal, if it is an integer or has few significant digits.
    pub(crate) fn new(value: f64) -> Option<Self> {
        if let Some(whole) = small_integer(value) {
            return Some(Self {
                digits: whole.into(),
                places: 0,
            });
        }
        if let Some(decimal) = Self::with_few_places(value) {
            return Some(decimal);
        }
        let (digits, places) = match short(value) {
            Some(Scientific { digits, exponent }) if exponent < 0 => {
                (digits, exponent.unsigned_abs())
            }
            Some(Scientific { digits, exponent }) => (
                digits.checked_mul(10_i128.checked_pow(exponent.unsigned_abs())?)?,
                0,
            ),
            None => (
                (value.fract() == 0.0 && value.abs() < 1e38).then_some(value as i128)?,
                0,
            ),
        };
        Some(Self { digits, places })
    }

    /// The fast path, without formatting. The quotient of two exact floats rounds as parsing does.
    fn with_few_places(value: f64) -> Option<Self> {
        (1..=6).find_map(|places: u32| {
            let power = f64::from(10_u32.pow(places));
            let digits = (value * power).round();
            let most = if places <= FEW_PLACES {
                f64::DIGITS
            } else {
                MAX_DIGITS
            };
            (digits.abs() < 10_f64.powi(most as i32) && digits / power == value).then_some(Self {
                digits: digits as i128,
                places,
            })
        })
    }

    /// The number times `10^places`, if that is an integer that fits.
    pub(crate) fn shifted(self, places: u32) -> Option<i128> {
        let shift = places.checked_sub(self.places)?;
        match self.digits {
            0 => Some(0),
            digits => digits.checked_mul(10_i128.checked_pow(shift)?),
        }
    }
}

/// The shortest decimal, if it has at most [`MAX_DIGITS`] digits. A subnormal value is excluded: it
/// prints short only because it has few bits, and is far from what it prints.
fn short(value: f64) -> Option<Scientific> {
    let is_short = |number: &Scientific| number.digits.abs() < 10_i128.pow(MAX_DIGITS);
    Scientific::shortest(value).filter(|number| is_short(number) && !value.is_subnormal())
}

/// As [`Decimal::new`], and also for short decimals too large for `i128`.
fn scientific(value: f64) -> Option<Scientific> {
    match Decimal::new(value) {
        Some(Decimal { digits, places }) => Some(Scientific {
            digits,
            exponent: -(places as i32),
        }),
        None if value.abs() > 1e38 => short(value),
        None => None,
    }
}

/// The greatest common divisor of the absolute values.
pub(crate) fn gcd(a: i128, b: i128) -> i128 {
    let (mut a, mut b) = (a.abs(), b.abs());
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// The greatest decimal of which all the values are multiples. It is 1 if all are zero.
pub(crate) fn common_step(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut step = Decimal {
        digits: 0,
        places: 0,
    };
    for value in values {
        if step.digits == 1 && small_integer(value).is_some() {
            continue;
        }
        let decimal = Decimal::new(value)?;
        let places = step.places.max(decimal.places);
        if step.digits != 1 || places > step.places {
            let digits = gcd(decimal.shifted(places)?, step.shifted(places)?);
            step = Decimal { digits, places };
        }
    }
    format!("{}e-{}", step.digits.max(1), step.places)
        .parse()
        .ok()
}

/// The sum, rounded once. Short decimals are summed as decimals if all terms are such: 0.1 + 0.2 = 0.3.
pub(crate) fn sum(terms: &[f64]) -> f64 {
    let whole: Option<i128> = terms
        .iter()
        .map(|&term| small_integer(term).map(i128::from))
        .sum();
    (whole.map(|sum| sum as f64).or_else(|| exact_sum(terms)))
        .unwrap_or_else(|| nearest_sum(terms.iter().copied()))
}

/// As [`sum`], for costs that may be infinite. Adding them one by one would lose a small cost
/// between large ones that cancel.
pub(crate) fn total(costs: impl Iterator<Item = f64> + Clone) -> f64 {
    let costs = costs.filter(|&cost| cost != 0.0);
    match costs.clone().count() <= 2 || costs.clone().any(f64::is_infinite) {
        true => costs.fold(0.0, add),
        false => sum(&Vec::from_iter(costs)),
    }
}

/// As [`sum`], for two numbers that may be infinite.
#[inline]
pub(crate) fn add(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        a + b
    } else {
        add_nonzero(a, b)
    }
}

fn add_nonzero(a: f64, b: f64) -> f64 {
    if let (Some(_), Some(_)) = (small_integer(a), small_integer(b)) {
        return a + b;
    }
    exact_sum(&[a, b]).unwrap_or(a + b)
}

/// The product, rounded once if both are short decimals, so that 3 times 0.1 makes 0.3.
pub(crate) fn multiply(a: f64, b: f64) -> f64 {
    match (small_integer(a), small_integer(b)) {
        (Some(_), Some(_)) | (Some(-1..=1), _) | (_, Some(-1..=1)) => a * b,
        _ => exact_dot(&[(a, b)]).unwrap_or(a * b),
    }
}

/// As [`sum`], for the products of these pairs.
pub(crate) fn dot(pairs: &[(f64, f64)]) -> f64 {
    // A fused multiply-add gives a product's exact rounding error.
    let parts = |&(a, b): &(f64, f64)| [a * b, a.mul_add(b, -a * b)];
    exact_dot(pairs).unwrap_or_else(|| nearest_sum(pairs.iter().flat_map(parts)))
}

/// The exact decimal dot product, rounded once, if all the factors are short decimals.
pub(crate) fn exact_dot(pairs: &[(f64, f64)]) -> Option<f64> {
    decimal_dot(pairs.iter().copied())
}

fn exact_sum(terms: &[f64]) -> Option<f64> {
    decimal_dot(terms.iter().map(|&term| (term, 1.0)))
}

fn decimal_dot(pairs: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let factors = |(a, b)| Some([scientific(a)?, scientific(b)?]);
    scientific::dot(pairs.map(factors).collect::<Option<_>>()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(value: f64) -> Option<(i128, u32)> {
        Decimal::new(value).map(|decimal| (decimal.digits, decimal.places))
    }

    #[test]
    fn short_decimals_are_recovered() {
        assert_eq!(parts(-7.0), Some((-7, 0)));
        assert_eq!(parts(0.1), Some((1, 1)));
        assert_eq!(parts(-1234.5678), Some((-12_345_678, 4)));
        assert_eq!(parts(2.5e-12), Some((25, 13)));
        assert_eq!(parts(1e23), Some((10_i128.pow(23), 0)));
        assert_eq!(parts(2_f64.powi(70)), Some((1 << 70, 0)));
    }

    #[test]
    fn the_common_step_divides_every_value() {
        assert_eq!(common_step([6.0, -9.0, 0.0].into_iter()), Some(3.0));
        assert_eq!(common_step([1.0, 0.3, 0.25].into_iter()), Some(0.05));
        assert_eq!(common_step([1.0, 1.0 / 3.0].into_iter()), None);
    }

    #[test]
    fn products_of_short_decimals_are_exact() {
        assert_eq!((multiply(3.0, 0.1), multiply(-1.1, 1.1)), (0.3, -1.21));
        assert_eq!(
            exact_dot(&[(0.1, 3e9), (-0.3, 1e9), (1e-6, 3.0)]),
            Some(3e-6)
        );
    }

    #[test]
    fn short_decimals_sum_exactly_at_any_size() {
        for exponent in -307..100 {
            let at = |digits: i32| format!("{digits}e{exponent}").parse::<f64>().unwrap();
            for (a, b) in [(1, 2), (7, -11), (13, 58)] {
                assert_eq!(sum(&[at(a), 0.0, at(b)]), at(a + b), "{exponent}");
                assert_eq!(sum(&[1e100, at(a), 0.1, at(b), -1e100, -0.1]), at(a + b));
                assert_eq!(add(at(a), at(b)), at(a + b), "{exponent}");
                assert_eq!(multiply(at(a), b.into()), at(a * b), "{exponent}");
                assert_eq!(dot(&[(at(a), 3.0), (1e30, 1e15), (-1e45, 1.0)]), at(3 * a));
            }
        }
        assert_eq!(common_step([4e-199, 0.0, 6e-199].into_iter()), Some(2e-199));
        assert_eq!(sum(&[5e-324; 100]), 100.0 * 5e-324);
    }

    #[test]
    fn rounded_fractions_are_not() {
        for value in [1.0 / 3.0, 0.333333333333, 0.1 + 0.2, 1e300, f64::INFINITY] {
            assert_eq!(parts(value), None, "{value}");
        }
    }
}
