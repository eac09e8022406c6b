//! The cooling schedule: adapts temperature, momentum and damping to the estimated error, and applies the stopping rule.

use minmarg_kernels::IterationStats;

use super::super::Verdict;
use super::convergence::{ConvergenceEstimator, Estimate};
use super::cooling::Cooling;
use super::parameters::CoolingParameters;
use super::step::StepState;
use crate::checkpoint::Notes;
use crate::relaxation::lagrangean::engines::Engine;
use crate::run::{Status, Stop};

/// The range of temperatures at which `f32` can tell weights apart, in the engine's unit of cost.
const LOWEST_TEMPERATURE: f64 = 1e-9;
const HIGHEST_TEMPERATURE: f64 = 1e9;

/// No warm start is hotter than a cold start of the multipliers.
const HIGHEST_WARM_START: f64 = CoolingParameters::MULTIPLIERS.first_temperature;

/// A BDD's step is unbounded, so two setbacks within `RECURRENCE` iterations multiply the damping
/// by `DAMPING_CUT`, down to `LEAST_DAMPING`.
const LEAST_DAMPING: f64 = 0.02;
const DAMPING_CUT: f64 = 0.8;
const RECURRENCE: u64 = 50;

/// A *setback* is a loss above
/// `max(SETBACK_OF_GAP × smoothing gap, SETBACK_OF_TOLERANCE × tolerance)`.
const SETBACK_OF_GAP: f64 = 0.07;
const SETBACK_OF_TOLERANCE: f64 = 0.14;

/// The bound is level if it changes by at most `LEVEL × tolerance` between two estimates.
const LEVEL: f64 = 0.3;

/// The iterations between two estimates, and between two projections onto `Σ_r λ_rj = c_j`.
const ESTIMATE_INTERVAL: u64 = 10;
const PROJECTION_INTERVAL: u64 = 40;

/// The run has converged when `smoothing error + optimisation error ≤ CONVERGED × tolerance`.
const CONVERGED: f64 = 0.85;

/// While a row dual is step-limited, the optimisation error counts as at least this many
/// tolerances. That raises the temperature, and with it the step length.
const STEP_LIMITED_ERROR: f64 = 4.0;

/// Another engine takes over at the last temperature with `smoothing gap > WARM × tolerance`, which
/// leaves it enough iterations to converge its own marginals.
const WARM: f64 = 3.0;

/// The tolerance is divided by `min(1 + sqrt(FEW_ROWS / rows), MOST_CAUTION)`. The estimates are
/// sums over rows, and with few rows one slow row can hide much of the error.
const FEW_ROWS: f64 = 500.0;
const MOST_CAUTION: f64 = 6.0;

/// The least relative tolerance that controls the cooling: about the rounding noise of `f32`.
const FINEST_TOLERANCE: f64 = 2e-7;

/// *Progress* is a fall of the estimated error by the factor `PROGRESS`. With the last progress at
/// iteration `k`, the run has stalled after iteration `PATIENCE + 3k`.
const PROGRESS: f64 = 0.8;
const PATIENCE: u64 = 2000;

/// Any run counts as stalled after this many iterations. Costs whose range exceeds the precision of
/// `f32` can make the bound creep for ever.
const MOST_ITERATIONS: u64 = 100_000;

/// The names of the schedule's notes in a checkpoint.
const STEP_NOTE: &str = "annealed.motion";
const COOLING_NOTE: &str = "annealed.cooling";
const SAMPLES_NOTE: &str = "annealed.samples";

pub(crate) struct Schedule {
    tolerance: f64,
    state: StepState,
    estimator: ConvergenceEstimator,
    cooling: Cooling,
    last_setback: Option<u64>,
    /// The last temperature at which the smoothing gap exceeded [`WARM`] tolerances.
    warm_temperature: f64,
    /// The bound at the last estimate.
    last_bound: f64,
    /// The best bound at any plateau, and the iteration of the last plateau.
    plateau: Milestone,
    /// The estimated error at the last progress.
    progress: Milestone,
    /// The iteration at which a stalled run will have cooled down and ends.
    last_iteration: Option<u64>,
}

struct Milestone {
    value: f64,
    iteration: u64,
}

impl Schedule {
    pub(crate) fn new(engine: &dyn Engine, tolerance: f64) -> Self {
        let (context, tuning) = (engine.context(), CoolingParameters::of(engine.space()));
        let (stats, state) = (
            context.stats,
            StepState::new(engine, tuning.first_temperature),
        );
        let caution = 1.0 + (FEW_ROWS / stats.rows.max(1) as f64).sqrt();
        Self {
            tolerance: tolerance / caution.min(MOST_CAUTION),
            state,
            estimator: ConvergenceEstimator::new(
                (stats.trivial_lower_bound - stats.offset) / context.unit(),
            ),
            cooling: Cooling::new(tuning),
            last_setback: None,
            warm_temperature: HIGHEST_WARM_START,
            last_bound: f64::NEG_INFINITY,
            plateau: Milestone {
                value: f64::NEG_INFINITY,
                iteration: 0,
            },
            progress: Milestone {
                value: f64::INFINITY,
                iteration: 0,
            },
            last_iteration: None,
        }
    }

    pub(crate) fn temperature(&self) -> f32 {
        self.state.temperature as f32
    }

    pub(crate) fn last_warm_temperature(&self) -> f64 {
        self.warm_temperature
    }

    /// Sets the temperature of a warm start, at most that of a cold start.
    pub(crate) fn warm_start_at(&mut self, temperature: f64) {
        self.state.temperature = temperature.clamp(LOWEST_TEMPERATURE, HIGHEST_WARM_START);
    }

    pub(crate) fn save(&self, notes: &mut Notes) {
        let state = &self.state;
        notes.add(
            STEP_NOTE,
            [
                state.iteration as f64,
                state.temperature,
                state.momentum_steps,
                state.damping,
            ],
        );
        notes.add(COOLING_NOTE, self.cooling.save());
        notes.add(SAMPLES_NOTE, self.estimator.save());
    }

    /// Resumes a saved schedule, whose unit of cost was `factor` times the engine's.
    pub(crate) fn restore(&mut self, notes: &Notes, factor: f64) {
        let (&[iteration, temperature, momentum_steps, damping], &[relative_rate, rate, friction]) =
            (notes.get(STEP_NOTE), notes.get(COOLING_NOTE))
        else {
            return;
        };
        self.state = StepState {
            iteration: (iteration as u64).min(u64::from(u32::MAX)),
            temperature: (temperature * factor).clamp(LOWEST_TEMPERATURE, HIGHEST_TEMPERATURE),
            momentum_steps: momentum_steps.max(0.0),
            damping: damping.clamp(LEAST_DAMPING, self.state.damping),
        };
        self.cooling.restore([relative_rate, rate, friction]);
        self.estimator.restore(notes.get(SAMPLES_NOTE), factor);
        self.progress.iteration = self.state.iteration;
    }

    /// One iteration. `remaining` is the number of iterations left, once a limit is near.
    pub(crate) fn iterate(
        &mut self,
        engine: &mut dyn Engine,
        remaining: Option<u64>,
    ) -> Result<Verdict, Stop> {
        let mut step = self.state.next();
        step.momentum = step.momentum.min(self.cooling.most_momentum() as f32);
        let iteration = self.state.iteration;
        self.cool(remaining);
        if iteration.is_multiple_of(PROJECTION_INTERVAL) {
            engine.project()?;
        }
        if !iteration.is_multiple_of(ESTIMATE_INTERVAL) {
            return engine.anneal(step, false).map(|_| Verdict::Continue);
        }
        let stats = engine.anneal(step, true)?;
        let bound = engine.context().in_model_terms(stats.bound);
        if !(bound + stats.smoothed + stats.smoothing_gap).is_finite() {
            return Ok(Verdict::Finished(Status::Stalled));
        }
        Ok(
            match self.estimator.add_sample(step.temperature.into(), stats) {
                Some(estimate) => self.review(engine, stats, estimate),
                None => Verdict::Estimate(bound),
            },
        )
    }

    /// Applies the cooling rate. Near a limit it cools at least linearly, so that the temperature
    /// is near zero at the last iteration.
    fn cool(&mut self, remaining: Option<u64>) {
        let until_last =
            (self.last_iteration).map(|last| last.saturating_sub(self.state.iteration));
        let mut factor = (-self.cooling.rate()).exp();
        if let Some(remaining) = remaining.into_iter().chain(until_last).min() {
            factor = factor.min(1.0 - 1.0 / (remaining as f64 + 4.0));
        }
        self.state.temperature =
            (self.state.temperature * factor).clamp(LOWEST_TEMPERATURE, HIGHEST_TEMPERATURE);
    }

    /// Applies the stopping rules, and adapts momentum and cooling to the estimate.
    fn review(
        &mut self,
        engine: &dyn Engine,
        stats: IterationStats,
        estimate: Estimate,
    ) -> Verdict {
        let (context, tuning) = (engine.context(), CoolingParameters::of(engine.space()));
        let bound = context.in_model_terms(stats.bound);
        // What the tolerance is relative to, in the engine's unit.
        let magnitude = context.magnitude(bound) / context.unit();
        let mut estimate = estimate.with_margins(tuning.safety_factor);
        if engine.is_step_limited() {
            let least = STEP_LIMITED_ERROR * self.tolerance * magnitude;
            estimate.optimisation_error = estimate.optimisation_error.max(least);
        }
        log::trace!(
            "iteration {}: temperature {:.2e}, bound near {bound}, {estimate:?}",
            self.state.iteration,
            self.state.temperature
        );
        let is_level = self.reaches_plateau(stats.bound, magnitude);
        if estimate.smoothing_gap > WARM * self.tolerance * magnitude {
            self.warm_temperature = self.state.temperature;
        }
        if let Some(status) = self.test_termination(estimate, magnitude) {
            return Verdict::Finished(status);
        }
        let may_heat =
            engine.is_step_limited() || self.state.temperature <= tuning.highest_temperature;
        match self.adapt(estimate, magnitude, may_heat) || is_level {
            true => Verdict::Peak(bound),
            false => Verdict::Estimate(bound),
        }
    }

    /// A run that has stalled gets an eighth more iterations, in which it cools down.
    fn test_termination(&mut self, estimate: Estimate, magnitude: f64) -> Option<Status> {
        let iteration = self.state.iteration;
        let error = estimate.smoothing_error + estimate.optimisation_error;
        if error <= CONVERGED * self.tolerance * magnitude {
            return Some(Status::Converged);
        }
        if self.last_iteration.is_some_and(|last| iteration >= last) {
            return Some(Status::Stalled);
        }
        if error < PROGRESS * self.progress.value {
            self.progress = Milestone {
                value: error,
                iteration,
            };
        }
        if iteration > MOST_ITERATIONS.min(PATIENCE + 3 * self.progress.iteration) {
            self.last_iteration.get_or_insert(iteration + iteration / 8);
        }
        None
    }

    /// Adapts the momentum and the cooling rate. Returns whether cooling has just turned into heating.
    fn adapt(&mut self, estimate: Estimate, magnitude: f64, may_heat: bool) -> bool {
        let tolerance = self.tolerance.max(FINEST_TOLERANCE) * magnitude;
        if -estimate.gain
            > (SETBACK_OF_GAP * estimate.smoothing_gap).max(SETBACK_OF_TOLERANCE * tolerance)
        {
            self.handle_setback();
        }
        let was_cooling = self.cooling.rate() >= 0.0;
        self.cooling
            .adapt(estimate, tolerance, self.state.iteration, may_heat);
        was_cooling && self.cooling.rate() < 0.0
    }

    /// Whether the bound has levelled off during heating, so that a certificate is due. If the
    /// relaxation has a single solution, the smoothed bound gains for ever, so the temperature
    /// keeps rising long after the plain bound has peaked.
    fn reaches_plateau(&mut self, bound: f64, magnitude: f64) -> bool {
        let (step, iteration) = (
            LEVEL * self.tolerance.max(FINEST_TOLERANCE) * magnitude,
            self.state.iteration,
        );
        let is_level = (bound - std::mem::replace(&mut self.last_bound, bound)).abs() <= step;
        let is_new =
            bound > self.plateau.value + step || 2 * iteration >= 3 * self.plateau.iteration;
        let is_due = self.cooling.rate() < 0.0 && is_level && is_new;
        if is_due {
            self.plateau = Milestone {
                value: bound.max(self.plateau.value),
                iteration,
            };
        }
        is_due
    }

    /// A partial restart of the momentum. Repeated setbacks also reduce the damping.
    fn handle_setback(&mut self) {
        let state = &mut self.state;
        state.momentum_steps /= 2.0;
        let before = self.last_setback.replace(state.iteration);
        if before.is_some_and(|before| state.iteration - before <= RECURRENCE) {
            state.damping = (state.damping * DAMPING_CUT).max(LEAST_DAMPING);
        }
    }
}
