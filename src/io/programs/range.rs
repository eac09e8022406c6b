//! What a file declares of a column's values.

use crate::model::{Bounds, Model, ModelError, Variable};

/// A later kind overrides an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Continuous,
    Integer,
    Binary,
}

#[derive(Clone, Copy)]
pub(super) struct Range {
    pub(super) kind: Kind,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl Default for Range {
    fn default() -> Self {
        Self {
            kind: Kind::Continuous,
            lower: 0.0,
            upper: f64::INFINITY,
        }
    }
}

impl Range {
    #[inline]
    pub(super) fn add_to(
        self,
        model: &mut Model,
        name: &str,
        cost: f64,
    ) -> Result<Variable, ModelError> {
        let Self { kind, lower, upper } = self;
        match kind {
            Kind::Binary if lower <= 0.0 && upper >= 1.0 => model.add_binary(name, cost),
            Kind::Binary => {
                model.add_integer(name, cost, Bounds::between(lower.max(0.0), upper.min(1.0)))
            }
            Kind::Integer => model.add_integer(name, cost, Bounds::between(lower, upper)),
            Kind::Continuous => model.add_continuous(name, cost, Bounds::between(lower, upper)),
        }
    }
}
