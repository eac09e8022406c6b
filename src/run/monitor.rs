//! Keeps a run's best bound, reports its progress, and says when the run must end.
//!
//! Bounds and objective values here are oriented to be minimised, and include the constant.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::incumbent::Standing;
use super::{
    Incumbent, Keeper, Limits, Outcome, Phase, Progress, Settings, SolveError, Status, Stop, Work,
};
use crate::io::checkpoint::{Root, damaged};
use crate::model::{Model, Variable};

/// The least time between two reports that bring no new phase or solution.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

/// Dense reports come about this often while the time doubles.
const DENSE_STEPS: u32 = 16;

/// The gap limit is ignored for this much work, so that small models are proved optimal.
const PROOF_WORK: Work = 20_000_000;

/// How long rounding may go on in a run that was told to end before it.
const LATE_ROUNDING: Duration = Duration::from_secs(1);

/// Values to start from.
pub(crate) type Start<'a> = Cow<'a, [(Variable, f64)]>;

pub(crate) struct Monitor<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) limits: Limits<'a>,
    pub(crate) iterations: u64,
    phase: Phase,
    build_time: Option<Duration>,
    last_report: Instant,
    bound: f64,
    /// A bound taken at a moment that the clock chose. It counts only if the clock or the user ends
    /// the run, so that all other runs repeat exactly.
    provisional_bound: f64,
    pub(crate) incumbent: Arc<Incumbent<'a>>,
    reported_objective: Option<f64>,
    pub(crate) keeper: Option<Keeper<'a>>,
    /// That of the solution which the keeper was last given.
    kept_objective: Option<f64>,
}

impl<'a> Monitor<'a> {
    /// Opens the checkpoint to resume, if any. If the run `wants_solutions`, it starts from the caller's
    /// values or from the checkpoint's solution, whichever is better.
    pub(crate) fn start(
        model: &'a Model,
        settings: &'a Settings,
        wants_solutions: bool,
    ) -> Result<(Self, Start<'a>), SolveError> {
        let (limits, keeper) = (
            Limits::new(settings),
            Keeper::new(settings, || model.fingerprint())?,
        );
        let mut start = Cow::Borrowed(if wants_solutions {
            &settings.start[..]
        } else {
            &[]
        });
        if let Some(keeper) = &keeper
            && let Some(last) = keeper.last()
            && let Some(values) = last
                .header
                .values(model.variables().len())
                .map_err(|cause| keeper.refuse(cause))?
        {
            let cost = |values: &[f64]| {
                model
                    .check(values)
                    .map(|own| model.sense().orient(own.objective()))
            };
            let saved = cost(&values)
                .map_err(|fault| keeper.refuse(damaged(&format!("in its solution, {fault}"))))?;
            let given = whole_start(model, &start).and_then(|values| cost(&values).ok());
            if wants_solutions && given.is_none_or(|given| saved < given) {
                start = model.variables().zip(values).collect();
            }
        }
        let mut monitor = Self::with(
            Incumbent::new(Some(model), whole_start(model, &start)),
            settings,
        );
        (monitor.limits, monitor.keeper) = (limits, keeper);
        monitor.enter(Phase::Building);
        Ok((monitor, start))
    }

    /// For a run that minimises over a problem's answers.
    pub(crate) fn for_answers(settings: &'a Settings) -> Self {
        Self::with(Incumbent::new(None, None), settings)
    }

    fn with(incumbent: Incumbent<'a>, settings: &'a Settings) -> Self {
        Self {
            settings,
            limits: Limits::new(settings),
            iterations: 0,
            phase: Phase::Building,
            build_time: None,
            last_report: Instant::now(),
            bound: f64::NEG_INFINITY,
            provisional_bound: f64::NEG_INFINITY,
            incumbent: Arc::new(incumbent),
            reported_objective: None,
            keeper: None,
            kept_objective: None,
        }
    }

    pub(crate) fn enter(&mut self, phase: Phase) {
        log::debug!("{phase} after {:.3?}", self.limits.elapsed());
        if phase != Phase::Building {
            self.build_time.get_or_insert(self.limits.elapsed());
        }
        self.phase = phase;
        self.report();
    }

    /// Fails once a limit is reached, or a new solution is proved optimal. Long loops call it often.
    pub(crate) fn tick(&mut self) -> Result<(), Stop> {
        let is_due = || {
            self.settings.observer.is_some()
                && self.last_report.elapsed() >= self.interval(REPORT_INTERVAL)
        };
        if self.objective() != self.reported_objective || is_due() {
            self.report();
        }
        if let Some(keeper) = self.informed_keeper() {
            keeper.save_solution(false);
        }
        self.stop_if_optimal()?;
        self.limits.check()
    }

    /// The time until the next of something that the observer usually gets at this interval.
    pub(crate) fn interval(&self, usual: Duration) -> Duration {
        match self.settings.dense_progress {
            true => usual.min(self.limits.elapsed() / DENSE_STEPS),
            false => usual,
        }
    }

    /// The keeper, if there is one, with the best solution.
    fn informed_keeper(&mut self) -> Option<&mut Keeper<'a>> {
        let keeper = self.keeper.as_mut()?;
        let objective = self.incumbent.standing().objective;
        if std::mem::replace(&mut self.kept_objective, objective) != objective {
            self.incumbent
                .support()
                .into_iter()
                .for_each(|support| keeper.set_solution(support));
        }
        Some(keeper)
    }

    /// See [`Keeper::save_root`].
    pub(crate) fn save_root(
        &mut self,
        root: Root,
        export: impl FnOnce(&mut dyn FnMut(&[u8])) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.informed_keeper()
            .map_or(Ok(()), |keeper| keeper.save_root(root, export))
    }

    /// Ends a run that has no search with its rounding. That gets a moment even after a limit.
    pub(crate) fn round_off(
        &mut self,
        ending: Result<Status, Stop>,
        round: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<Status, Stop> {
        let status = match ending {
            Ok(status) => status,
            Err(Stop::Ended(status @ (Status::TimeLimit | Status::Interrupted))) => {
                self.limits = self.limits.extended(LATE_ROUNDING);
                return match round(self) {
                    Ok(()) | Err(Stop::Ended(Status::TimeLimit)) => Ok(status),
                    Err(stop) => Err(stop),
                };
            }
            Err(stop) => return Err(stop),
        };
        round(self)?;
        self.without_search(status)
    }

    /// How a run without a search ends, whose bound ended with this status.
    pub(crate) fn without_search(&self, status: Status) -> Result<Status, Stop> {
        self.stop_if_optimal()?;
        Ok(if self.is_within_gap(self.bound) {
            Status::GapLimit
        } else {
            status
        })
    }

    /// The time since building ended.
    pub(crate) fn solve_time(&self) -> Duration {
        (self.build_time).map_or(Duration::ZERO, |built| self.limits.elapsed() - built)
    }

    /// Whether anyone could see a bound before the run ends by itself.
    pub(crate) fn is_watched(&self) -> bool {
        let settings = self.settings;
        settings.observer.is_some() || settings.interrupt.is_some() || settings.time_limit.is_some()
    }

    pub(crate) fn bound(&self) -> f64 {
        self.bound
    }

    pub(crate) fn objective(&self) -> Option<f64> {
        self.incumbent.standing().objective
    }

    /// Takes a certified bound. Fails if that proves the best solution optimal.
    pub(crate) fn raise_bound(&mut self, bound: f64) -> Result<(), Stop> {
        self.bound = self.bound.max(bound);
        self.stop_if_optimal()
    }

    pub(crate) fn raise_provisional_bound(&mut self, bound: f64) {
        self.provisional_bound = self.provisional_bound.max(bound);
    }

    /// No solution that is still of interest has an objective value above this.
    pub(crate) fn cutoff(&self) -> f64 {
        self.incumbent.cutoff()
    }

    /// Whether this bound would bring the gap within the limit asked for.
    pub(crate) fn is_within_gap(&self, bound: f64) -> bool {
        let (standing, gap) = (self.incumbent.standing(), self.settings.gap);
        let is_within = |objective| standing.resolution.is_within(gap, objective, bound);
        standing.objective.is_some_and(is_within)
    }

    /// Whether a run that has done this much work may end with this bound.
    pub(crate) fn settles_for(&self, bound: f64, work: Work) -> bool {
        work >= PROOF_WORK && self.is_within_gap(bound)
    }

    pub(crate) fn is_content(&self, work: Work) -> bool {
        self.settles_for(self.bound, work)
    }

    pub(crate) fn stop_if_optimal(&self) -> Result<(), Stop> {
        if self.bound > self.cutoff() {
            return Err(Stop::EXHAUSTED);
        }
        Ok(())
    }

    /// A bound in the model's sense. It is never shown past the best solution.
    fn shown(&self, bound: f64, standing: Standing) -> Option<f64> {
        let bound = (standing.round_up(bound)).min(standing.objective.unwrap_or(f64::INFINITY));
        (bound.is_finite()).then(|| self.incumbent.sense.orient(bound + 0.0))
    }

    fn report(&mut self) {
        let standing = self.incumbent.standing();
        self.reported_objective = standing.objective;
        if let Some(observer) = &self.settings.observer {
            observer.notify(&Progress {
                phase: self.phase,
                elapsed: self.limits.elapsed(),
                iterations: self.iterations,
                bound: self.shown(self.bound.max(self.provisional_bound), standing),
                objective: (standing.objective).map(|value| self.incumbent.sense.orient(value)),
            });
            self.last_report = Instant::now();
        }
    }

    /// Turns whatever ended the run into its result. No other thread may be at work any more.
    pub(crate) fn conclude(mut self, result: Result<Status, Stop>) -> Result<Outcome, SolveError> {
        match result {
            Ok(status) | Err(Stop::Ended(status)) => Ok(self.finish(status)),
            Err(Stop::Failed(error)) => {
                self.informed_keeper().into_iter().for_each(Keeper::rescue);
                Err(error)
            }
            Err(Stop::Spent) => Err(SolveError::Internal("a heuristic ended the run".into())),
        }
    }

    fn finish(mut self, status: Status) -> Outcome {
        if self.objective() != self.reported_objective {
            self.report();
        }
        self.informed_keeper();
        let checkpoint_error = self.keeper.take().and_then(Keeper::finish);
        let standing = self.incumbent.standing();
        let (status, bound) = match (status, standing.objective) {
            (Status::Optimal | Status::Infeasible, None) => (Status::Infeasible, f64::INFINITY),
            (Status::Optimal | Status::Infeasible, Some(objective)) => {
                (Status::Optimal, standing.resolution.final_bound(objective))
            }
            (Status::TimeLimit | Status::Interrupted, _) => {
                (status, self.bound.max(self.provisional_bound))
            }
            _ => (status, self.bound),
        };
        let (solution, answer) = self.incumbent.take();
        Outcome {
            status,
            solution,
            answer,
            objective: (standing.objective).map(|value| self.incumbent.sense.orient(value)),
            bound: self.shown(bound, standing),
            iterations: self.iterations,
            build_time: self.build_time.unwrap_or(self.limits.elapsed()),
            solve_time: self.solve_time(),
            checkpoint_error,
        }
    }
}

/// The caller's initial values, if they cover every variable that is not fixed.
fn whole_start(model: &Model, start: &[(Variable, f64)]) -> Option<Vec<f64>> {
    start.first()?;
    let fixed = |variable| {
        let domain = model.domain(variable)?;
        (domain.lower() == domain.upper()).then_some(domain.lower())
    };
    let mut values = Vec::from_iter(model.variables().map(fixed));
    for &(variable, value) in start {
        *values.get_mut(variable.index())? = Some(value);
    }
    values.into_iter().collect()
}
