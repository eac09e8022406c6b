//! Raises the linear relaxation of a model with products by rounds of added rows: odd cycles, and triplets where those are
//! not enough (Sontag, "Approximate inference in graphical models using LP relaxations", 2010). On a quadratic assignment,
//! all triplets together are level 2 of the reformulation-linearisation technique.
//!
//! Invariant: each added row has a derivation that `products` accepts, and each bound is safe.

pub(crate) mod cycles;
mod projection;
mod relaxation;
mod schedule;
mod triplets;

use crate::checkpoint::Checkpointer;
use crate::model::Model;
use crate::model::memory::Budget;
use crate::products::Products;
use crate::run::{Phase, Run, Status, Stop};
use projection::CycleSeparator;
use relaxation::Relaxation;
use schedule::Schedule;
use triplets::TripletSeparator;

/// A value this close to 0 or 1 is whole.
const INTEGRALITY: f64 = 1e-3;

/// A round's triplets have at most this many times the nonzeros that are there.
const GROWTH: usize = 3;

/// With more nonzeros for each second that is left, a round would not converge.
const NONZEROS_PER_SECOND: f64 = 1e6;

/// The peak memory with triplets, which bring a column for every three nonzeros.
const BYTES_PER_NONZERO: u64 = 190;

/// Raises the run's bound until the rounds tail off. `round` gets each round's point.
pub(crate) fn tighten(
    model: &Model,
    products: &Products,
    round: &dyn Fn(&[f64]) -> Result<(), Stop>,
    checkpointer: Option<&Checkpointer<'_>>,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    let Some(mut relaxation) = Relaxation::new(model, products, checkpointer.is_some(), run)?
    else {
        return Ok(Status::Converged);
    };
    run.enter(Phase::Bounding);
    let save = |relaxation: &mut Relaxation<'_>, is_last: bool| {
        if let Some(checkpointer) =
            checkpointer.filter(|checkpointer| is_last || checkpointer.is_root_due())
            && let Some(certificate) = relaxation.certificate.take()
        {
            checkpointer.save_tightening(certificate);
        }
    };
    let ending = rounds(&mut relaxation, run, |relaxation| {
        save(relaxation, false);
        round(&relaxation.point)
    });
    save(&mut relaxation, true);
    ending
}

fn rounds(
    relaxation: &mut Relaxation<'_>,
    run: &Run<'_>,
    after_round: impl Fn(&mut Relaxation<'_>) -> Result<(), Stop>,
) -> Result<Status, Stop> {
    let products = relaxation.extension.products;
    let (mut cycles, mut triplets) = (
        CycleSeparator::new(products),
        TripletSeparator::new(products),
    );
    let room = nonzeros_within_memory(relaxation, run);
    let triplet_room = room.min(nonzeros_within_time(run));
    let mut schedule = Schedule::new(run.settings.tolerance);
    for round in 0.. {
        let left = (run.settings.iteration_limit)
            .map_or(u64::MAX, |limit| limit.saturating_sub(run.iterations()));
        if left == 0 {
            return Ok(Status::IterationLimit);
        } else if run.is_within_gap(run.bound()) && (round == 0 || schedule.slow_rounds > 0) {
            break;
        }
        let before = relaxation.bound;
        let has_converged =
            relaxation.solve(schedule.tolerance, schedule.iterations.min(left), run)?;
        after_round(relaxation)?;
        if round > 0 {
            schedule.record(before, relaxation.bound, has_converged, run.objective());
        }
        let (point, nonzeros) = (&relaxation.point, relaxation.nonzero_count());
        log::debug!(
            "tightening: bound {} with {nonzeros} nonzeros after {} iterations",
            relaxation.bound,
            run.iterations()
        );
        if schedule.has_tailed_off() {
            break;
        }
        let mut rows = cycles.separate(&relaxation.extension, point, run.limits)?;
        schedule.uses_triplets |= rows.is_empty();
        if schedule.uses_triplets {
            let most = (GROWTH * nonzeros).min(triplet_room.saturating_sub(nonzeros));
            triplets.separate(&relaxation.extension, point, most, &mut rows, run.limits)?;
        }
        if nonzeros < room && !rows.is_empty() {
            relaxation.exchange_rows(rows, run.limits)?;
        } else if has_converged && relaxation.tolerance <= run.settings.tolerance {
            break;
        } else {
            schedule.refine();
        }
    }
    Ok(Status::Converged)
}

fn nonzeros_within_memory(relaxation: &Relaxation<'_>, run: &Run<'_>) -> usize {
    let budget = Budget::new(run.settings.memory_limit);
    let fitting = (run.limits.spare_memory() / BYTES_PER_NONZERO)
        .saturating_add(relaxation.nonzero_count() as u64);
    (budget.nonzeros().min(budget.bytes() / BYTES_PER_NONZERO)).min(fitting) as usize
}

fn nonzeros_within_time(run: &Run<'_>) -> usize {
    let left = run.limits.remaining().time_limit();
    left.map_or(usize::MAX, |time| {
        (NONZEROS_PER_SECOND * time.as_secs_f64()) as usize
    })
}
