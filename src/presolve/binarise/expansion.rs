//! Writes a bounded integer as its least value plus weighted bits.
//!
//! A range R gets the weight ⌈R/2⌉, and then those of ⌊R/2⌋. Invariant: the bits' sums are exactly
//! the numbers from 0 to R, so no row is needed, and the first bit splits the range.

use crate::numerics::ratio::Ratio;
use crate::program::{Id, Literal, OriginalColumn, OriginalLiteral};

pub(super) struct Expansion {
    /// The variable's index, which is also its first bit's.
    pub(super) variable: usize,
    /// The second bit. The others follow it.
    pub(super) second: usize,
    pub(super) least: i128,
    pub(super) range: i128,
    /// The variable is this times the integer.
    pub(super) step: Ratio,
}

impl Expansion {
    /// Each bit with its weight, heaviest first.
    pub(super) fn bits(&self) -> impl Iterator<Item = (usize, i128)> + use<> {
        let ranges = std::iter::successors(Some(self.range), |range| Some(range / 2));
        let weights = ranges
            .take_while(|&range| range > 0)
            .map(|range| range - range / 2);
        [self.variable]
            .into_iter()
            .chain(self.second..)
            .zip(weights)
    }

    /// The literals that give the variable the nearest value that it can take.
    pub(super) fn literals(&self, value: f64) -> Vec<OriginalLiteral> {
        let count = (value / self.step.to_f64()).round() as i128;
        let mut rest = count.clamp(self.least, self.least + self.range) - self.least;
        let literal = |(bit, weight): (usize, i128)| {
            let is_set = rest >= weight;
            rest -= if is_set { weight } else { 0 };
            Literal::new(OriginalColumn::new(bit), is_set)
        };
        self.bits().map(literal).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_in_the_range_has_bits_and_no_other() {
        for range in 0..70 {
            let expansion = Expansion {
                variable: 0,
                second: 1,
                least: -5,
                range,
                step: Ratio::new(1, 4),
            };
            assert_eq!(expansion.bits().map(|bit| bit.1).sum::<i128>(), range);
            for count in -8..range {
                let literals = expansion.literals(count as f64 / 4.0);
                let set = expansion.bits().zip(literals).filter(|pair| pair.1.value());
                let sum: i128 = set.map(|pair| pair.0.1).sum();
                assert_eq!(sum - 5, count.clamp(-5, range - 5));
            }
        }
    }
}
