//! The sections on rows: `OBJNAME`, `ROWS`, `RHS` and `RANGES`.

use super::{Parser, number};
use crate::file::{Fault, quote};
use crate::io::programs::mps::section::Section;
use crate::io::words::Word;
use crate::model::Bounds;
use crate::numerics::decimal;

#[derive(Clone, Copy)]
pub(super) enum Role {
    Objective,
    Free,
    Row(u32),
}

pub(super) struct RowSides {
    /// `L`, `G` or `E`.
    kind: u8,
    right: Option<f64>,
    range: Option<f64>,
}

impl RowSides {
    pub(super) fn bounds(&self) -> Bounds {
        let right = self.right.unwrap_or(0.0);
        let shifted = |by: f64| {
            if by.is_infinite() {
                by
            } else {
                decimal::add(right, by)
            }
        };
        match (self.kind, self.range) {
            (b'L', None) => Bounds::at_most(right),
            (b'G', None) => Bounds::at_least(right),
            (_, None) => Bounds::exactly(right),
            (kind, Some(range)) if kind == b'L' || (kind == b'E' && range < 0.0) => {
                Bounds::between(shifted(-range.abs()), right)
            }
            (_, Some(range)) => Bounds::between(right, shifted(range.abs())),
        }
    }
}

impl<'a> Parser<'a> {
    pub(super) fn name_objective(&mut self, name: Word<'a>) -> Result<(), Fault> {
        if self.has_objective && !matches!(self.role(name), Ok(Role::Objective)) {
            return Err(Fault::malformed(
                name.offset,
                "`OBJNAME` must come before `ROWS`",
            ));
        }
        self.objective_name = Some(name);
        Ok(())
    }

    pub(super) fn row(&mut self, kind: Word<'_>, name: Word<'a>) -> Result<(), Fault> {
        let is_objective = !self.has_objective
            && self
                .objective_name
                .is_none_or(|objective| objective.text == name.text);
        let letter = match kind.text.as_bytes() {
            [letter] => letter.to_ascii_uppercase(),
            _ => 0,
        };
        let role = match letter {
            b'N' if is_objective => {
                self.has_objective = true;
                Role::Objective
            }
            b'N' => {
                self.free_rows += 1;
                Role::Free
            }
            b'L' | b'G' | b'E' => {
                self.draft
                    .add_row(name.text, name.offset, &[], Bounds::exactly(0.0));
                self.sides.push(RowSides {
                    kind: letter,
                    right: None,
                    range: None,
                });
                Role::Row((self.sides.len() - 1) as u32)
            }
            _ => return Err(kind.instead_of("`N`, `L`, `G` or `E`")),
        };
        if self.row_names.number(name.text) < self.roles.len() {
            return Err(Fault::malformed(
                name.offset,
                format!("row {} is declared twice; rename one", quote(name.text)),
            ));
        }
        self.roles.push(role);
        Ok(())
    }

    #[inline]
    pub(super) fn role(&self, name: Word<'_>) -> Result<Role, Fault> {
        (self.row_names.get(name.text).map(|index| self.roles[index]))
            .ok_or_else(|| name.instead_of("a row of the `ROWS` section"))
    }

    /// A line of RHS or RANGES. The vector's name may be left out.
    pub(super) fn sides(&mut self, fields: &[Word<'a>]) -> Result<(), Fault> {
        let (vector, pairs) = fields.split_at(fields.len() % 2);
        self.require_one_vector(vector)?;
        for pair in pairs.chunks_exact(2) {
            let slot = match (self.role(pair[0])?, self.section) {
                (Role::Row(row), Section::Ranges) => &mut self.sides[row as usize].range,
                (Role::Row(row), _) => &mut self.sides[row as usize].right,
                (Role::Objective, Section::RightSides) => &mut self.constant,
                _ => &mut None,
            };
            let value = number(pair[1])?;
            if slot.replace(value).is_some_and(|old| old != value) {
                let message = format!(
                    "row {} has two different values here; keep one",
                    quote(pair[0].text)
                );
                return Err(Fault::malformed(pair[0].offset, message));
            }
        }
        Ok(())
    }
}
