//! Propagates learned clauses beside the rows, with two watched literals each (Moskewicz et al., "Chaff",
//! 2001).
//!
//! Invariant: after propagation, each literal on the trail has its level, place and reason recorded.

use std::cmp::Reverse;

use super::Propagator;
use super::domain::Domain;
use crate::program::{Literal, PerColumn, RowId};
use crate::run::Stop;

/// The clause database is halved once it has this many clauses, or this many literals.
const MOST_CLAUSES: usize = 10_000;
const MOST_LITERALS: usize = 4_000_000;

#[derive(Clone, Copy, Default)]
struct Assignment {
    level: u32,
    place: u32,
    /// The reason, if it is a clause. Otherwise the reason is a row, or the literal is a decision.
    clause: Option<u32>,
}

struct Clause {
    /// The first two literals are watched.
    literals: Vec<Literal>,
    /// The literal block distance (LBD): the number of decision levels in the clause when it was
    /// learned.
    levels: usize,
}

pub(crate) struct ClausePropagator<'a> {
    rows: Propagator<'a>,
    /// The one row whose upper right-hand side was lowered, and the new right-hand side.
    tightened: Option<(RowId, i128)>,
    assignments: PerColumn<Assignment>,
    /// How much of the trail has its assignment recorded, and how much has had its clauses visited.
    recorded: usize,
    visited: usize,
    clauses: Vec<Clause>,
    /// By literal: the clauses to visit when it becomes false, each with a blocking literal.
    watches: Vec<Vec<(u32, Literal)>>,
    pub(crate) steps: u64,
}

impl<'a> ClausePropagator<'a> {
    pub(crate) fn new(rows: Propagator<'a>) -> Self {
        let column_count = rows.domain().values().len();
        Self {
            rows,
            tightened: None,
            assignments: PerColumn::filled(Assignment::default(), column_count),
            recorded: 0,
            visited: 0,
            clauses: Vec::new(),
            watches: vec![Vec::new(); 2 * column_count],
            steps: 0,
        }
    }

    pub(crate) fn domain(&self) -> &Domain {
        self.rows.domain()
    }

    /// The steps on clauses and rows together.
    pub(crate) fn work(&self) -> u64 {
        self.steps + self.rows.work()
    }

    fn upper_bound(&self, row: RowId) -> i128 {
        match self.tightened {
            Some((tightened, upper)) if tightened == row => upper,
            _ => self.rows.rows().bounds(row).1,
        }
    }

    /// Lowers a row's upper right-hand side to `upper`, at level 0. The row must be the same each time.
    pub(crate) fn tighten(&mut self, row: RowId, upper: i128) {
        let old = self.upper_bound(row);
        if upper < old {
            self.rows.tighten(row, old - upper);
            self.tightened = Some((row, upper));
        }
    }

    pub(crate) fn decide(&mut self, literal: Literal) {
        self.rows.decide(literal);
    }

    pub(crate) fn backtrack(&mut self, level: usize) {
        if level < self.domain().level() {
            self.rows.backtrack(level);
            self.recorded = self.domain().trail().len();
            self.visited = self.recorded;
        }
    }

    /// The decision level of a literal whose column has a value.
    pub(crate) fn level(&self, literal: Literal) -> usize {
        self.assignments[literal.column()].level as usize
    }

    /// Returns a conflict, as true literals that cannot all hold, if it meets one.
    pub(crate) fn propagate(&mut self) -> Result<Option<Vec<Literal>>, Stop> {
        loop {
            let is_consistent = self.rows.propagate()?;
            self.record(None);
            if !is_consistent {
                let mut conflict = Vec::new();
                self.explain_by_row(self.rows.failed_row(), None, &mut conflict);
                return Ok(Some(conflict));
            }
            if self.visited == self.recorded {
                return Ok(None);
            }
            while let Some(&literal) = self.domain().trail().get(self.visited) {
                self.visited += 1;
                if let Some(clause) = self.visit_clauses(!literal) {
                    let literals = &self.clauses[clause].literals;
                    return Ok(Some(literals.iter().map(|&literal| !literal).collect()));
                }
            }
        }
    }

    fn record(&mut self, clause: Option<u32>) {
        let domain = self.rows.domain();
        for literal in &domain.trail()[self.recorded..] {
            self.assignments[literal.column()] = Assignment {
                level: domain.level() as u32,
                place: self.recorded as u32,
                clause,
            };
            self.recorded += 1;
        }
    }

    /// Returns a clause that has become false.
    fn visit_clauses(&mut self, false_literal: Literal) -> Option<usize> {
        let mut watches = std::mem::take(&mut self.watches[false_literal.index()]);
        let mut conflict = None;
        self.steps += watches.len() as u64 / 2;
        watches.retain_mut(|(index, blocker)| {
            let domain = self.rows.domain();
            if conflict.is_some() || domain.holds(*blocker) {
                return true;
            }
            let literals = &mut self.clauses[*index as usize].literals;
            if literals[0] == false_literal {
                literals.swap(0, 1);
            }
            *blocker = literals[0];
            if domain.holds(*blocker) {
                return true;
            }
            let other = (2..literals.len()).find(|&at| !domain.holds(!literals[at]));
            self.steps += 1 + other.unwrap_or(literals.len()) as u64 / 8;
            if let Some(other) = other {
                literals.swap(1, other);
                self.watches[literals[1].index()].push((*index, *blocker));
            } else if domain.is_free(*blocker) {
                self.rows.assign(*blocker);
                self.record(Some(*index));
            } else {
                conflict = Some(*index as usize);
            }
            other.is_none()
        });
        self.watches[false_literal.index()] = watches;
        conflict
    }

    /// Replaces `causes` by the reason for an implied literal: earlier true literals that force it.
    pub(super) fn explain(&mut self, literal: Literal, causes: &mut Vec<Literal>) {
        causes.clear();
        match self.assignments[literal.column()].clause {
            Some(clause) => {
                let others = self.clauses[clause as usize].literals.iter();
                causes.extend(
                    others
                        .filter(|&&other| other != literal)
                        .map(|&other| !other),
                );
            }
            None => self.explain_by_row(
                self.domain().reason(literal.column()),
                Some(literal),
                causes,
            ),
        }
        self.steps += causes.len() as u64;
    }

    /// Adds enough of a row's earlier literals to force `forced`, or to violate the row.
    fn explain_by_row(&mut self, row: RowId, forced: Option<Literal>, causes: &mut Vec<Literal>) {
        let (rows, domain) = (self.rows.rows(), self.rows.domain());
        let before = forced.map_or(u32::MAX, |forced| self.assignments[forced.column()].place);
        let start = causes.len();
        // Try the upper right-hand side, and then the lower one.
        for (sign, mut slack) in [(true, self.upper_bound(row)), (false, -rows.bounds(row).0)] {
            if !sign {
                slack += rows.total(row);
            }
            self.steps += rows.span(row).len() as u64 / 4;
            causes.truncate(start);
            match (rows.terms(row)).find(|term| Some(!term.0.signed(sign)) == forced) {
                Some((_, weight)) => slack -= weight,
                None if forced.is_some() => continue,
                None => {}
            }
            for (literal, weight) in rows.terms(row) {
                let literal = literal.signed(sign);
                if slack < 0 {
                    break;
                }
                if domain.holds(literal) && self.assignments[literal.column()].place < before {
                    slack -= weight;
                    causes.push(literal);
                }
            }
            if slack < 0 {
                return;
            }
        }
    }

    /// Sorts an asserting clause by falling level. Returns its backjump level and its literal block distance.
    pub(crate) fn rank(&self, literals: &mut [Literal]) -> (usize, usize) {
        literals.sort_by_key(|&literal| Reverse(self.level(literal)));
        let levels = literals
            .chunk_by(|&a, &b| self.level(a) == self.level(b))
            .count();
        (
            literals.get(1).map_or(0, |&second| self.level(second)),
            levels,
        )
    }

    /// Adds a ranked clause at its backjump level, and makes its first literal true.
    pub(crate) fn learn(&mut self, literals: Vec<Literal>, levels: usize) {
        self.rows.assign(literals[0]);
        self.record(Some(self.clauses.len() as u32));
        if literals.len() > 1 {
            self.watch(Clause { literals, levels });
        }
    }

    fn watch(&mut self, clause: Clause) {
        for (watched, blocker) in [(0, 1), (1, 0)] {
            let watch = (self.clauses.len() as u32, clause.literals[blocker]);
            self.watches[clause.literals[watched].index()].push(watch);
        }
        self.clauses.push(clause);
    }

    /// At level 0: if there are too many clauses, keeps the half with the least literal block distance.
    pub(crate) fn reduce_database(&mut self) {
        let literals: usize = self
            .clauses
            .iter()
            .map(|clause| clause.literals.len())
            .sum();
        if self.clauses.len() > MOST_CLAUSES || literals > MOST_LITERALS {
            let mut clauses = std::mem::take(&mut self.clauses);
            clauses.reverse();
            clauses.sort_by_key(|clause| clause.levels);
            clauses.truncate(clauses.len() / 2);
            self.watches.fill(Vec::new());
            clauses.into_iter().for_each(|clause| self.watch(clause));
        }
    }
}
