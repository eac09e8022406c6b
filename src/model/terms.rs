//! The terms of all rows, one row after another.

use std::ops::Range;

use super::Variable;

#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    pub(crate) variables: Vec<Variable>,
    pub(crate) coefficients: Vec<f64>,
}

impl Terms {
    pub(crate) fn len(&self) -> usize {
        self.coefficients.len()
    }

    pub(crate) fn within(
        &self,
        span: Range<usize>,
    ) -> impl ExactSizeIterator<Item = (Variable, f64)> + Clone + use<'_> {
        let coefficients = self.coefficients[span.clone()].iter().copied();
        self.variables[span].iter().copied().zip(coefficients)
    }

    pub(crate) fn extend(&mut self, terms: impl IntoIterator<Item = (Variable, f64)>) {
        for (variable, coefficient) in terms {
            self.variables.push(variable);
            self.coefficients.push(coefficient);
        }
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        self.variables.truncate(length);
        self.coefficients.truncate(length);
    }
}
