//! Exact sums of products of decimals, whatever their exponents.

/// The number `digits * 10^exponent`.
#[derive(Clone, Copy)]
pub(crate) struct Scientific {
    pub(crate) digits: i128,
    pub(crate) exponent: i32,
}

impl Scientific {
    /// The shortest decimal that reads back as the value, which is how Rust prints it.
    pub(crate) fn shortest(value: f64) -> Option<Self> {
        let text = format!("{value:e}");
        let (mantissa, exponent) = text.split_once('e')?;
        let places = mantissa.split_once('.').map_or(0, |parts| parts.1.len());
        Some(Self {
            digits: mantissa.replace('.', "").parse().ok()?,
            exponent: exponent.parse::<i32>().ok()? - places as i32,
        })
    }

    /// The digits, least significant first, each with the number's sign.
    fn signed_digits(self) -> impl Iterator<Item = i64> {
        std::iter::successors(Some(self.digits), |rest| Some(rest / 10))
            .take_while(|&rest| rest != 0)
            .map(|rest| (rest % 10) as i64)
    }
}

/// The `f64` nearest to the sum of the products. Parsing does the one rounding.
pub(crate) fn dot(mut pairs: Vec<[Scientific; 2]>) -> Option<f64> {
    pairs.retain(|[a, b]| a.digits != 0 && b.digits != 0);
    let exponents = pairs.iter().map(|[a, b]| a.exponent + b.exponent);
    let least = exponents.min().unwrap_or(0);
    let text = match short_sum(&pairs, least) {
        Some(digits) => format!("{digits}e{least}"),
        None => format!("{}e{least}", long_sum(&pairs, least)),
    };
    text.parse().ok()
}

/// The sum in units of `10^least`, if it fits.
fn short_sum(pairs: &[[Scientific; 2]], least: i32) -> Option<i128> {
    pairs.iter().try_fold(0_i128, |sum, [a, b]| {
        let power = 10_i128.checked_pow((a.exponent + b.exponent).abs_diff(least))?;
        sum.checked_add(a.digits.checked_mul(b.digits)?.checked_mul(power)?)
    })
}

/// As [`short_sum`] at any length, by schoolbook multiplication.
fn long_sum(pairs: &[[Scientific; 2]], least: i32) -> String {
    let mut columns = Vec::new();
    for [a, b] in pairs {
        let shift = (a.exponent + b.exponent).abs_diff(least) as usize;
        for (start, left) in (shift..).zip(a.signed_digits()) {
            for (column, right) in (start..).zip(b.signed_digits()) {
                columns.resize(columns.len().max(column + 1), 0_i64);
                columns[column] += left * right;
            }
        }
    }
    // Propagates the carries. Returns the carry out of the leading column, and the digits.
    let carried = |sign: i64| {
        let (mut carry, mut digits) = (0, Vec::new());
        for column in &columns {
            let sum = sign * column + carry;
            digits.push(char::from(b'0' + sum.rem_euclid(10) as u8));
            carry = sum.div_euclid(10);
        }
        (carry, String::from_iter(digits.into_iter().rev()))
    };
    let (sign, (carry, digits)) = match carried(1) {
        (..0, _) => ("-", carried(-1)),
        positive => ("", positive),
    };
    format!("{sign}{carry}{digits}")
}
