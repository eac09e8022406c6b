//! Finds violated cycles among the 0-1 variables whose products are known. A label stands for itself against all others of
//! its group (Sontag and Jaakkola, "New outer bounds on the marginal polytope", 2007).

use rustc_hash::FxHashMap;

use super::INTEGRALITY;
use super::cycles::{CycleRow, FIRST_REACH, Graph};
use crate::products::{Derivation, Extension, Products, Step, ZERO};
use crate::run::{Limits, Stop};

/// Sparse tables have far more pairs than products. A round takes at most this many for each column.
const PAIRS_PER_COLUMN: usize = 4;

pub(super) struct CycleSeparator {
    reach: usize,
    /// Pairs of a variable and a group whose products are all known. A round begins where the last one ended.
    covered: Vec<[u32; 2]>,
    /// The inputs of the other definitions.
    gates: Vec<[u32; 2]>,
}

impl CycleSeparator {
    pub(super) fn new(products: &Products) -> Self {
        // The first of two labels only mirrors the second.
        let mirrors = |variable: u32| match products.groups_of(variable) {
            &[group] => {
                matches!(products.groups[group as usize].labels[..], [first, _] if first == variable)
            }
            _ => false,
        };
        let mut covered = Vec::from_iter(
            products
                .covered
                .keys()
                .copied()
                .filter(|pair| !mirrors(pair[0])),
        );
        covered.sort_unstable();
        let is_covered = |[a, b]: [u32; 2]| {
            products
                .groups_of(b)
                .iter()
                .any(|&group| products.covered.contains_key(&[a, group]))
        };
        let inputs = products
            .definitions
            .iter()
            .flatten()
            .map(|definition| definition.inputs);
        Self {
            reach: FIRST_REACH,
            covered,
            gates: inputs
                .filter(|&[a, b]| !is_covered([a, b]) && !is_covered([b, a]))
                .collect(),
        }
    }

    pub(super) fn separate(
        &mut self,
        extension: &Extension<'_>,
        point: &[f64],
        limits: Limits<'_>,
    ) -> Result<Vec<Derivation>, Stop> {
        let mut pairs = self.fractional_pairs(extension, point, limits)?;
        let mut nodes = Vec::from_iter(pairs.iter().flatten().copied());
        nodes.sort_unstable();
        nodes.dedup();
        pairs.extend(nodes.iter().map(|&node| [node, ZERO]));
        pairs.sort_unstable();
        pairs.dedup();
        let mut values = Vec::new();
        pairs.retain(|&pair| {
            let mut sum = 0.0;
            let constant = extension.difference(pair, |column, entry| sum += entry * point[column]);
            values.extend(constant.map(|constant| (sum + constant).clamp(0.0, 1.0)));
            constant.is_some()
        });
        let numbers = FxHashMap::from_iter(nodes.iter().copied().chain([ZERO]).zip(0..));
        let graph = Graph::new(
            nodes.len(),
            pairs
                .iter()
                .map(|pair| pair.map(|end| numbers[&end]))
                .collect(),
        );
        let derivation = |row: CycleRow| {
            let step = |(edge, count): (u32, i32)| {
                Some(Step {
                    ends: pairs[edge as usize],
                    count: count.try_into().ok()?,
                })
            };
            row.terms
                .into_iter()
                .map(step)
                .collect::<Option<_>>()
                .map(Derivation::Cycle)
        };
        let (rows, _) = graph.separate(&values, &mut self.reach, limits)?;
        Ok(rows.into_iter().filter_map(derivation).collect())
    }

    /// The graph's edges: the gates' inputs, and pairs of fractional variables whose product is known.
    fn fractional_pairs(
        &mut self,
        extension: &Extension<'_>,
        point: &[f64],
        limits: Limits<'_>,
    ) -> Result<Vec<[u32; 2]>, Stop> {
        let is_fractional =
            |variable: u32| (INTEGRALITY..1.0 - INTEGRALITY).contains(&point[variable as usize]);
        let (mut pairs, mut poller) = (self.gates.clone(), limits.poller());
        let mut next = 0;
        for (at, &[variable, group]) in self
            .covered
            .iter()
            .enumerate()
            .filter(|entry| is_fractional(entry.1[0]))
        {
            if pairs.len() > PAIRS_PER_COLUMN * point.len() {
                next = at;
                break;
            }
            let labels = &extension.products.groups[group as usize].labels;
            poller.count(labels.len())?;
            let others = labels[usize::from(labels.len() == 2)..]
                .iter()
                .filter(|&&label| is_fractional(label));
            pairs.extend(others.map(|&label| [label.min(variable), label.max(variable)]));
        }
        self.covered.rotate_left(next);
        Ok(pairs)
    }
}
