//! The backend as a good_lp user calls it.

#[path = "../../../tests/support/instances.rs"]
mod instances;

use std::collections::HashMap;
use std::fs;

use good_lp::ObjectiveDirection::{Maximisation, Minimisation};
use good_lp::{
    Constraint, Expression, ProblemVariables, ResolutionError, Solution, SolutionStatus,
    SolverModel, Variable, WithMipGap, WithTimeLimit, constraint, variable, variables,
};
use minmarg_good_lp::{MinmargProblem, Status, minmarg};

fn holds(row: &Constraint, point: &impl Solution) -> bool {
    let excess = row.expression().eval_with(point);
    excess == 0.0 || (excess < 0.0 && !row.is_equality())
}

fn random_sum(random: &mut fastrand::Rng, x: &[Variable], range: i32) -> Expression {
    let mut sum = Expression::from(random.i32(-range..=range));
    for &x in x {
        if random.bool() {
            sum += random.i32(-range..=range) * x;
        }
    }
    sum
}

fn refusal(problem: MinmargProblem) -> String {
    match problem.solve() {
        Err(ResolutionError::Str(reason)) => reason,
        other => panic!("no refusal: {other:?}"),
    }
}

#[test]
fn seeded_models_agree_with_brute_force() {
    let mut infeasible = 0;
    for seed in 0..300 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut variables = ProblemVariables::new();
        let x = variables.add_vector(variable().binary(), random.usize(1..9));
        let objective = random_sum(random, &x, 40) / 4;
        let rows = Vec::from_iter((0..random.usize(..5)).map(|_| match random.u8(..5) {
            0 => random_sum(random, &x, 2).eq(0),
            1 | 2 => random_sum(random, &x, 6).leq(2),
            _ => random_sum(random, &x, 6).geq(-2),
        }));
        let (direction, better): (_, fn(f64, f64) -> f64) = match seed % 2 {
            0 => (Minimisation, f64::min),
            _ => (Maximisation, f64::max),
        };
        let point = |bits: i32| -> HashMap<Variable, i32> {
            (x.iter().enumerate().map(|(at, &x)| (x, bits >> at & 1))).collect()
        };
        let optimum = ((0..1 << x.len()).map(point))
            .filter(|point| rows.iter().all(|row| holds(row, point)))
            .map(|point| point.eval(&objective))
            .reduce(better);

        let direct = MinmargProblem::new(variables.clone(), direction, &objective);
        for problem in [
            direct,
            variables.optimise(direction, &objective).using(minmarg),
        ] {
            let problem = problem.with_threads(1).with_seed(seed);
            let result = problem.with_all(rows.clone()).solve();
            let Some(optimum) = optimum else {
                assert_eq!(result.unwrap_err(), ResolutionError::Infeasible, "{seed}");
                continue;
            };
            let solution = result.unwrap();
            assert!(
                matches!(solution.status(), SolutionStatus::Optimal),
                "{seed}"
            );
            assert!(rows.iter().all(|row| holds(row, &solution)), "{seed}");
            assert_eq!(solution.eval(&objective), optimum, "{seed}");
            assert_eq!(solution.bound(&objective), Some(optimum), "{seed}");
            assert_eq!(solution.gap(&objective), Some(0.0), "{seed}");
        }
        infeasible += usize::from(optimum.is_none());
    }
    assert!((20..200).contains(&infeasible), "{infeasible}");
}

#[test]
fn integers_within_zero_and_one_and_fixed_variables_work() {
    variables! { problem: 0 <= a (integer) <= 1.5; 1 <= b <= 1; 0 <= c <= 0; }
    let objective = a - b + c;
    let solution = problem.maximise(&objective).using(minmarg).solve().unwrap();
    assert_eq!([a, b, c].map(|x| solution.value(x)), [1.0, 1.0, 0.0]);
    assert_eq!(solution.bound(a + b), None);

    variables! { problem: 0.2 <= a (integer) <= 0.8; }
    let result = problem.maximise(a).using(minmarg).solve();
    assert_eq!(result.unwrap_err(), ResolutionError::Infeasible);
}

#[test]
fn other_variables_and_invalid_numbers_are_refused_with_the_reason() {
    variables! { problem: a (binary); 0 <= share <= 1; }
    let reason = refusal(problem.maximise(a + share).using(minmarg));
    assert!(
        reason.contains("`share` at index 1 is continuous"),
        "{reason}"
    );

    variables! { problem: 0 <= n_2 (integer) <= 5; }
    let reason = refusal(MinmargProblem::new(problem, Maximisation, n_2));
    assert!(reason.contains("`n_2` at index 0 is a general"), "{reason}");

    variables! { problem: a (binary); }
    let start = |objective| problem.clone().maximise(objective).using(minmarg);
    for (problem, expected) in [
        (start(f64::NAN * a), "objective term NaN"),
        (
            start(1 * a).with(constraint!(share <= 1)),
            "another problem",
        ),
        (start(1 * a).with((f64::INFINITY * a).leq(1)), "not finite"),
        (start(1 * a).with_time_limit(f64::NAN), "time limit"),
        (start(1 * a).with_tolerance(-1.0), "tolerance"),
    ] {
        let reason = refusal(problem);
        assert!(reason.contains(expected), "{reason}");
    }
    for gap in [-0.1, f32::INFINITY, f32::NAN] {
        assert!(start(1 * a).with_mip_gap(gap).is_err());
    }
}

#[test]
fn each_constraint_gets_its_own_reference() {
    variables! { problem: a (binary); }
    let mut problem = problem.maximise(a).using(minmarg);
    let first = problem.add_constraint(constraint!(a <= 1));
    assert!(first != problem.add_constraint(constraint!(a <= 1)));
}

/// A quadratic assignment problem, with variables and rows in the library's order.
struct Qap {
    variables: ProblemVariables,
    objective: Expression,
    rows: Vec<Constraint>,
}

impl Qap {
    fn new(n: usize, matrices: &[f64]) -> Self {
        let cost = |i, k, j, l| matrices[i * n + j] * matrices[n * n + k * n + l];
        let pairs = || (0..n).flat_map(|a| (0..n).map(move |b| (a, b)));
        let others = |taken| (0..n).filter(move |&other| other != taken);
        let mut variables = ProblemVariables::new();
        let all_x = variables.add_vector(variable().binary(), n * n);
        let x = |i: usize, k: usize| all_x[i * n + k];
        let mut objective: Expression = pairs().map(|(i, k)| cost(i, k, i, k) * x(i, k)).sum();
        let mut y = HashMap::new();
        for (i, j) in pairs().filter(|(i, j)| i < j) {
            for (k, l) in pairs().filter(|(k, l)| k != l) {
                let product = variables.add(variable().binary());
                objective += (cost(i, k, j, l) + cost(j, l, i, k)) * product;
                y.extend([((i, k, j, l), product), ((j, l, i, k), product)]);
            }
        }
        let mut rows = Vec::new();
        rows.extend((0..n).map(|i| (0..n).map(|k| x(i, k)).sum::<Expression>().eq(1)));
        rows.extend((0..n).map(|k| (0..n).map(|i| x(i, k)).sum::<Expression>().eq(1)));
        for (i, j) in pairs().filter(|(i, j)| i != j) {
            let sum = |k| others(k).map(|l| y[&(i, k, j, l)]).sum::<Expression>();
            rows.extend((0..n).map(|k| sum(k).eq(x(i, k))));
        }
        for (i, k) in pairs() {
            let sum = |l| others(i).map(|j| y[&(i, k, j, l)]).sum::<Expression>();
            rows.extend(others(k).map(|l| sum(l).eq(x(i, k))));
        }
        Self {
            variables,
            objective,
            rows,
        }
    }

    /// An instance whose root bound leaves a gap.
    fn seeded() -> Self {
        let mut random = fastrand::Rng::with_seed(3);
        Self::new(10, &[(); 200].map(|()| f64::from(random.u8(..100))))
    }

    fn problem(&self) -> MinmargProblem {
        let problem = self.variables.clone().minimise(&self.objective);
        problem.using(minmarg).with_all(self.rows.clone())
    }
}

#[test]
fn an_open_gap_is_not_optimal_and_is_told_with_the_constant() {
    let mut qap = Qap::seeded();
    let plain = qap.objective.clone();
    qap.objective += 1e6;
    let solution = qap.problem().with_root_only(true).solve().unwrap();
    assert!(matches!(solution.status(), SolutionStatus::TimeLimit));
    assert_eq!(solution.termination(), Status::Converged);

    let value = solution.eval(&qap.objective);
    let bound = solution.bound(&qap.objective).unwrap();
    assert!((bound - 1e6 - solution.bound(&plain).unwrap()).abs() < 1e-6);
    assert!(bound < value);
    assert_eq!(solution.gap(&qap.objective), Some((value - bound) / value));
}

#[test]
fn the_direct_entry_counts_the_constant_in_the_gap_limit() {
    let qap = Qap::seeded();
    let objective = qap.objective + 1e12;
    let problem = MinmargProblem::new(qap.variables, Minimisation, &objective);
    let problem = problem.with_all(qap.rows).with_mip_gap(1e-6).unwrap();
    assert_eq!(problem.mip_gap(), Some(1e-6));
    let solution = problem.solve().unwrap();
    assert!(matches!(solution.status(), SolutionStatus::GapLimit));
    assert!(solution.gap(&objective).unwrap() <= 1e-6);
}

#[test]
fn finding_nothing_in_time_is_not_infeasible() {
    let reason = refusal(Qap::seeded().problem().with_time_limit(0));
    assert!(reason.contains("time_limit"), "{reason}");
}

#[test]
fn nug20_has_the_same_bound_as_from_its_file() {
    let Some(path) = instances::instances("qaplib/nug20.dat") else {
        return;
    };
    let text = fs::read_to_string(&path).unwrap();
    let numbers = Vec::from_iter(text.split_whitespace().map(|n| n.parse().unwrap()));
    let qap = Qap::new(20, &numbers[1..]);
    let solution = qap.problem().with_root_only(true).solve().unwrap();
    assert!(qap.rows.iter().all(|row| holds(row, &solution)));
    let bound = solution.bound(&qap.objective).unwrap();
    assert!((2179.0..=2181.61).contains(&bound), "{bound}");

    let mut settings = minmarg::Settings::default();
    settings.root_only = true;
    let model = minmarg::io::read_model(path).unwrap();
    assert_eq!(
        minmarg::solve(&model, &settings).unwrap().bound,
        Some(bound)
    );
}
