//! The min-marginals of a subproblem that has no BDD, in plain `f64`, for the certificate.
//!
//! Invariant: as in [`super::minimum`], each min-marginal is a plain sum of its solution's costs. No
//! cost is ever subtracted from a sum again.

use minmarg_kernels::Form;

use super::minimum::{RowDual, min};
use crate::program::Shape;

/// Takes each literal's costs of false and of true, and gives its min-marginals for them.
pub(super) fn closed(form: Form, costs: &[[f64; 2]], marginals: &mut Vec<[f64; 2]>) {
    // The least cost of a prefix or suffix with no true literal, and with an allowed number of at least
    // one.
    let extend = |[none, some]: [f64; 2], [if_false, if_true]: [f64; 2]| {
        let after_some = match form {
            Form::AtLeastOne => min(if_false, if_true),
            _ => if_false,
        };
        [none + if_false, min(some + after_some, none + if_true)]
    };
    let mut before = [0.0, f64::INFINITY];
    marginals.clear();
    marginals.extend(costs.iter().map(|&pair| {
        let after = extend(before, pair);
        std::mem::replace(&mut before, after)
    }));
    let mut after = [0.0, f64::INFINITY];
    for (marginal, &pair) in marginals.iter_mut().zip(costs).rev() {
        let before = *marginal;
        let none = before[0] + after[0];
        let one_side = min(before[0] + after[1], before[1] + after[0]);
        let some = min(one_side, before[1] + after[1]);
        *marginal = match form {
            Form::AtLeastOne => [pair[0] + some, pair[1] + min(none, some)],
            Form::AtMostOne => [pair[0] + min(none, one_side), pair[1] + none],
            _ => [pair[0] + one_side, pair[1] + none],
        };
        after = extend(after, pair);
    }
}

/// As [`closed`], for a row's linear relaxation at its optimal row dual.
pub(super) fn linear(shape: &Shape, costs: &[[f64; 2]], marginals: &mut Vec<[f64; 2]>) {
    marginals.clear();
    let Some(dual) = RowDual::new(shape, |position| costs[position]) else {
        return marginals.resize(costs.len(), [f64::INFINITY; 2]);
    };
    let reduced_costs = |position: usize| dual.apply(costs[position], shape.weights[position]);
    let mut before = dual.constant;
    marginals.extend((0..costs.len()).map(reduced_costs).map(|pair| {
        let marginal = pair.map(|cost| before + cost);
        before += min(pair[0], pair[1]);
        marginal
    }));
    let mut after = 0.0;
    for (position, marginal) in marginals.iter_mut().enumerate().rev() {
        *marginal = marginal.map(|sum| sum + after);
        let pair = reduced_costs(position);
        after += min(pair[0], pair[1]);
    }
}
