//! The min-marginals of a subproblem that has no BDD, in plain `f64`, for the certificate.
//!
//! Invariant: as in [`super::minimum`], each is a plain sum of its solution's costs. None comes from
//! taking a cost out of a sum again.

use minmarg_kernels::Form;

use super::minimum::{Pricing, min};
use crate::program::Shape;

/// Takes each literal's costs of false and of true, and gives its min-marginals for them.
pub(super) fn closed(form: Form, costs: &[[f64; 2]], marginals: &mut Vec<[f64; 2]>) {
    // The least cost of a stretch with no true literal, and with an allowed number above none.
    let extend = |[none, some]: [f64; 2], [if_false, if_true]: [f64; 2]| {
        let after_some = match form {
            Form::AtLeastOne => min(if_false, if_true),
            _ => if_false,
        };
        [none + if_false, min(some + after_some, none + if_true)]
    };
    let mut before = [0.0, f64::INFINITY];
    marginals.clear();
    marginals.extend(costs.iter().map(|&own| {
        let after = extend(before, own);
        std::mem::replace(&mut before, after)
    }));
    let mut after = [0.0, f64::INFINITY];
    for (marginal, &own) in marginals.iter_mut().zip(costs).rev() {
        let before = *marginal;
        let none = before[0] + after[0];
        let one_side = min(before[0] + after[1], before[1] + after[0]);
        let some = min(one_side, before[1] + after[1]);
        *marginal = match form {
            Form::AtLeastOne => [own[0] + some, own[1] + min(none, some)],
            Form::AtMostOne => [own[0] + min(none, one_side), own[1] + none],
            _ => [own[0] + one_side, own[1] + none],
        };
        after = extend(after, own);
    }
}

/// As [`closed`], for a row's linear relaxation at its best price.
pub(super) fn linear(shape: &Shape, costs: &[[f64; 2]], marginals: &mut Vec<[f64; 2]>) {
    marginals.clear();
    let Some(pricing) = Pricing::new(shape, |position| costs[position]) else {
        return marginals.resize(costs.len(), [f64::INFINITY; 2]);
    };
    let priced = |position: usize| pricing.apply(costs[position], shape.weights[position]);
    let mut before = pricing.refund;
    marginals.extend((0..costs.len()).map(priced).map(|own| {
        let marginal = own.map(|cost| before + cost);
        before += min(own[0], own[1]);
        marginal
    }));
    let mut after = 0.0;
    for (position, marginal) in marginals.iter_mut().enumerate().rev() {
        *marginal = marginal.map(|sum| sum + after);
        let own = priced(position);
        after += min(own[0], own[1]);
    }
}
