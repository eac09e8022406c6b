//! Splits LP text into tokens. A copy of the lexer serves to look ahead.

use crate::io::words::{self, long_span, number_length, span};

/// The format's limit on a name. Longer ones are read, but looking ahead stops here.
const MAX_NAME: usize = 255;

/// Whether the byte continues a name. It has no branches, so that it runs on many bytes at once.
#[inline(always)]
fn is_in_name(byte: u8) -> bool {
    let operators = b"+-*^<>=:\\\x7f".iter();
    operators.fold(byte > b' ', |is_in, &operator| is_in & (byte != operator))
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token {
    Name,
    Number(f64),
    /// `+` or `-`, as a factor.
    Sign(f64),
    Relation(Relation),
    Colon,
    Times,
    /// `[` or `^`.
    Quadratic,
    /// The `->` or `<->` of an indicator constraint.
    Arrow,
    Invalid,
    EndOfFile,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    /// The relation with its sides exchanged.
    pub(super) fn mirrored(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    source: &'a str,
    pub(super) token: Token,
    pub(super) offset: usize,
    end: usize,
    pub(super) starts_line: bool,
}

impl<'a> Lexer<'a> {
    /// A lexer at the first token.
    pub(super) fn new(source: &'a str) -> Self {
        let before = Self {
            source,
            token: Token::EndOfFile,
            offset: 0,
            end: 0,
            starts_line: true,
        };
        before.following()
    }

    /// The current token as it is written.
    pub(super) fn text(&self) -> &'a str {
        &self.source[self.offset..self.end]
    }

    pub(super) fn is_word(&self, word: &str) -> bool {
        self.token == Token::Name && self.text().eq_ignore_ascii_case(word)
    }

    /// Whether the token is on the line of the one before it.
    pub(super) fn continues_line(&self) -> bool {
        !self.starts_line && self.token != Token::EndOfFile
    }

    pub(super) fn following(mut self) -> Self {
        self.advance();
        self
    }

    #[inline]
    pub(super) fn advance(&mut self) {
        self.skip_blanks();
        let rest = &self.source.as_bytes()[self.offset..];
        let (token, length) = match rest {
            [] => (Token::EndOfFile, 0),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(&self.source[self.offset..]),
            [b'+', ..] => (Token::Sign(1.0), 1),
            [b'-', b'>', ..] => (Token::Arrow, 2),
            [b'-', ..] => (Token::Sign(-1.0), 1),
            [b'<', b'-', b'>', ..] => (Token::Arrow, 3),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Token::Relation(Relation::AtMost), 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Token::Relation(Relation::AtLeast), 2),
            [b'=', b'=', ..] => (Token::Relation(Relation::Equal), 2),
            [b'<', ..] => (Token::Relation(Relation::AtMost), 1),
            [b'>', ..] => (Token::Relation(Relation::AtLeast), 1),
            [b'=', ..] => (Token::Relation(Relation::Equal), 1),
            [b':', ..] => (Token::Colon, 1),
            [b'*', ..] => (Token::Times, 1),
            [b'[' | b'^', ..] => (Token::Quadratic, 1),
            [first, ..] if is_in_name(*first) => (Token::Name, name_length(rest)),
            _ => (Token::Invalid, 1),
        };
        self.token = token;
        self.end = self.offset + length;
    }

    /// Passes a `label:` if one starts here. A label need not be a valid name: `1` and `a-b` do.
    pub(super) fn take_label(&mut self) -> Option<&'a str> {
        let rest = &self.source.as_bytes()[self.offset..];
        let mut length = match self.token {
            Token::Name | Token::Number(_) => self.end - self.offset,
            _ => return None,
        };
        length += span(&rest[length..], |byte| {
            byte > b' ' && !b":<>=\\[(".contains(&byte)
        });
        let colon = length + span(&rest[length..], |byte| matches!(byte, b' ' | b'\t'));
        if rest.get(colon) != Some(&b':') {
            return None;
        }
        let label = &self.source[self.offset..self.offset + length];
        self.end = self.offset + colon + 1;
        self.advance();
        Some(label)
    }

    #[inline]
    fn skip_blanks(&mut self) {
        let bytes = self.source.as_bytes();
        let mut at = self.end;
        self.starts_line = at == 0;
        loop {
            match bytes.get(at) {
                Some(b' ' | b'\t' | 0x0b | 0x0c) => at += 1,
                Some(b'\n') => (at, self.starts_line) = (at + 1, true),
                Some(b'\\') => at += span(&bytes[at..], |byte| byte != b'\n'),
                _ => break,
            }
        }
        self.offset = at;
    }
}

#[inline]
fn name_length(bytes: &[u8]) -> usize {
    let plain = |from: usize| from + long_span(&bytes[from..], is_in_name);
    let length = plain(0);
    if bytes.get(length).is_some_and(|&byte| byte > b' ') {
        end_of_subscript(bytes, length).map_or(length, plain)
    } else {
        length
    }
}

/// Where the brackets close, if the operator at `stop` is inside them, as in `x[-1,a:b]`.
fn end_of_subscript(bytes: &[u8], stop: usize) -> Option<usize> {
    let mut depth = 0;
    for (at, &byte) in bytes.iter().enumerate().take(MAX_NAME) {
        if byte <= b' ' || (at == stop && depth <= 0) {
            break;
        }
        depth += i32::from(matches!(byte, b'[' | b'(')) - i32::from(matches!(byte, b']' | b')'));
        if at > stop && depth == 0 {
            return Some(at + 1);
        }
    }
    None
}

#[inline]
fn number(text: &str) -> (Token, usize) {
    let length = number_length(text.as_bytes());
    (
        words::number(&text[..length]).map_or(Token::Invalid, Token::Number),
        length,
    )
}
