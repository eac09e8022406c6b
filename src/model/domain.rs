//! The values that a variable may take.

use super::{Bounds, ModelError};

/// From this size on a bound is infinite, as in other solvers.
pub(super) const INFINITE: f64 = 1e20;

/// Absorbs the rounding in a computed bound of an integer, such as 0.3 / 0.1.
const TOLERANCE: f64 = 1e-9;

/// With costs no larger, objective values stay finite.
const MAX_VALUE: f64 = 1e100;

/// The narrowest class that holds all the values within a variable's bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VariableKind {
    /// 0 or 1.
    Binary,
    /// A whole number.
    Integer,
    /// Any number.
    Continuous,
}

/// The values of a variable. There are none if the bounds cross.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Domain {
    pub(crate) kind: VariableKind,
    pub(crate) bounds: Bounds,
}

impl Domain {
    pub(super) fn binary() -> Self {
        Self {
            kind: VariableKind::Binary,
            bounds: Bounds::between(0.0, 1.0),
        }
    }

    pub(super) fn fixed(value: f64) -> Self {
        let kind = match value {
            0.0 | 1.0 => VariableKind::Binary,
            _ if value.fract() == 0.0 => VariableKind::Integer,
            _ => VariableKind::Continuous,
        };
        let bounds = Bounds::exactly(value);
        Self { kind, bounds }
    }

    pub(super) fn integer(bounds: Bounds) -> Result<Self, ModelError> {
        // Adding 0 turns -0 into 0.
        let lower = (bounds.lower() - TOLERANCE).ceil() + 0.0;
        match (lower, (bounds.upper() + TOLERANCE).floor()) {
            (0.0, 1.0) => Ok(Self::binary()),
            (lower, upper) => Self::new(VariableKind::Integer, lower, upper),
        }
    }

    pub(super) fn continuous(bounds: Bounds) -> Result<Self, ModelError> {
        Self::new(VariableKind::Continuous, bounds.lower(), bounds.upper())
    }

    fn new(kind: VariableKind, lower: f64, upper: f64) -> Result<Self, ModelError> {
        if lower.is_nan() || upper.is_nan() {
            return Err(ModelError::InvalidBound);
        }
        let widen = |end: f64| if end >= INFINITE { f64::INFINITY } else { end };
        let bounds = if lower == f64::INFINITY || upper == f64::NEG_INFINITY {
            Bounds::between(1.0, 0.0)
        } else if lower >= upper {
            Bounds::between(lower, upper)
        } else {
            Bounds::between(-widen(-lower), widen(upper))
        };
        Ok(Self { kind, bounds })
    }

    pub(super) fn contains(self, value: f64) -> bool {
        let (lower, upper) = (self.bounds.lower(), self.bounds.upper());
        match self.kind {
            _ if lower == upper => value == lower,
            VariableKind::Binary => value == 0.0 || value == 1.0,
            VariableKind::Integer if value.fract() != 0.0 => false,
            _ => lower <= value && value <= upper && value.abs() <= MAX_VALUE,
        }
    }
}
