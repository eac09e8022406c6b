//! The factor graph of a Markov random field: a node for each variable, and a factor for each set of variables.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Family, FamilyGraph, require_room};
use crate::ascent::factors::{Distance, DistanceSum, Potts, Table};
use crate::ascent::graph::Graph;
use crate::ascent::{Coupling, Factor};
use crate::model::memory::Budget;
use crate::numerics::decimal;
use crate::problems::error::require_cost;
use crate::problems::mrf::{Clique, Factor as Term, Form};
use crate::problems::{Mrf, tuple_count};
use crate::run::{Granularity, Limits, SolveError, Stop};

struct Builder<'a> {
    mrf: &'a Mrf,
    budget: Budget,
    limits: Limits<'a>,
    /// The number of costs so far.
    cost_count: u64,
    message_count: u64,
    /// The number of costs at which the memory budget is checked again.
    next_check: u64,
    /// By the table's address and shape.
    shared: FxHashMap<(usize, Vec<usize>), Arc<dyn Factor>>,
    tables: Vec<Arc<Table>>,
    /// The costs of formulas and of merged terms are sums of multiples of these. A rounded sum can
    /// seem to have a coarser step than its terms.
    units: Vec<f64>,
}

pub(super) fn build<'a>(
    mrf: &Mrf,
    budget: Budget,
    limits: Limits<'_>,
) -> Result<FamilyGraph<'a>, Stop> {
    let count = |variables: &mut dyn Iterator<Item = usize>| {
        variables.fold(0_u64, |sum, at| {
            sum.saturating_add(mrf.label_counts()[at] as u64)
        })
    };
    let coupled = mrf.factors().filter(|factor| factor.scope.len() >= 2);
    let (cost_count, message_count) = (
        count(&mut (0..mrf.label_counts().len())),
        count(&mut coupled.flat_map(|factor| factor.scope.iter().copied())),
    );
    require_room(budget, cost_count, message_count)?;
    let mut builder = Builder {
        mrf,
        budget,
        limits,
        cost_count,
        message_count,
        next_check: 0,
        shared: FxHashMap::default(),
        tables: Vec::new(),
        units: Vec::new(),
    };
    let (mut graph, mut poller) = (Graph::new(), limits.poller());
    let (costs, constant) = mrf.label_costs();
    graph.add_constant(constant);
    let mut costs = costs.into_iter();
    for &count in mrf.label_counts() {
        graph.add_node(costs.by_ref().take(count));
    }
    for terms in mrf.small_factors().chunk_by(|a, b| a.scope == b.scope) {
        builder.note_terms(terms)?;
    }
    limits.check()?;
    for clique in mrf.cliques_within(|steps| poller.count(steps))? {
        let before = builder.cost_count;
        let (scope, factor) = builder.factor(&clique)?;
        poller.count(64 + 8 * (builder.cost_count - before) as usize)?;
        graph.add_factor(
            &Vec::from_iter(scope.iter().copied().map(Coupling::node)),
            factor,
        );
    }
    let entries = builder.tables.iter().flat_map(|table| &table.costs);
    let costs = graph
        .costs
        .iter()
        .chain(&builder.units)
        .chain(entries)
        .copied();
    let granularity = Granularity::within(costs.filter(|cost| cost.is_finite()), limits)?;
    Ok((graph, Family::Mrf, granularity))
}

impl Builder<'_> {
    /// Notes the entries of terms on the same variables, if there are several to sum.
    fn note_terms(&mut self, terms: &[Term<'_>]) -> Result<(), Stop> {
        for &term in terms.iter().filter(|_| terms.len() > 1) {
            self.limits.check()?;
            self.reserve(tuple_count(&self.mrf.shape_of(term.scope)))?;
            self.units.extend(self.mrf.table(&[term], term.scope));
        }
        Ok(())
    }

    fn factor<'c>(
        &mut self,
        clique: &'c Clique<'_>,
    ) -> Result<(&'c [usize], Arc<dyn Factor>), Stop> {
        let [term] = clique.factors[..] else {
            return Ok((&clique.variables, self.sum(clique)?));
        };
        let factor: Arc<dyn Factor> = match term.potential.form() {
            Form::Potts { same, different } => self.potts(same, different),
            Form::Distance {
                is_squared,
                weight,
                cap,
            } => Arc::new(self.distance(is_squared, weight, cap)?),
            Form::Table { address } => {
                let key = (address, self.mrf.shape_of(term.scope));
                if !self.shared.contains_key(&key) {
                    let factor = self.expand(clique, term.scope)?;
                    self.shared.insert(key.clone(), factor);
                }
                self.shared[&key].clone()
            }
            Form::Other => self.expand(clique, term.scope)?,
        };
        Ok((term.scope, factor))
    }

    /// Several potentials on the same variables. They stay a formula unless one of them is a table.
    fn sum(&mut self, clique: &Clique<'_>) -> Result<Arc<dyn Factor>, Stop> {
        let mut terms = Vec::new();
        for factor in &clique.factors {
            match factor.potential.form() {
                Form::Potts { same, different } => self.note_units(same, different),
                Form::Distance {
                    is_squared,
                    weight,
                    cap,
                } => terms.push(self.distance(is_squared, weight, cap)?),
                Form::Table { .. } | Form::Other => return self.expand(clique, &clique.variables),
            }
        }
        let cost = |distance| clique.cost_at_distance(distance);
        if terms.is_empty() {
            return Ok(self.potts(cost(0), cost(1)));
        }
        let count = self.mrf.shape_of(&clique.variables).into_iter().max();
        let distances = 0..count.unwrap_or(0);
        self.reserve(distances.len() as u64)?;
        let costs = distances.map(cost).collect();
        Ok(Arc::new(DistanceSum::new(costs, &terms)))
    }

    fn distance(
        &mut self,
        is_squared: bool,
        weight: f64,
        cap: f64,
    ) -> Result<Distance, SolveError> {
        // A cap below 0 is every distance, and nothing else limits it.
        require_cost(weight * cap.min(0.0))?;
        self.units.extend([weight, decimal::multiply(weight, cap)]);
        Ok(Distance {
            is_squared,
            weight,
            cap,
        })
    }

    /// Refuses this many more costs if they do not fit.
    fn reserve(&mut self, costs: u64) -> Result<(), Stop> {
        self.cost_count = self.cost_count.saturating_add(costs);
        if self.cost_count > self.next_check {
            self.next_check = self.cost_count.saturating_add(self.cost_count / 8);
            require_room(self.budget, self.next_check, self.message_count)?;
        }
        Ok(())
    }

    fn note_units(&mut self, same: f64, different: f64) {
        if !self.units.ends_with(&[same, different]) {
            self.units.extend([same, different]);
        }
    }

    fn potts(&mut self, same: f64, different: f64) -> Arc<dyn Factor> {
        self.note_units(same, different);
        Arc::new(Potts { same, different })
    }

    /// The sum of the clique's potentials as a table, or as a Potts factor if the table has that
    /// form.
    fn expand(&mut self, clique: &Clique<'_>, scope: &[usize]) -> Result<Arc<dyn Factor>, Stop> {
        let shape = self.mrf.shape_of(scope);
        self.reserve(tuple_count(&shape))?;
        self.note_terms(&clique.factors)?;
        let costs = self.mrf.table(&clique.factors, scope);
        if let Some((same, different)) = as_potts(&costs, &shape) {
            return Ok(self.potts(same, different));
        }
        let table = Arc::new(Table::new(costs, &shape));
        self.tables.push(table.clone());
        Ok(table)
    }
}

/// The costs on and off the diagonal, if a pairwise table has only those two.
fn as_potts(costs: &[f64], shape: &[usize]) -> Option<(f64, f64)> {
    let &[_, width @ (2..)] = shape else {
        return None;
    };
    let (same, different) = (costs[0], costs[1]);
    let expected = |at: usize| {
        if at / width == at % width {
            same
        } else {
            different
        }
    };
    let is_potts = (costs.iter().enumerate()).all(|(at, &cost)| cost == expected(at));
    is_potts.then_some((same, different))
}
