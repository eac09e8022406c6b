//! The way back from a presolved program to its *original* columns and rows: those of the model's bits,
//! or of the program that it is a restriction of.

use super::{IdVec, Literal, OriginalColumn, OriginalLiteral, OriginalRow, PerRow, RowId};

/// What presolve has made of an original column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Substitution {
    /// The column equals this literal.
    Free(Literal),
    /// The column was fixed to this value, by the caller or by propagation.
    Fixed(bool),
    /// The column became empty and took its cheaper value. The other value costs at least this much
    /// more.
    Chosen(bool, f32),
}

impl Substitution {
    /// What becomes of the column's literal for this value: `Fixed(true)` if it is true.
    pub(crate) fn of(self, value: bool) -> Self {
        match self {
            Self::Free(literal) => Self::Free(literal.signed(value)),
            Self::Fixed(fixed) => Self::Fixed(fixed == value),
            Self::Chosen(chosen, saving) => Self::Chosen(chosen == value, saving),
        }
    }

    pub(crate) fn literal(self) -> Option<Literal> {
        match self {
            Self::Free(literal) => Some(literal),
            _ => None,
        }
    }

    /// The column's value at this point of the presolved program.
    pub(crate) fn holds(self, values: &[bool]) -> bool {
        match self {
            Self::Free(literal) => literal.holds(values),
            Self::Fixed(value) | Self::Chosen(value, _) => value,
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Postsolve {
    pub(super) substitutions: IdVec<OriginalColumn, Substitution>,
    /// For each row, the original row that it came from.
    pub(super) origins: PerRow<OriginalRow>,
}

impl Postsolve {
    pub(crate) fn substitutions(&self) -> &IdVec<OriginalColumn, Substitution> {
        &self.substitutions
    }

    /// What became of a literal of an original column.
    pub(crate) fn substitute(&self, literal: OriginalLiteral) -> Substitution {
        self.substitutions[literal.column()].of(literal.value())
    }

    /// The original row that this one came from.
    pub(crate) fn origin(&self, row: RowId) -> OriginalRow {
        self.origins[row]
    }

    /// The original columns' values at this point.
    pub(crate) fn apply(&self, values: &[bool]) -> Vec<bool> {
        let substitutions = self.substitutions.iter();
        substitutions
            .map(|substitution| substitution.holds(values))
            .collect()
    }
}
