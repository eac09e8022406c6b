//! Continuous variables, and variables without bounds.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolutionStatus, SolverModel,
    constraint, variable, variables,
};
use minmarg_good_lp::{Guarantee, minmarg};
use minmarg_test_support::GoodLpModel;
use minmarg_test_support::suites::suite;

use crate::assert_near;

#[test]
fn a_linear_program_ends_at_its_fractional_vertex() {
    variables! { problem: 0 <= bread; 0 <= cake; }
    let profit = 4 * bread + 5 * cake + 1;
    let problem = problem.maximise(&profit).using(minmarg);
    let rows = [
        constraint!(3 * bread + cake <= 8),
        constraint!(bread + 4 * cake <= 9),
    ];
    let solution = problem.with_all(rows).solve().unwrap();
    assert!(matches!(solution.status(), SolutionStatus::Optimal));
    assert_near(solution.value(bread), 23.0 / 11.0, "bread");
    assert_near(solution.value(cake), 19.0 / 11.0, "cake");
    assert_near(solution.bound(&profit).unwrap(), 18.0, "bound");
}

#[test]
fn a_variable_may_lack_either_bound_and_be_an_integer() {
    for (is_integer, expected) in [(false, [-2.5, 3.25]), (true, [-3.0, 3.5])] {
        let (mut problem, below) = (ProblemVariables::new(), variable().max(4));
        let low = problem.add(if is_integer { below.integer() } else { below });
        let free = problem.add(variable());
        let problem = problem.maximise(low - free).using(minmarg);
        let rows = [
            constraint!(2 * low + 5 <= 0),
            constraint!(2 * free >= 4 - low),
        ];
        let solution = problem.with_all(rows).solve().unwrap();
        assert_near(solution.value(low), expected[0], is_integer);
        assert_near(solution.value(free), expected[1], is_integer);
    }
}

#[test]
fn integers_may_be_large_and_have_fractional_bounds() {
    variables! { problem: 5_000_000_000.5 <= large (integer) <= 6e9; -3.7 <= small (integer) <= -0.2; }
    let solution = problem
        .minimise(large - small)
        .using(minmarg)
        .solve()
        .unwrap();
    assert_eq!([large, small].map(|x| solution.value(x)), [5e9 + 1.0, -1.0]);
    assert_eq!(solution.guarantee(), Guarantee::Exact);
}

#[test]
fn unbounded_and_infeasible_are_told_apart() {
    for definition in [variable(), variable().integer()] {
        let mut problem = ProblemVariables::new();
        let [x, y, z] = [(); 3].map(|()| problem.add(definition.clone()));
        let free = problem.maximise(x).using(minmarg);
        let open = free.clone().with(constraint!(y - z >= 1));
        // The objective still has its ray.
        let closed = open.clone().with(constraint!(y - z <= 0));
        assert_eq!(free.solve().unwrap_err(), ResolutionError::Unbounded);
        assert_eq!(open.solve().unwrap_err(), ResolutionError::Unbounded);
        assert_eq!(closed.solve().unwrap_err(), ResolutionError::Infeasible);
    }
}

#[test]
fn a_problem_may_have_no_variables_or_no_objective() {
    let empty = ProblemVariables::new().minimise(3).using(minmarg);
    assert_eq!(empty.clone().solve().unwrap().eval(3), 3.0);
    let impossible = empty.with(Expression::from(2).leq(1));
    assert_eq!(impossible.solve().unwrap_err(), ResolutionError::Infeasible);

    variables! { problem: x; unused; }
    let problem = problem.minimise(0).using(minmarg);
    let solution = problem.with(constraint!(3 * x == 1)).solve().unwrap();
    assert_near(solution.value(x), 1.0 / 3.0, "x");
    assert!(solution.value(unused).is_finite());
}

#[test]
fn a_long_chain_of_rows_is_solved() {
    let mut problem = ProblemVariables::new();
    let starts = problem.add_vector(variable().min(-40), 3000);
    let problem = problem
        .minimise(starts.iter().sum::<Expression>())
        .using(minmarg);
    let rows = starts
        .windows(2)
        .map(|pair| constraint!(pair[1] >= pair[0] + 0.3));
    let solution = problem.with_all(rows).solve().unwrap();
    for (at, &start) in starts.iter().enumerate() {
        assert_near(solution.value(start), 0.3 * at as f64 - 40.0, at);
    }
}

#[test]
fn every_everyday_model_ends_as_its_index_says() {
    let mut faults = Vec::new();
    for entry in suite("everyday").unwrap().into_iter().flatten() {
        let model = minmarg::io::read_model(&entry.path).unwrap();
        let result = GoodLpModel::new(&model).solve(minmarg);
        if !(result.as_ref()).is_ok_and(|own| own.agrees_with(entry.known, 1e-7)) {
            faults.push(format!(
                "{}: {result:?} in place of {:?}",
                entry.name, entry.known
            ));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
