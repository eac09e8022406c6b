//! The numbers of a short run, by which a device is compared with the CPU.

use super::{Accelerator, Allowance, FirstOrder};
use crate::lp::Problem;
use crate::run::{Limits, Stop, Workers};

/// Makes so many iterations in turn, and restarts after each turn. Returns all that the restarts have measured, then the
/// columns' values and the duals, and then 1 for each active variable and 0 for any other.
///
/// A turn must be no longer than [`INTERVAL`](super::INTERVAL).
pub(crate) fn trace(
    problem: &Problem,
    turns: &[u64],
    accelerator: Option<&dyn Accelerator>,
) -> Result<Vec<f64>, Stop> {
    let (limits, mut numbers) = (Limits::none(), Vec::new());
    let mut method = FirstOrder::new(problem, Workers::ONE, limits)?;
    // With some gap allowed, the costs are shifted.
    let allowed = Allowance {
        gap: 0.1,
        violation: 0.1,
    };
    for turn in turns {
        let last = method.iterations + turn;
        if let Some(gap) = method.advance(problem, allowed, last, accelerator, limits)? {
            numbers.extend([
                gap.lagrangean,
                gap.primal_error,
                gap.dual_error,
                gap.violation,
            ]);
        }
        numbers.extend([method.first_error, method.error, method.primal_weight]);
        method.steps = None;
    }
    let is_active = method.active_variables(problem)?;
    numbers.extend(method.point.columns.values);
    numbers.extend(method.point.rows.values);
    numbers.extend(is_active.into_iter().map(f64::from));
    Ok(numbers)
}
