//! Notices a bound that rises without end, as it does where the relaxation has no solution.

/// Before this many sweeps, a bound that converges may still gather speed.
const LEAST_SWEEPS: u64 = 2000;

#[derive(Default)]
pub(super) struct Runaway {
    /// The sweeps at the last look, the bound then, and its gain since the look before.
    last: Option<(u64, f64, f64)>,
}

impl Runaway {
    /// Whether the last doubling of the sweeps has gained more than the one before.
    pub(super) fn sees(&mut self, sweeps: u64, bound: f64) -> bool {
        let (then, last_bound, last_gain) =
            *self.last.get_or_insert((sweeps, bound, f64::INFINITY));
        if sweeps < 2 * then {
            return false;
        }
        self.last = Some((sweeps, bound, bound - last_bound));
        sweeps >= LEAST_SWEEPS && bound - last_bound > last_gain
    }
}
