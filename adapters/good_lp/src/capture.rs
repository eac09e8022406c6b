//! Reaches what good_lp keeps private, through its backend for external programs.
//!
//! That backend hands a problem to any [`SolverTrait`]. The one here only takes notes.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt;

use good_lp::constraint::{self, ConstraintReference};
use good_lp::solvers::lp_solvers::Model;
use good_lp::variable::UnsolvedProblem;
use good_lp::{
    Expression, LpSolver, ObjectiveDirection, ProblemVariables, SolverModel, Variable,
    VariableDefinition,
};
use lp_solvers::lp_format::{AsVariable, LpObjective, LpProblem, WriteToLpFileFormat};
use lp_solvers::solvers::{Solution, SolverTrait, Status};

/// A problem without its objective's constant and initial values, which do not come through.
pub(crate) struct Captured {
    pub(crate) variables: ProblemVariables,
    pub(crate) direction: ObjectiveDirection,
    pub(crate) objective: Expression,
}

pub(crate) fn capture(problem: UnsolvedProblem) -> Option<Captured> {
    let notes = RefCell::new(None);
    problem.using(LpSolver(Recorder(&notes))).solve().ok()?;
    notes.into_inner()
}

#[derive(Clone)]
struct Recorder<'a>(&'a RefCell<Option<Captured>>);

impl SolverTrait for Recorder<'_> {
    fn run<'a, P: LpProblem<'a>>(&self, problem: &'a P) -> Result<Solution, String> {
        // A variable is only its position, so the copies equal the caller's.
        let mut variables = ProblemVariables::new();
        let by_name: HashMap<String, Variable> = (problem.variables())
            .map(|column| (column.name().to_owned(), variables.add(definition(&column))))
            .collect();
        let objective = parse_terms(&Text(problem.objective()).to_string(), &by_name);
        let objective = objective.filter(|_| by_name.len() == variables.len());
        self.0.replace(objective.map(|objective| Captured {
            variables,
            direction: match problem.sense() {
                LpObjective::Minimize => ObjectiveDirection::Minimisation,
                LpObjective::Maximize => ObjectiveDirection::Maximisation,
            },
            objective,
        }));
        Ok(Solution::new(Status::Optimal, HashMap::new()))
    }
}

fn definition(column: &impl AsVariable) -> VariableDefinition {
    let mut definition = good_lp::variable().clamp(column.lower_bound(), column.upper_bound());
    if column.is_integer() {
        definition = definition.integer();
    }
    // Names arrive as their letters, or `v`, and a counter. One with a counter would mislead.
    let name = column.name();
    if name != "v" && name.chars().all(char::is_alphabetic) {
        definition = definition.name(name);
    }
    definition
}

/// Reads `+2 a -0.5 b`. The numbers are printed in full, so they come back exactly.
fn parse_terms(text: &str, variables: &HashMap<String, Variable>) -> Option<Expression> {
    let mut expression = Expression::default();
    let mut words = text.split_whitespace();
    while let Some(coefficient) = words.next() {
        let coefficient: f64 = coefficient.parse().ok()?;
        expression += coefficient * *variables.get(words.next()?)?;
    }
    Some(expression)
}

struct Text<T>(T);

impl<T: WriteToLpFileFormat> fmt::Display for Text<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_lp_file_format(f)
    }
}

/// Makes the references to rows 0, 1, 2 and so on, which only good_lp's own backends can.
pub(crate) struct References(Model<Idle>);

impl References {
    pub(crate) fn new() -> Self {
        Self(ProblemVariables::new().minimise(0).using(LpSolver(Idle)))
    }

    pub(crate) fn mint(&mut self) -> ConstraintReference {
        (self.0).add_constraint(constraint::eq(Expression::default(), 0))
    }
}

#[derive(Clone)]
struct Idle;

impl SolverTrait for Idle {
    fn run<'a, P: LpProblem<'a>>(&self, _: &'a P) -> Result<Solution, String> {
        Err("this model only numbers rows".into())
    }
}
