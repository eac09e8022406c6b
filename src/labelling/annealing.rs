//! One cooling of simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).
//!
//! Its first temperature is drawn from the scale of the moves at hand, so no one choice has to suit
//! the model. Invariant: the last stage takes only moves that lower the cost.

use fastrand::Rng;

use super::log_uniform;
use super::state::{State, TRIAL_WORK};
use crate::run::Work;

/// The temperatures in one cooling.
const STAGES: u32 = 50;

/// The number of random moves whose cost changes give the temperature's scale.
const SAMPLES: usize = 400;

/// The first temperature is a quantile of those changes times a factor, both drawn from these
/// intervals.
const FIRST_QUANTILES: (f64, f64) = (0.025, 0.5);
const FIRST_FACTORS: (f64, f64) = (0.15, 0.5);

/// The last temperature is this quantile times this factor, and at most a quarter of the first.
const LAST_QUANTILE: f64 = 0.02;
const LAST_FACTOR: f64 = 0.2;

/// A move that raises the cost by more than this many temperatures is never accepted.
const MOST_TEMPERATURES: f64 = 10.0;

/// The acceptance probability is `min(exp(-change / T), MOST_ACCEPTANCE)`. Sweeps would cycle if all
/// moves without a change were accepted.
const MOST_ACCEPTANCE: f64 = 0.9;

pub(super) struct Cooling {
    temperature: f64,
    factor: f64,
    stages_left: u32,
    sweeps_per_stage: u64,
    sweeps: u64,
}

impl Cooling {
    pub(super) fn new(
        state: &mut State<'_>,
        candidates: &[u32],
        length: u64,
        random: &mut Rng,
    ) -> Self {
        let moves = (0..SAMPLES).filter_map(|_| state.propose(*random.choice(candidates)?));
        let mut changes = Vec::from_iter(
            moves
                .map(|step| step.change.abs())
                .filter(|&change| change > 0.0),
        );
        changes.sort_by(f64::total_cmp);
        state.work += 4 * SAMPLES as Work * TRIAL_WORK;
        let quantile = |share: f64| {
            *changes
                .get((share * changes.len() as f64) as usize)
                .unwrap_or(&1.0)
        };
        let first =
            quantile(log_uniform(FIRST_QUANTILES, random)) * log_uniform(FIRST_FACTORS, random);
        let last = (LAST_FACTOR * quantile(LAST_QUANTILE)).min(first / 4.0);
        Self {
            temperature: first,
            factor: (last / first).powf(1.0 / f64::from(STAGES - 2)),
            stages_left: STAGES,
            sweeps_per_stage: 2 * length,
            sweeps: 0,
        }
    }

    /// Tries each candidate once, and returns whether the cooling goes on.
    pub(super) fn sweep(
        &mut self,
        state: &mut State<'_>,
        candidates: &[u32],
        random: &mut Rng,
    ) -> bool {
        let temperature = if self.stages_left == 1 {
            0.0
        } else {
            self.temperature
        };
        let (before, after) = candidates.split_at(random.usize(..=candidates.len()));
        for &label in after.iter().chain(before) {
            if let Some(step) = state.propose(label)
                && step.change <= MOST_TEMPERATURES * temperature
                && (step.change < 0.0
                    || random.f64() < (-step.change / temperature).exp().min(MOST_ACCEPTANCE))
            {
                state.apply(step);
            }
        }
        state.work += 2 * TRIAL_WORK * candidates.len() as Work;
        self.sweeps += 1;
        if self.sweeps.is_multiple_of(self.sweeps_per_stage) {
            (self.temperature, self.stages_left) =
                (self.temperature * self.factor, self.stages_left - 1);
        }
        self.stages_left > 0
    }
}
