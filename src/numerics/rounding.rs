//! Directed rounding, and error-free transformations.

/// An `f64` holds every integer up to this.
pub(crate) const MAX_EXACT_INTEGER: u64 = 1 << 53;

/// The value, if it is an integer of at most 53 bits.
pub(crate) fn small_integer(value: f64) -> Option<i64> {
    let whole = value as i64;
    (whole as f64 == value && whole.unsigned_abs() <= MAX_EXACT_INTEGER).then_some(whole)
}

/// The greatest power of two that is at most this positive value. It is 0 for a subnormal value.
pub(crate) fn power_of_two_below(value: f64) -> f64 {
    let exponent_mask = f64::INFINITY.to_bits();
    f64::from_bits(value.to_bits() & exponent_mask)
}

/// Knuth's two-sum: the rounded sum, and its exact rounding error.
pub(crate) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// Dekker's product: the rounded product, and its rounding error, which is exact unless a factor is
/// beyond 1e299 or the error is subnormal. `mul_add` would be a slow call on most x86 builds.
pub(crate) fn two_product(a: f64, b: f64) -> (f64, f64) {
    let split = |value: f64| {
        let spread = 134_217_729.0 * value;
        let high = spread - (spread - value);
        (high, value - high)
    };
    let (product, (a_high, a_low), (b_high, b_low)) = (a * b, split(a), split(b));
    let rest = ((product - a_high * b_high) - a_low * b_high) - a_high * b_low;
    (product, a_low * b_low - rest)
}

/// The greatest `f64` that is at most `a + b`.
pub(crate) fn add_down(a: f64, b: f64) -> f64 {
    let (sum, error) = two_sum(a, b);
    if error < 0.0 { sum.next_down() } else { sum }
}

/// The least `f64` that is at least `a + b`.
pub(crate) fn add_up(a: f64, b: f64) -> f64 {
    -add_down(-a, -b)
}

/// The least `f64` that is at least `a × b`, or the next one if that is tiny or huge.
pub(crate) fn mul_up(a: f64, b: f64) -> f64 {
    let (product, error) = two_product(a, b);
    let is_known = (error <= 0.0 && product.abs() > 1e-280) || a == 0.0 || b == 0.0;
    if is_known { product } else { product.next_up() }
}

/// An `f64` that is at most `a / b`, and equal to it if it can be. The divisor must be positive.
pub(crate) fn div_down(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if mul_up(quotient, b) <= a {
        quotient
    } else {
        quotient.next_down()
    }
}

/// As [`f64::floor`] below 2⁶³, which is a slow call on most x86 builds.
#[inline]
pub(crate) fn floor(value: f64) -> f64 {
    let whole = value as i64 as f64;
    whole - f64::from(whole > value)
}

/// A value no greater than the decimal that `cost` was rounded from.
pub(crate) fn understate(cost: f64) -> f64 {
    match small_integer(cost) {
        Some(_) => cost,
        None => cost.next_down(),
    }
}

/// The nearest `f64`. Most numbers fit 64 bits, from which the processor converts without a slow library call.
#[inline]
pub(crate) fn to_float(number: i128) -> f64 {
    #[cold]
    #[inline(never)]
    fn wide(number: i128) -> f64 {
        number as f64
    }
    i64::try_from(number).map_or_else(|_| wide(number), |small| small as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_are_exact_or_err_to_the_stated_side() {
        assert_eq!(add_down(2.0, 3.0), 5.0);
        assert_eq!(add_down(1.0, 1e-30), 1.0);
        assert_eq!(add_down(1.0, -1e-30), 1.0_f64.next_down());
        assert_eq!(add_up(1.0, 1e-30), 1.0_f64.next_up());
        assert_eq!(add_up(-1e-30, 1.0), 1.0);
    }

    #[test]
    fn products_and_quotients_are_exact_or_err_to_the_stated_side() {
        let above_one = 1.0_f64.next_up();
        assert_eq!(mul_up(1.5, -4.0), -6.0);
        assert_eq!(mul_up(above_one, above_one), 1.0 + 3.0 * f64::EPSILON);
        assert_eq!(mul_up(-above_one, above_one), -1.0 - 2.0 * f64::EPSILON);
        assert!(mul_up(1e-200, 1e-200) > 0.0);
        assert_eq!(div_down(6.0, 3.0), 2.0);
        // The float 0.1 lies above a tenth.
        assert_eq!(div_down(1.0, 10.0), 0.1_f64.next_down());
        assert_eq!(div_down(-1.0, 10.0), -0.1);
        assert_eq!([-1.5, -1.0, 0.0, 2.5].map(floor), [-2.0, -1.0, 0.0, 2.0]);
    }
}
