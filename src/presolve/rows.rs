//! Rows in normal form: positive integer weights on literals of distinct variables.

use std::ops::Range;

use minmarg_kernels::Form;

use super::Literal;

/// A row without its variables: `lower <= sum of the true literals' weights <= upper`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    /// Heaviest first, which keeps BDDs small and lets propagation stop early.
    pub(crate) weights: Vec<i128>,
    pub(crate) lower: i128,
    pub(crate) upper: i128,
}

impl Shape {
    pub(crate) fn total(&self) -> i128 {
        self.weights.iter().sum()
    }

    /// Whether the weight of one literal alone rules out one of its values.
    pub(super) fn forces_a_literal(&self) -> bool {
        let heaviest = self.weights.first().copied().unwrap_or(0);
        heaviest > self.upper || self.total() - heaviest < self.lower
    }
}

/// [`Form::General`] holds an index into `shapes`. In the other forms all weights are 1.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    pub(super) forms: Vec<Form>,
    pub(super) ends: Vec<u32>,
    pub(super) literals: Vec<Literal>,
    pub(super) shapes: Vec<Shape>,
}

impl Rows {
    pub(crate) fn len(&self) -> usize {
        self.forms.len()
    }

    pub(crate) fn nonzero_count(&self) -> usize {
        self.literals.len()
    }

    pub(crate) fn shapes(&self) -> &[Shape] {
        &self.shapes
    }

    pub(crate) fn form(&self, row: usize) -> Form {
        self.forms[row]
    }

    /// The row's place among the nonzeros of all rows.
    pub(crate) fn span(&self, row: usize) -> Range<usize> {
        let start = row.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[row] as usize
    }

    pub(crate) fn literals(&self, row: usize) -> &[Literal] {
        &self.literals[self.span(row)]
    }

    pub(crate) fn weight(&self, row: usize, position: usize) -> i128 {
        match self.forms[row] {
            Form::General(shape) => self.shapes[shape as usize].weights[position],
            _ => 1,
        }
    }

    /// The literals with their weights, heaviest first.
    pub(crate) fn terms(&self, row: usize) -> impl Iterator<Item = (Literal, i128)> {
        let literals = self.literals(row).iter().enumerate();
        literals.map(move |(position, &literal)| (literal, self.weight(row, position)))
    }

    /// The least and the greatest weight that the true literals may have together.
    pub(crate) fn bounds(&self, row: usize) -> (i128, i128) {
        match self.forms[row] {
            Form::ExactlyOne => (1, 1),
            Form::AtMostOne => (0, 1),
            Form::AtLeastOne => (1, self.span(row).len() as i128),
            Form::General(shape) => {
                let shape = &self.shapes[shape as usize];
                (shape.lower, shape.upper)
            }
        }
    }

    /// The weight of the row's true literals under a full assignment.
    pub(crate) fn activity(&self, row: usize, values: &[bool]) -> i128 {
        let terms = self.terms(row);
        let holding = terms.filter(|(literal, _)| values[literal.variable()] == literal.value());
        holding.map(|(_, weight)| weight).sum()
    }

    pub(crate) fn allows(&self, row: usize, activity: i128) -> bool {
        let (lower, upper) = self.bounds(row);
        (lower..=upper).contains(&activity)
    }
}
