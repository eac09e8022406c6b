//! The start of a search on a model whose rows only choose labels and define products: the direct algorithms if it is a Markov random field, and
//! then a tighter relaxation. They leave their solutions and their bound in the run.

use super::Plan;
use super::plan::Direct;
use crate::model::Model;
use crate::problems::Problem;
use crate::products::{MrfMap, Products};
use crate::run::{Granularity, Limit, Outcome, Run, SolveError, Status, Stop};
use crate::{direct, tightening};

/// A smaller model is searched sooner than it is tightened.
const TIGHTENED_NONZEROS: usize = 20_000;

/// Returns a status if the run is over. `is_first` says that no direct algorithm has had the problem yet, and `find` runs
/// the heuristics.
pub(super) fn search(
    model: &Model,
    is_first: bool,
    find: impl FnOnce() -> Result<Outcome, SolveError>,
    run: &Run<'_>,
) -> Result<Option<Status>, Stop> {
    let Some(products) = Products::new(model, run.limits)?.filter(Products::explain_all) else {
        return Ok(None);
    };
    let (mrf, field) = MrfMap::new(model, &products).unzip();
    let offer = |labels: Vec<usize>, finder: &str| -> Result<(), SolveError> {
        let values = field.as_ref().map(|field| field.values(&labels));
        match values.filter(|values| model.check(values).is_ok()) {
            Some(values) => run.incumbent().offer(&values, finder).map(drop),
            None => Ok(()),
        }
    };
    let problem = mrf.map(Problem::Mrf);
    match (problem.as_ref().filter(|_| is_first))
        .and_then(|problem| Plan::direct(problem, run.settings))
    {
        Some(Direct::Binary(mrf)) => {
            if let status @ Status::GapLimit = direct::solve_binary(mrf, &offer, run)? {
                return Ok(Some(status));
            }
        }
        Some(Direct::Network(mrf, work)) => {
            in_half_the_time(run, |run| direct::solve_network(mrf, work, &offer, run))?
        }
        _ => {}
    }
    if model.nonzero_count() < TIGHTENED_NONZEROS {
        return Ok(None);
    }
    let values = match run.incumbent().values() {
        None => find()?.solution.map(|solution| solution.values().to_vec()),
        values => values,
    };
    // Only a solution of 0-1 values lies whole steps from the optimum.
    let is_whole = |values: &Vec<f64>| values.iter().all(|value| [0.0, 1.0].contains(value));
    if let Some(values) = values.filter(is_whole) {
        run.incumbent().set_granularity(Granularity::within(
            model.costs().iter().copied(),
            run.limits,
        )?);
        run.incumbent().offer(&values, "the heuristics")?;
        run.tick()?;
        let round = |point: &[f64]| {
            field
                .iter()
                .try_for_each(|field| Ok(offer(field.round(point), "rounding")?))
        };
        in_half_the_time(run, |run| {
            tightening::tighten(model, &products, &round, None, run)
        })?;
    }
    Ok(None)
}

fn in_half_the_time(
    run: &Run<'_>,
    work: impl FnOnce(&Run<'_>) -> Result<Status, Stop>,
) -> Result<(), Stop> {
    match work(&run.with_limits(run.limits.halved())) {
        Ok(_) | Err(Stop::Limit(Limit::Time)) => run.tick(),
        Err(Stop::Limit(Limit::Memory)) if run.limits.has_memory_again() => run.tick(),
        Err(stop) => Err(stop),
    }
}
