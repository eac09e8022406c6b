//! Splits LP text into tokens. A copy of the lexer serves to look ahead.

use rustc_hash::FxHashSet;

use super::names::{is_in_name, name_length};
use crate::io::numbers::leading_number;
use crate::io::words::{Word, span};

/// Words that are one name each, although they hold an operator or begin with a digit.
pub(super) type JoinedNames<'a> = FxHashSet<&'a str>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token {
    Name,
    Number(f64),
    /// `+` or `-`, as a factor.
    Sign(f64),
    Relation(Relation),
    Colon,
    Times,
    Power,
    /// The `[` before quadratic terms.
    Open,
    /// The `]` after them, which only [`Lexer::split_at_close`] tells from a name.
    Close,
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

    /// Sets the ends that this relation to the value gives.
    pub(super) fn restrict(self, lower: &mut f64, upper: &mut f64, value: f64) {
        match self {
            Self::AtMost => *upper = value,
            Self::AtLeast => *lower = value,
            Self::Equal => (*lower, *upper) = (value, value),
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
    /// Whether an operator has touched the token before it, or a name its coefficient.
    pub(super) lacks_blanks: bool,
    joined_names: Option<&'a JoinedNames<'a>>,
}

impl<'a> Lexer<'a> {
    /// A lexer at the first token.
    pub(super) fn new(source: &'a str) -> Self {
        Self::with_names(source, None)
    }

    pub(super) fn with_names(source: &'a str, joined_names: Option<&'a JoinedNames<'a>>) -> Self {
        let before = Self {
            source,
            token: Token::EndOfFile,
            offset: 0,
            end: 0,
            starts_line: true,
            lacks_blanks: false,
            joined_names,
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

    pub(super) fn touches_next(&self) -> bool {
        self.following().offset == self.end
    }

    /// The number of blanks before the token, if it begins a line.
    pub(super) fn indent(&self) -> Option<usize> {
        let before = self.source[..self.offset].bytes().rev();
        (self.starts_line).then(|| before.take_while(|&byte| byte != b'\n').count())
    }

    pub(super) fn line_end(&self) -> usize {
        self.offset + span(&self.source.as_bytes()[self.offset..], |byte| byte != b'\n')
    }

    /// The token and all that touches it.
    pub(super) fn word_around(&self) -> &'a str {
        let blank = self.source[..self.offset].rfind(|letter| letter <= ' ');
        word_at(self.source, blank.map_or(0, |at| at + 1))
    }

    /// A quick test, which fails if a blank and a sign or an inequality come next.
    #[inline]
    pub(super) fn may_precede_equals(&self) -> bool {
        !matches!(
            self.source.as_bytes()[self.end..],
            [b' ', b'+' | b'-' | b'<' | b'>', ..]
        )
    }

    /// The lexer at this token, and at each later one.
    pub(super) fn tokens(self) -> impl Iterator<Item = Self> {
        let all = std::iter::successors(Some(self), |lexer| Some(lexer.following()));
        all.take_while(|lexer| lexer.token != Token::EndOfFile)
    }

    pub(super) fn following(mut self) -> Self {
        self.advance();
        self
    }

    #[inline]
    pub(super) fn advance(&mut self) {
        self.skip_blanks();
        self.read_token();
    }

    /// Passes any signs, as in `+ -3 x`, and returns their product.
    #[inline]
    pub(super) fn take_signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let Token::Sign(sign) = self.token {
            product = Some(product.unwrap_or(1.0) * sign);
            self.advance();
        }
        product
    }

    /// Passes a number or an infinity.
    pub(super) fn take_value(&mut self) -> Option<f64> {
        let sign = self.take_signs().unwrap_or(1.0);
        let magnitude = match self.token {
            Token::Number(number) => number,
            _ if self.is_word("inf") || self.is_word("infinity") => f64::INFINITY,
            _ => return None,
        };
        self.advance();
        Some(sign * magnitude)
    }

    #[inline]
    pub(super) fn pass_coefficient(&mut self) {
        let end = self.end;
        self.advance();
        self.lacks_blanks |= self.offset == end;
    }

    /// Ends a name before a `]` that it does not open, as in `y]/2`.
    pub(super) fn split_at_close(&mut self) {
        let mut depth = 0;
        let is_unmatched = |byte| {
            depth += i64::from(byte == b'[') - i64::from(byte == b']');
            depth < 0
        };
        match self.text().bytes().position(is_unmatched) {
            Some(0) => (self.token, self.end) = (Token::Close, self.offset + 1),
            Some(length) => self.end = self.offset + length,
            None => {}
        }
    }

    /// Passes a `/`, which elsewhere is part of a name.
    pub(super) fn take_slash(&mut self) -> bool {
        let is_slash = self.text().starts_with('/');
        if is_slash {
            self.end = self.offset + 1;
            self.advance();
        }
        is_slash
    }

    /// Passes the terms of the usual form, `+ 2 x` on one line, each in one step instead of three.
    #[inline]
    pub(super) fn take_plain_terms<E>(
        &mut self,
        mut take: impl FnMut(Word<'a>, f64) -> Result<(), E>,
    ) -> Result<(), E> {
        let start = self.offset;
        while let Some((name, coefficient)) =
            plain_term(self.source, self.offset, &mut self.lacks_blanks)
        {
            take(name, coefficient)?;
            self.end = name.offset + name.text.len();
            self.skip_blanks();
        }
        if self.offset != start {
            self.read_token();
        }
        Ok(())
    }

    /// Passes this name, and the following ones that begin with a letter while they are accepted.
    #[inline]
    pub(super) fn take_names<E>(
        &mut self,
        accepts: impl Fn(&str) -> bool,
        mut take: impl FnMut(Word<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (text, offset) = (self.text(), self.offset);
        let mut next = Some(Word { text, offset });
        while let Some(name) = next {
            take(name)?;
            self.end = name.offset + name.text.len();
            self.skip_blanks();
            next = plain_name(self.source, self.offset).filter(|name| accepts(name.text));
        }
        self.read_token();
        Ok(())
    }

    fn read_token(&mut self) {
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
            [b'^', ..] => (Token::Power, 1),
            [b'[', ..] => (Token::Open, 1),
            [first, ..] if is_in_name(*first) => (Token::Name, name_length(rest)),
            _ => (Token::Invalid, 1),
        };
        self.token = token;
        self.end = self.offset + length;
        if let Some(names) = self.joined_names {
            self.join(names);
        }
    }

    /// Extends the token to one of these names, if one begins here.
    #[cold]
    fn join(&mut self, names: &JoinedNames<'_>) {
        if self.source[..self.offset].ends_with(|letter| letter > ' ') {
            return;
        }
        let word = word_at(self.source, self.offset);
        let starts = [
            Some(word),
            word.strip_suffix("^2"),
            word.rsplit_once(':').map(|pair| pair.0),
            word.split(['<', '>', '=', '\\']).next(),
        ];
        if let Some(name) = starts
            .into_iter()
            .flatten()
            .find(|name| names.contains(name))
        {
            (self.token, self.end) = (Token::Name, self.offset + name.len());
        }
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
        if matches!(rest.get(length), Some(b'[' | b'(')) {
            // A colon in brackets ends no label, so this one must end its word, as in `a-b[1]:`.
            let word = span(rest, |byte| byte > b' ' && !b"<>=\\".contains(&byte));
            length = length.max(word - 1);
        }
        let colon = length + span(&rest[length..], |byte| matches!(byte, b' ' | b'\t'));
        if rest.get(colon) != Some(&b':') {
            return None;
        }
        let label = &self.source[self.offset..self.offset + length];
        self.end = self.offset + colon + 1;
        self.advance();
        Some(label)
    }

    #[inline(always)]
    fn skip_blanks(&mut self) {
        let bytes = self.source.as_bytes();
        let mut at = self.end;
        self.starts_line = at == 0;
        if let Some([b' ', b'!'..=b'[' | b']'..]) = bytes.get(at..at + 2) {
            self.offset = at + 1;
            return;
        }
        loop {
            match bytes.get(at) {
                Some(b' ' | b'\t' | 0x0b | 0x0c) => at += 1,
                Some(b'\n') => (at, self.starts_line) = (at + 1, true),
                Some(b'\\') => at += span(&bytes[at..], |byte| byte != b'\n'),
                _ => break,
            }
        }
        self.lacks_blanks |= at == self.end && matches!(bytes.get(at), Some(b'+' | b'-' | b'*'));
        self.offset = at;
    }
}

/// The text from this offset to the next blank.
fn word_at(source: &str, offset: usize) -> &str {
    &source[offset..offset + span(&source.as_bytes()[offset..], |byte| byte > b' ')]
}

#[inline(always)]
fn plain_term<'a>(
    source: &'a str,
    start: usize,
    lacks_blanks: &mut bool,
) -> Option<(Word<'a>, f64)> {
    let bytes = source.as_bytes();
    let past_space = |at: usize| at + usize::from(bytes.get(at) == Some(&b' '));
    let mut coefficient = match bytes.get(start)? {
        b'+' => 1.0,
        b'-' => -1.0,
        _ => return None,
    };
    let mut at = past_space(start + 1);
    if bytes.get(at)?.is_ascii_digit() {
        let (number, length) = leading_number(&source[at..]);
        coefficient *= number.filter(|number| number.is_finite())?;
        at += length;
        match bytes.get(at) {
            Some(b' ') => at += 1,
            Some(b'!'..) => *lacks_blanks = true,
            _ => {}
        }
    }
    Some((plain_name(source, at)?, coefficient))
}

#[inline(always)]
fn plain_name(source: &str, offset: usize) -> Option<Word<'_>> {
    let rest = &source.as_bytes()[offset..];
    if !rest.first()?.is_ascii_alphabetic() {
        return None;
    }
    let text = &source[offset..offset + name_length(rest)];
    Some(Word { text, offset })
}

#[inline]
fn number(text: &str) -> (Token, usize) {
    let (value, length) = leading_number(text);
    (value.map_or(Token::Invalid, Token::Number), length)
}
