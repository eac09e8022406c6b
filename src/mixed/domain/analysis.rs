//! Learns a clause from a conflict, by resolution up to the first unique implication point (Marques-Silva and
//! Sakallah, "GRASP", 1999). Rows are explained only when needed, by the weakest bounds that do (Ohrimenko,
//! Stuckey and Codish, "Propagation via lazy clause generation", 2009).
//!
//! Invariant: no solution up to the cutoff satisfies all the bounds that are marked as needed.

use std::collections::BinaryHeap;

use super::{Clause, Conflict, Domain, NO_ENTRY, Reason};
use crate::mixed::literal::{Literal, Signed};
use crate::run::Work;

/// Clause minimisation recurses no deeper, and through no longer rows.
const DEEPEST: usize = 12;
const LONGEST_ROW: usize = 40;

const NOT_NEEDED: f64 = f64::NEG_INFINITY;

#[derive(Default)]
pub(super) struct Analysis {
    /// By position on the trail: the bound that the conflict needs there, and whether the other needed bounds imply
    /// the entry.
    needed: Vec<f64>,
    is_implied: Vec<Option<bool>>,
    /// The needed positions that are not resolved yet, and the positions with an entry in `is_implied`.
    heap: BinaryHeap<u32>,
    judged: Vec<u32>,
    /// A stack of explanations.
    literals: Vec<Literal>,
    terms: Vec<(Literal, f64)>,
    involved: Vec<u32>,
}

/// What the analysis of a conflict has found.
#[derive(Clone, Copy)]
pub(in crate::mixed) struct Learnt {
    /// The backjump level: the lowest level at which the clause tightens a bound.
    pub(in crate::mixed) level: usize,
    pub(in crate::mixed) glue: u32,
}

impl Domain {
    /// After a propagation that failed: adds the conflict's clause, unless it has more than `longest` literals.
    pub(in crate::mixed) fn learn(&mut self, longest: usize) -> Option<Learnt> {
        let (conflict, end) = (self.conflict.take()?, self.trail.len());
        self.begin_analysis();
        match conflict {
            _ if self.is_empty => return None,
            Conflict::Row(row) => self.explain(Reason::Row(row), None, end),
            Conflict::Crossing(literal, reason) => {
                self.explain(reason, Some(literal), end);
                let is_integer = self.is_integer(literal.column());
                self.analysis
                    .literals
                    .push(match is_integer && literal.bound.abs() < 1e15 {
                        true => !literal,
                        false => (!literal.signed).at_least(self.bound(!literal.signed)),
                    });
            }
        }
        self.resolve(longest)
    }

    /// As [`Self::learn`], for a dual proof. The proof holds while `Σ rate * fall of the bound <= excess` (Witzig,
    /// Berthold and Heinz, "Experiments with conflict analysis in mixed integer programming", 2017).
    pub(in crate::mixed) fn learn_from_proof(
        &mut self,
        rate: impl Fn(Signed) -> f64,
        excess: f64,
        longest: usize,
    ) -> Option<Learnt> {
        self.begin_analysis();
        let start = self.levels.first().map_or(self.trail.len(), |at| at.0);
        let mut terms = std::mem::take(&mut self.analysis.terms);
        for (position, entry) in self.trail.iter().enumerate().skip(start) {
            if self.last[entry.signed.index()] as usize == position && rate(entry.signed) > 0.0 {
                terms.push((entry.signed.at_least(entry.new), rate(entry.signed)));
            }
        }
        let loss = |(literal, rate): &(Literal, f64)| {
            rate * (literal.bound - self.root[literal.signed.index()])
        };
        terms.sort_by(|a, b| loss(a).total_cmp(&loss(b)));
        self.work += (8 * (self.trail.len() - start) + 40 * terms.len()) as Work;
        self.weaken(terms, excess * (1.0 - 1e-6));
        self.resolve(longest)
    }

    /// As [`Self::learn`], if the assumptions are known to leave no solution.
    pub(in crate::mixed) fn learn_from_assumptions(&mut self) -> Option<Learnt> {
        self.begin_analysis();
        self.analysis.literals = self.assumptions_since(0).collect();
        self.resolve(usize::MAX)
    }

    /// The columns that took part in the last conflict.
    pub(in crate::mixed) fn involved(&self) -> impl Iterator<Item = usize> {
        self.analysis.involved.iter().map(|&column| column as usize)
    }

    fn begin_analysis(&mut self) {
        let (analysis, length) = (&mut self.analysis, self.trail.len());
        if analysis.needed.len() < length {
            analysis.needed.resize(length, NOT_NEEDED);
            analysis.is_implied.resize(length, None);
        }
        analysis.involved.clear();
    }

    /// The first entry by which a true literal holds, unless it holds at level 0.
    pub(super) fn position_of(&self, literal: Literal) -> Option<usize> {
        if self.root[literal.signed.index()] >= literal.bound {
            return None;
        }
        let mut position = self.last[literal.signed.index()] as usize;
        while self.trail[position].old >= literal.bound {
            position = self.trail[position].previous as usize;
        }
        Some(position)
    }

    #[inline]
    pub(super) fn bound_before(&self, signed: Signed, position: usize) -> f64 {
        let (mut bound, mut at) = (self.bound(signed), self.last[signed.index()]);
        while at != NO_ENTRY && at as usize >= position {
            (bound, at) = (
                self.trail[at as usize].old,
                self.trail[at as usize].previous,
            );
        }
        bound
    }

    /// Pushes the bounds from before the position that imply the literal, or without one the conflict.
    fn explain(&mut self, reason: Reason, implied: Option<Literal>, position: usize) {
        let literals = &mut self.analysis.literals;
        match reason {
            Reason::Assumed => literals.extend(implied),
            Reason::Stored(start, end) => {
                literals.extend(&self.stored[start as usize..end as usize])
            }
            Reason::Clause(clause) => {
                let is_other = |literal: &Literal| {
                    implied.is_none_or(|implied| implied.signed != literal.signed)
                };
                literals.extend(
                    self.clauses
                        .explain(clause)
                        .filter(is_other)
                        .map(|other| !other),
                );
            }
            Reason::Row(row) => {
                let mut terms = std::mem::take(&mut self.analysis.terms);
                let excess = self.row_reason(row as usize, implied, position, &mut terms);
                self.work += 4 * self.row_length(row as usize) as Work;
                self.weaken(terms, excess);
            }
        }
        self.work += 25;
    }

    /// Pushes the bounds, relaxed as far as `excess` allows: drops whole bounds in the given order, and then weakens
    /// the latest.
    fn weaken(&mut self, mut terms: Vec<(Literal, f64)>, mut excess: f64) {
        let mut latest = None;
        for (literal, rate) in terms.drain(..) {
            let Some(position) = self.position_of(literal) else {
                continue;
            };
            let loss = rate * (literal.bound - self.root[literal.signed.index()]);
            let is_needed = self.analysis.needed[position] >= literal.bound;
            if loss <= excess && !is_needed {
                excess -= loss;
                continue;
            }
            if !(is_needed || loss == rate || latest.is_some_and(|(at, _, _)| at > position)) {
                latest = Some((position, self.analysis.literals.len(), rate));
            }
            self.analysis.literals.push(literal);
        }
        if let Some((_, place, rate)) = latest.filter(|_| excess > 0.0) {
            let literal = &mut self.analysis.literals[place];
            let weaker = match self.program.kinds[literal.column()].is_integer() {
                true => literal.bound - (excess / rate).floor(),
                false => (literal.bound - excess / rate).next_up().min(literal.bound),
            };
            if weaker.abs().max(literal.bound.abs()) < 1e15 {
                literal.bound = weaker;
            }
        }
        self.analysis.terms = terms;
    }

    fn mark_stacked(&mut self) {
        self.work += 8 * self.analysis.literals.len() as Work;
        while let Some(literal) = self.analysis.literals.pop() {
            if let Some(position) = self.position_of(literal) {
                let needed = &mut self.analysis.needed[position];
                if *needed == NOT_NEEDED {
                    self.analysis.heap.push(position as u32);
                }
                *needed = needed.max(literal.bound);
            }
        }
    }

    fn needed_at(&self, position: usize) -> Literal {
        (self.trail[position].signed).at_least(self.analysis.needed[position])
    }

    /// Replaces bounds by their reasons until one is left at the last level, and none on a continuous column.
    fn resolve(&mut self, longest: usize) -> Option<Learnt> {
        self.mark_stacked();
        let mut kept = Vec::new();
        while let Some(position) = self.analysis.heap.pop() {
            let (position, next) = (position as usize, self.analysis.heap.peek());
            let (entry, literal) = (self.trail[position], self.needed_at(position));
            let is_alone = next.is_none_or(|&next| self.trail[next as usize].level < entry.level);
            let is_integer = self.is_integer(literal.column());
            self.analysis.involved.push(literal.column() as u32);
            self.work += 30;
            if (is_integer && (is_alone || !kept.is_empty())) || kept.len() / 4 > longest {
                kept.push(position);
            } else {
                self.analysis.needed[position] = NOT_NEEDED;
                self.explain(entry.reason, Some(literal), position);
                self.mark_stacked();
            }
        }
        let learnt = (kept.len() / 4 <= longest).then(|| self.minimise(&kept, longest));
        for position in kept {
            self.analysis.needed[position] = NOT_NEEDED;
        }
        for position in self.analysis.judged.drain(..) {
            self.analysis.is_implied[position as usize] = None;
        }
        learnt.flatten()
    }

    /// Adds the clause of these positions, which come latest first, without the literals that the others imply
    /// (Sörensson and Biere, "Minimizing learned clauses", 2009).
    fn minimise(&mut self, kept: &[usize], longest: usize) -> Option<Learnt> {
        let mut positions = kept.to_vec();
        positions.retain(|&at| at == kept[0] || !self.follows(at, self.needed_at(at), 0));
        // Of two bounds on one signed column, the later is the stronger.
        positions.sort_by_key(|&position| self.trail[position].signed);
        positions.dedup_by_key(|position| self.trail[*position].signed);
        let mut levels = Vec::from_iter(positions.iter().map(|&at| self.trail[at].level));
        levels.sort_unstable_by(|a, b| b.cmp(a));
        levels.dedup();
        self.work += 100 + 40 * kept.len() as Work;
        if positions.is_empty() {
            self.make_empty();
        }
        if positions.is_empty() || positions.len() > longest {
            return None;
        }
        let glue = levels.len() as u32;
        self.add_learnt(Clause::new(
            positions.iter().map(|&at| !self.needed_at(at)),
            glue,
        )?);
        let level = levels.get(1).map_or(0, |&level| level as usize);
        Some(Learnt { level, glue })
    }

    /// Whether the needed bounds before the position imply its literal.
    fn follows(&mut self, position: usize, literal: Literal, depth: usize) -> bool {
        let reason = self.trail[position].reason;
        match reason {
            Reason::Assumed => return false,
            Reason::Row(row) if self.row_length(row as usize) > LONGEST_ROW => return false,
            _ => {}
        }
        let start = self.analysis.literals.len();
        self.explain(reason, Some(literal), position);
        let follows = (start..self.analysis.literals.len()).all(|place| {
            let cause = self.analysis.literals[place];
            self.work += 6;
            let Some(at) = self.position_of(cause) else {
                return true;
            };
            if self.analysis.needed[at] >= cause.bound {
                return true;
            }
            self.analysis.is_implied[at].unwrap_or_else(|| {
                let whole = cause.signed.at_least(self.trail[at].new);
                let follows = depth < DEEPEST && self.follows(at, whole, depth + 1);
                self.analysis.is_implied[at] = Some(follows);
                self.analysis.judged.push(at as u32);
                follows
            })
        });
        self.analysis.literals.truncate(start);
        follows
    }
}
