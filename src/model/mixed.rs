//! Scales a mixed row, one with a general integer or continuous variable, to integers. The result
//! defines the row, for both the solver and the checker.
//!
//! [`super::scaling`] states which rows are exact. An exact mixed row is scaled by the least common
//! multiple of its denominators. An inexact one is rounded to a binary grid that is only as fine as
//! its numbers need, which leaves headroom for large values of the variables.

use super::Bounds;
use super::domain::INFINITE;
use super::scaling::{self, MAX_SUM};
use crate::numerics::exact_sum::nearest_sum;
use crate::numerics::ratio::{self, Ratio};
use crate::numerics::rounding::power_of_two_below;

/// The grid is no finer than this fraction of the largest coefficient.
const FINEST: f64 = 1.0 / (1_u128 << 90) as f64;

/// If the sides would overflow on that grid, it is no finer than this fraction of them.
const FINEST_OF_SIDES: f64 = 1.0 / (1_u128 << 117) as f64;

/// The relative error allowed in a continuous term, enough for a value printed with twelve digits.
const CONTINUOUS_ERROR: f64 = 1e-11;

/// `lower <= sum of coefficients times values <= upper`, term for term as in the given row.
pub(crate) struct MixedRow {
    pub(crate) coefficients: Vec<i128>,
    pub(crate) lower: Option<i128>,
    pub(crate) upper: Option<i128>,
    /// The tolerance by which each side was relaxed, in scaled units. It is 0 for an exact row.
    pub(crate) margin: i128,
    /// The further violation allowed if the row has continuous terms, in scaled units.
    pub(crate) tolerance: f64,
}

/// The sides, without a lower one at or below `-far` and an upper one at or above `far`.
fn finite_sides(bounds: Bounds, far: f64) -> [Option<f64>; 2] {
    [
        Some(bounds.lower()).filter(|&side| side > -far),
        Some(bounds.upper()).filter(|&side| side < far),
    ]
}

impl MixedRow {
    /// `None` if the scaled row would overflow, or no grid is fine enough.
    pub(crate) fn new(coefficients: &[f64], bounds: Bounds) -> Option<Self> {
        if bounds.lower() == f64::INFINITY || bounds.upper() == f64::NEG_INFINITY {
            return Self::new(&vec![0.0; coefficients.len()], Bounds::at_least(1.0));
        }
        let largest = scaling::max_norm(coefficients);
        let sides = finite_sides(bounds, INFINITE * largest.max(1.0));
        if let Some(row) = Self::scaled(coefficients, sides) {
            return Some(row);
        }
        // Only values that count as infinite can reach a side that dwarfs the coefficients.
        match finite_sides(bounds, INFINITE * largest) {
            [None, None] => Self::exact(&vec![0.0; coefficients.len()], [None; 2]),
            reachable => Self::scaled(coefficients, reachable),
        }
    }

    /// Exactly if it can be, or else on the first grid that holds the row.
    fn scaled(coefficients: &[f64], sides: [Option<f64>; 2]) -> Option<Self> {
        Self::exact(coefficients, sides).or_else(|| {
            let finest = scaling::max_norm(coefficients) * FINEST;
            let size: f64 = sides.iter().flatten().map(|side| side.abs()).sum();
            [finest, finest.max(size * FINEST_OF_SIDES)]
                .into_iter()
                .find_map(|least_unit| Self::rounded(coefficients, sides, least_unit))
        })
    }

    fn exact(coefficients: &[f64], sides: [Option<f64>; 2]) -> Option<Self> {
        let numbers = coefficients.iter().chain(sides.iter().flatten());
        let ratios: Vec<Ratio> =
            (numbers.map(|&value| Ratio::recover(value))).collect::<Option<_>>()?;
        let scale =
            (ratios.iter()).try_fold(1, |scale, ratio| ratio::lcm(scale, ratio.denominator))?;
        let scaled = ratios.iter().map(|ratio| ratio.scaled(scale));
        let tolerance = scaling::tolerance(coefficients) * scale as f64;
        Self::from_numbers(scaled.collect::<Option<_>>()?, sides, 0, tolerance)
    }

    fn rounded(coefficients: &[f64], sides: [Option<f64>; 2], least_unit: f64) -> Option<Self> {
        let sizes = coefficients.iter().map(|value| value.abs());
        let least = sizes.filter(|&size| size > 0.0).reduce(f64::min);
        let tolerance = scaling::tolerance(coefficients);
        let finest_needed = tolerance / (1024 * (coefficients.len() + 2)) as f64;
        let unit = (least.unwrap_or(1.0) * f64::EPSILON).min(finest_needed);
        let unit = unit.max(least_unit);
        if unit > finest_needed || !unit.is_normal() {
            return None;
        }
        let unit = power_of_two_below(unit);
        let round = |value: f64| (value / unit).round() as i128;
        let numbers = coefficients.iter().chain(sides.iter().flatten());
        let numbers = numbers.map(|&value| round(value)).collect();
        Self::from_numbers(numbers, sides, round(tolerance), tolerance / unit)
    }

    /// `numbers` holds the coefficients and then the finite sides.
    fn from_numbers(
        mut numbers: Vec<i128>,
        sides: [Option<f64>; 2],
        margin: i128,
        tolerance: f64,
    ) -> Option<Self> {
        let add = |size: i128, number: &i128| size.checked_add(number.checked_abs()?);
        (numbers.iter().try_fold(0, add)).filter(|&size| size <= MAX_SUM)?;
        let upper = sides[1].and_then(|_| numbers.pop());
        let lower = sides[0].and_then(|_| numbers.pop());
        Some(Self {
            coefficients: numbers,
            lower: lower.map(|side| side - margin),
            upper: upper.map(|side| side + margin),
            margin,
            tolerance,
        })
    }

    /// Whether the row holds. Each term's value comes with whether its variable is continuous.
    pub(super) fn allows(&self, values: impl Iterator<Item = (f64, bool)>) -> bool {
        let (mut whole, mut parts) = (0, Vec::new());
        for (&coefficient, (value, is_continuous)) in self.coefficients.iter().zip(values) {
            let added = ratio::product(coefficient, value as i128);
            match added.and_then(|term| ratio::sum(whole, term)) {
                _ if coefficient == 0 => {}
                Some(sum) if !is_continuous => whole = sum,
                _ => parts.push(coefficient as f64 * value),
            }
        }
        let size: f64 = parts.iter().map(|part| part.abs()).sum();
        let allowed = if parts.is_empty() {
            0.0
        } else {
            self.tolerance + CONTINUOUS_ERROR * size
        };
        let part = nearest_sum(parts);
        let excess = |side: i128| (whole - side) as f64 + part;
        self.lower.is_none_or(|side| excess(side) >= -allowed)
            && self.upper.is_none_or(|side| excess(side) <= allowed)
    }
}
