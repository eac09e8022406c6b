//! An MRF's potentials, summed over each set of variables.

use std::convert::Infallible;

use rustc_hash::FxHashMap;

use super::{Factor, Mrf, tuple_count};
use crate::numerics::decimal;

/// The factors on one set of variables.
pub(crate) struct Clique<'a> {
    /// Ascending.
    pub(crate) variables: Vec<usize>,
    pub(crate) factors: Vec<Factor<'a>>,
}

impl Clique<'_> {
    /// The sum of its potentials, all Potts or distances, where one label is this far from the others.
    pub(crate) fn cost_at_distance(&self, distance: usize) -> f64 {
        let costs = (self.factors.iter()).map(|factor| factor.potential.cost(&[0, distance], &[]));
        decimal::total(costs)
    }
}

impl Mrf {
    /// The index of each variable's first label among the model's variables, and then their count.
    pub(in crate::problems) fn label_starts(&self) -> Vec<usize> {
        let ends = self.label_counts.iter().scan(0, |end, count| {
            *end += count;
            Some(*end)
        });
        [0].into_iter().chain(ends).collect()
    }

    pub(crate) fn shape_of(&self, scope: &[usize]) -> Vec<usize> {
        (scope.iter().map(|&variable| self.label_counts[variable])).collect()
    }

    /// In the order of their first factors. Merging factors only tightens the relaxation.
    pub(crate) fn cliques(&self) -> Vec<Clique<'_>> {
        let Ok(cliques) = self.cliques_within(|_| Ok::<_, Infallible>(()));
        cliques
    }

    /// As [`Mrf::cliques`]. `poll` takes the steps made, of some nanoseconds each, and its error ends the
    /// work.
    pub(crate) fn cliques_within<E>(
        &self,
        mut poll: impl FnMut(usize) -> Result<(), E>,
    ) -> Result<Vec<Clique<'_>>, E> {
        let mut cliques: Vec<Clique<'_>> = Vec::new();
        let mut indices = FxHashMap::default();
        for factor in self.factors().filter(|factor| factor.scope.len() >= 2) {
            poll(64)?;
            let mut variables = factor.scope.to_vec();
            variables.sort_unstable();
            let index = *indices.entry(variables.clone()).or_insert(cliques.len());
            match cliques.get_mut(index) {
                Some(clique) => clique.factors.push(factor),
                None => cliques.push(Clique {
                    variables,
                    factors: vec![factor],
                }),
            }
        }
        Ok(cliques)
    }

    /// The constants and the factors on one variable, with those of one scope together.
    pub(crate) fn small_factors(&self) -> Vec<Factor<'_>> {
        let mut factors = Vec::from_iter(self.factors().filter(|factor| factor.scope.len() < 2));
        factors.sort_by_key(|factor| factor.scope.first());
        factors
    }

    /// The unary costs, which are infinite for labels that contradict the evidence, and the
    /// constant.
    pub(crate) fn label_costs(&self) -> (Vec<f64>, f64) {
        let starts = self.label_starts();
        let mut costs = vec![0.0; starts[self.label_counts.len()]];
        let mut constant = 0.0;
        for terms in self.small_factors().chunk_by(|a, b| a.scope == b.scope) {
            let sums = self.table(terms, terms[0].scope);
            match terms[0].scope.first() {
                Some(&variable) => costs[starts[variable]..][..sums.len()].copy_from_slice(&sums),
                None => constant = sums[0],
            }
        }
        for (span, seen) in starts.windows(2).zip(&self.observed) {
            for (label, cost) in costs[span[0]..span[1]].iter_mut().enumerate() {
                if seen.is_some_and(|seen| seen != label) {
                    *cost = f64::INFINITY;
                }
            }
        }
        (costs, constant)
    }

    /// Appends a factor's table, over its scope as it is.
    pub(crate) fn append_table(&self, factor: Factor<'_>, costs: &mut Vec<f64>) {
        if let Some(entries) = factor.potential.entries() {
            return costs.extend_from_slice(entries);
        }
        let shape = self.shape_of(factor.scope);
        let mut labels = vec![0; shape.len()];
        for _ in 0..tuple_count(&shape) {
            costs.push(factor.potential.cost(&labels, &shape));
            advance(&mut labels, &shape);
        }
    }

    /// The sum of factors on the same variables, as a table over those in this order.
    pub(crate) fn table(&self, terms: &[Factor<'_>], order: &[usize]) -> Vec<f64> {
        let shape = self.shape_of(order);
        let place = |variable| order.iter().position(|other| other == variable);
        let views = Vec::from_iter(terms.iter().map(|term| {
            let places = Vec::from_iter(term.scope.iter().filter_map(place));
            (term.potential, places, self.shape_of(term.scope))
        }));
        let (mut labels, mut costs) = (vec![0; shape.len()], vec![0.0; terms.len()]);
        let mut own_labels = labels.clone();
        let entry = |_| {
            for (cost, (potential, places, own_shape)) in costs.iter_mut().zip(&views) {
                for (label, &place) in own_labels.iter_mut().zip(places) {
                    *label = labels[place];
                }
                *cost = potential.cost(&own_labels, own_shape);
            }
            advance(&mut labels, &shape);
            decimal::total(costs.iter().copied())
        };
        (0..tuple_count(&shape) as usize).map(entry).collect()
    }
}

/// Steps to the next tuple, the last label changing fastest, and from the last to the first.
pub(super) fn advance(labels: &mut [usize], shape: &[usize]) {
    for (label, &count) in labels.iter_mut().zip(shape).rev() {
        *label += 1;
        if *label < count {
            return;
        }
        *label = 0;
    }
}
