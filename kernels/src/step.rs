//! What a pass is told, and what it reports, on any device.

use std::ops::AddAssign;

/// So cold that soft minima are plain ones.
pub const FROZEN: f32 = 1e-9;

/// The parameters of one annealed iteration.
#[derive(Clone, Copy, Debug)]
pub struct Annealing {
    /// How much soft minima smooth, in units of cost. It must be positive.
    pub temperature: f32,
    /// The share of the last movement that is repeated.
    pub momentum: f32,
    /// The share of a min-marginal difference that a row gives up.
    pub damping: f32,
    /// The order in which general rows update their levels.
    pub direction: Direction,
}

impl Annealing {
    /// An iteration that takes nothing out, and so only moves the shares into the slots.
    pub const STANDSTILL: Self = Self {
        temperature: 1.0,
        momentum: 0.0,
        damping: 0.0,
        direction: Direction::Forward,
    };
}

/// Sums over rows at the extrapolated multipliers. They steer the schedule and certify nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct IterationStats {
    /// The rows' minima.
    pub bound: f64,
    /// The rows' soft minima.
    pub smoothed: f64,
    /// How much more than its minimum each row pays on average, at this temperature.
    pub smoothing_gap: f64,
}

impl AddAssign for IterationStats {
    fn add_assign(&mut self, other: Self) {
        self.bound += other.bound;
        self.smoothed += other.smoothed;
        self.smoothing_gap += other.smoothing_gap;
    }
}

/// The order in which a pass visits a row's literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// First to last.
    Forward,
    /// Last to first.
    Backward,
}

impl Direction {
    #[inline(always)]
    pub(crate) fn level(self, step: usize, depth: usize) -> usize {
        match self {
            Self::Forward => step,
            Self::Backward => depth - 1 - step,
        }
    }
}
