//! Recovers a pairwise Markov random field (MRF) from a model whose rows are all disjoint groups and
//! definitions.
//!
//! Invariant: no solution of the model costs less than the MRF's optimum.

use std::collections::BTreeMap;

use super::{AND, Definition, Products};
use crate::model::{Model, Variable};
use crate::problems::{Mrf, Potential};

/// The tables may have this many entries for each nonzero of the model.
const ENTRIES_PER_NONZERO: usize = 8;

/// The map between the MRF's labels and the model's variables.
pub(crate) struct MrfMap<'a> {
    counts: Vec<usize>,
    products: &'a Products,
    /// By variable, unless it is defined: its node, and the label for which it is 1.
    places: Vec<Option<(usize, usize)>>,
}

/// The tables on two nodes. An entry never takes two costs, since their sum could be rounded.
#[derive(Default)]
struct Edge {
    tables: Vec<Vec<f64>>,
    /// The number of variables that are defined on these nodes.
    count: usize,
}

impl<'a> MrfMap<'a> {
    /// The MRF has the model's costs, oriented to be minimised.
    pub(crate) fn new(model: &Model, products: &'a Products) -> Option<(Mrf, Self)> {
        let is_defined = |&label: &u32| products.definitions[label as usize].is_some();
        products.explain_all().then_some(())?;
        let (mut places, mut counts) = (vec![None; products.definitions.len()], Vec::new());
        let (of_products, of_labels): (Vec<_>, Vec<_>) = products
            .groups
            .iter()
            .partition(|group| group.labels.iter().any(is_defined));
        for group in of_labels {
            for (label, &variable) in group.labels.iter().enumerate() {
                places[variable as usize]
                    .replace((counts.len(), label))
                    .is_none()
                    .then_some(())?;
            }
            counts.push(group.labels.len());
        }
        for (variable, place) in places.iter_mut().enumerate() {
            if place.is_none() && products.definitions[variable].is_none() {
                *place = Some((counts.len(), 1));
                counts.push(2);
            }
        }
        let map = Self {
            counts,
            products,
            places,
        };
        let edges = map.edges(model)?;
        for group in of_products {
            // A group of products must be the sum of one whole table.
            let mut nodes = (group.labels.iter())
                .map(|&variable| map.nodes(products.definitions[variable as usize]?));
            let first = nodes.next()??;
            (nodes.all(|pair| pair == Some(first))
                && edges.get(&first)?.count == group.labels.len())
            .then_some(())?;
        }
        Some((map.to_mrf(model, edges)?, map))
    }

    /// The nodes of a definition's inputs, ascending. `None` if they are the same.
    fn nodes(&self, definition: Definition) -> Option<[usize; 2]> {
        let [a, b] = definition.inputs.map(|input| self.places[input as usize]);
        let (a, b) = (a?.0, b?.0);
        (a != b).then_some([a.min(b), a.max(b)])
    }

    fn edges(&self, model: &Model) -> Option<BTreeMap<[usize; 2], Edge>> {
        let (counts, mut edges) = (&self.counts, BTreeMap::<_, Edge>::new());
        let mut room = ENTRIES_PER_NONZERO * model.nonzero_count();
        for (variable, definition) in model.variables().zip(&self.products.definitions) {
            let Some(definition) = *definition else {
                continue;
            };
            let nodes = self.nodes(definition)?;
            let (size, edge) = (
                counts[nodes[0]] * counts[nodes[1]],
                edges.entry(nodes).or_default(),
            );
            let entries = self.true_entries(definition, size)?;
            (model.values_of(variable).bounds.lower() <= 0.0).then_some(())?;
            let is_free = |table: &Vec<f64>| entries.iter().all(|&at| table[at] == 0.0);
            if !edge.tables.last().is_some_and(is_free) {
                room = room.checked_sub(size)?;
                edge.tables.push(vec![0.0; size]);
            }
            let (table, cost) = (edge.tables.last_mut()?, cost_of_one(model, variable)?);
            entries.into_iter().for_each(|at| table[at] = cost);
            edge.count += 1;
        }
        self.forbid_missing_pairs(&mut edges)?;
        Some(edges)
    }

    /// Gives an infinite cost to each pair of labels for which a marginalisation row has no product.
    fn forbid_missing_pairs(&self, edges: &mut BTreeMap<[usize; 2], Edge>) -> Option<()> {
        let counts = &self.counts;
        for (&[variable, group], &count) in &self.products.covered {
            let (node, label) = self.places[variable as usize]?;
            let mut known = 0;
            for &other in &self.products.groups[group as usize].labels {
                if self
                    .products
                    .pairs
                    .contains_key(&super::ordered(variable, other))
                {
                    known += 1;
                } else {
                    let mut ends = [(node, label), self.places[other as usize]?];
                    ends.sort_unstable();
                    let table = edges.get_mut(&ends.map(|end| end.0))?.tables.first_mut()?;
                    table[ends[0].1 * counts[ends[1].0] + ends[1].1] = f64::INFINITY;
                }
            }
            // Otherwise one row forbids a pair that another defines.
            (known == count).then_some(())?;
        }
        Some(())
    }

    /// The positions in its edge's table, which has `size` entries, at which a definition is 1.
    fn true_entries(&self, definition: Definition, size: usize) -> Option<Vec<usize>> {
        let counts = &self.counts;
        let [a, b] = definition
            .inputs
            .map(|input| self.places[input as usize].unwrap_or_default());
        let position = |i: usize, j: usize| {
            if a.0 < b.0 {
                i * counts[b.0] + j
            } else {
                j * counts[a.0] + i
            }
        };
        let entries = match definition.table {
            AND => vec![position(a.1, b.1)],
            _ if size <= 4 => {
                let all = (0..size).map(|at| (at / counts[b.0], at % counts[b.0]));
                let ones = all.filter(|&(i, j)| definition.value(i == a.1, j == b.1));
                ones.map(|(i, j)| position(i, j)).collect()
            }
            _ => return None,
        };
        Some(entries)
    }

    fn to_mrf(&self, model: &Model, edges: BTreeMap<[usize; 2], Edge>) -> Option<Mrf> {
        let mut mrf = Mrf::new(self.counts.clone()).ok()?;
        let mut unary = Vec::from_iter(self.counts.iter().map(|&count| vec![0.0; count]));
        for (variable, place) in model.variables().zip(&self.places) {
            if let Some((node, label)) = *place {
                unary[node][label] = cost_of_one(model, variable)?;
                if model.values_of(variable).bounds.lower() > 0.0 {
                    mrf.observe(node, label).ok()?;
                }
            }
        }
        let mut add =
            |scope: &[usize], costs: Vec<f64>| mrf.add_factor(scope, Potential::table(costs)).ok();
        add(&[], vec![model.sense().orient(model.constant())])?;
        for (node, costs) in unary.into_iter().enumerate() {
            add(&[node], costs)?;
        }
        for (nodes, edge) in edges {
            edge.tables
                .into_iter()
                .try_for_each(|table| add(&nodes, table))?;
        }
        Some(mrf)
    }

    /// The model's variables at a labelling.
    pub(crate) fn values(&self, labels: &[usize]) -> Vec<f64> {
        let is_one = |variable: usize| {
            self.places[variable].is_some_and(|(node, label)| labels[node] == label)
        };
        let value = |(variable, definition): (usize, &Option<Definition>)| match definition {
            Some(definition) => {
                let [a, b] = definition.inputs.map(|input| is_one(input as usize));
                definition.value(a, b)
            }
            None => is_one(variable),
        };
        self.products
            .definitions
            .iter()
            .enumerate()
            .map(value)
            .map(f64::from)
            .collect()
    }

    /// Each node's label with the greatest value in a fractional point.
    pub(crate) fn round(&self, point: &[f64]) -> Vec<usize> {
        // A node of one variable has no value for its first label.
        let mut best = Vec::from_iter(
            self.counts
                .iter()
                .map(|&count| (0, if count == 2 { 0.5 } else { 0.0 })),
        );
        for (place, &value) in self.places.iter().zip(point) {
            if let Some((node, label)) = *place
                && value > best[node].1
            {
                best[node] = (label, value);
            }
        }
        best.into_iter().map(|choice| choice.0).collect()
    }
}

fn cost_of_one(model: &Model, variable: Variable) -> Option<f64> {
    match model.values_of(variable).bounds.upper() < 1.0 {
        true => Some(f64::INFINITY),
        false => Some(model.sense().orient(model.cost(variable)?)),
    }
}
