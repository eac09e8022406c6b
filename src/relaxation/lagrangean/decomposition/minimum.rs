//! The least cost of a subproblem that has no BDD, in plain `f64`, for the certificate.
//!
//! `costs` gives the costs of false and of true for the literal at a position. Invariant: a result
//! is at most some order's plain sum of the costs of any solution, which is what the certificate's
//! margin assumes.

use minmarg_kernels::Form;

use crate::numerics::rounding::to_float;
use crate::program::Shape;

/// No cost is NaN, and a plain comparison is quicker than `f64::min`.
#[inline]
pub(super) fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub(super) fn closed(form: Form, length: usize, costs: impl Fn(usize) -> [f64; 2]) -> f64 {
    let (mut none_true, mut some_true) = (0.0, f64::INFINITY);
    for position in 0..length {
        let [if_false, if_true] = costs(position);
        let after_some = match form {
            Form::AtLeastOne => min(if_false, if_true),
            _ => if_false,
        };
        some_true = min(some_true + after_some, none_true + if_true);
        none_true += if_false;
    }
    match form {
        Form::AtMostOne => min(none_true, some_true),
        _ => some_true,
    }
}

/// The value of the row's linear relaxation.
pub(super) fn linear(shape: &Shape, costs: impl Fn(usize) -> [f64; 2]) -> f64 {
    let Some(dual) = RowDual::new(shape, &costs) else {
        return f64::INFINITY;
    };
    let terms = shape.weights.iter().enumerate().map(|(position, &weight)| {
        let [if_false, if_true] = dual.apply(costs(position), weight);
        min(if_false, if_true)
    });
    terms.sum::<f64>() + dual.constant
}

/// A dual `y` that moves the row into the objective, so that the literals become independent. Any `y`
/// would give a valid bound.
pub(super) struct RowDual {
    value: f64,
    /// The relative amount by which each term with `y` is lowered, to cover its rounding.
    margin: f64,
    /// The Lagrangean's constant, `-y * right-hand side`.
    pub(super) constant: f64,
}

impl RowDual {
    /// The optimal dual, unless the row has no solution of finite cost.
    pub(super) fn new(shape: &Shape, costs: impl Fn(usize) -> [f64; 2]) -> Option<Self> {
        let value = Some(critical_ratio(shape, costs)).filter(|value| value.is_finite())?;
        let margin = (shape.weights.len() + 8) as f64 * f64::EPSILON;
        let constant = -value * [shape.lower, shape.upper][usize::from(value > 0.0)] as f64;
        Some(Self {
            value,
            margin,
            constant: constant - margin * constant.abs(),
        })
    }

    pub(super) fn apply(&self, [if_false, if_true]: [f64; 2], weight: i128) -> [f64; 2] {
        let charge = self.value * to_float(weight);
        [if_false, if_true + (charge - self.margin * charge.abs())]
    }
}

/// Dantzig's critical ratio: the gain per weight of the literal that the relaxation takes in part. The
/// ratio is infinite if literals of infinite cost are needed.
fn critical_ratio(shape: &Shape, costs: impl Fn(usize) -> [f64; 2]) -> f64 {
    let ratio = |(position, &weight): (usize, &i128)| {
        let [if_false, if_true] = costs(position);
        ((if_false - if_true) / to_float(weight), weight)
    };
    let mut items: Vec<(f64, i128)> = shape.weights.iter().enumerate().map(ratio).collect();
    let gainful: i128 = (items.iter().filter(|item| item.0 > 0.0))
        .map(|item| item.1)
        .sum();
    let (mut missing, sign) = match gainful {
        _ if gainful > shape.upper => (gainful - shape.upper, 1.0),
        _ if gainful < shape.lower => (shape.lower - gainful, -1.0),
        _ => return 0.0,
    };
    items.retain(|item| (item.0 > 0.0) == (sign > 0.0));
    items.sort_unstable_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
    let critical = items.iter().find(|item| {
        missing -= item.1;
        missing <= 0
    });
    critical.map_or(0.0, |item| item.0)
}
