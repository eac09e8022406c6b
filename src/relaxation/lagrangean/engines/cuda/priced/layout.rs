//! Builds the constraint matrix for the device, by rows and by columns, on all threads.

use std::ops::Range;

use minmarg_kernels::cuda::{PricedProgram, SparseLines};
use minmarg_kernels::{NEGATED, PricedLine};

use crate::program::{Id, RowId};
use crate::relaxation::lagrangean::EngineContext;
use crate::relaxation::lagrangean::engines::cuda::sparse_lines::{self, LineRun, fill};
use crate::relaxation::lagrangean::linear_row::LinearRow;
use crate::run::Stop;

pub(super) fn lay_out(context: &EngineContext<'_>) -> Result<PricedProgram, Stop> {
    let (rows, sides) = by_rows(context)?;
    let (columns, inverse_norms) = by_columns(context, &rows)?;
    Ok(PricedProgram {
        rows,
        columns,
        sides,
        inverse_norms,
    })
}

/// Lines with these starts, and with terms that are yet to be set.
fn unfilled(
    context: &EngineContext<'_>,
    starts: Vec<u32>,
    width: usize,
) -> Result<SparseLines, Stop> {
    let rows = &context.decomposition.program.rows;
    let is_weighted = rows.shapes().iter().any(|shape| shape.weights[0] != 1);
    sparse_lines::unfilled(
        starts,
        [rows.nonzero_count(), width],
        is_weighted,
        &context.workers,
        context.limits,
    )
}

/// The rows, and their sides.
fn by_rows(context: &EngineContext<'_>) -> Result<(SparseLines, Vec<[f32; 2]>), Stop> {
    let program = &context.decomposition.program;
    let rows = &program.rows;
    let ends = rows.ids().map(|row| rows.span(row).end as u32);
    let starts = [0].into_iter().chain(ends).collect();
    let mut matrix = unfilled(context, starts, program.costs.len())?;
    let (workers, limits) = (&context.workers, context.limits);
    let sides = fill(
        &mut matrix,
        workers,
        limits,
        |run: LineRun<'_, [f32; 2]>, _| {
            let mut poller = context.limits.poller();
            for (row, sides) in run.lines.map(RowId::new).zip(run.values) {
                let linear = LinearRow::new(rows, row);
                poller.count(linear.literals.len())?;
                *sides = linear.sides(rows, row).map(PricedLine::side);
                let places = rows.span(row).start - run.first_term..;
                for ((column, coefficient), place) in linear.terms().zip(places) {
                    run.indices[place] =
                        u32::from(column) | (NEGATED * u32::from(coefficient < 0.0));
                    if let Some(entry) = run.entries.get_mut(place) {
                        *entry = coefficient as f32;
                    }
                }
            }
            Ok(())
        },
    )?;
    Ok((matrix, sides))
}

/// The columns, and their inverse norms. Each thread reads all rows, and takes the terms of its own columns.
fn by_columns(
    context: &EngineContext<'_>,
    rows: &SparseLines,
) -> Result<(SparseLines, Vec<f32>), Stop> {
    let (workers, limits) = (&context.workers, context.limits);
    let mut starts = workers.filled(0_u32, rows.width + 1, limits)?;
    let length = rows.width.div_ceil(workers.count()).max(1);
    let counted = workers.map(
        starts[1..].chunks_mut(length).enumerate(),
        |_, (run, degrees)| {
            let columns = run * length..run * length + degrees.len();
            each_term(context, rows, columns, |_, column, _| degrees[column] += 1)
        },
    );
    Result::<(), _>::from_iter(counted)?;
    (0..rows.width).for_each(|column| starts[column + 1] += starts[column]);
    let mut matrix = unfilled(context, starts, rows.starts.len() - 1)?;
    let inverse_norms = fill(
        &mut matrix,
        workers,
        limits,
        |run: LineRun<'_, f32>, starts| {
            let mut next = starts[run.lines.clone()].to_vec();
            each_term(context, rows, run.lines, |row, column, term| {
                let place = next[column] as usize - run.first_term;
                next[column] += 1;
                run.indices[place] = row | (rows.indices[term] & NEGATED);
                run.values[column] += rows.entries.get(term).map_or(1.0, |&entry| {
                    run.entries[place] = entry;
                    entry.abs()
                });
            })?;
            (run.values.iter_mut()).for_each(|norm| *norm = norm.max(1e-6).recip());
            Ok(())
        },
    )?;
    Ok((matrix, inverse_norms))
}

/// Gives `visit` the row, the column counted from the first of these, and the place of each term in these columns.
fn each_term(
    context: &EngineContext<'_>,
    rows: &SparseLines,
    columns: Range<usize>,
    mut visit: impl FnMut(u32, usize, usize),
) -> Result<(), Stop> {
    let mut poller = context.limits.poller();
    for (row, ends) in (0..).zip(rows.starts.windows(2)) {
        let terms = ends[0] as usize..ends[1] as usize;
        poller.count(terms.len())?;
        for term in terms {
            let column = (rows.indices[term] & !NEGATED) as usize;
            if columns.contains(&column) {
                visit(row, column - columns.start, term);
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::presolve::{if_feasible, samples};
    use crate::relaxation::lagrangean::{BddOptions, Decomposition};
    use crate::run::{Limits, Workers};

    fn terms(matrix: &SparseLines) -> Vec<(usize, usize, f32)> {
        let term = |line: usize, place: usize| {
            let index = matrix.indices[place];
            let sign = if index & NEGATED == 0 { 1.0 } else { -1.0 };
            let entry = matrix.entries.get(place).copied().unwrap_or(sign);
            (line, (index & !NEGATED) as usize, entry)
        };
        (matrix.starts.windows(2).enumerate())
            .flat_map(|(line, ends)| (ends[0]..ends[1]).map(move |at| term(line, at as usize)))
            .collect()
    }

    #[test]
    fn any_number_of_threads_builds_the_rows_and_their_transpose() {
        let (limits, mut cases) = (Limits::none(), 0);
        for workers in [Workers::ONE, Workers::new(3, usize::MAX)] {
            for program in (0..30).filter_map(samples::program) {
                let built = Decomposition::new(program, BddOptions::linear(), &workers, limits);
                let Some(decomposition) = if_feasible(built).unwrap() else {
                    continue;
                };
                let own = lay_out(&EngineContext::new(&decomposition, &workers, limits)).unwrap();
                let rows = &decomposition.program.rows;
                let mut expected = Vec::from_iter(rows.ids().flat_map(|row| {
                    let terms = LinearRow::new(rows, row).terms();
                    terms.map(move |term| (row.index(), term.0.index(), term.1 as f32))
                }));
                assert_eq!(terms(&own.rows), expected);
                (expected.iter_mut()).for_each(|term| *term = (term.1, term.0, term.2));
                expected.sort_by_key(|term| term.0);
                assert_eq!(terms(&own.columns), expected);
                cases += usize::from(!expected.is_empty());
            }
        }
        assert!(cases > 40, "{cases}");
    }
}
