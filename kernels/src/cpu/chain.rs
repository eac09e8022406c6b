//! Exact min-marginal differences of closed-form rows, one literal after the other.
//!
//! This is the order of FastDOG's Algorithm 1 (Abbas and Swoboda, 2022), in which each literal sees
//! the updates of those before it. Invariant: a difference depends on the other literals only
//! through the cheapest of them, which is the lesser of a running prefix and a stored suffix.

use fearless_simd::prelude::*;

use super::Direction;
use super::rule::{ABSENT, Rule};
use super::vector::splat;
use crate::layout::{Form, Line};

#[inline(always)]
pub(super) fn sweep<S: Simd, R: Rule<S>>(
    simd: S,
    form: Form,
    direction: Direction,
    rule: &mut R,
    costs: &mut [Line<f32>],
    suffixes: &mut [Line<f32>],
) {
    let depth = costs.len();
    let mut cheapest = splat(simd, ABSENT);
    for step in (0..depth).rev() {
        let cost = rule.cost(direction.level(step, depth));
        costs[step].set(cost);
        suffixes[step].set(cheapest);
        cheapest = cheapest.min(cost);
    }

    // What the row gains by setting this literal, in place of the cheapest other one.
    let (floor, ceiling) = match form {
        Form::AtMostOne => (-ABSENT, 0.0),
        Form::AtLeastOne => (0.0, ABSENT),
        _ => (-ABSENT, ABSENT),
    };
    let mut prefix = splat(simd, ABSENT);
    for step in 0..depth {
        let cost = costs[step].get(simd);
        let alternative = prefix.min(suffixes[step].get(simd)).max(floor).min(ceiling);
        prefix =
            prefix.min(rule.update_in_turn(direction.level(step, depth), cost, cost - alternative));
    }
}
