//! Estimates how far the bound is from the relaxation's value, from the history of the stats.
//!
//! The distance has two parts. *Smoothing* is what cooling would gain if the multipliers kept up.
//! *Lag* is what they lose by not keeping up. Neither is certified: they steer and stop the run.

use minmarg_kernels::IterationStats;

/// The estimates look back over this share of the run.
const WINDOW_SHARE: f64 = 0.35;

/// Lag is taken to be what the present pace would gain in this many more runs as long as this one.
const HORIZON: f64 = 0.8;

/// Losses come from oscillation, which is optimisation_error too, but costs less than their size suggests.
const LOSS_WEIGHT: f64 = 0.7;

/// Gains and losses that turn more often than this in a window are rounding noise.
const MOST_TURNS: f64 = 3.0;

/// The range of a window's gains is that of the means of about so many stretches, in which noise cancels.
/// Single samples of a long BDD's `f32` sums would show a optimisation_error that no iteration can remove.
const STRETCHES: usize = 4;

/// The safety factor on a gain that is extrapolated to temperature zero.
const EXTRAPOLATION: f64 = 2.0;

/// Smoothing counts as this share of the smoothing_gap at least. While it is so hot that inequalities hold
/// unaided, their prices rest at zero, and the bound is level far from its top.
const LEAST_SMOOTHING: f64 = 0.2;

/// All in the engine's unit of cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    /// See [`IterationStats::smoothing_gap`]. It is about proportional to the temperature.
    pub(super) smoothing_gap: f64,
    pub(super) smoothing_error: f64,
    pub(super) optimisation_error: f64,
    /// What the multipliers' movement gained since the last estimate. Momentum can make it negative.
    pub(super) gain: f64,
}

impl Estimate {
    /// With a factor on the optimisation error, and a least smoothing error.
    pub(super) fn with_margins(self, safety_factor: f64) -> Self {
        Self {
            optimisation_error: safety_factor * self.optimisation_error,
            smoothing_error: self
                .smoothing_error
                .max(LEAST_SMOOTHING * self.smoothing_gap),
            ..self
        }
    }
}

#[derive(Clone, Copy)]
struct Sample {
    temperature: f64,
    stats: IterationStats,
    /// The sum of the gains so far.
    gained: f64,
}

impl Sample {
    /// The rate at which the smoothed bound falls with the temperature.
    fn entropy(&self) -> f64 {
        let IterationStats {
            bound,
            smoothed,
            smoothing_gap,
        } = self.stats;
        (bound + smoothing_gap - smoothed) / self.temperature
    }
}

pub(super) struct ConvergenceEstimator {
    /// The bound that ignores all rows.
    floor: f64,
    samples: Vec<Sample>,
}

impl ConvergenceEstimator {
    pub(super) fn new(floor: f64) -> Self {
        Self {
            floor,
            samples: Vec::new(),
        }
    }

    /// Five numbers for each sample, all in the engine's unit.
    pub(super) fn save(&self) -> impl Iterator<Item = f64> {
        self.samples.iter().flat_map(
            |&Sample {
                 temperature,
                 stats,
                 gained,
             }| {
                [
                    temperature,
                    stats.bound,
                    stats.smoothed,
                    stats.smoothing_gap,
                    gained,
                ]
            },
        )
    }

    pub(super) fn restore(&mut self, numbers: &[f64], factor: f64) {
        let sample = |numbers: &[f64; 5]| {
            let [temperature, bound, smoothed, smoothing_gap, gained] =
                numbers.map(|number| number * factor);
            Sample {
                temperature,
                stats: IterationStats {
                    bound,
                    smoothed,
                    smoothing_gap,
                },
                gained,
            }
        };
        self.samples = numbers.as_chunks().0.iter().map(sample).collect();
    }

    /// Takes stats at equal intervals. The first two give no estimate.
    pub(super) fn read(&mut self, temperature: f64, stats: IterationStats) -> Option<Estimate> {
        let mut now = Sample {
            temperature,
            stats,
            gained: 0.0,
        };
        // The smoothed bound also rises as the temperature falls, which is not the multipliers' doing.
        let gain = self.samples.last().map_or(0.0, |last| {
            let by_cooling =
                (last.temperature - temperature) * 0.5 * (last.entropy() + now.entropy());
            stats.smoothed - last.stats.smoothed - by_cooling
        });
        now.gained = self.samples.last().map_or(0.0, |last| last.gained) + gain;
        self.samples.push(now);

        let count = self.samples.len() as f64;
        let span = (WINDOW_SHARE * count).floor().max(2.0);
        let window = &self.samples[self.samples.len().checked_sub(span as usize + 1)?..];

        // Where the rows' distributions agree, they form a fractional solution of this cost.
        let smoothing_gap = stats.smoothing_gap.max(0.0);
        let expected_cost = stats.bound + smoothing_gap;
        let smoothing_error = if stats.bound < self.floor {
            (expected_cost - self.floor).abs()
        } else {
            smoothing_gap.min(gain_by_cooling(window))
        };
        Some(Estimate {
            smoothing_gap,
            smoothing_error,
            optimisation_error: HORIZON * count * pace(window),
            gain,
        })
    }
}

/// The typical gain between two samples. The net gain would not do: while cooling, some multipliers
/// overshoot, and their loss hides the gain of those that optimisation_error.
fn pace(window: &[Sample]) -> f64 {
    let gains = window
        .windows(2)
        .map(|pair| pair[1].gained - pair[0].gained);
    let mut sizes: Vec<f64> = gains.map(|gain| gain.max(-LOSS_WEIGHT * gain)).collect();
    let count = sizes.len();
    let median = *sizes.select_nth_unstable_by(count / 2, f64::total_cmp).1;
    let length = (window.len() / STRETCHES).max(1);
    let mean = |stretch: &[Sample]| {
        stretch.iter().map(|sample| sample.gained).sum::<f64>() / length as f64
    };
    median.min(MOST_TURNS * spread(window.rchunks_exact(length).map(mean)) / count as f64)
}

fn spread(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
}

/// Extends the bound's recent rise to temperature zero. Where the relaxation is tight, the bound
/// levels off long before the smoothing_gap vanishes.
fn gain_by_cooling(window: &[Sample]) -> f64 {
    let (first, last) = (window[0].temperature, window[window.len() - 1].temperature);
    if first < 1.1 * last {
        return f64::INFINITY;
    }
    EXTRAPOLATION * spread(window.iter().map(|sample| sample.stats.bound)) * last / (first - last)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The last estimate of a run with constant entropy, whose bound is `bound(step, temperature)`.
    fn last_reading(bound: impl Fn(f64, f64) -> f64) -> Estimate {
        let mut estimator = ConvergenceEstimator::new(f64::MIN);
        let readings = (1..=40).filter_map(|step| {
            let temperature = 0.9_f64.powi(step);
            let bound = bound(step.into(), temperature);
            let stats = IterationStats {
                bound,
                smoothed: bound - 2.0 * temperature,
                smoothing_gap: 3.0 * temperature,
            };
            estimator.read(temperature, stats)
        });
        readings.last().unwrap()
    }

    #[test]
    fn multipliers_that_keep_up_have_no_lag() {
        let estimate = last_reading(|_, temperature| -3.0 * temperature);
        assert!(estimate.optimisation_error < 1e-12);
        assert_eq!(estimate.smoothing_error, estimate.smoothing_gap);
    }

    #[test]
    fn noise_in_the_measures_mostly_cancels() {
        let noise = |step: f64| 1e-3 * (-1.0_f64).powf(step);
        let estimate = last_reading(|step, temperature| noise(step) - 3.0 * temperature);
        assert!(estimate.optimisation_error < 5e-3, "{estimate:?}");
    }

    #[test]
    fn the_lag_of_slow_convergence_is_not_underestimated() {
        let estimate = last_reading(|step, temperature| -3.0 * temperature - 1.0 / step);
        assert!(
            (1.0 / 40.0..2.0 / 40.0).contains(&estimate.optimisation_error),
            "{estimate:?}"
        );
    }
}
