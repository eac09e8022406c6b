//! Reaches what good_lp keeps private, through its backend for external programs.
//!
//! That backend hands a problem to any [`SolverTrait`]. The one here only records it.

use std::cell::RefCell;
use std::fmt;

use good_lp::constraint::{self, ConstraintReference};
use good_lp::solvers::lp_solvers::Model;
use good_lp::variable::UnsolvedProblem;
use good_lp::{Expression, LpSolver, ProblemVariables, SolverModel};
use lp_solvers::lp_format::{AsVariable, LpObjective, LpProblem, WriteToLpFileFormat};
use lp_solvers::solvers::{Solution, SolverTrait};
use minmarg::{Bounds, Sense};
use rustc_hash::FxHashMap;

use crate::translation::{Column, Refusal, Translation};

const UNREADABLE: &str =
    "this version of good_lp passes its problem in a form that minmarg cannot read";

/// The problem without its objective's constant and initial values, which do not come through.
pub(crate) fn capture(problem: UnsolvedProblem) -> Result<Translation, Refusal> {
    let notes = RefCell::new(None);
    drop(problem.using(LpSolver(Recorder(&notes))).solve());
    notes.into_inner().ok_or(UNREADABLE)?
}

#[derive(Clone)]
struct Recorder<'a>(&'a RefCell<Option<Result<Translation, Refusal>>>);

impl SolverTrait for Recorder<'_> {
    fn run<'a, P: LpProblem<'a>>(&self, problem: &'a P) -> Result<Solution, String> {
        self.0.replace(Some(translate(problem)));
        // An error spares good_lp the reading of a solution.
        Err(String::new())
    }
}

fn translate<'a>(problem: &'a impl LpProblem<'a>) -> Result<Translation, Refusal> {
    let given = Vec::from_iter(problem.variables());
    let costs = parse_costs(&Text(problem.objective()).to_string(), &given).ok_or(UNREADABLE)?;
    // A variable is only its position, so these equal the caller's.
    let variables = ProblemVariables::new().add_vector(good_lp::variable(), given.len());
    let sense = match problem.sense() {
        LpObjective::Minimize => Sense::Minimize,
        LpObjective::Maximize => Sense::Maximize,
    };
    let mut translation = Translation::with_capacity(sense, given.len());
    for ((variable, cost), definition) in variables.into_iter().zip(costs).zip(&given) {
        translation.add_column(Column {
            variable,
            name: letters(definition.name()),
            cost,
            bounds: Bounds::between(definition.lower_bound(), definition.upper_bound()),
            is_integer: definition.is_integer(),
        })?;
    }
    Ok(translation)
}

/// A name arrives as its letters, or `v` if it has none, and a counter, which would mislead.
fn letters(name: &str) -> &str {
    match name.trim_end_matches(|letter: char| letter.is_ascii_digit()) {
        "v" => "",
        letters => letters,
    }
}

/// Reads `+2 a -0.5 b` into a cost for each variable. The numbers are printed in full, so they come
/// back exactly.
fn parse_costs(text: &str, variables: &[impl AsVariable]) -> Option<Vec<f64>> {
    let indices = FxHashMap::from_iter(variables.iter().map(AsVariable::name).zip(0..));
    let (mut costs, mut words) = (vec![0.0; indices.len()], text.split_ascii_whitespace());
    while let Some(coefficient) = words.next() {
        let index: usize = *indices.get(words.next()?)?;
        *costs.get_mut(index)? += coefficient.parse::<f64>().ok()?;
    }
    (costs.len() == variables.len()).then_some(costs)
}

struct Text<T>(T);

impl<T: WriteToLpFileFormat> fmt::Display for Text<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_lp_file_format(f)
    }
}

/// Makes the references to rows 0, 1, 2 and so on, which only good_lp's own backends can.
pub(crate) struct References {
    model: Model<Idle>,
    count: usize,
}

impl References {
    pub(crate) fn new() -> Self {
        Self {
            model: ProblemVariables::new().minimise(0).using(LpSolver(Idle)),
            count: 0,
        }
    }

    /// The references with these indices, which ascend.
    pub(crate) fn at(indices: &[usize]) -> Vec<ConstraintReference> {
        let mut references = Self::new();
        let next = |&index: &usize| {
            while references.count < index {
                references.mint();
            }
            references.mint()
        };
        indices.iter().map(next).collect()
    }

    /// How many were made.
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn mint(&mut self) -> ConstraintReference {
        self.count += 1;
        (self.model).add_constraint(constraint::eq(Expression::default(), 0))
    }
}

impl Clone for References {
    fn clone(&self) -> Self {
        let mut copy = Self::new();
        while copy.count < self.count {
            copy.mint();
        }
        copy
    }
}

/// How many references were made before this one. Only its `Debug` text tells.
pub(crate) fn index_of(reference: &ConstraintReference) -> Option<usize> {
    let text = format!("{reference:?}");
    (text
        .trim_matches(|letter: char| !letter.is_ascii_digit())
        .parse())
    .ok()
}

#[derive(Clone)]
struct Idle;

impl SolverTrait for Idle {
    fn run<'a, P: LpProblem<'a>>(&self, _: &'a P) -> Result<Solution, String> {
        Err("this model only numbers rows".into())
    }
}
