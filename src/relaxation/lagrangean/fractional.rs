//! A fractional point from the soft marginals.
//!
//! The bound is ready long before the rows' marginals agree, and at its last temperature they hardly
//! move. So the duals are annealed on at a higher one, and the primal points are averaged on the way.

use super::engines::Engine;
use super::methods::StepState;
use crate::run::{Limits, Stop};

/// The temperature, as a multiple of the bound's last and at least.
const WARMING: f64 = 4.0;
const LEAST_TEMPERATURE: f64 = 1e-3;

/// The iterations between two samples, and the least number of samples.
const INTERVAL: u64 = 10;
const LEAST_SAMPLES: u64 = 30;

/// Takes about `iterations`. If a limit ends it, the point is the best so far.
pub(super) fn point(
    engine: &mut dyn Engine,
    temperature: f32,
    iterations: u64,
    limits: Limits<'_>,
) -> Result<Vec<f32>, Stop> {
    let mut point = engine.primal(temperature)?;
    let temperature = LEAST_TEMPERATURE.max(WARMING * f64::from(temperature));
    let mut average = || {
        engine.project()?;
        let mut state = StepState::new(engine, temperature);
        for sample in 0..LEAST_SAMPLES.max(iterations / INTERVAL) {
            for _ in 0..INTERVAL {
                limits.check()?;
                engine.anneal(state.next(), false)?;
            }
            // Later samples count more: in proportion to their number cubed.
            let weight = 4.0 / (sample as f32 + 4.0);
            for (mean, value) in point.iter_mut().zip(engine.primal(temperature as f32)?) {
                *mean += weight * (value - *mean);
            }
        }
        Ok(())
    };
    match average() {
        Ok(()) | Err(Stop::Limit(_)) => Ok(point),
        Err(failure) => Err(failure),
    }
}
