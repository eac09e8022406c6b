//! A Markov random field as a 0-1 program over the local polytope (Lange and Swoboda, "Efficient
//! Message Passing for 0-1 ILPs with Binary Decision Diagrams", 2021, supplement E.1).
//!
//! `x_v_l` says that variable `v` has label `l`, and these come first. Each scope of two or more
//! variables has a `y` for each allowed tuple, and those with label `l` at `v` sum to `x_v_l`. The
//! paper's row that a scope's `y` sum to one follows from these, and is left out.

use rustc_hash::FxHashSet;

use super::cliques::advance;
use super::{Clique, Mrf, tuple_count};
use crate::model::{Bounds, Model, ModelError, Variable};
use crate::numerics::decimal;
use crate::problems::ProblemError;
use crate::problems::formulation::{Formulation, ITEM_STEPS, Namer, Poll, ones};
use crate::problems::listing::Listing;

impl Formulation for Mrf {
    fn nonzeros(&self) -> u64 {
        let labels = self.label_counts.iter().map(|&count| count as u64);
        let factors = self.factors().filter(|factor| factor.scope.len() >= 2);
        let rows = factors.map(|factor| {
            let shape = self.shape_of(factor.scope);
            let row = |&count: &usize| tuple_count(&shape).saturating_add(count as u64);
            shape.iter().map(row).fold(0, u64::saturating_add)
        });
        labels.chain(rows).fold(0, u64::saturating_add)
    }

    fn build(&self, poll: Poll<'_>) -> Result<Model, ProblemError> {
        let mut builder = Builder {
            mrf: self,
            model: Model::new(self.sense),
            starts: self.label_starts(),
            namer: Namer::default(),
        };
        builder.add_labels(poll)?;
        for clique in self.cliques_within(&mut *poll)? {
            builder.add_clique(&clique, poll)?;
        }
        self.ceiling
            .map_or(Ok(()), |ceiling| builder.add_ceiling(ceiling))?;
        Ok(builder.model)
    }
}

impl Mrf {
    pub(in crate::problems) fn list(&self, labels: &[usize], listing: &mut Listing<'_>) {
        listing.expect(self.entry_count());
        for (variable, (&count, &chosen)) in self.label_counts.iter().zip(labels).enumerate() {
            let listed = if listing.has_zeros() {
                0..count
            } else {
                chosen..chosen + 1
            };
            listed.for_each(|label| listing.add("x", [variable, label], label == chosen));
        }
        match listing.has_zeros() {
            true => self.list_all_tuples(labels, listing),
            false => self.list_chosen_tuples(labels, listing),
        }
    }

    fn list_all_tuples(&self, labels: &[usize], listing: &mut Listing<'_>) {
        for Clique { variables, factors } in self.cliques() {
            let (shape, mut tuple) = (self.shape_of(&variables), vec![0; variables.len()]);
            for cost in self.table(&factors, &variables) {
                if cost != f64::INFINITY {
                    let pairs = variables.iter().zip(&tuple);
                    let is_one = pairs.clone().all(|(&v, &l)| labels[v] == l);
                    listing.add("y", pairs.flat_map(|(&v, &l)| [v, l]), is_one);
                }
                advance(&mut tuple, &shape);
            }
        }
    }

    /// Without [`Mrf::cliques`], which takes a second for a million factors.
    fn list_chosen_tuples(&self, labels: &[usize], listing: &mut Listing<'_>) {
        let (mut pairs, mut larger) = (FxHashSet::default(), FxHashSet::default());
        let mut variables = Vec::new();
        for factor in self.factors() {
            factor.scope.clone_into(&mut variables);
            variables.sort_unstable();
            let is_new = match variables[..] {
                [] | [_] => false,
                [a, b] => pairs.insert([a, b]),
                _ => larger.insert(variables.clone()),
            };
            if is_new {
                listing.add("y", variables.iter().flat_map(|&v| [v, labels[v]]), true);
            }
        }
    }
}

struct Builder<'a> {
    mrf: &'a Mrf,
    model: Model,
    starts: Vec<usize>,
    namer: Namer,
}

impl Builder<'_> {
    fn add_labels(&mut self, poll: Poll<'_>) -> Result<(), ProblemError> {
        let mrf = self.mrf;
        let (costs, constant) = mrf.label_costs();
        match constant {
            f64::INFINITY => self.model.add_row("forbidden", [], Bounds::exactly(1.0))?,
            _ => self.model.set_constant(mrf.sense.orient(constant) + 0.0)?,
        }
        for (variable, &count) in mrf.label_counts.iter().enumerate() {
            poll(ITEM_STEPS * count)?;
            for label in 0..count {
                let cost = costs[self.starts[variable] + label];
                let name = self.namer.name("x", [variable, label]);
                if cost == f64::INFINITY {
                    self.model.add_fixed(name, 0.0, 0.0)?;
                } else {
                    self.model.add_binary(name, mrf.sense.orient(cost) + 0.0)?;
                }
            }
            let labels =
                (self.starts[variable]..self.starts[variable + 1]).map(|at| Variable(at as u32));
            let name = self.namer.name("label", [variable]);
            self.model
                .add_row(name, ones(labels), Bounds::exactly(1.0))?;
        }
        Ok(())
    }

    fn add_ceiling(&mut self, ceiling: f64) -> Result<(), ModelError> {
        let (model, sense) = (&mut self.model, self.mrf.sense);
        let costs = model
            .variables()
            .zip(model.costs().into_owned())
            .filter(|term| term.1 != 0.0);
        let terms = Vec::from_iter(costs.map(|(variable, cost)| (variable, sense.orient(cost))));
        let side = decimal::add(ceiling, -sense.orient(model.constant()));
        model.add_row("limit", terms, Bounds::at_most(side))
    }

    fn add_clique(&mut self, clique: &Clique<'_>, poll: Poll<'_>) -> Result<(), ProblemError> {
        let shape = self.mrf.shape_of(&clique.variables);
        let mut rows: Vec<Vec<Vec<Variable>>> =
            shape.iter().map(|&count| vec![Vec::new(); count]).collect();
        let mut labels = vec![0; shape.len()];
        for cost in self.mrf.table(&clique.factors, &clique.variables) {
            poll(ITEM_STEPS)?;
            if cost != f64::INFINITY {
                let indices = (clique.variables.iter().zip(&labels)).flat_map(|(&v, &l)| [v, l]);
                let tuple = self.namer.add_binary(
                    &mut self.model,
                    "y",
                    indices,
                    self.mrf.sense.orient(cost) + 0.0,
                )?;
                for (rows, &label) in rows.iter_mut().zip(&labels) {
                    rows[label].push(tuple);
                }
            }
            advance(&mut labels, &shape);
        }
        for (&variable, rows) in clique.variables.iter().zip(rows) {
            for (label, tuples) in rows.into_iter().enumerate() {
                let indicator = Variable((self.starts[variable] + label) as u32);
                let terms = ones(tuples).chain([(indicator, -1.0)]);
                self.model.add_row("", terms, Bounds::exactly(0.0))?;
            }
        }
        Ok(())
    }
}
