//! A program as a file states it. Only its end tells each variable's kind and bounds.

mod nonlinear;
mod unsupported;

use std::borrow::Cow;

use nonlinear::Nonlinear;
pub(super) use nonlinear::{Condition, Product};
pub(super) use unsupported::{Unsupported, infinite_cost};

use super::range::{Kind, Range};
use super::symbols::{BATCH, Symbols};
use crate::file::{Cause, Fault};
use crate::io::words::Word;
use crate::model::memory::Budget;
use crate::model::{Bounds, Model, Sense, Terms, Variable};
use crate::numerics::decimal;

/// Offsets say where in the file a thing first appears.
pub(super) struct Draft<'a> {
    pub(super) sense: Sense,
    pub(super) constant: f64,
    pub(super) columns: Vec<Column<'a>>,
    pub(super) symbols: Symbols<'a>,
    /// The names of the last terms, which are looked up in batches.
    unresolved: Vec<Word<'a>>,
    pub(super) rows: Vec<Row<'a>>,
    /// The unresolved terms have their coefficients here, but no variables yet.
    pub(super) terms: Terms,
    nonlinear: Nonlinear<'a>,
    budget: Budget,
    /// The length of the file.
    length: usize,
}

pub(super) struct Column<'a> {
    pub(super) name: Cow<'a, str>,
    offset: usize,
    pub(super) cost: f64,
    pub(super) range: Range,
}

pub(super) struct Row<'a> {
    name: &'a str,
    offset: usize,
    pub(super) bounds: Bounds,
    /// Where its terms end.
    pub(super) end: usize,
}

impl<'a> Draft<'a> {
    pub(super) fn new(text: &'a str, budget: Budget) -> Self {
        Self {
            sense: Sense::Minimize,
            constant: 0.0,
            columns: Vec::new(),
            symbols: Symbols::default(),
            unresolved: Vec::new(),
            rows: Vec::new(),
            terms: Terms::default(),
            nonlinear: Nonlinear::default(),
            budget,
            length: text.len(),
        }
    }

    /// The variable of this name. A new one is continuous, and 0 or more.
    #[inline]
    pub(super) fn variable(&mut self, name: &'a str, offset: usize) -> Variable {
        let index = self.symbols.number(name);
        self.numbered(index, name, offset)
    }

    #[inline]
    fn numbered(&mut self, index: usize, name: &'a str, offset: usize) -> Variable {
        if index == self.columns.len() {
            self.push_column(name.into(), offset);
        }
        // `require_room` keeps the count within 31 bits.
        Variable(index as u32)
    }

    /// Adds a binary column that no name in the file stands for.
    pub(super) fn add_binary(&mut self, name: String, offset: usize) -> Variable {
        let index = self.columns.len();
        self.symbols.skip();
        self.push_column(name.into(), offset);
        self.columns[index].range.kind = Kind::Binary;
        Variable(index as u32)
    }

    fn push_column(&mut self, name: Cow<'a, str>, offset: usize) {
        self.columns.push(Column {
            name,
            offset,
            cost: 0.0,
            range: Range::default(),
        });
    }

    /// Adds a term to the next row. Its column may not exist before [`Draft::resolve`].
    #[inline(always)]
    pub(super) fn push_term(&mut self, name: Word<'a>, coefficient: f64) -> Result<(), Fault> {
        self.terms.coefficients.push(coefficient);
        self.unresolved.push(name);
        if self.unresolved.len() < BATCH {
            return Ok(());
        }
        self.resolve();
        self.require_room(0, name.offset)
    }

    pub(super) fn resolve(&mut self) {
        if self.unresolved.is_empty() {
            return;
        }
        let mut unresolved = std::mem::take(&mut self.unresolved);
        let guesses = self.symbols.guess(unresolved.iter().map(|name| name.text));
        for (name, &guess) in unresolved.iter().zip(&guesses) {
            let index = self.symbols.confirm(name.text, guess);
            let variable = self.numbered(index, name.text, name.offset);
            self.terms.variables.push(variable);
        }
        unresolved.clear();
        self.unresolved = unresolved;
    }

    /// Makes costs of the terms that were pushed before any row.
    pub(super) fn set_objective_from_terms(&mut self, sense: Sense, constant: f64) {
        self.resolve();
        (self.sense, self.constant) = (sense, constant);
        let Terms {
            variables,
            coefficients,
        } = &mut self.terms;
        for (variable, cost) in variables.drain(..).zip(coefficients.drain(..)) {
            self.columns[variable.index()].add_cost(cost);
        }
    }

    #[inline(always)]
    pub(super) fn range(&mut self, name: &'a str, offset: usize) -> &mut Range {
        let variable = self.variable(name, offset);
        &mut self.columns[variable.index()].range
    }

    pub(super) fn has_column(&self, name: &str) -> bool {
        self.symbols.get(name).is_some()
    }

    pub(super) fn range_of(&self, name: &str) -> Option<Range> {
        Some(self.columns[self.symbols.get(name)?].range)
    }

    /// Whether the variable is in a product or a set, or switches a row.
    pub(super) fn is_in_nonlinear_part(&self, variable: Variable) -> bool {
        self.nonlinear.holds(variable)
    }

    /// Replaces the last column by a constant, if it has this name, is fixed to 1 and has only a cost.
    pub(super) fn fold_into_constant(&mut self, name: &str) {
        let last = Variable(self.columns.len().saturating_sub(1) as u32);
        let is_constant = |column: &mut Column<'_>| {
            let range = column.range;
            column.name == name
                && (range.lower, range.upper, range.is_semi) == (1.0, 1.0, false)
                && !self.terms.variables.contains(&last)
                && !self.nonlinear.holds(last)
        };
        if let Some(column) = self.columns.pop_if(is_constant) {
            self.constant = decimal::add(self.constant, column.cost);
        }
    }

    pub(super) fn add_cost(&mut self, variable: Variable, cost: f64) {
        self.columns[variable.index()].add_cost(cost);
    }

    pub(super) fn set_objective(&mut self, sense: Sense, terms: &[(Variable, f64)], constant: f64) {
        (self.sense, self.constant) = (sense, constant);
        for &(variable, cost) in terms {
            self.add_cost(variable, cost);
        }
    }

    pub(super) fn add_row(
        &mut self,
        name: &'a str,
        offset: usize,
        terms: &[(Variable, f64)],
        bounds: Bounds,
    ) {
        self.terms.extend(terms.iter().copied());
        self.rows.push(Row {
            name,
            offset,
            bounds,
            end: self.terms.len(),
        });
    }

    /// Gives the rows, which have no terms yet, their entries: a row's index, a variable, a number.
    pub(super) fn set_matrix(&mut self, entries: &[(u32, Variable, f64)]) {
        let mut places = vec![0; self.rows.len()];
        entries
            .iter()
            .for_each(|entry| places[entry.0 as usize] += 1);
        let mut end = 0;
        for (row, place) in self.rows.iter_mut().zip(&mut places) {
            (*place, end) = (end, end + *place);
            row.end = end;
        }
        let Terms {
            variables,
            coefficients,
        } = &mut self.terms;
        (*variables, *coefficients) = (vec![Variable(0); end], vec![0.0; end]);
        for &(row, variable, coefficient) in entries {
            let place = &mut places[row as usize];
            (variables[*place], coefficients[*place]) = (variable, coefficient);
            *place += 1;
        }
    }

    /// Fails once the draft passes the memory limit, with the terms that the parser still holds.
    /// The estimate takes the rest of the file, after `offset`, to be like the start.
    #[inline]
    pub(super) fn require_room(&self, pending: usize, offset: usize) -> Result<(), Fault> {
        let size = (self.terms.len() + pending)
            .max(self.columns.len())
            .max(self.rows.len());
        if size as u64 <= self.budget.nonzeros() {
            return Ok(());
        }
        let whole = size as f64 * (self.length as f64 / offset.max(1) as f64).max(1.0);
        Ok(self
            .budget
            .require_nonzeros(whole as u64)
            .map_err(Cause::from)?)
    }

    pub(super) fn into_model(mut self) -> Result<Model, Fault> {
        self.symbols = Symbols::default();
        self.require_room(0, self.length)?;
        let mut model = Model::new(self.sense);
        model.reserve_variables(self.columns.len());
        (model.set_constant(self.constant)).map_err(|error| Fault::at(0, error))?;
        for column in &self.columns {
            (column.range.add_to(&mut model, &column.name, column.cost))
                .map_err(|error| Fault::at(column.offset, error))?;
        }
        let marked = self.nonlinear.take_rows(&mut self.rows, &mut self.terms);
        let rows = self.rows.iter().map(|row| (row.name, row.end, row.bounds));
        let mut model = (model.with_rows(self.terms, rows))
            .map_err(|(row, error)| Fault::at(self.rows[row].offset, error))?;
        self.nonlinear.add_to(&mut model, marked)?;
        Ok(model)
    }
}

impl Column<'_> {
    #[inline]
    fn add_cost(&mut self, cost: f64) {
        self.cost = decimal::add(self.cost, cost);
    }
}
