//! Duals and reduced costs.

use good_lp::ObjectiveDirection::{Maximisation, Minimisation};
use good_lp::{
    CardinalityConstraintSolver, Constraint, DualValues, Expression, ModelWithSOS1,
    ProblemVariables, Solution, SolutionWithDual, Solver, SolverModel, constraint, microlp,
    variable, variable::UnsolvedProblem, variables,
};
use minmarg_good_lp::{MinmargProblem, RelaxationKind, minmarg};

use crate::assert_near;

fn duals<S: Solver>(solver: S, problem: UnsolvedProblem, rows: &[Constraint]) -> Option<Vec<f64>>
where
    for<'a> <S::Model as SolverModel>::Solution: SolutionWithDual<'a>,
{
    let mut problem = problem.using(solver);
    let references = Vec::from_iter(rows.iter().map(|row| problem.add_constraint(row.clone())));
    let mut solution = problem.solve().ok()?;
    let duals = solution.compute_dual();
    Some(references.into_iter().map(|row| duals.dual(row)).collect())
}

#[test]
fn a_dual_is_the_optimums_rate_as_the_right_hand_side_rises() {
    variables! { problem: x; }
    for (row, cost, rate) in [
        (constraint!(2 * x >= 7), 3.0, 1.5),
        (constraint!(7 <= 2 * x), 3.0, -1.5),
        (constraint!(2 * x <= 7), -3.0, -1.5),
        (constraint!(7 >= 2 * x), -3.0, 1.5),
        (constraint!(2 * x == 7), 3.0, 1.5),
        (constraint!(7 == 2 * x), 3.0, -1.5),
    ] {
        let rows = [constraint!(x <= 100), row];
        for (direction, sign) in [(Minimisation, 1.0), (Maximisation, -1.0)] {
            let problem = problem.clone().optimise(direction, sign * cost * x);
            let found = duals(minmarg, problem, &rows).unwrap();
            assert_near(found[0], 0.0, &rows);
            assert_near(found[1], sign * rate, &rows);
        }
    }
}

/// Random real numbers make the duals unique.
#[test]
fn seeded_duals_equal_those_of_microlp() {
    let mut nonzero = 0;
    for seed in 0..300 {
        let (mut random, mut problem) = (fastrand::Rng::with_seed(seed), ProblemVariables::new());
        let kinds = [
            variable(),
            variable().min(-1),
            variable().clamp(-2, 3),
            variable().max(2),
        ];
        let x = Vec::from_iter(
            (0..random.usize(3..9)).map(|_| problem.add(kinds[random.usize(..4)].clone())),
        );
        let mut sum = |count| -> Expression {
            let terms = random.choose_multiple(&x, count);
            terms.into_iter().map(|&x| (random.f64() - 0.5) * x).sum()
        };
        let objective = sum(x.len());
        let rows = Vec::from_iter((0..12).map(|at| match (at, 1.0 + f64::from(at) / 7.0) {
            (0, _) => sum(3).eq(0.1),
            (1..6, side) => sum(2).leq(side),
            (_, side) => sum(3).geq(-side),
        }));
        let direction = [Minimisation, Maximisation][seed as usize % 2];
        let start = || problem.clone().optimise(direction, &objective);
        let (ours, theirs) = (
            duals(minmarg, start(), &rows),
            duals(microlp, start(), &rows),
        );
        assert_eq!(ours.is_some(), theirs.is_some(), "{seed}");
        for (ours, theirs) in ours.into_iter().flatten().zip(theirs.into_iter().flatten()) {
            assert_near(ours, theirs, seed);
            nonzero += usize::from(ours != 0.0);
        }
    }
    assert!(nonzero > 500, "{nonzero}");
}

#[test]
fn reduced_costs_and_duals_pass_over_fixed_integers_and_idle_sets() {
    variables! { problem: 0 <= cheap <= 2; 0 <= fair; 0 <= dear; 1 <= one (integer) <= 1; }
    let mut problem = problem.minimise(cheap + 3 * fair + 7 * dear).using(minmarg);
    let idle = problem.add_cardinality_constraint(&[cheap, fair], 2);
    let demand = problem.add_constraint(constraint!(cheap + fair + dear >= 4 + one));
    let mut solution = problem.solve().unwrap();
    for (x, cost) in [(cheap, -2.0), (fair, 0.0), (dear, 4.0), (one, 3.0)] {
        assert_near(solution.reduced_cost(x).unwrap(), cost, x);
    }
    assert_near(solution.compute_dual().dual(demand), 3.0, "demand");
    assert!(solution.compute_dual().dual(idle).is_nan());
}

#[test]
fn integers_and_sets_leave_no_duals() {
    variables! { problem: 0 <= x; 0 <= y; }
    let mut integral = problem.clone();
    integral.add(variable().binary());
    let with_set = problem.maximise(x + 2 * y).using(minmarg).with_sos1(x + y);
    for mut problem in [with_set, integral.maximise(x + 2 * y).using(minmarg)] {
        let row = problem.add_constraint(constraint!(x + y <= 3));
        let mut solution = problem.solve().unwrap();
        assert_near(solution.value(y), 3.0, "y");
        assert!(solution.compute_dual().dual(row).is_nan());
        assert_eq!(solution.reduced_cost(x), None);
    }
}

#[test]
fn the_linear_relaxation_of_an_integer_problem_has_duals_at_a_vertex() {
    variables! { problem: a (binary); b (binary); }
    let (value, room) = (6 * a + 4 * b + 1, constraint!(2 * a + 2 * b <= 3));
    let problem = || problem.clone().maximise(&value).using(minmarg);
    let relax = |own: MinmargProblem| own.with(room.clone()).relax(&value).unwrap();
    assert_near(relax(problem()).bound().unwrap(), 7.0, &room);
    let linear = relax(problem().with_relaxation(RelaxationKind::Lp));
    assert_near(linear.bound().unwrap(), 9.0, &room);

    let mut own = problem().with_vertex();
    let reference = own.add_constraint(room.clone());
    let vertex = own.relax(&value).unwrap();
    assert_eq!([a, b].map(|x| vertex.value(x)), [Some(1.0), Some(0.5)]);
    assert_near(vertex.dual(reference.clone()).unwrap(), 2.0, &room);
    assert_eq!(linear.dual(reference), None);

    let late = problem().with(room.clone()).with_vertex().relax(&value);
    assert!(late.unwrap_err().to_string().contains("call it first"));
}
