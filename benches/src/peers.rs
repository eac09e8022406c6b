//! The other solvers, each on one thread and with a gap of zero.

use std::ffi::CString;
use std::time::{Duration, Instant};

use microlp::{ComparisonOp, OptimizationDirection, Problem, SolutionStatus, SolveOptions};
use minmarg::{Model, VariableKind};
use minmarg_benches::Failure;
use minmarg_oracle::{Highs, LinearProgram};

/// The crates whose versions a table records.
pub const HIGHS: &str = "highs-sys";
pub const MICROLP: &str = "microlp";

/// How one solver did on one instance.
pub struct Run {
    pub objective: Option<f64>,
    pub is_proved: bool,
    pub seconds: f64,
}

/// HiGHS with the program and a time limit.
pub fn limited_highs(program: &LinearProgram, seconds: f64) -> Result<Highs, Failure> {
    let mut highs = Highs::new(program)?;
    highs.set(c"time_limit", &CString::new(seconds.to_string())?)?;
    Ok(highs)
}

/// Every variable is taken as an integer.
pub fn highs(model: &Model, limit: Duration) -> Result<Run, Failure> {
    let mut highs = limited_highs(&LinearProgram::relaxation(model), limit.as_secs_f64())?;
    highs.require_integers()?;
    let run = highs.run()?;
    Ok(Run {
        objective: run.incumbent,
        is_proved: run.objective.is_some(),
        seconds: run.time.as_secs_f64(),
    })
}

/// The model must be a minimisation. A failure counts as finding nothing.
pub fn microlp(model: &Model, limit: Duration) -> Run {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let columns = model.variables().filter_map(|variable| {
        let (cost, domain) = model.cost(variable).zip(model.domain(variable))?;
        let range = (domain.lower(), domain.upper());
        Some(
            match model.kind(variable)? == VariableKind::Continuous || range.0 == range.1 {
                true => problem.add_var(cost, range),
                false => problem.add_integer_var(cost, range),
            },
        )
    });
    let columns = Vec::from_iter(columns);
    for row in model.rows() {
        let terms = Vec::from_iter(row.terms().map(|term| (columns[term.0.index()], term.1)));
        let (lower, upper) = (row.bounds().lower(), row.bounds().upper());
        let sides = match lower == upper {
            true => vec![(ComparisonOp::Eq, lower)],
            false => vec![(ComparisonOp::Ge, lower), (ComparisonOp::Le, upper)],
        };
        for (relation, side) in sides.into_iter().filter(|side| side.1.is_finite()) {
            problem.add_constraint(terms.iter().copied(), relation, side);
        }
    }
    let (mut options, start) = (SolveOptions::default(), Instant::now());
    (options.mip_gap, options.time_limit) = (0.0, Some(limit));
    let solution =
        (problem.solve_with(options).ok()).and_then(|outcome| outcome.into_solution().ok());
    Run {
        objective: (solution.as_ref()).map(|solution| solution.objective() + model.constant()),
        is_proved: solution.is_some_and(|solution| solution.status() == SolutionStatus::Optimal),
        seconds: start.elapsed().as_secs_f64(),
    }
}
