//! The grammar of an OPB or WBO file: an optional objective or top cost, then constraints.

use super::header;
use super::lexer::{Lexer, Token};
use super::notes::RowNames;
use super::products::{Literal, Products};
use super::soft::Soft;
use crate::file::{Fault, quote};
use crate::io::programs::draft::Draft;
use crate::io::programs::range::Kind;
use crate::io::words::Word;
use crate::model::memory::Budget;
use crate::model::{Bounds, Sense, Variable};
use crate::numerics::decimal;
use crate::numerics::rounding::MAX_EXACT_INTEGER;

/// With `soft`, the text is WBO. Also returns how many variables are declared but unused.
pub(super) fn parse<'a>(
    text: &'a str,
    soft: Option<Soft>,
    row_names: &'a RowNames,
    budget: Budget,
) -> Result<(Draft<'a>, usize), Fault> {
    let is_statement = |line: &&str| !line.trim_start().starts_with('*');
    let mut parser = Parser {
        lexer: Lexer::new(text),
        draft: Draft::new(text, budget),
        products: Products::default(),
        soft,
        terms: Vec::new(),
        factors: Vec::new(),
        has_semicolons: text
            .lines()
            .filter(is_statement)
            .any(|line| line.contains(';')),
    };
    parser.objective()?;
    let mut found = 0;
    while parser.lexer.token != Token::EndOfFile {
        found += 1;
        parser.constraint(found, row_names.get(&found).map_or("", String::as_str))?;
    }
    let lack = match header::constraint_count(text) {
        Some(stated) if found < stated => {
            format!("its first line states {stated} constraints, not {found}")
        }
        None if found == 0 && !parser.has_semicolons => "expected a constraint".into(),
        _ => return parser.finish(text, budget),
    };
    Err(Fault::cut_short(text.len(), lack))
}

fn soft_in_opb(offset: usize) -> Fault {
    let message =
        "soft constraints are WBO, not OPB; end the file's name in .wbo, or state that format";
    Fault::unsupported(offset, message)
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    draft: Draft<'a>,
    products: Products,
    soft: Option<Soft>,
    /// The terms of the last sum.
    terms: Vec<(Variable, f64)>,
    factors: Vec<Literal>,
    /// In a file without any, a statement ends with its line.
    has_semicolons: bool,
}

impl<'a> Parser<'a> {
    fn finish(mut self, text: &str, budget: Budget) -> Result<(Draft<'a>, usize), Fault> {
        let unused = header::add_unused_variables(text, &mut self.draft, budget)?;
        self.products.add_linking_rows(&mut self.draft);
        if let Some(soft) = self.soft {
            soft.finish(&mut self.draft);
        }
        Ok((self.draft, unused))
    }

    fn objective(&mut self) -> Result<(), Fault> {
        let mut ahead = self.lexer;
        let keyword = ahead.advance();
        if !ahead.take(':') {
            return Ok(());
        }
        let sense = match keyword.text.to_ascii_lowercase().as_str() {
            "soft" if self.soft.is_some() => {
                self.lexer = ahead;
                return self.top_cost();
            }
            _ if self.soft.is_some() => return Err(keyword.instead_of("`soft:`")),
            "soft" => return Err(soft_in_opb(keyword.offset)),
            "min" => Sense::Minimize,
            "max" => Sense::Maximize,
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

    fn top_cost(&mut self) -> Result<(), Fault> {
        if !self.is_past_line() && self.lexer.token != Token::Mark(';') {
            let top = self.cost()?;
            self.soft.get_or_insert_default().top = Some(top);
        }
        self.end_statement()
    }

    /// A whole number of any size, or the largest that fits.
    fn cost(&mut self) -> Result<u64, Fault> {
        self.lexer.take('+');
        let digits = self.lexer.word.text;
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.expected("a cost that is a whole number, 0 or more"));
        }
        Ok(self.lexer.advance().text.parse().unwrap_or(u64::MAX))
    }

    /// The `[5]` before a soft constraint.
    fn weight(&mut self) -> Result<Option<u64>, Fault> {
        let offset = self.lexer.word.offset;
        if !self.lexer.take('[') {
            return Ok(None);
        }
        if self.soft.is_none() {
            return Err(soft_in_opb(offset));
        }
        let weight = self.cost()?;
        match self.lexer.take(']') {
            true => Ok(Some(weight)),
            false => Err(self.expected("`]`")),
        }
    }

    /// `number` counts the constraints from 1.
    fn constraint(&mut self, number: usize, name: &'a str) -> Result<(), Fault> {
        let offset = self.lexer.word.offset;
        let weight = self.weight()?;
        let constant = self.sum()?;
        let bounds: fn(f64) -> Bounds = match self.lexer.word.text {
            ">=" | "=>" => Bounds::at_least,
            "<=" | "=<" => Bounds::at_most,
            "=" | "==" => Bounds::exactly,
            "==>" | "<==" | "<=>" => {
                return Err(Fault::unsupported(
                    offset,
                    "reified constraints are not supported; write them as linear constraints",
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
        match self.soft.as_mut().zip(weight) {
            Some((soft, weight)) => soft.add(
                number,
                weight,
                &mut self.terms,
                bounds(side),
                &mut self.draft,
                offset,
            )?,
            None => self.draft.add_row(name, offset, &self.terms, bounds(side)),
        }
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
            Token::EndOfFile => {
                Fault::cut_short(self.lexer.word.offset, format!("expected {what}"))
            }
            _ => self.lexer.word.instead_of(what),
        }
    }
}

/// The format's integers have any size and are meant exactly, so none may be rounded.
fn magnitude(word: Word<'_>) -> Result<f64, Fault> {
    let value = word.number("a number")?;
    if value >= MAX_EXACT_INTEGER as f64
        && format!("{value:.0}") != word.text.trim_start_matches('0')
    {
        let message = format!(
            "{} is beyond 2^53, and a 64-bit float cannot hold it exactly; scale the numbers down",
            quote(word.text)
        );
        return Err(Fault::unsupported(word.offset, message));
    }
    Ok(value)
}

fn add(a: f64, b: f64, offset: usize) -> Result<f64, Fault> {
    let sum = decimal::add(a, b);
    if a != 0.0 && b != 0.0 && sum.abs() >= MAX_EXACT_INTEGER as f64 {
        let message = "the constants sum to 2^53 or more, which a 64-bit float would round; scale the numbers down";
        return Err(Fault::unsupported(offset, message));
    }
    Ok(sum)
}
