//! Runs a dual method within the run's limits, and reports its safe bounds to the run.
//!
//! Invariant: a bound whose moment the clock chose is only *provisional*, so a run without a time limit repeats. The best
//! bound in a checkpoint is always that of the multipliers stored with it.

mod background;
mod certifier;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use super::DualIndexMap;
use super::checkpointing::Checkpointing;
use super::methods::{DualMethod, Verdict};
use crate::checkpoint::Checkpointer;
use crate::clock::Instant;
use crate::relaxation::MinMarginals;
use crate::run::{Limit, Limits, Run, SolveError, Status, Stop};
use background::Background;

/// How long the last certification may take, once a limit has ended the run.
const GRACE: Duration = Duration::from_millis(400);

/// Bounds that only serve progress reports come at most this often, and with this many times their cost
/// between them: usually, and for dense progress.
const PROVISIONAL_INTERVAL: Duration = Duration::from_millis(200);
const PROVISIONAL_SPACING: u32 = 20;
const DENSE_SPACING: u32 = 4;

/// Why [`Driver::advance`] has returned. On a device, [`Driver::settle`] must follow before the run ends.
pub(super) enum Advance {
    Finished(Status),
    Paused,
    /// It has reached the iteration at which the method may be switched. No bound is computed.
    AtReview,
}

pub(crate) struct Driver<'a, M: ?Sized> {
    pub(super) method: Box<M>,
    pub(super) run: Run<'a>,
    checkpointing: Option<Checkpointing<'a>>,
    /// The iterations of the runs that this one resumes.
    earlier_iterations: u64,
    /// The bound of the multipliers that a checkpoint keeps as the best.
    best_bound: f64,
    next_provisional: Instant,
    /// The time of the last provisional certificate, or of a device's last one.
    certifying: Duration,
    /// For an engine on a device.
    background: Option<Background>,
    /// The greatest estimate at a peak whose safe bound may still be pending.
    peak_estimate: f64,
}

impl<'a, M: DualMethod + ?Sized> Driver<'a, M> {
    /// Starts from the engine's duals, or from the checkpoint that the run resumes. `index_map` is called
    /// only if there is a checkpointer.
    pub(crate) fn new(
        method: Box<M>,
        checkpointer: Option<&Arc<Checkpointer<'a>>>,
        index_map: impl FnOnce() -> DualIndexMap,
        run: &Run<'a>,
    ) -> Result<Self, Stop> {
        let writes = checkpointer.is_some_and(|checkpointer| checkpointer.writes());
        let mut driver = Self {
            background: (method.engine().on_device()).map(|_| Background::new(writes)),
            peak_estimate: f64::NEG_INFINITY,
            method,
            run: run.clone(),
            checkpointing: checkpointer
                .map(|checkpointer| Checkpointing::new(checkpointer, index_map())),
            earlier_iterations: 0,
            best_bound: f64::NEG_INFINITY,
            next_provisional: Instant::now() + run.interval(PROVISIONAL_INTERVAL),
            certifying: Duration::ZERO,
        };
        if let Some(checkpointing) = &mut driver.checkpointing {
            (driver.best_bound, driver.earlier_iterations) =
                checkpointing.resume(&mut *driver.method)?;
            driver.report(driver.best_bound)?;
        }
        Ok(driver)
    }

    fn total_iterations(&self) -> u64 {
        self.earlier_iterations
            .saturating_add(self.run.iterations())
    }

    pub(crate) fn temperature(&self) -> f32 {
        self.method.temperature()
    }

    pub(crate) fn min_marginals(&self, temperature: f32) -> Result<Vec<MinMarginals>, Stop> {
        self.method.engine().min_marginals(temperature)
    }

    /// Iterates until it ends, `pause` says so, or the total of iterations reaches `review`.
    pub(super) fn advance(
        &mut self,
        pause: &dyn Fn() -> bool,
        review: Option<u64>,
    ) -> Result<Advance, Stop> {
        let mut result = self.iterate(pause, review);
        if let Err(Stop::Limit(Limit::Time | Limit::Interrupt | Limit::Memory)) = result {
            match self.safe_bound(Limits::grace(GRACE)) {
                Ok(bound) => self.run.raise_provisional_bound(bound),
                Err(failure @ Stop::Failed(_)) => result = Err(failure),
                Err(Stop::Limit(_)) => {}
            }
        }
        if let (Some(background), Err(stop)) = (&mut self.background, &result) {
            // The ending stands, whatever these bounds add to the run's.
            let (context, run) = (self.method.engine().context(), &self.run);
            match stop {
                Stop::Failed(SolveError::Device(_)) => _ = background.rescue(context, run),
                _ if !run.is_closed() => _ = background.collect(context, run),
                _ => {}
            }
            background.cancel();
        }
        result
    }

    /// Waits for a device's certificates but the last `left`, and gives their bounds to the run.
    pub(super) fn settle(&mut self, left: usize) -> Result<(), Stop> {
        let Some(background) = &mut self.background else {
            return Ok(());
        };
        log::trace!("waiting for all certificates but {left}");
        let (context, run) = (self.method.engine().context(), &self.run);
        let result = background.settle(left, context, run, run.limits);
        if let Err(Stop::Limit(Limit::Time | Limit::Interrupt | Limit::Memory)) = result {
            _ = background.settle(0, context, run, Limits::grace(GRACE));
        }
        result.inspect_err(|_| background.cancel())
    }

    fn iterate(&mut self, pause: &dyn Fn() -> bool, review: Option<u64>) -> Result<Advance, Stop> {
        let run = &self.run.clone();
        loop {
            if (run.settings.iteration_limit).is_some_and(|limit| run.iterations() >= limit) {
                return self
                    .certify()
                    .map(|()| Advance::Finished(Status::IterationLimit));
            }
            run.tick()?;
            self.stop_ahead_of_time_limit()?;
            if pause() {
                return self.certify().map(|()| Advance::Paused);
            }
            self.save_checkpoint_if_due()?;
            if review.is_some_and(|review| self.total_iterations() >= review) {
                return Ok(Advance::AtReview);
            }
            let verdict = self.step()?;
            if let Some(status) = self.apply(verdict)? {
                return Ok(Advance::Finished(status));
            }
        }
    }

    /// A certificate that is too slow for [`GRACE`] must begin before the limit.
    fn stop_ahead_of_time_limit(&mut self) -> Result<(), Stop> {
        if self.certifying <= GRACE / 2
            || time_left(&self.run, self.certifying) != Some(Duration::ZERO)
        {
            return Ok(());
        }
        let bound = self.safe_bound(self.run.limits.extended(2 * self.certifying))?;
        self.run.raise_provisional_bound(bound);
        Err(Stop::Limit(Limit::Time))
    }

    fn step(&mut self) -> Result<Verdict, Stop> {
        let run = &self.run;
        let verdict = self
            .method
            .iterate(remaining_iterations(run, self.certifying), run.limits)?;
        run.add_iterations(1);
        if let Some(background) = &mut self.background {
            background.poll(self.method.engine(), run)?;
            self.certifying = background.time;
        }
        Ok(verdict)
    }

    /// Computes the certificate that the verdict calls for. Returns a status if the method has ended.
    fn apply(&mut self, verdict: Verdict) -> Result<Option<Status>, Stop> {
        match verdict {
            Verdict::Finished(status) => self.certify().map(|()| Some(status)),
            Verdict::SafeBound(bound, ending) => {
                self.record(bound)?;
                self.report(bound).map(|()| ending)
            }
            Verdict::Peak(estimate) => {
                self.certify()?;
                Ok(self.ends_at_peak(estimate)?.then_some(Status::Converged))
            }
            Verdict::Estimate(bound)
                if self.may_close_gap(bound)
                    && (self.background.as_mut())
                        .is_none_or(|background| background.takes_closing_copy(&self.run)) =>
            {
                self.certify().map(|()| None)
            }
            _ if self.is_provisional_due() => self.certify_provisionally().map(|()| None),
            _ => Ok(None),
        }
    }

    fn may_close_gap(&self, estimate: f64) -> bool {
        let upper_bound = self.method.engine().context().stats.trivial_upper_bound;
        estimate > upper_bound.min(self.run.cutoff()) || self.run.is_within_gap(estimate)
    }

    fn is_provisional_due(&self) -> bool {
        self.run.is_watched()
            && Instant::now() >= self.next_provisional
            && (self.background.as_ref()).is_none_or(|background| background.pending() == 0)
    }

    /// Whether a rounded solution is within the tolerance of the safe bound. A device waits for its certificates only if
    /// the estimate says so, since the run is then about to end.
    fn ends_at_peak(&mut self, estimate: f64) -> Result<bool, Stop> {
        if self.background.is_some() {
            self.peak_estimate = self.peak_estimate.max(estimate);
            if !self.is_tight(self.run.bound().max(self.peak_estimate))? {
                return Ok(false);
            }
            self.peak_estimate = f64::NEG_INFINITY;
            self.settle(0)?;
        }
        self.is_tight(self.run.bound())
    }

    /// Whether the rounded point is a solution that shows the bound to be within the tolerance.
    fn is_tight(&self, bound: f64) -> Result<bool, Stop> {
        let engine = self.method.engine();
        let Some(values) = engine.rounded_point(self.temperature())? else {
            return Ok(false);
        };
        let (program, magnitude) = (
            &engine.context().decomposition.program,
            engine.context().magnitude(bound),
        );
        let agrees = |(fixed, &value): (&Option<bool>, &bool)| *fixed != Some(!value);
        Ok(
            program.cost(&values) - bound <= self.run.settings.tolerance * magnitude
                && engine.fixed_values().iter().zip(&values).all(agrees)
                && program.is_solution(&values),
        )
    }

    /// Computes the certificate on this thread. It flushes the method, so the engine is up to date at every pause and end.
    fn safe_bound(&mut self, limits: Limits<'_>) -> Result<f64, Stop> {
        self.method.flush(limits)?;
        let bound = self.method.engine().certify(limits)?;
        self.record(bound).map(|()| bound)
    }

    /// Takes the safe bound of the engine's present duals.
    fn record(&mut self, bound: f64) -> Result<(), Stop> {
        if let Some(checkpointing) = self
            .checkpointing
            .as_mut()
            .filter(|_| bound > self.best_bound)
        {
            checkpointing.keep_best(self.method.engine_mut())?;
        }
        self.best_bound = self.best_bound.max(bound);
        Ok(())
    }

    /// Certifies the present duals. A device does not wait for that: see [`Self::settle`].
    pub(super) fn certify(&mut self) -> Result<(), Stop> {
        if let Some(background) = &mut self.background {
            return background.submit(self.method.engine(), Some(self.run.iterations()));
        }
        let bound = self.safe_bound(self.run.limits)?;
        self.report(bound)
    }

    fn report(&self, bound: f64) -> Result<(), Stop> {
        if bound > self.method.engine().context().stats.trivial_upper_bound {
            return Err(self.run.close_gap());
        }
        self.run.raise_bound(bound)
    }

    fn certify_provisionally(&mut self) -> Result<(), Stop> {
        let start = Instant::now();
        if let Some(background) = &mut self.background {
            background.submit(self.method.engine(), None)?;
        } else {
            let bound = self.safe_bound(self.run.limits)?;
            self.run.raise_provisional_bound(bound);
            self.certifying = start.elapsed();
        }
        let spacing = if self.run.settings.dense_progress {
            DENSE_SPACING
        } else {
            PROVISIONAL_SPACING
        };
        let interval = (self.run.interval(PROVISIONAL_INTERVAL)).max(start.elapsed() * spacing);
        self.next_provisional = Instant::now() + interval;
        Ok(())
    }

    /// A device iterates on until the safe bound of its duals has arrived. The file then has that bound or a better one, and the later duals.
    fn save_checkpoint_if_due(&mut self) -> Result<(), Stop> {
        if !(self.checkpointing.as_ref()).is_some_and(Checkpointing::is_due) {
            return Ok(());
        }
        let Some(background) = &mut self.background else {
            return self.save_checkpoint();
        };
        match background.prepare_checkpoint(self.method.engine())? {
            true => self.write_checkpoint(None),
            false => Ok(()),
        }
    }

    /// Writes the checkpoint, if the run has one and the duals have moved. No limit cuts it short.
    pub(crate) fn save_checkpoint(&mut self) -> Result<(), Stop> {
        let iterations = self.total_iterations();
        if !(self.checkpointing.as_ref())
            .is_some_and(|checkpointing| checkpointing.lacks(iterations))
        {
            return Ok(());
        }
        let bound = self.safe_bound(Limits::none())?;
        self.run.raise_provisional_bound(bound);
        self.write_checkpoint(Some(bound))
    }

    /// Takes the safe bound of the present duals, if it is known.
    fn write_checkpoint(&mut self, bound: Option<f64>) -> Result<(), Stop> {
        let iterations = self.total_iterations();
        let Some(checkpointing) = &mut self.checkpointing else {
            return Ok(());
        };
        let best = self
            .background
            .as_mut()
            .and_then(|background| background.best.take());
        if let Some((best_bound, multipliers)) = best.filter(|best| best.0 > self.best_bound) {
            self.best_bound = best_bound;
            checkpointing.set_best(multipliers);
        }
        let bounds = (bound, self.best_bound);
        checkpointing.save(&*self.method, bounds, iterations, self.run.incumbent())
    }
}

/// The time for iterations, if certifying takes this long.
fn time_left(run: &Run<'_>, certifying: Duration) -> Option<Duration> {
    Some((run.limits.time_limit()?).saturating_sub(run.limits.elapsed() + certifying))
}

/// About how many iterations the limits still allow, once three quarters of one are used up.
fn remaining_iterations(run: &Run<'_>, certifying: Duration) -> Option<u64> {
    let done = run.iterations();
    let by_count = run.settings.iteration_limit.map(|limit| limit - done);
    let by_time = time_left(run, certifying)
        .map(|left| (done as f64 * left.div_duration_f64(run.solve_time())) as u64);
    let remaining = by_count.into_iter().chain(by_time).min()?;
    (remaining < done / 3).then_some(remaining)
}
