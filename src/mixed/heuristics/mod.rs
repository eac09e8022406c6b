//! The primal heuristics that start from a node's relaxation, and their schedule.

mod diving;
mod feasibility_pump;
mod trivial;
mod zi_round;

use super::literal::Literal;
use super::program::MixedProgram;
use super::relaxation::LinearRelaxation;
use super::submitter::Submitter;
use crate::run::{Stop, Work};
use diving::Rule;
pub(super) use trivial::try_trivial_points;

/// Dives get the share `max(SUCCESSFUL_SHARE / (1 + failures), LEAST_SHARE)` of all work, and without an incumbent
/// `SUCCESSFUL_SHARE`.
const SUCCESSFUL_SHARE: f64 = 0.3;
const LEAST_SHARE: f64 = 0.04;

#[derive(Default)]
pub(super) struct Heuristics {
    locks: Vec<[u32; 2]>,
    /// Values to try first, by variable of the model.
    pub(super) hints: Vec<(usize, f64)>,
    dives: u32,
    /// The dives since the last that improved the incumbent.
    failures: u32,
    /// The relaxation's work at which the next dive is due.
    due: Work,
}

impl Heuristics {
    pub(super) fn for_new_tree(&self) -> Self {
        Self {
            hints: self.hints.clone(),
            ..self.for_thread(0)
        }
    }

    /// Each thread starts with another rule.
    pub(super) fn for_thread(&self, thread: usize) -> Self {
        Self {
            dives: self.dives + thread as u32,
            failures: self.failures,
            ..Self::default()
        }
    }

    /// Runs what is due. The relaxation must be optimal and fractional, and is left with the basis that it had.
    pub(super) fn run(
        &mut self,
        relaxation: &mut LinearRelaxation,
        submitter: &Submitter<'_>,
    ) -> Result<(), Stop> {
        let (run, program) = (&submitter.run, relaxation.program.clone());
        zi_round::round(relaxation, submitter)?;
        let (before, cutoff) = (relaxation.work(), run.cutoff());
        if before < self.due || relaxation.bound() > cutoff {
            return Ok(());
        }
        if self.locks.is_empty() {
            self.locks = zi_round::locks(&program);
        }
        let guide = (self.dives % 4 == 3)
            .then(|| submitter.incumbent_point(&program))
            .flatten();
        let rule = match (self.dives % 4, &guide) {
            (_, Some(guide)) => Rule::Guided(guide),
            (1, _) => Rule::VectorLength,
            (2, _) => Rule::Locks(&self.locks),
            _ => Rule::Fractional,
        };
        let hints = as_literals(&program, &std::mem::take(&mut self.hints));
        let size = (program.problem.rows.nonzero_count() + program.column_count()) as Work;
        let work = 1000 * size + 2 * before;
        diving::dive(relaxation, rule, &hints, work, submitter)?;
        if run.objective().is_none() && self.dives % 4 == 1 {
            feasibility_pump::pump(
                relaxation,
                work,
                run.settings.seed.wrapping_add(self.dives.into()),
                submitter,
            )?;
        }
        self.dives += 1;
        self.failures = if run.cutoff() < cutoff {
            0
        } else {
            self.failures + 1
        };
        let share = match run.objective() {
            Some(_) => (SUCCESSFUL_SHARE / f64::from(1 + self.failures)).max(LEAST_SHARE),
            None => SUCCESSFUL_SHARE,
        };
        self.due = before + ((relaxation.work() - before) as f64 / share) as Work;
        Ok(())
    }
}

fn as_literals(program: &MixedProgram, hints: &[(usize, f64)]) -> Vec<Literal> {
    let fixing = |&(variable, value): &(usize, f64)| {
        let column = program.variables.binary_search(&variable).ok()?;
        let is_usable =
            program.kinds[column] == super::program::Kind::Integer && value.abs() < 1e15;
        is_usable.then(|| Literal::fixing(column, value.round()))
    };
    hints.iter().filter_map(fixing).flatten().collect()
}
