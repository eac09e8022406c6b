//! What the families' formulations share.

use super::ProblemError;
use crate::model::memory::Budget;
use crate::model::{Model, ModelError, Solution, Variable};

/// Checks the run's limits. It takes the number of steps, of some nanoseconds each, since its last call. An
/// error ends the building.
pub(crate) type Poll<'a> = &'a mut dyn FnMut(usize) -> Result<(), ProblemError>;

/// The steps that a variable with its name, or a term of a row, counts for.
pub(super) const ITEM_STEPS: usize = 8;

pub(super) trait Formulation {
    /// An upper bound on the nonzeros that [`Formulation::build`] makes, computed much faster.
    fn nonzeros(&self) -> u64;

    fn build(&self, poll: Poll<'_>) -> Result<Model, ProblemError>;

    fn formulate(&self, budget: Budget, poll: Poll<'_>) -> Result<Model, ProblemError> {
        budget.require_nonzeros(self.nonzeros())?;
        self.build(poll)
    }
}

/// Makes names such as `x_3_14` without allocating.
#[derive(Default)]
pub(super) struct Namer {
    name: String,
    digits: itoa::Buffer,
}

impl Namer {
    pub(super) fn name(&mut self, stem: &str, indices: impl IntoIterator<Item = usize>) -> &str {
        self.name.clear();
        self.name.push_str(stem);
        for index in indices {
            self.name.push('_');
            self.name.push_str(self.digits.format(index));
        }
        &self.name
    }

    pub(super) fn add_binary(
        &mut self,
        model: &mut Model,
        stem: &str,
        indices: impl IntoIterator<Item = usize>,
        cost: f64,
    ) -> Result<Variable, ModelError> {
        model.add_binary(self.name(stem, indices), cost)
    }
}

/// Decodes one-hot blocks of these lengths, from the first variable on: the position of the 1 in each.
pub(super) fn choices(
    solution: &Solution,
    lengths: impl Iterator<Item = usize>,
) -> Option<Vec<usize>> {
    let mut rest = solution.values();
    let choose = |length| {
        let run = rest.split_off(..length)?;
        run.iter().position(|&value| value == 1.0)
    };
    lengths.map(choose).collect()
}

/// Terms with the coefficient 1.
pub(super) fn ones(
    variables: impl IntoIterator<Item = Variable>,
) -> impl Iterator<Item = (Variable, f64)> {
    variables.into_iter().map(|variable| (variable, 1.0))
}
