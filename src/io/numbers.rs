//! Reads numbers. The usual ones take a short cut to the same value as `str::parse` gives.

use super::words::span;

/// So many digits fit in 60 bits.
const MAX_DIGITS: usize = 18;

/// The length of the digits at the start, with their point and exponent.
#[inline]
pub(super) fn number_length(bytes: &[u8]) -> usize {
    let digits = |from: usize| from + span(&bytes[from..], |byte| byte.is_ascii_digit());
    let mut length = digits(0);
    if bytes.get(length) == Some(&b'.') {
        length = digits(length + 1);
    }
    match bytes[length..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(length + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(length + 2),
        _ => length,
    }
}

/// A number or an infinity, but never NaN.
#[inline]
pub(super) fn number(text: &str) -> Option<f64> {
    let (sign, digits) = match text.as_bytes() {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    // Most numbers are short integers, which are exact without the general algorithm.
    if (1..=15).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit) {
        let append = |value: i64, digit: &u8| value * 10 + i64::from(digit - b'0');
        return Some((sign * digits.iter().fold(0, append)) as f64);
    }
    text.parse().ok().filter(|value: &f64| !value.is_nan())
}

/// The value of the digits at the start, with their point and exponent, and their length.
#[inline]
pub(super) fn leading_number(text: &str) -> (Option<f64>, usize) {
    let bytes = text.as_bytes();
    let mut digits = 0_u64;
    let mut pass_digits = |mut at: usize| {
        while let Some(digit @ 0..10) = bytes.get(at).map(|&byte| u64::from(byte ^ b'0')) {
            (digits, at) = (digits.wrapping_mul(10).wrapping_add(digit), at + 1);
        }
        at
    };
    let whole = pass_digits(0);
    let (mut length, mut places) = (whole, 0);
    if bytes.get(whole) == Some(&b'.') {
        length = pass_digits(whole + 1);
        places = length - whole - 1;
    }
    if matches!(bytes.get(length), Some(b'e' | b'E')) {
        length = number_length(bytes);
    } else if (1..=MAX_DIGITS).contains(&(whole + places)) {
        return (Some(quotient(digits, 10_u64.pow(places as u32))), length);
    }
    (text[..length].parse().ok(), length)
}

/// The quotient of two numbers below 2^60, rounded once.
#[inline]
fn quotient(dividend: u64, divisor: u64) -> f64 {
    // The powers of ten that fit are exact as floats.
    if dividend < 1 << f64::MANTISSA_DIGITS {
        return dividend as i64 as f64 / divisor as i64 as f64;
    }
    // With 62 bits or more, the last one can stand for the remainder.
    let shift = 62 + divisor.ilog2() - dividend.ilog2();
    let (wide, divisor) = (u128::from(dividend) << shift, u128::from(divisor));
    let bits = (wide / divisor) as i64 | i64::from(wide % divisor != 0);
    bits as f64 * f64::from_bits(u64::from(1023 - shift) << 52)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_parses(text: &str) {
        let expected = (text.parse().ok(), text.len());
        assert_eq!(leading_number(&format!("{text}e x")), expected, "{text}");
        assert_eq!(leading_number(text), expected, "{text}");
    }

    #[test]
    fn short_cuts_round_as_parsing_does() {
        let ties = [
            "9007199254740993",
            "9007199254740993.01",
            "4503599627370497.5",
        ];
        let others = ["0", "1.", ".5", "2.5e-3", "1E+400", ".999999999999999999"];
        ties.into_iter().chain(others).for_each(assert_parses);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200_000 {
            let mut text = String::from_iter((0..random.usize(1..22)).map(|_| random.digit(10)));
            text.insert(random.usize(..=text.len()), '.');
            assert_parses(&text);
        }
    }
}
