//! Tries three trivial points: each integer at its bound with fewer locks, at its lower bound, and at its upper
//! bound.

use super::zi_round::locks;

use crate::mixed::relaxation::LinearRelaxation;
use crate::mixed::submitter::Submitter;
use crate::run::Stop;

/// Stops at the first solution. Each integer takes its bound after the earlier fixings are propagated.
pub(in crate::mixed) fn try_trivial_points(
    relaxation: &mut LinearRelaxation,
    submitter: &Submitter<'_>,
) -> Result<(), Stop> {
    let (program, level) = (relaxation.program.clone(), relaxation.domain.level());
    let locks = locks(&program);
    for choice in [None, Some(false), Some(true)] {
        if submitter.run.objective().is_some() {
            break;
        }
        let (domain, mut poller) = (&mut relaxation.domain, submitter.run.limits.poller());
        let is_feasible = program.integers.iter().all(|&column| {
            let (lower, upper) = domain.range(column);
            let is_upper = choice.unwrap_or(locks[column][1] < locks[column][0]);
            let end = Some(if is_upper { upper } else { lower }).filter(|end| end.abs() < 1e9);
            let value = end.unwrap_or(lower.max(0.0).min(upper));
            poller.reach(domain.work).is_ok() && domain.fix(column, value)
        });
        let point = domain.lower.clone();
        domain.undo(level);
        if is_feasible {
            submitter.submit(relaxation, point, "a trivial point")?;
        }
    }
    Ok(())
}
