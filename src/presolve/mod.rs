//! From the model as given to a minimisation over rows in normal form, and back.
//!
//! Invariant: a [`Program`] has an optimal solution of its model if the model has any. No row is
//! redundant by its own bounds or forces a literal by its weight, and each variable is in a row.

mod columns;
mod literal;
mod normalise;
mod order;
mod pattern;
mod propagation;
mod rows;

use std::cmp::Reverse;

pub(crate) use columns::{Columns, Occurrence};
pub(crate) use literal::Literal;
use normalise::Normaliser;
pub(crate) use order::cuthill_mckee;
pub(crate) use pattern::Pattern;
pub(crate) use propagation::Propagator;
pub(crate) use rows::{Rows, Shape};

use crate::model::rounding::{add_down, add_up, understate};
use crate::model::scaling::IntegerRow;
use crate::model::{Model, Variable};
use crate::run::{Limits, Resolution, Stop};

pub(crate) struct Program {
    pub(crate) rows: Rows,
    /// The free variables' costs, never above the model's.
    pub(crate) costs: Vec<f64>,
    /// The model's constant and the fixed variables' costs, never above their true sum.
    pub(crate) offset: f64,
    /// No solution of the model costs more.
    pub(crate) ceiling: f64,
    /// Each free variable's index in the model.
    originals: Vec<u32>,
    /// The values of the model's variables, where they are not free.
    settled: Vec<bool>,
    /// See [`Model::multiples`].
    multiples: Vec<(Variable, f64)>,
}

pub(crate) fn presolve(model: &Model, limits: Limits<'_>) -> Result<Program, Stop> {
    let orient = |cost: f64| model.sense().orient(cost);
    let overstate = |cost: f64| -understate(-orient(cost));
    let costs = model.costs();
    let positive = costs.iter().map(|&cost| overstate(cost).max(0.0));
    let program = Program {
        rows: normalise(model, limits)?,
        costs: (costs.iter())
            .map(|&cost| understate(orient(cost)))
            .collect(),
        offset: understate(orient(model.constant())),
        ceiling: positive.fold(overstate(model.constant()), add_up),
        originals: (0..costs.len() as u32).collect(),
        settled: vec![false; costs.len()],
        multiples: model.multiples().to_vec(),
    };
    limits.check()?;
    program.compact(model.fixings()).fix(&[], limits)
}

fn normalise(model: &Model, limits: Limits<'_>) -> Result<Rows, Stop> {
    let mut normaliser = Normaliser::with_capacity(model.nonzero_count());
    let mut scaled = IntegerRow::default();
    // A term's variable and its position, packed so that they sort quickly.
    let mut order: Vec<u64> = Vec::new();
    let mut pace = limits.pace();
    for row in model.rows() {
        pace.spend(row.variables().len())?;
        scaled.load(&row.weights(), row.bounds());
        order.clear();
        let terms = (0..).zip(row.variables());
        order.extend(terms.map(|(position, variable)| (variable.index() as u64) << 32 | position));
        order.sort_unstable();
        for repeats in order.chunk_by(|a, b| a >> 32 == b >> 32) {
            let variable = (repeats[0] >> 32) as usize;
            let weights = repeats
                .iter()
                .map(|&key| scaled.coefficients[key as u32 as usize]);
            let literal = Literal::new(variable, true);
            normaliser.add_term(literal, weights.sum(), model.fixings()[variable]);
        }
        normaliser.end_row(scaled.lower, scaled.upper)?;
    }
    Ok(normaliser.finish())
}

impl Program {
    /// Makes these literals true, with all that follows from them and from single weights.
    pub(crate) fn fix(
        mut self,
        mut literals: &[Literal],
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        while !literals.is_empty() || self.rows.shapes.iter().any(Shape::forces_a_literal) {
            let mut propagator = Propagator::new(&self.rows, self.costs.len(), limits)?;
            for &literal in std::mem::take(&mut literals) {
                match propagator.values()[literal.variable()] {
                    None => propagator.assign(literal),
                    Some(value) if value != literal.value() => return Err(Stop::INFEASIBLE),
                    Some(_) => {}
                }
            }
            if !propagator.propagate()? {
                return Err(Stop::INFEASIBLE);
            }
            let values = propagator.values().to_vec();
            self.rows = self.substitute(&values, limits)?;
            self = self.compact(&values);
        }
        Ok(self)
    }

    fn substitute(&self, values: &[Option<bool>], limits: Limits<'_>) -> Result<Rows, Stop> {
        let mut normaliser = Normaliser::with_capacity(self.rows.nonzero_count());
        let mut pace = limits.pace();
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
    fn compact(mut self, values: &[Option<bool>]) -> Self {
        let mut in_a_row = vec![false; self.costs.len()];
        for literal in self.rows.pattern.nonzeros() {
            in_a_row[literal.variable()] = true;
        }
        if !in_a_row.contains(&false) {
            return self;
        }
        let mut numbers = vec![0_u32; self.costs.len()];
        let mut count = 0;
        for (variable, number) in numbers.iter_mut().enumerate() {
            let (cost, original) = (self.costs[variable], self.originals[variable]);
            if in_a_row[variable] {
                (self.costs[count], self.originals[count]) = (cost, original);
                *number = count as u32;
                count += 1;
            } else if values[variable].unwrap_or(cost < 0.0) {
                self.settled[original as usize] = true;
                self.offset = add_down(self.offset, cost);
            }
        }
        self.costs.truncate(count);
        self.originals.truncate(count);
        for literal in &mut self.rows.pattern.literals {
            *literal = literal.renamed(numbers[literal.variable()] as usize);
        }
        self
    }

    /// Numbers the variables anew: `order` lists them from first to last. Rows follow their variables.
    pub(crate) fn reorder(&mut self, order: &[u32], limits: Limits<'_>) -> Result<(), Stop> {
        let mut numbers = vec![0; order.len()];
        for (number, &variable) in (0_u32..).zip(order) {
            numbers[variable as usize] = number;
        }
        for literal in &mut self.rows.pattern.literals {
            *literal = literal.renamed(numbers[literal.variable()] as usize);
        }
        self.costs = Vec::from_iter(order.iter().map(|&old| self.costs[old as usize]));
        self.originals = Vec::from_iter(order.iter().map(|&old| self.originals[old as usize]));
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

    /// How finely the free variables' costs, as the model gives them, can add up.
    pub(crate) fn resolution(&self, model: &Model) -> Resolution {
        let costs = model.costs();
        Resolution::new((self.originals.iter()).map(|&original| costs[original as usize]))
    }

    /// Extends values of the free variables to all of the model's.
    pub(crate) fn restore(&self, values: &[bool]) -> Vec<f64> {
        let mut restored: Vec<f64> = self.settled.iter().map(|&value| value.into()).collect();
        for (&original, &value) in self.originals.iter().zip(values) {
            restored[original as usize] = value.into();
        }
        for &(variable, value) in &self.multiples {
            restored[variable.index()] = value;
        }
        restored
    }
}
