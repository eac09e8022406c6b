use std::collections::HashSet;
use std::time::Duration;

use fastrand::Rng;

use super::presolve;
use crate::lp::samples::{assert_optimal, solvable, solve};
use crate::lp::simplex::{Ending, Simplex};
use crate::lp::{Matrix, Problem, State};
use crate::run::Limits;

#[test]
fn the_postsolved_basis_is_optimal_without_an_iteration() {
    let mut kinds = HashSet::new();
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let (rows, columns) = (rng.usize(1..25), rng.usize(1..25));
        let problem = solvable(&mut rng, rows, columns);
        let Some(presolved) = presolve(&problem, Limits::none()).unwrap() else {
            continue;
        };
        kinds.extend(presolved.history.steps.iter().map(std::mem::discriminant));
        let mut reduced = Simplex::new(presolved.problem().clone());
        assert_eq!(solve(&mut reduced), Ending::Optimal, "seed {seed}");
        let variables = 0..reduced.basis().len();
        let values: Vec<f64> = variables.clone().map(|v| reduced.value(v)).collect();
        let costs: Vec<f64> = variables.map(|v| reduced.reduced_cost(v)).collect();
        let (basis, _) = presolved.postsolve(&problem, reduced.basis(), &values, &costs);
        let basic = basis.iter().filter(|&&state| state == State::Basic);
        assert_eq!(basic.count(), rows, "seed {seed}");

        let mut simplex = Simplex::new(problem.clone());
        simplex.set_basis(&basis);
        assert_eq!(solve(&mut simplex), Ending::Optimal, "seed {seed}");
        assert_eq!(simplex.iterations(), 0, "seed {seed}");
        assert_optimal(&problem, &simplex, seed);
    }
    assert_eq!(kinds.len(), 10, "every kind of step is tried");
}

/// `x[i] - x[i + 1] = 1` for all `i`, with the same cost and bounds for each column.
fn chain(columns: usize, cost: f64, lower: f64, upper: f64) -> Problem {
    let mut rows = Matrix::with_capacity(columns, 2 * columns);
    (1..columns).for_each(|next| rows.push_line([(next - 1, 1.0), (next, -1.0)]));
    let bounds = |bound| [vec![bound; columns], vec![1.0; columns - 1]].concat();
    Problem::new(rows, vec![cost; columns], bounds(lower), bounds(upper))
}

#[test]
fn a_long_chain_of_equations_vanishes() {
    let presolved = presolve(&chain(20_000, 1.0, 0.0, 1e6), Limits::none()).unwrap();
    assert!(presolved.unwrap().problem().lower.is_empty());
}

#[test]
fn infeasible_and_unbounded_problems_are_left_to_the_simplex() {
    for problem in [chain(9, 1.0, 0.0, 7.0), chain(9, -1.0, 0.0, f64::INFINITY)] {
        assert!(presolve(&problem, Limits::none()).unwrap().is_none());
    }
}

#[test]
fn a_time_limit_stops_presolve() {
    assert!(presolve(&chain(9, 1.0, 0.0, 9.0), Limits::grace(Duration::ZERO)).is_err());
}
