//! Rounds each fractional integer in a direction in which its rows have room (Wallace, "ZI round, a MIP
//! rounding heuristic", 2010).

use crate::mixed::program::MixedProgram;
use crate::mixed::relaxation::LinearRelaxation;
use crate::mixed::submitter::Submitter;
use crate::run::{Stop, Work};

/// By column, its down and up locks: the numbers of rows that a lower and a higher value could violate.
pub(super) fn locks(program: &MixedProgram) -> Vec<[u32; 2]> {
    let count = |column| {
        (program.problem.columns.line(column)).fold([0, 0], |[down, up], (row, entry)| {
            let (lower, upper) = program.sides(row);
            let (falls, rises) = (u32::from(lower.is_finite()), u32::from(upper.is_finite()));
            if entry > 0.0 {
                [down + falls, up + rises]
            } else {
                [down + rises, up + falls]
            }
        })
    };
    (0..program.column_count()).map(count).collect()
}

/// Rounds the relaxation's optimal point, and offers the result if it is better than the incumbent.
pub(super) fn round(
    relaxation: &mut LinearRelaxation,
    submitter: &Submitter<'_>,
) -> Result<(), Stop> {
    let (program, simplex) = (relaxation.program.clone(), &relaxation.solver.simplex);
    let (problem, columns) = (&program.problem, program.column_count());
    let mut activities =
        Vec::from_iter((0..problem.row_count()).map(|row| simplex.value(columns + row)));
    let (mut objective, mut rounded) = (relaxation.objective(), relaxation.fractional());
    relaxation.other_work += (activities.len() + 2 * program.integers.len()) as Work;
    for (column, value) in &mut rounded {
        let has_room = |step: &f64| {
            problem.columns.line(*column).all(|(row, entry)| {
                let ((lower, upper), moved) = (program.sides(row), activities[row] + entry * step);
                let allowed = 1e-9 * entry.abs();
                if entry * step > 0.0 {
                    moved <= upper + allowed
                } else {
                    moved >= lower - allowed
                }
            })
        };
        let (down, up) = (value.floor() - *value, value.ceil() - *value);
        let steps = if problem.costs[*column] >= 0.0 {
            [down, up]
        } else {
            [up, down]
        };
        let Some(step) = steps.into_iter().find(has_room) else {
            return Ok(());
        };
        (problem.columns.line(*column)).for_each(|(row, entry)| activities[row] += entry * step);
        (objective, *value) = (objective + problem.costs[*column] * step, *value + step);
    }
    if objective - 1e-12 * objective.abs() <= submitter.run.cutoff() {
        let mut point = relaxation.point();
        rounded
            .into_iter()
            .for_each(|(column, value)| point[column] = value);
        submitter.submit(relaxation, point, "rounding")?;
    }
    Ok(())
}
