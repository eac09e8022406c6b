//! A minimisation over 0-1 variables, and what became of the *sources* from which it was reduced.
//!
//! Invariant: a program has an optimal solution of its sources if they have any. No row is redundant
//! by its own bounds or forces a literal by its weight, and each variable is in a row.

use std::cmp::Reverse;

use super::normalise::Normaliser;
use super::{Literal, Propagator, Rows, Shape};
use crate::model::rounding::add_down;
use crate::run::{Limits, Stop};

#[derive(Clone)]
pub(crate) struct Program {
    pub(crate) rows: Rows,
    /// With `offset`, these give no point a value above the model's.
    pub(crate) costs: Vec<f64>,
    pub(crate) offset: f64,
    /// No solution of the model costs more.
    pub(crate) ceiling: f64,
    images: Vec<Image>,
}

/// What became of a source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Image {
    /// It is 1 where this literal is true.
    Free(Literal),
    /// It was given this value, or the rows then forced it.
    Fixed(bool),
    /// No row was left to hold it, and this value is the cheaper.
    Chosen(bool),
}

impl Image {
    /// What becomes of a literal of the source: `Fixed(true)` if it is true.
    pub(crate) fn of(self, value: bool) -> Self {
        match self {
            Self::Free(literal) => Self::Free(if value { literal } else { !literal }),
            Self::Fixed(own) => Self::Fixed(own == value),
            Self::Chosen(own) => Self::Chosen(own == value),
        }
    }
}

impl Program {
    /// The variables are the sources. Those with a value must be in no row.
    pub(super) fn new(
        rows: Rows,
        costs: Vec<f64>,
        offset: f64,
        ceiling: f64,
        values: &[Option<bool>],
    ) -> Self {
        let itself = |variable: usize| Image::Free(Literal::new(variable, true));
        let program = Self {
            rows,
            images: (0..costs.len()).map(itself).collect(),
            costs,
            offset,
            ceiling,
        };
        program.compact(values)
    }

    /// What is left once variables take these values. Its sources are this program's variables.
    pub(crate) fn restricted(
        &self,
        values: &[Option<bool>],
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let rows = self.substitute(values, limits)?;
        Self::new(rows, self.costs.clone(), self.offset, self.ceiling, values).fix(&[], limits)
    }

    /// Makes these literals true, with all that follows from them and from single weights.
    pub(crate) fn fix(
        mut self,
        mut literals: &[Literal],
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        while !literals.is_empty() || self.rows.shapes.iter().any(Shape::forces_a_literal) {
            let mut propagator = Propagator::new(&self.rows, self.costs.len(), limits)?;
            if !propagator.assume(std::mem::take(&mut literals).iter().copied())? {
                return Err(Stop::INFEASIBLE);
            }
            let values = propagator.values().to_vec();
            self.rows = self.substitute(&values, limits)?;
            self = self.compact(&values);
        }
        Ok(self)
    }

    fn substitute(&self, values: &[Option<bool>], limits: Limits<'_>) -> Result<Rows, Stop> {
        let (mut normaliser, mut pace) = (Normaliser::default(), limits.pace());
        for row in 0..self.rows.len() {
            pace.spend(self.rows.span(row).len())?;
            for (literal, weight) in self.rows.terms(row) {
                normaliser.add_term(literal, weight, values[literal.variable()]);
            }
            let (lower, upper) = self.rows.bounds(row);
            normaliser.end_row(lower, upper)?;
        }
        Ok(normaliser.finish())
    }

    /// Settles the variables that are in no row: at their given value, or else at the cheaper one.
    pub(super) fn compact(mut self, values: &[Option<bool>]) -> Self {
        let mut in_a_row = vec![false; self.costs.len()];
        for literal in self.rows.pattern.nonzeros() {
            in_a_row[literal.variable()] = true;
        }
        if !in_a_row.contains(&false) {
            return self;
        }
        let mut costs = Vec::new();
        let image = |(variable, &cost): (usize, &f64)| {
            if in_a_row[variable] {
                costs.push(cost);
                return Image::Free(Literal::new(costs.len() - 1, true));
            }
            if values[variable].unwrap_or(cost < 0.0) {
                self.offset = add_down(self.offset, cost);
            }
            values[variable].map_or(Image::Chosen(cost < 0.0), Image::Fixed)
        };
        let images = Vec::from_iter(self.costs.iter().enumerate().map(image));
        self.costs = costs;
        self.rename(&images);
        self
    }

    /// Replaces each variable by its image, in the rows and for the sources.
    fn rename(&mut self, images: &[Image]) {
        for literal in &mut self.rows.pattern.literals {
            if let Image::Free(new) = images[literal.variable()].of(literal.value()) {
                *literal = new;
            }
        }
        self.redirect(images);
    }

    /// Replaces each variable by its image, for the sources alone.
    pub(super) fn redirect(&mut self, images: &[Image]) {
        for image in &mut self.images {
            if let Image::Free(literal) = *image {
                *image = images[literal.variable()].of(literal.value());
            }
        }
    }

    /// Numbers the variables anew: `order` lists them from first to last. Rows follow their variables.
    pub(crate) fn reorder(&mut self, order: &[u32], limits: Limits<'_>) -> Result<(), Stop> {
        let mut images = vec![Image::Fixed(false); order.len()];
        for (number, &variable) in order.iter().enumerate() {
            images[variable as usize] = Image::Free(Literal::new(number, true));
        }
        self.rename(&images);
        self.costs = Vec::from_iter(order.iter().map(|&old| self.costs[old as usize]));
        let first = |row: usize| self.rows.literals(row).iter().map(|at| at.variable()).min();
        let mut rows = Vec::from_iter((0..self.rows.len()).map(|row| (first(row), row)));
        rows.sort_unstable();
        let key = |&(literal, weight): &(Literal, i128)| (Reverse(weight), literal.variable());
        self.rows = (self.rows).rearranged(rows.into_iter().map(|(_, row)| row), key, limits)?;
        Ok(())
    }

    /// The bound that ignores all rows.
    pub(crate) fn floor(&self) -> f64 {
        let gains = self.costs.iter().filter(|&&cost| cost < 0.0);
        gains.fold(self.offset, |sum, &cost| add_down(sum, cost))
    }

    /// A point's objective value, never above the model's.
    pub(crate) fn cost(&self, values: &[bool]) -> f64 {
        let chosen = self.costs.iter().zip(values).filter(|term| *term.1);
        chosen.fold(self.offset, |sum, term| add_down(sum, *term.0))
    }

    pub(crate) fn is_solution(&self, values: &[bool]) -> bool {
        (0..self.rows.len()).all(|row| self.rows.allows(row, self.rows.activity(row, values)))
    }

    /// By source.
    pub(crate) fn images(&self) -> &[Image] {
        &self.images
    }

    /// What became of a literal of a source.
    pub(crate) fn image(&self, literal: Literal) -> Image {
        self.images[literal.variable()].of(literal.value())
    }

    /// The sources' values, given the variables'.
    pub(crate) fn restore(&self, values: &[bool]) -> Vec<bool> {
        let value = |image: &Image| match *image {
            Image::Free(literal) => values[literal.variable()] == literal.value(),
            Image::Fixed(value) | Image::Chosen(value) => value,
        };
        self.images.iter().map(value).collect()
    }
}
