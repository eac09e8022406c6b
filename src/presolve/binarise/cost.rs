//! A cost under arithmetic: an exact fraction for as long as one fits, and else an interval.

use crate::numerics::ratio::Ratio;
use crate::numerics::rounding::{add_down, add_up, understate};

#[derive(Clone, Copy, Debug)]
pub(super) enum Cost {
    Exact(Ratio),
    Within(f64, f64),
}

impl Cost {
    pub(super) const ZERO: Self = Self::Exact(Ratio::ZERO);

    pub(super) fn new(cost: f64) -> Self {
        let within = Self::Within(understate(cost), -understate(-cost));
        Ratio::from_decimal(cost).map_or(within, Self::Exact)
    }

    pub(super) fn exact(self) -> Option<Ratio> {
        match self {
            Self::Exact(ratio) => Some(ratio),
            Self::Within(..) => None,
        }
    }

    /// A float that is no greater, and one that is no less.
    pub(super) fn ends(self) -> (f64, f64) {
        match self {
            Self::Exact(ratio) => enclose(ratio),
            Self::Within(low, high) => (low, high),
        }
    }

    /// Whether moving the variable this way, down for -1 and up for 1, surely costs nothing.
    pub(super) fn allows(self, direction: i128) -> bool {
        let (low, high) = self.ends();
        if direction < 0 {
            low >= 0.0
        } else {
            high <= 0.0
        }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        let exact = || self.exact()?.plus(other.exact()?);
        exact().map(Self::Exact).unwrap_or_else(|| {
            let (a, b) = (self.ends(), other.ends());
            Self::Within(add_down(a.0, b.0), add_up(a.1, b.1))
        })
    }

    pub(super) fn times(self, factor: Ratio) -> Self {
        if factor == Ratio::ZERO {
            return Self::ZERO;
        }
        if factor == Ratio::ONE {
            return self;
        }
        let exact = self.exact().and_then(|cost| cost.times(factor));
        exact.map(Self::Exact).unwrap_or_else(|| {
            let (a, b) = (self.ends(), enclose(factor));
            let corners = [a.0 * b.0, a.0 * b.1, a.1 * b.0, a.1 * b.1];
            let low = corners.into_iter().fold(f64::INFINITY, f64::min);
            let high = corners.into_iter().fold(f64::NEG_INFINITY, f64::max);
            Self::Within(low.next_down(), high.next_up())
        })
    }
}

fn enclose(ratio: Ratio) -> (f64, f64) {
    let (numerator, denominator) = (ratio.numerator as f64, ratio.denominator as f64);
    let near = numerator / denominator;
    if (numerator as i128, denominator as i128) != (ratio.numerator, ratio.denominator) {
        let error = 4.0 * f64::EPSILON * near.abs();
        return (near - error, near + error);
    }
    // The remainder of a division is exact.
    match near.mul_add(denominator, -numerator) {
        0.0 => (near, near),
        excess if excess > 0.0 => (near.next_down(), near),
        _ => (near, near.next_up()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_enclose_the_cost_and_meet_for_whole_numbers() {
        assert_eq!(Cost::new(0.1).ends(), (0.1_f64.next_down(), 0.1));
        assert_eq!(Cost::new(0.1).times(Ratio::whole(30)).ends(), (3.0, 3.0));
        let root = Cost::new(2_f64.sqrt());
        let (low, high) = root.times(Ratio::whole(-1)).plus(root).ends();
        assert!(low < 0.0 && 0.0 < high && high < 1e-14);
    }
}
