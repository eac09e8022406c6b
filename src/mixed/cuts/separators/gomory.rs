//! Gomory cuts: MIR on the rows of the simplex tableau whose basic integers are fractional (Gomory, "An algorithm
//! for the mixed integer problem", 1960). The tableau only gives the multipliers, and any multipliers would be
//! valid.

use super::Workspace;
use crate::mixed::cut::Cut;
use crate::mixed::cuts::context::Context;

const MOST_ROWS: usize = 200;

pub(super) fn separate(context: &mut Context<'_>, workspace: &mut Workspace, cuts: &mut Vec<Cut>) {
    let score = |(place, variable, weight): (usize, usize, f64)| {
        let variable = &context.variables[variable];
        let fraction = variable.value - variable.value.floor();
        (variable.is_integer && (0.01..0.99).contains(&fraction)).then(|| {
            (
                fraction * (1.0 - fraction) / weight * (1.0 + workspace.rng.f64()),
                place,
            )
        })
    };
    let basics = context.relaxation.solver.simplex.basic_variables();
    let mut places = Vec::from_iter(basics.filter_map(score));
    places.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, place) in places.into_iter().take(MOST_ROWS) {
        if context.is_spent() {
            return;
        }
        let multipliers = context.relaxation.solver.simplex.tableau_multipliers(place);
        workspace.aggregate(multipliers, context);
        workspace.add_mir_cuts(context, cuts);
    }
}
