//! The factor graph as callers build it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::factors::{Agreement, Checked, Row};
use super::families::{self, Family};
use super::graph::Graph;
use super::{Coupling, Factor, Schedule};
use crate::model::memory::Budget;
use crate::problems::error::{invalid, require_cost_or_infinity, require_index};
use crate::problems::{Problem, ProblemError};
use crate::run::{Granularity, Limits, SolveError, Stop};

/// Nodes that each take one label, and factors on them. The labelling of least cost is sought.
pub struct FactorGraph<'a> {
    pub(super) graph: Graph,
    pub(super) family: Family<'a>,
    pub(super) problem: Option<&'a Problem>,
    /// The number of factors that come from the problem, and precede the caller's.
    pub(super) problem_factors: usize,
    pub(super) granularity: Granularity,
    pub(super) schedule: Option<Box<dyn Schedule + 'a>>,
}

impl<'a> FactorGraph<'a> {
    /// Takes each node's cost for each label. Infinity forbids a label. The answer is a labelling.
    pub fn new(costs: &[Vec<f64>]) -> Result<Self, ProblemError> {
        let mut graph = Graph::new();
        for (node, label_costs) in costs.iter().enumerate() {
            if label_costs.is_empty() {
                return invalid(format!("node {node} has no label"));
            }
            label_costs
                .iter()
                .copied()
                .try_for_each(require_cost_or_infinity)?;
            graph.add_node(label_costs.iter().copied());
        }
        let granularity =
            Granularity::new(graph.costs.iter().copied().filter(|cost| cost.is_finite()));
        Ok(Self::assemble((graph, Family::Mrf, granularity), None))
    }

    /// The graph of a Markov random field, a matching, a quadratic assignment or a multicut. The
    /// answer is the problem's. See [`FactorGraph::indicator`].
    pub fn from_problem(problem: &'a Problem) -> Result<Self, SolveError> {
        Self::build(problem, Budget::new(None), Limits::none()).map_err(Stop::into_error)
    }

    pub(crate) fn build(
        problem: &'a Problem,
        budget: Budget,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        Ok(Self::assemble(
            families::build(problem, budget, limits)?,
            Some(problem),
        ))
    }

    fn assemble(
        (graph, family, granularity): families::FamilyGraph<'a>,
        problem: Option<&'a Problem>,
    ) -> Self {
        Self {
            problem_factors: graph.factors.len(),
            graph,
            family,
            problem,
            granularity,
            schedule: None,
        }
    }

    /// The coupling that is 1 if variable `a` has label `b`, facility `a` is at location `b`, left
    /// point `a` is matched to right point `b`, or the edge between `a` and `b` is cut.
    pub fn indicator(&self, a: usize, b: usize) -> Option<Coupling> {
        let coupling = self.family.indicator(a, b)?;
        self.shape(&[coupling]).ok().map(|_| coupling)
    }

    /// Adds a factor. One may serve several lists of couplings.
    pub fn add_factor(
        &mut self,
        couplings: &[Coupling],
        factor: Arc<dyn Factor>,
    ) -> Result<(), ProblemError> {
        let shape = self.shape(couplings)?;
        if shape.is_empty() || !factor.accepts(&shape) {
            return invalid(format!(
                "the factor does not take couplings with {shape:?} states"
            ));
        }
        let has_failed = self.graph.has_failed.clone();
        self.graph
            .add_factor(couplings, Arc::new(Checked { factor, has_failed }));
        // The cost of a caller's factor is unknown, so the limits are checked after every call.
        let links = self.graph.links_of(self.graph.factors.len() - 1);
        self.graph.links[links]
            .iter_mut()
            .for_each(|link| link.effort = u16::MAX);
        self.granularity = Granularity::UNKNOWN;
        Ok(())
    }

    /// Makes two nodes agree on a shared variable. Each comes with that variable's value for each of its labels.
    ///
    /// A node whose labels are the tuples of some variables is a factor on them. So this couples any two such factors, as
    /// a triplet to one of its pairs.
    pub fn couple(
        &mut self,
        first: (usize, &[usize]),
        second: (usize, &[usize]),
    ) -> Result<(), ProblemError> {
        let couplings = [first.0, second.0].map(Coupling::node);
        let (shape, given) = (self.shape(&couplings)?, [first.1.len(), second.1.len()]);
        if shape != given {
            return invalid(format!(
                "the nodes have {shape:?} labels, and there are {given:?} values"
            ));
        }
        let factor = Agreement::new([first.1.into(), second.1.into()]);
        self.graph.add_factor(&couplings, Arc::new(factor));
        Ok(())
    }

    /// Adds a linear row as a BDD. Each coupling must have two states, and counts if its state is 1.
    ///
    /// A sweep takes the BDD's size for each of its terms.
    pub fn add_row(
        &mut self,
        terms: &[(Coupling, i64)],
        bounds: RangeInclusive<i64>,
    ) -> Result<(), ProblemError> {
        let mut terms = Vec::from_iter(terms.iter().copied().filter(|term| term.1 != 0));
        terms.sort_by_key(|term| std::cmp::Reverse(term.1.unsigned_abs()));
        let (couplings, weights): (Vec<Coupling>, Vec<i64>) = terms.into_iter().unzip();
        if self.shape(&couplings)?.iter().any(|&states| states != 2) {
            return invalid("a row's couplings must have two states");
        }
        if couplings.is_empty() && bounds.contains(&0) {
            return Ok(());
        }
        match Row::new(&weights, bounds)? {
            None => self.graph.constant = f64::INFINITY,
            Some(row) => self.graph.add_factor(&couplings, Arc::new(row)),
        }
        Ok(())
    }

    /// Replaces the method's own schedule. Annealing, where the method has it, still follows.
    pub fn set_schedule(&mut self, schedule: impl Schedule + 'a) {
        self.schedule = Some(Box::new(schedule));
    }

    /// The numbers of states of valid couplings.
    fn shape(&self, couplings: &[Coupling]) -> Result<Vec<usize>, ProblemError> {
        let mut sorted = Vec::from_iter(couplings.iter().map(|at| (at.node, at.label)));
        sorted.sort_unstable();
        for &(node, label) in &sorted {
            require_index("node", node, self.graph.node_count())?;
            require_index("label", label.unwrap_or(0), self.graph.labels(node).len())?;
        }
        let overlap =
            |pair: &&[(usize, Option<usize>)]| pair[0].0 == pair[1].0 && pair[0].1.is_none();
        if let Some(pair) = sorted.windows(2).find(overlap) {
            return invalid(format!("node {} is twice in one factor", pair[0].0));
        }
        Ok(couplings
            .iter()
            .map(|&at| self.graph.state_count(at))
            .collect())
    }
}
