//! Number formatting. Bounds and gaps are rounded outwards, so that the printed value is still valid.

use minmarg::Sense;

const BOUND_DIGITS: usize = 9;
const GAP_DIGITS: usize = 3;

/// The shortest text that reads back as the value.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-6..1e16).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

pub fn bound(value: f64, sense: Sense) -> String {
    exact(match sense {
        _ if value.fract() == 0.0 => value,
        Sense::Minimize => -round_up(-value, BOUND_DIGITS),
        Sense::Maximize => round_up(value, BOUND_DIGITS),
    })
}

pub fn gap(ratio: f64) -> String {
    format!("{}%", exact(round_up(100.0 * ratio, GAP_DIGITS)))
}

/// Rounds towards +∞, to `digits` significant digits.
fn round_up(value: f64, digits: usize) -> f64 {
    let shorten = || {
        let nearest = format!("{value:.*e}", digits - 1);
        let (mantissa, exponent) = nearest.split_once('e')?;
        let mantissa: i64 = mantissa.replace('.', "").parse().ok()?;
        let exponent = exponent.parse::<i32>().ok()? - (digits as i32 - 1);
        (mantissa..=mantissa + 1)
            .filter_map(|mantissa| format!("{mantissa}e{exponent}").parse::<f64>().ok())
            .find(|&short| short >= value)
    };
    shorten().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_round_away_from_the_optimum() {
        assert_eq!(bound(9551.999999999, Sense::Minimize), "9551.99999");
        assert_eq!(bound(9551.999999999, Sense::Maximize), "9552");
        assert_eq!(bound(-2.0000000001, Sense::Minimize), "-2.00000001");
        assert_eq!(bound(16.0000000001, Sense::Maximize), "16.0000001");
        assert_eq!(bound(0.3, Sense::Minimize), "0.3");
        assert_eq!(bound(-0.0, Sense::Minimize), "0");
        assert_eq!(bound(12345678901.0, Sense::Minimize), "12345678901");
    }

    #[test]
    fn an_open_gap_never_shows_as_closed() {
        assert_eq!(gap(0.0), "0%");
        assert_eq!(gap(0.123401), "12.4%");
        assert_eq!(gap(1.001e-12), "1.01e-10%");
    }
}
