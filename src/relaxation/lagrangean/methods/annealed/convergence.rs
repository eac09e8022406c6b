//! Estimates the gap between the bound and the optimum of the Lagrangean dual, from the history of
//! the iteration statistics.
//!
//! The gap has two parts. The *smoothing error* is what cooling to temperature zero would gain with
//! optimal multipliers. The *optimisation error* is the loss from multipliers that are not optimal
//! at the present temperature. Neither estimate is safe: they only steer and stop the run.

use minmarg_kernels::IterationStats;

/// The estimates use a window of the latest samples: this fraction of all.
const WINDOW_SHARE: f64 = 0.35;

/// The optimisation error is estimated as `HORIZON` × samples so far × the median gain per sample.
const HORIZON: f64 = 0.8;

/// The weight of a loss relative to a gain. Losses come from oscillation, which is optimisation
/// error too, but less than their size suggests.
const LOSS_WEIGHT: f64 = 0.7;

/// The gain per sample is capped at `MOST_TURNS` × the range of the cumulative gain / the window's
/// length. Gains that change sign more often than this in a window are rounding noise.
const MOST_TURNS: f64 = 3.0;

/// The range of the cumulative gain is taken over the means of about this many blocks of samples,
/// in which noise cancels. Single samples of a long BDD's `f32` sums would show an optimisation
/// error that no iteration can remove.
const BLOCKS: usize = 4;

/// The safety factor on a gain that is extrapolated to temperature zero.
const EXTRAPOLATION: f64 = 2.0;

/// The smoothing error is at least this fraction of the smoothing gap. At temperatures so high that
/// the inequalities are slack, their row duals stay at zero and the bound is flat far below its
/// optimum.
const LEAST_SMOOTHING: f64 = 0.2;

/// All in the engine's unit of cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    /// See [`IterationStats::smoothing_gap`]. Roughly proportional to the temperature.
    pub(super) smoothing_gap: f64,
    pub(super) smoothing_error: f64,
    pub(super) optimisation_error: f64,
    /// The rise of the smoothed bound since the last sample, less the part due to cooling. Momentum
    /// can make it negative.
    pub(super) gain: f64,
}

impl Estimate {
    /// Multiplies the optimisation error by `safety_factor`, and applies [`LEAST_SMOOTHING`].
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
    total_gain: f64,
}

/// `-d(smoothed bound)/dT = (expected cost - smoothed bound) / T`.
pub(crate) fn entropy(stats: IterationStats, temperature: f64) -> f64 {
    (stats.bound + stats.smoothing_gap - stats.smoothed) / temperature
}

pub(super) struct ConvergenceEstimator {
    /// The trivial lower bound, which ignores all rows.
    trivial_bound: f64,
    samples: Vec<Sample>,
}

impl ConvergenceEstimator {
    pub(super) fn new(trivial_bound: f64) -> Self {
        Self {
            trivial_bound,
            samples: Vec::new(),
        }
    }

    /// Five numbers for each sample, all in the engine's unit.
    pub(super) fn save(&self) -> impl Iterator<Item = f64> {
        self.samples.iter().flat_map(
            |&Sample {
                 temperature,
                 stats,
                 total_gain,
             }| {
                [
                    temperature,
                    stats.bound,
                    stats.smoothed,
                    stats.smoothing_gap,
                    total_gain,
                ]
            },
        )
    }

    pub(super) fn restore(&mut self, numbers: &[f64], factor: f64) {
        let sample = |numbers: &[f64; 5]| {
            let [temperature, bound, smoothed, smoothing_gap, total_gain] =
                numbers.map(|number| number * factor);
            Sample {
                temperature,
                stats: IterationStats {
                    bound,
                    smoothed,
                    smoothing_gap,
                },
                total_gain,
            }
        };
        self.samples = numbers.as_chunks().0.iter().map(sample).collect();
    }

    /// Adds a sample. Samples must be equally spaced, and the first two give no estimate.
    pub(super) fn add_sample(
        &mut self,
        temperature: f64,
        stats: IterationStats,
    ) -> Option<Estimate> {
        let mut now = Sample {
            temperature,
            stats,
            total_gain: 0.0,
        };
        // Cooling alone raises the smoothed bound by `ΔT × entropy`, which is no gain of the
        // multipliers.
        let gain = self.samples.last().map_or(0.0, |last| {
            let by_cooling = (last.temperature - temperature)
                * 0.5
                * (entropy(last.stats, last.temperature) + entropy(stats, temperature));
            stats.smoothed - last.stats.smoothed - by_cooling
        });
        now.total_gain = self.samples.last().map_or(0.0, |last| last.total_gain) + gain;
        self.samples.push(now);

        let count = self.samples.len() as f64;
        let span = (WINDOW_SHARE * count).floor().max(2.0);
        let window = &self.samples[self.samples.len().checked_sub(span as usize + 1)?..];

        // Where the rows' distributions agree, they form a fractional solution of this cost.
        let smoothing_gap = stats.smoothing_gap.max(0.0);
        let expected_cost = stats.bound + smoothing_gap;
        let smoothing_error = if stats.bound < self.trivial_bound {
            (expected_cost - self.trivial_bound).abs()
        } else {
            smoothing_gap.min(gain_by_cooling(window))
        };
        Some(Estimate {
            smoothing_gap,
            smoothing_error,
            optimisation_error: HORIZON * count * gain_per_sample(window),
            gain,
        })
    }
}

/// The median size of the gain between two samples. The net gain would be too small: during cooling
/// some multipliers overshoot, and their loss hides the gain of those that trail.
fn gain_per_sample(window: &[Sample]) -> f64 {
    let gains = window
        .windows(2)
        .map(|pair| pair[1].total_gain - pair[0].total_gain);
    let mut sizes: Vec<f64> = gains.map(|gain| gain.max(-LOSS_WEIGHT * gain)).collect();
    let count = sizes.len();
    let median = *sizes.select_nth_unstable_by(count / 2, f64::total_cmp).1;
    let length = (window.len() / BLOCKS).max(1);
    let mean = |block: &[Sample]| {
        block.iter().map(|sample| sample.total_gain).sum::<f64>() / length as f64
    };
    median.min(MOST_TURNS * spread(window.rchunks_exact(length).map(mean)) / count as f64)
}

fn spread(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
}

/// Extrapolates the bound's recent rise linearly to temperature zero. If the relaxation is tight,
/// the bound levels off long before the smoothing gap vanishes.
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
    fn last_estimate(bound: impl Fn(f64, f64) -> f64) -> Estimate {
        let mut estimator = ConvergenceEstimator::new(f64::MIN);
        let estimates = (1..=40).filter_map(|step| {
            let temperature = 0.9_f64.powi(step);
            let bound = bound(step.into(), temperature);
            let stats = IterationStats {
                bound,
                smoothed: bound - 2.0 * temperature,
                smoothing_gap: 3.0 * temperature,
            };
            estimator.add_sample(temperature, stats)
        });
        estimates.last().unwrap()
    }

    #[test]
    fn optimal_multipliers_have_no_optimisation_error() {
        let estimate = last_estimate(|_, temperature| -3.0 * temperature);
        assert!(estimate.optimisation_error < 1e-12);
        assert_eq!(estimate.smoothing_error, estimate.smoothing_gap);
    }

    #[test]
    fn noise_in_the_statistics_mostly_cancels() {
        let noise = |step: f64| 1e-3 * (-1.0_f64).powf(step);
        let estimate = last_estimate(|step, temperature| noise(step) - 3.0 * temperature);
        assert!(estimate.optimisation_error < 5e-3, "{estimate:?}");
    }

    #[test]
    fn the_error_of_slow_convergence_is_not_underestimated() {
        let estimate = last_estimate(|step, temperature| -3.0 * temperature - 1.0 / step);
        assert!(
            (1.0 / 40.0..2.0 / 40.0).contains(&estimate.optimisation_error),
            "{estimate:?}"
        );
    }
}
