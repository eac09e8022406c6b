//! Solves the components into which a node falls apart, so that their trees add up and do not multiply.
//!
//! Invariant: for each solution that a fixing gives up, the node keeps one that costs no more. The fixings are
//! assumptions, so no learnt clause rests on them.

use crate::lp::Ranges;
use crate::mixed::components::{ComponentEnding, ComponentSolver, lesser_components};
use crate::mixed::literal::Literal;
use crate::mixed::relaxation::LinearRelaxation;
use crate::run::{Limits, Stop, Work};

/// The work of finding the components, per nonzero and column, and that of starting a component's search.
const LOOKING_WORK: Work = 8;
const STARTING_WORK: Work = 20_000;

/// A component gets `COMPONENT_WORK + the tree's work / COMPONENT_DIVISOR`.
const COMPONENT_WORK: Work = 2_000_000;
const COMPONENT_DIVISOR: Work = 20;

/// After a try that fixes nothing, the next waits for this many times the try's work.
const WAIT: Work = 60;

/// A vertex separator has at most this many 0-1 columns.
const MOST_SEPARATING: usize = 3;

pub(in crate::mixed) struct NodeComponents {
    solve: ComponentSolver,
    /// The relaxation's work at which to look next.
    due: Work,
    /// The columns to branch on first, once they have been looked for.
    separator: Option<Vec<usize>>,
}

impl NodeComponents {
    pub(in crate::mixed) fn new(solve: ComponentSolver) -> Self {
        Self {
            solve,
            due: 0,
            separator: None,
        }
    }

    pub(super) fn for_thread(&self) -> Self {
        Self {
            due: 0,
            separator: self.separator.clone(),
            ..*self
        }
    }

    /// An open column of the vertex separator.
    pub(super) fn separating_column(&mut self, relaxation: &mut LinearRelaxation) -> Option<usize> {
        let separator = self.separator.get_or_insert_with(|| separator(relaxation));
        let column =
            (separator.iter().copied()).find(|&column| !relaxation.domain.is_fixed(column))?;
        self.due = 0;
        Some(column)
    }

    /// Below the root: fixes each lesser component with a branching candidate at its optimum. Returns `None` if
    /// nothing has changed, and otherwise whether the node may still have a solution.
    pub(super) fn fix(
        &mut self,
        relaxation: &mut LinearRelaxation,
        candidates: &[(usize, f64)],
        limits: Limits<'_>,
    ) -> Result<Option<bool>, Stop> {
        let (before, program) = (relaxation.work(), relaxation.program.clone());
        if before < self.due || candidates.len() < 2 || relaxation.domain.level() == 0 {
            return Ok(None);
        }
        let size = program.problem.rows.nonzero_count() + program.column_count();
        relaxation.other_work += LOOKING_WORK * size as Work;
        let mut is_candidate = vec![false; program.column_count()];
        candidates
            .iter()
            .for_each(|candidate| is_candidate[candidate.0] = true);
        let (ranges, mut fixings) = (relaxation.domain.ranges(), Vec::new());
        for component in lesser_components(&program, ranges, |column| is_candidate[column]) {
            let Some(model) = component.model(&program, ranges) else {
                continue;
            };
            let (ending, work) =
                (self.solve)(&model, COMPONENT_WORK + before / COMPONENT_DIVISOR, limits)?;
            relaxation.other_work += STARTING_WORK + work;
            match ending {
                ComponentEnding::Optimal(values) => {
                    let pairs = component.columns.iter().zip(values);
                    fixings
                        .extend(pairs.flat_map(|(&column, value)| Literal::fixing(column, value)));
                }
                ComponentEnding::Infeasible => return Ok(Some(false)),
                ComponentEnding::BudgetSpent | ComponentEnding::Unproved => break,
            }
        }
        if fixings.is_empty() {
            self.due = before + WAIT * (relaxation.work() - before);
            return Ok(None);
        }
        let domain = &mut relaxation.domain;
        Ok(Some(
            fixings.into_iter().all(|literal| domain.assume(literal)) && domain.propagate(),
        ))
    }
}

/// A vertex separator: the fewest of the longest 0-1 columns whose fixing leaves half the columns in lesser
/// components of integers. It is empty if there is none.
fn separator(relaxation: &mut LinearRelaxation) -> Vec<usize> {
    let (program, domain) = (&relaxation.program, &relaxation.domain);
    // The separator serves the whole tree.
    let is_binary = |&column: &usize| {
        let (lower, upper) = domain.root_range(column);
        upper - lower == 1.0
    };
    let mut longest = Vec::from_iter(program.integers.iter().copied().filter(is_binary));
    longest.sort_by_key(|&column| std::cmp::Reverse(program.problem.columns.line_length(column)));
    longest.truncate(MOST_SEPARATING);
    let mut separates = |columns: &[usize]| {
        let (lower, mut upper) = (&domain.lower[..], domain.upper.clone());
        columns
            .iter()
            .for_each(|&column| upper[column] = lower[column]);
        relaxation.other_work += LOOKING_WORK * program.problem.rows.nonzero_count() as Work;
        let components = lesser_components(
            program,
            Ranges {
                lower,
                upper: &upper,
            },
            |_| true,
        );
        let is_integer = |&column: &usize| program.kinds[column].is_integer();
        let columns = components.iter().map(|component| &component.columns);
        let useful = columns.filter(|columns| columns.len() > 2 && columns.iter().all(is_integer));
        2 * useful.map(Vec::len).sum::<usize>() >= program.column_count()
    };
    if !separates(&longest) {
        return Vec::new();
    }
    let count = (0..longest.len()).find(|&count| separates(&longest[..count]));
    longest.truncate(count.unwrap_or(longest.len()));
    longest
}
