//! The roof dual by a minimum cut (Hammer, Hansen and Simeone, 1984; Kolmogorov and Rother, "Minimizing nonsubmodular
//! functions with graph cuts", 2007). It solves a submodular function.
//!
//! Invariant: the bound is the value of a flow, and some optimum has all the values that it fixes.

use super::Quadratic;
use super::max_flow::minimum_cut;
use crate::direct::scale::Cost;
use crate::run::{Limits, Stop};

/// The roof dual bound, and the persistent values: those that some optimum has.
pub(super) fn solve(
    function: &Quadratic,
    limits: Limits<'_>,
) -> Result<(Cost, Vec<Option<bool>>), Stop> {
    let (linear, edges, count) = (&function.linear, &function.edges, function.linear.len());
    // A node on the source's side is 0.
    if edges.iter().all(|edge| edge.cost > 0) {
        let (flow, is_source) = minimum_cut(
            linear.clone(),
            edges.iter().map(|edge| (edge.ends(), edge.cost)),
            limits,
        )?;
        return Ok((
            function.trivial_bound() + flow,
            is_source.iter().map(|&is_zero| Some(!is_zero)).collect(),
        ));
    }
    // Node `count + v` stands for the complement of `v`.
    let terminals = linear
        .iter()
        .copied()
        .chain(linear.iter().map(|cost| -cost))
        .collect();
    let doubled = edges.iter().flat_map(|edge| {
        let [a, b] = edge.ends();
        let [same, other] = if edge.cost > 0 {
            [b, count + b]
        } else {
            [count + b, b]
        };
        [
            ([a, same], edge.cost.abs()),
            ([count + a, other], edge.cost.abs()),
        ]
    });
    let (flow, is_source) = minimum_cut(terminals, doubled, limits)?;
    let value = |variable: usize| {
        (is_source[variable] != is_source[count + variable]).then_some(is_source[count + variable])
    };
    Ok((
        function.trivial_bound() + flow / 2,
        (0..count).map(value).collect(),
    ))
}
