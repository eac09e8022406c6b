//! Solves the program's components by searches of their own.
//!
//! Invariant: a component's integers are fixed only at a solution whose cost is the component's exact bound.

use super::MixedSearch;
use crate::lp::Ranges;
use crate::mixed::components::{ComponentEnding, lesser_components};
use crate::model::Model;
use crate::run::{Guarantee, Incumbent, Limits, Run, Settings, Status, Stop, Work};

/// A component's search gets this much work, plus as much as the main search has done.
const COMPONENT_WORK: Work = 20_000_000;

impl MixedSearch<'_> {
    /// Fixes the lesser components at their optima, until one takes too long. Returns whether any was fixed.
    pub(super) fn solve_components(&mut self) -> Result<bool, Stop> {
        let (run, program) = (
            self.submitter.run.clone(),
            self.portfolio.tree.relaxation.program.clone(),
        );
        let ranges = Ranges {
            lower: &program.problem.lower,
            upper: &program.problem.upper,
        };
        let (limit, mut has_fixed) = (COMPONENT_WORK + self.work(), false);
        self.components_due = Work::MAX;
        for component in lesser_components(&program, ranges, |column| {
            program.kinds[column].is_integer()
        }) {
            let Some(model) = component.model(&program, ranges) else {
                continue;
            };
            let (ending, work) = solve_component(&model, limit, run.limits)?;
            self.earlier_work += work;
            match ending {
                ComponentEnding::Infeasible => return Err(run.close_gap()),
                ComponentEnding::Optimal(values) => {
                    for (&column, value) in component.columns.iter().zip(values) {
                        self.scaled.ranges[program.variables[column]] = (value, value);
                    }
                    has_fixed = true;
                }
                ComponentEnding::BudgetSpent => {
                    self.components_due = 2 * self.work();
                    break;
                }
                ComponentEnding::Unproved => {}
            }
        }
        Ok(has_fixed)
    }
}

pub(super) fn solve_component(
    model: &Model,
    limit: Work,
    limits: Limits<'_>,
) -> Result<(ComponentEnding, Work), Stop> {
    let settings = Settings {
        gap: 0.0,
        ..Settings::default()
    };
    let run = Run::new(&settings, limits, Incumbent::new(Some(model), None), None);
    let mut spent = 0;
    let ending = MixedSearch::new(model, &[], &run).and_then(|mut search| {
        search.plain_work = COMPONENT_WORK / 10;
        let ending = search.advance(limit);
        spent = search.work();
        ending
    });
    limits.check()?;
    let outcome = run.finish(ending.map(|status| status.unwrap_or(Status::IterationLimit)))?;
    let is_exact = outcome.guarantee == Guarantee::Exact && outcome.bound == outcome.objective();
    let ending = match (outcome.status, &outcome.solution) {
        (Status::Infeasible, _) if is_exact => ComponentEnding::Infeasible,
        (Status::Optimal, Some(solution)) if is_exact => {
            ComponentEnding::Optimal(solution.values().to_vec())
        }
        (Status::IterationLimit, _) => ComponentEnding::BudgetSpent,
        _ => ComponentEnding::Unproved,
    };
    Ok((ending, spent))
}
