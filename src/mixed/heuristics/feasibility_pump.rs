//! The feasibility pump: rounds the relaxation's point with propagation, and finds the nearest point of the
//! relaxation again, with a fading share of the costs (Fischetti and Salvagnin, "Feasibility pump 2.0", 2009;
//! Achterberg and Berthold, "Improving the feasibility pump", 2007).

use fastrand::Rng;

use crate::lp::{Budget, Ending, Solver};
use crate::mixed::domain::Domain;

use crate::mixed::relaxation::LinearRelaxation;
use crate::mixed::submitter::Submitter;
use crate::run::{Stop, Work};

const MOST_ROUNDS: usize = 100;
const FADING: f64 = 0.8;

/// Starts from an optimal relaxation, whose basis it leaves alone.
pub(super) fn pump(
    relaxation: &mut LinearRelaxation,
    work: Work,
    seed: u64,
    submitter: &Submitter<'_>,
) -> Result<(), Stop> {
    let (program, mut rng) = (relaxation.program.clone(), Rng::with_seed(seed));
    let (end, mut point) = (relaxation.work().saturating_add(work), relaxation.point());
    let mut solver = Solver::new(relaxation.solver.problem().clone());
    solver.simplex.set_basis(relaxation.solver.simplex.basis());
    let square: f64 = program.problem.costs.iter().map(|cost| cost * cost).sum();
    let mut weight = (program.integers.len() as f64 / square.max(1e-100)).sqrt();
    for _ in 0..MOST_ROUNDS {
        let (rounded, is_feasible) =
            round(&point, &program.integers, &mut relaxation.domain, &mut rng);
        if is_feasible && submitter.submit(relaxation, rounded.clone(), "the feasibility pump")? {
            break;
        }
        weight *= FADING;
        let mut costs = Vec::from_iter(program.problem.costs.iter().map(|cost| weight * cost));
        for &column in &program.integers {
            let (lower, upper) = relaxation.domain.range(column);
            costs[column] +=
                f64::from(rounded[column] <= lower) - f64::from(rounded[column] >= upper);
        }
        solver.set_costs(&costs);
        let (before, work) = (solver.work(), end.saturating_sub(relaxation.work()));
        let budget = solver.simplex.counted_from_now(Budget {
            work,
            ..Budget::UNLIMITED
        });
        let ending = solver.simplex.solve(budget, submitter.run.limits)?;
        relaxation.other_work += solver.work() - before + 50 * point.len() as Work;
        if ending != Ending::Optimal || work == 0 {
            break;
        }
        point = solver.simplex.values().collect();
    }
    Ok(())
}

/// Rounds at random thresholds, which keeps the pump from cycling. Also returns whether propagation found no
/// conflict.
fn round(
    point: &[f64],
    integers: &[usize],
    domain: &mut Domain,
    rng: &mut Rng,
) -> (Vec<f64>, bool) {
    let (level, mut rounded, mut is_feasible) = (domain.level(), point.to_vec(), true);
    let mut order = integers.to_vec();
    order.sort_by_cached_key(|&column| {
        (1e3 * (point[column] - point[column].round()).abs() + 50.0 * rng.f64()) as u32
    });
    for column in order {
        let value = (point[column] + (rng.f64() + rng.f64()) / 2.0).floor();
        rounded[column] = value.max(domain.lower[column]).min(domain.upper[column]);
        let before = domain.level();
        if !domain.fix(column, rounded[column]) {
            domain.undo(before);
            is_feasible = false;
        }
    }
    domain.undo(level);
    (rounded, is_feasible)
}
