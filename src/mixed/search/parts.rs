//! Solves the independent parts of the program by searches of their own.
//!
//! Invariant: a part's integers are fixed only at a solution whose cost is the part's exact bound.

use super::MixedSearch;
use crate::mixed::parts::lesser_parts;
use crate::run::{Guarantee, Incumbent, Run, Settings, Status, Stop, Work};

/// A part that is solved on its own gets this much work, and as much as the search has done.
const PART_WORK: Work = 20_000_000;

impl MixedSearch<'_> {
    /// Fixes the lesser parts at their optima, until one takes too long. Returns whether it has fixed any.
    pub(super) fn solve_parts(&mut self) -> Result<bool, Stop> {
        let (run, program) = (
            self.submitter.run.clone(),
            self.portfolio.tree.relaxation.program.clone(),
        );
        let settings = Settings {
            gap: 0.0,
            ..Settings::default()
        };
        let (limit, mut has_fixed) = (PART_WORK + self.work(), false);
        self.parts_due = Work::MAX;
        for part in lesser_parts(&program) {
            let Some(model) = part.model(&program) else {
                continue;
            };
            let own = Run::new(
                &settings,
                run.limits,
                Incumbent::new(Some(&model), None),
                None,
            );
            let mut spent = 0;
            let ending = MixedSearch::new(&model, &[], &own).and_then(|mut search| {
                search.plain_work = PART_WORK / 10;
                let ending = search.advance(limit);
                spent = search.work();
                ending
            });
            self.earlier_work += spent;
            run.limits.check()?;
            let outcome =
                own.finish(ending.map(|status| status.unwrap_or(Status::IterationLimit)))?;
            let is_exact =
                outcome.guarantee == Guarantee::Exact && outcome.bound == outcome.objective();
            match (outcome.status, &outcome.solution) {
                (Status::Infeasible, _) if is_exact => return Err(run.close_gap()),
                (Status::Optimal, Some(solution)) if is_exact => {
                    for (&column, &value) in part.columns.iter().zip(solution.values()) {
                        self.scaled.ranges[program.variables[column]] = (value, value);
                    }
                    has_fixed = true;
                }
                (Status::IterationLimit, _) => {
                    self.parts_due = 2 * self.work();
                    break;
                }
                _ => {}
            }
        }
        Ok(has_fixed)
    }
}
