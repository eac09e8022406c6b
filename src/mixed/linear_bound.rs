//! The value of a model's linear relaxation, by the fastest method, and what it tells about each variable.

use std::thread::{self, ScopedJoinHandle};

use super::RootBound;
use super::linear_problem::LinearProblem;
use super::presolve::dual_solution;

use crate::lp::{Accelerator, Concurrent, Ending, ReportTimer, State, Target};
use crate::model::{Model, VariableKind};
use crate::numerics::rounding::{add_down, understate};
use crate::run::{Method, Phase, Run, Status, Stop, Work, Workers};

pub(crate) struct LinearBound {
    pub(crate) ending: Result<Status, Stop>,
    pub(crate) details: RootBound,
    pub(crate) work: Work,
}

/// Raises the run's bound to the relaxation's. Without `wants_details`, the details have only the point.
pub(crate) fn linear_bound(
    model: &Model,
    run: &Run<'_>,
    wants_details: bool,
    accelerator: Option<&dyn Accelerator>,
) -> Result<LinearBound, Stop> {
    let LinearProblem { problem, scales } =
        LinearProblem::new(model, run.limits)?.ok_or_else(|| run.close_gap())?;
    let target = Target {
        tolerance: run.settings.tolerance,
        constant: understate(model.sense().orient(model.constant())),
        wants_vertex: run.settings.vertex,
        wants_exact: model.is_all_integer(),
        allows_first_order: run.settings.method != Method::Simplex,
    };
    let workers = Workers::new(run.settings.threads, problem.rows.nonzero_count());
    let mut solver = Concurrent::new(&problem, target, workers.clone());
    accelerator.inspect(|&accelerator| solver.accelerate(accelerator));
    run.enter(Phase::Bounding);
    let ending = workers.install(|| match accelerator {
        Some(_) => iterate_beside_reports(&mut solver, target.constant, run),
        None => iterate(&mut solver, run, |solver| {
            run.raise_provisional_bound(add_down(solver.current_bound(), target.constant))
        }),
    });
    if solver.uses_tolerance() {
        run.note_tolerance();
    }
    let (status, bound) = match ending {
        Ok(Ending::Optimal) => (Ok(Status::Converged), solver.bound()),
        Ok(Ending::Infeasible) => return Err(run.close_gap()),
        // Whether the model is unbounded too is a matter of finding a solution.
        Ok(Ending::Unbounded) => (Ok(Status::Converged), f64::NEG_INFINITY),
        Ok(Ending::BudgetSpent) => (Ok(Status::IterationLimit), solver.end_early()),
        Ok(Ending::Stalled | Ending::Cutoff) => (Ok(Status::Stalled), solver.end_early()),
        Err(stop) => (Err(stop), solver.end_early()),
    };
    run.raise_bound(add_down(bound, target.constant))?;
    let details = details(model, &solver, wants_details, target.constant);
    if target.wants_vertex {
        report_duals(model, &mut solver, &scales, run);
    }
    Ok(LinearBound {
        ending: status,
        details,
        work: solver.work(),
    })
}

fn details(model: &Model, solver: &Concurrent<'_>, wants_bounds: bool, constant: f64) -> RootBound {
    let mut values = solver.point();
    if values.is_empty() {
        return RootBound::default();
    }
    for &(variable, value) in model.multiples() {
        values[variable.index()] = value;
    }
    let bounds = model.variables().filter(|_| wants_bounds).map(|variable| {
        let is_open = model.kind(variable) == Some(VariableKind::Binary)
            && model.fixed_value(variable).is_none();
        let bounds = is_open.then(|| solver.bounds_at_ends(variable.index()))?;
        Some(bounds.map(|bound| add_down(bound, constant)))
    });
    RootBound {
        values,
        bounds: bounds.collect(),
    }
}

/// Gives the run the model's duals, if the solve has ended at an optimal vertex.
fn report_duals(model: &Model, solver: &mut Concurrent<'_>, scales: &[f64], run: &Run<'_>) {
    if let Some((duals, basis)) = solver.vertex() {
        let duals = duals.iter().zip(scales).map(|(dual, scale)| dual * scale);
        let basic = (0..model.variables().len()).filter(|&column| basis[column] == State::Basic);
        run.set_duals(dual_solution(model, duals.enumerate(), basic));
    }
}

/// The provisional bounds are computed on another thread, so that the accelerator does not wait for them.
fn iterate_beside_reports(
    solver: &mut Concurrent<'_>,
    constant: f64,
    run: &Run<'_>,
) -> Result<Ending, Stop> {
    thread::scope(|scope| {
        let mut certifying: Option<ScopedJoinHandle<'_, ()>> = None;
        iterate(solver, run, |solver| {
            if certifying
                .as_ref()
                .is_none_or(ScopedJoinHandle::is_finished)
                && let Some(bound) = solver.copy_duals()
            {
                let work = move || run.raise_provisional_bound(add_down(bound(), constant));
                // Without a thread, the reports only lack the bound.
                certifying = thread::Builder::new().spawn_scoped(scope, work).ok();
            }
        })
    })
}

/// `certify` gives the run a provisional bound.
fn iterate<'a>(
    solver: &mut Concurrent<'a>,
    run: &Run<'_>,
    mut certify: impl FnMut(&mut Concurrent<'a>),
) -> Result<Ending, Stop> {
    let mut reports = ReportTimer::new(run);
    loop {
        let before = solver.iterations();
        let left = run
            .settings
            .iteration_limit
            .unwrap_or(u64::MAX)
            .saturating_sub(before);
        let ending = if left > 0 {
            solver.step(left, run.limits)
        } else {
            Ok(Ending::BudgetSpent)
        };
        run.add_iterations(solver.iterations() - before);
        if left == 0 || ending != Ok(Ending::BudgetSpent) {
            return ending;
        }
        reports.when_due(run, || certify(solver));
        run.tick()?;
    }
}
