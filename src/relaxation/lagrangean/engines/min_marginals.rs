//! A summary of a variable's min-marginal differences.

/// Statistics over a variable's rows of `min cost with x = 1` minus `min cost with x = 0`. A
/// negative difference favours the value 1.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct MinMarginals {
    pub(crate) least: f32,
    pub(crate) mean: f32,
    pub(crate) most: f32,
    pub(crate) total: f32,
}

impl MinMarginals {
    pub(crate) fn unanimous(mean: f32) -> Self {
        Self {
            least: mean,
            mean,
            most: mean,
            total: mean,
        }
    }

    /// With row duals: `total` is the reduced cost, and the others are the reduced cost divided by the column's norm.
    pub(super) fn of_reduced_cost(total: f32, inverse_norm: f32) -> Self {
        Self {
            total,
            ..Self::unanimous(total * inverse_norm)
        }
    }

    /// The variable's fractional value, `1 / (1 + exp(mean / T))`.
    pub(crate) fn fraction(self, temperature: f32) -> f32 {
        (1.0 + (self.mean / temperature).clamp(-40.0, 40.0).exp()).recip()
    }

    /// The direction of the cost change in perturbation rounding, from -1 (favours the value 1) to
    /// 1 (favours 0). FastDOG's listing multiplies the random directions by the step twice, which
    /// would make them depend on the unit of cost.
    pub(crate) fn direction(self, random: &mut fastrand::Rng) -> f32 {
        if self.least > 0.0 {
            1.0
        } else if self.most < 0.0 {
            -1.0
        } else if self.mean == 0.0 {
            2.0 * random.f32() - 1.0
        } else {
            random.f32().copysign(self.mean)
        }
    }
}
