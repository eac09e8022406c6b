//! Markov random fields (MRFs) of any order, for MAP inference: the labelling with the least sum of
//! potentials.

mod cliques;
mod local_polytope;
mod multicut;
mod potential;
mod quadratic;

use rustc_hash::FxHashSet;

pub(crate) use cliques::Clique;
pub use potential::Potential;
pub(crate) use potential::{Form, tuple_count};

use super::ProblemError;
use super::error::{invalid, require_index};
use super::formulation::{Formulation, choices};
use crate::model::memory::Budget;
use crate::model::{Model, Sense, Solution, Violation};
use crate::numerics::decimal;

/// A larger table is scanned only once, however many factors share it.
const SMALL_TABLE: usize = 64;

/// A Markov random field, in costs: give each variable a label so that the factors' potentials have
/// the least sum.
#[derive(Clone, Debug)]
pub struct Mrf {
    label_counts: Vec<usize>,
    observed: Vec<Option<usize>>,
    /// Each factor's potential, and where its scope ends in `scopes`.
    factors: Vec<(Potential, usize)>,
    scopes: Vec<usize>,
    /// A labelling whose potentials have a greater sum is forbidden.
    ceiling: Option<f64>,
    /// If maximised, the objective is minus the sum of the potentials.
    sense: Sense,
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
            ceiling: None,
            sense: Sense::Minimize,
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
        self.formulate(Budget::new(None), &mut |_| Ok(()))
    }

    /// Each variable's label, from a solution of [`Mrf::to_model`].
    pub fn labelling(&self, solution: &Solution) -> Option<Vec<usize>> {
        choices(solution, self.label_counts.iter().copied())
    }

    /// The sum of the potentials at this labelling. For a file that maximises, it is the file's objective value.
    pub fn cost(&self, labels: &[usize]) -> Result<f64, Violation> {
        let sum = decimal::sum(&self.factor_costs(labels)?);
        let objective = self.sense.orient(sum) + 0.0;
        match self.ceiling.is_some_and(|ceiling| sum > ceiling) {
            true => Err(Violation::answer(format!(
                "the value {objective} misses the problem's limit"
            ))),
            false => Ok(objective),
        }
    }

    pub(super) fn factor_costs(&self, labels: &[usize]) -> Result<Vec<f64>, Violation> {
        self.check_labels(labels).map_err(Violation::answer)?;
        let (mut tuple, mut shape) = (Vec::new(), Vec::new());
        let cost = |(index, Factor { scope, potential }): (usize, Factor<'_>)| {
            for (picked, values) in [(&mut tuple, labels), (&mut shape, &self.label_counts)] {
                picked.clear();
                picked.extend(scope.iter().map(|&at| values[at]));
            }
            match potential.cost(&tuple, &shape) {
                f64::INFINITY => Err(Violation::answer(format!(
                    "factor {index} forbids the labels {tuple:?} on the variables {scope:?}"
                ))),
                cost => Ok(cost),
            }
        };
        self.factors().enumerate().map(cost).collect()
    }

    /// For a factor of at most two variables, whose labels come first.
    pub(crate) fn small_factor_cost(
        &self,
        Factor { scope, potential }: Factor<'_>,
        labels: [usize; 2],
    ) -> f64 {
        let shape = [0, 1].map(|at| {
            scope
                .get(at)
                .map_or(1, |&variable| self.label_counts[variable])
        });
        potential.cost(&labels[..scope.len()], &shape[..scope.len()])
    }

    /// Whether its factors have at most two variables, and nothing is forbidden.
    pub(crate) fn is_unconstrained_pairwise(&self) -> bool {
        let mut seen = FxHashSet::default();
        let mut is_finite = |potential: &Potential| {
            let large_table = potential
                .entries()
                .filter(|costs| costs.len() > SMALL_TABLE);
            large_table.is_some_and(|costs| !seen.insert(costs.as_ptr())) || potential.is_finite()
        };
        self.evidence().next().is_none()
            && self.ceiling.is_none()
            && (self.factors()).all(|factor| factor.scope.len() <= 2 && is_finite(factor.potential))
    }

    /// Whether there is a limit on the objective, and the labelling misses it or is forbidden.
    pub(crate) fn exceeds_ceiling(&self, labels: &[usize]) -> bool {
        self.ceiling.is_some() && self.cost(labels).is_err()
    }

    pub(crate) fn ceiling(&self) -> Option<f64> {
        self.ceiling
    }

    #[cfg(feature = "io")]
    pub(crate) fn set_ceiling(&mut self, ceiling: f64) {
        self.ceiling = Some(ceiling);
    }

    pub(super) fn without_ceiling(&self) -> Option<Self> {
        self.ceiling.map(|_| Self {
            ceiling: None,
            ..self.clone()
        })
    }

    pub(super) fn sense(&self) -> Sense {
        self.sense
    }

    /// Changes only the objective's sign: the sum of the potentials is still minimised.
    pub(crate) fn set_sense(&mut self, sense: Sense) {
        self.sense = sense;
    }

    /// Each observed variable with its label.
    pub(crate) fn evidence(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.observed.iter().enumerate())
            .filter_map(|(variable, label)| Some((variable, (*label)?)))
    }

    /// The labels, and the entries of all factors as tables.
    pub(crate) fn entry_count(&self) -> u64 {
        let tuples = |factor: Factor<'_>| {
            (factor.scope.iter()).fold(1, |count: u64, &at| {
                count.saturating_mul(self.label_counts[at] as u64)
            })
        };
        let labels = self.label_counts.iter().map(|&count| count as u64);
        labels
            .chain(self.factors().map(tuples))
            .fold(0, u64::saturating_add)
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

    pub(crate) fn factors(&self) -> impl Iterator<Item = Factor<'_>> + Clone {
        let starts = [0]
            .into_iter()
            .chain(self.factors.iter().map(|factor| factor.1));
        (self.factors.iter().zip(starts)).map(|((potential, end), start)| Factor {
            scope: &self.scopes[start..*end],
            potential,
        })
    }
}
