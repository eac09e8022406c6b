//! Labelling problems: programs that choose one label for each group, however their rows express that.
//!
//! Markov random fields, matchings and quadratic assignments are such programs. Their other columns
//! are products of labels, so the cost is a polynomial in the labels alone. Invariant: the structure
//! is only a guess. A labelling counts once propagation has completed it to a solution.

mod annealing;
mod polynomial;
mod population;
mod recognition;
mod relabeller;
mod state;
mod swaps;
mod tabu;
#[cfg(test)]
mod tests;

use std::ops::Range;

use polynomial::Polynomial;
pub(crate) use recognition::recognise;
pub(crate) use relabeller::{LiteralEstimate, Relabeller};
pub(crate) use swaps::improve_permutation;

use crate::program::{Literal, OriginalLiteral, Program};
use crate::propagation::Propagator;
use crate::run::Stop;

pub(crate) struct Labelling {
    labels: Vec<Label>,
    /// Each group's labels.
    groups: Vec<Range<u32>>,
    /// For each resource, whether some label must take it. No two labels may take the same resource.
    resources: Vec<bool>,
    cost: Polynomial,
}

#[derive(Clone, Copy)]
struct Label {
    /// The literal that chooses the label. A group's label "none" has no literal.
    literal: Option<OriginalLiteral>,
    group: u32,
    resource: Option<u32>,
}

/// A log-uniform draw from this interval.
fn log_uniform((least, most): (f64, f64), random: &mut fastrand::Rng) -> f64 {
    least * (most / least).powf(random.f64())
}

impl Labelling {
    /// Whether labels compete for resources. The relaxation of such a problem is weak.
    pub(crate) fn is_assignment(&self) -> bool {
        !self.resources.is_empty()
    }

    /// Each group's label in a solution. `program` must have the original columns of the program that
    /// was recognised.
    fn read(&self, program: &Program, values: &[bool]) -> Vec<u32> {
        let is_chosen = |&label: &u32| {
            (self.labels[label as usize].literal)
                .is_some_and(|literal| program.postsolve.substitute(literal).holds(values))
        };
        let chosen = |labels: &Range<u32>| labels.clone().find(is_chosen).unwrap_or(labels.end - 1);
        self.groups.iter().map(chosen).collect()
    }

    /// The solution with these labels, and the cheaper value wherever that leaves a choice.
    fn complete(
        &self,
        chosen: &[u32],
        program: &Program,
        propagator: &mut Propagator<'_>,
    ) -> Result<Option<Vec<bool>>, Stop> {
        let literals = (0..).zip(&self.labels).filter_map(|(index, label)| {
            program
                .postsolve
                .substitute(label.literal?.signed(chosen[label.group as usize] == index))
                .literal()
        });
        let mut holds = propagator.assume(literals)?;
        for (column, &cost) in program.columns().zip(&program.costs) {
            if holds && propagator.domain().values()[column].is_none() {
                holds = propagator.prefer(Literal::new(column, cost < 0.0))?;
            }
        }
        let values = holds.then(|| propagator.domain().point());
        propagator.undo(0);
        Ok(values)
    }
}
