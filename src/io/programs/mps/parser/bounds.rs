//! The lines of the section `BOUNDS`.

use super::{Parser, number};
use crate::file::{Fault, quote};
use crate::io::numbers;
use crate::io::programs::range::Kind;
use crate::io::words::Word;

/// A column's bound of this size stands for infinity.
const INFINITE_BOUND: f64 = 1e20;

impl<'a> Parser<'a> {
    /// The vector's name may be left out, and a type that needs no value may have one.
    pub(super) fn bound(&mut self, kind: Word<'_>, rest: &[Word<'a>]) -> Result<(), Fault> {
        let code = <[u8; 2]>::try_from(kind.text.as_bytes()).unwrap_or_default();
        let code = code.map(|letter| letter.to_ascii_uppercase());
        let needs_value = match &code {
            b"UP" | b"LO" | b"FX" | b"UI" | b"LI" | b"SC" | b"SI" => true,
            b"BV" | b"FR" | b"MI" | b"PL" => false,
            _ => return Err(kind.instead_of("a type of bound")),
        };
        let is_column = |word: Word<'_>| self.draft.has_column(word.text);
        let (vector, name, value) = match *rest {
            [_, name, value] => (&rest[..1], name, number(value)?),
            [name, value]
                if needs_value
                    || (numbers::number(value.text).is_some()
                        && is_column(name)
                        && !is_column(value)) =>
            {
                (&[][..], name, number(value)?)
            }
            [.., name] if !needs_value => (&rest[..rest.len() - 1], name, 0.0),
            _ => {
                return Err(Fault::malformed(
                    kind.offset,
                    "the line is cut short: expected a bound",
                ));
            }
        };
        self.require_one_vector(vector)?;
        let value = if value.abs() >= INFINITE_BOUND {
            value * f64::INFINITY
        } else {
            value
        };
        let index = self.draft.variable(name.text, name.offset).index();
        let is_first = self
            .has_default_bounds
            .get_mut(index)
            .is_some_and(std::mem::take);
        let range = &mut self.draft.columns[index].range;
        let is_semi = code[0] == b'S';
        // Readers differ on which of the two counts.
        let is_second = (is_semi && range.upper.is_finite()) || (range.is_semi && code[0] == b'U');
        if is_second && range.upper != value {
            let message = format!(
                "the semi-continuous column {} has two upper bounds; keep the one of `SC` or `SI`",
                quote(name.text)
            );
            return Err(Fault::malformed(kind.offset, message));
        }
        range.is_semi |= is_semi;
        match &code {
            // By tradition, a negative upper bound on its own removes the lower one.
            b"UP" | b"UI" | b"SC" | b"SI" if value < 0.0 && is_first => {
                (range.lower, range.upper) = (f64::NEG_INFINITY, value);
                self.without_lower.insert(index);
            }
            b"UP" | b"UI" | b"SC" | b"SI" => range.upper = value,
            b"LO" | b"LI" => range.lower = value,
            b"FX" => (range.lower, range.upper) = (value, value),
            b"FR" => (range.lower, range.upper) = (f64::NEG_INFINITY, f64::INFINITY),
            b"MI" => range.lower = f64::NEG_INFINITY,
            b"PL" => range.upper = f64::INFINITY,
            _ => range.kind = Kind::Binary,
        }
        if matches!(&code, b"LO" | b"LI" | b"MI" | b"FR" | b"FX") {
            self.without_lower.remove(&index);
        }
        if code[1] == b'I' && needs_value {
            range.kind = range.kind.max(Kind::Integer);
        }
        Ok(())
    }
}
