//! A variable or its complement.

use std::ops::Not;

use minmarg_kernels::NEGATED;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Literal(u32);

impl Literal {
    /// The literal that is true when the variable has this value.
    pub(crate) fn new(variable: usize, value: bool) -> Self {
        Self(variable as u32 | if value { 0 } else { NEGATED })
    }

    pub(crate) fn variable(self) -> usize {
        (self.0 & !NEGATED) as usize
    }

    /// The variable's value that makes the literal true.
    pub(crate) fn value(self) -> bool {
        self.0 & NEGATED == 0
    }

    /// Itself for true, and its complement for false.
    pub(crate) fn signed(self, sign: bool) -> Self {
        if sign { self } else { !self }
    }

    /// Its place in a table of all literals.
    pub(crate) fn index(self) -> usize {
        2 * self.variable() + usize::from(self.value())
    }

    /// Its value at a fractional point.
    pub(crate) fn fraction(self, point: &[f32]) -> f32 {
        let value = point[self.variable()];
        if self.value() { value } else { 1.0 - value }
    }

    pub(crate) fn holds(self, values: &[bool]) -> bool {
        values[self.variable()] == self.value()
    }

    /// The same sign on another variable.
    pub(crate) fn renamed(self, variable: usize) -> Self {
        Self::new(variable, self.value())
    }

    pub(crate) fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    /// The form in which the kernels read it.
    pub(crate) fn bits(self) -> u32 {
        self.0
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ NEGATED)
    }
}
