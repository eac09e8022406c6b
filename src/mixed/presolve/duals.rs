//! Postsolve of a linear program's duals: the row duals `y` of the model as given, and its reduced costs `c - Aᵀy`.

use super::ScaledModel;
use crate::model::Model;
use crate::run::DualSolution;

impl ScaledModel<'_> {
    /// The model's duals, for those of the rows with these origins, which must not have been changed.
    /// The `basic` variables have the reduced cost 0.
    pub(in crate::mixed) fn dual_solution(
        &self,
        duals: impl Iterator<Item = (usize, f64)>,
        basic: impl Iterator<Item = usize>,
    ) -> DualSolution {
        let duals = duals.map(|(row, dual)| (row, dual * self.rows[row].scale));
        dual_solution(self.model, duals, basic)
    }
}

/// For duals of the model's rows in a minimisation. The `basic` variables have the reduced cost 0.
pub(in crate::mixed) fn dual_solution(
    model: &Model,
    duals: impl Iterator<Item = (usize, f64)>,
    basic: impl Iterator<Item = usize>,
) -> DualSolution {
    let mut row_duals = vec![0.0; model.rows().len()];
    let costs = model
        .variables()
        .map(|variable| model.cost(variable).unwrap_or_default());
    let mut reduced_costs: Vec<f64> = costs.collect();
    for (row, dual) in duals.filter(|entry| entry.1 != 0.0) {
        row_duals[row] = model.sense().orient(dual);
        for (variable, coefficient) in model.row(row).terms() {
            reduced_costs[variable.index()] -= coefficient * row_duals[row];
        }
    }
    basic.for_each(|variable| reduced_costs[variable] = 0.0);
    DualSolution {
        row_duals,
        reduced_costs,
    }
}
