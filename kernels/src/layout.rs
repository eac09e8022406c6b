//! How rows lie in memory.

/// The slots in a line. It is the same on every instruction set, and so is the layout.
pub const LANES: usize = 16;

/// Set in a slot's variable index when the row sees the complement of the variable.
pub const NEGATED: u32 = 1 << 31;

/// The index in a lane that holds nothing.
pub const PADDING: u32 = NEGATED - 1;

/// One value per lane, filling one cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Line<T>(pub [T; LANES]);

impl<T: Copy> Line<T> {
    /// The same value in every lane.
    pub fn splat(value: T) -> Self {
        Self([value; LANES])
    }
}

/// What a row demands of its literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Form {
    /// Exactly one is true.
    ExactlyOne,
    /// At most one is true.
    AtMostOne,
    /// At least one is true.
    AtLeastOne,
    /// They spell a path through the [`Diagram`](crate::Diagram) with this index.
    General(u32),
}

/// Rows of one form on consecutive lines. Each has two literals or more, none of them forced.
#[derive(Clone, Copy, Debug)]
pub struct Batch {
    /// The rows' form.
    pub form: Form,
    /// The number of lines. Closed-form rows that are shorter end in [`PADDING`].
    pub depth: usize,
    /// Whether one closed-form row fills all the lanes. Otherwise each lane is a row.
    pub folded: bool,
}
