//! Dual fixing: a column is fixed in a direction that no row locks and that does not raise the cost.

use crate::presolve::{NoProgram, fix};
use crate::program::{ColumnId, Literal, PerColumn, Program};
use crate::run::Limits;

pub(super) fn apply(program: Program, limits: Limits<'_>) -> Result<Program, NoProgram> {
    let literals = dual_fixings(&program);
    fix(program, &literals, limits)
}

/// The literals that have no lock, and cost no more than their complements.
fn dual_fixings(program: &Program) -> Vec<Literal> {
    let rows = &program.rows;
    let mut is_locked = PerColumn::filled([false; 2], program.costs.len());
    for row in rows.ids() {
        let (lower, upper) = rows.bounds(row);
        let has_upper = upper < rows.total(row);
        for literal in rows.literals(row) {
            is_locked[literal.column()][usize::from(literal.value())] |= has_upper;
            is_locked[literal.column()][usize::from(!literal.value())] |= lower > 0;
        }
    }
    let fixing = |(column, (is_locked, &cost)): (ColumnId, (&[bool; 2], &f64))| match is_locked {
        [false, _] if cost >= 0.0 => Some(Literal::new(column, false)),
        [_, false] if cost <= 0.0 => Some(Literal::new(column, true)),
        _ => None,
    };
    Vec::from_iter((program.columns().zip(is_locked.iter().zip(&program.costs))).filter_map(fixing))
}
