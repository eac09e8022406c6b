//! Fixes columns, and substitutes their values into the rows.
//!
//! Invariant: every solution that agrees with the fixings stays, up to the values of columns in no row.

use super::NoProgram;
use super::normalise::Normaliser;
use crate::program::{Literal, Program, RowId, Rows, Shape};
use crate::propagation::Propagator;
use crate::run::Limits;

/// Hands the normaliser at most one row in place of the given one.
pub(super) trait Edit:
    FnMut(&Rows, RowId, &mut Normaliser) -> Result<(), NoProgram>
{
}

impl<F: FnMut(&Rows, RowId, &mut Normaliser) -> Result<(), NoProgram>> Edit for F {}

/// The subproblem in which columns take these values. Its original columns are those of `program`.
pub(crate) fn restrict(
    program: &Program,
    values: &[Option<bool>],
    limits: Limits<'_>,
) -> Result<Program, NoProgram> {
    let (rows, kept) = rewritten(&program.rows, limits, substitution(values))?;
    let origins = kept.into_iter().map(RowId::as_original).collect();
    let (costs, upper_bound) = (program.costs.clone(), program.trivial_upper_bound);
    let mut rest =
        Program::new(rows, costs, program.offset, upper_bound, values).with_origins(origins);
    rest.inherit_integers(|original| program.integer_of(original.in_parent()));
    fix(rest, &[], limits)
}

/// Fixes these literals and propagates, until no row forces a literal. The original columns stay the
/// same.
pub(crate) fn fix(
    mut program: Program,
    mut literals: &[Literal],
    limits: Limits<'_>,
) -> Result<Program, NoProgram> {
    while !literals.is_empty() || program.rows.shapes().iter().any(Shape::forces_a_literal) {
        let mut propagator = Propagator::new(&program.rows, program.costs.len(), limits)?;
        if !propagator.assume(std::mem::take(&mut literals).iter().copied())? {
            return Err(NoProgram::Infeasible);
        }
        let values = propagator.domain().values().to_vec();
        drop(propagator);
        rewrite(&mut program, limits, substitution(&values))?;
        program = program.compact(&values);
    }
    Ok(program)
}

pub(super) fn rewrite(
    program: &mut Program,
    limits: Limits<'_>,
    edit: impl Edit,
) -> Result<(), NoProgram> {
    let (rows, kept) = rewritten(&program.rows, limits, edit)?;
    program.replace_rows(rows, &kept);
    Ok(())
}

/// The edited rows, and the old row that each came from.
fn rewritten(
    rows: &Rows,
    limits: Limits<'_>,
    mut edit: impl Edit,
) -> Result<(Rows, Vec<RowId>), NoProgram> {
    let (mut normaliser, mut kept, mut poller) =
        (Normaliser::default(), Vec::new(), limits.poller());
    for row in rows.ids() {
        poller.count(rows.span(row).len())?;
        edit(rows, row, &mut normaliser)?;
        kept.resize(normaliser.len(), row);
    }
    Ok((normaliser.finish(), kept))
}

fn substitution(values: &[Option<bool>]) -> impl Edit {
    |rows: &Rows, row: RowId, normaliser: &mut Normaliser| {
        let (lower, upper) = rows.bounds(row);
        let mut constant = 0;
        for (literal, weight) in rows.terms(row) {
            match values[literal.column()] {
                None => normaliser.add_term(literal, weight, None),
                Some(value) => constant += i128::from(value == literal.value()) * weight,
            }
        }
        normaliser.end_row(lower - constant, upper - constant)
    }
}
