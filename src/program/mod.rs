//! The internal problem: a minimisation over 0-1 columns with rows in normal form, and its postsolve.
//!
//! Invariant: if the original problem has a solution, postsolve maps an optimum of the program to an
//! optimum of it. No row is redundant by its activity bounds or forces a literal by its weight, and each
//! column is in a row.

mod columns;
mod index;
mod literal;
mod pattern;
mod postsolve;
mod rows;
mod wire;

use std::cmp::Reverse;
use std::sync::Arc;

pub(crate) use columns::{Columns, Occurrence};
pub(crate) use index::{
    ColumnId, Id, IdVec, OriginalColumn, OriginalRow, PerColumn, PerRow, RowId, ids,
};
pub(crate) use literal::{Literal, OriginalLiteral};
pub(crate) use pattern::Pattern;
pub(crate) use postsolve::{Postsolve, Substitution};
pub(crate) use rows::{Rows, Shape, ShapeTable};

use crate::numerics::rounding::add_down;
use crate::run::{Limits, Stop};

#[derive(Clone)]
pub(crate) struct Program {
    pub(crate) rows: Arc<Rows>,
    /// Rounded down: `offset + costs · x` is never above the model's objective value.
    pub(crate) costs: Vec<f64>,
    pub(crate) offset: f64,
    /// No solution of the model costs more, so a bound above it proves infeasibility.
    pub(crate) trivial_upper_bound: f64,
    /// For each column that is a bit of an integer variable, that variable. An integer's heavier bits
    /// come first. The list is empty in a program without integers.
    pub(crate) integers: Vec<Option<u32>>,
    pub(crate) postsolve: Postsolve,
}

impl Program {
    /// The given columns and rows become the original ones. A column with a value must be in no row.
    pub(crate) fn new(
        rows: Rows,
        costs: Vec<f64>,
        offset: f64,
        trivial_upper_bound: f64,
        values: &[Option<bool>],
    ) -> Self {
        let identity = |column: ColumnId| Substitution::Free(Literal::new(column, true));
        let program = Self {
            integers: Vec::new(),
            postsolve: Postsolve {
                substitutions: ids(costs.len()).map(identity).collect(),
                origins: ids(rows.len()).collect(),
            },
            rows: Arc::new(rows),
            costs,
            offset,
            trivial_upper_bound,
        };
        program.compact(values)
    }

    /// A program without a postsolve map. The rows must force no literal.
    pub(crate) fn without_originals(rows: Rows, costs: Vec<f64>) -> Self {
        Self {
            rows: Arc::new(rows),
            costs,
            offset: 0.0,
            trivial_upper_bound: f64::INFINITY,
            integers: Vec::new(),
            postsolve: Postsolve::default(),
        }
    }

    #[inline]
    pub(crate) fn columns(
        &self,
    ) -> impl DoubleEndedIterator<Item = ColumnId> + ExactSizeIterator + Clone + use<> {
        ids(self.costs.len())
    }

    /// The integer that this column is a bit of, if any.
    #[inline]
    pub(crate) fn integer_of(&self, column: ColumnId) -> Option<u32> {
        self.integers.get(column.index()).copied().flatten()
    }

    pub(crate) fn with_origins(mut self, origins: PerRow<OriginalRow>) -> Self {
        self.postsolve.origins = origins;
        self
    }

    /// Takes new costs, a new constant and new fixings, all by original column. Returns the fixings as
    /// literals of the program, or `None` if they contradict presolve's. No rule may have merged
    /// columns.
    pub(crate) fn set_costs(
        &mut self,
        costs: impl Iterator<Item = f64>,
        constant: f64,
        values: &[Option<bool>],
    ) -> Option<Vec<Literal>> {
        let mut fixings = Vec::new();
        self.offset = constant;
        for ((substitution, cost), &value) in self
            .postsolve
            .substitutions
            .iter_mut()
            .zip(costs)
            .zip(values)
        {
            match *substitution {
                Substitution::Free(literal) => {
                    self.costs[literal.column()] = cost;
                    fixings.extend(value.map(|value| literal.signed(value)));
                    continue;
                }
                Substitution::Fixed(fixed) if value == Some(!fixed) => return None,
                Substitution::Fixed(_) => {}
                Substitution::Chosen(..) => {
                    *substitution = Substitution::Chosen(value.unwrap_or(cost < 0.0), 0.0)
                }
            }
            if substitution.holds(&[]) {
                self.offset = add_down(self.offset, cost);
            }
        }
        Some(fixings)
    }

    /// Fills `integers` from the integer variable that each original column is a bit of.
    pub(crate) fn inherit_integers(&mut self, integer_of: impl Fn(OriginalColumn) -> Option<u32>) {
        for (original, substitution) in self.postsolve.substitutions.entries() {
            if let Some((literal, integer)) = substitution.literal().zip(integer_of(original)) {
                self.integers.resize(self.costs.len(), None);
                self.integers[literal.column()] = Some(integer);
            }
        }
    }

    /// Replaces the rows. `kept` gives the old row that each new row came from.
    pub(crate) fn replace_rows(&mut self, rows: Rows, kept: &[RowId]) {
        let origins = &mut self.postsolve.origins;
        *origins = PerRow::from_iter(kept.iter().map(|&row| origins[row]));
        self.rows = Arc::new(rows);
    }

    /// Removes the empty columns, each at its given value, or else at its cheaper value.
    pub(crate) fn compact(mut self, values: &[Option<bool>]) -> Self {
        let mut in_a_row = vec![false; self.costs.len()];
        for literal in self.rows.pattern.nonzeros() {
            in_a_row[literal.column()] = true;
        }
        if !in_a_row.contains(&false) {
            return self;
        }
        let (mut costs, columns) = (Vec::new(), self.columns());
        let substitution = |(column, &cost): (ColumnId, &f64)| {
            if in_a_row[column] {
                costs.push(cost);
                return Substitution::Free(Literal::new(ColumnId::new(costs.len() - 1), true));
            }
            if values[column].unwrap_or(cost < 0.0) {
                self.offset = add_down(self.offset, cost);
            }
            let saving = (cost.abs() as f32).next_down().max(0.0);
            values[column].map_or(
                Substitution::Chosen(cost < 0.0, saving),
                Substitution::Fixed,
            )
        };
        let substitutions = Vec::from_iter(columns.zip(&self.costs).map(substitution));
        self.costs = costs;
        let mut stays = in_a_row.into_iter();
        self.integers.retain(|_| stays.next() == Some(true));
        self.rename(&substitutions);
        self
    }

    /// Replaces each column by its substitution, in the rows and in the postsolve map.
    pub(crate) fn rename(&mut self, substitutions: &[Substitution]) {
        for literal in &mut Arc::make_mut(&mut self.rows).pattern.literals {
            if let Substitution::Free(new) = substitutions[literal.column()].of(literal.value()) {
                *literal = new;
            }
        }
        for substitution in self.postsolve.substitutions.iter_mut() {
            if let Substitution::Free(literal) = *substitution {
                *substitution = substitutions[literal.column()].of(literal.value());
            }
        }
    }

    /// Permutes the columns into `order`, and sorts the rows by their first column.
    pub(crate) fn reorder(&mut self, order: &[ColumnId], limits: Limits<'_>) -> Result<(), Stop> {
        let mut substitutions = vec![Substitution::Fixed(false); order.len()];
        for (number, &column) in self.columns().zip(order) {
            substitutions[column] = Substitution::Free(Literal::new(number, true));
        }
        self.rename(&substitutions);
        self.integers = Vec::from_iter(
            order
                .iter()
                .filter_map(|&old| self.integers.get(old.index()).copied()),
        );
        self.costs = Vec::from_iter(order.iter().map(|&old| self.costs[old]));
        let first = |row: RowId| self.rows.literals(row).iter().map(|at| at.column()).min();
        let mut rows = Vec::from_iter(self.rows.ids().map(|row| (first(row), row)));
        rows.sort_unstable();
        self.postsolve.origins =
            PerRow::from_iter(rows.iter().map(|&(_, row)| self.postsolve.origins[row]));
        let key = |&(literal, weight): &(Literal, i128)| (Reverse(weight), literal.column());
        self.rows =
            Arc::new((self.rows).rearranged(rows.into_iter().map(|(_, row)| row), key, limits)?);
        Ok(())
    }

    /// The safe bound that ignores all rows: `offset + Σ min(c_j, 0)`.
    pub(crate) fn trivial_lower_bound(&self) -> f64 {
        let negative = self.costs.iter().filter(|&&cost| cost < 0.0);
        negative.fold(self.offset, |sum, &cost| add_down(sum, cost))
    }

    /// A point's objective value, never above the model's.
    pub(crate) fn cost(&self, values: &[bool]) -> f64 {
        let chosen = self.costs.iter().zip(values).filter(|term| *term.1);
        chosen.fold(self.offset, |sum, term| add_down(sum, *term.0))
    }

    pub(crate) fn is_solution(&self, values: &[bool]) -> bool {
        self.rows
            .ids()
            .all(|row| self.rows.allows(row, self.rows.activity(row, values)))
    }

    /// Each column's original column. No rule may have merged columns.
    pub(crate) fn original_columns(&self) -> PerColumn<OriginalColumn> {
        let mut originals = PerColumn::filled(OriginalColumn::default(), self.costs.len());
        for (original, substitution) in self.postsolve.substitutions.entries() {
            substitution
                .literal()
                .into_iter()
                .for_each(|literal| originals[literal.column()] = original);
        }
        originals
    }
}
