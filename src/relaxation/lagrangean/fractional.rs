//! Primal recovery: a fractional point from the soft marginals.
//!
//! The bound converges long before the rows' marginals agree, and at the final temperature the
//! marginals hardly move. So the iterations continue at a higher temperature, and their primal
//! points are averaged.

use super::engines::Engine;
use super::methods::StepState;
use crate::run::{Limits, Stop};

/// The temperature is `max(WARMING × the final temperature, LEAST_TEMPERATURE)`.
const WARMING: f64 = 4.0;
const LEAST_TEMPERATURE: f64 = 1e-3;

/// The iterations between two samples, and the least number of samples.
const INTERVAL: u64 = 10;
const LEAST_SAMPLES: u64 = 30;

/// Runs about `iterations` iterations. At a limit, returns the average so far.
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
            // Polynomial averaging: sample `k` has a weight proportional to about `k³`.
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
