//! Rows in normal form: positive integer weights on literals of distinct columns.

use std::ops::Range;

use minmarg_kernels::Form;
use rustc_hash::FxHashMap;

use super::{Id, Literal, Pattern, RowId, ids};
use crate::run::{Limits, Stop};

/// A row's coefficients and right-hand sides: `lower <= Σ weights[k] * literal[k] <= upper`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    /// In a program the weights come heaviest first, which keeps BDDs small and lets propagation stop
    /// early.
    pub(crate) weights: Vec<i128>,
    pub(crate) lower: i128,
    pub(crate) upper: i128,
}

impl Shape {
    pub(crate) fn total(&self) -> i128 {
        self.weights.iter().sum()
    }

    /// Whether the weight of one literal alone rules out one of its values.
    pub(crate) fn forces_a_literal(&self) -> bool {
        let heaviest = self.weights.first().copied().unwrap_or(0);
        heaviest > self.upper || self.total() - heaviest < self.lower
    }
}

/// [`Form::General`] holds an index into `shapes`. In the other forms all weights are 1.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    pub(crate) pattern: Pattern,
    pub(crate) shapes: Vec<Shape>,
}

impl Rows {
    /// The rows must be in normal form already.
    pub(crate) fn new(pattern: Pattern, shapes: Vec<Shape>) -> Self {
        Self { pattern, shapes }
    }

    pub(crate) fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    pub(crate) fn len(&self) -> usize {
        self.pattern.len()
    }

    #[inline]
    pub(crate) fn ids(
        &self,
    ) -> impl DoubleEndedIterator<Item = RowId> + ExactSizeIterator + Clone + use<> {
        ids(self.len())
    }

    pub(crate) fn nonzero_count(&self) -> usize {
        self.pattern.nonzero_count()
    }

    pub(crate) fn shapes(&self) -> &[Shape] {
        &self.shapes
    }

    #[inline]
    pub(crate) fn form(&self, row: RowId) -> Form {
        self.pattern.form(row.index())
    }

    /// The row's place among the nonzeros of all rows.
    #[inline]
    pub(crate) fn span(&self, row: RowId) -> Range<usize> {
        self.pattern.span(row.index())
    }

    #[inline]
    pub(crate) fn literals(&self, row: RowId) -> &[Literal] {
        self.pattern.literals(row.index())
    }

    pub(crate) fn weight(&self, row: RowId, position: usize) -> i128 {
        match self.form(row) {
            Form::General(shape) => self.shapes[shape as usize].weights[position],
            _ => 1,
        }
    }

    /// The literals with their weights, heaviest first.
    pub(crate) fn terms(&self, row: RowId) -> impl Iterator<Item = (Literal, i128)> {
        let literals = self.literals(row).iter().enumerate();
        literals.map(move |(position, &literal)| (literal, self.weight(row, position)))
    }

    /// The lower and the upper right-hand side.
    pub(crate) fn bounds(&self, row: RowId) -> (i128, i128) {
        match self.form(row) {
            Form::ExactlyOne => (1, 1),
            Form::AtMostOne => (0, 1),
            Form::AtLeastOne => (1, self.span(row).len() as i128),
            Form::General(shape) | Form::Linear(shape) => {
                let shape = &self.shapes[shape as usize];
                (shape.lower, shape.upper)
            }
        }
    }

    /// The maximal activity: the sum of the row's weights.
    pub(crate) fn total(&self, row: RowId) -> i128 {
        match self.form(row) {
            Form::General(shape) => self.shapes[shape as usize].total(),
            _ => self.span(row).len() as i128,
        }
    }

    /// Appends the redundant row `0 <= Σ terms <= Σ weights`, for a propagator to tighten. The terms
    /// must come heaviest first.
    pub(crate) fn push_slack(&mut self, terms: &[(Literal, i128)]) -> Result<(), Stop> {
        let weights = Vec::from_iter(terms.iter().map(|term| term.1));
        let form = Form::General(self.shapes.len() as u32);
        let (lower, upper) = (0, weights.iter().sum());
        self.shapes.push(Shape {
            weights,
            lower,
            upper,
        });
        Ok(self.pattern.push(form, terms.iter().map(|term| term.0))?)
    }

    /// The weight of the row's true literals under a full assignment.
    pub(crate) fn activity(&self, row: RowId, values: &[bool]) -> i128 {
        let terms = self.terms(row);
        let holding = terms.filter(|(literal, _)| values[literal.column()] == literal.value());
        holding.map(|(_, weight)| weight).sum()
    }

    pub(crate) fn allows(&self, row: RowId, activity: i128) -> bool {
        let (lower, upper) = self.bounds(row);
        (lower..=upper).contains(&activity)
    }

    /// The same rows with their literals sorted by column. Propagation cannot use this order.
    pub(crate) fn in_variable_order(&self, limits: Limits<'_>) -> Result<Self, Stop> {
        self.rearranged(self.ids(), |term| term.0.column(), limits)
    }

    /// These rows, each with its terms sorted by `key`.
    pub(crate) fn rearranged<K: Ord>(
        &self,
        rows: impl Iterator<Item = RowId>,
        key: impl Fn(&(Literal, i128)) -> K,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let (mut pattern, mut shapes) = (Pattern::default(), ShapeTable::default());
        let (mut terms, mut poller) = (Vec::new(), limits.poller());
        for row in rows {
            poller.count(self.span(row).len())?;
            terms.extend(self.terms(row));
            terms.sort_unstable_by_key(&key);
            let (lower, upper) = self.bounds(row);
            let form = match self.form(row) {
                Form::General(_) => shapes.form(Shape {
                    weights: terms.iter().map(|term| term.1).collect(),
                    lower,
                    upper,
                }),
                form => form,
            };
            pattern.push(form, terms.drain(..).map(|term| term.0))?;
        }
        let shapes = shapes.finish();
        Ok(Self { pattern, shapes })
    }
}

/// Numbers the distinct shapes.
#[derive(Default)]
pub(crate) struct ShapeTable(FxHashMap<Shape, u32>);

impl ShapeTable {
    pub(crate) fn form(&mut self, shape: Shape) -> Form {
        let next = self.0.len() as u32;
        Form::General(*self.0.entry(shape).or_insert(next))
    }

    pub(crate) fn finish(self) -> Vec<Shape> {
        let mut shapes = Vec::from_iter(self.0);
        shapes.sort_unstable_by_key(|(_, number)| *number);
        shapes.into_iter().map(|(shape, _)| shape).collect()
    }
}
