//! Dual fixing: a literal that costs no more than its complement and hurts no row is made true.

use crate::presolve::{NoProgram, fix};
use crate::program::{ColumnId, Literal, PerColumn, Program};
use crate::run::Limits;

pub(super) fn apply(program: Program, limits: Limits<'_>) -> Result<Program, NoProgram> {
    let literals = dual_fixings(&program);
    fix(program, &literals, limits)
}

/// The literals that cost no more than their complements, and hurt no row.
fn dual_fixings(program: &Program) -> Vec<Literal> {
    let rows = &program.rows;
    let mut hurts = PerColumn::filled([false; 2], program.costs.len());
    for row in rows.ids() {
        let (lower, upper) = rows.bounds(row);
        let has_upper = upper < rows.total(row);
        for literal in rows.literals(row) {
            hurts[literal.column()][usize::from(literal.value())] |= has_upper;
            hurts[literal.column()][usize::from(!literal.value())] |= lower > 0;
        }
    }
    let harmless = |(variable, (hurts, &cost)): (ColumnId, (&[bool; 2], &f64))| match hurts {
        [false, _] if cost >= 0.0 => Some(Literal::new(variable, false)),
        [_, false] if cost <= 0.0 => Some(Literal::new(variable, true)),
        _ => None,
    };
    Vec::from_iter((program.columns().zip(hurts.iter().zip(&program.costs))).filter_map(harmless))
}
