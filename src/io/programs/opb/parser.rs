//! The grammar of an OPB file: an optional objective, then constraints.

use super::lexer::{Lexer, Token};
use super::products::{Literal, Products};
use crate::file::{Fault, quote};
use crate::io::programs::draft::Draft;
use crate::io::programs::range::Kind;
use crate::io::words::Word;
use crate::model::memory::Budget;
use crate::model::{Bounds, Sense, Variable};
use crate::numerics::decimal;

/// Below this, `f64` holds every whole number.
const EXACT: f64 = (1_u64 << 53) as f64;

pub(super) fn parse(text: &str, budget: Budget) -> Result<Draft<'_>, Fault> {
    let is_statement = |line: &&str| !line.trim_start().starts_with('*');
    let mut parser = Parser {
        lexer: Lexer::new(text),
        draft: Draft::new(text, budget),
        products: Products::default(),
        terms: Vec::new(),
        factors: Vec::new(),
        has_semicolons: text
            .lines()
            .filter(is_statement)
            .any(|line| line.contains(';')),
    };
    parser.objective()?;
    while parser.lexer.token != Token::EndOfFile {
        parser.constraint()?;
    }
    let (found, stated) = (parser.draft.rows.len(), stated_constraints(text));
    let lack = match stated {
        Some(stated) if found < stated => {
            format!("its first line states {stated} constraints, not {found}")
        }
        None if found == 0 && !parser.has_semicolons => "expected a constraint".into(),
        _ => {
            parser.products.tie(&mut parser.draft);
            return Ok(parser.draft);
        }
    };
    Err(Fault::malformed(
        text.len(),
        format!("the file is cut short: {lack}"),
    ))
}

/// The `M` of `* #variable= N #constraint= M`.
fn stated_constraints(text: &str) -> Option<usize> {
    let header = text
        .trim_start()
        .lines()
        .next()?
        .strip_prefix('*')?
        .to_ascii_lowercase();
    header
        .split_once("#constraint=")?
        .1
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    draft: Draft<'a>,
    products: Products,
    /// The terms of the last sum.
    terms: Vec<(Variable, f64)>,
    factors: Vec<Literal>,
    /// In a file without any, a statement ends with its line.
    has_semicolons: bool,
}

impl Parser<'_> {
    fn objective(&mut self) -> Result<(), Fault> {
        let mut ahead = self.lexer;
        let keyword = ahead.advance();
        if !ahead.take(':') {
            return Ok(());
        }
        let sense = match keyword.text.to_ascii_lowercase().as_str() {
            "min" => Sense::Minimize,
            "max" => Sense::Maximize,
            "soft" => {
                return Err(Fault::unsupported(
                    keyword.offset,
                    "soft constraints are not supported",
                ));
            }
            _ => return Err(keyword.instead_of("`min:` or `max:`")),
        };
        self.lexer = ahead;
        let constant = if self.is_past_line() {
            0.0
        } else {
            self.sum()?
        };
        self.draft.set_objective(sense, &self.terms, constant);
        self.end_statement()
    }

    fn constraint(&mut self) -> Result<(), Fault> {
        let offset = self.lexer.word.offset;
        let constant = self.sum()?;
        let bounds: fn(f64) -> Bounds = match self.lexer.word.text {
            ">=" | "=>" => Bounds::at_least,
            "<=" | "=<" => Bounds::at_most,
            "=" | "==" => Bounds::exactly,
            "[" => {
                return Err(Fault::unsupported(
                    offset,
                    "soft constraints are not supported",
                ));
            }
            "==>" | "<==" | "<=>" => {
                return Err(Fault::unsupported(
                    offset,
                    "reified constraints are not supported",
                ));
            }
            _ => return Err(self.expected("a term, or `>=`, `<=` or `=`")),
        };
        self.lexer.advance();
        let sign = self.sign();
        if self.lexer.token != Token::Number {
            return Err(self.expected("a number on the right side"));
        }
        let side = add(sign * magnitude(self.lexer.advance())?, -constant, offset)?;
        self.draft.add_row("", offset, &self.terms, bounds(side));
        self.end_statement()
    }

    fn end_statement(&mut self) -> Result<(), Fault> {
        if self.lexer.take(';') || self.is_past_line() {
            Ok(())
        } else {
            Err(self.expected("`;`"))
        }
    }

    fn is_past_line(&self) -> bool {
        !self.has_semicolons && (self.lexer.starts_line || self.lexer.token == Token::EndOfFile)
    }

    /// Reads a sum, which may be empty, into `terms` and returns its constant.
    fn sum(&mut self) -> Result<f64, Fault> {
        self.terms.clear();
        let mut constant = 0.0;
        while matches!(
            self.lexer.token,
            Token::Number | Token::Name | Token::Mark('+' | '-' | '~')
        ) {
            let offset = self.lexer.word.offset;
            constant = add(constant, self.term()?, offset)?;
            self.draft.require_room(self.terms.len(), offset)?;
            if self.is_past_line() {
                break;
            }
        }
        Ok(constant)
    }

    /// Reads one term, and returns what it adds to the constant.
    fn term(&mut self) -> Result<f64, Fault> {
        let offset = self.lexer.word.offset;
        let mut coefficient = self.sign();
        let has_number = self.lexer.token == Token::Number;
        if has_number {
            coefficient *= magnitude(self.lexer.advance())?;
        }
        self.factors.clear();
        loop {
            let is_blank = !has_number && self.factors.is_empty();
            if self.is_past_line() && !is_blank {
                break;
            }
            let (is_joined, is_negated) = (self.lexer.take('*'), self.lexer.take('~'));
            if self.lexer.token == Token::Name {
                let name = self.lexer.advance();
                let variable = self.draft.variable(name.text, name.offset);
                self.draft.columns[variable.index()].range.kind = Kind::Binary;
                self.factors.push((variable, is_negated));
            } else if is_joined || is_negated || is_blank {
                return Err(self.expected("a variable"));
            } else {
                break;
            }
        }
        if self.factors.is_empty() {
            return Ok(coefficient);
        }
        let Some((variable, is_negated)) =
            self.products
                .literal(&mut self.factors, &mut self.draft, offset)
        else {
            return Ok(0.0);
        };
        self.terms.push((
            variable,
            if is_negated {
                -coefficient
            } else {
                coefficient
            },
        ));
        Ok(if is_negated { coefficient } else { 0.0 })
    }

    /// Passes any signs, and returns their product.
    fn sign(&mut self) -> f64 {
        let mut product = 1.0;
        while let Token::Mark(sign @ ('+' | '-')) = self.lexer.token {
            product *= if sign == '+' { 1.0 } else { -1.0 };
            self.lexer.advance();
        }
        product
    }

    fn expected(&self, what: &str) -> Fault {
        match self.lexer.token {
            Token::EndOfFile => Fault::malformed(
                self.lexer.word.offset,
                format!("the file is cut short: expected {what}"),
            ),
            _ => self.lexer.word.instead_of(what),
        }
    }
}

/// The format's integers have any size and are meant exactly, so none may be rounded.
fn magnitude(word: Word<'_>) -> Result<f64, Fault> {
    let value = word.number("a number")?;
    if value >= EXACT && format!("{value:.0}") != word.text.trim_start_matches('0') {
        let message = format!(
            "{} is beyond 2^53, and a 64-bit float cannot hold it exactly",
            quote(word.text)
        );
        return Err(Fault::unsupported(word.offset, message));
    }
    Ok(value)
}

fn add(a: f64, b: f64, offset: usize) -> Result<f64, Fault> {
    let sum = decimal::add(a, b);
    if a != 0.0 && b != 0.0 && sum.abs() >= EXACT {
        let message = "the constants sum to 2^53 or more, which a 64-bit float would round";
        return Err(Fault::unsupported(offset, message));
    }
    Ok(sum)
}
