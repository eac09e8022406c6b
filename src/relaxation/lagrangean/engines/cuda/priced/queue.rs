//! The queue of the price engine's steps on the device, and the rebuilds of its working set between them.
//!
//! The host queues steps without waiting for them. When a row dual leaves its window, the device skips all further steps.
//! The host learns of that when it next waits, selects anew and repeats them. Invariant: once settled, the duals are
//! those that a selection at the right moment would have given.

use minmarg_kernels::cuda::{RowDuals, SiftLimits};
use minmarg_kernels::{Annealing, IterationStats};

use crate::relaxation::lagrangean::engines::price::price_step;
use crate::relaxation::lagrangean::engines::price::sifting::{ENTRY_LIMIT, Sifting, WINDOW_MARGIN};
use crate::run::Stop;

pub(super) struct StepQueue {
    duals: RowDuals,
    /// The steps on a working set since the host last waited.
    unconfirmed: Vec<Annealing>,
    sifting: Sifting,
    measurements: u32,
    is_step_limited: bool,
}

impl StepQueue {
    pub(super) fn new(duals: RowDuals) -> Self {
        Self {
            duals,
            unconfirmed: Vec::new(),
            sifting: Sifting::START,
            measurements: 0,
            is_step_limited: true,
        }
    }

    pub(super) fn fork(&mut self) -> Result<Self, Stop> {
        let mut fork = Self {
            duals: self.settled()?.fork()?,
            unconfirmed: Vec::new(),
            ..*self
        };
        fork.sifting.until_rebuild = 0;
        Ok(fork)
    }

    pub(super) fn is_step_limited(&self) -> bool {
        self.is_step_limited
    }

    /// The duals after all steps so far.
    pub(super) fn settled(&mut self) -> Result<&RowDuals, Stop> {
        while !self.unconfirmed.is_empty() {
            for step in self.skipped()? {
                self.anneal(step, false)?;
            }
        }
        Ok(&self.duals)
    }

    /// For a jump of the duals or costs, which expires the working set and the step-limit statistics.
    pub(super) fn before_jump(&mut self) -> Result<&mut RowDuals, Stop> {
        self.settled()?;
        (
            self.sifting.until_rebuild,
            self.measurements,
            self.is_step_limited,
        ) = (0, 0, true);
        Ok(&mut self.duals)
    }

    pub(super) fn anneal(
        &mut self,
        step: Annealing,
        measure: bool,
    ) -> Result<IterationStats, Stop> {
        let own = price_step(step, measure);
        self.measurements += u32::from(measure);
        loop {
            if self.sifting.until_rebuild == 0 {
                self.settled()?;
            }
            // Settling may have selected anew.
            if self.sifting.until_rebuild == 0 {
                self.rebuild_working_set(step.temperature)?;
            }
            self.sifting.until_rebuild -= 1;
            if self.duals.has_working_set() {
                self.unconfirmed.push(step);
            }
            let Some(found) = self.duals.step(step.temperature, own, self.measurements)? else {
                return Ok(IterationStats::default());
            };
            let mut skipped = self.skipped()?;
            if skipped.pop().is_none() {
                self.is_step_limited = found.is_step_limited;
                return Ok(found.stats);
            }
            for earlier in skipped {
                self.anneal(earlier, false)?;
            }
        }
    }

    /// Confirms the steps that the device has taken, and returns the others.
    fn skipped(&mut self) -> Result<Vec<Annealing>, Stop> {
        let mut steps = std::mem::take(&mut self.unconfirmed);
        if steps.is_empty() {
            return Ok(steps);
        }
        let Some(count) = self.duals.skipped_steps()? else {
            return Ok(Vec::new());
        };
        self.sifting.until_rebuild = 0;
        // Even a faulty device gets past the first step.
        Ok(steps.split_off(steps.len().saturating_sub(count).max(1)))
    }

    fn rebuild_working_set(&mut self, temperature: f32) -> Result<(), Stop> {
        if self.sifting.takes_recentring(temperature) {
            self.duals.recentre()?;
        }
        let share = self.duals.sift(SiftLimits {
            horizon: self.sifting.horizon as f32,
            leeway: WINDOW_MARGIN * temperature,
            limit: ENTRY_LIMIT * temperature,
        })?;
        if self.sifting.accepts(share) {
            self.duals.use_selection()?;
        }
        log::trace!("selected {share:.3} of the nonzeros");
        Ok(())
    }
}
