//! A column or its complement.

use std::marker::PhantomData;
use std::ops::Not;

use minmarg_kernels::NEGATED;

use super::{ColumnId, Id, OriginalColumn};

/// A column and a sign, in 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Literal<C = ColumnId>(u32, PhantomData<C>);

/// A literal of the problem that a program was presolved from.
pub(crate) type OriginalLiteral = Literal<OriginalColumn>;

impl<C: Id> Literal<C> {
    /// The literal that is true when the column has this value.
    #[inline]
    pub(crate) fn new(column: C, value: bool) -> Self {
        Self(
            column.index() as u32 | if value { 0 } else { NEGATED },
            PhantomData,
        )
    }

    #[inline]
    pub(crate) fn column(self) -> C {
        C::new((self.0 & !NEGATED) as usize)
    }

    /// The column's value that makes the literal true.
    #[inline]
    pub(crate) fn value(self) -> bool {
        self.0 & NEGATED == 0
    }

    /// The literal for `true`, and its complement for `false`.
    #[inline]
    pub(crate) fn signed(self, sign: bool) -> Self {
        if sign { self } else { !self }
    }

    /// The same sign on another column.
    #[inline]
    pub(crate) fn renamed<D: Id>(self, column: D) -> Literal<D> {
        Literal::new(column, self.value())
    }

    /// The encoding that the kernels read.
    #[inline]
    pub(crate) fn bits(self) -> u32 {
        self.0
    }
}

impl Literal {
    /// The index into a table of all literals: `2 * column + value`.
    #[inline]
    pub(crate) fn index(self) -> usize {
        2 * self.column().index() + usize::from(self.value())
    }

    /// The literal's value at a fractional point: `x` or `1 - x`.
    #[inline]
    pub(crate) fn fraction(self, point: &[f32]) -> f32 {
        let value = point[self.column()];
        if self.value() { value } else { 1.0 - value }
    }

    #[inline]
    pub(crate) fn holds(self, values: &[bool]) -> bool {
        values[self.column()] == self.value()
    }

    pub(crate) fn from_bits(bits: u32) -> Self {
        Self(bits, PhantomData)
    }
}

impl<C> Not for Literal<C> {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ NEGATED, PhantomData)
    }
}
