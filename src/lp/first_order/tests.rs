use fastrand::Rng;

use super::*;
use crate::lp::samples::{assert_optimal, solvable, solve};
use crate::lp::simplex::Simplex;
use crate::lp::{Ending, Matrix};

fn iterate(problem: &Problem, iterations: u64) -> (FirstOrder, Gap) {
    let mut method = FirstOrder::new(problem, Workers::ONE, Limits::none()).unwrap();
    loop {
        let gap = method.advance(
            problem,
            Allowance::default(),
            iterations,
            None,
            Limits::none(),
        );
        let gap = gap.unwrap().expect("the numbers stay finite");
        if method.iterations >= iterations {
            return (method, gap);
        }
    }
}

fn assert_reaches_the_optimum(problem: &Problem, seed: u64) {
    let mut simplex = Simplex::new(problem.clone());
    assert_eq!(solve(&mut simplex), Ending::Optimal);
    assert_optimal(problem, &simplex, seed);
    let cost =
        |point: &[f64]| (point.iter().zip(&problem.costs)).fold(0.0, |sum, (x, c)| sum + x * c);
    let optimum = cost(&Vec::from_iter(simplex.values()));
    let (method, gap) = iterate(problem, 4000);
    let point = &method.point.columns.values;
    // Beyond the precision of the kernel's `f32`.
    let allowed = 1e-8 * (1.0 + optimum.abs());
    assert!(
        (cost(point) - optimum).abs() < allowed,
        "seed {seed}: {} for {optimum}",
        cost(point)
    );
    assert!(
        (gap.lagrangean - optimum).abs() < allowed,
        "seed {seed}: {gap:?}"
    );
    let activities = (0..problem.row_count()).map(|row| problem.rows.dot(row, point));
    for (variable, value) in point.iter().copied().chain(activities).enumerate() {
        let is_within =
            problem.lower[variable] - 1e-7 < value && value < problem.upper[variable] + 1e-7;
        assert!(is_within, "seed {seed}: variable {variable}");
    }
}

#[test]
fn it_reaches_the_optimum_of_the_simplex_method() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let (rows, columns) = (rng.usize(1..12), rng.usize(1..20));
        assert_reaches_the_optimum(&solvable(&mut rng, rows, columns), seed);
    }
}

#[test]
fn long_columns_and_entries_of_one_and_minus_one_have_the_same_optimum() {
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        // Each of 100 columns is at least two common ones, and at most 1.
        let mut rows = Matrix::with_capacity(0, 0);
        let weight = if seed % 2 == 0 { 1.0 } else { 3.0 };
        for column in 2..102 {
            rows.push_line([(rng.usize(..2), -1.0), (column, weight)]);
        }
        let mut costs = Vec::from_iter((0..102).map(|_| rng.f64()));
        (costs[0], costs[1]) = (-40.0, -4.0);
        let upper = [vec![1.0; 102], vec![f64::INFINITY; 100]].concat();
        assert_reaches_the_optimum(&Problem::new(rows, costs, vec![0.0; 202], upper), seed);
    }
}

#[test]
fn the_slopes_follow_the_values() {
    for seed in 0..30 {
        let problem = solvable(&mut Rng::with_seed(seed), 40, 60);
        let Point { columns, rows, .. } = iterate(&problem, 20 + seed).0.point;
        for (row, activity) in rows.slopes.iter().enumerate() {
            assert!((problem.rows.dot(row, &columns.values) - activity).abs() < 1e-9);
        }
        for (column, slope) in columns.slopes.iter().enumerate() {
            let price = problem.columns.dot(column, &rows.values);
            assert!((problem.costs[column] - price - slope).abs() < 1e-9);
        }
    }
}
