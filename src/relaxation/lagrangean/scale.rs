//! Objective scaling: the unit of cost in which the engines iterate, so that one cooling schedule
//! suits every model.

/// Scaled costs are clamped to this size during the iterations, to keep `f32` sums finite.
const LARGEST: f64 = 1e12;

/// The mean cost counts no cost above `OUTLIER` × the median. Larger costs are penalties, and say
/// nothing about the rest of the model.
const OUTLIER: f64 = 16.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct CostScale {
    unit: f64,
}

impl Default for CostScale {
    fn default() -> Self {
        Self::with_unit(1.0)
    }
}

impl CostScale {
    pub(crate) fn new(costs: &[f64]) -> Self {
        let mut sizes: Vec<f64> = (costs.iter().map(|cost| cost.abs()))
            .filter(|&size| size > 1e-200)
            .collect();
        if sizes.is_empty() {
            return Self::default();
        }
        let middle = sizes.len() / 2;
        let cap = OUTLIER * *sizes.select_nth_unstable_by(middle, f64::total_cmp).1;
        let mean = sizes.iter().map(|size| size.min(cap)).sum::<f64>() / sizes.len() as f64;
        Self {
            unit: 2_f64.powi(mean.log2().round() as i32),
        }
    }

    pub(crate) fn with_unit(unit: f64) -> Self {
        Self { unit }
    }

    /// A power of two near the typical nonzero cost.
    pub(crate) fn unit(self) -> f64 {
        self.unit
    }

    pub(super) fn apply(self, cost: f64) -> f32 {
        (cost / self.unit).clamp(-LARGEST, LARGEST) as f32
    }
}
