//! Raises the Lagrangean bound by passing messages between the subproblems.
//!
//! This driver owns the limits and the certification, a schedule picks each iteration's parameters
//! and says when to stop, and the engine performs the passes.

mod annealed;
mod certificate;
mod cluster;
mod cpu;
mod cuda;
mod deferred;
mod engine;
mod fractional;
mod frame;
mod handover;
mod ledger;
mod lines;
mod memory;
mod node;
mod plateau;
mod priced;
mod saving;
mod scale;
mod sequential;
mod subgradient;
mod trial;

use std::time::{Duration, Instant};

pub(crate) use minmarg_kernels::FROZEN;

pub(crate) use certificate::{Certificate, Evaluation};
pub(crate) use cluster::{ClusterEngine, Rank};
use cpu::Sweeper;
pub(crate) use cuda::with_device;
pub(crate) use engine::Engine;
pub(crate) use frame::{Frame, Totals};
pub(crate) use ledger::Ledger;
pub(crate) use memory::Memory;
pub(crate) use node::{NodeRelaxation, Saved, WarmStart};
use plateau::Plateau;
pub(crate) use scale::CostScale;
use trial::Repair;
pub(crate) use trial::Trial;

use crate::run::{Keeper, Limits, Method, Monitor, Status, Stop};

/// For those who ask a method that does not smooth for soft marginals. It only breaks ties.
const TIE_BREAKING: f32 = 1e-4;

/// How long the last certification may take, once the run has been told to end.
const GRACE: Duration = Duration::from_millis(400);

/// Bounds that only serve progress reports come at most this often, and with this many times their cost
/// between them: usually, and for dense progress.
const PROVISIONAL_INTERVAL: Duration = Duration::from_millis(200);
const PROVISIONAL_SPACING: [u32; 2] = [20, 4];

/// What a schedule has to say after an iteration.
enum Verdict {
    Continue,
    /// Go on. The bound is about this, uncertified.
    Estimate(f64),
    /// Go on, but certify first: the next iterations may lower the bound.
    Peak,
    /// Certify and end.
    Finished(Status),
    /// This bound is certified. End if there is a status.
    Certified(f64, Option<Status>),
}

enum Schedule {
    Annealed(annealed::Schedule),
    Deferred(Plateau),
    Sequential(sequential::Schedule),
    Subgradient(subgradient::Schedule),
    /// Sweeps, with how many are left before annealing starts anew.
    Interlude(Sweeper, u64),
}

/// The multipliers, on their way to the best bound.
pub(crate) struct Relaxation<'a> {
    engine: Engine<'a>,
    schedule: Schedule,
    next_provisional: Instant,
    /// What the last provisional bound took.
    certifying: Duration,
    best_bound: f64,
    /// These serve checkpoints. The ledger is empty without one, and has the best multipliers if it is written.
    ledger: Ledger,
    keeps_best: bool,
    earlier_iterations: u64,
    saved_at: Option<u64>,
}

impl<'a> Relaxation<'a> {
    /// Starts from the engine's multipliers, or from the checkpoint that the run resumes.
    pub(crate) fn new(engine: Engine<'a>, monitor: &mut Monitor<'_>) -> Result<Self, Stop> {
        let (settings, tolerance) = (monitor.settings, monitor.settings.tolerance);
        let needs_ledger = monitor.keeper.is_some() && !matches!(engine, Engine::Cluster(_));
        let mut relaxation = Self {
            schedule: match settings.method {
                // Sweeps take the multipliers over, so they come once those are in place.
                Method::Deferred | Method::Sequential => {
                    Schedule::Deferred(Plateau::new(tolerance))
                }
                Method::Subgradient => Schedule::Subgradient(subgradient::Schedule::new(tolerance)),
                _ => Schedule::Annealed(annealed::Schedule::new(&engine, tolerance)),
            },
            next_provisional: Instant::now() + monitor.interval(PROVISIONAL_INTERVAL),
            certifying: Duration::ZERO,
            best_bound: f64::NEG_INFINITY,
            ledger: match needs_ledger {
                true => Ledger::new(&engine.decomposition.program),
                false => Ledger::default(),
            },
            keeps_best: monitor.keeper.as_ref().is_some_and(Keeper::writes),
            earlier_iterations: 0,
            saved_at: None,
            engine,
        };
        if let Some(keeper) = &monitor.keeper {
            relaxation.resume(keeper)?;
            relaxation.report(relaxation.best_bound, monitor)?;
        }
        if settings.method == Method::Sequential {
            let engine = relaxation.engine.cpu()?;
            let temperature = match settings.smoothing / engine.unit() {
                0.0 => 0.0,
                temperature => (temperature as f32).clamp(FROZEN, FROZEN.recip()),
            };
            let order = engine.decomposition.sweep_order();
            let sweeper = Sweeper::new(
                engine,
                &order,
                settings.intervals,
                settings.averaging,
                temperature,
            )?;
            relaxation.schedule =
                Schedule::Sequential(sequential::Schedule::new(sweeper, tolerance));
        }
        Ok(relaxation)
    }

    pub(crate) fn engine(&self) -> &Engine<'a> {
        &self.engine
    }

    /// The temperature at which the multipliers' soft marginals mean the most.
    pub(crate) fn temperature(&self) -> f32 {
        match &self.schedule {
            Schedule::Annealed(schedule) => schedule.temperature(),
            _ => TIE_BREAKING,
        }
    }

    pub(crate) fn warm_start(&self, limits: Limits<'_>) -> Result<WarmStart<'a>, Stop> {
        let multipliers = self.engine.resting(limits)?;
        Ok(WarmStart::new(
            &self.engine,
            multipliers,
            self.temperature().into(),
        ))
    }

    /// Each variable's value in a point that nearly satisfies the rows.
    pub(crate) fn fractional_point(&self, monitor: &Monitor<'_>) -> Result<Vec<f32>, Stop> {
        fractional::point(
            &self.engine,
            self.temperature(),
            monitor.iterations / 2,
            monitor.limits,
        )
    }

    /// A copy to perturb, which the run's own method reoptimises where it can.
    pub(crate) fn trial(&self) -> Result<Trial<'a>, Stop> {
        Ok(Trial {
            engine: self.engine.fork()?,
            repair: match &self.schedule {
                Schedule::Deferred(_) => Repair::Deferred,
                Schedule::Sequential(schedule) => Repair::Sequential(schedule.clone()),
                _ => Repair::Annealed,
            },
        })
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
        if let Err(Stop::Ended(Status::TimeLimit | Status::Interrupted)) = result {
            match self.certified_bound(Limits::grace(GRACE)) {
                Ok(bound) => monitor.raise_provisional_bound(bound),
                Err(failure @ Stop::Failed(_)) => return Err(failure),
                Err(_) => {}
            }
        }
        result
    }

    fn iterate(
        &mut self,
        pause: impl Fn(&Monitor<'_>) -> bool,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Status>, Stop> {
        let ceiling = self.engine.totals.ceiling;
        loop {
            if monitor.settings.iteration_limit == Some(monitor.iterations) {
                self.certify(monitor)?;
                return Ok(Some(Status::IterationLimit));
            }
            monitor.tick()?;
            // A certificate that is too slow for the grace must begin before the limit.
            if self.certifying > GRACE / 2
                && time_left(monitor, self.certifying) == Some(Duration::ZERO)
            {
                monitor.raise_provisional_bound(
                    self.certified_bound(monitor.limits.extended(2 * self.certifying))?,
                );
                return Err(Stop::Ended(Status::TimeLimit));
            }
            if pause(monitor) {
                self.certify(monitor)?;
                return Ok(None);
            }
            if monitor.keeper.as_ref().is_some_and(Keeper::is_root_due) {
                self.save(monitor)?;
            }
            self.reconsider(monitor)?;
            let verdict = self.step(monitor)?;
            monitor.iterations += 1;
            match verdict {
                Verdict::Finished(Status::Stalled) if self.has_second_try(monitor) => {
                    self.leave_prices(monitor)?;
                }
                Verdict::Finished(status) => return self.certify(monitor).map(|()| Some(status)),
                Verdict::Certified(bound, end) => {
                    self.note(bound)?;
                    self.report(bound, monitor)?;
                    if end.is_some() {
                        return Ok(end);
                    }
                }
                Verdict::Peak => {
                    self.certify(monitor)?;
                    if self.is_tight(monitor)? {
                        return Ok(Some(Status::Converged));
                    }
                }
                Verdict::Estimate(bound)
                    if bound > ceiling.min(monitor.cutoff()) || monitor.is_within_gap(bound) =>
                {
                    self.certify(monitor)?;
                }
                _ if monitor.is_watched() && Instant::now() >= self.next_provisional => {
                    self.certify_provisionally(monitor)?;
                }
                _ => {}
            }
        }
    }

    /// Whether the rounded marginals are a solution that shows the bound to be within the tolerance.
    fn is_tight(&self, monitor: &Monitor<'_>) -> Result<bool, Stop> {
        let (program, bound) = (&self.engine.decomposition().program, monitor.bound());
        let Some(values) = self.engine.favourites(self.temperature())? else {
            return Ok(false);
        };
        let tolerance = monitor.settings.tolerance * self.engine.magnitude(bound);
        Ok(program.cost(&values) - bound <= tolerance && program.is_solution(&values))
    }

    fn step(&mut self, monitor: &Monitor<'_>) -> Result<Verdict, Stop> {
        let (engine, limits) = (&mut self.engine, monitor.limits);
        match &mut self.schedule {
            Schedule::Annealed(schedule) => {
                schedule.iterate(engine, remaining_iterations(monitor, self.certifying))
            }
            Schedule::Deferred(plateau) => deferred::iterate(engine, plateau, limits),
            Schedule::Sequential(schedule) => schedule.iterate(engine.cpu()?, limits),
            Schedule::Subgradient(schedule) => schedule.iterate(engine.cpu()?, limits),
            Schedule::Interlude(sweeper, left) => {
                sweeper.iterate(engine.cpu()?)?;
                *left -= 1;
                if *left > 0 {
                    return Ok(Verdict::Continue);
                }
                sweeper.store(engine.cpu()?, limits)?;
                let schedule = annealed::Schedule::new(engine, monitor.settings.tolerance);
                self.schedule = Schedule::Annealed(schedule);
                Ok(Verdict::Peak)
            }
        }
    }

    /// Brings the engine up to date with a sweeper.
    fn flush(&mut self, limits: Limits<'_>) -> Result<(), Stop> {
        match &self.schedule {
            Schedule::Sequential(schedule) => schedule.flush(self.engine.cpu()?, limits),
            Schedule::Interlude(sweeper, _) => sweeper.store(self.engine.cpu()?, limits),
            _ => Ok(()),
        }
    }

    /// Also flushes, which every pause and end thus does.
    fn certified_bound(&mut self, limits: Limits<'_>) -> Result<f64, Stop> {
        self.flush(limits)?;
        let bound = self.engine.certify(limits)?;
        self.note(bound).map(|()| bound)
    }

    /// Takes the bound that the engine's multipliers have just certified.
    fn note(&mut self, bound: f64) -> Result<(), Stop> {
        if bound > self.best_bound && self.keeps_best {
            self.engine.remember(&mut self.ledger)?;
        }
        self.best_bound = self.best_bound.max(bound);
        Ok(())
    }

    fn certify(&mut self, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        let bound = self.certified_bound(monitor.limits)?;
        self.report(bound, monitor)
    }

    fn report(&self, bound: f64, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        if bound > self.engine.totals.ceiling {
            return Err(Stop::INFEASIBLE);
        }
        monitor.raise_bound(bound)
    }

    fn certify_provisionally(&mut self, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        let start = Instant::now();
        monitor.raise_provisional_bound(self.certified_bound(monitor.limits)?);
        self.certifying = start.elapsed();
        let spacing = PROVISIONAL_SPACING[usize::from(monitor.settings.dense_progress)];
        let interval = monitor
            .interval(PROVISIONAL_INTERVAL)
            .max(self.certifying * spacing);
        self.next_provisional = Instant::now() + interval;
        Ok(())
    }
}

/// The time for iterations, if certifying takes this long.
fn time_left(monitor: &Monitor<'_>, certifying: Duration) -> Option<Duration> {
    Some((monitor.settings.time_limit?).saturating_sub(monitor.limits.elapsed() + certifying))
}

/// About how many iterations the limits still allow, once three quarters of one are used up.
fn remaining_iterations(monitor: &Monitor<'_>, certifying: Duration) -> Option<u64> {
    let done = monitor.iterations;
    let by_count = monitor.settings.iteration_limit.map(|limit| limit - done);
    let by_time = time_left(monitor, certifying)
        .map(|left| (done as f64 * left.div_duration_f64(monitor.solve_time())) as u64);
    let remaining = by_count.into_iter().chain(by_time).min()?;
    (remaining < done / 3).then_some(remaining)
}
