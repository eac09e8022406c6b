//! The independent parts of a program, as models of their own (Gamrath, Koch, Martin, Miltenberger and Weninger,
//! "Progress in presolving for mixed integer programming", 2015, section 5). One tree for all would take the product
//! of their nodes.

use rustc_hash::FxHashMap;

use super::program::MixedProgram;
use crate::model::{Bounds, Model, Sense};
use crate::union_find::UnionFind;

/// Columns that share no constraint with any others, and their rows.
#[derive(Default)]
pub(super) struct Part {
    pub(super) columns: Vec<usize>,
    rows: Vec<usize>,
}

/// The parts with integers, the smallest first. Those with indicators or symmetry constraints are left to the main
/// search, and so is the largest if there are none such.
pub(super) fn lesser_parts(program: &MixedProgram) -> Vec<Part> {
    let (rows, mut sets) = (
        &program.problem.rows,
        UnionFind::new(program.column_count()),
    );
    let first = |row: usize| rows.line(row).next().map_or(0, |term| term.0);
    for row in 0..rows.line_count() {
        rows.line(row)
            .for_each(|term| _ = sets.union(first(row), term.0, false));
    }
    let pairs = program.orders.iter().flatten().copied();
    let tied = Vec::from_iter(
        pairs
            .chain(program.indicators.iter().map(|at| [at.binary, at.column]))
            .flatten(),
    );
    let mut parts = FxHashMap::<usize, Part>::default();
    for column in 0..program.column_count() {
        parts
            .entry(sets.find(column).0)
            .or_default()
            .columns
            .push(column);
    }
    for row in 0..rows.line_count() {
        parts
            .entry(sets.find(first(row)).0)
            .or_default()
            .rows
            .push(row);
    }
    let count = parts.len();
    for column in tied {
        parts.remove(&sets.find(column).0);
    }
    let has_only_rows = parts.len() == count;
    let is_integer = |&column: &usize| program.kinds[column].is_integer();
    let mut parts = Vec::from_iter(
        parts
            .into_values()
            .filter(|part| part.columns.iter().any(is_integer)),
    );
    parts.sort_unstable_by_key(|part| (part.columns.len(), part.columns[0]));
    parts.pop_if(|_| has_only_rows);
    parts
}

impl Part {
    /// `None` if it has a continuous column, or a number that a model would not take as it is.
    pub(super) fn model(&self, program: &MixedProgram) -> Option<Model> {
        let (problem, mut model) = (&program.problem, Model::new(Sense::Minimize));
        let is_exact = |number: f64| number.is_infinite() || number.abs() < 1e14;
        let mut variables = FxHashMap::default();
        for &column in &self.columns {
            let (lower, upper) = (problem.lower[column], problem.upper[column]);
            (program.kinds[column].is_integer() && is_exact(lower) && is_exact(upper))
                .then_some(())?;
            variables.insert(
                column,
                model
                    .add_integer("", problem.costs[column], Bounds::between(lower, upper))
                    .ok()?,
            );
        }
        for &row in &self.rows {
            let ((lower, upper), line) = (program.sides(row), problem.rows.line(row));
            line.clone()
                .map(|term| term.1)
                .chain([lower, upper])
                .all(is_exact)
                .then_some(())?;
            let terms = line.map(|(column, entry)| (variables[&column], entry));
            model
                .add_row("", terms, Bounds::between(lower, upper))
                .ok()?;
        }
        Some(model)
    }
}
