//! Keeps a run's best bound and solution, and says when the run must end.
//!
//! Bounds and objective values here are oriented to be minimised, and include the constant.

use std::time::{Duration, Instant};

use super::{Limits, Outcome, Phase, Progress, Resolution, Settings, SolveError, Status, Stop};
use crate::model::{Model, Solution};

/// The least time between two reports that bring no new phase or solution.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

/// Gives the model's values for those of its bits.
type Decoder<'a> = dyn Fn(&[bool]) -> Vec<f64> + Send + Sync + 'a;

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
    resolution: Resolution,
    decode: Box<Decoder<'a>>,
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
            resolution: Resolution::UNKNOWN,
            decode: Box::new(|_| Vec::new()),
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

    pub(crate) fn set_resolution(&mut self, resolution: Resolution) {
        self.resolution = resolution;
    }

    pub(crate) fn set_decoder(&mut self, decode: impl Fn(&[bool]) -> Vec<f64> + Send + Sync + 'a) {
        self.decode = Box::new(decode);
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
    pub(crate) fn offer(&mut self, bits: &[bool]) -> Result<(), Stop> {
        let solution = self
            .model
            .check(&(self.decode)(bits))
            .map_err(|violation| {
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
        let cutoff = |objective| self.resolution.cutoff(objective);
        self.objective().map_or(f64::INFINITY, cutoff)
    }

    /// Whether this bound would bring the gap within the limit asked for.
    pub(crate) fn is_within_gap(&self, bound: f64) -> bool {
        let is_within = |objective| {
            self.resolution
                .is_within(self.settings.gap, objective, bound)
        };
        self.objective().is_some_and(is_within)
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
            Status::Optimal | Status::Infeasible => (self.objective())
                .map_or(f64::INFINITY, |objective| {
                    self.resolution.final_bound(objective).max(self.bound)
                }),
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
