//! What one search hands to the others. All of it holds for the solutions up to the cutoff.

use crate::bytes::wire;
use crate::mixed::domain::{Clause, Domain};
use crate::mixed::literal::Literal;
use crate::mixed::tree::Observation;

/// Bounds at the root, clauses, and what branches have gained.
#[derive(Clone, Default)]
pub(in crate::mixed) struct Learnt {
    pub(super) facts: Vec<Literal>,
    pub(super) clauses: Vec<Clause>,
    pub(in crate::mixed) observations: Vec<Observation>,
    /// Whether no solution up to the cutoff is left.
    pub(super) is_refuted: bool,
}

wire!(struct Learnt { facts, clauses, observations, is_refuted });

impl Learnt {
    pub(in crate::mixed) fn append(&mut self, other: Self) {
        self.facts.extend(other.facts);
        self.clauses.extend(other.clauses);
        self.observations.extend(other.observations);
        self.is_refuted |= other.is_refuted;
    }

    pub(super) fn give_to(&self, domain: &mut Domain) {
        self.facts.iter().for_each(|&fact| domain.add_fact(fact));
        self.clauses
            .iter()
            .for_each(|clause| domain.import(clause.clone()));
    }
}
