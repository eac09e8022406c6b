//! What a program that is generic over good_lp's backends relies on.

use good_lp::solvers::MipGapError;
use good_lp::{
    Expression, ModelWithSOS1, ProblemVariables, Solution, SolutionStatus, Solver, SolverModel,
    StaticSolver, WithMipGap, constraint, microlp, solver_name, variable, variables,
};
use minmarg_good_lp::minmarg;

use crate::refusal;

#[test]
fn it_is_a_static_solver_with_a_name() {
    fn best(solver: impl StaticSolver) -> f64 {
        variables! { problem: 0 <= boxes (integer) <= 9; }
        let problem = problem.maximise(boxes).using(solver);
        let solution = problem.with(constraint!(4 * boxes <= 27)).solve();
        solution.unwrap().value(boxes)
    }
    assert_eq!((best(minmarg), solver_name(minmarg)), (6.0, "minmarg"));
}

#[test]
fn gaps_are_taken_and_rejected_as_by_microlp() {
    fn set(solver: impl Solver<Model: WithMipGap>, gap: f32) -> Result<Option<f32>, MipGapError> {
        variables! { problem: a (binary); }
        let problem = problem.minimise(a).using(solver);
        assert_eq!(problem.mip_gap(), None);
        Ok(problem.with_mip_gap(gap)?.mip_gap())
    }
    for gap in [0.0, 1e-6, 0.3, 7.0, f32::MAX, f32::INFINITY] {
        assert_eq!(set(minmarg, gap), set(microlp, gap), "{gap}");
        assert_eq!(set(minmarg, -gap), set(microlp, -gap), "-{gap}");
    }
}

#[test]
fn a_clone_goes_its_own_way() {
    variables! { problem: 0 <= a (integer) <= 5; 0 <= b (integer) <= 4; }
    let mut first = problem.maximise(a + b).using(minmarg).with_sos1(a + b);
    let earlier = first.add_constraint(constraint!(a + b <= 8));
    let mut second = first.clone();
    let later = second.add_constraint(constraint!(a <= 2));
    assert!(later != earlier && later == first.add_constraint(constraint!(b <= 1)));
    let values = [first, second].map(|own| own.solve().unwrap().eval(a + b));
    assert_eq!(values, [5.0, 4.0]);
}

#[test]
fn costs_of_any_size_arrive_exactly_whatever_the_names() {
    let costs = [0.1 + 0.2, -1e-300, 1e90, -1.0 / 3.0, 0.0, 5e-324, -7.0];
    let names = ["", "v", "x1", "x 2", "x", "größe", "-3 e"];
    let mut problem = ProblemVariables::new();
    let x = names.map(|name| problem.add(variable().binary().name(name)));
    let objective: Expression = x.iter().zip(costs).map(|(&x, cost)| cost * x).sum();
    let solution = problem.maximise(&objective).using(minmarg).solve().unwrap();
    // There is a bound only for an expression with the very costs that the solver has.
    assert!(solution.bound(&objective).is_some());
    assert!(solution.bound(objective + 1e-15 * x[0]).is_none());
}

#[test]
fn a_message_has_the_letters_of_a_name_and_no_counter() {
    for (name, expected) in [
        ("load_7", "variable `load` at index 2:"),
        ("", "variable at index 2:"),
    ] {
        let mut problem = ProblemVariables::new();
        let x = problem.add_vector(variable().binary().name(name), 3);
        let reason = refusal(problem.minimise(f64::NAN * x[2]).using(minmarg));
        assert!(reason.contains(expected), "{reason}");
    }
}

/// Every assignment is within the default gap of the best.
#[test]
fn without_a_gap_the_optimum_is_proved() {
    const SIZE: usize = 40;
    for seed in 0..3 {
        let (mut random, mut problem) = (fastrand::Rng::with_seed(seed), ProblemVariables::new());
        let x = problem.add_vector(variable().binary(), SIZE * SIZE);
        let extra: Expression = x.iter().map(|&x| random.f64() * x).sum();
        let objective = 1e4 * x.iter().sum::<Expression>() + &extra;
        let rows = Vec::from_iter((0..SIZE).flat_map(|at| {
            let column: Expression = x[at..].iter().step_by(SIZE).sum();
            [
                column.eq(1),
                x[at * SIZE..][..SIZE].iter().sum::<Expression>().eq(1),
            ]
        }));
        let ours = problem.clone().maximise(objective).using(minmarg);
        let ours = ours.with_all(rows.clone()).solve().unwrap();
        let theirs = problem.maximise(&extra).using(microlp).with_all(rows);
        assert!(matches!(ours.status(), SolutionStatus::Optimal), "{seed}");
        assert!(
            (ours.eval(&extra) - theirs.solve().unwrap().eval(&extra)).abs() < 1e-6,
            "{seed}"
        );
    }
}
