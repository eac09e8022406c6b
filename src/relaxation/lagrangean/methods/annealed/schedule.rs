//! The cooling schedule: sets each iteration's temperature and momentum, and says when to stop.

use minmarg_kernels::{Annealing, Direction};

use super::super::Verdict;
use super::convergence::{ConvergenceEstimator, Estimate};
use super::cooling::Cooling;
use crate::checkpoint::Notes;
use crate::relaxation::lagrangean::engines::{CoolingParameters, Engine};
use crate::run::{Status, Stop};

/// In the engine's unit of cost. The range is where `f32` can still tell weights apart.
const LOWEST_TEMPERATURE: f64 = 1e-9;
const HIGHEST_TEMPERATURE: f64 = 1e9;

/// No warm start is hotter than a cold start of the multipliers.
const HIGHEST_WARM_START: f64 = CoolingParameters::MULTIPLIERS.first_temperature;

/// A BDD's step has no limit, so damping falls if setbacks recur.
const LEAST_DAMPING: f64 = 0.02;
const DAMPING_CUT: f64 = 0.8;
const RECURRENCE: u64 = 50;

/// A loss above both these shares, of the smoothing_gap and of the tolerance, is a setback.
const SETBACK_OF_GAP: f64 = 0.07;
const SETBACK_OF_TOLERANCE: f64 = 0.14;

/// The bound is level if it changes by less than this share of the tolerance between two readings.
const LEVEL: f64 = 0.3;

/// The iterations between two readings, and between two corrections of the multipliers' sums.
const ESTIMATE_INTERVAL: u64 = 10;
const PROJECTION_INTERVAL: u64 = 40;

/// The run has converged when the estimated distance is within this share of the tolerance.
const CONVERGED: f64 = 0.85;

/// While a price climbs, optimisation_error counts as so many tolerances at least, and so the temperature rises.
const STEP_LIMITED_ERROR: f64 = 4.0;

/// From an smoothing_gap of this many tolerances, another engine can finish the run and gain its own marginals.
const WARM: f64 = 3.0;

/// The estimates are sums over rows, and the fewer the rows, the more one slow row can hide. With
/// this many the schedule aims at half the tolerance.
const FEW_ROWS: f64 = 500.0;
const MOST_CAUTION: f64 = 6.0;

/// The schedule steers for no finer a tolerance than this, which is about the noise of `f32`.
const FINEST_TOLERANCE: f64 = 2e-7;

/// The run has stalled if the estimated distance has not shrunk by this factor since the run had a
/// third of its length, not counting the first iterations.
const PROGRESS: f64 = 0.8;
const PATIENCE: u64 = 2000;

/// It has stalled in any case by now. Costs too far apart for `f32` can make it creep for ever.
const MOST_ITERATIONS: u64 = 100_000;

/// The names of its lists in a checkpoint.
const MOTION: &str = "annealed.motion";
const COOLING: &str = "annealed.cooling";
const SAMPLES: &str = "annealed.samples";

pub(crate) struct Schedule {
    tolerance: f64,
    state: StepState,
    estimator: ConvergenceEstimator,
    cooling: Cooling,
    last_setback: Option<u64>,
    /// The last one at which the smoothing_gap was [`WARM`].
    warm_temperature: f64,
    /// The bound at the last estimate, and the bound and the iteration at the last plateau.
    last_bound: f64,
    plateau: (f64, u64),
    /// The estimated distance that last counted as progress, and its iteration.
    record: (f64, u64),
    /// The iteration at which a stalled run will have cooled down and ends.
    last_iteration: Option<u64>,
}

/// The parameters of the iteration.
pub(crate) struct StepState {
    pub(crate) iteration: u64,
    pub(crate) temperature: f64,
    /// The iterations that the momentum remembers.
    pub(crate) momentum_steps: f64,
    damping: f64,
}

impl StepState {
    pub(crate) fn new(engine: &dyn Engine, temperature: f64) -> Self {
        Self {
            iteration: 0,
            temperature,
            momentum_steps: 0.0,
            damping: if engine.context().stats.has_bdds {
                engine.tuning().damping_with_bdds
            } else {
                CoolingParameters::CLOSED_FORM_DAMPING
            },
        }
    }

    pub(crate) fn next(&mut self) -> Annealing {
        let step = Annealing {
            temperature: self.temperature as f32,
            momentum: (self.momentum_steps / (self.momentum_steps + 3.0)) as f32,
            damping: self.damping as f32,
            // Sweeping one way only skews the steps, and momentum winds the skew up.
            direction: [Direction::Forward, Direction::Backward][self.iteration as usize % 2],
        };
        self.iteration += 1;
        self.momentum_steps += 1.0;
        step
    }
}

impl Schedule {
    pub(crate) fn new(engine: &dyn Engine, tolerance: f64) -> Self {
        let (context, tuning) = (engine.context(), engine.tuning());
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
            plateau: (f64::NEG_INFINITY, 0),
            record: (f64::INFINITY, 0),
            last_iteration: None,
        }
    }

    pub(crate) fn temperature(&self) -> f32 {
        self.state.temperature as f32
    }

    pub(crate) fn last_warm_temperature(&self) -> f64 {
        self.warm_temperature
    }

    /// For multipliers that are near their best already.
    pub(crate) fn start_below(&mut self, temperature: f64) {
        self.state.temperature = temperature.clamp(LOWEST_TEMPERATURE, HIGHEST_WARM_START);
    }

    pub(crate) fn save(&self, notes: &mut Notes) {
        let state = &self.state;
        notes.add(
            MOTION,
            [
                state.iteration as f64,
                state.temperature,
                state.momentum_steps,
                state.damping,
            ],
        );
        notes.add(COOLING, self.cooling.save());
        notes.add(SAMPLES, self.estimator.save());
    }

    /// Goes on where a saved schedule was, whose unit was `factor` times the engine's.
    pub(crate) fn restore(&mut self, notes: &Notes, factor: f64) {
        let (&[iteration, temperature, momentum_steps, damping], &[pace, rate, friction]) =
            (notes.get(MOTION), notes.get(COOLING))
        else {
            return;
        };
        self.state = StepState {
            iteration: (iteration as u64).min(u64::from(u32::MAX)),
            temperature: (temperature * factor).clamp(LOWEST_TEMPERATURE, HIGHEST_TEMPERATURE),
            momentum_steps: momentum_steps.max(0.0),
            damping: damping.clamp(LEAST_DAMPING, self.state.damping),
        };
        self.cooling.restore([pace, rate, friction]);
        self.estimator.restore(notes.get(SAMPLES), factor);
        self.record.1 = self.state.iteration;
    }

    /// One iteration. `remaining` is how many are left, once a limit is near.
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
        Ok(match self.estimator.read(step.temperature.into(), stats) {
            Some(estimate) => {
                let (context, tuning) = (engine.context(), engine.tuning());
                let magnitude = context.magnitude(bound) / context.unit();
                let mut estimate = estimate.with_margins(tuning.safety_factor);
                if engine.is_step_limited() {
                    let least = STEP_LIMITED_ERROR * self.tolerance * magnitude;
                    estimate.optimisation_error = estimate.optimisation_error.max(least);
                }
                let may_heat = engine.is_step_limited()
                    || self.state.temperature <= tuning.highest_temperature;
                let is_level = self.reaches_plateau(stats.bound, magnitude);
                match self.review(estimate, bound, magnitude, may_heat) {
                    Verdict::Estimate(_) if is_level => Verdict::Peak,
                    verdict => verdict,
                }
            }
            None => Verdict::Estimate(bound),
        })
    }

    /// Lowers the temperature, and at least so fast that it is near zero when the run must end.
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

    /// `magnitude` is what the tolerance is relative to, in the engine's unit.
    fn review(
        &mut self,
        estimate: Estimate,
        bound: f64,
        magnitude: f64,
        may_heat: bool,
    ) -> Verdict {
        let (iteration, distance) = (
            self.state.iteration,
            estimate.smoothing_error + estimate.optimisation_error,
        );
        log::trace!(
            "iteration {iteration}: temperature {:.2e}, bound near {bound}, {estimate:?}",
            self.state.temperature
        );
        if estimate.smoothing_gap > WARM * self.tolerance * magnitude {
            self.warm_temperature = self.state.temperature;
        }
        if distance <= CONVERGED * self.tolerance * magnitude {
            return Verdict::Finished(Status::Converged);
        }
        if self.last_iteration.is_some_and(|last| iteration >= last) {
            return Verdict::Finished(Status::Stalled);
        }
        if distance < PROGRESS * self.record.0 {
            self.record = (distance, iteration);
        }
        if iteration > MOST_ITERATIONS.min(PATIENCE + 3 * self.record.1) {
            self.last_iteration.get_or_insert(iteration + iteration / 8);
        }

        let tolerance = self.tolerance.max(FINEST_TOLERANCE) * magnitude;
        if -estimate.gain
            > (SETBACK_OF_GAP * estimate.smoothing_gap).max(SETBACK_OF_TOLERANCE * tolerance)
        {
            self.brake();
        }
        let was_cooling = self.cooling.rate() >= 0.0;
        self.cooling.adapt(estimate, tolerance, iteration, may_heat);
        if was_cooling && self.cooling.rate() < 0.0 {
            Verdict::Peak
        } else {
            Verdict::Estimate(bound)
        }
    }

    /// Where the relaxation has a single solution, the smoothed bound gains for ever, and so the heat
    /// keeps rising when the plain bound is long at its top. That top must not be lost.
    fn reaches_plateau(&mut self, bound: f64, magnitude: f64) -> bool {
        let (step, iteration) = (
            LEVEL * self.tolerance.max(FINEST_TOLERANCE) * magnitude,
            self.state.iteration,
        );
        let is_level = (bound - std::mem::replace(&mut self.last_bound, bound)).abs() <= step;
        let is_news = bound > self.plateau.0 + step || 2 * iteration >= 3 * self.plateau.1;
        let is_due = self.cooling.rate() < 0.0 && is_level && is_news;
        if is_due {
            self.plateau = (bound.max(self.plateau.0), iteration);
        }
        is_due
    }

    fn brake(&mut self) {
        let state = &mut self.state;
        state.momentum_steps /= 2.0;
        let before = self.last_setback.replace(state.iteration);
        if before.is_some_and(|before| state.iteration - before <= RECURRENCE) {
            state.damping = (state.damping * DAMPING_CUT).max(LEAST_DAMPING);
        }
    }
}
