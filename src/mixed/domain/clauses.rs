//! Disjunctions of bounds on integers, propagated by two watched literals (Moskewicz, Madigan, Zhao, Zhang and
//! Malik, "Chaff", 2001). Learnt clauses are kept by their glue or LBD, the number of levels that they span
//! (Audemard and Simon, "Predicting learnt clauses quality in modern SAT solvers", 2009).

use super::{Domain, Entry, FACT, Reason};
use crate::bytes::{Truncated, Wire};
use crate::mixed::literal::{Literal, Signed};
use crate::run::Work;

/// The database is halved after `FIRST_REDUCTION + REDUCTION_GROWTH * reductions so far` new clauses.
const FIRST_REDUCTION: usize = 1500;
const REDUCTION_GROWTH: usize = 100;

/// Clauses up to this glue are handed to other searches, and kept longest.
const CORE_GLUE: u32 = 2;
const LONGEST_SHARED: usize = 12;
const MOST_SHARED: usize = 1000;
const MOST_IMPORTS: usize = 100 * MOST_SHARED;

/// The learnt clauses are also reduced when they hold this many literals.
const MOST_LITERALS: usize = 1 << 24;

/// The learnt clauses are also reduced when they take more bytes than this, and more than the run can spare.
const FEW_BYTES: usize = 1 << 18;

/// A literal in half the space.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Packed {
    signed: Signed,
    bound: i32,
}

impl Packed {
    fn new(literal: Literal) -> Option<Self> {
        let (signed, bound) = (literal.signed, literal.bound as i32);
        (literal.bound.abs() < 1e9).then_some(Self { signed, bound })
    }

    #[inline]
    fn literal(self) -> Literal {
        self.signed.at_least(self.bound.into())
    }

    #[inline]
    fn is_true(self, bounds: &[f64]) -> bool {
        bounds[self.signed.index()] >= self.bound.into()
    }

    #[inline]
    fn is_false(self, bounds: &[f64]) -> bool {
        bounds[(!self.signed).index()] > (-self.bound).into()
    }
}

/// Every solution up to the cutoff satisfies one of its literals.
#[derive(Clone)]
pub(in crate::mixed) struct Clause {
    literals: Box<[Packed]>,
    /// 0 for a row of the program.
    glue: u32,
}

impl Wire for Clause {
    fn write(&self, bytes: &mut Vec<u8>) {
        (Vec::from_iter(self.literals()), self.glue).write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Result<Self, Truncated> {
        let (literals, glue): (Vec<Literal>, u32) = Wire::read(bytes)?;
        Self::new(literals.into_iter(), glue).ok_or(Truncated)
    }
}

impl Clause {
    /// `None` if a bound is too large to be stored.
    pub(in crate::mixed) fn new(
        literals: impl Iterator<Item = Literal>,
        glue: u32,
    ) -> Option<Self> {
        let literals = literals.map(Packed::new).collect::<Option<_>>()?;
        Some(Self { literals, glue })
    }

    pub(in crate::mixed) fn literals(&self) -> impl Iterator<Item = Literal> {
        self.literals.iter().map(|packed| packed.literal())
    }

    pub(in crate::mixed) fn glue(&self) -> u32 {
        self.glue
    }
}

#[derive(Clone, Copy)]
struct Header {
    /// Its literals, of which the first two are watched.
    start: u32,
    length: u32,
    glue: u32,
    /// Whether it has served in a conflict since the last reduction.
    is_used: bool,
}

#[derive(Clone, Copy)]
struct Watcher {
    /// The watched literal is false from this bound on.
    threshold: i32,
    clause: u32,
    /// Another literal of the clause.
    blocker: Packed,
}

#[derive(Default)]
pub(super) struct Clauses {
    headers: Vec<Header>,
    literals: Vec<Packed>,
    /// By signed column.
    watchers: Vec<Vec<Watcher>>,
    /// The clauses that the next propagation attaches, and the unit clauses that wait for level 0.
    pending: Vec<Clause>,
    units: Vec<Literal>,
    imports: Vec<Clause>,
    exports: Vec<Clause>,
    since_reduction: usize,
    reductions: usize,
    lacks_memory: bool,
}

impl Clauses {
    fn is_full(&self) -> bool {
        self.since_reduction >= FIRST_REDUCTION + REDUCTION_GROWTH * self.reductions.min(200)
            || ((self.lacks_memory || self.literals.len() > MOST_LITERALS)
                && self.since_reduction > 100)
    }

    pub(super) fn wants_root(&self) -> bool {
        self.is_full() || !self.units.is_empty() || self.imports.len() > 50
    }

    fn literals_of(&self, header: Header) -> &[Packed] {
        &self.literals[header.start as usize..(header.start + header.length) as usize]
    }

    fn watch(&mut self, watched: Packed, blocker: Packed, clause: u32) {
        self.watchers[(!watched.signed).index()].push(Watcher {
            threshold: 1 - watched.bound,
            clause,
            blocker,
        });
    }

    fn attach(&mut self, literals: &[Packed], glue: u32, is_used: bool) -> u32 {
        let clause = self.headers.len() as u32;
        self.headers.push(Header {
            start: self.literals.len() as u32,
            length: literals.len() as u32,
            glue,
            is_used,
        });
        self.literals.extend_from_slice(literals);
        self.watch(literals[0], literals[1], clause);
        self.watch(literals[1], literals[0], clause);
        clause
    }

    /// The clause's literals, for an explanation.
    pub(super) fn explain(&mut self, clause: u32) -> impl Iterator<Item = Literal> {
        self.headers[clause as usize].is_used = true;
        (self.literals_of(self.headers[clause as usize]).iter()).map(|packed| packed.literal())
    }
}

impl Domain {
    /// The next propagation attaches the clause.
    fn add_clause(&mut self, clause: Clause) {
        self.program.check_clause(clause.literals());
        self.clauses.pending.push(clause);
    }

    /// Queues another search's clause for the next propagation at level 0. The queue is bounded, since a search may
    /// get no turns.
    pub(in crate::mixed) fn import(&mut self, clause: Clause) {
        if self.clauses.imports.len() < MOST_IMPORTS {
            self.clauses.imports.push(clause);
        }
    }

    pub(super) fn add_learnt(&mut self, clause: Clause) {
        if clause.glue <= CORE_GLUE
            && clause.literals.len() <= LONGEST_SHARED
            && self.clauses.exports.len() < MOST_SHARED
        {
            self.clauses.exports.push(clause.clone());
        }
        self.add_clause(clause);
    }

    /// Takes a bound that holds for all solutions up to the cutoff, at the next propagation at level 0.
    pub(in crate::mixed) fn add_fact(&mut self, literal: Literal) {
        if self.root[literal.signed.index()] < literal.bound {
            self.clauses.units.push(literal);
        }
    }

    /// The best clauses that were learnt since the last call.
    pub(in crate::mixed) fn take_new_clauses(&mut self) -> Vec<Clause> {
        std::mem::take(&mut self.clauses.exports)
    }

    pub(in crate::mixed) fn learnt_clauses(&self) -> impl Iterator<Item = Clause> {
        let learnt = self.clauses.headers.iter().filter(|header| header.glue > 0);
        learnt.map(|&header| Clause {
            literals: self.clauses.literals_of(header).into(),
            glue: header.glue,
        })
    }

    /// Adds a row that is a clause. Its literals must all be open. Returns false if a bound is too large to be
    /// stored.
    pub(super) fn add_row_clause(&mut self, literals: &[Literal]) -> bool {
        let clause = Clause::new(literals.iter().copied(), 0);
        (clause.map(|clause| self.clauses.attach(&clause.literals, 0, false))).is_some()
    }

    pub(super) fn forget_row_clauses(&mut self) {
        self.clauses.watchers.resize(self.bounds.len(), Vec::new());
        self.retain_clauses(|_, header| header.glue > 0);
    }

    pub(super) fn attach_pending(&mut self) -> bool {
        if self.levels.is_empty() {
            self.clauses.pending.append(&mut self.clauses.imports);
        }
        while let Some(literal) = self.clauses.units.pop_if(|_| self.levels.is_empty()) {
            if !self.set(literal, FACT) {
                return false;
            }
        }
        while let Some(Clause { mut literals, glue }) = self.clauses.pending.pop() {
            // The open literals come first, and then those that became false last.
            literals.sort_by_cached_key(|packed| {
                let falsified = || self.position_of(!packed.literal()).map_or(0, |at| at + 1);
                std::cmp::Reverse(match packed.is_false(&self.bounds) {
                    true => falsified(),
                    false => usize::MAX,
                })
            });
            self.work += 50 + 20 * literals.len() as Work;
            let is_feasible = match *literals {
                [] => {
                    self.make_empty();
                    false
                }
                [only] => {
                    if !self.levels.is_empty() {
                        self.add_fact(only.literal());
                    }
                    self.set(only.literal(), FACT)
                }
                [first, second, ..] => {
                    self.clauses.since_reduction += 1;
                    let reason = Reason::Clause(self.clauses.attach(&literals, glue, true));
                    !second.is_false(&self.bounds) || self.set(first.literal(), reason)
                }
            };
            if !is_feasible {
                return false;
            }
        }
        true
    }

    pub(super) fn propagate_clauses(&mut self, entry: &Entry) -> bool {
        let index = entry.signed.index();
        if self.clauses.watchers[index].is_empty() {
            return true;
        }
        let mut watchers = std::mem::take(&mut self.clauses.watchers[index]);
        let (mut is_feasible, mut at) = (true, 0);
        self.work += 3 * watchers.len() as Work;
        while is_feasible && let Some(watcher) = watchers.get_mut(at) {
            at += 1;
            let threshold = f64::from(watcher.threshold);
            if threshold > entry.new
                || threshold <= entry.old
                || watcher.blocker.is_true(&self.bounds)
            {
                continue;
            }
            let (clause, bounds) = (watcher.clause, &self.bounds[..]);
            let header = self.clauses.headers[clause as usize];
            let literals =
                &mut self.clauses.literals[header.start as usize..][..header.length as usize];
            if literals[0].signed == !entry.signed {
                literals.swap(0, 1);
            }
            let other = literals[0];
            watcher.blocker = other;
            self.work += 10;
            if other.is_true(bounds) {
                continue;
            }
            match (literals[2..].iter()).position(|packed| !packed.is_false(bounds)) {
                Some(place) => {
                    literals.swap(1, place + 2);
                    let watched = literals[1];
                    self.clauses.watch(watched, other, clause);
                    at -= 1;
                    watchers.swap_remove(at);
                    self.work += 10 + place as Work;
                }
                None => {
                    self.work += Work::from(header.length);
                    is_feasible = self.set(other.literal(), Reason::Clause(clause));
                }
            }
        }
        self.clauses.watchers[index] = watchers;
        is_feasible
    }

    /// Makes the reductions come early for as long as the clauses take more than the memory to spare.
    pub(in crate::mixed) fn fit_clauses(&mut self, spare_memory: u64) {
        let clauses = &mut self.clauses;
        let each = size_of::<Header>() + 2 * size_of::<Watcher>();
        // Arrays grow by doubling.
        let bytes = 2 * (size_of_val(&clauses.literals[..]) + each * clauses.headers.len());
        // A reduction reads the rows' clauses too, so it must have some to forget.
        clauses.lacks_memory = bytes > FEW_BYTES
            && bytes as u64 > spare_memory
            && 8 * clauses.since_reduction > clauses.headers.len();
    }

    /// At level 0: forgets the worse half of the learnt clauses, if that is due.
    pub(super) fn reduce_clauses(&mut self) {
        let clauses = &mut self.clauses;
        if !clauses.is_full() {
            return;
        }
        (clauses.since_reduction, clauses.reductions) = (0, clauses.reductions + 1);
        let rank = |index: usize, header: &Header| {
            let is_idle = !header.is_used && header.glue > CORE_GLUE;
            (is_idle, header.glue, std::cmp::Reverse(index))
        };
        let learnt = clauses
            .headers
            .iter()
            .enumerate()
            .filter(|at| at.1.glue > 0);
        let mut ranks = Vec::from_iter(learnt.map(|(index, header)| rank(index, header)));
        let middle = ranks.len() / 2;
        let limit = *ranks.select_nth_unstable(middle).1;
        self.retain_clauses(|index, header| header.glue == 0 || rank(index, header) < limit);
    }

    /// At level 0. Satisfied clauses are removed too, and so are false literals.
    fn retain_clauses(&mut self, keeps: impl Fn(usize, &Header) -> bool) {
        let (clauses, bounds) = (&mut self.clauses, &self.bounds[..]);
        let headers = std::mem::take(&mut clauses.headers);
        let (old, mut open) = (std::mem::take(&mut clauses.literals), Vec::new());
        clauses.watchers.iter_mut().for_each(Vec::clear);
        if std::mem::take(&mut clauses.lacks_memory) {
            clauses.watchers.iter_mut().for_each(Vec::shrink_to_fit);
        }
        self.work += (5 * old.len() + bounds.len()) as Work;
        for (_, header) in headers.iter().enumerate().filter(|at| keeps(at.0, at.1)) {
            let literals = &old[header.start as usize..][..header.length as usize];
            if literals.iter().any(|packed| packed.is_true(bounds)) {
                continue;
            }
            open.clear();
            open.extend(literals.iter().filter(|packed| !packed.is_false(bounds)));
            match open.len() {
                0 | 1 => clauses.pending.push(Clause {
                    literals: open[..].into(),
                    glue: header.glue,
                }),
                _ => _ = clauses.attach(&open, header.glue, false),
            }
        }
    }
}
