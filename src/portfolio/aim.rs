//! What a run is for, and what follows for its threads and its patience.

use crate::run::{Settings, thread_count};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    Bound,
    /// The bound, and what its multipliers say of each variable.
    Marginals,
    /// The bound, and what the heuristics find on the way.
    Root,
    Solutions,
    Proof,
}

impl Aim {
    pub(crate) fn wants_solutions(self) -> bool {
        !matches!(self, Self::Bound | Self::Marginals)
    }

    /// The same, for a run that keeps a multiplier for each nonzero in any case.
    pub(crate) fn with_multipliers(self) -> Self {
        match self {
            Self::Bound => Self::Marginals,
            aim => aim,
        }
    }

    pub(super) fn has_helpers(self, settings: &Settings) -> bool {
        self == Self::Proof || (self == Self::Solutions && settings.time_limit.is_some())
    }

    /// The most threads for the root's bound, as a setting. A quarter of them is left to the helpers.
    pub(crate) fn bounding_threads(self, settings: &Settings) -> usize {
        if !self.has_helpers(settings) {
            return settings.threads;
        }
        let threads = thread_count(settings.threads);
        (threads - threads.div_ceil(4)).max(1)
    }

    /// After so many iterations, the bound is left as it is once a stretch closes less than this share
    /// of the gap.
    pub(super) fn impatience(self) -> (u64, f64) {
        match self {
            Self::Solutions => (240, 0.05),
            Self::Proof => (900, 0.005),
            Self::Bound | Self::Marginals | Self::Root => (u64::MAX, 0.0),
        }
    }
}
