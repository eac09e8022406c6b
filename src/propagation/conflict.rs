//! Conflict analysis: resolves a conflict into the clause of its first unique implication point
//! (Marques-Silva and Sakallah, "GRASP", 1999).
//!
//! Invariant: the clause follows from the conflict, the reasons and the literals of level 0.

use super::ClausePropagator;
use crate::program::{ColumnId, Literal, PerColumn};

/// The most steps that analysing one conflict may take. Long rows make it quadratic.
const MOST_STEPS: u64 = 1 << 20;

pub(crate) struct ConflictAnalysis {
    /// By column, and all false between two analyses.
    seen: PerColumn<bool>,
}

impl ConflictAnalysis {
    pub(crate) fn new(column_count: usize) -> Self {
        Self {
            seen: PerColumn::filled(false, column_count),
        }
    }

    /// The asserting clause for a conflict of true literals, or `None` if they are all of level 0. If
    /// the first UIP takes more than `MOST_STEPS` to find, the result is the decision clause. `involve`
    /// gets each column that takes part.
    pub(crate) fn analyse(
        &mut self,
        propagator: &mut ClausePropagator<'_>,
        mut causes: Vec<Literal>,
        mut involve: impl FnMut(ColumnId),
    ) -> Option<Vec<Literal>> {
        let levels = causes.iter().map(|&cause| propagator.level(cause));
        let level = levels.max().filter(|&level| level > 0)?;
        let (mut earlier, mut open, mut place) = (Vec::new(), 0, propagator.domain().trail().len());
        let last_step = propagator.steps + MOST_STEPS;
        let uip = loop {
            for &cause in &causes {
                if propagator.level(cause) > 0
                    && !std::mem::replace(&mut self.seen[cause.column()], true)
                {
                    involve(cause.column());
                    match propagator.level(cause) == level {
                        true => open += 1,
                        false => earlier.push(cause),
                    }
                }
            }
            let domain = propagator.domain();
            let trail = &domain.trail()[..place];
            place = (trail.iter().rposition(|at| self.seen[at.column()])).unwrap_or(0);
            let literal = trail[place];
            (self.seen[literal.column()], open) = (false, open - 1);
            if open == 0 {
                break literal;
            }
            if propagator.steps > last_step {
                (domain.trail().iter()).for_each(|at| self.seen[at.column()] = false);
                earlier = (1..level).map(|level| domain.decision(level)).collect();
                break domain.decision(level);
            }
            propagator.explain(literal, &mut causes);
        };
        let mut clause = vec![!uip];
        for &literal in &earlier {
            if propagator.steps > last_step || !self.is_redundant(propagator, literal, &mut causes)
            {
                clause.push(!literal);
            }
        }
        (earlier.iter()).for_each(|literal| self.seen[literal.column()] = false);
        Some(clause)
    }

    /// Local clause minimisation: whether the clause's other literals imply this one.
    fn is_redundant(
        &self,
        propagator: &mut ClausePropagator<'_>,
        literal: Literal,
        causes: &mut Vec<Literal>,
    ) -> bool {
        propagator.domain().decision(propagator.level(literal)) != literal && {
            propagator.explain(literal, causes);
            (causes.iter()).all(|&cause| self.seen[cause.column()] || propagator.level(cause) == 0)
        }
    }
}
