//! A Markov random field as a 0-1 program over the local polytope (Lange and Swoboda, "Efficient
//! Message Passing for 0-1 ILPs with Binary Decision Diagrams", 2021, supplement E.1).
//!
//! `x_v_l` says that variable `v` has label `l`, and these come first. Each scope of two or more
//! variables has a `y` for each allowed tuple, and those with label `l` at `v` sum to `x_v_l`. The
//! paper's row that a scope's `y` sum to one follows from these, and is left out.

use rustc_hash::FxHashMap;

use super::{Factor, Mrf, tuple_count};
use crate::model::decimal;
use crate::model::{Bounds, Model, ModelError, Sense, Variable};
use crate::problems::ProblemError;
use crate::problems::formulation::{Formulation, Namer, ones};

/// The factors on one set of variables.
struct Clique<'a> {
    /// Ascending.
    variables: Vec<usize>,
    factors: Vec<Factor<'a>>,
}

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

    fn build(&self) -> Result<Model, ProblemError> {
        let mut builder = Builder {
            mrf: self,
            model: Model::new(Sense::Minimize),
            starts: self.label_starts(),
            namer: Namer::default(),
        };
        builder.add_labels()?;
        for clique in self.cliques() {
            builder.add_clique(&clique)?;
        }
        Ok(builder.model)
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

    fn shape_of(&self, scope: &[usize]) -> Vec<usize> {
        (scope.iter().map(|&variable| self.label_counts[variable])).collect()
    }

    /// In the order of their first factors. Merging factors only tightens the relaxation.
    fn cliques(&self) -> Vec<Clique<'_>> {
        let mut cliques: Vec<Clique<'_>> = Vec::new();
        let mut indices = FxHashMap::default();
        for factor in self.factors().filter(|factor| factor.scope.len() >= 2) {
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
        cliques
    }
}

struct Builder<'a> {
    mrf: &'a Mrf,
    model: Model,
    starts: Vec<usize>,
    namer: Namer,
}

impl Builder<'_> {
    fn add_labels(&mut self) -> Result<(), ModelError> {
        let mrf = self.mrf;
        let mut costs = vec![0.0; self.starts[mrf.label_counts.len()]];
        let mut constant = 0.0;
        for Factor { scope, potential } in mrf.factors() {
            if let &[variable] = scope {
                let own = &mut costs[self.starts[variable]..self.starts[variable + 1]];
                let shape = [own.len()];
                for (label, cost) in own.iter_mut().enumerate() {
                    *cost = decimal::add(*cost, potential.cost(&[label], &shape));
                }
            } else if scope.is_empty() {
                constant = decimal::add(constant, potential.cost(&[], &[]));
            }
        }
        match constant {
            f64::INFINITY => self.model.add_row("forbidden", [], Bounds::exactly(1.0))?,
            _ => self.model.set_constant(constant)?,
        }
        for (variable, &count) in mrf.label_counts.iter().enumerate() {
            for label in 0..count {
                let cost = costs[self.starts[variable] + label];
                let name = self.namer.name("x", [variable, label]);
                let is_unobserved = mrf.observed[variable].is_some_and(|seen| seen != label);
                if cost == f64::INFINITY || is_unobserved {
                    self.model.add_fixed(name, 0.0, 0.0)?;
                } else {
                    self.model.add_binary(name, cost)?;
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

    fn add_clique(&mut self, clique: &Clique<'_>) -> Result<(), ModelError> {
        let shape = self.mrf.shape_of(&clique.variables);
        let mut rows: Vec<Vec<Vec<Variable>>> =
            shape.iter().map(|&count| vec![Vec::new(); count]).collect();
        let mut labels = vec![0; shape.len()];
        for cost in self.costs(clique, &shape) {
            if cost != f64::INFINITY {
                let indices = (clique.variables.iter().zip(&labels)).flat_map(|(&v, &l)| [v, l]);
                let tuple = self.namer.add_binary(&mut self.model, "y", indices, cost)?;
                for (rows, &label) in rows.iter_mut().zip(&labels) {
                    rows[label].push(tuple);
                }
            }
            advance(&mut labels, &shape);
        }
        for (&variable, rows) in clique.variables.iter().zip(rows) {
            for (label, tuples) in rows.into_iter().enumerate() {
                let own = Variable((self.starts[variable] + label) as u32);
                let terms = ones(tuples).chain([(own, -1.0)]);
                self.model.add_row("", terms, Bounds::exactly(0.0))?;
            }
        }
        Ok(())
    }

    /// The sum of the clique's potentials, as a table over its variables in ascending order.
    fn costs(&self, clique: &Clique<'_>, shape: &[usize]) -> Vec<f64> {
        let mut costs = vec![0.0; tuple_count(shape) as usize];
        let mut labels = vec![0; shape.len()];
        for Factor { scope, potential } in &clique.factors {
            let place = |variable| clique.variables.partition_point(|other| other < variable);
            let places: Vec<usize> = scope.iter().map(place).collect();
            let (own_shape, mut own_labels) = (self.mrf.shape_of(scope), labels.clone());
            for cost in &mut costs {
                for (label, &place) in own_labels.iter_mut().zip(&places) {
                    *label = labels[place];
                }
                *cost = decimal::add(*cost, potential.cost(&own_labels, &own_shape));
                advance(&mut labels, shape);
            }
        }
        costs
    }
}

/// Steps to the next tuple, the last label changing fastest, and from the last to the first.
fn advance(labels: &mut [usize], shape: &[usize]) {
    for (label, &count) in labels.iter_mut().zip(shape).rev() {
        *label += 1;
        if *label < count {
            return;
        }
        *label = 0;
    }
}
