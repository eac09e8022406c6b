//! The leader's run on a quadratic assignment, whose 0-1 program no rank ever holds.

use fastrand::Rng;

use super::crew::Crew;
use super::job::Job;
use super::part::put_assignment;
use crate::decomposition::Plan;
use crate::dual::{CostScale, Totals};
use crate::io::checkpoint::damaged;
use crate::model::rounding::{add_down, add_up};
use crate::problems::{Answer, Qap};
use crate::run::{Keeper, Monitor, Outcome, Phase, Resolution, Settings, SolveError, Status, Stop};

/// About so many costs, evenly spaced, decide the unit.
const SAMPLE: usize = 1 << 20;

/// The descents of the local search, for each facility.
const DESCENTS: usize = 20;

pub(super) fn run(
    qap: &Qap,
    settings: &Settings,
    rounds: bool,
    crew: &mut Crew<'_>,
) -> Result<Outcome, SolveError> {
    qap.require_parts(crew.link.0.size(), settings.memory_limit)?;
    let mut monitor = Monitor::for_answers(settings);
    monitor.enter(Phase::Building);
    let totals = totals(qap)?;
    monitor.keeper = Keeper::new(settings, || qap.fingerprint())?;
    monitor.incumbent.set_resolution(Resolution::Step(1.0));
    let result = pursue(qap, totals, rounds, crew, &mut monitor);
    monitor.conclude(result)
}

fn totals(qap: &Qap) -> Result<Totals, SolveError> {
    // An odd stride does not keep to some locations.
    let (stride, mut sample) = ((qap.variable_count() / SAMPLE) | 1, Vec::new());
    let mut totals = Totals {
        rows: qap.rows().count(),
        ..Totals::default()
    };
    for (variable, cost) in qap.costs().enumerate() {
        let cost = cost?;
        totals.floor = add_down(totals.floor, cost.min(0.0));
        totals.ceiling = add_up(totals.ceiling, cost.max(0.0));
        sample.extend((variable % stride == 0).then_some(cost));
    }
    totals.scale = CostScale::new(&sample);
    Ok(totals)
}

fn pursue(
    qap: &Qap,
    totals: Totals,
    rounds: bool,
    crew: &mut Crew<'_>,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    let size = qap.size();
    if let Some(keeper) = monitor.keeper.as_ref().filter(|_| rounds)
        && let Some(support) = keeper.last().and_then(|last| last.header.solution.as_ref())
    {
        let own = support
            .iter()
            .map(|own| own.0 as usize)
            .filter(|&variable| variable < size * size);
        let locations = Vec::from_iter(own.map(|variable| variable % size));
        qap.cost(&locations)
            .map_err(|fault| keeper.refuse(damaged(&format!("in its solution, {fault}"))))?;
        offer(qap, &locations, monitor)?;
    }
    let job = Job::new(Plan::new(monitor.settings), totals, monitor);
    let polled = if rounds { size * size } else { 0 };
    let ascent = crew.ascend(job, |_, bytes| put_assignment(qap, bytes), polled, monitor)?;
    if ascent.prices.is_empty() {
        return ascent.ending;
    }
    monitor.round_off(ascent.ending, |monitor| {
        monitor.enter(Phase::Rounding);
        search(qap, greedy(size, &ascent.prices), monitor)
    })
}

/// Takes the assignments in the order of their prices, wherever both ends are still free.
fn greedy(size: usize, prices: &[f32]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..size * size);
    order.sort_by(|&a, &b| prices[a].total_cmp(&prices[b]));
    let (mut locations, mut is_taken) = (vec![None; size], vec![false; size]);
    for (facility, location) in order.into_iter().map(|at| (at / size, at % size)) {
        if locations[facility].is_none() && !std::mem::replace(&mut is_taken[location], true) {
            locations[facility] = Some(location);
        }
    }
    locations.into_iter().flatten().collect()
}

/// Iterated local search by swaps (Stützle, 2006), which goes on from the best so far.
fn search(qap: &Qap, mut best: Vec<usize>, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
    let (size, mut random) = (qap.size(), Rng::with_seed(monitor.settings.seed));
    let mut least = offer(qap, &best, monitor)?;
    for descent in 0..DESCENTS * size {
        let mut locations = best.clone();
        for _ in 0..if descent == 0 {
            0
        } else {
            random.usize(2..=size.div_ceil(2))
        } {
            locations.swap(random.usize(..size), random.usize(..size));
        }
        let mut has_moved = true;
        while std::mem::take(&mut has_moved) {
            monitor.tick()?;
            for (a, b) in (0..size).flat_map(|b| (0..b).map(move |a| (a, b))) {
                if qap.swap_change(&locations, a, b) < 0 {
                    locations.swap(a, b);
                    has_moved = true;
                }
            }
        }
        let cost = offer(qap, &locations, monitor)?;
        if cost <= least {
            (best, least) = (locations, cost);
        }
    }
    Ok(())
}

/// Returns the permutation's cost.
fn offer(qap: &Qap, locations: &[usize], monitor: &mut Monitor<'_>) -> Result<f64, SolveError> {
    let fault =
        |violation| SolveError::Internal(format!("an answer failed its check: {violation}"));
    let cost = qap.cost(locations).map_err(fault)?;
    if monitor.objective().is_none_or(|best| cost < best) {
        monitor
            .incumbent
            .accept(Answer::Permutation(locations.to_vec()), cost, "swaps");
        if let Some(keeper) = &mut monitor.keeper {
            keeper.set_solution(
                qap.support(locations)
                    .map(|variable| (variable.index() as u32, 1.0))
                    .collect(),
            );
        }
    }
    Ok(cost)
}
