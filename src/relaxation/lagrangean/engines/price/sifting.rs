//! When the working set is rebuilt, and by what limits. The rule is the same on every device.

use minmarg_kernels::BAND;

/// A working set is built for the row duals' predicted path over the next `horizon` iterations, and
/// then expires. The horizon is the number of iterations that cost as much as
/// `PASSES_PER_WORKING_SET` passes over all columns, clamped to this range.
const LEAST_HORIZON: u32 = 30;
const MOST_HORIZON: u32 = 90;
const PASSES_PER_WORKING_SET: f64 = 3.0;

/// A column enters the working set if `reduced cost / norm < ENTRY_LIMIT × T` at either end of the predicted path.
pub(in super::super) const ENTRY_LIMIT: f32 = BAND + 0.6;

/// A row dual's window is its predicted path, widened by `WINDOW_MARGIN × T` on each side.
pub(in super::super) const WINDOW_MARGIN: f32 = 6.0;

/// If the working set has more than this share of the nonzeros, all columns are used for two horizons.
const MOST_SHARE: f64 = 0.75;

/// The origins move to the row duals whenever the temperature has changed by this factor.
const RECENTRING: f32 = 12.0;

#[derive(Clone, Copy)]
pub(in super::super) struct Sifting {
    /// That of the next working set.
    pub(in super::super) horizon: u32,
    pub(in super::super) until_rebuild: u32,
    /// The temperature when the origins last moved.
    centred_at: f32,
}

impl Sifting {
    pub(in super::super) const START: Self = Self {
        horizon: LEAST_HORIZON,
        until_rebuild: 0,
        centred_at: 1.0,
    };

    /// Whether the origins must move before a rebuild at this temperature. If so, the caller moves them.
    pub(in super::super) fn takes_recentring(&mut self, temperature: f32) -> bool {
        let ratio = self.centred_at / temperature;
        let is_due = ratio.max(ratio.recip()) > RECENTRING;
        if is_due {
            self.centred_at = temperature;
        }
        is_due
    }

    /// Records a selection of this share of the nonzeros. Returns whether it becomes the working set.
    pub(in super::super) fn accepts(&mut self, share: f64) -> bool {
        let is_small = share <= MOST_SHARE;
        self.until_rebuild = self.horizon * if is_small { 1 } else { 2 };
        self.horizon = ((PASSES_PER_WORKING_SET / share) as u32).clamp(LEAST_HORIZON, MOST_HORIZON);
        is_small
    }
}
