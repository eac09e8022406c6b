//! Splits text at blanks, for the formats that need no more. `#` at a word's start opens a comment.

use super::numbers::number;
use crate::file::{Fault, quote};

#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    pub(super) text: &'a str,
    pub(super) offset: usize,
}

/// The words of a file, or of one line.
#[derive(Clone)]
pub(super) struct Words<'a> {
    /// The file up to the end of the range.
    text: &'a str,
    at: usize,
    is_line: bool,
    /// Bytes below 128 that count as blanks too.
    separators: u128,
}

impl Word<'_> {
    pub(super) fn is(self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    #[cold]
    pub(super) fn instead_of(self, what: &str) -> Fault {
        Fault::malformed(
            self.offset,
            format!("expected {what}, found {}", quote(self.text)),
        )
    }

    pub(super) fn index(self, what: &str) -> Result<usize, Fault> {
        self.text.parse().map_err(|_| self.instead_of(what))
    }

    /// A whole number, 1 or more.
    pub(super) fn positive(self, what: &str) -> Result<usize, Fault> {
        match self.index(what)? {
            0 => Err(self.instead_of(what)),
            number => Ok(number),
        }
    }

    /// A number or an infinity.
    pub(super) fn number(self, what: &str) -> Result<f64, Fault> {
        number(self.text).ok_or_else(|| self.instead_of(what))
    }
}

impl<'a> Words<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            at: 0,
            is_line: false,
            separators: 0,
        }
    }

    /// Takes these ASCII characters for blanks too.
    pub(super) fn separated_by(mut self, separators: &str) -> Self {
        self.separators = separators.bytes().fold(0, |mask, byte| mask | 1 << byte);
        self
    }

    /// The first word of each remaining line that has one, and the line's other words.
    pub(super) fn lines(mut self) -> impl Iterator<Item = (Word<'a>, Self)> {
        std::iter::from_fn(move || {
            let first = self.next()?;
            let mut line = self.clone();
            self.skip_line();
            (line.text, line.is_line) = (&self.text[..self.at], true);
            Some((first, line))
        })
    }

    pub(super) fn peek(&self) -> Option<Word<'a>> {
        self.clone().next()
    }

    pub(super) fn word(&mut self, what: &str) -> Result<Word<'a>, Fault> {
        self.next().ok_or_else(|| match self.is_line {
            true => Fault::malformed(self.at, format!("the line is cut short: expected {what}")),
            false => Fault::cut_short(self.at, format_args!("expected {what}")),
        })
    }

    pub(super) fn index(&mut self, what: &str) -> Result<usize, Fault> {
        self.word(what)?.index(what)
    }

    pub(super) fn number(&mut self, what: &str) -> Result<f64, Fault> {
        self.word(what)?.number(what)
    }

    /// The words before the next such mark, which need not stand apart. Goes on after the mark.
    pub(super) fn up_to(&mut self, mark: char, what: &str) -> Result<Self, Fault> {
        let mut before = self.clone();
        loop {
            let word = self.word(what)?;
            if let Some(at) = word.text.find(mark) {
                before.text = &self.text[..word.offset + at];
                self.at = before.text.len() + mark.len_utf8();
                return Ok(before);
            }
        }
    }

    /// Reads so many items. Memory grows with what is there, not with what the count claims.
    pub(super) fn repeat<T>(
        &mut self,
        count: usize,
        mut item: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        (0..count).map(|_| item(self)).collect()
    }

    pub(super) fn finish(mut self) -> Result<(), Fault> {
        let what = if self.is_line {
            "the end of the line"
        } else {
            "the end of the file"
        };
        self.next()
            .map_or(Ok(()), |word| Err(word.instead_of(what)))
    }

    fn skip_line(&mut self) {
        self.at = (self.text[self.at..].find('\n')).map_or(self.text.len(), |end| self.at + end);
    }

    fn is_blank(&self, byte: u8) -> bool {
        byte <= b' ' || (self.separators != 0 && byte < 128 && self.separators >> byte & 1 == 1)
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = Word<'a>;

    fn next(&mut self) -> Option<Word<'a>> {
        let bytes = self.text.as_bytes();
        loop {
            match *bytes.get(self.at)? {
                b'#' => self.skip_line(),
                byte if self.is_blank(byte) => self.at += 1,
                _ => break,
            }
        }
        let offset = self.at;
        self.at += span(&bytes[offset..], |byte| !self.is_blank(byte));
        let text = &self.text[offset..self.at];
        Some(Word { text, offset })
    }
}

/// The length of the prefix whose bytes all satisfy `belongs`.
#[inline]
pub(super) fn span(bytes: &[u8], belongs: impl Fn(u8) -> bool) -> usize {
    let end = bytes.iter().position(|&byte| !belongs(byte));
    end.unwrap_or(bytes.len())
}

/// Whether the text opens with `<mark> minmarg <kind>, format 1`. Any other version is refused.
pub(super) fn has_header(text: &str, mark: char, kind: &str) -> Result<bool, Fault> {
    let start = text.trim_start();
    let words = start.lines().next().unwrap_or_default().split_whitespace();
    let line = words.take(5).collect::<Vec<_>>().join(" ").to_lowercase();
    match line
        .strip_prefix(&format!("{mark} minmarg {kind}, format"))
        .map(str::trim)
    {
        None => Ok(false),
        Some("1") => Ok(true),
        Some(other) => {
            let message = format!(
                "this version reads {kind} format 1, not {}; use a newer minmarg",
                quote(other)
            );
            Err(Fault::unsupported(text.len() - start.len(), message))
        }
    }
}
