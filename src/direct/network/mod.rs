//! Cost function networks in integers, and a search on their labels (Cooper, de Givry, Sanchez, Schiex, Zytnicki and
//! Werner, "Soft arc consistency revisited", 2010).
//!
//! Invariant: every cost lies between 0 and [`TOP`], so the constant is a lower bound. Each transformation keeps the cost
//! of a labelling that it keeps, or else leaves it at `TOP` or more.

mod branching;
mod elimination;
mod frontier;
mod messages;
mod pruning;
mod restriction;
mod rounding;
mod search;
mod table;

pub(super) use search::Search;
pub(super) use table::Table;

use super::scale::Cost;
use crate::run::{Limits, Stop};

/// The cost that forbids a tuple. A sum of a hundred such costs does not overflow.
pub(super) const TOP: Cost = 1 << 56;

#[derive(Clone, Default)]
pub(super) struct Network {
    pub(super) constant: Cost,
    /// By variable: the costs of its labels.
    unary: Vec<Vec<Cost>>,
    /// Their scopes ascend, and have two variables or more.
    tables: Vec<Table>,
}

/// By variable: the tables that hold it, and its place in their scopes.
type Incidences = Vec<Vec<(usize, usize)>>;

impl Network {
    /// The scopes may have any length and order.
    pub(super) fn new(label_counts: &[usize], tables: impl Iterator<Item = Table>) -> Self {
        let mut builder = restriction::Builder::new(
            0,
            label_counts.iter().map(|&count| vec![0; count]).collect(),
        );
        for table in tables {
            let strides = table.strides(|variable| label_counts[variable]);
            let axes = (table.scope.iter().zip(strides)).filter(|axis| label_counts[*axis.0] > 1);
            let axis = |(&variable, stride): (&usize, usize)| {
                (
                    variable,
                    table::label_offsets(label_counts[variable], stride),
                )
            };
            builder.add(&table.costs, 0, axes.map(axis).collect());
        }
        builder.finish()
    }

    fn variable_count(&self) -> usize {
        self.unary.len()
    }

    fn label_count(&self, variable: usize) -> usize {
        self.unary[variable].len()
    }

    /// The work of one pass over the network, in about nanoseconds.
    fn size(&self) -> usize {
        let of_tables = self
            .tables
            .iter()
            .map(|table| table.costs.len() + 10 * table.scope.len());
        of_tables
            .chain(self.unary.iter().map(|costs| costs.len() + 10))
            .sum()
    }

    fn incidences(&self) -> Incidences {
        let mut incidences = vec![Vec::new(); self.variable_count()];
        for (index, table) in self.tables.iter().enumerate() {
            for (place, &variable) in table.scope.iter().enumerate() {
                incidences[variable].push((index, place));
            }
        }
        incidences
    }

    fn cost(&self, labels: &[usize]) -> Cost {
        let unary = self
            .unary
            .iter()
            .zip(labels)
            .map(|(costs, &label)| costs[label]);
        let of_tables = self
            .tables
            .iter()
            .map(|table| table.costs[self.position(&table.scope, labels)]);
        unary.chain(of_tables).fold(self.constant, add)
    }

    /// The position, in a table on `scope`, of the tuple that `labels` selects.
    fn position(&self, scope: &[usize], labels: &[usize]) -> usize {
        (scope.iter()).fold(0, |position, &variable| {
            position * self.label_count(variable) + labels[variable]
        })
    }

    fn tuple_count(&self, scope: &[usize]) -> usize {
        (scope.iter()).fold(1, |count: usize, &variable| {
            count.saturating_mul(self.label_count(variable))
        })
    }
}

#[inline]
fn add(a: Cost, b: Cost) -> Cost {
    (a + b).min(TOP)
}

/// One round of message passing, and then rounding. `None` if that labelling is forbidden.
pub(super) fn first_solution(
    network: &mut Network,
    limits: Limits<'_>,
) -> Result<Option<Vec<usize>>, Stop> {
    let incidences = network.incidences();
    messages::pass(network, &incidences, TOP, limits)?;
    let labels = rounding::round(network, &incidences);
    Ok((network.cost(&labels) < TOP).then_some(labels))
}
