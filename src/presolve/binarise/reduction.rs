//! Brings every column to a bounded integer, or eliminates it, or refuses it by name.

use super::coarsening::coarsen;
use super::substitution::{Reach, substitute};
use super::system::{Refusal, System};
use super::tightening::tighten;
use super::vertices::{discretise, enclose};
use crate::presolve::NoProgram;
use crate::run::Limits;

/// Eliminations may add this many terms for each nonzero of the model, and this many more.
const ROOM: (usize, usize) = (4, 1 << 20);

pub(super) fn reduce(system: &mut System<'_>, limits: Limits<'_>) -> Result<(), NoProgram> {
    let mut room = ROOM.0 * system.model.nonzero_count() + ROOM.1;
    coarsen(system, false);
    tighten(system, limits)?;
    while substitute(system, Reach::Easy, &mut room, limits)? {
        tighten(system, limits)?;
    }
    coarsen(system, true);
    while let Some(column) = discretise(system, limits)? {
        if !substitute(system, Reach::Full, &mut room, limits)? {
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
