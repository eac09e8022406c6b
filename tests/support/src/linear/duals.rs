//! Checks that duals prove a solution of a linear program optimal.

use minmarg::{Bounds, DualSolution, Solution};

use super::Case;

/// Relative to the size of the terms of each sum.
const TOLERANCE: f64 = 1e-9;

/// Relative to the largest cost: what rounding can leave of a dual that should be 0.
const NOISE: f64 = 1e-13;

/// Checks the reduced costs' definition, the signs, complementary slackness and strong duality.
pub fn check_duals(case: &Case, solution: &Solution, duals: &DualSolution) -> Result<(), String> {
    let (row_duals, reduced_costs) = (&duals.row_duals, &duals.reduced_costs);
    if (row_duals.len(), reduced_costs.len()) != (case.rows.len(), case.columns.len()) {
        return Err("the duals have the wrong length".into());
    }
    let costs = || case.columns.iter().map(|column| column.cost);
    let noise = NOISE * costs().map(f64::abs).fold(0.0, f64::max);
    let mut expected = Vec::from_iter(costs());
    let mut allowed = Vec::from_iter(costs().map(|cost| noise + TOLERANCE * cost.abs()));
    for (row, dual) in case.rows.iter().zip(row_duals) {
        for &(at, coefficient) in &row.terms {
            expected[at] -= dual * coefficient;
            allowed[at] += TOLERANCE * (dual * coefficient).abs();
        }
    }

    let values = solution.values();
    let sizes = (allowed.iter().zip(values)).map(|(allowed, value)| allowed * value.abs());
    let allowed_gap = TOLERANCE * (1.0 + case.constant.abs()) + sizes.sum::<f64>();
    let mut dual_objective = case.constant;
    let mut price = |name: String, dual: f64, value: f64, bounds: Bounds, is_negligible: bool| {
        let side = match case.sign() * dual > 0.0 {
            true => bounds.lower(),
            false => bounds.upper(),
        };
        let side = if is_negligible { value } else { side };
        dual_objective += dual * side;
        match (dual * (value - side)).abs() <= allowed_gap {
            true => Ok(()),
            false => Err(format!(
                "complementarity: {name} is {value} with dual {dual}"
            )),
        }
    };
    for (at, column) in case.columns.iter().enumerate() {
        let (dual, expected) = (reduced_costs[at], expected[at]);
        if (dual - expected).abs() > allowed[at] {
            return Err(format!("reduced cost: x{at} has {dual} for {expected}"));
        }
        let is_negligible = dual.abs() <= allowed[at];
        price(
            format!("x{at}"),
            dual,
            values[at],
            column.bounds,
            is_negligible,
        )?;
    }
    for (index, (row, &dual)) in case.rows.iter().zip(row_duals).enumerate() {
        let terms = || row.terms.iter();
        let activity = terms().map(|&(at, weight)| weight * values[at]).sum();
        let is_negligible = dual.abs() <= noise
            || (terms().len() > 0 && terms().all(|&(at, by)| (dual * by).abs() <= allowed[at]));
        price(
            format!("row {index}"),
            dual,
            activity,
            row.bounds,
            is_negligible,
        )?;
    }
    match (dual_objective - solution.objective()).abs() <= allowed_gap {
        true => Ok(()),
        false => Err(format!("strong duality: the duals give {dual_objective}")),
    }
}
