//! `assist` as a user calls it. The crate's own tests cut minmarg's turn short, for the cases of the hand-over.

use std::cell::Cell;

use good_lp::variable::UnsolvedProblem;
use good_lp::{
    DualValues, Expression, LpSolver, ProblemVariables, ResolutionError, Solution, SolutionStatus,
    SolutionWithDual, SolverModel, StaticSolver, WithInitialSolution, WithTimeLimit, constraint,
    microlp, variable, variables,
};
use lp_solvers::solvers::GlpkSolver;
use minmarg_good_lp::assist;

use crate::{assert_near, random_sum};

#[test]
fn seeded_mixed_models_agree_with_microlp_alone() {
    for seed in 0..100 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut variables = ProblemVariables::new();
        let mut x = variables.add_vector(variable().integer().clamp(-2, 5), 4);
        x.extend(variables.add_vector(variable().clamp(0, 3), 2));
        let objective = random_sum(random, &x, 9);
        let rows = [(); 4].map(|()| random_sum(random, &x, 6).leq(-2));
        let problem = || variables.clone().maximise(&objective);
        let alone = problem().using(microlp).with_all(rows.clone()).solve();
        let helped = problem().using(assist(microlp)).with_all(rows).solve();
        match (helped, alone) {
            (Ok(helped), Ok(alone)) => {
                assert!(matches!(helped.status(), SolutionStatus::Optimal), "{seed}");
                assert_near(helped.eval(&objective), alone.eval(&objective), seed);
            }
            (helped, alone) => assert_eq!(helped.err(), alone.err(), "{seed}"),
        }
    }
}

/// A market split problem, whose bound stays at 0 and whose planted solution no search finds in hours.
#[test]
fn a_stalled_run_is_handed_over_without_a_time_limit() {
    let random = &mut fastrand::Rng::with_seed(0);
    let mut variables = ProblemVariables::new();
    let x = variables.add_vector(variable().binary(), 150);
    let shortfalls = variables.add_vector(variable().min(0), 15);
    let planted = Vec::from_iter(x.iter().map(|&x| (x, f64::from(random.bool()))));
    let rows = Vec::from_iter(shortfalls.iter().map(|&shortfall| {
        let weighted = planted
            .iter()
            .map(|&(x, value)| random.i32(1..100) * (x - value));
        (weighted.sum::<Expression>() + shortfall).eq(0)
    }));
    let calls = Cell::new(0);
    let informed = |problem: UnsolvedProblem| {
        calls.set(calls.get() + 1);
        microlp(problem).with_all(planted.iter().map(|&(x, value)| constraint!(x == value)))
    };
    let total: Expression = shortfalls.iter().sum();
    let problem = variables.minimise(&total).using(assist(informed));
    let solution = problem.with_threads(1).with_all(rows).solve().unwrap();
    assert!(matches!(solution.status(), SolutionStatus::Optimal));
    assert_near(solution.eval(&total), 0.0, "the shortfall");
    assert_eq!(calls.get(), 1);
}

#[test]
fn a_linear_program_has_the_other_solvers_duals() {
    variables! { problem: x >= 0; y >= 0; 1 <= open (integer) <= 1; }
    let mut problem = problem.minimise(2 * x + 3 * y).using(assist(microlp));
    let demand = problem.add_constraint(constraint!(x + y >= 10 * open));
    let mix = problem.add_constraint(constraint!(y >= x));
    let slack = problem.add_constraint(constraint!(x <= 50));
    let mut solution = problem.solve().unwrap();
    assert_near(solution.eval(2 * x + 3 * y), 25.0, "the optimum");
    let duals = solution.compute_dual();
    for (reference, dual) in [(demand, 2.5), (mix, 0.5), (slack, 0.0)] {
        assert_near(duals.dual(reference.clone()), dual, reference);
    }
}

#[test]
fn it_takes_a_solver_that_is_not_clone_and_is_a_static_solver_itself() {
    fn problem<S: StaticSolver>(solver: S) -> S::Model {
        variables! { problem: a (binary); }
        problem.maximise(a).using(solver)
    }
    let solver = assist(LpSolver(GlpkSolver::new()));
    drop([problem(solver.clone()), problem(solver)]);
    assert!(problem(assist(assist(microlp))).solve().is_ok());
}

#[test]
fn a_start_survives_a_time_limit_of_zero_and_an_infinite_limit_is_none() {
    variables! { problem: 0 <= boxes (integer) <= 9; 0 <= load <= 9; }
    let whole = problem.clone().maximise(boxes).using(assist(microlp));
    let whole = whole.with_initial_solution([(boxes, 4.0), (load, 0.0)]);
    assert!(whole.with_time_limit(0).solve().unwrap().value(boxes) >= 4.0);

    variables! { problem: 0 <= load <= 9; }
    let linear = problem.maximise(load).using(assist(microlp));
    let solution = linear.with_time_limit(f64::INFINITY).solve().unwrap();
    assert_eq!(solution.value(load), 9.0);
}

#[test]
fn invalid_input_is_refused_before_the_other_solver_sees_it() {
    variables! { problem: 0 <= x <= 1; }
    variables! { other: _first; foreign; }
    let problem = || problem.clone().maximise(x).using(assist(microlp));
    for problem in [
        problem().with(constraint!(x + foreign <= 1)),
        problem().with(constraint!(f64::NAN * x <= 1)),
        problem().with_initial_solution([(foreign, 1.0)]),
        problem().with_time_limit(f64::NAN),
    ] {
        assert!(matches!(problem.solve(), Err(ResolutionError::Str(_))));
    }
    assert!(problem().solve().unwrap().value(foreign).is_nan());
}
