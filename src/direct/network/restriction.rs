//! Restricts a network to some of its labels, and splits it into connected components.
//!
//! Invariant: a labelling of the result costs what the labelling that it stands for does.

use rustc_hash::FxHashMap;

use super::table::{Axis, Offsets, label_offsets};
use super::{Network, TOP, Table, add};
use crate::direct::scale::Cost;
use crate::union_find::UnionFind;

/// By variable: some of its labels, in order.
pub(super) type Domains = Vec<Vec<usize>>;

/// Collects tables, and adds up those on the same variables.
pub(super) struct Builder {
    network: Network,
    by_scope: FxHashMap<Vec<usize>, usize>,
}

impl Builder {
    pub(super) fn new(constant: Cost, unary: Vec<Vec<Cost>>) -> Self {
        Self {
            network: Network {
                constant,
                unary,
                tables: Vec::new(),
            },
            by_scope: FxHashMap::default(),
        }
    }

    /// Adds the costs at `start` plus the offsets of these axes, whose variables are distinct.
    pub(super) fn add(&mut self, costs: &[Cost], start: usize, mut axes: Vec<Axis>) {
        axes.sort_unstable_by_key(|axis| axis.0);
        let network = &mut self.network;
        let sums = match axes[..] {
            [] => return network.constant = add(network.constant, costs[start]),
            [(variable, ref offsets)] => {
                let labels = network.unary[variable].iter_mut().zip(offsets);
                return labels.for_each(|(sum, offset)| *sum = add(*sum, costs[start + offset]));
            }
            _ => {
                let scope = Vec::from_iter(axes.iter().map(|axis| axis.0));
                let index = *self.by_scope.entry(scope).or_insert_with_key(|scope| {
                    let costs = vec![0; network.tuple_count(scope)];
                    network.tables.push(Table {
                        scope: scope.clone(),
                        costs,
                    });
                    network.tables.len() - 1
                });
                &mut network.tables[index].costs
            }
        };
        Offsets::new(&axes).accumulate(sums, &costs[start..]);
    }

    /// Replaces the separable pairwise tables by unary costs.
    pub(super) fn finish(self) -> Network {
        let Network {
            constant,
            mut unary,
            mut tables,
        } = self.network;
        tables.retain(|table| !project_separable(table, &mut unary));
        Network {
            constant,
            unary,
            tables,
        }
    }
}

/// If a pairwise table is separable, `c(a, b) = f(a) + g(b)`, adds `f` and `g` to the unary costs and returns
/// true.
fn project_separable(table: &Table, unary: &mut [Vec<Cost>]) -> bool {
    let &[first, second] = &table.scope[..] else {
        return false;
    };
    let rows = || {
        table
            .costs
            .chunks_exact(table.costs.len() / unary[first].len())
    };
    let first_row = &table.costs[..unary[second].len()];
    let is_shifted = |row: &[Cost]| {
        (row.iter().zip(first_row))
            .all(|(cost, reference)| cost - reference == row[0] - first_row[0])
    };
    if !rows().all(is_shifted) {
        return false;
    }
    let (lowest, rows) = (first_row.iter().copied().fold(TOP, Cost::min), rows());
    for (cost, row) in unary[first].iter_mut().zip(rows) {
        *cost = add(*cost, row[0] - first_row[0] + lowest);
    }
    (unary[second].iter_mut().zip(first_row))
        .for_each(|(cost, reference)| *cost = add(*cost, reference - lowest));
    true
}

impl Network {
    /// No domain may be empty. The variables with one label go, and the others keep their order.
    pub(super) fn restrict(&self, domains: &Domains) -> Self {
        let (mut constant, mut unary, mut numbers) =
            (self.constant, Vec::new(), Vec::with_capacity(domains.len()));
        for (costs, labels) in self.unary.iter().zip(domains) {
            numbers.push(unary.len());
            match labels[..] {
                [label] => constant = add(constant, costs[label]),
                _ => unary.push(labels.iter().map(|&label| costs[label]).collect()),
            }
        }
        let mut builder = Builder::new(constant, unary);
        for table in &self.tables {
            let (mut start, mut axes, mut stride) = (0, Vec::new(), table.costs.len());
            for &variable in &table.scope {
                stride /= self.label_count(variable);
                match &domains[variable][..] {
                    [label] => start += label * stride,
                    labels => axes.push((
                        numbers[variable],
                        labels.iter().map(|label| label * stride).collect(),
                    )),
                }
            }
            builder.add(&table.costs, start, axes);
        }
        builder.finish()
    }

    pub(super) fn domains(&self) -> Domains {
        self.unary
            .iter()
            .map(|costs| label_offsets(costs.len(), 1))
            .collect()
    }

    /// The connected components with their variables, unless there is only one. The constant stays in `self`.
    pub(super) fn components(&mut self) -> Option<Vec<(Vec<usize>, Self)>> {
        let (count, mut sets) = (self.variable_count(), UnionFind::new(self.variable_count()));
        for pair in self.tables.iter().flat_map(|table| table.scope.windows(2)) {
            sets.union(pair[0], pair[1], false);
        }
        let roots = Vec::from_iter((0..count).map(|variable| sets.find(variable).0));
        if roots.iter().all(|&root| root == roots[0]) {
            return None;
        }
        let (mut components, mut component_of, mut numbers) = (
            Vec::<(Vec<usize>, Self)>::new(),
            vec![None; count],
            Vec::new(),
        );
        for (variable, costs) in self.unary.drain(..).enumerate() {
            let component = *component_of[roots[variable]].get_or_insert(components.len());
            components.resize_with(components.len().max(component + 1), Default::default);
            numbers.push((component, components[component].0.len()));
            components[component].0.push(variable);
            components[component].1.unary.push(costs);
        }
        for mut table in self.tables.drain(..) {
            let component = numbers[table.scope[0]].0;
            table
                .scope
                .iter_mut()
                .for_each(|variable| *variable = numbers[*variable].1);
            components[component].1.tables.push(table);
        }
        Some(components)
    }
}

/// Maps a labelling of the restricted network to one of the original network.
pub(super) fn lift(domains: &Domains, labels: &[usize]) -> Vec<usize> {
    let mut labels = labels.iter();
    let label = |domain: &Vec<usize>| match domain[..] {
        [label] => label,
        _ => domain[labels.next().copied().unwrap_or(0)],
    };
    domains.iter().map(label).collect()
}
