//! A row of whole numbers over integer and continuous columns. `None` stands for overflow.

use crate::model::Variable;
use crate::model::mixed::MixedRow;
use crate::numerics::decimal::gcd;
use crate::numerics::ratio::{Ratio, product, sum};

#[derive(Clone, Debug)]
pub(super) struct Row {
    /// The row's index in the model.
    pub(super) origin: usize,
    /// The variable that a refusal names.
    pub(super) named_column: usize,
    /// By column, with no zero.
    pub(super) terms: Vec<(usize, i128)>,
    pub(super) lower: Option<i128>,
    pub(super) upper: Option<i128>,
    /// The tolerance that both right-hand sides include.
    pub(super) margin: i128,
}

impl Row {
    pub(super) fn new(
        origin: usize,
        named_column: usize,
        variables: &[Variable],
        scaled: MixedRow,
    ) -> Option<Self> {
        let columns = variables.iter().map(|variable| variable.index());
        let mut row = Self {
            origin,
            named_column,
            terms: columns.zip(scaled.coefficients).collect(),
            lower: scaled.lower,
            upper: scaled.upper,
            margin: scaled.margin,
        };
        row.merge_terms()?;
        Some(row)
    }

    /// The right-hand side, if the row is an equation but for its tolerance.
    pub(super) fn value(&self) -> Option<i128> {
        let value = self.lower? + self.margin;
        (value == self.upper? - self.margin).then_some(value)
    }

    /// Each finite right-hand side, as `sign * activity <= side`.
    pub(super) fn sides(&self) -> impl Iterator<Item = (i128, i128)> + use<> {
        let upper = self.upper.map(|side| (1, side));
        upper.into_iter().chain(self.lower.map(|side| (-1, -side)))
    }

    pub(super) fn merge_terms(&mut self) -> Option<()> {
        self.terms.sort_by_key(|term| term.0);
        let mut merged = Vec::with_capacity(self.terms.len());
        for repeats in self.terms.chunk_by(|a, b| a.0 == b.0) {
            let total = repeats
                .iter()
                .try_fold(0, |total, term| sum(total, term.1))?;
            merged.extend((total != 0).then_some((repeats[0].0, total)));
        }
        self.terms = merged;
        Some(())
    }

    /// Multiplies the row by a positive number.
    pub(super) fn scale(&mut self, factor: i128) -> Option<()> {
        if factor != 1 {
            for number in self.numbers() {
                *number = product(*number, factor)?;
            }
        }
        Some(())
    }

    /// Moves a constant from the activity to the right-hand sides.
    pub(super) fn subtract(&mut self, constant: Ratio) -> Option<()> {
        self.scale(constant.denominator)?;
        for side in self.lower.iter_mut().chain(&mut self.upper) {
            *side = sum(*side, -constant.numerator)?;
        }
        Some(())
    }

    /// Divides by the gcd. If all columns are integers, the right-hand sides are rounded inwards.
    pub(super) fn reduce(&mut self, is_integer: bool) {
        let count = if is_integer {
            self.terms.len()
        } else {
            usize::MAX
        };
        let mut divisor = 0;
        for number in self.numbers().take(count) {
            divisor = gcd(*number, divisor);
            if divisor == 1 {
                break;
            }
        }
        if is_integer {
            self.margin = 0;
        }
        if divisor > 1 {
            self.lower = self.lower.map(|side| side + divisor - 1);
            (self.numbers()).for_each(|number| *number = number.div_euclid(divisor));
        }
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut i128> {
        let coefficients = self.terms.iter_mut().map(|term| &mut term.1);
        (coefficients.chain(&mut self.lower).chain(&mut self.upper)).chain([&mut self.margin])
    }
}
