//! The implication graph: the bounds that propagation at the root derives from setting a 0-1 column.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::context::Context;
use crate::mixed::literal::{Literal, Signed};

/// The most implied bounds that are kept.
const MOST_LITERALS: usize = 1 << 23;

#[derive(Default)]
pub(super) struct Implications {
    known: FxHashMap<Signed, Arc<[Literal]>>,
    size: usize,
}

impl Implications {
    /// The bounds that hold if a signed 0-1 column is at its upper end, sorted by their signed columns.
    pub(super) fn of(
        &mut self,
        signed: Signed,
        context: &mut Context<'_>,
    ) -> Option<Arc<[Literal]>> {
        if let Some(known) = self.known.get(&signed) {
            return Some(known.clone());
        }
        let is_spent = context.is_spent() || self.size > MOST_LITERALS;
        let domain = &mut context.relaxation.domain;
        if is_spent || domain.level() > 0 || !domain.is_binary(signed.column()) {
            return None;
        }
        let (raised, mut implied) = (signed.at_least(domain.bound(signed) + 1.0), Vec::new());
        if domain.apply(raised) {
            let changes = domain.changes_since(0).skip(1);
            implied.extend(changes.filter(|literal| domain.bound(literal.signed) == literal.bound));
        } else {
            domain.add_fact(!raised);
        }
        domain.undo(0);
        implied.sort_unstable_by_key(|literal| literal.signed);
        context.count(100 + 20 * implied.len());
        self.size += implied.len();
        Some(self.known.entry(signed).or_insert(implied.into()).clone())
    }
}

impl Context<'_> {
    pub(super) fn is_binary(&self, column: usize) -> bool {
        let variable = &self.variables[column];
        variable.is_integer && variable.upper - variable.lower == 1.0
    }

    /// A signed column's lower bound, and its value's distance from that bound.
    pub(super) fn position(&self, signed: Signed) -> (f64, f64) {
        let variable = &self.variables[signed.column()];
        match signed.is_negated() {
            true => (-variable.upper, variable.upper - variable.value),
            false => (variable.lower, variable.value - variable.lower),
        }
    }

    /// Both signs of each fractional 0-1 column.
    pub(super) fn fractional_binaries(&self) -> Vec<Signed> {
        let columns = self.fractional().filter(|&column| self.is_binary(column));
        columns
            .flat_map(|column| [false, true].map(|is_negated| Signed::new(column, is_negated)))
            .collect()
    }
}
