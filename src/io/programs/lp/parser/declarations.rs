//! The sections that declare variables: bounds, lists of kinds, and special ordered sets.

use super::Parser;
use crate::file::Fault;
use crate::io::programs::lp::headings::Place;
use crate::io::programs::lp::keyword::{self, List};
use crate::io::programs::lp::lexer::{Lexer, Token};
use crate::io::programs::range::Range;
use crate::io::words::Word;

impl Parser<'_> {
    /// `x <= 1`, `0 <= x`, `0 <= x <= 1`, `x = 1` or `x free`.
    pub(super) fn bound(&mut self) -> Result<(), Fault> {
        let left = self.left_side();
        let Word { text, offset } = self.name()?;
        let mut right = None;
        if left.is_none() && self.lexer.is_word("free") {
            self.lexer.advance();
            let range = self.draft.range(text, offset);
            (range.lower, range.upper) = (f64::NEG_INFINITY, f64::INFINITY);
        } else if left.is_none() || matches!(self.lexer.token, Token::Relation(_)) {
            let relation = self.relation(left, "`<=`, `>=`, `=` or `free`")?;
            right = Some((self.value()?, relation));
        }
        let Range { lower, upper, .. } = self.draft.range(text, offset);
        let left = left.map(|(value, relation)| (value, relation.mirrored()));
        for (value, relation) in left.into_iter().chain(right) {
            relation.restrict(lower, upper, value);
        }
        Ok(())
    }

    pub(super) fn list(&mut self, list: List) -> Result<(), Fault> {
        let (first, is_plain) = (self.lexer.offset, self.is_plain);
        self.repeat(Place::List(list), |parser| {
            if parser.lexer.token != Token::Name {
                return Err(parser.expected("a variable"));
            }
            if parser.lexer.offset == first {
                parser.headings.record_first_name(parser.lexer);
            }
            let accepts = |name: &str| is_plain && !keyword::may_open_section(name);
            parser.lexer.take_names(accepts, |name| {
                let range = parser.draft.range(name.text, name.offset);
                match list {
                    List::Kind(kind) => range.kind = range.kind.max(kind),
                    List::Semi => range.is_semi = true,
                }
                parser.draft.require_room(0, name.offset)
            })
        })
    }

    /// `label: S1::`, in which the label may be missing, or `x: 1`.
    pub(super) fn set_or_member(&mut self) -> Result<(), Fault> {
        let (offset, mut ahead) = (self.lexer.offset, self.lexer);
        let label = match set_order(ahead) {
            Some(_) => None,
            None => ahead.take_label(),
        };
        if let Some(order) = set_order(ahead) {
            self.lexer = ahead.following().following().following();
            self.last_set = Some(
                self.draft
                    .add_set(label.unwrap_or_default(), offset, order)?,
            );
            return Ok(());
        }
        let Some(set) = self.last_set else {
            let text = self.lexer.word_around();
            return Err(Word { text, offset }.instead_of("a set, as in `name: S1:: x:1 y:2`"));
        };
        let variable = self.variable()?;
        self.pass(Token::Colon, "`:` and a weight")?;
        let weight = self
            .lexer
            .take_value()
            .ok_or_else(|| self.expected("a weight, or `S1::` or `S2::`"))?;
        self.draft.add_member(set, variable, Some(weight), offset)
    }
}

/// The order of the `S1::` or `S2::` that stands here.
fn set_order(lexer: Lexer<'_>) -> Option<usize> {
    let order = 1 + ["s1", "s2"].iter().position(|word| lexer.is_word(word))?;
    let colon = lexer.following();
    (colon.token == Token::Colon && colon.following().token == Token::Colon).then_some(order)
}
