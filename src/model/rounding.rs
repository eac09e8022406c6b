//! Arithmetic that errs in a known direction.

use super::decimal::small_integer;

/// The greatest `f64` that is at most `a + b`.
pub(crate) fn add_down(a: f64, b: f64) -> f64 {
    // Knuth's two-sum recovers the rounding error exactly.
    let sum = a + b;
    let b_part = sum - a;
    let error = (a - (sum - b_part)) + (b - b_part);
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
