//! Raises the Lagrangean bound by passing messages between the subproblems.
//!
//! This driver owns the limits and the certification, a schedule picks each iteration's parameters
//! and says when to stop, and the engine performs the passes.

mod annealed;
mod certificate;
mod cpu;
mod deferred;
mod scale;

use std::time::{Duration, Instant};

use minmarg_kernels::Cpu;

pub(crate) use certificate::Certificate;
pub(crate) use cpu::{Engine, Poll};

use crate::decomposition::Decomposition;
use crate::run::{Limits, Method, Monitor, Status, Stop, Workers};

/// How long the last certification may take, once the run has been told to end.
const GRACE: Duration = Duration::from_millis(400);

/// Bounds that only serve progress reports come at most this often, and take at most 1/20 of the
/// time.
const PROVISIONAL_INTERVAL: Duration = Duration::from_millis(200);
const PROVISIONAL_SPACING: u32 = 20;

/// What a schedule has to say after an iteration.
enum Verdict {
    Continue,
    /// Go on. The bound is about this, uncertified.
    Estimate(f64),
    /// Go on, but certify first: the next iterations may lower the bound.
    Peak,
    /// Certify and end.
    Finished(Status),
}

enum Schedule {
    Annealed(annealed::Schedule),
    Deferred(deferred::Schedule),
}

/// The multipliers, on their way to the best bound.
pub(crate) struct Relaxation<'a> {
    engine: Engine<'a>,
    schedule: Schedule,
    next_provisional: Instant,
}

impl<'a> Relaxation<'a> {
    pub(crate) fn new(
        decomposition: &'a Decomposition,
        workers: Workers,
        monitor: &Monitor<'a>,
    ) -> Result<Self, Stop> {
        let tolerance = monitor.settings.tolerance;
        let in_order = monitor.settings.method == Method::Deferred;
        let engine = Engine::new(
            decomposition,
            in_order,
            Cpu::detect(),
            workers,
            monitor.limits,
        )?;
        let schedule = match monitor.settings.method {
            Method::Auto | Method::Annealed => {
                Schedule::Annealed(annealed::Schedule::new(&engine, tolerance))
            }
            Method::Deferred => Schedule::Deferred(deferred::Schedule::new(tolerance)),
        };
        Ok(Self {
            engine,
            schedule,
            next_provisional: Instant::now() + PROVISIONAL_INTERVAL,
        })
    }

    pub(crate) fn engine(&self) -> &Engine<'a> {
        &self.engine
    }

    /// The temperature at which the multipliers' soft marginals mean the most.
    pub(crate) fn temperature(&self) -> f32 {
        match &self.schedule {
            Schedule::Annealed(schedule) => schedule.temperature(),
            Schedule::Deferred(_) => deferred::TEMPERATURE,
        }
    }

    /// Brings a copy of the engine back to near agreement, after its costs moved by about `change`.
    pub(crate) fn reoptimise(
        &self,
        engine: &mut Engine<'_>,
        change: f32,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        match self.schedule {
            Schedule::Annealed(_) => annealed::reoptimise(engine, change, limits),
            Schedule::Deferred(_) => deferred::reoptimise(engine, limits),
        }
    }

    /// Iterates until the schedule or the iteration limit ends it.
    pub(crate) fn ascend(&mut self, monitor: &mut Monitor<'_>) -> Result<Status, Stop> {
        loop {
            if let Some(status) = self.ascend_until(|_| false, monitor)? {
                return Ok(status);
            }
        }
    }

    /// As [`Relaxation::ascend`], but pauses with `None` once `pause` says so.
    pub(crate) fn ascend_until(
        &mut self,
        pause: impl Fn(&Monitor<'_>) -> bool,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Status>, Stop> {
        let result = self.iterate(pause, monitor);
        if let Err(Stop::Ended(Status::TimeLimit | Status::Interrupted)) = result
            && let Ok(bound) = self.engine.certify(Limits::grace(GRACE))
        {
            monitor.raise_provisional_bound(bound);
        }
        result
    }

    fn iterate(
        &mut self,
        pause: impl Fn(&Monitor<'_>) -> bool,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Status>, Stop> {
        let ceiling = self.engine.decomposition().program.ceiling;
        loop {
            if monitor.settings.iteration_limit == Some(monitor.iterations) {
                self.certify(monitor)?;
                return Ok(Some(Status::IterationLimit));
            }
            monitor.tick()?;
            if pause(monitor) {
                self.certify_provisionally(monitor)?;
                return Ok(None);
            }
            let remaining = remaining_iterations(monitor);
            let verdict = match &mut self.schedule {
                Schedule::Annealed(schedule) => schedule.iterate(&mut self.engine, remaining)?,
                Schedule::Deferred(schedule) => {
                    schedule.iterate(&mut self.engine, monitor.limits)?
                }
            };
            monitor.iterations += 1;
            match verdict {
                Verdict::Finished(status) => return self.certify(monitor).map(|()| Some(status)),
                Verdict::Peak => self.certify(monitor)?,
                Verdict::Estimate(bound) if bound > ceiling.min(monitor.cutoff()) => {
                    self.certify(monitor)?;
                }
                _ if monitor.is_watched() && Instant::now() >= self.next_provisional => {
                    self.certify_provisionally(monitor)?;
                }
                _ => {}
            }
        }
    }

    fn certify(&self, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        let bound = self.engine.certify(monitor.limits)?;
        if bound > self.engine.decomposition().program.ceiling {
            return Err(Stop::INFEASIBLE);
        }
        monitor.raise_bound(bound)
    }

    fn certify_provisionally(&mut self, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        let start = Instant::now();
        monitor.raise_provisional_bound(self.engine.certify(monitor.limits)?);
        let interval = PROVISIONAL_INTERVAL.max(start.elapsed() * PROVISIONAL_SPACING);
        self.next_provisional = Instant::now() + interval;
        Ok(())
    }
}

/// About how many iterations the limits still allow, once three quarters of one are used up.
fn remaining_iterations(monitor: &Monitor<'_>) -> Option<u64> {
    let done = monitor.iterations;
    let by_count = monitor.settings.iteration_limit.map(|limit| limit - done);
    let by_time = monitor.settings.time_limit.map(|limit| {
        let left = limit.saturating_sub(monitor.limits.elapsed());
        (done as f64 * left.div_duration_f64(monitor.solve_time())) as u64
    });
    let remaining = by_count.into_iter().chain(by_time).min()?;
    (remaining < done / 3).then_some(remaining)
}
