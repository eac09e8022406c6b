//! The values that a run starts from: the caller's, or the solution in the checkpoint that it resumes.

use std::borrow::Cow;

use super::Plan;
use crate::checkpoint::{Checkpointer, damaged};
use crate::model::{Model, Variable};
use crate::presolve::Encoding;
use crate::program::OriginalLiteral;
use crate::run::{Run, SolveError};

pub(super) type InitialValues<'a> = Cow<'a, [(Variable, f64)]>;

/// The better of the caller's values and the checkpoint's solution, or none for a run that wants no solution. Fails if
/// the checkpoint's solution is infeasible.
pub(super) fn initial_values<'a>(
    model: &Model,
    plan: Plan<'a>,
    checkpointer: Option<&Checkpointer<'_>>,
) -> Result<InitialValues<'a>, SolveError> {
    let wants_solutions = plan.goal.wants_solutions();
    let given = Cow::Borrowed(if wants_solutions {
        &plan.settings.start[..]
    } else {
        &[]
    });
    let Some((checkpointer, last)) =
        checkpointer.and_then(|checkpointer| Some((checkpointer, checkpointer.last()?)))
    else {
        return Ok(given);
    };
    let saved = last.header.values(model.variables().len());
    let Some(values) = saved.map_err(|cause| checkpointer.refuse(cause))? else {
        return Ok(given);
    };
    let cost = |values: &[f64]| {
        (model.check(values)).map(|solution| model.sense().orient(solution.objective()))
    };
    let saved_cost = cost(&values)
        .map_err(|fault| checkpointer.refuse(damaged(&format!("in its solution, {fault}"))))?;
    let given_cost = complete(model, &given).and_then(|values| cost(&values).ok());
    Ok(
        match wants_solutions && given_cost.is_none_or(|given| saved_cost < given) {
            true => model.variables().zip(values).collect(),
            false => given,
        },
    )
}

/// A value for every variable, if these cover all that are not fixed.
pub(super) fn complete(model: &Model, start: &[(Variable, f64)]) -> Option<Vec<f64>> {
    start.first()?;
    let fixed = |variable| {
        let domain = model.domain(variable)?;
        (domain.lower() == domain.upper()).then_some(domain.lower())
    };
    let mut values = Vec::from_iter(model.variables().map(fixed));
    for &(variable, value) in start {
        *values.get_mut(variable.index())? = Some(value);
    }
    values.into_iter().collect()
}

/// The values as literals of the model's bits.
pub(super) fn hints(encoding: &Encoding<'_>, start: &[(Variable, f64)]) -> Vec<OriginalLiteral> {
    let finite = start.iter().filter(|(_, value)| value.is_finite());
    Vec::from_iter(finite.flat_map(|&(variable, value)| encoding.literals(variable, value)))
}

/// The incumbent as literals of the model's bits.
pub(super) fn incumbent_hints(
    encoding: &Encoding<'_>,
    run: &Run<'_>,
) -> Option<Vec<OriginalLiteral>> {
    let values = (0..).map(Variable).zip(run.incumbent().values()?);
    Some(hints(encoding, &Vec::from_iter(values)))
}
