//! What the root, the search and the heuristics ask of a relaxation.
//!
//! Invariant: every bound that a relaxation gives is safe, that is, it holds in exact arithmetic
//! whatever the duals are. Primal values and reduced costs are estimates, and only guide.

mod evaluation;
pub(crate) mod lagrangean;

use std::sync::Arc;

use fastrand::Rng;

pub(crate) use evaluation::Evaluation;
pub(crate) use lagrangean::{Duals, MinMarginals, NodeOptions, NodeTemplate};

use lagrangean::Decomposition;

use crate::program::Program;
use crate::run::{Limits, Status, Stop, Work};

pub(crate) trait Relaxation: Send {
    fn program(&self) -> &Arc<Program>;

    /// The bound under the present fixings, and the bound for each value of each column.
    fn evaluate(&self, limits: Limits<'_>) -> Result<Evaluation, Stop>;

    /// Each column's value in a fractional point that nearly satisfies the rows.
    fn primal_estimate(&self) -> Result<Vec<f32>, Stop>;

    /// The duals, from which any relaxation of this program or of a restriction of it can start.
    fn duals(&self, limits: Limits<'_>) -> Result<Duals, Stop>;
}

/// A relaxation that is solved to the run's tolerance, and reports its bounds to the run.
pub(crate) trait RootRelaxation: Relaxation {
    /// Iterates until it ends with a status, or `pause` says to return `None`.
    fn improve(&mut self, pause: &(dyn Fn() -> bool + Sync)) -> Result<Option<Status>, Stop>;

    /// As [`Self::improve`], but a device does not wait for the certificate of its last duals. That bound reaches the run by
    /// the end of the next call, or of [`Self::settle`].
    fn improve_ahead(&mut self, pause: &(dyn Fn() -> bool + Sync)) -> Result<Option<Status>, Stop>;

    /// Waits for the certificates that are pending, and gives their bounds to the run.
    fn settle(&mut self) -> Result<(), Stop>;

    /// The present state, if it is on a device, which need not wait while the copy is evaluated.
    fn copy_from_device(&self) -> Result<Option<Box<dyn Relaxation>>, Stop>;

    /// Iterates to its end.
    fn solve(&mut self) -> Result<Status, Stop> {
        loop {
            if let Some(status) = self.improve(&|| false)? {
                return Ok(status);
            }
        }
    }

    /// Warm-starts the slower method that is to follow this one. Returns false if there is none.
    fn next_stage(&mut self) -> Result<bool, Stop>;

    /// What an iteration costs.
    fn iteration_work(&self) -> Work;

    /// About how many of its iterations cost as much as one with a multiplier per nonzero.
    fn iteration_scale(&self) -> u64;

    fn thread_count(&self) -> usize;

    /// Writes the run's checkpoint, if it has one. No limit cuts that short.
    fn save_checkpoint(&mut self) -> Result<(), Stop>;

    fn decomposition(&self) -> &Decomposition;

    /// The temperature at which the soft min-marginals mean the most.
    fn temperature(&self) -> f32;

    fn min_marginals(&self, temperature: f32) -> Result<Vec<MinMarginals>, Stop>;

    /// The unit of cost of temperatures, min-marginals and perturbations.
    fn unit(&self) -> f64;

    /// A copy whose costs may be changed.
    fn perturbed(&self) -> Result<Box<dyn PerturbedRelaxation + '_>, Stop>;
}

/// A relaxation that is reoptimised briefly at each node of a search.
pub(crate) trait NodeRelaxation: Relaxation {
    /// Fixes the columns that have a value, and frees the others.
    fn set_domain(&mut self, values: &[Option<bool>]) -> Result<(), Stop>;

    /// Takes duals of the same program. [`NodeRelaxation::set_domain`] must follow.
    fn warm_start(&mut self, duals: &Duals) -> Result<(), Stop>;

    /// Raises the bound towards the cutoff, with `effort` times the usual work. Returns the work done.
    fn improve(&mut self, cutoff: f64, effort: u32) -> Result<Work, Stop>;
}

/// A relaxation with perturbed costs. No bound ever comes from it.
pub(crate) trait PerturbedRelaxation {
    /// The rounded point, if it is a solution.
    fn solution(&self) -> Result<Option<Vec<bool>>, Stop>;

    /// Moves each column's cost by up to `step` per row towards its rounded value, and reoptimises.
    fn perturb(&mut self, step: f32, random: &mut Rng, limits: Limits<'_>) -> Result<(), Stop>;
}
