//! Aggregates columns that rows of two literals make equal or complementary.

use minmarg_kernels::Form;

use crate::numerics::rounding::add_down;
use crate::presolve::restriction::rewrite;
use crate::presolve::{NoProgram, fix};
use crate::program::{ColumnId, Id, Literal, Program, Substitution};
use crate::run::Limits;
use crate::union_find::UnionFind;

/// Keeps one column of each set that rows of two literals make equal or complementary.
pub(super) fn apply(mut program: Program, limits: Limits<'_>) -> Result<Program, NoProgram> {
    let Some(substitutions) = representatives(&program) else {
        return Ok(program);
    };
    merge_costs(&mut program, &substitutions);
    program.rename(&substitutions);
    merge_repeated_terms(&mut program, limits)?;
    let free = vec![None; substitutions.len()];
    fix(program.compact(&free), &[], limits)
}

/// For each column, an equal literal of the column that stays. `None` if no row makes two columns equivalent.
fn representatives(program: &Program) -> Option<Vec<Substitution>> {
    let rows = &program.rows;
    let mut pairs = rows
        .ids()
        .filter(|&row| rows.form(row) == Form::ExactlyOne && rows.span(row).len() == 2)
        .peekable();
    pairs.peek()?;
    let mut classes = UnionFind::new(program.costs.len());
    for literals in pairs.map(|row| rows.literals(row)) {
        // A contradiction joins nothing. Rewriting its row then detects the infeasibility.
        classes.union(
            literals[0].column().index(),
            literals[1].column().index(),
            literals[0].value() == literals[1].value(),
        );
    }
    let representative = |column: ColumnId| {
        let (root, is_opposite) = classes.find(column.index());
        Literal::new(ColumnId::new(root), !is_opposite)
    };
    let literals = program.columns().map(representative);
    Some(literals.map(Substitution::Free).collect())
}

/// Moves each column's cost to its representative.
fn merge_costs(program: &mut Program, substitutions: &[Substitution]) {
    for (column, substitution) in program.columns().zip(substitutions) {
        if let Substitution::Free(representative) = *substitution
            && representative.column() != column
        {
            let mut cost = std::mem::take(&mut program.costs[column]);
            if !representative.value() {
                program.offset = add_down(program.offset, cost);
                cost = -cost;
            }
            let sum = &mut program.costs[representative.column()];
            *sum = add_down(*sum, cost);
        }
    }
}

fn merge_repeated_terms(program: &mut Program, limits: Limits<'_>) -> Result<(), NoProgram> {
    let mut terms: Vec<(ColumnId, i128)> = Vec::new();
    rewrite(program, limits, |rows, row, normaliser| {
        let (lower, upper) = rows.bounds(row);
        let mut constant = 0;
        terms.clear();
        terms.extend(rows.terms(row).map(|(literal, weight)| {
            constant += if literal.value() { 0 } else { weight };
            let sign = if literal.value() { 1 } else { -1 };
            (literal.column(), sign * weight)
        }));
        terms.sort_unstable_by_key(|term| term.0);
        for same in terms.chunk_by(|a, b| a.0 == b.0) {
            let weight = same.iter().map(|term| term.1).sum();
            normaliser.add_term(Literal::new(same[0].0, true), weight, None);
        }
        normaliser.end_row(lower - constant, upper - constant)
    })
}
