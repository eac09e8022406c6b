//! The bound and point of the linear relaxation whose rows and ranges integrality has tightened, by the simplex method.

use super::presolve::ScaledModel;
use super::relaxation::LinearRelaxation;
use crate::lp::{Budget, Ending, bounds_at_ends};
use crate::model::{Model, VariableKind};

use crate::run::{Phase, Run, Status, Stop, Work};

/// What the relaxation tells about each variable.
#[derive(Clone, Debug, Default)]
pub(crate) struct RootBound {
    pub(crate) values: Vec<f64>,
    /// For the values 0 and 1 of a 0-1 variable that is not fixed, oriented to be minimised.
    pub(crate) bounds: Vec<Option<[f64; 2]>>,
}

/// Raises the run's bound to the relaxation's. There are details only if that was solved within the work.
pub(crate) fn bound(model: &Model, work: Work, run: &Run<'_>) -> Result<(Status, RootBound), Stop> {
    let scaled = ScaledModel::new(model, run)?.map_err(|_| run.close_gap())?;
    let program = scaled
        .restrict(&scaled.ranges)
        .map_err(|_| run.close_gap())?;
    let mut relaxation = LinearRelaxation::new(program);
    if !(model.is_linear_program() || relaxation.domain.propagate()) {
        return Err(run.close_gap());
    }
    relaxation.solver.allows_tolerance =
        !(model.is_all_integer() && relaxation.domain.is_bounded());
    run.enter(Phase::Bounding);
    let budget = Budget {
        iterations: run.settings.iteration_limit.unwrap_or(u64::MAX),
        work,
        ..Budget::UNLIMITED
    };
    let ending = relaxation.solve(budget, run.limits);
    run.add_iterations(relaxation.solver.iterations());
    if relaxation.solver.uses_tolerance {
        run.note_tolerance();
    }
    let (status, bound) = match ending {
        Ok(Ending::Optimal) => {
            run.raise_bound(relaxation.bound())?;
            return Ok((Status::Converged, details(model, &relaxation)));
        }
        Ok(Ending::Infeasible) => return Err(run.close_gap()),
        // Whether the model is unbounded too is a matter of finding a solution.
        Ok(Ending::Unbounded) => (Ok(Status::Converged), f64::NEG_INFINITY),
        Ok(Ending::BudgetSpent) => (Ok(Status::IterationLimit), relaxation.current_bound()),
        Ok(Ending::Stalled | Ending::Cutoff) => (Ok(Status::Stalled), relaxation.current_bound()),
        Err(stop) => (Err(stop), relaxation.current_bound()),
    };
    run.raise_bound(bound)?;
    Ok((status?, RootBound::default()))
}

fn details(model: &Model, relaxation: &LinearRelaxation) -> RootBound {
    let (program, domain, bound) = (&relaxation.program, &relaxation.domain, relaxation.bound());
    let mut bounds = vec![None; model.variables().len()];
    for variable in model
        .variables()
        .filter(|&variable| model.fixed_value(variable).is_none())
    {
        if model.kind(variable) == Some(VariableKind::Binary)
            && let Ok(column) = program.variables.binary_search(&variable.index())
        {
            let reduced_cost = relaxation.solver.safe_reduced_cost(column);
            bounds[variable.index()] = Some(match domain.is_fixed(column) {
                true => [0.0, 1.0].map(|value| {
                    if domain.lower[column] == value {
                        bound
                    } else {
                        f64::INFINITY
                    }
                }),
                false => bounds_at_ends(bound, reduced_cost),
            });
        }
    }
    let problem = relaxation.solver.problem();
    let within =
        |(column, value): (usize, f64)| value.max(problem.lower[column]).min(problem.upper[column]);
    RootBound {
        values: program.postsolve(&Vec::from_iter(
            relaxation.point().into_iter().enumerate().map(within),
        )),
        bounds,
    }
}
