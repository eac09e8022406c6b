//! The levels of precision. A solve starts at the first, and moves up when a safe check refuses its result.

use super::Simplex;

pub(super) struct Level {
    /// The primal and the dual feasibility tolerance.
    pub(super) tolerance: f64,
    /// A pivot of the LU factorisation is at least this share of its column's largest entry.
    pub(super) pivot_threshold: f64,
}

pub(super) const LEVELS: [Level; 4] = [
    Level {
        tolerance: 1e-7,
        pivot_threshold: 0.1,
    },
    Level {
        tolerance: 1e-9,
        pivot_threshold: 0.3,
    },
    Level {
        tolerance: 1e-11,
        pivot_threshold: 0.6,
    },
    Level {
        tolerance: 1e-13,
        pivot_threshold: 0.9,
    },
];

impl Simplex {
    /// Moves to the next level. Returns false at the last.
    pub(crate) fn raise_precision(&mut self) -> bool {
        let can_tighten = self.precision + 1 < LEVELS.len();
        self.precision += usize::from(can_tighten);
        self.iterate.is_factorised = false;
        self.restore_costs();
        can_tighten
    }

    pub(crate) fn take_precision(&mut self, other: &Self) {
        self.reset_precision();
        while self.precision < other.precision && self.raise_precision() {}
    }

    /// Returns to the first level.
    pub(crate) fn reset_precision(&mut self) {
        self.precision = 0;
    }

    pub(crate) fn is_very_tight(&self) -> bool {
        self.precision > 1
    }

    pub(crate) fn is_tightest(&self) -> bool {
        self.precision + 1 == LEVELS.len()
    }

    pub(crate) fn is_tightened(&self) -> bool {
        self.precision > 0
    }

    pub(super) fn tolerance(&self) -> f64 {
        LEVELS[self.precision].tolerance
    }

    /// No smaller entry of the tableau is a pivot.
    pub(super) fn least_pivot(&self) -> f64 {
        let least = if self.iterate.factors.update_count() < 10 {
            1e-9
        } else {
            1e-7
        };
        f64::min(least, self.tolerance())
    }
}
