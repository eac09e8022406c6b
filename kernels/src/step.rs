//! The parameters and the statistics of a pass, on any device.

use std::ops::AddAssign;

/// A temperature so low that soft minima equal plain minima.
pub const FROZEN: f32 = 1e-9;

/// The parameters of one annealed iteration.
#[derive(Clone, Copy, Debug)]
pub struct Annealing {
    /// The `T` of the soft minimum `-T ln Σ exp(-cost / T)`, in units of cost. It must be positive.
    pub temperature: f32,
    /// The Nesterov momentum: the fraction of the last step that is repeated.
    pub momentum: f32,
    /// The fraction of each min-marginal difference that is subtracted from its multiplier.
    pub damping: f32,
    /// The order in which general rows update their levels.
    pub direction: Direction,
}

impl Annealing {
    /// An iteration with a step of zero, which only moves the shares into the slots.
    pub const STANDSTILL: Self = Self {
        temperature: 1.0,
        momentum: 0.0,
        damping: 0.0,
        direction: Direction::Forward,
    };
}

/// Sums over rows at the extrapolated multipliers. They steer the schedule, and are not safe
/// bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct IterationStats {
    /// The Lagrangean dual: the sum of the rows' minima.
    pub bound: f64,
    /// The smoothed dual: the sum of the rows' soft minima.
    pub smoothed: f64,
    /// The sum of `expected cost - minimum`, under each row's Gibbs distribution at this
    /// temperature.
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
