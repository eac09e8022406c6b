//! The section `COLUMNS`: the matrix, the costs, and the markers between them.

use super::{Parser, Role, is_quoted, number};
use crate::file::Fault;
use crate::io::programs::draft::infinite_cost;
use crate::io::programs::range::Kind;
use crate::io::words::Word;
use crate::model::Variable;

impl<'a> Parser<'a> {
    pub(super) fn marker(&mut self, kind: Word<'_>, fields: &[Word<'a>]) -> Result<(), Fault> {
        self.column = None;
        if is_quoted(kind, "sosorg") {
            return self.open_marked_set(fields);
        }
        if is_quoted(kind, "sosend") {
            self.sets.marked = None;
            return Ok(());
        }
        if !is_quoted(kind, "intorg") && !is_quoted(kind, "intend") {
            return Err(kind.instead_of("`'INTORG'` or `'INTEND'`"));
        }
        self.is_in_integers = is_quoted(kind, "intorg");
        Ok(())
    }

    #[inline]
    pub(super) fn entries(&mut self, name: Word<'a>, pairs: &[Word<'a>]) -> Result<(), Fault> {
        let variable = match self.column {
            Some((known, variable)) if known == name.text => variable,
            _ => {
                let variable = self.draft.variable(name.text, name.offset);
                if self.is_in_integers {
                    self.draft.columns[variable.index()].range.kind = Kind::Integer;
                }
                if let Some(set) = self.sets.marked
                    && variable.index() >= self.has_default_bounds.len()
                {
                    self.draft.add_member(set, variable, None, name.offset)?;
                }
                self.has_default_bounds
                    .resize(self.draft.columns.len(), true);
                self.column.insert((name.text, variable)).1
            }
        };
        for pair in pairs.chunks_exact(2) {
            let (role, value) = (self.role(pair[0])?, number(pair[1])?);
            match role {
                Role::Objective if value.is_infinite() => {
                    return Err(infinite_cost(name.offset, name.text));
                }
                _ if value.is_infinite() => return Err(pair[1].instead_of("a finite number")),
                Role::Row(row) => self.entries.push((row, variable, value)),
                Role::Objective => self.draft.add_cost(variable, value),
                Role::Free => {}
            }
        }
        Ok(())
    }

    pub(super) fn column(&self, name: Word<'_>) -> Result<Variable, Fault> {
        (self
            .draft
            .symbols
            .get(name.text)
            .map(|index| Variable(index as u32)))
        .ok_or_else(|| name.instead_of("a column of the `COLUMNS` section"))
    }
}
