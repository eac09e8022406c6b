//! The least cost of a subproblem that has no BDD, in plain `f64`, for the certificate.
//!
//! `costs` gives the costs of false and of true for the literal at a position. Invariant: a result
//! is at most some order's plain sum of the costs of any solution, which is what the certificate's
//! margin assumes.

use minmarg_kernels::Form;

use crate::presolve::Shape;

/// No cost is NaN, and a plain comparison is quicker than `f64::min`.
#[inline]
fn min(a: f64, b: f64) -> f64 {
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

/// The value of the row's linear relaxation. Any price on its weight would give a valid bound.
pub(super) fn linear(shape: &Shape, costs: impl Fn(usize) -> [f64; 2]) -> f64 {
    let price = dantzig_price(shape, &costs);
    if price.is_infinite() {
        return f64::INFINITY;
    }
    // The price's terms pay for their own rounding, as the costs have done.
    let margin = (shape.weights.len() + 8) as f64 * f64::EPSILON;
    let lowered = |term: f64| term - margin * term.abs();
    let limit = if price > 0.0 {
        shape.upper
    } else {
        shape.lower
    };
    let terms = shape.weights.iter().enumerate().map(|(position, &weight)| {
        let [if_false, if_true] = costs(position);
        min(if_false, if_true + lowered(price * weight as f64))
    });
    terms.sum::<f64>() + lowered(-price * limit as f64)
}

/// The gain per weight of the literal that the relaxation takes in part. It is infinite if literals
/// of infinite cost are needed.
fn dantzig_price(shape: &Shape, costs: impl Fn(usize) -> [f64; 2]) -> f64 {
    let ratio = |(position, &weight): (usize, &i128)| {
        let [if_false, if_true] = costs(position);
        ((if_false - if_true) / weight as f64, weight)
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
