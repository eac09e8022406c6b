//! Scales a 0-1 row to integers. The result defines the row, for both the solver and the checker.
//!
//! A row is either *exact*, or *inexact* with a feasibility [`tolerance`]. Which it is depends on
//! its coefficients and right-hand sides, by one rule here and by another in [`super::mixed`]:
//!
//! | The row's numbers | 0-1 row | Mixed row |
//! |---|---|---|
//! | Integers and short decimals | Exact | Exact |
//! | Also simple fractions, such as 1/3 or 0.333333333333 | Inexact | Exact, for those fractions |
//! | Any other, or an overflow in exact scaling | Inexact | Inexact |
//!
//! Neither rule contains the other. `x / 3 <= 0.3333333333` allows `x = 1` only as a 0-1 row, and
//! 3000 terms of 0.333333333333 sum to 1000 only in a mixed row. So one rule for both would change
//! the feasible set of some models, and the rows that their checkpoints' multipliers belong to.
//!
//! An exact 0-1 row is scaled by a power of ten. An inexact one is rounded to the finest binary grid
//! on which its sums fit, which must be at least 1000 times finer than the tolerance.

use super::Bounds;
use crate::numerics::decimal::Decimal;
use crate::numerics::rounding::{power_of_two_below, small_integer};

/// The approximate limit on a scaled row's 1-norm. It leaves headroom for adding activities.
pub(crate) const MAX_SUM: i128 = 1 << 120;

/// Stands for an infinite bound: no activity reaches it.
pub(crate) const UNREACHABLE: i128 = MAX_SUM * 4;

/// The tolerance of an inexact row, relative to its largest coefficient.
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
    /// That tolerance, in scaled units.
    pub(super) margin: i128,
}

/// A quick sufficient test that the row's numbers are valid, and that it can be scaled as a 0-1 row and as a mixed one.
///
/// With the largest coefficient L, either grid's unit is at least 2⁻⁹¹ L or that which makes the sums fit. Here the sum of all
/// numbers is below 2²⁹ L, and the tolerance per term is above 1e-20 L.
#[inline]
pub(super) fn is_moderate(coefficients: &[f64], bounds: Bounds) -> bool {
    // The upper bits order the sizes nearly, put a NaN above them all, and fit the CPU's vectors.
    let upper_bits = |value: &f64| (value.abs().to_bits() >> 32) as i32;
    let largest = coefficients.iter().map(upper_bits).fold(0, i32::max);
    let largest = f64::from_bits((largest as u64) << 32);
    let is_near = |side: f64| side.abs() <= 1e8 * largest || side.is_infinite();
    coefficients.len() <= 1 << 20
        && (1e-6..=1e6).contains(&largest)
        && is_near(bounds.lower())
        && is_near(bounds.upper())
}

/// Whether [`IntegerRow::load`] can scale this row exactly, or on a fine enough grid.
pub(super) fn can_scale(coefficients: &[f64], bounds: Bounds) -> bool {
    coefficients.iter().all(|value| value.abs() == 1.0)
        || Grid::new(coefficients).is_fine_enough(coefficients.len())
        || IntegerRow::default()
            .load_decimals(coefficients, bounds)
            .is_some()
}

/// The feasibility tolerance of an inexact row, 0-1 or mixed: min(1e-9 max|a|, 1e-7), or the
/// representation error of the fractional coefficients if that is greater.
pub(super) fn tolerance(coefficients: &[f64]) -> f64 {
    // A row without terms is treated as if its coefficients were 1.
    let largest = Some(max_norm(coefficients)).filter(|&largest| largest > 0.0);
    let fractions = coefficients.iter().filter(|value| value.fract() != 0.0);
    let representation_error = 2.0 * f64::EPSILON * fractions.map(|value| value.abs()).sum::<f64>();
    (RELATIVE_TOLERANCE * largest.unwrap_or(1.0))
        .min(MAX_TOLERANCE)
        .max(representation_error)
}

pub(super) fn max_norm(coefficients: &[f64]) -> f64 {
    (coefficients.iter()).fold(0.0, |largest, value| largest.max(value.abs()))
}

fn one_norm(coefficients: &[f64]) -> f64 {
    coefficients.iter().map(|value| value.abs()).sum()
}

impl IntegerRow {
    /// Replaces the contents with the given row.
    pub(crate) fn load(&mut self, coefficients: &[f64], bounds: Bounds) {
        self.margin = 0;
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
        // A bound that no activity comes near, such as 1e30, need not be a decimal that fits.
        let reach = 2.0 * one_norm(coefficients);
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
        self.margin = grid.round(grid.tolerance);
        self.lower = grid.round(bounds.lower()) - self.margin;
        self.upper = grid.round(bounds.upper()) + self.margin;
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
        let sum = Some(one_norm(coefficients)).filter(|&sum| sum > 0.0);
        Self {
            steps_per_unit: power_of_two_below(MAX_SUM as f64 / sum.unwrap_or(1.0)),
            tolerance: tolerance(coefficients),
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

#[cfg(test)]
mod tests {
    use crate::model::{Bounds, Model, Sense};

    /// Whether the point of all ones satisfies the row, as a 0-1 row and as a mixed row.
    fn accepts_ones(coefficients: &[f64], bounds: Bounds) -> [bool; 2] {
        [false, true].map(|is_mixed| {
            let mut model = Model::new(Sense::Minimize);
            let terms = Vec::from_iter(coefficients.iter().map(|&coefficient| {
                let variable = match is_mixed {
                    true => model.add_integer("", 0.0, Bounds::between(0.0, 2.0)),
                    false => model.add_binary("", 0.0),
                };
                (variable.unwrap(), coefficient)
            }));
            model.add_row("", terms, bounds).unwrap();
            model.check(&vec![1.0; coefficients.len()]).is_ok()
        })
    }

    #[test]
    fn short_decimals_are_exact_in_both_kinds_of_row() {
        assert_eq!(accepts_ones(&[0.1, 0.2], Bounds::exactly(0.3)), [true; 2]);
        let near = Bounds::at_most(0.29999999999);
        assert_eq!(accepts_ones(&[0.1, 0.2], near), [false; 2]);
    }

    #[test]
    fn a_simple_fraction_has_a_tolerance_only_in_a_0_1_row() {
        let near = Bounds::at_most(0.3333333333);
        assert_eq!(accepts_ones(&[1.0 / 3.0], near), [true, false]);
    }

    #[test]
    fn a_simple_fraction_is_recovered_only_in_a_mixed_row() {
        let thirds = [0.333333333333; 3000];
        assert_eq!(
            accepts_ones(&thirds, Bounds::exactly(1000.0)),
            [false, true]
        );
    }

    #[test]
    fn other_numbers_have_the_same_tolerance_in_both_kinds_of_row() {
        let root = 2_f64.sqrt();
        assert_eq!(
            accepts_ones(&[root], Bounds::at_most(root - 1e-9)),
            [true; 2]
        );
        assert_eq!(
            accepts_ones(&[root], Bounds::at_most(root - 2e-9)),
            [false; 2]
        );
    }
}
