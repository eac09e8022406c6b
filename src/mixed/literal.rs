//! Bounds on columns. An upper bound is a lower bound on the negated column, so that one case serves for both.

use std::ops::Not;

use crate::bytes::wire;

/// A column or its negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Signed(u32);

impl Signed {
    pub(super) fn new(column: usize, is_negated: bool) -> Self {
        Self(2 * column as u32 + u32::from(is_negated))
    }

    pub(super) fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    /// Below twice the number of columns.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn column(self) -> usize {
        self.index() / 2
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn sign(self) -> f64 {
        if self.is_negated() { -1.0 } else { 1.0 }
    }

    pub(super) fn at_least(self, bound: f64) -> Literal {
        Literal {
            signed: self,
            bound,
        }
    }
}

impl Not for Signed {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// The statement `signed >= bound`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Literal {
    pub(super) signed: Signed,
    pub(super) bound: f64,
}

wire!(struct Signed { 0 });
wire!(struct Literal { signed, bound });

impl Literal {
    pub(super) fn at_least(column: usize, lower: f64) -> Self {
        Signed::new(column, false).at_least(lower)
    }

    pub(super) fn at_most(column: usize, upper: f64) -> Self {
        Signed::new(column, true).at_least(-upper)
    }

    /// The two bounds that fix a column.
    pub(super) fn fixing(column: usize, value: f64) -> [Self; 2] {
        [Self::at_least(column, value), Self::at_most(column, value)]
    }

    pub(super) fn column(self) -> usize {
        self.signed.column()
    }
}

/// The negation of `s >= b` is `s <= b - 1`, which holds only for an integer.
impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        (!self.signed).at_least(1.0 - self.bound)
    }
}
