//! A function of 0-1 variables: a constant, a cost for each variable that is 1, and one for each edge whose ends differ.

use crate::direct::network::{Network, Table};
use crate::direct::scale::{Cost, Scale};
use crate::numerics::terms::merge_by_key;
use crate::run::{Limits, Stop};

/// The tables' largest costs sum to less than this, so that the function's terms sum to less than a network's `TOP`.
const TOP: Cost = crate::direct::network::TOP / 8;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    /// Ascending.
    pub(super) ends: [u32; 2],
    pub(super) cost: Cost,
}

pub(in crate::direct) struct Quadratic {
    pub(super) constant: Cost,
    pub(super) linear: Vec<Cost>,
    pub(super) edges: Vec<Edge>,
}

impl Edge {
    pub(super) fn ends(&self) -> [usize; 2] {
        self.ends.map(|end| end as usize)
    }
}

impl Quadratic {
    /// The sum of tables on at most two variables each, rounded down to the integers of the scale that it returns.
    pub(in crate::direct) fn from_tables<'a>(
        variables: usize,
        tables: impl Iterator<Item = (&'a [usize], &'a [f64])> + Clone,
        limits: Limits<'_>,
    ) -> Result<(Self, Scale), Stop> {
        let largest = |costs: &[f64]| costs.iter().fold(0.0, |most, cost| cost.abs().max(most));
        let (range, count) = (tables.clone()).fold((0.0, 0), |(range, count), (_, costs)| {
            (range + largest(costs), count + 1)
        });
        // Each cost loses up to two units, since even integers have whole halves.
        let scale = Scale::new(0.0, 0.0, range, 2 * count, TOP);
        let (mut function, mut poller) = (Self::new(variables), limits.poller());
        for (scope, costs) in tables {
            poller.count(10 * costs.len())?;
            function.add(scope, |at| scale.to_integer(costs[at]) & !1);
        }
        Ok((function, scale))
    }

    fn new(variables: usize) -> Self {
        Self {
            constant: 0,
            linear: vec![0; variables],
            edges: Vec::new(),
        }
    }

    /// Adds a table of even costs on at most two variables.
    fn add(&mut self, scope: &[usize], cost: impl Fn(usize) -> Cost) {
        let neither = cost(0);
        self.constant += neither;
        match *scope {
            [variable] => self.linear[variable] += cost(1) - neither,
            [a, b] => {
                let [second, first, both] = [1, 2, 3].map(cost);
                self.linear[a] += (first + both - neither - second) / 2;
                self.linear[b] += (second + both - neither - first) / 2;
                self.edges.push(Edge {
                    ends: [a.min(b) as u32, a.max(b) as u32],
                    cost: (first + second - neither - both) / 2,
                });
            }
            _ => {}
        }
    }

    /// Without parallel edges, and without edges that cost nothing.
    pub(in crate::direct) fn merged(mut self) -> Self {
        merge_by_key(
            &mut self.edges,
            |edge| edge.ends,
            |sum, edge| sum.cost += edge.cost,
        );
        self.edges.retain(|edge| edge.cost != 0);
        self
    }

    pub(super) fn cost(&self, values: &[bool]) -> Cost {
        let linear =
            (self.linear.iter().zip(values)).map(|(cost, &value)| cost * Cost::from(value));
        let cut = (self.edges.iter())
            .map(|edge| edge.cost * Cost::from(values[edge.ends()[0]] != values[edge.ends()[1]]));
        self.constant + linear.chain(cut).sum::<Cost>()
    }

    /// The function of the variables that are not fixed, which keep their order.
    pub(super) fn restrict(&self, fixed: &[Option<bool>]) -> Self {
        let (mut rest, mut numbers) = (Self::new(0), Vec::with_capacity(fixed.len()));
        rest.constant = self.constant;
        for (&cost, value) in self.linear.iter().zip(fixed) {
            numbers.push(rest.linear.len());
            match *value {
                Some(value) => rest.constant += cost * Cost::from(value),
                None => rest.linear.push(cost),
            }
        }
        for edge in &self.edges {
            let ([a, b], cost) = (edge.ends(), edge.cost);
            match ((fixed[a], b), (fixed[b], a)) {
                ((Some(first), _), (Some(second), _)) => {
                    rest.constant += cost * Cost::from(first != second)
                }
                ((Some(value), open), _) | (_, (Some(value), open)) => {
                    rest.constant += cost * Cost::from(value);
                    rest.linear[numbers[open]] += if value { -cost } else { cost };
                }
                _ => rest.edges.push(Edge {
                    ends: [a, b].map(|end| numbers[end] as u32),
                    cost,
                }),
            }
        }
        rest
    }

    /// `constant + Σ min(cost, 0)`.
    pub(super) fn trivial_bound(&self) -> Cost {
        let costs = self
            .linear
            .iter()
            .copied()
            .chain(self.edges.iter().map(|edge| edge.cost));
        self.constant + costs.map(|cost| cost.min(0)).sum::<Cost>()
    }

    /// The function as a cost function network, and the constant to add to the network's costs.
    pub(super) fn to_network(&self) -> (Network, Cost) {
        let pair = |cost: Cost| [(-cost).max(0), cost.max(0)];
        let linear = (self.linear.iter().enumerate()).map(|(variable, &cost)| Table {
            scope: vec![variable],
            costs: pair(cost).into(),
        });
        let edges = self.edges.iter().map(|edge| {
            let [same, different] = pair(edge.cost);
            Table {
                scope: edge.ends().into(),
                costs: vec![same, different, different, same],
            }
        });
        (
            Network::new(&vec![2; self.linear.len()], linear.chain(edges)),
            self.trivial_bound(),
        )
    }
}
