use fastrand::Rng;

use super::{Budget, Ending, Simplex};
use crate::lp::samples::{self, assert_optimal, solve};
use crate::lp::{Matrix, Problem, State};
use crate::run::Limits;

/// Runs a test on seeded problems, each just solved.
fn for_each_optimum(mut test: impl FnMut(Problem, Simplex, &mut Rng, u64)) {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (rows, columns) = (rng.usize(1..60), rng.usize(1..60));
        let problem = samples::solvable(&mut rng, rows, columns);
        let mut simplex = Simplex::new(problem.clone());
        assert_eq!(solve(&mut simplex), Ending::Optimal, "seed {seed}");
        assert_optimal(&problem, &simplex, seed);
        test(problem, simplex, &mut rng, seed);
    }
}

/// Solves again, and checks the optimum or the ray.
fn assert_resolves(problem: &Problem, simplex: &mut Simplex, seed: u64) -> Ending {
    let ending = solve(simplex);
    // The least value of `Σ rate·variable` within the bounds.
    let least = |rates: &[f64]| {
        let terms = rates.iter().enumerate().filter(|term| term.1.abs() > 1e-9);
        let term =
            |(v, rate): (usize, &f64)| f64::min(rate * problem.lower[v], rate * problem.upper[v]);
        terms.map(term).sum::<f64>()
    };
    match ending {
        Ending::Optimal => assert_optimal(problem, simplex, seed),
        Ending::Infeasible => {
            let ray: Vec<f64> = simplex.dual_ray().collect();
            let rates = (0..problem.column_count()).map(|j| -problem.columns.dot(j, &ray));
            let rates: Vec<f64> = rates.chain(ray.iter().copied()).collect();
            assert!(least(&rates) > 1e-9, "seed {seed}");
        }
        Ending::Unbounded => {
            let ray = simplex.primal_ray();
            let gain: f64 = ray.iter().zip(&problem.costs).map(|(x, c)| x * c).sum();
            let of_rows = (0..problem.row_count()).map(|row| problem.rows.dot(row, &ray));
            let mut moves = ray.iter().copied().chain(of_rows).enumerate();
            let is_blocked = moves.any(|(v, rate)| {
                (rate > 1e-9 && problem.upper[v].is_finite())
                    || (rate < -1e-9 && problem.lower[v].is_finite())
            });
            assert!(gain < -1e-9 && !is_blocked, "seed {seed}");
        }
        _ => panic!("seed {seed}: {ending:?}"),
    }
    ending
}

#[test]
fn changed_bounds_give_the_new_optimum_or_a_ray() {
    let mut endings = Vec::new();
    for_each_optimum(|mut problem, mut simplex, rng, seed| {
        for _ in 0..5 {
            let variable = rng.usize(..problem.lower.len());
            let value = simplex.value(variable).round() + f64::from(rng.i8(-2..=2));
            let (lower, upper) = samples::bounds_around(rng, value);
            (problem.lower[variable], problem.upper[variable]) = (lower, upper);
            simplex.set_bounds(variable, lower, upper);
            endings.push(assert_resolves(&problem, &mut simplex, seed));
        }
    });
    let all = [Ending::Optimal, Ending::Infeasible, Ending::Unbounded];
    assert!(all.iter().all(|ending| endings.contains(ending)));
}

/// Enough rows are infeasible at once for pricing to list only the best.
#[test]
fn a_long_list_of_infeasible_rows_is_worked_off() {
    let size = 2000;
    let mut rows = Matrix::with_capacity(size, 2 * size);
    (0..size).for_each(|row| rows.push_line([(row, 1.0), (row + 1, 1.0)]));
    let mut rng = Rng::with_seed(0);
    let mut random = |count| {
        (0..count)
            .map(|_| f64::from(rng.u8(1..9)))
            .collect::<Vec<_>>()
    };
    let lower = [vec![0.0; size + 1], random(size)].concat();
    let problem = Problem::new(
        rows,
        random(size + 1),
        lower,
        vec![f64::INFINITY; 2 * size + 1],
    );
    let mut simplex = Simplex::new(problem.clone());
    assert_eq!(assert_resolves(&problem, &mut simplex, 0), Ending::Optimal);
    // Scanning the whole list, of half the rows on average, would alone take this much.
    assert!(simplex.work() < 3 * size as u64 / 2 * simplex.iterations());
}

#[test]
fn changed_costs_give_the_new_optimum_or_a_ray() {
    for_each_optimum(|mut problem, mut simplex, rng, seed| {
        let column = rng.usize(..problem.costs.len());
        problem.costs[column] += f64::from(rng.i8(-5..=5));
        simplex.set_costs(&problem.costs);
        assert_resolves(&problem, &mut simplex, seed);
    });
}

#[test]
fn added_rows_give_the_new_optimum_or_a_ray() {
    for_each_optimum(|mut problem, mut simplex, rng, seed| {
        let point: Vec<f64> = simplex.values().collect();
        let rows = samples::matrix(rng, 2, point.len());
        let bounds = [0, 1].map(|row| (rows.dot(row, &point) + 0.5, f64::INFINITY));
        simplex.add_rows(&rows, &bounds);
        for (row, (lower, upper)) in bounds.into_iter().enumerate() {
            problem.rows.push_line(rows.line(row));
            problem.lower.push(lower);
            problem.upper.push(upper);
        }
        problem.columns = problem.rows.transposed(point.len());
        assert_resolves(&problem, &mut simplex, seed);
    });
}

#[test]
fn any_states_are_repaired_to_a_basis() {
    for_each_optimum(|problem, mut simplex, rng, seed| {
        let states = [
            State::Basic,
            State::Basic,
            State::AtLower,
            State::AtUpper,
            State::Free,
        ];
        let basis: Vec<State> = problem
            .lower
            .iter()
            .map(|_| states[rng.usize(..5)])
            .collect();
        simplex.set_basis(&basis);
        assert_eq!(
            assert_resolves(&problem, &mut simplex, seed),
            Ending::Optimal
        );
    });
}

#[test]
fn a_restored_optimum_needs_no_iteration() {
    for_each_optimum(|problem, mut simplex, rng, seed| {
        let (saved, variable) = (simplex.save(), rng.usize(..problem.lower.len()));
        let value = simplex.value(variable) + 1.0;
        simplex.set_bounds(variable, value, value);
        solve(&mut simplex);
        simplex.set_bounds(variable, problem.lower[variable], problem.upper[variable]);
        simplex.restore(saved);
        let before = simplex.iterations();
        assert_eq!(
            assert_resolves(&problem, &mut simplex, seed),
            Ending::Optimal
        );
        assert_eq!(simplex.iterations(), before, "seed {seed}");
    });
}

#[test]
fn solves_of_one_iteration_each_reach_the_same_optimum() {
    for_each_optimum(|problem, unpaused, _, seed| {
        let mut simplex = Simplex::new(problem.clone());
        let one = Budget {
            iterations: 1,
            ..Budget::UNLIMITED
        };
        let mut endings = (0..1000).map(|_| {
            simplex
                .solve(simplex.counted_from_now(one), Limits::none())
                .unwrap()
        });
        assert_eq!(
            endings.find(|&ending| ending != Ending::BudgetSpent),
            Some(Ending::Optimal),
            "seed {seed}"
        );
        assert_eq!(simplex.basis(), unpaused.basis(), "seed {seed}");
        assert_optimal(&problem, &simplex, seed);
    });
}
