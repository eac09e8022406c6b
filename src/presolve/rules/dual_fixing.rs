//! Dual fixing: a literal that costs no more than its complement and hurts no row is made true.

use crate::presolve::{NoProgram, fix};
use crate::program::{Literal, Program};
use crate::run::Limits;

pub(super) fn apply(program: Program, limits: Limits<'_>) -> Result<Program, NoProgram> {
    let literals = dual_fixings(&program);
    fix(program, &literals, limits)
}

/// The literals that cost no more than their complements, and hurt no row.
fn dual_fixings(program: &Program) -> Vec<Literal> {
    let rows = &program.rows;
    let mut hurts = vec![[false; 2]; program.costs.len()];
    for row in 0..rows.len() {
        let (lower, upper) = rows.bounds(row);
        let has_upper = upper < rows.total(row);
        for literal in rows.literals(row) {
            hurts[literal.variable()][usize::from(literal.value())] |= has_upper;
            hurts[literal.variable()][usize::from(!literal.value())] |= lower > 0;
        }
    }
    let harmless = |(variable, (hurts, &cost)): (usize, (&[bool; 2], &f64))| match hurts {
        [false, _] if cost >= 0.0 => Some(Literal::new(variable, false)),
        [_, false] if cost <= 0.0 => Some(Literal::new(variable, true)),
        _ => None,
    };
    Vec::from_iter((hurts.iter().zip(&program.costs).enumerate()).filter_map(harmless))
}
