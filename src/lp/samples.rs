//! Seeded linear programs for tests, and a check of optimality that shares no code with the solver.

use fastrand::Rng;

use super::simplex::{Budget, Ending, Simplex};
use super::{Matrix, Problem};
use crate::run::Limits;

/// A degenerate problem with an optimum, in small integers, with short lines and some parallel ones.
pub(super) fn solvable(rng: &mut Rng, rows: usize, columns: usize) -> Problem {
    let matrix = matrix(rng, rows, columns);
    solvable_with(rng, matrix, columns)
}

pub(super) fn solvable_with(rng: &mut Rng, matrix: Matrix, columns: usize) -> Problem {
    let rows = matrix.line_count();
    let mut point: Vec<f64> = (0..columns).map(|_| f64::from(rng.i8(-3..=3))).collect();
    let activities: Vec<f64> = (0..rows).map(|row| matrix.dot(row, &point)).collect();
    point.extend(activities);
    let bounds = point.iter().map(|&value| bounds_around(rng, value));
    let (lower, upper): (Vec<f64>, Vec<f64>) = bounds.unzip();
    // Costs from feasible duals keep the problem bounded.
    let duals: Vec<f64> = (lower.iter().zip(&upper))
        .map(
            |(lower, upper)| match f64::from(rng.i8(-3..=3) / 2 * rng.i8(1..4)) {
                dual if dual > 0.0 && lower.is_finite() => dual,
                dual if dual < 0.0 && upper.is_finite() => dual,
                _ => 0.0,
            },
        )
        .collect();
    let by_columns = matrix.transposed(columns);
    let costs = (0..columns).map(|j| duals[j] + by_columns.dot(j, &duals[columns..]));
    Problem::new(matrix, costs.collect(), lower, upper)
}

pub(super) fn matrix(rng: &mut Rng, rows: usize, columns: usize) -> Matrix {
    let entry = |rng: &mut Rng| f64::from(rng.i8(1..=4) * if rng.bool() { 1 } else { -1 });
    let mut dense = vec![vec![0.0; columns]; rows];
    let longest = rng.usize(2..8);
    for row in &mut dense {
        (0..rng.usize(1..=longest)).for_each(|_| row[rng.usize(..columns)] = entry(rng));
    }
    for _ in 0..rows.min(columns).div_ceil(10) {
        let (from, to, ratio) = (rng.usize(..rows), rng.usize(..rows), entry(rng));
        dense[to] = dense[from].iter().map(|a| ratio * a).collect();
        let (from, to, ratio) = (rng.usize(..columns), rng.usize(..columns), entry(rng));
        dense.iter_mut().for_each(|row| row[to] = ratio * row[from]);
    }
    let mut matrix = Matrix::with_capacity(rows, 0);
    for row in dense {
        matrix.push_line(row.into_iter().enumerate().filter(|entry| entry.1 != 0.0));
    }
    matrix
}

pub(super) fn bounds_around(rng: &mut Rng, value: f64) -> (f64, f64) {
    let mut room = || [0.0, 0.0, 1.0, 6.0, f64::INFINITY, f64::INFINITY][rng.usize(..6)];
    (value - room(), value + room())
}

pub(super) fn solve(simplex: &mut Simplex) -> Ending {
    simplex.solve(Budget::UNLIMITED, Limits::none()).unwrap()
}

/// The point and the duals are feasible and complementary.
#[track_caller]
pub(super) fn assert_optimal(problem: &Problem, simplex: &Simplex, seed: u64) {
    let (point, duals): (Vec<f64>, Vec<f64>) =
        (simplex.values().collect(), simplex.duals().collect());
    let of_columns = (point.iter().enumerate())
        .map(|(j, &value)| (value, problem.costs[j] - problem.columns.dot(j, &duals)));
    let of_rows = (duals.iter().enumerate()).map(|(i, &dual)| (problem.rows.dot(i, &point), dual));
    for (variable, (value, cost)) in of_columns.chain(of_rows).enumerate() {
        let (below, above) = (
            value - problem.lower[variable],
            problem.upper[variable] - value,
        );
        let is_feasible = below > -1e-6 && above > -1e-6;
        let is_complementary = (cost < 1e-6 || below < 1e-6) && (cost > -1e-6 || above < 1e-6);
        assert!(
            is_feasible && is_complementary,
            "seed {seed}: variable {variable} has room {below} and {above}, and reduced cost {cost}"
        );
    }
}
