//! Splits `cfn` text into words and brackets. Commas and colons count as blanks.

use crate::file::Fault;
use crate::io::words::{Word, span};

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    text: &'a str,
    at: usize,
}

pub(super) enum Token<'a> {
    Open,
    Close,
    Word(Word<'a>),
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    pub(super) fn next_offset(&mut self) -> usize {
        self.skip();
        self.at
    }

    pub(super) fn is_before_colon(&self) -> bool {
        self.text[self.at..].trim_start().starts_with(':')
    }

    /// Moves past blanks and comments.
    fn skip(&mut self) {
        loop {
            let rest = &self.text.as_bytes()[self.at..];
            match rest.first() {
                Some(b'#') => self.at += span(rest, |byte| byte != b'\n'),
                Some(..=b' ' | b',' | b':') => self.at += 1,
                _ => return,
            }
        }
    }

    pub(super) fn next(&mut self, what: &str) -> Result<(Token<'a>, Word<'a>), Fault> {
        self.skip();
        let (offset, rest) = (self.at, &self.text.as_bytes()[self.at..]);
        let cut_short = || Fault::cut_short(self.text.len(), format!("expected {what}"));
        let (length, quotes) = match rest.first().ok_or_else(cut_short)? {
            b'{' | b'[' | b'}' | b']' => (1, 0),
            b'"' => (
                rest[1..]
                    .iter()
                    .position(|&byte| byte == b'"')
                    .ok_or_else(cut_short)?
                    + 2,
                1,
            ),
            _ => (
                span(rest, |byte| byte > b' ' && !b"{}[],:\"".contains(&byte)),
                0,
            ),
        };
        self.at += length;
        let word = Word {
            text: &self.text[offset + quotes..self.at - quotes],
            offset,
        };
        let token = match rest[0] {
            b'{' | b'[' => Token::Open,
            b'}' | b']' => Token::Close,
            _ => Token::Word(word),
        };
        Ok((token, word))
    }

    pub(super) fn word(&mut self, what: &str) -> Result<Word<'a>, Fault> {
        match self.next(what)? {
            (Token::Word(word), _) => Ok(word),
            (_, bracket) => Err(bracket.instead_of(what)),
        }
    }

    /// Passes the next token if `is_such` holds for it.
    fn accept(&mut self, is_such: impl Fn(Token<'a>) -> bool) -> bool {
        let mut ahead = self.clone();
        let accepts = ahead.next("").is_ok_and(|(token, _)| is_such(token));
        self.at = if accepts { ahead.at } else { self.at };
        accepts
    }

    pub(super) fn opens(&mut self) -> bool {
        self.accept(|token| matches!(token, Token::Open))
    }

    pub(super) fn closes(&mut self) -> bool {
        self.accept(|token| matches!(token, Token::Close))
    }

    pub(super) fn has_key(&mut self, key: &str) -> bool {
        self.accept(|token| matches!(token, Token::Word(word) if word.is(key)))
    }

    fn require(
        &mut self,
        what: &str,
        accepts: impl FnOnce(&mut Self) -> bool,
    ) -> Result<(), Fault> {
        match accepts(self) {
            true => Ok(()),
            false => Err(self.next(what)?.1.instead_of(what)),
        }
    }

    pub(super) fn key(&mut self, key: &str) -> Result<(), Fault> {
        self.require(&format!("`{key}`"), |tokens| tokens.has_key(key))
    }

    pub(super) fn open(&mut self) -> Result<(), Fault> {
        self.require("an opening bracket", Self::opens)
    }

    pub(super) fn close(&mut self) -> Result<(), Fault> {
        self.require("a closing bracket", Self::closes)
    }

    /// The words up to the closing bracket.
    pub(super) fn rest_of_list(&mut self, what: &str) -> Result<Vec<Word<'a>>, Fault> {
        let mut words = Vec::new();
        loop {
            match self.next(what)? {
                (Token::Word(word), _) => words.push(word),
                (Token::Close, _) => return Ok(words),
                (Token::Open, bracket) => return Err(bracket.instead_of(what)),
            }
        }
    }
}
