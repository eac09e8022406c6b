//! The engines, which hold the duals in a layout for their device and perform passes over them.
//!
//! Step parameters and stopping rules belong to the methods. Every engine implements [`Engine`];
//! the other traits are capabilities that some methods need. All values are in units of
//! [`EngineContext::unit`].

pub(super) mod cluster;
#[cfg(test)]
mod conformance;
pub(super) mod cpu;
#[cfg(all(feature = "cuda", not(target_family = "wasm")))]
pub(super) mod cuda;
mod device;
mod lines;
mod min_marginals;
pub(super) mod price;

use fastrand::Rng;
use minmarg_kernels::{Annealing, Direction, FROZEN, IterationStats};

pub(crate) use cpu::LayoutCache;
pub(crate) use device::OpenDevice;
pub(crate) use min_marginals::MinMarginals;

use super::duals::DualValues;
use super::index_map::{DualVector, ImportOptions, Reader};
use super::{Certificate, DualIndexMap, DualSpace, EngineContext};
use crate::bytes::Truncated;
use crate::checkpoint::StoredArrays;
use crate::relaxation::{Duals, Evaluation};
use crate::run::{Limits, Stop, Work};

/// Calls its argument on each block of a checkpoint.
pub(super) type BlockSource<'a> =
    &'a dyn Fn(&mut dyn FnMut(&[u8]) -> Result<(), Truncated>) -> Result<(), Stop>;

/// Duals on the host as the device had them, which become [`Engine::multipliers`] on any thread.
pub(crate) type DualCopy =
    Box<dyn FnOnce(&EngineContext<'_>, Limits<'_>) -> Result<DualVector, Stop> + Send>;

pub(crate) trait Engine: Send {
    fn context(&self) -> &EngineContext<'_>;

    fn space(&self) -> DualSpace {
        DualSpace::PerNonzero
    }

    /// The deterministic work of one iteration. The default approximates the CPU engine's.
    fn work(&self) -> Work {
        300 + 3 * self.context().decomposition.effort() as Work
    }

    fn on_device(&self) -> Option<&dyn OnDevice> {
        None
    }

    /// One step with Nesterov momentum on the smoothed Lagrangean dual. With `measure`, returns the
    /// statistics of the point that the step starts from.
    fn anneal(&mut self, step: Annealing, measure: bool) -> Result<IterationStats, Stop>;

    /// Whether a dual has moved at the step length's limit for most of the run, so that the gains so far
    /// say nothing of the distance to the optimum.
    fn is_step_limited(&self) -> bool {
        false
    }

    /// Projects onto `Σ_r λ_rj = c_j`, from which rounding errors let the multipliers drift.
    fn project(&mut self) -> Result<(), Stop>;

    /// The soft min-marginal differences of each of the program's columns.
    fn min_marginals(&self, temperature: f32) -> Result<Vec<MinMarginals>, Stop>;

    /// The primal point of the smoothed dual.
    fn primal(&self, temperature: f32) -> Result<Vec<f32>, Stop> {
        let all = self.min_marginals(temperature)?.into_iter();
        Ok(all
            .map(|marginals| marginals.fraction(temperature))
            .collect())
    }

    /// The primal point rounded, unless the rows are on several ranks.
    fn rounded_point(&self, temperature: f32) -> Result<Option<Vec<bool>>, Stop> {
        Ok(Some(rounded(&self.min_marginals(temperature)?)))
    }

    /// The value of each fixed column. Columns beyond the end are free.
    fn fixed_values(&self) -> &[Option<bool>] {
        &[]
    }

    /// The multipliers of this process's rows, without momentum, in the order of the subproblems'
    /// nonzeros. This works even after a pass was cut short.
    fn multipliers(&self, limits: Limits<'_>) -> Result<DualVector, Stop>;

    /// The velocities: what momentum adds to [`Engine::multipliers`].
    fn velocities(&self) -> Result<DualVector, Stop>;

    /// Replaces the multipliers and the velocities, of which an empty vector stands for zeros.
    fn load(&mut self, multipliers: &[f32], velocities: &[f32]) -> Result<(), Stop>;

    /// The safe bound of the multipliers.
    fn certify(&self, limits: Limits<'_>) -> Result<f64, Stop> {
        Certificate::new(self.context(), self.multipliers(limits)?, limits)?
            .bound(self.fixed_values(), limits)
    }

    /// Stores the multipliers as those of the best bound. Each rank of a cluster uses its own map.
    fn keep_best(&mut self, index_map: &mut DualIndexMap) -> Result<(), Stop> {
        // Free the old vector first, so that the two are never in memory together.
        index_map.best = Vec::new();
        self.multipliers(Limits::none())
            .map(|best| index_map.best = best)
    }

    /// Gives `sink` all multipliers as the blocks of a checkpoint.
    fn export(
        &self,
        index_map: &DualIndexMap,
        arrays: StoredArrays,
        sink: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Stop> {
        export_rows(self, index_map, arrays, |block| {
            sink(block);
            Ok(())
        })
    }

    /// Loads the blocks of a checkpoint.
    fn import(
        &mut self,
        index_map: &DualIndexMap,
        options: ImportOptions,
        source: BlockSource<'_>,
    ) -> Result<(), Stop> {
        let mut reader = Reader::new(index_map, &self.context().decomposition, options);
        source(&mut |block| reader.read(block))?;
        let [multipliers, velocities] = reader.finish();
        self.load(&multipliers, &velocities)
    }
}

/// An engine that has all rows in this process.
pub(crate) trait LocalEngine: Engine {
    /// An engine with the same layout, and a copy of the costs and duals.
    fn fork(&self) -> Result<Self, Stop>
    where
        Self: Sized;

    fn duals(&self, temperature: f64, limits: Limits<'_>) -> Result<Duals, Stop> {
        let values = DualValues::PerNonzero(self.multipliers(limits)?);
        Ok(self.context().duals(values, temperature))
    }

    /// Loads duals of the same rows, and resets the momentum.
    fn set_duals(&mut self, duals: &Duals) -> Result<(), Stop> {
        self.load(&duals.multipliers(self.context().unit()), &[])
    }

    fn evaluate(&self, limits: Limits<'_>) -> Result<Evaluation, Stop> {
        Certificate::new(self.context(), self.multipliers(limits)?, limits)?
            .evaluate(self.fixed_values(), limits)
    }

    /// The point that the plain min-marginals round to, or `None` if the engine finds it
    /// infeasible.
    fn candidate(&self) -> Result<Option<Vec<bool>>, Stop> {
        self.rounded_point(FROZEN)
    }

    /// Moves each column's cost by up to `step` per row, towards its rounded value.
    fn perturb(&mut self, step: f32, random: &mut Rng) -> Result<(), Stop>;
}

/// An engine that iterates without the CPU, and has no fixed columns.
pub(crate) trait OnDevice {
    /// Transfers the duals. Reordering them is left to the thread that calls the copy.
    fn copy(&self) -> Result<DualCopy, Stop>;
}

/// An engine that can anneal with fixed columns.
pub(crate) trait Fixing: LocalEngine {
    /// Fixes the columns that have a value, frees the others, and drops the momentum.
    fn set_domain(&mut self, values: &[Option<bool>]) -> Result<(), Stop>;
}

/// An engine that can average min-marginals as FastDOG does.
pub(crate) trait DeferredAveraging: Engine {
    fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop>;

    /// An estimate of the bound (not safe), if the engine has one much cheaper than a
    /// certificate.
    fn estimate(&self) -> Result<Option<f64>, Stop> {
        Ok(None)
    }
}

fn rounded(min_marginals: &[MinMarginals]) -> Vec<bool> {
    min_marginals
        .iter()
        .map(|marginals| marginals.mean < 0.0)
        .collect()
}

/// The blocks of this process's rows.
fn export_rows(
    engine: &(impl Engine + ?Sized),
    index_map: &DualIndexMap,
    arrays: StoredArrays,
    mut sink: impl FnMut(&[u8]) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let velocities = arrays
        .has_velocity
        .then(|| engine.velocities())
        .transpose()?;
    let vectors = [
        &engine.multipliers(Limits::none())?[..],
        &velocities.unwrap_or_default(),
    ];
    (index_map.blocks(&engine.context().decomposition, arrays, vectors))
        .try_for_each(|block| sink(&block))
}
