//! The products of 0-1 variables that a model's rows define, and the rows that follow from them.
//!
//! Invariant: if the model has an optimum, it has one in which every definition holds. Unlike `labelling`, nothing here is
//! a guess.

mod extension;
mod gates;
mod mrf;
mod tables;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

pub(crate) use extension::{Derivation, Extension, Step, ZERO};
pub(crate) use mrf::MrfMap;

use crate::model::{Bounds, Model, Variable, VariableKind};
use crate::run::{Limits, Stop};

/// The truth table of a product.
const AND: [bool; 4] = [false, false, false, true];

/// A set-partitioning row: exactly one of its 0-1 variables, the *labels*, is 1.
pub(crate) struct Group {
    pub(crate) row: u32,
    pub(crate) labels: Vec<u32>,
}

/// A variable as a Boolean function of two 0-1 variables.
#[derive(Clone, Copy)]
pub(crate) struct Definition {
    /// Ascending.
    pub(crate) inputs: [u32; 2],
    /// The truth table, with the second input changing fastest.
    table: [bool; 4],
}

pub(crate) struct Products {
    /// In the order of their rows.
    pub(crate) groups: Vec<Group>,
    /// By variable: its groups.
    memberships: Vec<Vec<u32>>,
    is_binary: Vec<bool>,
    pub(crate) definitions: Vec<Option<Definition>>,
    /// By pair of inputs: a defined variable whose polynomial has their product.
    pairs: FxHashMap<[u32; 2], u32>,
    /// By variable `x` and group: the fewest terms in a marginalisation row `Σ y = x` over that group. The
    /// product of `x` with a label of the group is then in `pairs`, or is 0.
    pub(crate) covered: FxHashMap<[u32; 2], u32>,
    /// By row: whether it is a group, or says no more than the definitions.
    is_explained: Vec<bool>,
}

impl Definition {
    fn value(self, first: bool, second: bool) -> bool {
        self.table[2 * usize::from(first) + usize::from(second)]
    }

    /// The coefficients of 1, of each input, and of their product.
    fn polynomial(self) -> [i32; 4] {
        let [neither, second, first, both] = self.table.map(i32::from);
        [
            neither,
            first - neither,
            second - neither,
            both - first - second + neither,
        ]
    }
}

impl Products {
    /// `None` if the model defines no product.
    pub(crate) fn new(model: &Model, limits: Limits<'_>) -> Result<Option<Self>, Stop> {
        if !(model.multiples().is_empty() && model.indicators().is_empty()) {
            return Ok(None);
        }
        let is_binary = |variable: Variable| {
            let domain = model.values_of(variable);
            domain.kind != VariableKind::Continuous
                && domain.bounds.lower() >= 0.0
                && domain.bounds.upper() <= 1.0
        };
        let count = model.variables().len();
        let mut products = Self {
            groups: Vec::new(),
            memberships: vec![Vec::new(); count],
            is_binary: model.variables().map(is_binary).collect(),
            definitions: vec![None; count],
            pairs: FxHashMap::default(),
            covered: FxHashMap::default(),
            is_explained: vec![false; model.rows().len()],
        };
        products.find_tables(model, limits)?;
        products.find_gates(model, limits)?;
        Ok(Some(products).filter(|products| !products.pairs.is_empty()))
    }

    /// Whether the model has only groups and definitions, and all its variables are 0 or 1 where those hold.
    pub(crate) fn explain_all(&self) -> bool {
        !self.is_explained.contains(&false)
            && (self.definitions.iter().zip(&self.is_binary))
                .all(|(definition, &is_binary)| is_binary || definition.is_some())
    }

    fn define(&mut self, variable: u32, definition: Definition) {
        self.definitions[variable as usize] = Some(definition);
        if definition.polynomial()[3] != 0 {
            self.pairs.entry(definition.inputs).or_insert(variable);
        }
    }

    /// The variable's range where the definitions hold.
    pub(crate) fn range(&self, variable: usize, given: Bounds) -> Bounds {
        match self.definitions[variable] {
            Some(_) => Bounds::between(given.lower().max(0.0), given.upper().min(1.0)),
            None => given,
        }
    }

    pub(crate) fn groups_of(&self, variable: u32) -> &[u32] {
        &self.memberships[variable as usize]
    }

    /// Whether two distinct variables, whose product is not in `pairs`, are never both 1.
    fn exclude_each_other(&self, a: u32, b: u32) -> bool {
        let rules_out = |a: u32, b: u32| {
            (self.groups_of(b).iter()).any(|&group| {
                self.groups_of(a).contains(&group) || self.covered.contains_key(&[a, group])
            })
        };
        rules_out(a, b) || rules_out(b, a)
    }
}

fn ordered(a: u32, b: u32) -> [u32; 2] {
    [a.min(b), a.max(b)]
}
