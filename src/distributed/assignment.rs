//! The leader's run on a quadratic assignment, whose 0-1 program no rank ever holds.

use std::sync::Arc;

use super::coordinator::Coordinator;
use super::job::Job;
use super::part::put_assignment;
use crate::checkpoint::{Checkpointer, damaged};
use crate::labelling::improve_permutation;
use crate::numerics::rounding::{add_down, add_up};
use crate::problems::{Answer, Qap};
use crate::relaxation::lagrangean::{CostScale, ProgramStats};
use crate::run::{
    Goal, Granularity, Incumbent, Limits, Outcome, Phase, Run, SolveError, Status, Stop,
};
use crate::solve::Plan;

/// The runs of tabu search for each facility.
const TABU_RUNS: usize = 20;

/// About this many costs, evenly spaced, decide the cost scale.
const SAMPLE: usize = 1 << 20;

pub(super) fn run(
    qap: &Qap,
    plan: Plan<'_>,
    coordinator: &mut Coordinator<'_>,
) -> Result<Outcome, SolveError> {
    let (settings, limits) = (plan.settings, Limits::new(plan.settings));
    qap.require_parts(coordinator.communicator.0.size(), settings.memory_limit)?;
    let stats = stats(qap)?;
    let checkpointer = Checkpointer::new(settings, || qap.fingerprint())?;
    let run = Run::new(
        settings,
        limits,
        Incumbent::new(None, None),
        checkpointer.clone().map(|autosave| autosave as _),
    );
    run.enter(Phase::Building);
    run.incumbent().set_granularity(Granularity::Step(1.0));
    let assignment = Assignment {
        qap,
        checkpointer: checkpointer.as_ref(),
    };
    let method = plan.assignment_options(qap, checkpointer.as_deref());
    run.finish(solve(
        assignment,
        Job::new(plan.bdd_options(), stats, method, plan),
        plan.goal,
        coordinator,
        &run,
    ))
}

/// The problem, and where its solutions are saved.
#[derive(Clone, Copy)]
struct Assignment<'a> {
    qap: &'a Qap,
    checkpointer: Option<&'a Arc<Checkpointer<'a>>>,
}

fn stats(qap: &Qap) -> Result<ProgramStats, SolveError> {
    // An odd stride avoids sampling only some of the locations.
    let (stride, mut sample) = ((qap.variable_count() / SAMPLE) | 1, Vec::new());
    let mut stats = ProgramStats {
        rows: qap.rows().count(),
        ..ProgramStats::default()
    };
    for (variable, cost) in qap.costs().enumerate() {
        let cost = cost?;
        stats.trivial_lower_bound = add_down(stats.trivial_lower_bound, cost.min(0.0));
        stats.trivial_upper_bound = add_up(stats.trivial_upper_bound, cost.max(0.0));
        sample.extend((variable % stride == 0).then_some(cost));
    }
    stats.scale = CostScale::new(&sample);
    Ok(stats)
}

fn solve(
    assignment: Assignment<'_>,
    job: Job,
    goal: Goal,
    coordinator: &mut Coordinator<'_>,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    let (Assignment { qap, checkpointer }, wants_solutions) = (assignment, goal.wants_solutions());
    let size = qap.size();
    if let Some(checkpointer) = checkpointer.filter(|_| wants_solutions)
        && let Some(last) = checkpointer.last()
        && let Some(support) = &last.header.solution
    {
        let assigned = support
            .iter()
            .map(|entry| entry.0 as usize)
            .filter(|&variable| variable < size * size);
        let locations = Vec::from_iter(assigned.map(|variable| variable % size));
        qap.cost(&locations)
            .map_err(|fault| checkpointer.refuse(damaged(&format!("in its solution, {fault}"))))?;
        offer(assignment, &locations, run)?;
    }
    let gathered = if wants_solutions { size * size } else { 0 };
    let ascent = coordinator.ascend(
        job,
        |_, bytes| put_assignment(qap, bytes),
        |root| root.solve(),
        gathered,
        checkpointer,
        run,
    )?;
    if ascent.reduced_costs.is_empty() {
        return ascent.ending;
    }
    run.round_off(ascent.ending, |run| {
        run.enter(Phase::Rounding);
        let start = greedy(size, &ascent.reduced_costs);
        offer(assignment, &start, run)?;
        improve_permutation(
            qap,
            start,
            (TABU_RUNS * size, run.settings.seed),
            run,
            |better| offer(assignment, better, run),
        )
    })
}

/// Takes the assignments in the order of their reduced costs, where facility and location are both free.
fn greedy(size: usize, reduced_costs: &[f32]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..size * size);
    order.sort_by(|&a, &b| reduced_costs[a].total_cmp(&reduced_costs[b]));
    let (mut locations, mut is_taken) = (vec![None; size], vec![false; size]);
    for (facility, location) in order.into_iter().map(|at| (at / size, at % size)) {
        if locations[facility].is_none() && !std::mem::replace(&mut is_taken[location], true) {
            locations[facility] = Some(location);
        }
    }
    locations.into_iter().flatten().collect()
}

/// Makes the permutation the incumbent if it is better, and hands it to the checkpointer.
fn offer(
    Assignment { qap, checkpointer }: Assignment<'_>,
    locations: &[usize],
    run: &Run<'_>,
) -> Result<(), SolveError> {
    let cost = qap.cost(locations).map_err(SolveError::failed_check)?;
    if run.objective().is_none_or(|best| cost < best) {
        run.incumbent()
            .accept(Answer::Permutation(locations.to_vec()), cost, "swaps");
        if let Some(checkpointer) = checkpointer {
            checkpointer.set_solution(
                qap.support(locations)
                    .map(|variable| (variable.index() as u32, 1.0))
                    .collect(),
            );
        }
    }
    Ok(())
}
