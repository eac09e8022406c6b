//! The columns' ranges at a node, with the reason for each bound, and their tightening by rows and clauses
//! (Achterberg, "Constraint integer programming", 2007, chapters 7 and 11).
//!
//! Invariant: each bound on the trail is assumed, or follows from earlier ones for every solution up to the
//! cutoff. Those at level 0 follow from no assumption, and are never undone.

mod analysis;
mod clauses;
mod indicators;
mod orders;
mod rows;
#[cfg(test)]
mod tests;

use std::convert::Infallible;
use std::sync::Arc;

use super::literal::{Literal, Signed};
use super::program::MixedProgram;
use crate::lp::Ranges;
use crate::run::Work;
pub(super) use clauses::Clause;

const NO_ENTRY: u32 = u32::MAX;

#[derive(Clone, Copy)]
enum Reason {
    Assumed,
    Row(u32),
    Clause(u32),
    /// The literals in this span of [`Domain::stored`].
    Stored(u32, u32),
}

/// The empty reason, of a bound that holds at level 0.
const FACT: Reason = Reason::Stored(0, 0);

/// Why no solution is left.
#[derive(Clone, Copy)]
enum Conflict {
    Row(u32),
    /// The literal follows, and is false.
    Crossing(Literal, Reason),
}

#[derive(Clone, Copy)]
struct Entry {
    signed: Signed,
    /// The position of the last entry before it on the same signed column.
    previous: u32,
    level: u32,
    reason: Reason,
    old: f64,
    new: f64,
}

pub(super) struct Domain {
    program: Arc<MixedProgram>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// By signed column: its lower bound now and at level 0, and its last entry above level 0.
    bounds: Vec<f64>,
    root: Vec<f64>,
    last: Vec<u32>,
    trail: Vec<Entry>,
    /// The entries before this one have been passed to the rows and the clauses.
    head: usize,
    /// By assumption: the lengths of `trail` and `stored` before it.
    levels: Vec<(usize, usize)>,
    stored: Vec<Literal>,
    rows: rows::Rows,
    clauses: clauses::Clauses,
    orders: orders::Orders,
    analysis: analysis::Analysis,
    conflict: Option<Conflict>,
    is_empty: bool,
    fixed_at_root: usize,
    /// The bounds on integers that were found at level 0, for others to take.
    pub(super) new_facts: Vec<Literal>,
    pub(super) work: Work,
}

impl Domain {
    /// Nothing is propagated yet.
    pub(super) fn new(program: Arc<MixedProgram>) -> Self {
        let columns = program.column_count();
        let (lower, upper) = (
            &program.problem.lower[..columns],
            &program.problem.upper[..columns],
        );
        let ends = lower.iter().zip(upper);
        let bounds = Vec::from_iter(ends.flat_map(|(&lower, &upper)| [lower, -upper]));
        Self {
            lower: lower.to_vec(),
            upper: upper.to_vec(),
            root: bounds.clone(),
            bounds,
            last: vec![NO_ENTRY; 2 * columns],
            trail: Vec::new(),
            head: 0,
            levels: Vec::new(),
            stored: Vec::new(),
            rows: rows::Rows::default(),
            clauses: clauses::Clauses::default(),
            orders: orders::Orders::new(&program),
            analysis: analysis::Analysis::default(),
            conflict: None,
            is_empty: false,
            fixed_at_root: 0,
            new_facts: Vec::new(),
            work: 0,
            program,
        }
    }

    /// A domain at level 0 with this one's bounds there, and nothing else that it has learnt.
    pub(super) fn at_root(&self) -> Self {
        Self::with_root(self.program.clone(), self.root_state())
    }

    /// By signed column its bound at level 0, and whether no solution is left.
    pub(super) fn root_state(&self) -> (Vec<f64>, bool) {
        (self.root.clone(), self.is_empty)
    }

    pub(super) fn with_root(
        program: Arc<MixedProgram>,
        (root, is_empty): (Vec<f64>, bool),
    ) -> Self {
        let mut domain = Self::new(program);
        for (index, &bound) in root.iter().enumerate() {
            domain.write(Signed::from_index(index), bound);
        }
        (domain.root, domain.is_empty) = (root, is_empty);
        domain
    }

    pub(super) fn ranges(&self) -> Ranges<'_> {
        Ranges {
            lower: &self.lower,
            upper: &self.upper,
        }
    }

    pub(super) fn bound(&self, signed: Signed) -> f64 {
        self.bounds[signed.index()]
    }

    pub(super) fn range(&self, column: usize) -> (f64, f64) {
        (self.lower[column], self.upper[column])
    }

    pub(super) fn root_range(&self, column: usize) -> (f64, f64) {
        (self.root[2 * column], -self.root[2 * column + 1])
    }

    pub(super) fn holds(&self, literal: Literal) -> bool {
        self.bound(literal.signed) >= literal.bound
    }

    pub(super) fn is_fixed(&self, column: usize) -> bool {
        self.lower[column] == self.upper[column]
    }

    pub(super) fn is_integer(&self, column: usize) -> bool {
        self.program.kinds[column].is_integer()
    }

    /// Whether the column is an integer with two values left.
    pub(super) fn is_binary(&self, column: usize) -> bool {
        self.upper[column] - self.lower[column] == 1.0 && self.is_integer(column)
    }

    pub(super) fn is_bounded(&self) -> bool {
        self.bounds.iter().all(|end| end.is_finite())
    }

    /// Whether no solution up to the cutoff is left, under any assumptions.
    pub(super) fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// The number of integers that have been fixed at level 0.
    pub(super) fn fixed_at_root(&self) -> usize {
        self.fixed_at_root
    }

    /// The number of assumptions.
    pub(super) fn level(&self) -> usize {
        self.levels.len()
    }

    /// The bounds that have changed since the domain was at this level.
    pub(super) fn changes_since(&self, level: usize) -> impl ExactSizeIterator<Item = Literal> {
        let start = self.levels.get(level).map_or(self.trail.len(), |at| at.0);
        (self.trail[start..].iter()).map(|entry| entry.signed.at_least(entry.new))
    }

    pub(super) fn assumptions_since(&self, level: usize) -> impl Iterator<Item = Literal> {
        let entries = self.levels[level..].iter().map(|at| self.trail[at.0]);
        entries.map(|entry| entry.signed.at_least(entry.new))
    }

    /// Backtracks to a level.
    pub(super) fn undo(&mut self, level: usize) {
        self.conflict = None;
        let Some(&(start, stored)) = self.levels.get(level) else {
            return;
        };
        for position in (start..self.trail.len()).rev() {
            let entry = self.trail[position];
            self.write(entry.signed, entry.old);
            self.last[entry.signed.index()] = entry.previous;
            if position < self.head {
                self.work += self.rows.retract(&entry);
            }
        }
        self.work += 4 * (self.trail.len() - start) as Work;
        self.trail.truncate(start);
        self.stored.truncate(stored);
        self.levels.truncate(level);
        self.head = self.head.min(start);
        self.rows.clear_queue();
    }

    /// Assumes a bound on an integer at a new level, unless the bound holds already. Returns false if the bound is
    /// false.
    #[must_use]
    pub(super) fn assume(&mut self, literal: Literal) -> bool {
        if self.holds(literal) {
            return true;
        } else if self.bound(!literal.signed) > -literal.bound {
            self.conflict = None;
            return false;
        }
        self.levels.push((self.trail.len(), self.stored.len()));
        self.set(literal, Reason::Assumed)
    }

    /// Sets a bound on an integer that follows from the present bounds. Its reason is not kept, so above level 0 it
    /// counts as an assumption.
    #[must_use]
    pub(super) fn deduce(&mut self, literal: Literal) -> bool {
        match self.level() {
            0 => self.set(literal, FACT),
            _ => self.assume(literal),
        }
    }

    /// Assumes and propagates.
    #[must_use]
    pub(super) fn apply(&mut self, literal: Literal) -> bool {
        self.assume(literal) && self.propagate()
    }

    /// As [`Self::apply`], but a conflict changes nothing.
    pub(super) fn try_apply(&mut self, literal: Literal) -> bool {
        let level = self.level();
        let is_feasible = self.apply(literal);
        if !is_feasible {
            self.undo(level);
        }
        is_feasible
    }

    /// Assumes and propagates both bounds that fix an integer. Returns false after a conflict, which is not undone.
    #[must_use]
    pub(super) fn fix(&mut self, column: usize, value: f64) -> bool {
        let bounds = Literal::fixing(column, value);
        bounds
            .into_iter()
            .all(|bound| self.holds(bound) || self.apply(bound))
    }

    fn write(&mut self, signed: Signed, bound: f64) {
        self.bounds[signed.index()] = bound;
        match signed.is_negated() {
            true => self.upper[signed.column()] = -bound,
            false => self.lower[signed.column()] = bound,
        }
    }

    #[must_use]
    fn set(&mut self, literal: Literal, reason: Reason) -> bool {
        let (signed, old) = (literal.signed, self.bound(literal.signed));
        if old >= literal.bound {
            return true;
        } else if self.bound(!signed) > -literal.bound {
            return self.fail(Conflict::Crossing(literal, reason));
        }
        let previous = self.last[signed.index()];
        if self.levels.is_empty() {
            self.program.check_clause([literal]);
            self.root[signed.index()] = literal.bound;
            self.fixed_at_root += usize::from(
                self.bound(!signed) == -literal.bound && self.is_integer(signed.column()),
            );
            if self.is_integer(signed.column()) && self.new_facts.len() < 2 * self.root.len() {
                self.new_facts.push(literal);
            }
        } else {
            self.last[signed.index()] = self.trail.len() as u32;
        }
        self.write(signed, literal.bound);
        self.trail.push(Entry {
            signed,
            previous,
            level: self.levels.len() as u32,
            reason,
            old,
            new: literal.bound,
        });
        self.work += 12;
        true
    }

    /// Records the conflict, and returns false.
    fn fail(&mut self, conflict: Conflict) -> bool {
        if self.levels.is_empty() {
            self.make_empty();
        }
        self.conflict = Some(conflict);
        false
    }

    fn make_empty(&mut self) {
        self.program.check_clause([]);
        self.is_empty = true;
    }

    /// Sets a bound whose reason is these literals. Returns false after a conflict.
    fn imply(&mut self, literal: Literal, causes: &[Literal]) -> bool {
        self.holds(literal) || {
            let reason = self.store(causes.iter().copied());
            self.set(literal, reason)
        }
    }

    fn store(&mut self, literals: impl IntoIterator<Item = Literal>) -> Reason {
        let start = self.stored.len() as u32;
        self.stored.extend(literals);
        Reason::Stored(start, self.stored.len() as u32)
    }

    /// Returns false if no solution is left. It may end before a fixed point. The first call must be at level 0.
    #[must_use]
    pub(super) fn propagate(&mut self) -> bool {
        if self.is_empty {
            return false;
        } else if !self.rows.is_built() {
            let Ok(()) = self.prepare(&mut |_| Ok::<_, Infallible>(()));
        }
        let is_feasible = !self.is_empty && self.attach_pending() && self.reach_fixed_point();
        if is_feasible && self.levels.is_empty() {
            self.trail.clear();
            self.stored.clear();
            self.head = 0;
        }
        is_feasible
    }

    /// Builds the rows at level 0, within limits. Otherwise the first propagation builds them without limits. `poll`
    /// takes steps of some nanoseconds each, and after its error the domain is of no use.
    pub(super) fn prepare<E>(
        &mut self,
        poll: &mut impl FnMut(usize) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.is_empty || self.rows.is_built() {
            return Ok(());
        }
        self.build_rows(poll)?;
        let open_ends = |bounds: &[f64]| bounds.iter().filter(|end| end.is_infinite()).count();
        let before = open_ends(&self.bounds);
        if self.reach_fixed_point() && open_ends(&self.bounds) < before {
            self.build_rows(poll)?;
        }
        Ok(())
    }

    fn reach_fixed_point(&mut self) -> bool {
        // Rows can tighten each other's wide ranges in small steps almost for ever.
        let end = self.work + 20_000 + 200 * self.program.problem.rows.nonzero_count() as Work;
        loop {
            while let Some(&entry) = self.trail.get(self.head) {
                self.head += 1;
                self.work += self.rows.advance(&entry);
                self.orders.wake(entry.signed.column());
                if !self.propagate_clauses(&entry) {
                    return false;
                }
            }
            if self.work > end {
                self.rows.clear_queue();
            }
            let is_feasible = match self.rows.pop() {
                Some(row) => self.propagate_row(row),
                None => match self.propagate_indicators() && self.propagate_orders() {
                    true if self.head == self.trail.len() => return true,
                    is_feasible => is_feasible,
                },
            };
            if !is_feasible {
                return false;
            }
        }
    }

    /// Whether a return to level 0 and [`Self::simplify`] are due.
    pub(super) fn wants_root(&self) -> bool {
        self.clauses.wants_root()
    }

    /// At level 0: propagates, and forgets clauses if there are too many.
    #[must_use]
    pub(super) fn simplify(&mut self) -> bool {
        self.propagate() && {
            self.reduce_clauses();
            self.propagate()
        }
    }
}
