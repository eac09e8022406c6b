//! Lazy constraints, against enumeration and against the whole problem.

use std::collections::HashMap;
use std::sync::Mutex;

use good_lp::ObjectiveDirection::{Maximisation, Minimisation};
use good_lp::{
    CardinalityConstraintSolver, Constraint, DualValues, Expression, ProblemVariables,
    ResolutionError, Solution, SolutionWithDual, SolverModel, Variable, WithInitialSolution,
    constraint, microlp, variable, variables,
};
use minmarg_good_lp::{Device, MinmargProblem, Status, minmarg};

use crate::{assert_near, holds, random_sum, refusal};

fn is_violated(row: &Constraint, point: &impl Solution) -> bool {
    let excess = point.eval(row.expression());
    excess > 1e-9 || (row.is_equality() && excess < -1e-9)
}

fn hide(problem: MinmargProblem, rows: Vec<Constraint>) -> MinmargProblem {
    problem.with_lazy_constraints(move |candidate| {
        let violated = rows.iter().filter(|row| is_violated(row, candidate));
        violated.cloned().collect()
    })
}

fn random_rows(random: &mut fastrand::Rng, x: &[Variable]) -> Vec<Constraint> {
    Vec::from_iter((0..random.usize(1..6)).map(|_| match random.u8(..7) {
        0 => random_sum(random, x, 2).eq(0),
        1..4 => random_sum(random, x, 6).leq(2),
        _ => random_sum(random, x, 6).geq(-2),
    }))
}

#[test]
fn seeded_integer_problems_agree_with_brute_force() {
    let mut infeasible = 0;
    for seed in 0..200 {
        let random = &mut fastrand::Rng::with_seed(seed);
        // A range of one value is a fixed variable.
        let ranges = Vec::from_iter((0..random.usize(1..7)).map(|_| {
            let lower = random.i32(-1..=1);
            (lower, lower + random.i32(0..=2))
        }));
        let mut variables = ProblemVariables::new();
        let x = Vec::from_iter(
            (ranges.iter()).map(|own| variables.add(variable().integer().clamp(own.0, own.1))),
        );
        let (objective, rows) = (random_sum(random, &x, 20), random_rows(random, &x));
        let most_nonzeros = x.len() - usize::from(seed % 3 == 0);
        let mut points = vec![HashMap::new()];
        for (&own, &(lower, upper)) in x.iter().zip(&ranges) {
            let extend = |point: HashMap<Variable, i32>| {
                (lower..=upper)
                    .map(move |value| point.clone().into_iter().chain([(own, value)]).collect())
            };
            points = points.into_iter().flat_map(extend).collect();
        }
        points.retain(|point| point.values().filter(|&&own| own != 0).count() <= most_nonzeros);
        points.sort_by(|a, b| b.eval(&objective).total_cmp(&a.eval(&objective)));
        let best = (points.iter()).find(|point| rows.iter().all(|row| holds(row, *point)));

        let mut problem = match seed % 2 {
            0 => MinmargProblem::new(variables, Maximisation, &objective),
            _ => variables.maximise(&objective).using(minmarg),
        };
        // The set adds columns that the callback does not know.
        problem.add_cardinality_constraint(&x, most_nonzeros);
        let (given, hidden) = rows.split_at(random.usize(..rows.len()));
        problem = (problem.with_all(given.to_vec())).with_threads(1 + seed as usize % 4);
        if let Some(start) = points.first().filter(|_| random.bool()) {
            problem = problem.with_initial_solution(x.iter().map(|&own| (own, start.value(own))));
        }
        let result = hide(problem, hidden.to_vec()).solve();
        let Some(best) = best else {
            assert_eq!(result.unwrap_err(), ResolutionError::Infeasible, "{seed}");
            infeasible += 1;
            continue;
        };
        let (solution, optimum) = (result.unwrap(), best.eval(&objective));
        assert_eq!(solution.termination(), Status::Optimal, "{seed}");
        assert_eq!(solution.eval(&objective), optimum, "{seed}");
        assert_eq!(solution.bound(&objective), Some(optimum), "{seed}");
        assert!(rows.iter().all(|row| holds(row, &solution)), "{seed}");
    }
    assert!((20..150).contains(&infeasible), "{infeasible}");
}

#[test]
fn seeded_linear_and_mixed_problems_agree_with_microlp_on_all_rows() {
    for seed in 0..200 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut variables = ProblemVariables::new();
        let mut x = variables.add_vector(variable().clamp(-2, 3), random.usize(1..5));
        let mut relaxed = variables.clone();
        let binaries = variables.add_vector(variable().binary(), seed as usize % 4);
        relaxed.add_vector(variable().clamp(0, 1), binaries.len());
        x.extend(&binaries);
        let (objective, rows) = (random_sum(random, &x, 20), random_rows(random, &x));
        // One linear program for each value of the binaries, since microlp's own search has a looser tolerance.
        let optima = (0..1 << binaries.len()).filter_map(|bits: i32| {
            let fixings =
                (binaries.iter().zip(0..)).map(|(&own, at)| constraint!(own == (bits >> at) & 1));
            let whole = relaxed.clone().minimise(&objective).using(microlp);
            match whole.with_all(rows.clone()).with_all(fixings).solve() {
                Err(ResolutionError::Infeasible) => None,
                result => Some(result.unwrap().eval(&objective)),
            }
        });
        let problem = MinmargProblem::new(variables, Minimisation, &objective).with_threads(1);
        let result = hide(problem, rows.clone()).solve();
        let Some(optimum) = optima.reduce(f64::min) else {
            assert_eq!(result.unwrap_err(), ResolutionError::Infeasible, "{seed}");
            continue;
        };
        let solution = result.unwrap();
        assert_near(solution.eval(&objective), optimum, seed);
        assert!(
            !rows.iter().any(|row| is_violated(row, &solution)),
            "{seed}"
        );
    }
}

/// The shortest way from `city` through all of `open` to city 0.
fn shortest_path(lengths: &[Vec<f64>], city: usize, open: u32) -> f64 {
    let next = (0..lengths.len()).filter(|to| open >> to & 1 == 1);
    (next.map(|to| lengths[city][to] + shortest_path(lengths, to, open ^ 1 << to)))
        .reduce(f64::min)
        .unwrap_or(lengths[city][0])
}

#[test]
fn seeded_tours_agree_with_brute_force() {
    for seed in 0..30 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let n = random.usize(3..9);
        let mut row = |_| Vec::from_iter((0..n).map(|_| f64::from(random.u8(1..50))));
        let lengths = Vec::from_iter((0..n).map(&mut row));
        let mut variables = ProblemVariables::new();
        let x = Vec::from_iter((0..n).map(|_| variables.add_vector(variable().binary(), n)));
        let arcs = (0..n).flat_map(|a| (0..n).map(move |b| (a, b)));
        let length: Expression = arcs.map(|(a, b)| lengths[a][b] * x[a][b]).sum();
        let mut problem = variables.minimise(&length).using(minmarg);
        for (city, leaving) in x.iter().enumerate() {
            problem.add_constraint(leaving.iter().sum::<Expression>().eq(1));
            problem.add_constraint(x.iter().map(|row| row[city]).sum::<Expression>().eq(1));
        }
        let problem = problem.with_lazy_constraints(move |candidate| {
            let next = |&a: &usize| (1..n).find(|&b| candidate.value(x[a][b]) == 1.0);
            let cycle = Vec::from_iter(std::iter::successors(Some(0), next));
            let outside = |b: &usize| !cycle.contains(b);
            let leaving = (cycle.iter()).flat_map(|&a| (0..n).filter(outside).map(move |b| (a, b)));
            let leaving: Expression = leaving.map(|(a, b)| x[a][b]).sum();
            Vec::from_iter((cycle.len() < n).then(|| constraint!(leaving >= 1)))
        });
        let optimum = shortest_path(&lengths, 0, (1 << n) - 2);
        assert_eq!(problem.solve().unwrap().eval(&length), optimum, "{seed}");
    }
}

#[test]
fn clones_and_find_keep_the_callback_and_relax_ignores_it() {
    variables! { variables: a (binary); b (binary); }
    let value = 2 * a + 3 * b;
    let problem = variables.maximise(&value).using(minmarg);
    let problem = hide(problem, vec![constraint!(a + b <= 1)]);
    assert_eq!(problem.clone().solve().unwrap().eval(&value), 3.0);
    assert!(problem.clone().find().unwrap().eval(a + b) <= 1.0);
    let root = problem.clone().with_root_only(true);
    assert!(root.solve().unwrap().eval(a + b) <= 1.0);
    assert!(problem.clone().relax(&value).unwrap().bound() >= Some(5.0));
    let other = problem.with(constraint!(b <= 0));
    assert_eq!(other.solve().unwrap().eval(&value), 2.0);
}

#[test]
fn a_constraint_that_is_returned_once_stays_and_there_are_no_duals() {
    variables! { variables: 0 <= x <= 4; 0 <= y <= 4; }
    let mut problem = variables.maximise(2 * x + y).using(minmarg);
    let given = problem.add_constraint(constraint!(x + y <= 5));
    let rows = Mutex::new(vec![constraint!(x <= 2.5)]);
    let problem = problem.with_lazy_constraints(move |_| rows.lock().unwrap().split_off(0));
    let mut solution = problem.solve().unwrap();
    assert_eq!((solution.value(x), solution.value(y)), (2.5, 2.5));
    assert_eq!(solution.reduced_cost(x), None);
    assert!(solution.compute_dual().dual(given).is_nan());
}

#[test]
fn a_callback_can_make_any_problem_infeasible() {
    for count in 0..3 {
        let mut variables = ProblemVariables::new();
        let x = variables.add_vector(variable().binary(), count);
        let sum: Expression = x.iter().sum();
        let problem = variables.minimise(&sum).using(minmarg);
        let result = hide(problem, vec![constraint!(sum >= 3)]).solve();
        assert_eq!(result.unwrap_err(), ResolutionError::Infeasible);
    }
}

#[test]
fn invalid_constraints_and_unsuitable_problems_are_refused() {
    let foreign = ProblemVariables::new().add_vector(variable(), 9)[8];
    variables! { variables: 0 <= x (integer) <= 5; }
    let mut problem = variables.maximise(x).using(minmarg);
    // The foreign variable must not be taken for a column that a set has added.
    problem.add_cardinality_constraint(&[x], 0);
    let second = ProblemVariables::new().add_vector(variable(), 2)[1];
    for (row, reason) in [
        (constraint!(foreign <= 1), "belongs to another problem"),
        (constraint!(second <= 1), "belongs to another problem"),
        (constraint!(f64::NAN * x <= 1), "NaN"),
    ] {
        let text = refusal((problem.clone()).with_lazy_constraints(move |_| vec![row.clone()]));
        assert!(
            text.starts_with("a lazy constraint") && text.contains(reason),
            "{text}"
        );
    }

    variables! { variables: 0 <= x (integer) <= 5; }
    let on_gpu = (variables.maximise(x).using(minmarg)).with_device(Device::Cuda);
    let text = refusal(hide(on_gpu, vec![constraint!(x <= 1)]));
    assert!(text.contains("lazy_constraints"), "{text}");

    variables! { variables: x >= 0; }
    let unbounded = variables.maximise(x).using(minmarg);
    let text = refusal(hide(unbounded, vec![constraint!(x <= 1)]));
    assert!(text.contains("unbounded without them"), "{text}");
}
