//! A linear program as a file states it. Only its end tells whether it is a 0-1 program.

use std::borrow::Cow;

use super::implied::{self, Domain, Kind, Range};
use super::symbols::{BATCH, Symbols};
use crate::io::error::{Cause, Fault, quote};
use crate::model::decimal;
use crate::model::memory::Budget;
use crate::model::{Bounds, Model, Sense, Variable};

/// Offsets say where in the file a thing first appears.
pub(super) struct Draft<'a> {
    pub(super) sense: Sense,
    pub(super) constant: f64,
    pub(super) columns: Vec<Column<'a>>,
    pub(super) symbols: Symbols<'a>,
    /// The names of the last terms, which are looked up in batches, and their offsets.
    unresolved: Vec<(&'a str, usize)>,
    pub(super) rows: Vec<Row<'a>>,
    terms: Vec<(Variable, f64)>,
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
    end: usize,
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
            terms: Vec::new(),
            budget,
            length: text.len(),
        }
    }

    /// The variable of this name. A new one is continuous, and 0 or more.
    pub(super) fn variable(&mut self, name: &'a str, offset: usize) -> Variable {
        let index = self.symbols.number(name);
        if index == self.columns.len() {
            self.push_column(name.into(), offset);
        }
        // `require_room` keeps the count within 31 bits.
        Variable(index as u32)
    }

    /// Adds a column that no name in the file stands for.
    pub(super) fn add_column(&mut self, name: String, offset: usize) -> Variable {
        self.symbols.skip();
        self.push_column(name.into(), offset);
        Variable((self.columns.len() - 1) as u32)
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
    #[inline]
    pub(super) fn push_term(&mut self, name: &'a str, offset: usize, coefficient: f64) {
        self.terms.push((Variable(0), coefficient));
        self.unresolved.push((name, offset));
        if self.unresolved.len() == BATCH {
            self.resolve();
        }
    }

    pub(super) fn resolve(&mut self) {
        let mut unresolved = std::mem::take(&mut self.unresolved);
        self.symbols.warm(unresolved.iter().map(|term| term.0));
        for (at, (name, offset)) in
            (self.terms.len() - unresolved.len()..).zip(unresolved.drain(..))
        {
            self.terms[at].0 = self.variable(name, offset);
        }
        self.unresolved = unresolved;
    }

    /// Makes costs of the terms that were pushed before any row.
    pub(super) fn set_objective_from_terms(&mut self, sense: Sense, constant: f64) {
        self.resolve();
        let mut terms = std::mem::take(&mut self.terms);
        self.set_objective(sense, &terms, constant);
        terms.clear();
        self.terms = terms;
    }

    pub(super) fn range(&mut self, name: &'a str, offset: usize) -> &mut Range {
        let variable = self.variable(name, offset);
        &mut self.columns[variable.index()].range
    }

    pub(super) fn kind_of(&self, name: &str) -> Option<Kind> {
        Some(self.columns[self.symbols.get(name)?].range.kind)
    }

    pub(super) fn add_cost(&mut self, variable: Variable, cost: f64) {
        let column = &mut self.columns[variable.index()];
        column.cost = decimal::add(column.cost, cost);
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
        self.terms.extend_from_slice(terms);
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
        self.terms = vec![(Variable(0), 0.0); end];
        for &(row, variable, coefficient) in entries {
            let place = &mut places[row as usize];
            self.terms[*place] = (variable, coefficient);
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
        self.infer_bounds();
        let mut model = Model::new(self.sense);
        let mut contradictions = Vec::new();
        (model.set_constant(self.constant)).map_err(|error| Fault::at(0, error))?;
        for column in &self.columns {
            let domain = column.range.domain().ok_or_else(|| column.refusal())?;
            let variable = match domain {
                Domain::Fixed(value) => model.add_fixed(&column.name, column.cost, value),
                Domain::Binary | Domain::Empty(_) => model.add_binary(&column.name, column.cost),
            };
            let variable = variable.map_err(|error| Fault::at(column.offset, error))?;
            if let Domain::Empty(bounds) = domain {
                contradictions.push((column, variable, bounds));
            }
        }
        for (row, terms) in self.rows_with_terms() {
            (model.add_row(row.name, terms.iter().copied(), row.bounds))
                .map_err(|error| Fault::at(row.offset, error))?;
        }
        for (column, variable, bounds) in contradictions {
            let name = format!("bounds_of_{}", column.name);
            (model.add_row(&name, [(variable, 1.0)], bounds))
                .map_err(|error| Fault::at(column.offset, error))?;
        }
        Ok(model)
    }

    /// Lets the rows stand in for the bounds that a column lacks. The rows stay.
    fn infer_bounds(&mut self) {
        let is_open = |column: &Column<'_>| column.range.domain().is_none();
        if self.columns.iter().any(is_open) {
            let rows: Vec<_> = (self
                .rows_with_terms()
                .map(|(row, terms)| (terms, row.bounds)))
            .collect();
            let mut ranges: Vec<Range> = self.columns.iter().map(|column| column.range).collect();
            implied::tighten(&mut ranges, &rows);
            for (column, range) in self.columns.iter_mut().zip(ranges) {
                if is_open(column) && range.domain().is_some() {
                    column.range = range;
                }
            }
        }
    }

    fn rows_with_terms(&self) -> impl Iterator<Item = (&Row<'a>, &[(Variable, f64)])> {
        let starts = [0].into_iter().chain(self.rows.iter().map(|row| row.end));
        (self.rows.iter().zip(starts)).map(|(row, start)| (row, &self.terms[start..row.end]))
    }
}

impl Column<'_> {
    fn refusal(&self) -> Fault {
        let Range { kind, lower, upper } = self.range;
        let kind = match kind {
            Kind::Continuous => "continuous",
            Kind::Integer | Kind::Binary => "a general integer",
        };
        let message = format!(
            "variable {} is {kind} in [{lower}, {upper}]; \
             only binary variables and fixed ones are supported",
            quote(&self.name)
        );
        Fault::unsupported(self.offset, message)
    }
}
