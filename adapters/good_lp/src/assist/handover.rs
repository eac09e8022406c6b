//! Records what the caller asks of the other solver, and replays it if that solver is needed.
//!
//! A backend need not implement good_lp's optional traits. So each call of one is kept with the backend's
//! method, which was known to exist where the call was made.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use good_lp::constraint::ConstraintReference;
use good_lp::solvers::MipGapError;
use good_lp::{
    Constraint, Expression, ObjectiveDirection, ProblemVariables, ResolutionError, Solver,
    SolverModel, Variable, variable,
};
use minmarg::{Sense, VariableKind};

use crate::translation::Translation;

type AddCardinality<M> = fn(&mut M, &[Variable], usize) -> ConstraintReference;
type WithGap<M> = fn(M, f32) -> Result<M, MipGapError>;
type WithStart<M> = fn(M, Start) -> M;

/// Initial values.
pub(super) type Start = Vec<(Variable, f64)>;

/// A constraint for a backend's model `M`.
pub(super) enum Addition<M> {
    Row(Constraint),
    Cardinality(AddCardinality<M>, Vec<Variable>, usize),
    Sos(fn(&mut M, Expression), Expression),
}

type WithTimeLimit<M> = fn(M, f64) -> M;

pub(super) struct Handover<S: Solver> {
    solver: Arc<Mutex<S>>,
    /// One for each reference that minmarg's problem has made.
    pub(super) additions: Vec<Addition<S::Model>>,
    pub(super) with_time_limit: Option<WithTimeLimit<S::Model>>,
    pub(super) with_gap: Option<(WithGap<S::Model>, f32)>,
    pub(super) with_start: Option<WithStart<S::Model>>,
    /// The caller's initial values, or minmarg's incumbent once it has one.
    pub(super) start: Start,
}

/// The other solver's solution.
#[derive(Clone, Debug)]
pub(super) struct Reply<T> {
    pub(super) solution: T,
    /// The other solver's reference for each of our constraints. An SOS has none.
    pub(super) references: Vec<Option<ConstraintReference>>,
}

impl<S> Handover<S>
where
    S: Solver<Model: SolverModel<Error = ResolutionError>>,
{
    pub(super) fn new(solver: Arc<Mutex<S>>) -> Self {
        Self {
            solver,
            additions: Vec::new(),
            with_time_limit: None,
            with_gap: None,
            with_start: None,
            start: Vec::new(),
        }
    }

    /// States the problem to the other solver, and solves it. `time_left` is asked once the problem is stated.
    pub(super) fn solve(
        self,
        translation: &Translation,
        time_left: impl FnOnce() -> Option<Duration>,
    ) -> Result<Reply<<S::Model as SolverModel>::Solution>, ResolutionError> {
        let columns = &translation.columns;
        let terms = columns.variables().iter().zip(columns.costs());
        let objective: Expression = (terms.filter(|term| *term.1 != 0.0))
            .map(|(&variable, &cost)| cost * variable)
            .sum();
        let direction = match translation.model.sense() {
            Sense::Minimize => ObjectiveDirection::Minimisation,
            Sense::Maximize => ObjectiveDirection::Maximisation,
        };
        let problem = variables(translation, &self.start).optimise(direction, objective);
        let mut model =
            (self.solver.lock().unwrap_or_else(PoisonError::into_inner)).create_model(problem);
        let add = |addition: Addition<_>| addition.add_to(&mut model);
        let references = Vec::from_iter(self.additions.into_iter().map(add));
        if let Some(with_start) = self.with_start.filter(|_| !self.start.is_empty()) {
            model = with_start(model, self.start);
        }
        if let Some((with_gap, gap)) = self.with_gap {
            model = with_gap(model, gap).map_err(|error| error.to_string())?;
        }
        if let Some((with_time_limit, time)) = self.with_time_limit.zip(time_left()) {
            model = with_time_limit(model, time.as_secs_f64());
        }
        Ok(Reply {
            solution: model.solve()?,
            references,
        })
    }
}

impl<M: SolverModel> Addition<M> {
    fn add_to(self, model: &mut M) -> Option<ConstraintReference> {
        match self {
            Self::Row(constraint) => Some(model.add_constraint(constraint)),
            Self::Cardinality(add, members, most) => Some(add(model, &members, most)),
            Self::Sos(add, members) => {
                add(model, members);
                None
            }
        }
    }
}

/// The problem's variables. The start goes into their definitions, which needs no trait of the backend.
fn variables(translation: &Translation, start: &Start) -> ProblemVariables {
    let (model, columns) = (&translation.model, &translation.columns);
    let mut initial = vec![None; columns.variables().len()];
    for &(variable, value) in start {
        if let Some(column) = columns.get(variable) {
            initial[column.index()] = Some(value);
        }
    }
    let mut variables = ProblemVariables::new();
    for (column, initial) in model.variables().zip(initial) {
        let mut definition = variable();
        if let Some(domain) = model.domain(column) {
            definition = definition.clamp(domain.lower(), domain.upper());
            // A fixed variable stays continuous, so that a linear program has duals.
            let is_fixed = domain.lower() == domain.upper();
            if !is_fixed && model.kind(column) != Some(VariableKind::Continuous) {
                definition = definition.integer();
            }
        }
        variables.add(match initial {
            Some(value) => definition.initial(value),
            None => definition,
        });
    }
    variables
}
