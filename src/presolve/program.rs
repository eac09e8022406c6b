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
    /// For each variable that is a bit of an integer, that integer. Its heavier bits come
    /// first. This is empty in a program without integers.
    pub(crate) integers: Vec<Option<u32>>,
    images: Vec<Image>,
    /// For each row, the sources' row that it came from.
    origins: Vec<u32>,
}

/// What became of a source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Image {
    /// It is 1 where this literal is true.
    Free(Literal),
    /// It was given this value, or the rows then forced it.
    Fixed(bool),
    /// No row was left to hold it, and this value is the cheaper by at least so much.
    Chosen(bool, f32),
}

impl Image {
    /// What becomes of a literal of the source: `Fixed(true)` if it is true.
    pub(crate) fn of(self, value: bool) -> Self {
        match self {
            Self::Free(literal) => Self::Free(literal.signed(value)),
            Self::Fixed(own) => Self::Fixed(own == value),
            Self::Chosen(own, saving) => Self::Chosen(own == value, saving),
        }
    }

    pub(crate) fn literal(self) -> Option<Literal> {
        match self {
            Self::Free(literal) => Some(literal),
            _ => None,
        }
    }

    /// Whether it is true, given the values of the variables.
    pub(crate) fn holds(self, values: &[bool]) -> bool {
        match self {
            Self::Free(literal) => literal.holds(values),
            Self::Fixed(value) | Self::Chosen(value, _) => value,
        }
    }
}

pub(super) trait Edit: FnMut(&Rows, usize, &mut Normaliser) -> Result<(), Stop> {}

impl<F: FnMut(&Rows, usize, &mut Normaliser) -> Result<(), Stop>> Edit for F {}

/// The edited rows, and the old number of each.
fn rewritten(
    rows: &Rows,
    limits: Limits<'_>,
    mut edit: impl Edit,
) -> Result<(Rows, Vec<u32>), Stop> {
    let (mut normaliser, mut kept, mut pace) = (Normaliser::default(), Vec::new(), limits.pace());
    for row in 0..rows.len() {
        pace.spend(rows.span(row).len())?;
        edit(rows, row, &mut normaliser)?;
        kept.resize(normaliser.len(), row as u32);
    }
    Ok((normaliser.finish(), kept))
}

fn substitution(values: &[Option<bool>]) -> impl Edit {
    |rows: &Rows, row: usize, normaliser: &mut Normaliser| {
        let (lower, upper) = rows.bounds(row);
        let mut constant = 0;
        for (literal, weight) in rows.terms(row) {
            match values[literal.variable()] {
                None => normaliser.add_term(literal, weight, None),
                Some(value) => constant += i128::from(value == literal.value()) * weight,
            }
        }
        normaliser.end_row(lower - constant, upper - constant)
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
            integers: Vec::new(),
            origins: (0..rows.len() as u32).collect(),
            rows,
            images: (0..costs.len()).map(itself).collect(),
            costs,
            offset,
            ceiling,
        };
        program.compact(values)
    }

    /// For rows that nobody will ask about their sources, and that leave nothing to fix.
    pub(crate) fn without_sources(rows: Rows, costs: Vec<f64>) -> Self {
        Self {
            rows,
            costs,
            offset: 0.0,
            ceiling: f64::INFINITY,
            integers: Vec::new(),
            images: Vec::new(),
            origins: Vec::new(),
        }
    }

    pub(super) fn with_origins(self, origins: Vec<u32>) -> Self {
        Self { origins, ..self }
    }

    /// Takes the sources' new costs, constant and values, and returns the literals that those values ask
    /// for. No reduction may have merged sources.
    pub(super) fn reprice(
        &mut self,
        costs: impl Iterator<Item = f64>,
        constant: f64,
        values: &[Option<bool>],
    ) -> Result<Vec<Literal>, Stop> {
        let mut fixings = Vec::new();
        self.offset = constant;
        for ((image, cost), &value) in self.images.iter_mut().zip(costs).zip(values) {
            match *image {
                Image::Free(literal) => {
                    self.costs[literal.variable()] = cost;
                    fixings.extend(value.map(|value| literal.signed(value)));
                    continue;
                }
                Image::Fixed(own) if value == Some(!own) => return Err(Stop::INFEASIBLE),
                Image::Fixed(_) => {}
                Image::Chosen(..) => *image = Image::Chosen(value.unwrap_or(cost < 0.0), 0.0),
            }
            if image.holds(&[]) {
                self.offset = add_down(self.offset, cost);
            }
        }
        Ok(fixings)
    }

    /// What is left once variables take these values. Its sources are this program's variables.
    pub(crate) fn restricted(
        &self,
        values: &[Option<bool>],
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let (rows, origins) = rewritten(&self.rows, limits, substitution(values))?;
        let mut program = Self::new(rows, self.costs.clone(), self.offset, self.ceiling, values);
        program.origins = origins;
        program.inherit_integers(|source| self.integers.get(source).copied().flatten());
        program.fix(&[], limits)
    }

    /// Takes over which integer each source is a bit of.
    pub(super) fn inherit_integers(&mut self, integer_of: impl Fn(usize) -> Option<u32>) {
        for (source, image) in self.images.iter().enumerate() {
            if let Some((literal, integer)) = image.literal().zip(integer_of(source)) {
                self.integers.resize(self.costs.len(), None);
                self.integers[literal.variable()] = Some(integer);
            }
        }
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
            self.rewrite(limits, substitution(&values))?;
            self = self.compact(&values);
        }
        Ok(self)
    }

    /// Replaces each row by the one, if any, that `edit` hands to the normaliser.
    pub(super) fn rewrite(&mut self, limits: Limits<'_>, edit: impl Edit) -> Result<(), Stop> {
        let (rows, kept) = rewritten(&self.rows, limits, edit)?;
        self.origins = Vec::from_iter(kept.iter().map(|&row| self.origins[row as usize]));
        self.rows = rows;
        Ok(())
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
            let saving = (cost.abs() as f32).next_down().max(0.0);
            values[variable].map_or(Image::Chosen(cost < 0.0, saving), Image::Fixed)
        };
        let images = Vec::from_iter(self.costs.iter().enumerate().map(image));
        self.costs = costs;
        let mut stays = in_a_row.into_iter();
        self.integers.retain(|_| stays.next() == Some(true));
        self.rename(&images);
        self
    }

    /// Replaces each variable by its image, in the rows and for the sources.
    pub(super) fn rename(&mut self, images: &[Image]) {
        for literal in &mut self.rows.pattern.literals {
            if let Image::Free(new) = images[literal.variable()].of(literal.value()) {
                *literal = new;
            }
        }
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
        self.integers = Vec::from_iter(
            order
                .iter()
                .filter_map(|&old| self.integers.get(old as usize).copied()),
        );
        self.costs = Vec::from_iter(order.iter().map(|&old| self.costs[old as usize]));
        let first = |row: usize| self.rows.literals(row).iter().map(|at| at.variable()).min();
        let mut rows = Vec::from_iter((0..self.rows.len()).map(|row| (first(row), row)));
        rows.sort_unstable();
        self.origins = Vec::from_iter(rows.iter().map(|&(_, row)| self.origins[row]));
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

    /// The sources' row that this one came from.
    pub(crate) fn origin(&self, row: usize) -> usize {
        self.origins[row] as usize
    }

    /// The source that each variable is, unless a reduction has merged some.
    pub(crate) fn sources(&self) -> Vec<u32> {
        let mut sources = vec![0; self.costs.len()];
        for (source, image) in (0..).zip(&self.images) {
            image
                .literal()
                .into_iter()
                .for_each(|literal| sources[literal.variable()] = source);
        }
        sources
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
        self.images
            .iter()
            .map(|image| image.holds(values))
            .collect()
    }
}
