//! Probing: propagates both values of each column, and fixes what follows either way.

use crate::presolve::{NoProgram, fix};
use crate::program::{Literal, Program};
use crate::propagation::Propagator;
use crate::run::Limits;

/// Probing may visit `WORK_PER_NONZERO * nonzeros + LEAST_WORK` nonzeros.
const WORK_PER_NONZERO: u64 = 2;
const LEAST_WORK: u64 = 2_000_000;

pub(super) fn apply(program: Program, limits: Limits<'_>) -> Result<Program, NoProgram> {
    let literals = probe(&program, limits)?;
    fix(program, &literals, limits)
}

/// The literals whose complement propagation refutes, or that both values of a column force.
fn probe(program: &Program, limits: Limits<'_>) -> Result<Vec<Literal>, NoProgram> {
    let mut propagator = Propagator::new(&program.rows, program.costs.len(), limits)?;
    let budget = WORK_PER_NONZERO * program.rows.nonzero_count() as u64 + LEAST_WORK;
    propagator.propagate()?;
    for column in program.columns() {
        if propagator.work() > budget {
            break;
        }
        if propagator.domain().values()[column].is_some() {
            continue;
        }
        let (literal, start) = (
            Literal::new(column, true),
            propagator.domain().trail().len(),
        );
        let mut forced = vec![!literal];
        if propagator.assume([literal])? {
            forced = propagator.domain().trail()[start..].to_vec();
            propagator.undo(start);
            if propagator.assume([!literal])? {
                forced.retain(|&literal| propagator.domain().holds(literal));
            }
        }
        propagator.undo(start);
        if !propagator.assume(forced)? {
            return Err(NoProgram::Infeasible);
        }
    }
    Ok(propagator.domain().trail().to_vec())
}
