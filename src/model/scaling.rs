//! Turns a 0-1 row into integers. The result is what the row means, to the solver and the checker.
//!
//! Whole numbers and short decimals are scaled by a power of ten, exactly. Any other row may miss
//! its bounds by a tolerance, and is rounded on a binary grid at least 1000 times finer than that.

use super::Bounds;
use crate::numerics::decimal::Decimal;
use crate::numerics::rounding::small_integer;

/// The scaled coefficients' magnitudes sum to about this at most, which leaves room to add sums.
pub(crate) const MAX_SUM: i128 = 1 << 120;

/// Stands for an infinite bound: no sum reaches it.
pub(crate) const UNREACHABLE: i128 = MAX_SUM * 4;

/// The tolerance of an inexact row, as a share of its largest coefficient.
const RELATIVE_TOLERANCE: f64 = 1e-9;

/// Keeps a big-M coefficient from loosening the rest of its row.
const MAX_TOLERANCE: f64 = 1e-7;

/// `lower <= sum of coefficients times values <= upper`, term for term as in the given row.
#[derive(Debug, Default)]
pub(crate) struct IntegerRow {
    pub(crate) coefficients: Vec<i128>,
    pub(crate) lower: i128,
    pub(crate) upper: i128,
    /// Whether the row was rounded on the grid, with its tolerance added to the bounds.
    pub(crate) is_rounded: bool,
}

/// Whether [`IntegerRow::load`] keeps its promise for this row.
pub(super) fn can_scale(coefficients: &[f64], bounds: Bounds) -> bool {
    coefficients.iter().all(|value| value.abs() == 1.0)
        || Grid::new(coefficients).is_fine_enough(coefficients.len())
        || IntegerRow::default()
            .load_decimals(coefficients, bounds)
            .is_some()
}

/// By how much an inexact row may miss its bounds.
pub(super) fn tolerance(coefficients: &[f64]) -> f64 {
    Grid::new(coefficients).tolerance
}

impl IntegerRow {
    /// Replaces the contents with the given row.
    pub(crate) fn load(&mut self, coefficients: &[f64], bounds: Bounds) {
        self.is_rounded = self.load_integers(coefficients, bounds).is_none()
            && self.load_decimals(coefficients, bounds).is_none();
        if self.is_rounded {
            self.load_rounded(coefficients, bounds);
        }
    }

    fn load_integers(&mut self, coefficients: &[f64], bounds: Bounds) -> Option<()> {
        let whole = |value: f64| small_integer(value).map(i128::from);
        self.coefficients.clear();
        for &coefficient in coefficients {
            self.coefficients.push(whole(coefficient)?);
        }
        self.lower = infinite_bound(bounds.lower()).or_else(|| whole(bounds.lower()))?;
        self.upper = infinite_bound(bounds.upper()).or_else(|| whole(bounds.upper()))?;
        Some(())
    }

    fn load_decimals(&mut self, coefficients: &[f64], bounds: Bounds) -> Option<()> {
        // A bound that no sum comes near, such as 1e30, need not be a decimal that fits.
        let reach = 2.0 * coefficients.iter().map(|value| value.abs()).sum::<f64>();
        let sides = [bounds.lower(), bounds.upper()].map(|side| {
            if side.abs() > reach.max(1.0) {
                side * f64::INFINITY
            } else {
                side
            }
        });
        let decimals: Vec<Decimal> = (coefficients.iter())
            .chain(sides.iter().filter(|side| side.is_finite()))
            .map(|&value| Decimal::new(value))
            .collect::<Option<_>>()?;
        let places = decimals.iter().map(|decimal| decimal.places).max();
        let places = places.unwrap_or(0);

        self.coefficients.clear();
        let mut sum: i128 = 0;
        for decimal in &decimals[..coefficients.len()] {
            let scaled = decimal.shifted(places)?;
            sum = sum.checked_add(scaled.abs())?;
            self.coefficients.push(scaled);
        }
        let side = |side: f64| {
            let scaled = infinite_bound(side).or_else(|| Decimal::new(side)?.shifted(places))?;
            Some(scaled.clamp(-UNREACHABLE, UNREACHABLE))
        };
        (self.lower, self.upper) = (side(sides[0])?, side(sides[1])?);
        (sum <= MAX_SUM).then_some(())
    }

    fn load_rounded(&mut self, coefficients: &[f64], bounds: Bounds) {
        let grid = Grid::new(coefficients);
        self.coefficients.clear();
        self.coefficients
            .extend(coefficients.iter().map(|&value| grid.round(value)));
        let tolerance = grid.round(grid.tolerance);
        self.lower = grid.round(bounds.lower()) - tolerance;
        self.upper = grid.round(bounds.upper()) + tolerance;
    }
}

fn infinite_bound(bound: f64) -> Option<i128> {
    bound
        .is_infinite()
        .then(|| UNREACHABLE * bound.signum() as i128)
}

/// The finest binary grid on which a row's sums fit.
struct Grid {
    steps_per_unit: f64,
    tolerance: f64,
}

impl Grid {
    fn new(coefficients: &[f64]) -> Self {
        let (sum, largest) = coefficients
            .iter()
            .fold((0.0, 0.0), |(sum, largest): (f64, f64), value| {
                (sum + value.abs(), largest.max(value.abs()))
            });
        // A row without terms is judged as if its coefficients were 1.
        let (sum, largest) = if sum > 0.0 {
            (sum, largest)
        } else {
            (1.0, 1.0)
        };
        let fractions = coefficients.iter().filter(|value| value.fract() != 0.0);
        let representation_error =
            2.0 * f64::EPSILON * fractions.map(|value| value.abs()).sum::<f64>();
        let exponent_bits = f64::INFINITY.to_bits();
        Self {
            steps_per_unit: f64::from_bits((MAX_SUM as f64 / sum).to_bits() & exponent_bits),
            tolerance: (RELATIVE_TOLERANCE * largest)
                .min(MAX_TOLERANCE)
                .max(representation_error),
        }
    }

    fn is_fine_enough(&self, terms: usize) -> bool {
        self.steps_per_unit.is_finite()
            && self.tolerance * self.steps_per_unit >= 1000.0 * (terms + 2) as f64
    }

    fn round(&self, value: f64) -> i128 {
        ((value * self.steps_per_unit).round() as i128).clamp(-UNREACHABLE, UNREACHABLE)
    }
}
