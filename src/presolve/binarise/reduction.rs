//! Brings every column to a bounded integer, or eliminates it, or refuses it by name.

use super::coarsening::coarsen;
use super::substitution::{Reach, substitute};
use super::system::{Refusal, System};
use super::tightening::tighten;
use super::vertices::{discretise, enclose};
use crate::presolve::NoProgram;
use crate::run::Limits;

/// The fill-in that eliminations may cause is `FILL_PER_NONZERO * nonzeros + LEAST_FILL` terms.
const FILL_PER_NONZERO: usize = 4;
const LEAST_FILL: usize = 1 << 20;

pub(super) fn reduce(system: &mut System<'_>, limits: Limits<'_>) -> Result<(), NoProgram> {
    let mut fill_budget = FILL_PER_NONZERO * system.model.nonzero_count() + LEAST_FILL;
    coarsen(system, false);
    tighten(system, limits)?;
    while substitute(system, Reach::Easy, &mut fill_budget, limits)? {
        tighten(system, limits)?;
    }
    coarsen(system, true);
    while let Some(column) = discretise(system, limits)? {
        if !substitute(system, Reach::Full, &mut fill_budget, limits)? {
            return Err(Refusal::Continuous.of(system.model, column));
        }
        tighten(system, limits)?;
    }
    let mut before = usize::MAX;
    loop {
        tighten(system, limits)?;
        if enclose(system)? {
            tighten(system, limits)?;
        }
        let mut open = (0..system.columns.len()).filter(|&at| !system.columns[at].is_bounded());
        let Some(column) = open.next() else {
            return Ok(());
        };
        let others = open.count();
        if std::mem::replace(&mut before, others) == others {
            return Err(Refusal::NoRange.of(system.model, column));
        }
    }
}
