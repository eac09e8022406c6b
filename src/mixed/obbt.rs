//! Finds the finite ranges that the rows imply only together, by minimising and maximising each column
//! (optimisation-based bound tightening; Gleixner, Berthold, Müller and Weltge, 2017).
//!
//! The duals of each linear program prove `±xⱼ <= U + δ‖x‖∞`, for a δ that stems from rounding. If no such bound
//! reaches a tenth of [`BOX`] at `‖x‖∞ = BOX`, every δ is far below 1, and no solution lies outside that box.

use super::relaxation::LinearRelaxation;
use crate::lp::{Budget, Ending, Matrix, Ranges, Solver};
use crate::run::{Limits, Stop};

const BOX: f64 = 1e15;

/// Each column's range among the solutions up to the cutoff, if all are finite. The domain must be the root's,
/// and all columns integers.
pub(super) fn finite_ranges(
    relaxation: &mut LinearRelaxation,
    cutoff: f64,
    limits: Limits<'_>,
) -> Result<Option<Vec<(f64, f64)>>, Stop> {
    let (program, domain) = (&*relaxation.program, &relaxation.domain);
    let mut ranges = Vec::from_iter(
        domain
            .lower
            .iter()
            .copied()
            .zip(domain.upper.iter().copied()),
    );
    let boxed = |end: &f64| {
        if end.is_finite() {
            *end
        } else {
            BOX.copysign(*end)
        }
    };
    let [lower, upper] =
        [&domain.lower, &domain.upper].map(|ends| Vec::from_iter(ends.iter().map(boxed)));
    let (lower, upper) = (&lower[..], &upper[..]);
    let mut solver = Solver::new(program.problem.clone());
    for (column, range) in ranges.iter().enumerate() {
        solver.set_bounds(column, range.0, range.1);
    }
    if cutoff < f64::INFINITY {
        let mut row = Matrix::with_capacity(1, ranges.len());
        row.push_line(program.problem.objective_terms());
        solver.add_rows(
            &row,
            &[(f64::NEG_INFINITY, program.without_constant(cutoff))],
        );
    }
    let mut costs = vec![0.0; ranges.len()];
    for (column, (least, greatest)) in ranges.iter_mut().enumerate() {
        for (end, sign) in [(least, 1.0), (greatest, -1.0)]
            .into_iter()
            .filter(|side| side.0.is_infinite())
        {
            costs[column] = sign;
            solver.set_costs(&costs);
            let before = solver.work();
            let ending = solver.solve(Ranges { lower, upper }, Budget::UNLIMITED, limits)?;
            relaxation.other_work += solver.work() - before;
            let bound = solver.current_bound(Ranges { lower, upper });
            if ending != Ending::Optimal
                || bound.abs().max(solver.simplex.objective().abs()) > BOX / 10.0
            {
                return Ok(None);
            }
            *end = sign * bound.ceil();
        }
        costs[column] = 0.0;
    }
    Ok(Some(ranges))
}
