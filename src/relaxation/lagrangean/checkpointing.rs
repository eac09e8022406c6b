//! Saves a dual method to the run's checkpoint, and resumes it from one.
//!
//! Row duals are saved as the multipliers that they stand for, so every reader takes every engine's file.

use std::sync::Arc;

use super::engines::Engine;
use super::index_map::{DualVector, ImportOptions};
use super::methods::DualMethod;
use super::{DualIndexMap, DualSpace};
use crate::checkpoint::{Checkpoint, Checkpointer, Notes, RootState, StoredArrays};
use crate::run::{Incumbent, Limits, Stop};

/// The note that has the iterations of all runs so far.
const ITERATIONS: &str = "iterations";

/// The note that says that the multipliers, and the schedule's notes, are the price engine's.
const ROW_DUALS: &str = "row_duals";

/// The share of a bound by which two engines' certificates of the same multipliers may differ.
const ROUNDING: f64 = 1e-10;

/// The space of the duals that a checkpoint was made from.
pub(crate) fn saved_space(checkpoint: &Checkpoint) -> DualSpace {
    match checkpoint.header.root.schedule.get(ROW_DUALS) {
        [] => DualSpace::PerNonzero,
        _ => DualSpace::PerRow,
    }
}

pub(super) struct Checkpointing<'a> {
    checkpointer: Arc<Checkpointer<'a>>,
    /// Also holds the multipliers of the best bound, if the run writes a checkpoint.
    index_map: DualIndexMap,
    saved_at: Option<u64>,
}

impl<'a> Checkpointing<'a> {
    pub(super) fn new(checkpointer: &Arc<Checkpointer<'a>>, index_map: DualIndexMap) -> Self {
        Self {
            checkpointer: Arc::clone(checkpointer),
            index_map,
            saved_at: None,
        }
    }

    pub(super) fn is_due(&self) -> bool {
        self.checkpointer.is_root_due()
    }

    /// Whether a file is to be written that lacks the duals after so many iterations, or their safe bound.
    pub(super) fn lacks(&self, iterations: u64) -> bool {
        self.checkpointer.writes() && self.saved_at != Some(iterations)
    }

    pub(super) fn keep_best(&mut self, engine: &mut dyn Engine) -> Result<(), Stop> {
        match self.checkpointer.writes() {
            true => engine.keep_best(&mut self.index_map),
            false => Ok(()),
        }
    }

    /// As [`Self::keep_best`], for multipliers that the engine had earlier.
    pub(super) fn set_best(&mut self, multipliers: DualVector) {
        self.index_map.best = multipliers;
    }

    /// Whether this bound is below the checkpoint's. A run can start below it: smaller BDDs make less of
    /// the same multipliers, and those of auxiliary variables are not saved.
    fn is_behind(&self, bound: f64, engine: &dyn Engine) -> bool {
        let size = bound.abs().max(engine.context().stats.offset.abs());
        (self.checkpointer.last())
            .is_some_and(|last| last.header.root.bound - bound > ROUNDING * size)
    }

    /// Takes the safe bound of the present duals if it is known, and the best so far.
    pub(super) fn save(
        &mut self,
        method: &(impl DualMethod + ?Sized),
        (bound, best_bound): (Option<f64>, f64),
        iterations: u64,
        incumbent: &Incumbent<'_>,
    ) -> Result<(), Stop> {
        let engine = method.engine();
        self.saved_at = bound.map(|_| iterations);
        if self.is_behind(best_bound, engine) {
            self.checkpointer.keep_root();
            return Ok(());
        }
        let mut notes = Notes::default();
        notes.add(ITERATIONS, [iterations as f64]);
        if let Some(schedule) = method.schedule() {
            schedule.save(&mut notes);
        }
        if engine.space() == DualSpace::PerRow {
            notes.add(ROW_DUALS, [1.0]);
        }
        let arrays = StoredArrays {
            has_velocity: method.schedule().is_some(),
            has_best: bound.is_none_or(|bound| bound < best_bound),
        };
        let root = RootState {
            unit: engine.context().unit(),
            bound: best_bound,
            arrays,
            schedule: notes,
        };
        (self.checkpointer).save_root(root, incumbent, |sink| {
            engine.export(&self.index_map, arrays, sink)
        })
    }

    /// Gives the method the checkpoint's duals and schedule, if there is one to resume. Returns their best
    /// bound, and the iterations that led to them.
    pub(super) fn resume(
        &mut self,
        method: &mut (impl DualMethod + ?Sized),
    ) -> Result<(f64, u64), Stop> {
        let mut best_bound = f64::NEG_INFINITY;
        let Some(checkpoint) = self.checkpointer.last() else {
            return Ok((best_bound, 0));
        };
        let root = &checkpoint.header.root;
        let factor = root.unit / method.engine().context().unit();
        // The momentum and the statistics of one smoothed dual mean nothing in the other.
        let is_same_space = saved_space(&checkpoint) == method.engine().space();
        for takes_best in root
            .arrays
            .has_best
            .then_some(true)
            .into_iter()
            .chain([false])
        {
            let options = ImportOptions {
                arrays: root.arrays,
                factor: factor as f32,
                takes_best,
                takes_velocity: !takes_best && is_same_space && method.schedule().is_some(),
            };
            let engine = method.engine_mut();
            engine.import(&self.index_map, options, &|read| {
                let blocks = checkpoint.each_block(|block| Ok(read(block)?));
                Ok(blocks.map_err(|cause| self.checkpointer.refuse(cause))?)
            })?;
            let bound = engine.certify(Limits::none())?;
            if bound > best_bound {
                best_bound = bound;
                self.keep_best(engine)?;
            }
        }
        method.reload()?;
        // Duals that have far to go would creep at the saved temperature.
        if is_same_space
            && !self.is_behind(best_bound, method.engine())
            && let Some(schedule) = method.schedule_mut()
        {
            schedule.restore(&root.schedule, factor);
        }
        let iterations = root.schedule.get(ITERATIONS).first();
        Ok((
            best_bound,
            iterations.map_or(0, |&iterations| iterations as u64),
        ))
    }
}
