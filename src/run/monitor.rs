//! Keeps a run's best bound and solution, and says when the run must end.
//!
//! Bounds and objective values here are oriented to be minimised, and include the constant.

use std::time::{Duration, Instant};

use super::outcome::relative_gap;
use super::{Limits, Outcome, Phase, Progress, Settings, SolveError, Status, Stop};
use crate::model::{Model, Solution};

/// Where costs have no common step, a bound this close to the objective, relatively, has met it:
/// what remains is the certificate's margin for rounding.
const CLOSED_GAP: f64 = 1e-12;

/// The least time between two reports that bring no new phase or solution.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

pub(crate) struct Monitor<'a> {
    model: &'a Model,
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
    /// Two solutions' objective values differ by a multiple of this.
    objective_step: Option<f64>,
    incumbent: Option<Solution>,
}

impl<'a> Monitor<'a> {
    pub(crate) fn new(model: &'a Model, settings: &'a Settings) -> Self {
        Self {
            model,
            settings,
            limits: Limits::new(settings),
            iterations: 0,
            phase: Phase::Building,
            build_time: None,
            last_report: Instant::now(),
            bound: f64::NEG_INFINITY,
            provisional_bound: f64::NEG_INFINITY,
            objective_step: None,
            incumbent: None,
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

    /// Fails once a limit is reached. Long loops call it often.
    pub(crate) fn tick(&mut self) -> Result<(), Stop> {
        if self.settings.observer.is_some() && self.last_report.elapsed() >= REPORT_INTERVAL {
            self.report();
        }
        self.limits.check()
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
        let objective = self.incumbent.as_ref()?.objective();
        Some(self.model.sense().orient(objective))
    }

    pub(crate) fn set_objective_step(&mut self, step: Option<f64>) {
        self.objective_step = step;
    }

    /// Takes a certified bound. Fails if that proves the best solution optimal.
    pub(crate) fn raise_bound(&mut self, bound: f64) -> Result<(), Stop> {
        self.bound = self.bound.max(bound);
        self.stop_if_optimal()
    }

    pub(crate) fn raise_provisional_bound(&mut self, bound: f64) {
        self.provisional_bound = self.provisional_bound.max(bound);
    }

    /// Checks a point that should be a solution, and keeps it if it is the best so far.
    pub(crate) fn offer(&mut self, values: &[f64]) -> Result<(), Stop> {
        let solution = self.model.check(values).map_err(|violation| {
            SolveError::Internal(format!("a solution failed its check: {violation}"))
        })?;
        let objective = self.model.sense().orient(solution.objective());
        if self.objective().is_none_or(|best| objective < best) {
            log::info!("solution {} while {}", solution.objective(), self.phase);
            self.incumbent = Some(solution);
            self.report();
        }
        self.stop_if_optimal()
    }

    /// No solution better than the best one has an objective value above this.
    pub(crate) fn cutoff(&self) -> f64 {
        let Some(objective) = self.objective() else {
            return f64::INFINITY;
        };
        let gain = match self.objective_step {
            Some(step) => (step - 4.0 * f64::EPSILON * (objective.abs() + step)).max(0.0),
            None => CLOSED_GAP * objective.abs(),
        };
        (objective - gain).min(objective.next_down())
    }

    /// Whether this bound would bring the gap within the limit asked for.
    pub(crate) fn is_within_gap(&self, bound: f64) -> bool {
        self.objective().is_some_and(|objective| {
            bound >= objective || relative_gap(objective, bound) <= self.settings.gap
        })
    }

    /// How a run ends once no better solution can exist.
    pub(crate) fn exhausted(&self) -> Stop {
        Stop::Ended(match self.incumbent {
            Some(_) => Status::Optimal,
            None => Status::Infeasible,
        })
    }

    fn stop_if_optimal(&self) -> Result<(), Stop> {
        if self.bound > self.cutoff() {
            return Err(self.exhausted());
        }
        Ok(())
    }

    /// A bound in the model's sense. It is never shown past the best solution.
    fn shown(&self, bound: f64) -> Option<f64> {
        let bound = bound.min(self.objective().unwrap_or(f64::INFINITY));
        (bound.is_finite()).then(|| self.model.sense().orient(bound + 0.0))
    }

    fn report(&mut self) {
        if let Some(observer) = &self.settings.observer {
            observer.notify(&Progress {
                phase: self.phase,
                elapsed: self.limits.elapsed(),
                iterations: self.iterations,
                bound: self.shown(self.bound.max(self.provisional_bound)),
                objective: self.incumbent.as_ref().map(Solution::objective),
            });
            self.last_report = Instant::now();
        }
    }

    pub(crate) fn finish(self, status: Status) -> Outcome {
        let bound = self.shown(match status {
            Status::Optimal | Status::Infeasible => f64::INFINITY,
            Status::TimeLimit | Status::Interrupted => self.bound.max(self.provisional_bound),
            _ => self.bound,
        });
        let solve_time = self.solve_time();
        Outcome {
            status,
            solution: self.incumbent,
            bound,
            iterations: self.iterations,
            build_time: self.build_time.unwrap_or(self.limits.elapsed()),
            solve_time,
        }
    }
}
