//! The state that all phases and threads of a run share: the incumbent, the global bound and the progress.
//!
//! Bounds and objective values here are oriented to be minimised, and include the constant.
//! Invariant: no solution at or below the cutoff costs less than the global bound. `optimal` and
//! `infeasible` follow from that bound alone, and never from the way in which work ended.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use super::incumbent::IncumbentValue;
use super::{
    DualSolution, Guarantee, Incumbent, Limit, Limits, Outcome, Phase, Progress, Settings,
    SolveError, Status, Stop, Work,
};
use crate::clock::Instant;

/// The least time between two reports that bring no new phase or solution.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

/// Dense progress gives about this many reports for each doubling of the elapsed time.
const DENSE_STEPS: u32 = 16;

/// The gap limit is ignored for this much work, so that small models are proved optimal.
const PROOF_WORK: Work = 20_000_000;

/// The least work by which [`Settings::close_gap`] goes on.
const CLOSING_WORK: Work = 1_000_000_000;

/// How long rounding may go on in a run that a limit has ended before it.
const LATE_ROUNDING: Duration = Duration::from_secs(1);

/// Stores the incumbent outside the process.
pub(crate) trait Autosave: Send + Sync {
    /// Saves a new incumbent, if a save is due.
    fn update(&self, incumbent: &Incumbent<'_>);

    /// Saves what a failing run would otherwise lose.
    fn rescue(&self, incumbent: &Incumbent<'_>);

    /// Saves for the last time. Returns why the store lacks some of the run's result, if it does.
    fn finish(&self, incumbent: &Incumbent<'_>) -> Option<SolveError>;
}

/// A handle on a run. Clones share its state, and each has its own limits.
#[derive(Clone)]
pub(crate) struct Run<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) limits: Limits<'a>,
    state: Arc<State<'a>>,
}

struct State<'a> {
    incumbent: Incumbent<'a>,
    bound: Maximum,
    /// A bound taken at a moment that the clock chose. It counts only if the clock, the user, the
    /// memory or the device ends the run, so that all other runs repeat exactly.
    provisional_bound: Maximum,
    iterations: AtomicU64,
    nodes: AtomicU64,
    uses_tolerance: AtomicBool,
    duals: OnceLock<DualSolution>,
    /// The work at which the global bound first came within the gap limit.
    work_to_gap: OnceLock<Work>,
    reporter: Mutex<Reporter>,
    autosave: Option<Arc<dyn Autosave + 'a>>,
}

struct Reporter {
    phase: Phase,
    build_time: Option<Duration>,
    last_report: Instant,
    reported_objective: Option<f64>,
    /// Where an earlier algorithm on the same minimisation problem ended.
    earlier: Option<Progress>,
}

/// The greatest `f64` that any thread has given.
struct Maximum(AtomicU64);

impl Maximum {
    fn new() -> Self {
        Self(AtomicU64::new(f64::NEG_INFINITY.to_bits()))
    }

    fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Ordering::Acquire))
    }

    fn raise(&self, value: f64) {
        let higher = |old: u64| (value > f64::from_bits(old)).then_some(value.to_bits());
        _ = self
            .0
            .fetch_update(Ordering::AcqRel, Ordering::Acquire, higher);
    }
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        settings: &'a Settings,
        limits: Limits<'a>,
        mut incumbent: Incumbent<'a>,
        autosave: Option<Arc<dyn Autosave + 'a>>,
    ) -> Self {
        incumbent.report_to(settings.solution_observer.as_ref());
        let reporter = Reporter {
            phase: Phase::Building,
            build_time: None,
            last_report: Instant::now(),
            reported_objective: None,
            earlier: None,
        };
        let state = State {
            incumbent,
            bound: Maximum::new(),
            provisional_bound: Maximum::new(),
            iterations: AtomicU64::new(0),
            nodes: AtomicU64::new(0),
            uses_tolerance: AtomicBool::new(false),
            duals: OnceLock::new(),
            work_to_gap: OnceLock::new(),
            reporter: Mutex::new(reporter),
            autosave,
        };
        Self {
            settings,
            limits,
            state: Arc::new(state),
        }
    }

    /// Makes the reports go on from those of an earlier algorithm on the same minimisation problem.
    pub(crate) fn continue_from(&self, earlier: Progress) {
        self.reporter().earlier = Some(earlier);
    }

    pub(crate) fn with_limits(&self, limits: Limits<'a>) -> Self {
        Self {
            limits,
            ..self.clone()
        }
    }

    pub(crate) fn incumbent(&self) -> &Incumbent<'a> {
        &self.state.incumbent
    }

    pub(crate) fn objective(&self) -> Option<f64> {
        self.incumbent().objective()
    }

    /// No solution that is still of interest has an objective value above this.
    pub(crate) fn cutoff(&self) -> f64 {
        self.incumbent().cutoff()
    }

    /// The iterations spent on the root bound.
    pub(crate) fn iterations(&self) -> u64 {
        self.state.iterations.load(Ordering::Relaxed)
    }

    pub(crate) fn add_iterations(&self, count: u64) {
        self.state.iterations.fetch_add(count, Ordering::Relaxed);
    }

    /// For a run that is found to have ended after this many.
    pub(crate) fn take_back_iterations_after(&self, count: u64) {
        self.state.iterations.fetch_min(count, Ordering::Relaxed);
    }

    pub(crate) fn add_nodes(&self, count: u64) {
        self.state.nodes.fetch_add(count, Ordering::Relaxed);
    }

    /// Records that a bound or a status holds only with [`Guarantee::Tolerance`].
    pub(crate) fn note_tolerance(&self) {
        self.state.uses_tolerance.store(true, Ordering::Relaxed);
    }

    /// They are reported if the run ends with a proved optimum or within the gap limit, or converges.
    pub(crate) fn set_duals(&self, duals: DualSolution) {
        _ = self.state.duals.set(duals);
    }

    pub(crate) fn bound(&self) -> f64 {
        self.state.bound.get()
    }

    /// Takes a safe bound on the solutions up to the cutoff. Stops if that closes the gap.
    pub(crate) fn raise_bound(&self, bound: f64) -> Result<(), Stop> {
        self.state.bound.raise(bound);
        self.stop_if_closed()
    }

    pub(crate) fn raise_provisional_bound(&self, bound: f64) {
        // An infinite bound would hide the finite ones, and only the global bound proves anything.
        if bound.is_finite() {
            self.state.provisional_bound.raise(bound);
        }
    }

    /// Records the proof that the whole model has no solution at or below the cutoff.
    #[must_use]
    pub(crate) fn close_gap(&self) -> Stop {
        self.state.bound.raise(f64::INFINITY);
        Stop::Limit(Limit::Gap)
    }

    /// Whether the incumbent is proved optimal, or the model infeasible.
    pub(crate) fn is_closed(&self) -> bool {
        let bound = self.bound();
        bound == f64::INFINITY || bound > self.cutoff()
    }

    fn stop_if_closed(&self) -> Result<(), Stop> {
        match self.is_closed() {
            true => Err(Stop::Limit(Limit::Gap)),
            false => Ok(()),
        }
    }

    /// Whether this bound would bring the gap within the limit asked for.
    pub(crate) fn is_within_gap(&self, bound: f64) -> bool {
        self.incumbent().value().is_within(self.settings.gap, bound)
    }

    /// Whether a run that has done this much work may end with this bound.
    pub(crate) fn accepts_bound(&self, bound: f64, work: Work) -> bool {
        if !self.settings.close_gap {
            return work >= PROOF_WORK && self.is_within_gap(bound);
        }
        let reached = || *self.state.work_to_gap.get_or_init(|| work);
        self.is_within_gap(self.bound()) && work >= reached() + reached().max(CLOSING_WORK)
    }

    pub(crate) fn gap_limit_reached(&self, work: Work) -> bool {
        self.accepts_bound(self.bound(), work)
    }

    pub(crate) fn enter(&self, phase: Phase) {
        log::debug!("{phase} after {:.3?}", self.limits.elapsed());
        let reporter = &mut *self.reporter();
        if phase != Phase::Building {
            reporter.build_time.get_or_insert(self.limits.elapsed());
        }
        reporter.phase = phase;
        self.report(reporter);
    }

    /// Reports, saves and checks the limits. The main thread's long loops call it often.
    pub(crate) fn tick(&self) -> Result<(), Stop> {
        if self.settings.observer.is_some() {
            let reporter = &mut *self.reporter();
            if self.objective() != reporter.reported_objective
                || reporter.last_report.elapsed() >= self.interval(REPORT_INTERVAL)
            {
                self.report(reporter);
            }
        }
        if let Some(autosave) = &self.state.autosave {
            autosave.update(self.incumbent());
        }
        self.stop_if_closed()?;
        self.limits.check()
    }

    /// The time until the next report: `usual`, or less early in a run with dense progress.
    pub(crate) fn interval(&self, usual: Duration) -> Duration {
        match self.settings.dense_progress {
            true => usual.min(self.limits.elapsed() / DENSE_STEPS),
            false => usual,
        }
    }

    /// The time since building ended.
    pub(crate) fn solve_time(&self) -> Duration {
        (self.reporter().build_time).map_or(Duration::ZERO, |built| self.limits.elapsed() - built)
    }

    /// Whether anyone could see a bound before the run ends by itself.
    pub(crate) fn is_watched(&self) -> bool {
        let settings = self.settings;
        settings.observer.is_some() || settings.interrupt.is_some() || settings.time_limit.is_some()
    }

    /// Ends a run without a tree search by rounding, which gets [`LATE_ROUNDING`] even after a
    /// limit.
    pub(crate) fn round_off(
        &self,
        ending: Result<Status, Stop>,
        round: impl FnOnce(&Self) -> Result<(), Stop>,
    ) -> Result<Status, Stop> {
        match ending {
            Ok(status) => round(self).map(|()| self.without_search(status)),
            Err(Stop::Limit(limit @ (Limit::Time | Limit::Interrupt))) => {
                match round(&self.with_limits(self.limits.extended(LATE_ROUNDING))) {
                    Ok(()) | Err(Stop::Limit(_)) => Ok(limit.status()),
                    Err(failure) => Err(failure),
                }
            }
            Err(stop) => Err(stop),
        }
    }

    /// The final status of a run without a tree search, whose dual method ended with `status`.
    pub(crate) fn without_search(&self, status: Status) -> Status {
        match self.is_within_gap(self.bound()) {
            true => Status::GapLimit,
            false => status,
        }
    }

    /// The bound to report, in the model's sense. It never passes the incumbent's objective value.
    fn shown(&self, bound: f64, value: IncumbentValue) -> Option<f64> {
        let bound = match value.objective {
            Some(objective) if bound > value.cutoff() => {
                value.round_up(value.final_bound()).min(objective)
            }
            Some(objective) => value.round_up(bound).min(objective),
            None => bound,
        };
        (bound.is_finite()).then(|| self.incumbent().sense.orient(bound + 0.0))
    }

    fn best_bound(&self) -> f64 {
        self.bound().max(self.state.provisional_bound.get())
    }

    fn reporter(&self) -> MutexGuard<'_, Reporter> {
        self.state
            .reporter
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn report(&self, reporter: &mut Reporter) {
        // In this order, since a bound holds only for the cutoff of its time or a later one.
        let (bound, value) = (self.best_bound(), self.incumbent().value());
        reporter.reported_objective = value.objective;
        if let Some(observer) = &self.settings.observer {
            let progress = Progress {
                phase: reporter.phase,
                elapsed: self.limits.elapsed(),
                iterations: self.iterations(),
                nodes: self.state.nodes.load(Ordering::Relaxed),
                bound: self.shown(bound, value),
                objective: (value.objective).map(|value| self.incumbent().sense.orient(value)),
            };
            observer.notify(&match &reporter.earlier {
                Some(earlier) => progress.after(earlier),
                None => progress,
            });
            reporter.last_report = Instant::now();
        }
    }

    /// Whether the work has come far enough for a failure to lose something.
    fn has_result(&self) -> bool {
        self.iterations() > 0
            || (self.objective().is_some() && self.reporter().build_time.is_some())
    }

    /// Turns whatever ended the run into its result. No other thread may be at work any more.
    pub(crate) fn finish(&self, ending: Result<Status, Stop>) -> Result<Outcome, SolveError> {
        let (autosave, incumbent) = (self.state.autosave.as_ref(), self.incumbent());
        let (status, device_error) = match ending {
            Ok(status) => (status, None),
            Err(Stop::Limit(limit)) => (limit.status(), None),
            Err(Stop::Failed(error @ SolveError::Device(_))) if self.has_result() => {
                (Status::DeviceFailed, Some(error))
            }
            Err(Stop::Failed(error)) => {
                autosave.inspect(|autosave| autosave.rescue(incumbent));
                return Err(error);
            }
        };
        let build_time = {
            let reporter = &mut *self.reporter();
            if self.objective() != reporter.reported_objective {
                self.report(reporter);
            }
            reporter.build_time
        };
        let checkpoint_error = autosave.and_then(|autosave| autosave.finish(incumbent));
        if status == Status::Unbounded {
            incumbent.clear();
        }
        let value = incumbent.value();
        let (status, bound) = match (self.is_closed(), value.objective, status) {
            (true, Some(_), _) => (Status::Optimal, self.bound()),
            (true, None, _) => (Status::Infeasible, self.bound()),
            (
                false,
                _,
                Status::TimeLimit
                | Status::Interrupted
                | Status::MemoryLimit
                | Status::DeviceFailed,
            ) => (status, self.best_bound()),
            (false, ..) => (status, self.bound()),
        };
        let (solution, answer) = incumbent.take();
        Ok(Outcome {
            status,
            solution,
            answer,
            objective: (value.objective).map(|value| incumbent.sense.orient(value)),
            bound: self.shown(bound, value),
            guarantee: match self.state.uses_tolerance.load(Ordering::Relaxed) {
                true => Guarantee::Tolerance,
                false => Guarantee::Exact,
            },
            duals: (self.state.duals.get().filter(|_| {
                matches!(
                    status,
                    Status::Optimal | Status::GapLimit | Status::Converged
                )
            }))
            .cloned(),
            iterations: self.iterations(),
            nodes: self.state.nodes.load(Ordering::Relaxed),
            build_time: build_time.unwrap_or(self.limits.elapsed()),
            solve_time: self.solve_time(),
            checkpoint_error,
            device_error,
        })
    }
}
