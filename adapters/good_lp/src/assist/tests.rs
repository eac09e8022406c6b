//! The hand-over, with minmarg's turn cut short at chosen points.

use std::cell::RefCell;
use std::collections::HashMap;

use good_lp::ObjectiveDirection::{Maximisation, Minimisation};
use good_lp::constraint::ConstraintReference;
use good_lp::solvers::MipGapError;
use good_lp::variable::UnsolvedProblem;
use good_lp::{
    CardinalityConstraintSolver, Constraint, Expression, ModelWithSOS1, ModelWithSOS2,
    ProblemVariables, ResolutionError, Solution, SolutionStatus, SolverModel, Variable,
    WithInitialSolution, WithMipGap, WithTimeLimit, constraint, microlp, variable, variables,
};
use minmarg::{Model, Outcome, Settings, SolveError, Status};

use super::assist;
use crate::capture::References;

type Turn = fn(&Model, Settings) -> Result<Outcome, SolveError>;

/// minmarg ends with no solution and no bound.
const EMPTY: Turn = |model, settings| {
    let mut outcome = POOR(model, settings)?;
    outcome.solution = None;
    Ok(outcome)
};

/// minmarg ends with no bound, and with the solution that has the least sum of values.
const POOR: Turn = |model, settings| {
    let mut counting = Model::default();
    for own in model.variables() {
        let add = match model.kind(own).unwrap() {
            minmarg::VariableKind::Continuous => Model::add_continuous,
            _ => Model::add_integer,
        };
        add(&mut counting, "", 1.0, model.domain(own).unwrap()).unwrap();
    }
    for row in model.rows() {
        counting.add_row("", row.terms(), row.bounds()).unwrap();
    }
    let mut outcome = minmarg::solve(&counting, &settings)?;
    outcome.solution = (outcome.solution).map(|own| model.check(own.values()).unwrap());
    (outcome.status, outcome.bound) = (Status::Interrupted, None);
    Ok(outcome)
};

/// minmarg ends with the optimum, and a bound that is 1 short of it.
const UNPROVED: Turn = |model, settings| {
    let mut outcome = minmarg::solve(model, &settings)?;
    let slack = match model.sense() {
        minmarg::Sense::Minimize => -1.0,
        minmarg::Sense::Maximize => 1.0,
    };
    outcome.bound = outcome.bound.map(|bound| bound + slack);
    outcome.status = Status::Interrupted;
    Ok(outcome)
};

const FAILED: Turn = |_, _| Err(SolveError::Internal("a test".into()));

#[test]
fn after_any_turn_seeded_models_agree_with_brute_force() {
    let mut infeasible = 0;
    for seed in 0..120 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut variables = ProblemVariables::new();
        let mut x = variables.add_vector(variable().integer().clamp(-1, 1), 4);
        x.push(variables.add(variable().integer().clamp(2, 2)));
        let mut sum = || {
            x.iter()
                .map(|&x| random.i32(-5..=5) * x)
                .sum::<Expression>()
        };
        let objective = sum() / 4 + 7;
        let rows = [sum().leq(3), sum().geq(-3), sum().eq(1)];
        let (direction, better): (_, fn(f64, f64) -> f64) = match seed % 2 {
            0 => (Minimisation, f64::min),
            _ => (Maximisation, f64::max),
        };
        let is_feasible = |point: &HashMap<Variable, f64>| {
            let excess = |row: &Constraint| row.expression().eval_with(point);
            excess(&rows[0]).max(excess(&rows[1])) <= 0.0 && excess(&rows[2]) == 0.0
        };
        let point = |code: i32| {
            let values = [1, 3, 9, 27].map(|place| f64::from(code / place % 3 - 1));
            HashMap::from_iter(x.iter().copied().zip(values.into_iter().chain([2.0])))
        };
        let values = (0..81).map(point).filter(is_feasible);
        let optimum = values.map(|point| point.eval(&objective)).reduce(better);
        infeasible += u32::from(optimum.is_none());

        for turn in [EMPTY, POOR, UNPROVED, FAILED] {
            let problem = variables.clone().optimise(direction, &objective);
            let problem = problem.using(assist(microlp)).with_threads(1);
            let result = problem.with_all(rows.clone()).solve_after(turn);
            let Some(optimum) = optimum else {
                assert_eq!(result.unwrap_err(), ResolutionError::Infeasible, "{seed}");
                continue;
            };
            let solution = result.unwrap();
            let point = HashMap::from_iter(x.iter().map(|&x| (x, solution.value(x).round())));
            assert!(is_feasible(&point), "{seed}");
            assert_eq!(point.eval(&objective), optimum, "{seed}");
            assert!(
                matches!(solution.status(), SolutionStatus::Optimal),
                "{seed}"
            );
            let bound = solution.bound(&objective).unwrap_or(optimum);
            assert_eq!(better(bound, optimum), bound, "{seed}");
        }
    }
    assert!((10..110).contains(&infeasible), "{infeasible}");
}

#[test]
fn sets_reach_the_other_solver() {
    for turn in [EMPTY, POOR, UNPROVED] {
        variables! { problem: 0 <= x[4] <= 1; }
        let value = 5 * x[0] + x[1] + 3 * x[2] + 4 * x[3];
        let problem = || problem.clone().maximise(&value).using(assist(microlp));
        let order = x[0] + 2 * x[1] + 3 * x[2] + 4 * x[3];
        let best = [problem().with_sos1(&order), problem().with_sos2(&order)]
            .map(|own| own.solve_after(turn).unwrap().eval(&value).round());
        assert_eq!(best, [5.0, 7.0]);
    }
}

/// What a backend was told.
#[derive(Debug, Default)]
struct Notes {
    calls: usize,
    rows: usize,
    cardinalities: Vec<usize>,
    start: Vec<f64>,
    seconds: Option<f64>,
    gap: Option<f32>,
}

/// A backend that gives every variable one value, or fails.
struct Scripted<'a> {
    notes: &'a RefCell<Notes>,
    reply: Result<Uniform, ResolutionError>,
}

#[derive(Clone)]
struct Uniform(SolutionStatus, f64);

impl Solution for Uniform {
    fn status(&self) -> SolutionStatus {
        self.0
    }

    fn value(&self, _: Variable) -> f64 {
        self.1
    }
}

impl SolverModel for Scripted<'_> {
    type Solution = Uniform;
    type Error = ResolutionError;

    fn solve(self) -> Result<Uniform, ResolutionError> {
        self.notes.borrow_mut().calls += 1;
        self.reply
    }

    fn add_constraint(&mut self, _: Constraint) -> ConstraintReference {
        self.notes.borrow_mut().rows += 1;
        References::new().mint()
    }

    fn name() -> &'static str {
        "scripted"
    }
}

impl CardinalityConstraintSolver for Scripted<'_> {
    fn add_cardinality_constraint(&mut self, _: &[Variable], most: usize) -> ConstraintReference {
        self.notes.borrow_mut().cardinalities.push(most);
        References::new().mint()
    }
}

impl WithInitialSolution for Scripted<'_> {
    fn with_initial_solution(self, start: impl IntoIterator<Item = (Variable, f64)>) -> Self {
        self.notes.borrow_mut().start = start.into_iter().map(|pair| pair.1).collect();
        self
    }
}

impl WithTimeLimit for Scripted<'_> {
    fn with_time_limit<T: Into<f64>>(self, seconds: T) -> Self {
        self.notes.borrow_mut().seconds = Some(seconds.into());
        self
    }
}

impl WithMipGap for Scripted<'_> {
    fn mip_gap(&self) -> Option<f32> {
        self.notes.borrow().gap
    }

    fn with_mip_gap(self, gap: f32) -> Result<Self, MipGapError> {
        self.notes.borrow_mut().gap = Some(gap);
        Ok(self)
    }
}

/// Maximises a whole x from 100 to 200, after which the backend gives this reply. A poor incumbent is 100.
fn scripted<'a>(
    notes: &'a RefCell<Notes>,
    reply: Result<Uniform, ResolutionError>,
) -> (
    super::AssistedProblem<impl FnMut(UnsolvedProblem) -> Scripted<'a> + use<'a>>,
    Variable,
) {
    variables! { problem: 100 <= x (integer) <= 900; }
    let backend = move |_: UnsolvedProblem| Scripted {
        notes,
        reply: reply.clone(),
    };
    let problem = problem.maximise(x).using(assist(backend));
    (problem.with(constraint!(x <= 200)), x)
}

#[test]
fn the_result_is_no_worse_than_the_incumbent_and_claims_no_more_than_is_proved() {
    use ResolutionError::{Infeasible, Other, Unbounded};
    use SolutionStatus::{GapLimit, Optimal, TimeLimit};

    let reply = |status, value| Ok(Uniform(status, value));
    for (turn, reply, expected) in [
        (POOR, reply(Optimal, 200.0), "Optimal 200"),
        (POOR, reply(GapLimit, 199.0), "GapLimit 199"),
        (POOR, reply(TimeLimit, 150.0), "TimeLimit 150"),
        // Points that break a row, integrality or a bound.
        (POOR, reply(TimeLimit, 201.0), "TimeLimit 100"),
        (POOR, reply(TimeLimit, 150.5), "TimeLimit 100"),
        (POOR, reply(Optimal, 0.0), "TimeLimit 100"),
        (POOR, reply(Optimal, f64::NAN), "TimeLimit 100"),
        (POOR, Err(Infeasible), "TimeLimit 100"),
        (POOR, Err(Other("no solution")), "TimeLimit 100"),
        (POOR, Err(Unbounded), "Unbounded"),
        (UNPROVED, Err(Unbounded), "TimeLimit 200"),
        (UNPROVED, reply(Optimal, 200.0), "Optimal 200"),
        (UNPROVED, reply(Optimal, 150.0), "TimeLimit 200"),
        (UNPROVED, reply(GapLimit, 150.0), "GapLimit 200"),
        (UNPROVED, reply(TimeLimit, 150.0), "TimeLimit 200"),
        (EMPTY, reply(TimeLimit, 150.0), "TimeLimit 150"),
        (EMPTY, Err(Infeasible), "Infeasible"),
        (FAILED, Err(Other("no solution")), "Other(\"no solution\")"),
    ] {
        let notes = RefCell::default();
        let (problem, x) = scripted(&notes, reply);
        let found = match problem.solve_after(turn) {
            Ok(solution) => format!("{:?} {}", solution.status(), solution.value(x)),
            Err(error) => format!("{error:?}"),
        };
        assert_eq!((found.as_str(), notes.borrow().calls), (expected, 1));
    }
}

#[test]
fn the_other_solver_gets_the_constraints_the_limits_and_the_best_start() {
    for (turn, start) in [(EMPTY, 120.0), (UNPROVED, 200.0)] {
        let notes = RefCell::default();
        let (mut problem, x) = scripted(&notes, Ok(Uniform(SolutionStatus::Optimal, 200.0)));
        problem.add_cardinality_constraint(&[x], 1);
        let problem = problem.with_time_limit(1e6).with_mip_gap(1e-3).unwrap();
        let problem = problem.with_initial_solution([(x, 120.0)]);
        problem.solve_after(turn).unwrap();
        let notes = notes.into_inner();
        assert_eq!((notes.rows, &notes.cardinalities[..]), (1, &[1][..]));
        assert_eq!((notes.gap, &notes.start[..]), (Some(1e-3), &[start][..]));
        assert!(notes.seconds.is_some_and(|left| 0.0 < left && left < 1e6));
    }
}

#[test]
fn a_proof_a_gap_within_the_limit_or_the_end_of_the_time_spares_the_other_solver() {
    let notes = RefCell::default();
    let problem = || scripted(&notes, Err(ResolutionError::Infeasible)).0;
    let status = |solution: Result<super::AssistedSolution<_>, _>| {
        solution.map(|own| format!("{:?}", own.status()))
    };
    let whole: Turn = |model, settings| minmarg::solve(model, &settings);
    assert_eq!(status(problem().solve_after(whole)), Ok("Optimal".into()));
    let infeasible = problem().with(constraint!(Expression::from(1) <= 0));
    assert_eq!(
        status(infeasible.solve_after(whole)),
        Err(ResolutionError::Infeasible)
    );
    let within = problem().with_mip_gap(0.01).unwrap().solve_after(UNPROVED);
    assert_eq!(status(within), Ok("GapLimit".into()));
    let late = problem().with_time_limit(0).solve_after(FAILED);
    assert!(matches!(status(late), Err(ResolutionError::Str(_))));
    assert_eq!(notes.borrow().calls, 0);
}

#[test]
fn an_unfinished_reply_that_may_break_a_set_or_passes_the_bound_is_dropped() {
    let notes = RefCell::default();
    let backend = |_: UnsolvedProblem| Scripted {
        notes: &notes,
        reply: Ok(Uniform(SolutionStatus::TimeLimit, 1.0)),
    };
    for (turn, expected) in [(POOR, 0.0), (UNPROVED, 5.0)] {
        variables! { problem: 0 <= x[2] <= 1; }
        let value = 5 * x[0] + x[1];
        let mut problem = problem.maximise(&value).using(assist(backend));
        problem.add_cardinality_constraint(&x, 1);
        let solution = problem.solve_after(turn).unwrap();
        assert!(matches!(solution.status(), SolutionStatus::TimeLimit));
        assert_eq!(solution.eval(&value), expected);
    }
    // The row's size hides the violation, but the bound does not.
    variables! { problem: 0 <= x (integer) <= 1; open (binary); }
    let problem = problem.maximise(9 * x).using(assist(backend));
    let problem = problem
        .with(constraint!(x + 1e7 * open <= 1e7))
        .with(constraint!(open >= 1));
    assert_eq!(problem.solve_after(UNPROVED).unwrap().value(x), 0.0);
}
