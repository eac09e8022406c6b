//! Coefficient splitting (Abío et al., "A New Look at BDDs for Pseudo-Boolean Constraints", 2012).
//!
//! Each weight is written in binary, and each of its bits goes to a copy of the literal. With the
//! lowest bits first, a level needs only one node per carry, so the BDD has polynomial size.
//! Invariant: where all copies equal their literal, the row's weight is the same.

use crate::program::Shape;

/// The row over the copies, and the position of the literal that each one copies.
pub(super) fn split(shape: &Shape) -> (Shape, Vec<u32>) {
    let bits = shape.weights.iter().fold(0, |bits, weight| bits | weight);
    let powers = (0..i128::BITS - bits.leading_zeros()).map(|bit| 1 << bit);
    let copies = powers.flat_map(|power: i128| {
        let holders = (0..).zip(&shape.weights);
        holders.filter_map(move |(position, weight)| {
            (weight & power != 0).then_some((power, position))
        })
    });
    let (weights, sources) = copies.unzip();
    (Shape { weights, ..*shape }, sources)
}
