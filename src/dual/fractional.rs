//! A fractional point from the soft marginals.
//!
//! The bound is ready long before the rows' marginals agree, and at its last temperature they hardly
//! move. So a copy of the multipliers settles at a higher one, and the chances are averaged on the way.

use super::Engine;
use super::annealed::Motion;
use crate::run::{Limits, Stop};

/// The temperature, as a multiple of the bound's last and at least.
const WARMING: f64 = 4.0;
const LEAST_TEMPERATURE: f64 = 1e-3;

/// The iterations between two samples, and the least number of samples.
const INTERVAL: u64 = 10;
const LEAST_SAMPLES: u64 = 30;

/// Takes about `iterations`. If a limit ends it, the point is the best so far.
pub(super) fn point(
    engine: &Engine<'_>,
    temperature: f32,
    iterations: u64,
    limits: Limits<'_>,
) -> Result<Vec<f32>, Stop> {
    let mut point = engine.chances(temperature)?;
    let temperature = LEAST_TEMPERATURE.max(WARMING * f64::from(temperature));
    let mut settle = || {
        let mut engine = engine.fork()?;
        engine.settle()?;
        let mut motion = Motion::new(&engine, temperature);
        for sample in 0..LEAST_SAMPLES.max(iterations / INTERVAL) {
            for _ in 0..INTERVAL {
                limits.check()?;
                engine.anneal(motion.next(), false)?;
            }
            // Later samples count more: in proportion to their number cubed.
            let weight = 4.0 / (sample as f32 + 4.0);
            for (mean, chance) in point.iter_mut().zip(engine.chances(temperature as f32)?) {
                *mean += weight * (chance - *mean);
            }
        }
        Ok(())
    };
    match settle() {
        Ok(()) | Err(Stop::Ended(_)) => Ok(point),
        Err(failure) => Err(failure),
    }
}
