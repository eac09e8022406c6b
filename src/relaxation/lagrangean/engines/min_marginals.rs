//! What a variable's rows say of its value.

/// A variable's min-marginal differences over its rows. A negative one speaks for the value 1.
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

    /// The logistic function of the mean: the variable's fractional value at this temperature.
    pub(crate) fn fraction(self, temperature: f32) -> f32 {
        (1.0 + (self.mean / temperature).clamp(-40.0, 40.0).exp()).recip()
    }

    /// Where perturbation rounding pushes it: between -1, towards the value 1, and 1, towards 0. FastDOG's
    /// listing multiplies the random ones by the push twice, which would make them depend on the unit of cost.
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
