//! A model as a good_lp user would state it.

use good_lp::{
    Constraint, Expression, ObjectiveDirection, ProblemVariables, ResolutionError, Solution,
    SolutionStatus, Solver, SolverModel, variable,
};
use minmarg::{Model, Sense, VariableKind};

use crate::suites::Verdict;

#[derive(Clone)]
pub struct GoodLpModel {
    variables: ProblemVariables,
    direction: ObjectiveDirection,
    objective: Expression,
    rows: Vec<Constraint>,
}

impl GoodLpModel {
    /// A ranged row becomes two constraints.
    pub fn new(model: &Model) -> Self {
        let (mut variables, mut objective) =
            (ProblemVariables::new(), Expression::from(model.constant()));
        let columns = Vec::from_iter(model.variables().filter_map(|own| {
            let domain = model.domain(own)?;
            let definition = variable().clamp(domain.lower(), domain.upper());
            let is_integer =
                model.kind(own)? != VariableKind::Continuous && domain.lower() != domain.upper();
            let column = variables.add(if is_integer {
                definition.integer()
            } else {
                definition
            });
            if let Some(cost) = model.cost(own).filter(|&cost| cost != 0.0) {
                objective += cost * column;
            }
            Some(column)
        }));
        let mut rows = Vec::new();
        for row in model.rows() {
            let sum: Expression = row
                .terms()
                .map(|term| term.1 * columns[term.0.index()])
                .sum();
            let (lower, upper) = (row.bounds().lower(), row.bounds().upper());
            if lower == upper {
                rows.push(sum.eq(lower));
            } else {
                rows.extend(lower.is_finite().then(|| sum.clone().geq(lower)));
                rows.extend(upper.is_finite().then(|| sum.leq(upper)));
            }
        }
        let direction = match model.sense() {
            Sense::Minimize => ObjectiveDirection::Minimisation,
            Sense::Maximize => ObjectiveDirection::Maximisation,
        };
        Self {
            variables,
            direction,
            objective,
            rows,
        }
    }

    /// What the solver proves, or why it proves nothing.
    pub fn solve<S: Solver>(self, solver: S) -> Result<Verdict, String>
    where
        S::Model: SolverModel<Error = ResolutionError>,
    {
        self.verdict(solver, false)
    }

    /// As [`solve`](Self::solve), and a solution within the solver's gap limit counts as optimal.
    pub fn solve_to_gap<S: Solver>(self, solver: S) -> Result<Verdict, String>
    where
        S::Model: SolverModel<Error = ResolutionError>,
    {
        self.verdict(solver, true)
    }

    fn verdict<S: Solver>(self, solver: S, accepts_gap: bool) -> Result<Verdict, String>
    where
        S::Model: SolverModel<Error = ResolutionError>,
    {
        let problem = self.variables.optimise(self.direction, &self.objective);
        match problem.using(solver).with_all(self.rows).solve() {
            Ok(solution) => match (solution.status(), solution.eval(&self.objective)) {
                (SolutionStatus::Optimal, value) => Ok(Verdict::Optimal(value)),
                (SolutionStatus::GapLimit, value) if accepts_gap => Ok(Verdict::Optimal(value)),
                (status, value) => Err(format!("{status:?} at {value}")),
            },
            Err(ResolutionError::Infeasible) => Ok(Verdict::Infeasible),
            Err(ResolutionError::Unbounded) => Ok(Verdict::Unbounded),
            Err(ResolutionError::Other(reason)) => Err(reason.into()),
            Err(ResolutionError::Str(reason)) => Err(reason),
        }
    }
}
