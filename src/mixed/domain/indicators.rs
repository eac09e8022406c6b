//! Propagates indicators both ways: the 0-1 column's value bounds the other column, and a bound that cannot hold
//! fixes the 0-1 column.

use super::Domain;
use crate::mixed::literal::{Literal, Signed};
use crate::run::Work;

impl Domain {
    pub(super) fn propagate_indicators(&mut self) -> bool {
        self.work += 4 * self.program.indicators.len() as Work;
        (0..self.program.indicators.len()).all(|index| {
            let indicator = self.program.indicators[index];
            let is_on =
                Signed::new(indicator.binary, indicator.value == 0.0).at_least(indicator.value);
            let ends = [
                Literal::at_least(indicator.column, indicator.lower),
                Literal::at_most(indicator.column, indicator.upper),
            ];
            ends.into_iter().all(|end| {
                let opposite = (!end.signed).at_least(self.bound(!end.signed));
                if indicator.lower > indicator.upper {
                    self.imply(!is_on, &[])
                } else if opposite.bound > -end.bound {
                    self.imply(!is_on, &[opposite])
                } else {
                    !self.holds(is_on) || self.imply(end, &[is_on])
                }
            })
        })
    }
}
