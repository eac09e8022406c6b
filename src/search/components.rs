//! Solves all components of a program but the largest one by one, so that the sizes of their trees add
//! up and do not multiply.

use std::sync::Arc;

use super::{BranchAndBound, Event, Pruning, Search, TreeOptions};
use crate::numerics::rounding::{add_up, small_integer};
use crate::presolve::{Component, NoProgram, lesser_components};
use crate::program::{ColumnId, IdVec, Literal, OriginalColumn, Program};
use crate::run::{Granularity, Limits, Work};

/// The work that a component may take for each nonzero, times the effort.
const WORK_PER_NONZERO: Work = 20_000;

/// The most effort if the objective has no granularity. No bound then prunes a tie, so a long search is
/// in vain.
const STEPLESS_EFFORT: Work = 20;

pub(super) enum ComponentEvent {
    Progress(Work),
    /// All lesser components are solved, or one has used up its budget.
    Finished,
}

pub(super) struct ComponentSolver<'a> {
    program: Program,
    effort: Work,
    options: TreeOptions,
    limits: Limits<'a>,
    /// The smallest last.
    waiting: Vec<Component>,
    current: Option<ComponentSearch<'a>>,
    /// The values of the components that are solved.
    optimal: Vec<Literal>,
}

struct ComponentSearch<'a> {
    search: BranchAndBound<'a>,
    program: Arc<Program>,
    /// The whole program's column for each of the component's original columns.
    columns: IdVec<OriginalColumn, ColumnId>,
    /// The least amount by which a better solution is cheaper.
    gain: f64,
    best: Option<Vec<bool>>,
    cutoff: f64,
    budget: Work,
}

impl<'a> ComponentSolver<'a> {
    pub(super) fn new(
        program: Program,
        effort: Work,
        options: TreeOptions,
        limits: Limits<'a>,
    ) -> Result<Self, NoProgram> {
        let mut waiting = lesser_components(&program, limits)?;
        waiting.reverse();
        let options = TreeOptions {
            component_effort: 1,
            ..options
        };
        Ok(Self {
            program,
            effort,
            options,
            limits,
            waiting,
            current: None,
            optimal: Vec::new(),
        })
    }

    /// The program is infeasible if a component is.
    pub(super) fn step(&mut self) -> Result<ComponentEvent, NoProgram> {
        loop {
            let Some(current) = &mut self.current else {
                let Some(component) = self.waiting.pop() else {
                    return Ok(ComponentEvent::Finished);
                };
                self.current = self.begin(component);
                continue;
            };
            match current.search.step(Pruning::by_cutoff(current.cutoff))? {
                Event::Progress { work, .. } => {
                    current.budget = current.budget.saturating_sub(work);
                    if current.budget == 0 {
                        // The remaining components are larger still.
                        (self.current, self.waiting) = (None, Vec::new());
                    }
                    return Ok(ComponentEvent::Progress(work));
                }
                Event::Solution(values) => {
                    let cost = current.program.cost(&values);
                    current.cutoff = add_up(cost, -current.gain).min(cost.next_down());
                    current.best = Some(values);
                }
                Event::Exhausted { .. } => {
                    let best = current.best.as_ref().ok_or(NoProgram::Infeasible)?;
                    let values = current
                        .columns
                        .iter()
                        .zip(current.program.postsolve.apply(best));
                    self.optimal
                        .extend(values.map(|(&column, value)| Literal::new(column, value)));
                    self.current = None;
                }
            }
        }
    }

    /// The whole program, and optimal values for some of its components.
    pub(super) fn finish(self) -> (Program, Vec<Literal>) {
        (self.program, self.optimal)
    }

    fn begin(&self, component: Component) -> Option<ComponentSearch<'a>> {
        let program = Arc::new(component.program);
        let gain = sure_gain(&program, self.options.granularity)?;
        let effort = if gain > 0.0 {
            self.effort
        } else {
            self.effort.min(STEPLESS_EFFORT)
        };
        let free = vec![None; program.costs.len()];
        Some(ComponentSearch {
            search: BranchAndBound::new(
                &program,
                free,
                None,
                f64::NEG_INFINITY,
                self.options,
                self.limits,
            ),
            budget: effort
                .saturating_mul(WORK_PER_NONZERO * (program.rows.nonzero_count() as Work + 1)),
            program,
            columns: component.columns,
            gain,
            best: None,
            cutoff: f64::INFINITY,
        })
    }
}

/// The least improvement between two solutions, or `None` if rounding in the sum of costs can hide a
/// better solution. Such a component stays in the main tree, whose bounds are safe.
fn sure_gain(program: &Program, granularity: Granularity) -> Option<f64> {
    let terms = || program.costs.iter().copied().chain([program.offset]);
    let size: f64 = terms().map(f64::abs).sum();
    if size < 1e15 && terms().all(|term| small_integer(term).is_some()) {
        return Some(granularity.sure_gain(0.0).unwrap_or(0.0).max(1.0));
    }
    granularity.sure_gain(size * f64::EPSILON * (program.costs.len() + 2) as f64)
}
