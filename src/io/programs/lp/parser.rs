//! The grammar of an LP file. No word is reserved: its place tells a keyword from a name.

use super::keyword::{self, Section};
use super::lexer::{Lexer, Relation, Token};
use crate::file::{Fault, quote};
use crate::io::programs::draft::Draft;
use crate::io::programs::range::{Kind, Range};
use crate::io::words::Word;
use crate::model::Bounds;
use crate::model::memory::Budget;
use crate::numerics::decimal;

pub(super) fn parse(text: &str, budget: Budget) -> Result<Draft<'_>, Fault> {
    let mut parser = Parser {
        lexer: Lexer::new(text),
        draft: Draft::new(text, budget),
    };
    parser.objective()?;
    parser.sections()?;
    Ok(parser.draft)
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    draft: Draft<'a>,
}

impl<'a> Parser<'a> {
    fn objective(&mut self) -> Result<(), Fault> {
        let Some((Section::Objective(sense), rest)) = keyword::section(self.lexer) else {
            return Err(self.expected("`Minimize` or `Maximize`"));
        };
        self.enter(rest);
        if self.lexer.is_word("multi") && self.lexer.following().following().is_word("objectives") {
            return Err(self.unsupported("multiple objectives"));
        }
        if !self.at_section() {
            self.lexer.take_label();
        }
        let constant = if self.at_section() {
            0.0
        } else {
            self.expression()?
        };
        self.draft.set_objective_from_terms(sense, constant);
        match keyword::section(self.lexer) {
            Some(_) => Ok(()),
            None => Err(self.expected("`+` or `-` between terms, or `Subject To`")),
        }
    }

    fn sections(&mut self) -> Result<(), Fault> {
        while let Some((section, rest)) = keyword::section(self.lexer) {
            if let Section::Objective(_) = section {
                return Err(self.unsupported("multiple objectives"));
            }
            self.enter(rest);
            match section {
                Section::Rows => self.repeat(Self::row).map(|()| self.draft.resolve())?,
                Section::Bounds => self.repeat(Self::bound)?,
                Section::Declarations(kind) => self.declarations(kind)?,
                Section::Unsupported(what) => {
                    self.repeat(|parser| Err(parser.unsupported(what)))?
                }
                Section::End if self.lexer.token == Token::EndOfFile => return Ok(()),
                Section::End | Section::Objective(_) => {
                    return Err(self.expected("nothing after `End`"));
                }
            }
        }
        Err(self.expected("a section or `End`"))
    }

    /// Moves past a keyword, and the colon that some dialects put after it.
    fn enter(&mut self, after_keyword: Lexer<'a>) {
        self.lexer = after_keyword;
        if self.lexer.token == Token::Colon {
            self.lexer.advance();
        }
    }

    fn repeat(&mut self, item: impl Fn(&mut Self) -> Result<(), Fault>) -> Result<(), Fault> {
        while self.lexer.token != Token::EndOfFile && !self.at_section() {
            item(self)?;
        }
        Ok(())
    }

    /// Whether a keyword stands here, and not a row or a variable that is spelled like one.
    #[inline]
    fn at_section(&self) -> bool {
        self.lexer.token == Token::Name
            && keyword::may_open_section(self.lexer.text())
            && self.is_keyword()
    }

    fn is_keyword(&self) -> bool {
        let Some((section, rest)) = keyword::section(self.lexer) else {
            return false;
        };
        let is_phrase = rest.offset != self.lexer.following().offset;
        let is_operand = rest.continues_line()
            && (matches!(
                rest.token,
                Token::Colon | Token::Sign(_) | Token::Relation(_)
            ) || rest.is_word("free"));
        let is_last = section == Section::End && rest.token == Token::EndOfFile;
        is_phrase || is_last || (self.lexer.starts_line && !is_operand)
    }

    /// `label: terms <= 1`, or with a number on the left as well: `label: 0 <= terms <= 1`.
    fn row(&mut self) -> Result<(), Fault> {
        let offset = self.lexer.offset;
        let name = self.lexer.take_label().unwrap_or_default();
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        let left = self.left_side();
        if let Some((value, relation)) = left {
            restrict(&mut lower, &mut upper, relation.mirrored(), value);
        }
        let constant = self.expression()?;
        if left.is_none() || matches!(self.lexer.token, Token::Relation(_)) {
            let relation = self.relation(left, "`+` or `-` between terms, or `<=`, `>=` or `=`")?;
            restrict(&mut lower, &mut upper, relation, self.value()?);
        }
        self.end_row()?;
        let [lower, upper] = [lower, upper].map(|side| decimal::add(side, -constant));
        (self.draft).add_row(name, offset, &[], Bounds::between(lower, upper));
        self.draft.require_room(0, offset)
    }

    /// Without this check, the `y` of `x >= 2 y` would silently begin the next row.
    fn end_row(&self) -> Result<(), Fault> {
        let mut ahead = self.lexer;
        if ahead.continues_line() && ahead.take_label().is_none() && !self.at_section() {
            return Err(self.expected("the row to end after one number on its right side"));
        }
        Ok(())
    }

    /// `x <= 1`, `0 <= x`, `0 <= x <= 1`, `x = 1` or `x free`.
    fn bound(&mut self) -> Result<(), Fault> {
        let left = self.left_side();
        let (name, offset) = self.name()?;
        let mut right = None;
        if left.is_none() && self.lexer.is_word("free") {
            self.lexer.advance();
            let range = self.draft.range(name, offset);
            (range.lower, range.upper) = (f64::NEG_INFINITY, f64::INFINITY);
        } else if left.is_none() || matches!(self.lexer.token, Token::Relation(_)) {
            let relation = self.relation(left, "`<=`, `>=`, `=` or `free`")?;
            right = Some((self.value()?, relation));
        }
        let Range { lower, upper, .. } = self.draft.range(name, offset);
        let left = left.map(|(value, relation)| (value, relation.mirrored()));
        for (value, relation) in left.into_iter().chain(right) {
            restrict(lower, upper, relation, value);
        }
        Ok(())
    }

    fn declarations(&mut self, kind: Kind) -> Result<(), Fault> {
        while self.lexer.token != Token::EndOfFile {
            // A variable named `bin` or `end` that still lacks its declaration gets it here.
            if self.at_section() && self.draft.kind_of(self.lexer.text()) != Some(Kind::Continuous)
            {
                break;
            }
            if self.lexer.token != Token::Name {
                return Err(self.expected("a variable"));
            }
            let is_plain = |name: &str| !keyword::may_open_section(name);
            self.lexer.take_names(is_plain, |name| {
                let range = self.draft.range(name.text, name.offset);
                range.kind = range.kind.max(kind);
                self.draft.require_room(0, name.offset)
            })?;
        }
        Ok(())
    }

    /// Reads a sum, which may be empty, into the draft and returns its constant.
    fn expression(&mut self) -> Result<f64, Fault> {
        let mut constant = 0.0;
        if matches!(self.lexer.token, Token::Name | Token::Number(_)) {
            constant = self.term(1.0)?;
        }
        loop {
            (self.lexer).take_plain_terms(|name, factor| self.draft.push_term(name, factor))?;
            let Some(sign) = signs(&mut self.lexer) else {
                return Ok(constant);
            };
            constant = decimal::add(constant, self.term(sign)?);
        }
    }

    /// Reads one term after its sign. Returns it if it is a constant, and otherwise 0.
    #[inline]
    fn term(&mut self, mut coefficient: f64) -> Result<f64, Fault> {
        if let Token::Number(number) = self.lexer.token {
            if number.is_infinite() {
                return Err(self.expected("a finite number"));
            }
            coefficient *= number;
            self.lexer.advance();
            if self.lexer.token == Token::Times {
                self.lexer.advance();
            } else if self.lexer.token != Token::Name || self.at_next_statement() {
                return Ok(coefficient);
            }
        }
        let (text, offset) = self.name()?;
        self.draft.push_term(Word { text, offset }, coefficient)?;
        Ok(0.0)
    }

    /// Whether the name after a number opens a section or a row, and so is no part of the term.
    #[inline]
    fn at_next_statement(&self) -> bool {
        self.lexer.starts_line && (self.at_section() || { self.lexer }.take_label().is_some())
    }

    /// Passes the `0 <=` that opens a range or a bound, if there is one.
    fn left_side(&mut self) -> Option<(f64, Relation)> {
        let mut ahead = self.lexer;
        let (Some(value), Token::Relation(relation)) = (signed_value(&mut ahead), ahead.token)
        else {
            return None;
        };
        ahead.advance();
        // A lone number after it makes a row without terms, as in `0 >= 1`.
        let mut beyond = ahead;
        if signed_value(&mut beyond).is_some() && !beyond.continues_line() {
            return None;
        }
        self.lexer = ahead;
        Some((value, relation))
    }

    /// The relation on the right, which must agree with the one on the left.
    fn relation(&mut self, left: Option<(f64, Relation)>, what: &str) -> Result<Relation, Fault> {
        let Token::Relation(relation) = self.lexer.token else {
            return Err(self.expected(what));
        };
        if left.is_some_and(|(_, first)| first != relation || first == Relation::Equal) {
            let message = "a range takes `<=` on both sides or `>=` on both sides";
            return Err(Fault::malformed(self.lexer.offset, message));
        }
        self.lexer.advance();
        Ok(relation)
    }

    fn value(&mut self) -> Result<f64, Fault> {
        signed_value(&mut self.lexer).ok_or_else(|| self.expected("a number on the right side"))
    }

    #[inline]
    fn name(&mut self) -> Result<(&'a str, usize), Fault> {
        if self.lexer.token != Token::Name {
            return Err(self.expected("a variable"));
        }
        let name = (self.lexer.text(), self.lexer.offset);
        self.draft.require_room(0, name.1)?;
        self.lexer.advance();
        Ok(name)
    }

    /// The fault of an unexpected token, under its own name if it opens a known construct.
    #[cold]
    fn expected(&self, what: &str) -> Fault {
        let message = match (self.lexer.token, self.lexer.following().token) {
            (Token::Quadratic, _) | (Token::Times, Token::Name) => {
                return self.unsupported("quadratic terms");
            }
            (Token::Arrow, _) => return self.unsupported("indicator constraints"),
            (Token::Colon, Token::Colon) => return self.unsupported("SOS constraints"),
            (Token::EndOfFile, _) => format!("the file is cut short: expected {what}"),
            (Token::Number(_), Token::Name) if self.lexer.touches_next() => format!(
                "expected {what}, found {}; a name cannot begin with a digit",
                quote(&[self.lexer.text(), self.lexer.following().text()].concat())
            ),
            _ => format!("expected {what}, found {}", quote(self.lexer.text())),
        };
        Fault::malformed(self.lexer.offset, message)
    }

    fn unsupported(&self, what: &str) -> Fault {
        Fault::unsupported(self.lexer.offset, format!("{what} are not supported"))
    }
}

/// Passes any signs, as in `+ -3 x`, and returns their product.
#[inline]
fn signs(lexer: &mut Lexer<'_>) -> Option<f64> {
    let mut product = None;
    while let Token::Sign(sign) = lexer.token {
        product = Some(product.unwrap_or(1.0) * sign);
        lexer.advance();
    }
    product
}

/// Passes a number or an infinity.
fn signed_value(lexer: &mut Lexer<'_>) -> Option<f64> {
    let sign = signs(lexer).unwrap_or(1.0);
    let magnitude = match lexer.token {
        Token::Number(number) => number,
        _ if lexer.is_word("inf") || lexer.is_word("infinity") => f64::INFINITY,
        _ => return None,
    };
    lexer.advance();
    Some(sign * magnitude)
}

fn restrict(lower: &mut f64, upper: &mut f64, relation: Relation, value: f64) {
    match relation {
        Relation::AtMost => *upper = value,
        Relation::AtLeast => *lower = value,
        Relation::Equal => (*lower, *upper) = (value, value),
    }
}
