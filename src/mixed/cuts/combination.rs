//! Sums of rows in floating point, with a bound on each coefficient's error, and the cuts that they imply (Cook,
//! Dash, Fukasawa and Goycoolea, "Numerically safe Gomory mixed-integer cuts", 2009).
//!
//! Invariant: `Σ cᵥ·v <= side` holds for all solutions up to the cutoff, for some coefficients that are each
//! within their error of the stored ones. The errors are those that have really occurred, so an exact
//! cancellation leaves none.

use super::context::{Context, INEXACT, Variable};
use crate::lp::Problem;
use crate::mixed::cut::Cut;
use crate::numerics::rounding::{
    add_down, add_up, mul_up, power_of_two_below, two_product, two_sum,
};

/// No coefficient of a cut is less than this fraction of the largest.
const LEAST_RATIO: f64 = 1e-6;

/// A cut on integers is scaled to whole coefficients if its least coefficient is then at most this.
const LARGEST_MULTIPLE: f64 = 500.0;

/// A number that is known within an error.
#[derive(Clone, Copy, Default)]
pub(super) struct Coefficient {
    pub(super) value: f64,
    error: f64,
}

impl Coefficient {
    pub(super) fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    fn product(a: f64, b: f64) -> Self {
        let (value, error) = two_product(a, b);
        let error = error.abs();
        Self { value, error }
    }

    /// The least and the greatest possible value.
    pub(super) fn ends(self) -> [f64; 2] {
        // The errors' own sum is rounded.
        let error = 1.001 * self.error;
        [add_down(self.value, -error), add_up(self.value, error)]
    }

    /// By how much the right-hand side must rise if `target` replaces the coefficient, for a variable in this range.
    pub(super) fn cost_of(self, target: f64, (lower, upper): (f64, f64)) -> f64 {
        if self.error == 0.0 && self.value == target {
            return 0.0;
        }
        let [least, greatest] = self.ends();
        let worst = |change: f64| match change {
            0.0 => 0.0,
            _ => mul_up(change, if change > 0.0 { upper } else { lower }),
        };
        worst(add_up(target, -least)).max(worst(add_down(target, -greatest)))
    }
}

#[derive(Default)]
pub(super) struct Combination {
    /// By variable: its place in `terms` plus one, or 0.
    places: Vec<u32>,
    pub(super) terms: Vec<(usize, Coefficient)>,
    pub(super) side: f64,
}

impl Combination {
    /// Resets the sum to `0 <= 0`.
    pub(super) fn clear(&mut self, context: &Context<'_>) {
        for (variable, _) in self.terms.drain(..) {
            self.places[variable] = 0;
        }
        self.places.resize(context.variables.len(), 0);
        self.side = 0.0;
    }

    /// Sets the sum to `sign * equation`, where the sign is 1 or -1.
    pub(super) fn assign(&mut self, equation: &Self, sign: f64, context: &Context<'_>) {
        self.clear(context);
        for &(variable, Coefficient { value, error }) in &equation.terms {
            let value = sign * value;
            self.terms.push((variable, Coefficient { value, error }));
            self.places[variable] = self.terms.len() as u32;
        }
    }

    pub(super) fn contains(&self, variable: usize) -> bool {
        self.places[variable] != 0
    }

    #[inline]
    pub(super) fn add(&mut self, variable: usize, term: Coefficient) {
        match self.places[variable] {
            0 => {
                self.terms.push((variable, term));
                self.places[variable] = self.terms.len() as u32;
            }
            place => {
                let sum = &mut self.terms[place as usize - 1].1;
                let (value, error) = two_sum(sum.value, term.value);
                (sum.value, sum.error) = (value, sum.error + term.error + error.abs());
            }
        }
    }

    /// Adds a multiple of the equation that defines a row's activity. Returns the steps taken.
    pub(super) fn add_row(&mut self, problem: &Problem, row: usize, factor: f64) -> usize {
        // A smaller factor's rounding errors could underflow.
        if !(1e-100..1e100).contains(&factor.abs()) {
            return 0;
        }
        for (column, entry) in problem.rows.line(row) {
            let mut term = Coefficient::product(factor, entry);
            if entry.abs() >= INEXACT {
                term.error += f64::EPSILON * term.value.abs();
            }
            self.add(column, term);
        }
        self.add(problem.column_count() + row, Coefficient::exact(-factor));
        10 + 6 * problem.rows.line_length(row)
    }

    /// The sum as a cut, without tiny coefficients. No row's activity may have a coefficient left.
    pub(super) fn to_cut(&self, context: &mut Context<'_>) -> Option<Cut> {
        context.count(100 + 30 * self.terms.len());
        let variables = &context.variables;
        let is_open = |at: usize| variables[at].lower < variables[at].upper;
        let open = self.terms.iter().filter(|term| is_open(term.0));
        let least = LEAST_RATIO * open.fold(0.0, |size, term| term.1.value.abs().max(size));
        let (mut terms, mut side) = (Vec::with_capacity(self.terms.len()), self.side);
        for &(variable, coefficient) in &self.terms {
            let [low, high] = coefficient.ends();
            let targets = match coefficient.value.abs() < least || !is_open(variable) {
                true => [0.0, -1.01 * least, 1.01 * least],
                false => [coefficient.value, low, high],
            };
            let range = (variables[variable].lower, variables[variable].upper);
            let mut options =
                (targets.into_iter()).map(|target| (target, coefficient.cost_of(target, range)));
            let (target, cost) = options.find(|option| option.1.is_finite())?;
            side = add_up(side, cost);
            if target != 0.0 {
                terms.push((Some(variable).filter(|&at| at < context.columns)?, target));
            }
        }
        side = tighten(&mut terms, side, variables);
        side =
            make_whole(&mut terms, side, variables).unwrap_or_else(|| normalise(&mut terms, side));
        (side.abs() < 1e12 && least > 1e-50 && least < 1e50).then(|| Cut::new(terms, side))
    }
}

/// Coefficient tightening: shrinks each integer's coefficient to `maximal activity - side`. Returns the new side.
fn tighten(terms: &mut [(usize, f64)], mut side: f64, variables: &[Variable]) -> f64 {
    let end = |&(column, entry): &(usize, f64)| match entry > 0.0 {
        true => variables[column].upper,
        false => variables[column].lower,
    };
    let excess = (terms.iter()).fold(-side, |sum, term| add_up(sum, mul_up(term.1, end(term))));
    for term in terms {
        if term.1.abs() > excess && excess > 1e-4 * term.1.abs() && variables[term.0].is_integer {
            let (target, end) = (excess.copysign(term.1), end(term));
            side = add_up(side, Coefficient::exact(term.1).cost_of(target, (end, end)));
            term.1 = target;
        }
    }
    side
}

/// Scales a cut on integers to whole coefficients, if it has small ones. Returns its side, rounded down.
fn make_whole(terms: &mut [(usize, f64)], side: f64, variables: &[Variable]) -> Option<f64> {
    let least = terms.iter().map(|term| term.1.abs()).reduce(f64::min)?;
    let mut multiple = 1.0;
    for &(column, entry) in terms.iter() {
        multiple *= denominator(entry.abs() / least * multiple, LARGEST_MULTIPLE / multiple)
            .filter(|_| variables[column].is_integer)?;
    }
    let scale = multiple / least;
    let mut side = mul_up(side, scale);
    for &(column, entry) in terms.iter() {
        let (scaled, variable) = (Coefficient::product(entry, scale), &variables[column]);
        side = add_up(
            side,
            scaled.cost_of(scaled.value.round(), (variable.lower, variable.upper)),
        );
    }
    side.is_finite().then(|| {
        terms
            .iter_mut()
            .for_each(|term| term.1 = (term.1 * scale).round());
        side.floor()
    })
}

/// The least factor up to the limit that makes a positive value nearly whole, by its continued fraction.
pub(super) fn denominator(value: f64, limit: f64) -> Option<f64> {
    let (mut rest, mut previous, mut factor) = (value, 0.0, 1.0);
    while factor <= limit {
        if (value * factor - (value * factor).round()).abs() < 1e-6 {
            return Some(factor);
        }
        rest = rest.fract().recip();
        (previous, factor) = (factor, rest.floor() * factor + previous);
    }
    None
}

fn normalise(terms: &mut [(usize, f64)], side: f64) -> f64 {
    let largest = terms
        .iter()
        .fold(1e-50, |size, term| term.1.abs().max(size));
    let scale = power_of_two_below(largest).recip();
    terms.iter_mut().for_each(|term| term.1 *= scale);
    mul_up(side, scale)
}
