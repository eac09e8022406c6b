//! Rounds each row, and its sums with rows that cancel the continuous columns which lie far from their bounds
//! (Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs", 2001).

use super::Workspace;
use crate::mixed::cut::Cut;
use crate::mixed::cuts::context::{Context, EPSILON};
use crate::mixed::cuts::knapsack::FAMILIES;

const MOST_ROWS: usize = 6;

pub(super) fn separate(context: &mut Context<'_>, workspace: &mut Workspace, cuts: &mut Vec<Cut>) {
    let distances = Vec::from_iter((0..context.columns).map(|column| distance(context, column)));
    for row in workspace.rotation(context.given_rows()) {
        if context.is_spent() {
            return;
        } else if !is_promising(context, row) {
            continue;
        }
        workspace.equation.clear(context);
        let mut next = Some((row, 1.0));
        for count in 1..=MOST_ROWS {
            let Some((row, factor)) = next else { break };
            let steps = workspace.equation.add_row(context.problem(), row, factor);
            context.count(2 * steps);
            let (activity, before) = (*context.activity(row), cuts.len());
            for (sign, side) in [(1.0, activity.upper), (-1.0, activity.lower)] {
                if count > 1 || side.is_finite() {
                    cuts.extend(workspace.derive(sign, FAMILIES, context));
                }
            }
            next = (cuts.len() == before)
                .then(|| next_row(context, workspace, &distances))
                .flatten();
        }
    }
}

/// Whether the row is nearly tight, and is neither a variable bound nor a row on which rounding changes nothing.
fn is_promising(context: &Context<'_>, row: usize) -> bool {
    let (activity, mut line) = (context.activity(row), context.problem().rows.line(row));
    match activity.is_integer {
        true => {
            let mut inside = line
                .clone()
                .filter(|term| context.variables[term.0].distance() > EPSILON);
            inside.any(|term| term.1.abs() > activity.distance())
                && line.any(|term| term.1.abs() > 1.0)
        }
        false => activity.distance() <= 0.1 * activity.norm && !is_variable_bound(context, row),
    }
}

fn is_variable_bound(context: &Context<'_>, row: usize) -> bool {
    let mut line = context.problem().rows.line(row);
    line.len() == 2 && line.any(|term| context.variables[term.0].is_integer)
}

/// A column's distance from its nearest bound, simple or variable. It is 0 for a narrow integer.
fn distance(context: &Context<'_>, column: usize) -> f64 {
    let (variable, bounds) = (&context.variables[column], &context.variable_bounds[column]);
    match variable.is_integer && variable.upper - variable.lower <= 2.0 {
        true => 0.0,
        false => (bounds.iter().flatten()).fold(variable.distance(), |least, bound| {
            bound.distance.min(least)
        }),
    }
}

/// A tight row with its factor, which cancels the column that is furthest from its bounds.
fn next_row(
    context: &mut Context<'_>,
    workspace: &mut Workspace,
    distances: &[f64],
) -> Option<(usize, f64)> {
    let terms = workspace.equation.terms.iter();
    let mut inside = Vec::from_iter(terms.filter_map(|&(column, coefficient)| {
        let distance = *distances.get(column)?;
        (distance > EPSILON && coefficient.value.abs() > 1e-9).then_some((
            distance,
            column,
            coefficient.value,
        ))
    }));
    inside.sort_by(|a, b| b.0.total_cmp(&a.0));
    inside.into_iter().find_map(|(_, column, coefficient)| {
        context.count(30 + 10 * context.problem().columns.line_length(column));
        let problem = context.problem();
        let rows = problem.columns.line(column).filter(|&(row, entry)| {
            row < context.given_rows()
                && context.activity(row).distance() <= EPSILON * entry.abs()
                && !workspace.equation.contains(context.columns + row)
                && !is_variable_bound(context, row)
        });
        let scored = rows.map(|(row, entry)| {
            let length = problem.rows.line_length(row) as f64;
            (
                length * (1.0 + 3.0 * workspace.rng.f64()),
                row,
                -coefficient / entry,
            )
        });
        scored
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, row, factor)| (row, factor))
    })
}
