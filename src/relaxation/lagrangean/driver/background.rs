//! The certificates that are computed while a device iterates on.
//!
//! Invariant: when a bound arrives does not change the run's result. It counts as provisional at once, and as the global
//! bound when the driver next settles. One that closes the gap ends the run as of the iteration of its copy.

use std::time::Duration;

use super::certifier::{Certifier, SafeBound};
use crate::relaxation::lagrangean::engines::{DualCopy, Engine, OnDevice};
use crate::relaxation::lagrangean::index_map::DualVector;
use crate::relaxation::lagrangean::{DualSpace, EngineContext};
use crate::run::{Limits, Run, Stop};

/// The iterations between two fallback copies, which get a certificate only if the device fails.
const ROW_DUALS_INTERVAL: u64 = 50;
const MULTIPLIERS_INTERVAL: u64 = 500;

/// After a copy that may close the gap, the next one waits for this share of the iterations so far. That limits the queue.
const CLOSING_SPACING: f64 = 0.25;

pub(super) struct Background {
    /// Until the first copy, no thread is started.
    certifier: Option<Certifier>,
    /// The best bound that is not yet the run's.
    unsettled: f64,
    keeps_best: bool,
    /// With `keeps_best`, the best bound that no checkpoint has taken, and its multipliers.
    pub(super) best: Option<(f64, DualVector)>,
    /// How many more bounds must arrive before the checkpoint that is due has its own.
    before_checkpoint: Option<usize>,
    fallback: Option<DualCopy>,
    next_closing: u64,
    /// The time of the last certificate.
    pub(super) time: Duration,
}

impl Background {
    pub(super) fn new(keeps_best: bool) -> Self {
        Self {
            certifier: None,
            unsettled: f64::NEG_INFINITY,
            keeps_best,
            best: None,
            before_checkpoint: None,
            fallback: None,
            next_closing: 0,
            time: Duration::ZERO,
        }
    }

    pub(super) fn pending(&self) -> usize {
        self.certifier.as_ref().map_or(0, Certifier::pending)
    }

    /// For a checkpoint that is due. The first call submits the engine's duals, and the first after their bound has
    /// arrived returns true.
    pub(super) fn prepare_checkpoint(&mut self, engine: &dyn Engine) -> Result<bool, Stop> {
        if self.before_checkpoint.is_none() {
            self.submit(engine, None)?;
            self.before_checkpoint = Some(self.pending());
        }
        Ok((self.before_checkpoint.take_if(|count| *count == 0)).is_some())
    }

    /// Whether a bound that may close the gap is worth a copy now. If so, the caller makes one.
    pub(super) fn takes_closing_copy(&mut self, run: &Run<'_>) -> bool {
        let (now, is_due) = (run.iterations(), run.iterations() >= self.next_closing);
        if is_due {
            self.next_closing = now + (CLOSING_SPACING * now as f64) as u64;
        }
        is_due
    }

    /// Submits the engine's present duals for a certificate. `iterations` is `None` if the clock chose the moment.
    pub(super) fn submit(
        &mut self,
        engine: &dyn Engine,
        iterations: Option<u64>,
    ) -> Result<(), Stop> {
        let copy = engine.on_device().map(OnDevice::copy).transpose()?;
        self.queue(engine.context(), copy, iterations)
    }

    fn queue(
        &mut self,
        context: &EngineContext<'_>,
        copy: Option<DualCopy>,
        iterations: Option<u64>,
    ) -> Result<(), Stop> {
        match (copy, &mut self.certifier) {
            (None, _) => {}
            (Some(copy), Some(certifier)) => certifier.submit(copy, iterations),
            (Some(copy), none) => none
                .insert(Certifier::new(context)?)
                .submit(copy, iterations),
        }
        Ok(())
    }

    /// Follows each iteration, and never waits for the CPU.
    pub(super) fn poll(&mut self, engine: &dyn Engine, run: &Run<'_>) -> Result<(), Stop> {
        let interval = match engine.space() {
            DualSpace::PerRow => ROW_DUALS_INTERVAL,
            DualSpace::PerNonzero => MULTIPLIERS_INTERVAL,
        };
        if run.iterations().is_multiple_of(interval) {
            self.fallback = engine.on_device().map(OnDevice::copy).transpose()?;
        }
        self.collect(engine.context(), run)
    }

    /// Takes the bounds that are ready.
    pub(super) fn collect(
        &mut self,
        context: &EngineContext<'_>,
        run: &Run<'_>,
    ) -> Result<(), Stop> {
        while let Some(safe) = self.certifier.as_mut().and_then(Certifier::ready) {
            self.take(safe?, context, run)?;
        }
        Ok(())
    }

    /// Waits for all bounds but the last `left`, and gives them to the run.
    pub(super) fn settle(
        &mut self,
        left: usize,
        context: &EngineContext<'_>,
        run: &Run<'_>,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        while let Some(certifier) = self
            .certifier
            .as_mut()
            .filter(|certifier| certifier.pending() > left)
        {
            let safe = certifier.wait(limits)?;
            self.take(safe, context, run)?;
        }
        run.raise_bound(self.unsettled)
    }

    /// Settles all bounds, and that of the last duals that a failed device has left.
    pub(super) fn rescue(
        &mut self,
        context: &EngineContext<'_>,
        run: &Run<'_>,
    ) -> Result<(), Stop> {
        let fallback = self.fallback.take();
        self.queue(context, fallback, None)?;
        self.settle(0, context, run, Limits::none())
    }

    /// Drops the copies that are pending.
    pub(super) fn cancel(&mut self) {
        (self.certifier, self.before_checkpoint) = (None, None);
    }

    fn take(
        &mut self,
        safe: SafeBound,
        context: &EngineContext<'_>,
        run: &Run<'_>,
    ) -> Result<(), Stop> {
        let bound = safe.bound;
        self.time = safe.time;
        self.before_checkpoint = self.before_checkpoint.map(|count| count.saturating_sub(1));
        if self.keeps_best && bound > self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.0) {
            self.best = Some((bound, safe.multipliers));
        }
        if let Some(iterations) = safe.iterations {
            if bound > context.stats.trivial_upper_bound.min(run.cutoff()) {
                run.take_back_iterations_after(iterations);
                return Err(run.close_gap());
            }
            self.unsettled = self.unsettled.max(bound);
        }
        run.raise_provisional_bound(bound);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Sender, channel};

    use super::*;
    use crate::model::{Bounds, Model, Sense};
    use crate::presolve::presolve;
    use crate::relaxation::lagrangean::{BddOptions, Decomposition};
    use crate::run::{Incumbent, Limit, Settings, Workers};

    /// Takes one of two columns at the costs 2 and 6, so any multipliers prove the bound 2.
    fn choice() -> EngineContext<'static> {
        let (mut model, limits) = (Model::new(Sense::Minimize), Limits::none());
        let terms = [2.0, 6.0].map(|cost| (model.add_binary("", cost).unwrap(), 1.0));
        model.add_row("", terms, Bounds::exactly(1.0)).unwrap();
        let program = presolve(&model, limits).unwrap().0;
        let rows = Decomposition::new(program, BddOptions::linear(), &Workers::ONE, limits);
        EngineContext::new(&rows.unwrap(), &Workers::ONE, limits)
    }

    /// A background with a copy from iteration 10, whose certificate waits until the sender is dropped.
    fn waiting(context: &EngineContext<'_>) -> (Background, Sender<()>) {
        let (mut background, (sender, receiver)) = (Background::new(false), channel());
        let copy: DualCopy = Box::new(move |_, _| {
            _ = receiver.recv();
            Ok(vec![0.0; 2])
        });
        background.queue(context, Some(copy), Some(10)).unwrap();
        (background, sender)
    }

    #[test]
    fn a_bound_is_not_waited_for_and_becomes_the_runs_when_settled() {
        let (settings, context) = (Settings::default(), choice());
        let run = Run::new(&settings, Limits::none(), Incumbent::new(None, None), None);
        let (mut background, sender) = waiting(&context);
        background.collect(&context, &run).unwrap();
        background.settle(1, &context, &run, run.limits).unwrap();
        assert_eq!(background.pending(), 1);
        drop(sender);
        while background.pending() > 0 {
            background.collect(&context, &run).unwrap();
        }
        assert_eq!(run.bound(), f64::NEG_INFINITY);
        background.settle(0, &context, &run, run.limits).unwrap();
        assert!((2.0 - 1e-9..=2.0).contains(&run.bound()));
    }

    #[test]
    fn a_bound_that_closes_the_gap_ends_the_run_as_of_its_copy() {
        let (settings, mut context) = (Settings::default(), choice());
        context.stats.trivial_upper_bound = 1.0;
        let run = Run::new(&settings, Limits::none(), Incumbent::new(None, None), None);
        let mut background = waiting(&context).0;
        run.add_iterations(25);
        assert_eq!(
            background.settle(0, &context, &run, run.limits),
            Err(Stop::Limit(Limit::Gap))
        );
        assert_eq!((run.is_closed(), run.iterations()), (true, 10));
    }
}
