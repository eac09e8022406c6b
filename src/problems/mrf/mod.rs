//! Markov random fields (MRFs) of any order, for MAP inference: the labelling with the least sum of
//! potentials.

mod cliques;
mod local_polytope;
mod potential;

pub(crate) use cliques::Clique;
pub use potential::Potential;
pub(crate) use potential::{Form, tuple_count};

use super::error::{invalid, require_index};
use super::formulation::{Formulation, choices};
use super::{Multicut, ProblemError};
use crate::model::memory::Budget;
use crate::model::{Model, Solution, Violation};
use crate::numerics::decimal;

/// A Markov random field, in costs: give each variable a label so that the factors' potentials have
/// the least sum.
#[derive(Clone, Debug)]
pub struct Mrf {
    label_counts: Vec<usize>,
    observed: Vec<Option<usize>>,
    /// Each factor's potential, and where its scope ends in `scopes`.
    factors: Vec<(Potential, usize)>,
    scopes: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Factor<'a> {
    pub(crate) scope: &'a [usize],
    pub(crate) potential: &'a Potential,
}

impl Mrf {
    /// An MRF without factors, with one variable for each count of labels.
    pub fn new(label_counts: Vec<usize>) -> Result<Self, ProblemError> {
        if let Some(variable) = label_counts.iter().position(|&count| count == 0) {
            return invalid(format!("variable {variable} has no label"));
        }
        Ok(Self {
            observed: vec![None; label_counts.len()],
            label_counts,
            factors: Vec::new(),
            scopes: Vec::new(),
        })
    }

    /// Adds a potential on these distinct variables. Factors on the same variables add up.
    pub fn add_factor(
        &mut self,
        scope: &[usize],
        potential: Potential,
    ) -> Result<(), ProblemError> {
        potential.require_shape(&self.shape(scope)?)?;
        self.scopes.extend_from_slice(scope);
        self.factors.push((potential, self.scopes.len()));
        Ok(())
    }

    /// The label counts of a valid scope.
    pub(crate) fn shape(&self, scope: &[usize]) -> Result<Vec<usize>, ProblemError> {
        let mut shape = scope.to_vec();
        shape.sort_unstable();
        if let Some(pair) = shape.windows(2).find(|pair| pair[0] == pair[1]) {
            return invalid(format!("variable {} is twice in one factor", pair[0]));
        }
        for (count, &variable) in shape.iter_mut().zip(scope) {
            require_index("variable", variable, self.label_counts.len())?;
            *count = self.label_counts[variable];
        }
        Ok(shape)
    }

    /// Fixes a variable's label, as evidence does.
    pub fn observe(&mut self, variable: usize, label: usize) -> Result<(), ProblemError> {
        require_index("variable", variable, self.label_counts.len())?;
        require_index("label", label, self.label_counts[variable])?;
        match *self.observed[variable].get_or_insert(label) {
            first if first == label => Ok(()),
            first => invalid(format!(
                "variable {variable} is observed as {first} and as {label}"
            )),
        }
    }

    /// Each variable's number of labels.
    pub fn label_counts(&self) -> &[usize] {
        &self.label_counts
    }

    /// The problem as a 0-1 program, unless that would not fit in the free memory.
    pub fn to_model(&self) -> Result<Model, ProblemError> {
        self.formulate(Budget::new(None))
    }

    /// Each variable's label, from a solution of [`Mrf::to_model`].
    pub fn labelling(&self, solution: &Solution) -> Option<Vec<usize>> {
        choices(solution, self.label_counts.iter().copied())
    }

    /// The sum of the potentials at this labelling.
    pub fn cost(&self, labels: &[usize]) -> Result<f64, Violation> {
        Ok(decimal::sum(&self.factor_costs(labels)?))
    }

    pub(super) fn factor_costs(&self, labels: &[usize]) -> Result<Vec<f64>, Violation> {
        self.check_labels(labels).map_err(Violation::answer)?;
        let cost = |(index, factor): (usize, Factor<'_>)| {
            let pick = |values: &[usize]| Vec::from_iter(factor.scope.iter().map(|&at| values[at]));
            let (scope, tuple) = (factor.scope, pick(labels));
            match factor.potential.cost(&tuple, &pick(&self.label_counts)) {
                f64::INFINITY => Err(Violation::answer(format!(
                    "factor {index} forbids the labels {tuple:?} on the variables {scope:?}"
                ))),
                cost => Ok(cost),
            }
        };
        self.factors().enumerate().map(cost).collect()
    }

    fn check_labels(&self, labels: &[usize]) -> Result<(), String> {
        let (given, expected) = (labels.len(), self.label_counts.len());
        if given != expected {
            return Err(format!(
                "{given} labels were given for {expected} variables"
            ));
        }
        for (variable, &label) in labels.iter().enumerate() {
            if label >= self.label_counts[variable] {
                return Err(format!("variable {variable} has no label {label}"));
            }
            if let Some(seen) = self.observed[variable].filter(|&seen| seen != label) {
                return Err(format!(
                    "variable {variable} is {label}, but was observed as {seen}"
                ));
            }
        }
        Ok(())
    }

    pub(crate) fn factors(&self) -> impl Iterator<Item = Factor<'_>> {
        let starts = [0]
            .into_iter()
            .chain(self.factors.iter().map(|factor| factor.1));
        (self.factors.iter().zip(starts)).map(|((potential, end), start)| Factor {
            scope: &self.scopes[start..*end],
            potential,
        })
    }

    /// Whether labels only name clusters, and there are enough for any partition.
    pub(crate) fn is_multicut(&self) -> bool {
        let variables = self.label_counts.len();
        self.label_counts.iter().all(|&count| count >= variables)
            && self.factors().any(|factor| factor.scope.len() >= 2)
            && self
                .factors()
                .all(|factor| factor.potential.is_permutation_invariant())
    }

    /// The same problem, if [`Mrf::is_multicut`] holds, all costs are finite and no factor has more
    /// than two variables.
    pub(crate) fn to_multicut(&self) -> Option<Multicut> {
        let (mut multicut, mut constants) = (Multicut::new(self.label_counts.len()), Vec::new());
        for Factor { scope, potential } in self.factors() {
            let cost = |labels: [usize; 2]| {
                Some(potential.cost(labels.get(..scope.len())?, &[2, 2][..scope.len()]))
            };
            let same = cost([0, 0]).filter(|same| same.is_finite())?;
            if let &[a, b] = scope {
                multicut
                    .add_edge(a, b, decimal::add(cost([0, 1])?, -same))
                    .ok()?;
            }
            constants.push(same);
        }
        multicut.set_constant(decimal::sum(&constants)).ok()?;
        Some(multicut)
    }
}
