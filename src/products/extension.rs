//! Rows that hold where the definitions do, each written out from its derivation: the products of Sherali and Adams ("A
//! hierarchy of relaxations between the continuous and convex hull representations for zero-one programming problems",
//! 1990), and odd-cycle inequalities.
//!
//! Invariant: a further column stands for the product of two or three 0-1 variables.

use rustc_hash::FxHashMap;

use super::{AND, Products, ordered};
use crate::model::Bounds;
use crate::numerics::terms::merge_terms;

/// In a cycle, the node whose value is always 0.
pub(crate) const ZERO: u32 = u32::MAX;

/// An edge of a cycle, and how often the cycle passes it. A negative count puts it in the inequality's odd
/// set `F`.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub(crate) ends: [u32; 2],
    pub(crate) count: i8,
}

#[derive(Clone)]
pub(crate) enum Derivation {
    /// The equation of a group times two 0-1 variables, which may be the same.
    Product { row: u32, factors: [u32; 2] },
    /// An odd-cycle inequality `Σ_F (1 - d) + Σ_rest d ≥ 1`, where `d` is 1 if an edge's ends differ. It
    /// holds since a cycle has an even number of such edges, and `F` is odd.
    Cycle(Box<[Step]>),
}

/// A model's variables, and further columns after them.
pub(crate) struct Extension<'a> {
    pub(crate) products: &'a Products,
    /// The further columns, by their ascending factors. A pair `a < b` has the key `[a, b, b]`.
    columns: FxHashMap<[u32; 3], u32>,
}

impl<'a> Extension<'a> {
    pub(crate) fn new(products: &'a Products) -> Self {
        Self {
            products,
            columns: FxHashMap::default(),
        }
    }

    pub(crate) fn column_count(&self) -> usize {
        self.products.definitions.len() + self.columns.len()
    }

    /// Sets the terms of the row, and returns its sides. `None` if the derivation is not valid.
    pub(crate) fn expand(
        &mut self,
        derivation: &Derivation,
        terms: &mut Vec<(usize, f64)>,
    ) -> Option<Bounds> {
        terms.clear();
        let sides = match *derivation {
            Derivation::Product { row, factors } => self.multiply(row, factors, terms)?,
            Derivation::Cycle(ref steps) => self.cycle(steps, terms)?,
        };
        merge_terms(terms, |a, b| a + b);
        terms.retain(|term| term.1 != 0.0);
        Some(sides)
    }

    fn is_binary(&self, variable: u32) -> bool {
        self.products.is_binary.get(variable as usize) == Some(&true)
    }

    fn multiply(
        &mut self,
        row: u32,
        [a, b]: [u32; 2],
        terms: &mut Vec<(usize, f64)>,
    ) -> Option<Bounds> {
        let groups = &self.products.groups;
        let group = &groups[groups.binary_search_by_key(&row, |group| group.row).ok()?];
        (self.is_binary(a) && self.is_binary(b)).then_some(())?;
        if !self.is_zero(a, b) {
            terms.push((self.column([a, b, b]), -1.0));
            for &label in &group.labels {
                if !(self.is_zero(a, label) || self.is_zero(b, label)) {
                    terms.push((self.column([a, b, label]), 1.0));
                }
            }
        }
        Some(Bounds::exactly(0.0))
    }

    fn cycle(&self, steps: &[Step], terms: &mut Vec<(usize, f64)>) -> Option<Bounds> {
        let odd_steps = steps.iter().filter(|step| step.count % 2 != 0);
        let mut ends = Vec::from_iter(odd_steps.flat_map(|step| step.ends));
        ends.sort_unstable();
        let marked: i64 = steps.iter().map(|step| -i64::from(step.count.min(0))).sum();
        (marked % 2 == 1 && ends.chunks(2).all(|pair| pair[0] == pair[1])).then_some(())?;
        let mut side = (1 - marked) as f64;
        for step in steps {
            let count = f64::from(step.count);
            side -= count
                * self.difference(step.ends, |column, entry| {
                    terms.push((column, count * entry))
                })?;
        }
        Some(Bounds::at_least(side))
    }

    /// Writes `a XOR b` as a linear sum: passes its terms to `term`, and returns its constant.
    pub(crate) fn difference(
        &self,
        [a, b]: [u32; 2],
        mut term: impl FnMut(usize, f64),
    ) -> Option<f64> {
        let [a, b] = ordered(a, b);
        (a != b && self.is_binary(a) && (b == ZERO || self.is_binary(b))).then_some(())?;
        if b == ZERO {
            term(a as usize, 1.0);
            return Some(0.0);
        }
        // It is `a + b - 2ab`, and the definition gives `ab`.
        let (factor, [constant, first, second, _]) = match self.products.pairs.get(&[a, b]) {
            Some(&variable) => {
                let polynomial = self.products.definitions[variable as usize]?
                    .polynomial()
                    .map(f64::from);
                term(variable as usize, -2.0 / polynomial[3]);
                (2.0 / polynomial[3], polynomial)
            }
            None => self
                .products
                .exclude_each_other(a, b)
                .then_some((0.0, [0.0; 4]))?,
        };
        term(a as usize, 1.0 + factor * first);
        term(b as usize, 1.0 + factor * second);
        Some(factor * constant)
    }

    /// Whether the product is known to be 0.
    pub(crate) fn is_zero(&self, a: u32, b: u32) -> bool {
        a != b
            && !self.products.pairs.contains_key(&ordered(a, b))
            && self.products.exclude_each_other(a, b)
    }

    /// The column of the product of two distinct variables, if it has one.
    pub(crate) fn pair(&self, a: u32, b: u32) -> Option<usize> {
        let [a, b] = ordered(a, b);
        let is_product = |&&variable: &&u32| {
            self.products.definitions[variable as usize]
                .is_some_and(|definition| definition.table == AND)
        };
        let given = self.products.pairs.get(&[a, b]).filter(is_product);
        given
            .or_else(|| self.columns.get(&[a, b, b]))
            .map(|&column| column as usize)
    }

    /// The column of a product, which is added if it is new.
    fn column(&mut self, mut factors: [u32; 3]) -> usize {
        factors.sort_unstable();
        let [a, b, c] = factors;
        if a == c {
            return a as usize;
        } else if a == b || b == c {
            if let Some(column) = self.pair(a, c) {
                return column;
            }
            factors = [a, c, c];
        }
        let next = self.column_count() as u32;
        *self.columns.entry(factors).or_insert(next) as usize
    }
}

#[cfg(test)]
impl Extension<'_> {
    /// A column's value at a solution of the model.
    pub(super) fn value(&self, column: usize, point: &[f64]) -> f64 {
        let factors = self
            .columns
            .iter()
            .find(|entry| *entry.1 as usize == column);
        factors.map_or_else(
            || point[column],
            |entry| {
                entry
                    .0
                    .iter()
                    .map(|&factor| point[factor as usize])
                    .product()
            },
        )
    }
}
