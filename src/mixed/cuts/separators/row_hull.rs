//! Applies [`hull`], the exact knapsack separation, to each 0-1 row that is nearly tight.

use super::Workspace;
use crate::mixed::cut::Cut;
use crate::mixed::cuts::context::Context;
use crate::mixed::cuts::knapsack::hull;

pub(super) fn separate(context: &mut Context<'_>, workspace: &mut Workspace, cuts: &mut Vec<Cut>) {
    for row in workspace.rotation(context.given_rows()) {
        let (activity, line) = (*context.activity(row), context.problem().rows.line(row));
        let largest = line.fold(0.0, |size, term| term.1.abs().max(size));
        if context.is_spent() {
            return;
        } else if !activity.is_integer || largest <= activity.distance().max(1.0) {
            continue;
        }
        workspace.aggregate([(row, 1.0)], context);
        for (sign, side) in [(1.0, activity.upper), (-1.0, activity.lower)] {
            if side.is_finite() {
                cuts.extend(workspace.derive(sign, &[hull::separate], context));
            }
        }
    }
}
