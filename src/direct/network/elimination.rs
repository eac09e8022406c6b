//! Eliminates variables: by minimising over their labels (Dechter, "Bucket elimination", 1999; Larrosa, "Boosting search
//! with variable elimination", 2000), or by substituting those that are a function of another.
//!
//! Invariant: each labelling of the result below the limit extends to one of the same cost, and none is lost that costs
//! less. An eliminated variable is left with one label.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::rounding::cheapest;
use super::table::{Axis, Offsets, label_offsets};
use super::{Network, TOP, Table, add};
use crate::direct::scale::Cost;
use crate::run::{Limits, Steps, Stop};

/// No table that an elimination makes is larger.
const LARGEST_TABLE: usize = 1 << 22;

/// A variable with more neighbours has a far larger table, so its list need not be exact.
const MANY_NEIGHBOURS: usize = 64;

/// How to recover an eliminated variable's label from those of the remaining variables.
pub(super) enum Eliminated {
    /// The variable, its unary costs, and its tables with their strides.
    Minimised(usize, Vec<Cost>, Vec<(Table, Vec<usize>)>),
    /// The variable, the one that determines it, and its label for each label of that one.
    Substituted(usize, usize, Vec<usize>),
}

impl Eliminated {
    pub(super) fn extend(&self, labels: &mut [usize]) {
        match *self {
            Self::Substituted(variable, other, ref values) => {
                labels[variable] = values[labels[other]]
            }
            Self::Minimised(variable, ref unary, ref tables) => {
                let mut costs = unary.clone();
                for (label, cost) in costs.iter_mut().enumerate() {
                    labels[variable] = label;
                    for (table, strides) in tables {
                        let position: usize = (table.scope.iter().zip(strides))
                            .map(|(&member, stride)| labels[member] * stride)
                            .sum();
                        *cost = add(*cost, table.costs[position]);
                    }
                }
                labels[variable] = cheapest(&costs);
            }
        }
    }
}

/// A network during elimination. A removed table keeps its index, with an empty scope.
pub(super) struct Eliminator<'a> {
    network: &'a mut Network,
    /// By variable: the indices of its tables, and perhaps of removed ones.
    tables_of: Vec<Vec<usize>>,
    pub(super) done: Vec<Eliminated>,
    pub(super) steps: Steps,
}

impl<'a> Eliminator<'a> {
    pub(super) fn new(network: &'a mut Network) -> Self {
        let mut tables_of = vec![Vec::new(); network.variable_count()];
        for (index, table) in network.tables.iter().enumerate() {
            table
                .scope
                .iter()
                .for_each(|&variable| tables_of[variable].push(index));
        }
        Self {
            network,
            tables_of,
            done: Vec::new(),
            steps: Steps::default(),
        }
    }

    /// Eliminates variables in the greedy order of their new tables' sizes: all of them if that takes at most
    /// `whole` steps, and otherwise those whose new table has at most `small` entries, or no more than the
    /// tables that it replaces.
    pub(super) fn minimise(
        &mut self,
        small: usize,
        whole: usize,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (order, is_whole) = self.order(whole.max(small), whole);
        let mut poller = limits.poller();
        for variable in order {
            let neighbours = self.neighbours(variable);
            let old = self.tables_of[variable]
                .iter()
                .map(|&index| self.network.tables[index].costs.len());
            if is_whole || self.network.tuple_count(&neighbours) <= small.max(old.sum()) {
                self.minimise_over(variable, neighbours);
                poller.reach(self.steps.work())?;
            }
        }
        self.network.tables.retain(|table| !table.scope.is_empty());
        Ok(())
    }

    /// The greedy order, up to the first variable whose new table has more than `each` entries. Also returns
    /// whether it covers all variables within `whole` steps.
    fn order(&mut self, each: usize, whole: usize) -> (Vec<usize>, bool) {
        let count = self.network.variable_count();
        let mut graph = Vec::from_iter((0..count).map(|variable| self.neighbours(variable)));
        let mut sizes = Vec::from_iter(
            graph
                .iter()
                .map(|neighbours| self.network.tuple_count(neighbours)),
        );
        let mut heap =
            BinaryHeap::from_iter((0..count).map(|variable| Reverse((sizes[variable], variable))));
        let (mut order, mut total) = (Vec::new(), 0_usize);
        // By variable: how many more neighbours may be eliminated before its list is cleaned up.
        let staleness_limit =
            |neighbours: &Vec<usize>| neighbours.len().saturating_sub(MANY_NEIGHBOURS) / 2;
        let mut updates_left = Vec::from_iter(graph.iter().map(staleness_limit));
        while let Some(Reverse((size, variable))) = heap.pop() {
            if size != sizes[variable] {
                continue;
            } else if size > each.min(LARGEST_TABLE) {
                return (order, false);
            }
            (total, sizes[variable]) = (
                total.saturating_add(size * self.network.label_count(variable)),
                0,
            );
            order.push(variable);
            let neighbours = std::mem::take(&mut graph[variable]);
            for &other in &neighbours {
                let adjacent = &mut graph[other];
                adjacent.extend(&neighbours);
                if updates_left[other] > 0 {
                    updates_left[other] -= 1;
                    continue;
                }
                adjacent.retain(|&third| third != other && sizes[third] != 0);
                adjacent.sort();
                adjacent.dedup();
                updates_left[other] = staleness_limit(adjacent);
                self.steps += 8 * adjacent.len() + 20;
                let size = self.network.tuple_count(adjacent);
                if std::mem::replace(&mut sizes[other], size) != size {
                    heap.push(Reverse((size, other)));
                }
            }
        }
        (order, total <= whole)
    }

    fn neighbours(&self, variable: usize) -> Vec<usize> {
        let scopes = self.tables_of[variable]
            .iter()
            .flat_map(|&index| &self.network.tables[index].scope);
        let mut neighbours = Vec::from_iter(scopes.copied().filter(|&other| other != variable));
        neighbours.sort_unstable();
        neighbours.dedup();
        neighbours
    }

    fn take(&mut self, index: usize) -> Option<(Table, Vec<usize>)> {
        let gone = Table {
            scope: Vec::new(),
            costs: Vec::new(),
        };
        let table = std::mem::replace(&mut self.network.tables[index], gone);
        let strides = table.strides(|variable| self.network.label_count(variable));
        (!table.scope.is_empty()).then_some((table, strides))
    }

    /// Removes the variable's costs and tables.
    fn detach(&mut self, variable: usize) -> (Vec<Cost>, Vec<(Table, Vec<usize>)>) {
        let indices = std::mem::take(&mut self.tables_of[variable]);
        let tables = indices
            .into_iter()
            .filter_map(|index| self.take(index))
            .collect();
        (
            std::mem::replace(&mut self.network.unary[variable], vec![0]),
            tables,
        )
    }

    /// A table's axes on a scope that may have other variables.
    fn axes(&self, (table, strides): &(Table, Vec<usize>), scope: &[usize]) -> Vec<Axis> {
        let axis = |&variable: &usize| {
            (
                variable,
                label_offsets(
                    self.network.label_count(variable),
                    stride_of(table, strides, variable),
                ),
            )
        };
        scope.iter().map(axis).collect()
    }

    fn minimise_over(&mut self, variable: usize, scope: Vec<usize>) {
        let (unary, tables) = self.detach(variable);
        let offsets = Vec::from_iter(
            tables
                .iter()
                .map(|table| Offsets::new(&self.axes(table, &scope))),
        );
        let mut costs = vec![TOP; self.network.tuple_count(&scope)];
        let mut sums = costs.clone();
        for (label, &unary_cost) in unary.iter().enumerate() {
            sums.fill(unary_cost);
            for ((table, strides), offsets) in tables.iter().zip(&offsets) {
                offsets.accumulate(
                    &mut sums,
                    &table.costs[label * stride_of(table, strides, variable)..],
                );
            }
            (costs.iter_mut().zip(&sums)).for_each(|(cost, &sum)| *cost = sum.min(*cost));
        }
        self.steps += (unary.len() * costs.len() + 300) * (tables.len() + 1);
        self.done
            .push(Eliminated::Minimised(variable, unary, tables));
        self.insert(Table { scope, costs });
    }

    /// Adds a table, and merges into it the tables whose scopes it contains, which tightens the bound.
    fn insert(&mut self, mut new: Table) {
        match new.scope[..] {
            [] => return self.network.constant = add(self.network.constant, new.costs[0]),
            [variable] => {
                let labels = self.network.unary[variable].iter_mut().zip(&new.costs);
                return labels.for_each(|(cost, &more)| *cost = add(*cost, more));
            }
            _ => {}
        }
        // A table within the scope is on the lists of two of its variables, so the longest list can be
        // skipped.
        let longest_listed = new
            .scope
            .iter()
            .copied()
            .max_by_key(|&member| self.tables_of[member].len());
        for variable in new.scope.clone() {
            if Some(variable) == longest_listed {
                self.tables_of[variable].push(self.network.tables.len());
                continue;
            }
            let mut indices = std::mem::take(&mut self.tables_of[variable]);
            self.steps += 4 * indices.len();
            indices.retain(|&index| {
                let scope = &self.network.tables[index].scope;
                let is_within = scope.iter().all(|member| new.scope.contains(member));
                if is_within && let Some(old) = self.take(index) {
                    Offsets::new(&self.axes(&old, &new.scope))
                        .accumulate(&mut new.costs, &old.0.costs);
                    self.steps += new.costs.len() + 300;
                }
                !is_within
            });
            indices.push(self.network.tables.len());
            self.tables_of[variable] = indices;
        }
        self.network.tables.push(new);
    }

    /// Substitutes each variable that is a function of another: a pairwise table leaves it at most one label
    /// with a cost below `gap`, for each label of the other.
    pub(super) fn substitute(&mut self, gap: Cost, limits: Limits<'_>) -> Result<(), Stop> {
        let (mut index, mut poller) = (0, limits.poller());
        while let Some(table) = self.network.tables.get(index) {
            poller.reach(self.steps.work())?;
            if let &[first, second] = &table.scope[..] {
                let strides = [self.network.label_count(second), 1];
                for (variable, other, [stride, other_stride]) in
                    [(second, first, [1, strides[0]]), (first, second, strides)]
                {
                    let (count, other_count) = (
                        self.network.label_count(variable),
                        self.network.label_count(other),
                    );
                    let value = |given: usize| {
                        let costs = &self.network.tables[index].costs[given * other_stride..];
                        let mut allowed = (0..count).filter(|label| costs[label * stride] < gap);
                        let label = allowed.next().unwrap_or(0);
                        allowed.next().is_none().then_some(label)
                    };
                    // Otherwise the tables would grow.
                    if other_count <= count
                        && let Some(values) = (0..other_count).map(value).collect()
                    {
                        self.replace(variable, other, values);
                        break;
                    }
                }
            }
            index += 1;
        }
        Ok(())
    }

    fn replace(&mut self, variable: usize, other: usize, values: Vec<usize>) {
        let (unary, tables) = self.detach(variable);
        (self.network.unary[other].iter_mut().zip(&values))
            .for_each(|(cost, &label)| *cost = add(*cost, unary[label]));
        for old in &tables {
            let others = old
                .0
                .scope
                .iter()
                .copied()
                .filter(|&member| member != variable && member != other);
            let mut scope = Vec::from_iter(others.chain([other]));
            scope.sort_unstable();
            let (mut axes, stride) = (self.axes(old, &scope), stride_of(&old.0, &old.1, variable));
            for (_, offsets) in axes.iter_mut().filter(|axis| axis.0 == other) {
                (offsets.iter_mut().zip(&values))
                    .for_each(|(offset, label)| *offset += label * stride);
            }
            let mut costs = vec![0; self.network.tuple_count(&scope)];
            Offsets::new(&axes).accumulate(&mut costs, &old.0.costs);
            self.steps += costs.len() + 300;
            self.insert(Table { scope, costs });
        }
        self.done
            .push(Eliminated::Substituted(variable, other, values));
    }
}

/// 0 if the table lacks the variable.
fn stride_of(table: &Table, strides: &[usize], variable: usize) -> usize {
    (table.scope.iter().position(|&member| member == variable)).map_or(0, |place| strides[place])
}
