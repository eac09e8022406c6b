//! Rational numbers over `i128`. Every operation returns `None` on overflow.

use std::cmp::Ordering;
use std::ops::Neg;

use super::decimal::{Decimal, gcd};

/// No result is larger, so negating one, or adding a few, cannot wrap.
const LARGEST: u128 = 1 << 124;

/// The largest denominator that is recovered from a rounded quotient.
const MAX_DENOMINATOR: f64 = 1e6;

/// In units of 1 / q². Every convergent is within 1, and one number in a thousand has one that is this close by chance.
const MAX_ERROR: f64 = 1e-4;

pub(crate) fn product(a: i128, b: i128) -> Option<i128> {
    a.checked_mul(b).filter(fits)
}

pub(crate) fn sum(a: i128, b: i128) -> Option<i128> {
    a.checked_add(b).filter(fits)
}

/// The least common multiple of two positive numbers.
pub(crate) fn lcm(a: i128, b: i128) -> Option<i128> {
    product(a / gcd(a, b), b)
}

fn fits(value: &i128) -> bool {
    value.unsigned_abs() <= LARGEST
}

/// In lowest terms, with a positive denominator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ratio {
    pub(crate) numerator: i128,
    pub(crate) denominator: i128,
}

impl Ratio {
    pub(crate) const ZERO: Self = Self::whole(0);
    pub(crate) const ONE: Self = Self::whole(1);

    pub(crate) const fn whole(numerator: i128) -> Self {
        Self {
            numerator,
            denominator: 1,
        }
    }

    /// The denominator must not be zero.
    pub(crate) fn new(numerator: i128, denominator: i128) -> Self {
        if denominator == 1 {
            return Self::whole(numerator);
        }
        let divisor = gcd(numerator, denominator) * denominator.signum();
        Self {
            numerator: numerator / divisor,
            denominator: denominator / divisor,
        }
    }

    /// The integer or short decimal that the value stands for.
    pub(crate) fn from_decimal(value: f64) -> Option<Self> {
        let decimal = Decimal::new(value)?;
        let digits = decimal.shifted(decimal.places).filter(fits)?;
        let power = 10_i128.checked_pow(decimal.places).filter(fits)?;
        Some(Self::new(digits, power))
    }

    /// The short decimal or the simple fraction that the value stands for.
    pub(crate) fn recover(value: f64) -> Option<Self> {
        // Once 1 / q² is below an ulp, any number equals a rounded quotient. So this takes the exact residual.
        let is_simple = |fraction: &Self| {
            let (p, q) = (fraction.numerator as f64, fraction.denominator as f64);
            value.mul_add(q, -p).abs() * q <= MAX_ERROR
        };
        Self::from_decimal(value).or_else(|| Self::from_quotient(value).filter(is_simple))
    }

    /// Rational reconstruction: the first convergent p/q of the continued fraction that agrees to
    /// twelve digits, and whose rounded value is within [`MAX_ERROR`] / q². It is a guess, for the caller to test.
    pub(crate) fn from_quotient(value: f64) -> Option<Self> {
        let size = value.abs();
        let allowed = (5e-12 * size).min(1e-10_f64.max(2.0 * f64::EPSILON * size));
        let (mut before, mut last, mut rest) = ((0.0, 1.0), (1.0, 0.0), size);
        loop {
            let whole = rest.floor();
            (before, last) = (last, (whole * last.0 + before.0, whole * last.1 + before.1));
            if !(last.0 < 1e15 && last.1 <= MAX_DENOMINATOR) {
                return None;
            }
            let error = (last.0 / last.1 - size).abs();
            if error <= allowed && error * last.1 * last.1 <= MAX_ERROR {
                return Some(Self::new(last.0.copysign(value) as i128, last.1 as i128));
            }
            rest = 1.0 / (rest - whole);
        }
    }

    /// The float's exact binary value.
    pub(crate) fn from_binary(value: f64) -> Option<Self> {
        let scaled = (0..=124).map(|bits| (value * (1_u128 << bits) as f64, bits));
        let mut fitting = scaled.take_while(|(scaled, _)| scaled.abs() <= LARGEST as f64);
        let (numerator, bits) = fitting.find(|(scaled, _)| scaled.fract() == 0.0)?;
        Some(Self::new(numerator as i128, 1 << bits))
    }

    pub(crate) fn plus(self, other: Self) -> Option<Self> {
        if self.denominator == other.denominator {
            let numerator = sum(self.numerator, other.numerator)?;
            return Some(Self::new(numerator, self.denominator));
        }
        let common = lcm(self.denominator, other.denominator)?;
        let numerator = sum(self.scaled(common)?, other.scaled(common)?)?;
        Some(Self::new(numerator, common))
    }

    pub(crate) fn times(self, other: Self) -> Option<Self> {
        let a = Self::new(self.numerator, other.denominator);
        let b = Self::new(other.numerator, self.denominator);
        Some(Self {
            numerator: product(a.numerator, b.numerator)?,
            denominator: product(a.denominator, b.denominator)?,
        })
    }

    pub(crate) fn over(self, other: Self) -> Option<Self> {
        let inverse = (other != Self::ZERO).then_some(Self {
            numerator: other.denominator * other.numerator.signum(),
            denominator: other.numerator.abs(),
        });
        self.times(inverse?)
    }

    /// The number times `multiple`, which must be a multiple of its denominator.
    pub(crate) fn scaled(self, multiple: i128) -> Option<i128> {
        product(self.numerator, multiple / self.denominator)
    }

    /// The greatest fraction of which both are multiples.
    pub(crate) fn gcd(self, other: Self) -> Option<Self> {
        Some(Self {
            numerator: gcd(self.numerator, other.numerator),
            denominator: lcm(self.denominator, other.denominator)?,
        })
    }

    pub(crate) fn compare(self, other: Self) -> Option<Ordering> {
        match self.floor().cmp(&other.floor()) {
            Ordering::Equal => Some(self.plus(-other)?.numerator.cmp(&0)),
            order => Some(order),
        }
    }

    pub(crate) fn floor(self) -> i128 {
        match self.denominator {
            1 => self.numerator,
            denominator => self.numerator.div_euclid(denominator),
        }
    }

    pub(crate) fn ceil(self) -> i128 {
        -(-self).floor()
    }

    /// The nearest float if both parts have at most 53 bits, and else one within two ulps of it.
    pub(crate) fn to_f64(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }
}

impl Neg for Ratio {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            numerator: -self.numerator,
            ..self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simple_fractions_are_recovered_and_other_numbers_are_not() {
        assert_eq!(Ratio::recover(-2.0 / 3.0), Some(Ratio::new(-2, 3)));
        assert_eq!(Ratio::recover(0.142857142857), Some(Ratio::new(1, 7)));
        assert_eq!(Ratio::recover(0.1 + 0.2), Some(Ratio::new(3, 10)));
        assert_eq!(Ratio::recover(1.0 / 86400.0), Some(Ratio::new(1, 86400)));
        assert_eq!(Ratio::recover(0.333), Some(Ratio::new(333, 1000)));
        for value in [2_f64.sqrt(), 1e-300, 1e300, f64::INFINITY, f64::NAN] {
            assert_eq!(Ratio::recover(value), None, "{value}");
        }
    }

    #[test]
    fn overflow_gives_nothing() {
        let large = Ratio::whole(-(1 << 123));
        assert_eq!(large.times(Ratio::whole(16)), None);
        assert_eq!(large.plus(Ratio::new(1, 3)), None);
        assert_eq!(large.over(large), Some(Ratio::ONE));
    }
}
