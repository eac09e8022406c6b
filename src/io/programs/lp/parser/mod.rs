//! The grammar of an LP file: its sections, and the pieces that rows and bounds share.

mod declarations;
mod faults;
mod rows;
mod sums;

use super::headings::{Headings, Place, heading_at};
use super::keyword::{self, List, Section};
use super::lexer::{JoinedNames, Lexer, Relation, Token};
use super::producer::Producer;
use crate::file::Fault;
use crate::io::programs::draft::{Draft, Unsupported};
use crate::io::programs::range::Kind;
use crate::io::words::Word;
use crate::model::Variable;
use crate::model::memory::Budget;

pub(super) struct Reading<'a> {
    pub(super) draft: Draft<'a>,
    /// Whether a word was split that may be one name, as `x-y` and `2x` may.
    pub(super) lacks_blanks: bool,
}

pub(super) fn parse<'a>(
    text: &'a str,
    joined_names: Option<&'a JoinedNames<'a>>,
    producer: Producer,
    budget: Budget,
) -> Result<Reading<'a>, Fault> {
    let new_parser = |is_plain| Parser {
        lexer: Lexer::with_names(text, joined_names),
        draft: Draft::new(text, budget),
        headings: Headings::new(producer),
        is_plain,
        last_set: None,
    };
    let mut parser = new_parser(joined_names.is_none());
    // Reading plain terms takes the `subject` of `+ 3 subject to` for a variable.
    if parser.objective().is_err()
        || !parser.lexer.starts_line
        || heading_at(parser.lexer).is_none()
    {
        parser = new_parser(false);
        parser.objective()?;
    }
    parser.is_plain = joined_names.is_none();
    parser.sections()?;
    Ok(Reading {
        draft: parser.draft,
        lacks_blanks: parser.lexer.lacks_blanks,
    })
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    draft: Draft<'a>,
    headings: Headings,
    /// Whether the lexer may take whole terms and names by itself, which is faster.
    is_plain: bool,
    last_set: Option<usize>,
}

impl<'a> Parser<'a> {
    fn objective(&mut self) -> Result<(), Fault> {
        let Some((section @ Section::Objective(sense), rest)) = keyword::section(self.lexer) else {
            return Err(self.expected("`Minimize` or `Maximize`"));
        };
        self.enter(section, rest);
        if self.lexer.is_word("multi") && self.lexer.following().following().is_word("objectives") {
            return Err(Unsupported::Objectives.at(self.lexer.offset));
        }
        if !self.at_section(Place::Objective)? {
            self.lexer.take_label();
        }
        let constant = if self.at_section(Place::Objective)? {
            0.0
        } else {
            self.sum(Place::Objective)?
        };
        self.draft.set_objective_from_terms(sense, constant);
        match keyword::section(self.lexer) {
            Some(_) => Ok(()),
            None => Err(self.expected("`+` or `-` between terms, or `Subject To`")),
        }
    }

    fn sections(&mut self) -> Result<(), Fault> {
        while let Some((section, rest)) = self.heading() {
            let heading = self.lexer;
            self.enter(section, rest);
            match section {
                Section::Objective(_) => return Err(Unsupported::Objectives.at(heading.offset)),
                Section::Rows | Section::MoreRows => {
                    if heading.is_word("lazy") {
                        self.pass_level()?;
                    }
                    self.repeat(Place::Row, Self::row)?;
                    self.draft.resolve();
                }
                Section::Bounds => self.repeat(Place::Bound, Self::bound)?,
                Section::List(list) => self.list(list)?,
                Section::Sets => self.repeat(Place::Set, Self::set_or_member)?,
                Section::Unsupported(Unsupported::Scenarios) => {
                    return Err(Unsupported::Scenarios.at(heading.offset));
                }
                Section::Unsupported(what) => {
                    self.repeat(Place::Row, |parser| Err(what.at(parser.lexer.offset)))?
                }
                Section::End if self.lexer.token == Token::EndOfFile => return Ok(()),
                Section::End => return Err(self.expected("nothing after `End`")),
            }
        }
        Err(self.expected("a section or `End`"))
    }

    /// The keyword that stands here. Its second word may be a variable, as in `Generals constraints`.
    fn heading(&self) -> Option<(Section, Lexer<'a>)> {
        let (found, second) = (keyword::section(self.lexer)?, self.lexer.following());
        if found.1.offset == second.offset || !self.draft.has_column(second.text()) {
            return Some(found);
        }
        Some(match found.0 {
            Section::Unsupported(_) => (Section::List(List::Kind(Kind::Integer)), second),
            Section::List(_) => (found.0, second),
            _ => found,
        })
    }

    /// Moves past a keyword, and the colon that some dialects put after it.
    fn enter(&mut self, section: Section, after_keyword: Lexer<'a>) {
        self.headings.record(self.lexer, section);
        // The hyphen of `Semi-Continuous` joins no terms.
        let lacks_blanks = self.lexer.lacks_blanks;
        (self.lexer, self.last_set) = (after_keyword, None);
        self.lexer.lacks_blanks = lacks_blanks;
        if self.lexer.token == Token::Colon {
            self.lexer.advance();
        }
    }

    /// Passes the number of `Lazy Constraints 2`, which tells Gurobi when to add the rows.
    fn pass_level(&mut self) -> Result<(), Fault> {
        let mut next = self.lexer.following();
        if !self.lexer.continues_line()
            || !["1", "2", "3"].contains(&self.lexer.text())
            || self.lexer.touches_next()
        {
            return Ok(());
        }
        if next.continues_line() && heading_at(next).is_none() && next.take_label().is_none() {
            let message = "the number after `Lazy Constraints` can be a level or part of a row; \
                           begin the row on a new line";
            return Err(Fault::malformed(self.lexer.offset, message));
        }
        self.lexer.advance();
        Ok(())
    }

    fn repeat(
        &mut self,
        place: Place,
        item: impl Fn(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        while self.lexer.token != Token::EndOfFile && !self.at_section(place)? {
            item(self)?;
        }
        Ok(())
    }

    /// Whether a keyword stands here, and not a row or a variable that is spelled like one.
    #[inline]
    fn at_section(&mut self, place: Place) -> Result<bool, Fault> {
        Ok(self.lexer.token == Token::Name
            && keyword::may_open_section(self.lexer.text())
            && self.headings.opens(self.lexer, place, &mut self.draft)?)
    }

    /// Passes the `0 <=` that opens a range or a bound, if there is one.
    fn left_side(&mut self) -> Option<(f64, Relation)> {
        let mut ahead = self.lexer;
        let (Some(value), Token::Relation(relation)) = (ahead.take_value(), ahead.token) else {
            return None;
        };
        ahead.advance();
        // A lone number after it makes a row without terms, as in `0 >= 1`.
        let mut beyond = ahead;
        let is_lone = beyond.take_value().is_some()
            && (!beyond.continues_line() || self.is_variable_named_inf(self.lexer));
        if is_lone && !self.is_variable_named_inf(ahead) {
            return None;
        }
        self.lexer = ahead;
        Some((value, relation))
    }

    /// Whether a token that reads as a value is in fact a variable named `inf` or `infinity`.
    fn is_variable_named_inf(&mut self, value: Lexer<'_>) -> bool {
        value.token == Token::Name && {
            self.draft.resolve();
            self.draft.has_column(value.text())
        }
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
        (self.lexer.take_value()).ok_or_else(|| self.expected("a number on the right side"))
    }

    fn pass(&mut self, token: Token, what: &str) -> Result<(), Fault> {
        if self.lexer.token != token {
            return Err(self.expected(what));
        }
        self.lexer.advance();
        Ok(())
    }

    #[inline]
    fn name(&mut self) -> Result<Word<'a>, Fault> {
        let (text, offset) = (self.lexer.text(), self.lexer.offset);
        self.draft.require_room(0, offset)?;
        self.pass(Token::Name, "a variable")?;
        Ok(Word { text, offset })
    }

    /// Passes a name. The draft must have resolved its terms, to keep the variables in order.
    fn variable(&mut self) -> Result<Variable, Fault> {
        let name = self.name()?;
        Ok(self.draft.variable(name.text, name.offset))
    }
}
