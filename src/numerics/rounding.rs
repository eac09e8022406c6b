//! Directed rounding, and error-free transformations.

/// The value, if it is an integer of at most 53 bits.
pub(crate) fn small_integer(value: f64) -> Option<i64> {
    let whole = value as i64;
    (whole as f64 == value && whole.unsigned_abs() <= 1 << 53).then_some(whole)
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

/// A value no greater than the decimal that `cost` was rounded from.
pub(crate) fn understate(cost: f64) -> f64 {
    match small_integer(cost) {
        Some(_) => cost,
        None => cost.next_down(),
    }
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
}
