//! Checks a primal ray: a direction that lowers the cost, and that no bound of a column or a row limits.

use super::rational;
use crate::lp::Problem;

/// `None` if the direction is no ray. Otherwise, whether it is one in exact arithmetic.
pub(in crate::lp) fn check_primal_ray(
    problem: &Problem,
    mut ray: Vec<f64>,
    tolerance: f64,
) -> Option<bool> {
    let columns = problem.column_count();
    let is_open = |variable: usize, rate: f64| match rate {
        0.0 => true,
        _ if rate > 0.0 => problem.upper[variable] == f64::INFINITY,
        _ => problem.lower[variable] == f64::NEG_INFINITY,
    };
    for (column, rate) in ray.iter_mut().enumerate() {
        if !is_open(column, *rate) {
            *rate = 0.0;
        }
    }
    let improves =
        |ray: &[f64]| rate_along(problem.costs.iter().copied().enumerate(), ray, tolerance) < 0.0;
    let rows = 0..problem.row_count();
    let holds = |row| {
        is_open(
            columns + row,
            rate_along(problem.rows.line(row), &ray, tolerance),
        )
    };
    if !(improves(&ray) && rows.clone().all(holds)) {
        return None;
    }
    let is_exact = rational::recover(&mut ray, true).is_some_and(|fractions| {
        let rate = |row| rational::dot(problem.rows.line(row), &fractions);
        let holds =
            |row| rate(row).is_some_and(|rate| is_open(columns + row, rate.numerator as f64));
        improves(&ray) && rows.clone().all(holds)
    });
    Some(is_exact)
}

/// The product of a line and the ray, or 0 if that is within the tolerance.
fn rate_along(line: impl Iterator<Item = (usize, f64)>, ray: &[f64], tolerance: f64) -> f64 {
    let terms = line.map(|(column, entry)| entry * ray[column]);
    let (rate, size) = terms.fold((0.0, 0.0), |(rate, size), term| {
        (rate + term, size + term.abs())
    });
    if rate.abs() <= tolerance * size {
        0.0
    } else {
        rate
    }
}
