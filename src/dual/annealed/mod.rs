//! Annealed message passing with momentum, which approaches the relaxation's value.
//!
//! Rows exchange soft min-marginals (Lange and Swoboda, "Efficient Message Passing for 0-1 ILPs
//! with Binary Decision Diagrams", 2021) all at once, with Nesterov's momentum, while the
//! temperature falls. Smoothing removes the fixed points at which plain averaging stops short.
//! Invariant: each variable's multipliers sum to its cost. The bound may fall on the way.

mod cooling;
mod gauge;

use minmarg_kernels::{Annealing, Direction};

use super::{Engine, Frame, Verdict};
use crate::io::checkpoint::Notes;
use crate::run::{Limits, Status, Stop};
use cooling::{Cooling, Temper};
use gauge::{Gauge, Reading};

/// In the engine's unit of cost. The range is where `f32` can still tell weights apart.
const FIRST_TEMPERATURE: f64 = 0.015;
const FIRST_FOR_PRICES: f64 = 0.025;
const TEMPERATURES: (f64, f64) = (1e-9, 1e9);

/// A closed-form row at most doubles a step, and momentum is stable up to 4/3 of a full one.
const CLOSED_FORM_DAMPING: f64 = 0.6;

/// General rows have no such limit, so damping starts lower, and falls if setbacks recur.
const GENERAL_DAMPING: f64 = 0.4;
const LEAST_DAMPING: f64 = 0.02;
const DAMPING_CUT: f64 = 0.8;
const RECURRENCE: u64 = 50;

/// A loss above both these shares, of the excess and of the tolerance, is a setback.
const SETBACK: (f64, f64) = (0.07, 0.14);

/// The bound is level if it changes by less than this share of the tolerance between two readings.
const LEVEL: f64 = 0.3;

/// The iterations between two readings, and between two corrections of the multipliers' sums.
const READING_INTERVAL: u64 = 10;
const SETTLING_INTERVAL: u64 = 40;

/// The run has converged when the estimated distance is within this share of the tolerance.
const CONVERGED: f64 = 0.85;

/// While a price climbs, lag counts as so many tolerances at least, and so the temperature rises.
const CLIMBING_LAG: f64 = 4.0;

/// From an excess of this many tolerances, another engine can finish the run and gain its own marginals.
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

/// The iterations after each perturbation of the costs, and their temperature per unit of it.
const REOPTIMISATION: u64 = 20;
const REOPTIMISATION_HEAT: f64 = 0.07;

/// The names of its lists in a checkpoint.
const MOTION: &str = "annealed.motion";
const COOLING: &str = "annealed.cooling";
const SAMPLES: &str = "annealed.samples";

pub(super) struct Schedule {
    tolerance: f64,
    motion: Motion,
    gauge: Gauge,
    cooling: Cooling,
    last_setback: Option<u64>,
    /// The last one at which the excess was [`WARM`].
    warm_temperature: f64,
    /// The bound at the last reading, and the bound and the iteration at the last plateau.
    last_bound: f64,
    plateau: (f64, u64),
    /// The estimated distance that last counted as progress, and its iteration.
    record: (f64, u64),
    /// The iteration at which a stalled run will have cooled down and ends.
    last_iteration: Option<u64>,
}

/// The parameters of the iteration.
pub(super) struct Motion {
    pub(super) iteration: u64,
    pub(super) temperature: f64,
    /// The iterations that the momentum remembers.
    pub(super) age: f64,
    damping: f64,
}

impl Motion {
    pub(super) fn new(frame: &Frame<'_>, temperature: f64) -> Self {
        Self {
            iteration: 0,
            temperature,
            age: 0.0,
            damping: if frame.totals.has_bdds {
                GENERAL_DAMPING
            } else {
                CLOSED_FORM_DAMPING
            },
        }
    }

    pub(super) fn next(&mut self) -> Annealing {
        let step = Annealing {
            temperature: self.temperature as f32,
            momentum: (self.age / (self.age + 3.0)) as f32,
            damping: self.damping as f32,
            // Sweeping one way only skews the steps, and momentum winds the skew up.
            direction: [Direction::Forward, Direction::Backward][self.iteration as usize % 2],
        };
        self.iteration += 1;
        self.age += 1.0;
        step
    }
}

impl Schedule {
    pub(super) fn new(engine: &Engine<'_>, tolerance: f64) -> Self {
        let totals = engine.totals;
        let mut motion = Motion::new(engine, FIRST_TEMPERATURE);
        let mut temper = &Temper::MULTIPLIERS;
        if let Engine::Priced(_) = engine {
            // No row is a BDD to it.
            (motion.damping, motion.temperature) = (CLOSED_FORM_DAMPING, FIRST_FOR_PRICES);
            temper = &Temper::PRICES;
        }
        let caution = 1.0 + (FEW_ROWS / totals.rows.max(1) as f64).sqrt();
        Self {
            tolerance: tolerance / caution.min(MOST_CAUTION),
            motion,
            gauge: Gauge::new((totals.floor - totals.offset) / engine.unit()),
            cooling: Cooling::new(temper),
            last_setback: None,
            warm_temperature: FIRST_TEMPERATURE,
            last_bound: f64::NEG_INFINITY,
            plateau: (f64::NEG_INFINITY, 0),
            record: (f64::INFINITY, 0),
            last_iteration: None,
        }
    }

    pub(super) fn temperature(&self) -> f32 {
        self.motion.temperature as f32
    }

    pub(super) fn last_warm_temperature(&self) -> f64 {
        self.warm_temperature
    }

    /// For multipliers that are near their best already.
    pub(super) fn start_below(&mut self, temperature: f64) {
        self.motion.temperature = temperature.clamp(TEMPERATURES.0, FIRST_TEMPERATURE);
    }

    pub(super) fn save(&self, notes: &mut Notes) {
        let motion = &self.motion;
        notes.add(
            MOTION,
            [
                motion.iteration as f64,
                motion.temperature,
                motion.age,
                motion.damping,
            ],
        );
        notes.add(COOLING, self.cooling.save());
        notes.add(SAMPLES, self.gauge.save());
    }

    /// Goes on where a saved schedule was, whose unit was `factor` times the engine's.
    pub(super) fn restore(&mut self, notes: &Notes, factor: f64) {
        let (&[iteration, temperature, age, damping], &[pace, rate, friction]) =
            (notes.get(MOTION), notes.get(COOLING))
        else {
            return;
        };
        self.motion = Motion {
            iteration: (iteration as u64).min(u64::from(u32::MAX)),
            temperature: (temperature * factor).clamp(TEMPERATURES.0, TEMPERATURES.1),
            age: age.max(0.0),
            damping: damping.clamp(LEAST_DAMPING, self.motion.damping),
        };
        self.cooling.restore([pace, rate, friction]);
        self.gauge.restore(notes.get(SAMPLES), factor);
        self.record.1 = self.motion.iteration;
    }

    /// One iteration. `remaining` is how many are left, once a limit is near.
    pub(super) fn iterate(
        &mut self,
        engine: &mut Engine<'_>,
        remaining: Option<u64>,
    ) -> Result<Verdict, Stop> {
        let mut step = self.motion.next();
        step.momentum = step.momentum.min(self.cooling.most_momentum() as f32);
        let iteration = self.motion.iteration;
        self.cool(remaining);
        if iteration.is_multiple_of(SETTLING_INTERVAL) {
            engine.settle()?;
        }
        if !iteration.is_multiple_of(READING_INTERVAL) {
            return engine.anneal(step, false).map(|_| Verdict::Continue);
        }
        let measures = engine.anneal(step, true)?;
        let bound = engine.in_model_terms(measures.bound);
        if !(bound + measures.smoothed + measures.excess).is_finite() {
            return Ok(Verdict::Finished(Status::Stalled));
        }
        Ok(match self.gauge.read(step.temperature.into(), measures) {
            Some(reading) => {
                let magnitude = engine.magnitude(bound) / engine.unit();
                let mut reading = self.cooling.temper.weigh(reading);
                let mut may_heat = true;
                match engine {
                    Engine::Priced(engine) if engine.is_climbing() => {
                        reading.lag = reading.lag.max(CLIMBING_LAG * self.tolerance * magnitude);
                    }
                    // Where the rows leave no interior, the best prices grow with the temperature. Heat
                    // would chase them until they are too large for `f32` to measure any gain.
                    Engine::Priced(_) => may_heat = self.motion.temperature <= FIRST_FOR_PRICES,
                    _ => {}
                }
                let is_level = self.reaches_plateau(measures.bound, magnitude);
                match self.review(reading, bound, magnitude, may_heat) {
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
            (self.last_iteration).map(|last| last.saturating_sub(self.motion.iteration));
        let mut factor = (-self.cooling.rate()).exp();
        if let Some(remaining) = remaining.into_iter().chain(until_last).min() {
            factor = factor.min(1.0 - 1.0 / (remaining as f64 + 4.0));
        }
        self.motion.temperature =
            (self.motion.temperature * factor).clamp(TEMPERATURES.0, TEMPERATURES.1);
    }

    /// `magnitude` is what the tolerance is relative to, in the engine's unit.
    fn review(&mut self, reading: Reading, bound: f64, magnitude: f64, may_heat: bool) -> Verdict {
        let (iteration, distance) = (self.motion.iteration, reading.smoothing + reading.lag);
        log::trace!(
            "iteration {iteration}: temperature {:.2e}, bound near {bound}, {reading:?}",
            self.motion.temperature
        );
        if reading.excess > WARM * self.tolerance * magnitude {
            self.warm_temperature = self.motion.temperature;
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
        if -reading.gain > (SETBACK.0 * reading.excess).max(SETBACK.1 * tolerance) {
            self.brake();
        }
        let was_cooling = self.cooling.rate() >= 0.0;
        self.cooling.adapt(reading, tolerance, iteration, may_heat);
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
            self.motion.iteration,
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
        let motion = &mut self.motion;
        motion.age /= 2.0;
        let before = self.last_setback.replace(motion.iteration);
        if before.is_some_and(|before| motion.iteration - before <= RECURRENCE) {
            motion.damping = (motion.damping * DAMPING_CUT).max(LEAST_DAMPING);
        }
    }
}

pub(super) fn reoptimise(
    engine: &mut Engine<'_>,
    change: f32,
    limits: Limits<'_>,
) -> Result<(), Stop> {
    let mut motion = Motion::new(engine, REOPTIMISATION_HEAT * f64::from(change));
    for _ in 0..REOPTIMISATION {
        limits.check()?;
        engine.anneal(motion.next(), false)?;
    }
    Ok(())
}
