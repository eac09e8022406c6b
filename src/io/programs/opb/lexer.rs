//! Splits OPB text into tokens. A line that begins with `*` is a comment.

use crate::io::numbers::number_length;
use crate::io::words::{Word, span};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token {
    /// Digits, perhaps with a point and an exponent.
    Number,
    Name,
    /// A run of `<`, `>`, `=` and `!`.
    Relation,
    /// Any other single character.
    Mark(char),
    EndOfFile,
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    source: &'a str,
    pub(super) token: Token,
    pub(super) word: Word<'a>,
    pub(super) starts_line: bool,
}

impl<'a> Lexer<'a> {
    /// A lexer at the first token.
    pub(super) fn new(source: &'a str) -> Self {
        let mut lexer = Self {
            source,
            token: Token::EndOfFile,
            word: Word {
                text: "",
                offset: 0,
            },
            starts_line: true,
        };
        lexer.advance();
        lexer
    }

    /// Passes this mark if it stands here.
    pub(super) fn take(&mut self, mark: char) -> bool {
        let is_here = self.token == Token::Mark(mark);
        if is_here {
            self.advance();
        }
        is_here
    }

    /// Moves on, and returns what it passed.
    pub(super) fn advance(&mut self) -> Word<'a> {
        let bytes = self.source.as_bytes();
        let mut at = self.word.offset + self.word.text.len();
        self.starts_line = at == 0;
        // A comment may also follow a statement on its line.
        let may_comment = self.token == Token::Mark(';');
        loop {
            match bytes.get(at) {
                Some(b'\n') => (at, self.starts_line) = (at + 1, true),
                Some(..=b' ') => at += 1,
                Some(b'*') if self.starts_line || may_comment => {
                    at += span(&bytes[at..], |byte| byte != b'\n')
                }
                _ => break,
            }
        }
        let rest = &bytes[at..];
        let (token, length) = match rest {
            [] => (Token::EndOfFile, 0),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Token::Number, number_length(rest)),
            [b'<' | b'>' | b'=' | b'!', ..] => {
                (Token::Relation, span(rest, |byte| b"<>=!".contains(&byte)))
            }
            [b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.., ..] => (
                Token::Name,
                span(rest, |byte| byte > b' ' && !b"+-*~<>=;:".contains(&byte)),
            ),
            [mark, ..] => (Token::Mark(char::from(*mark)), 1),
        };
        self.token = token;
        let text = &self.source[at..at + length];
        std::mem::replace(&mut self.word, Word { text, offset: at })
    }
}
