//! Tells the heading of a section from a name that is spelled like one. No word is reserved, so the
//! grammar decides, and then the file's layout. A word that is still both is an error.

use super::keyword::{self, List, Section};
use super::lexer::{Lexer, Token};
use super::producer::Producer;
use crate::file::{Fault, quote};
use crate::io::programs::draft::Draft;
use crate::io::programs::range::Kind;

/// The grammatical position of a word: what it would be if it is a name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    /// The variable of the objective's first term, or of one whose number was just read.
    Objective,
    /// The variable after a number in a row, which may end here if it began with its bound.
    Term { may_end: bool },
    /// The start of a row.
    Row,
    /// The start of a bound.
    Bound,
    /// The start of a set or of its member.
    Set,
    /// An item of this list.
    List(List),
}

/// What the headings so far show of the file's layout.
pub(super) struct Headings {
    pub(super) producer: Producer,
    opened: Vec<Section>,
    /// The deepest indent of a heading.
    margin: usize,
    /// Whether a heading was seen in lower case, with a capital, and in capitals.
    cases: [bool; 3],
    /// The indent of the last list's first name.
    list_indent: usize,
    /// The end of the last line that has a heading after other words, or 0.
    run_on_end: usize,
}

/// A word that is spelled like a heading. Its methods give `None` if it can be either.
struct Candidate<'a, 'b> {
    word: Lexer<'a>,
    section: Section,
    /// What follows the heading.
    rest: Lexer<'a>,
    headings: &'b Headings,
    draft: &'b Draft<'a>,
}

impl Headings {
    pub(super) fn new(producer: Producer) -> Self {
        Self {
            producer,
            opened: Vec::new(),
            margin: 0,
            cases: [false; 3],
            list_indent: 0,
            run_on_end: 0,
        }
    }

    pub(super) fn record(&mut self, heading: Lexer<'_>, section: Section) {
        if !self.opened.contains(&section) {
            self.opened.push(section);
        }
        self.cases[case(heading.text())] = true;
        match heading.indent() {
            Some(indent) => self.margin = self.margin.max(indent),
            None if self.is_run_on(heading) => {}
            None => self.run_on_end = heading.line_end(),
        }
    }

    pub(super) fn record_first_name(&mut self, name: Lexer<'_>) {
        self.list_indent = name.indent().unwrap_or(0);
    }

    /// Whether the token shares its line with a heading that does not begin it.
    #[inline]
    pub(super) fn is_run_on(&self, lexer: Lexer<'_>) -> bool {
        lexer.offset < self.run_on_end
    }

    /// Whether a section begins at this word.
    pub(super) fn opens<'a>(
        &self,
        word: Lexer<'a>,
        place: Place,
        draft: &mut Draft<'a>,
    ) -> Result<bool, Fault> {
        let Some((section, rest)) = keyword::section(word) else {
            return Ok(false);
        };
        draft.resolve();
        let candidate = Candidate {
            word,
            section,
            rest,
            headings: self,
            draft,
        };
        candidate.is_heading(place).ok_or_else(|| {
            let message = format!(
                "{} can be a heading or a name here; rename the name, or put each heading alone \
                 on a line, without a colon, indent all else, and remove empty sections",
                quote(word.text())
            );
            Fault::malformed(word.offset, message)
        })
    }
}

impl Candidate<'_, '_> {
    fn is_heading(&self, place: Place) -> Option<bool> {
        let is_phrase = self.rest.offset != self.word.following().offset;
        match place {
            _ if self.section == Section::End => Some(self.is_end(place)),
            Place::List(list) if !is_phrase || self.is_variable() => self.in_list(list),
            _ if is_phrase => Some(true),
            _ if self.rest.token == Token::Colon => self.before_colon(place),
            Place::Objective => self.in_objective(),
            Place::Term { may_end } => self.in_term(may_end),
            Place::Row => self.before_row(),
            Place::Bound => self.before_bound(),
            Place::Set | Place::List(_) => Some(true),
        }
    }

    /// An `End` with more after it is a heading only so that the error says so.
    fn is_end(&self, place: Place) -> bool {
        let may_be_name = self.is_variable()
            || !self.word.starts_line
            || place == Place::Objective
            || continues_statement(self.rest);
        self.rest.token == Token::EndOfFile || !may_be_name
    }

    /// A word before a colon is a label, unless the section has no labels, or a list or bounds follow.
    fn before_colon(&self, place: Place) -> Option<bool> {
        let first = self.rest.following();
        match (place, self.section) {
            (Place::Bound, _) => Some(!self.rest.touches_next()),
            (Place::Row, Section::List(_)) => {
                Some(first.token == Token::Name && first.following().token == Token::Name)
            }
            (Place::Row, Section::Bounds) if first.starts_line && differ_as_bounds(first) => None,
            _ => Some(false),
        }
    }

    fn in_objective(&self) -> Option<bool> {
        let holds_relations = matches!(self.section, Section::Rows | Section::Bounds);
        match (self.rest.token, heading_at(self.rest)) {
            (Token::Sign(_), _) => Some(holds_relations && self.is_before_relation()),
            (Token::Times | Token::Power, _) | (_, Some(Section::Rows)) => Some(false),
            (_, Some(_)) => self.as_empty_section(),
            _ => (holds_relations || self.word.starts_line).then_some(true),
        }
    }

    /// Whether the sum after the word has a relation, as no objective does.
    fn is_before_relation(&self) -> bool {
        let ends_sum = |at: &Lexer<'_>| match at.token {
            Token::Relation(_) | Token::Colon => true,
            _ => {
                keyword::section(*at).is_some_and(|found| at.starts_line || found.0 == self.section)
            }
        };
        let end = self.rest.tokens().find(ends_sum);
        end.is_some_and(|end| matches!(end.token, Token::Relation(_)))
    }

    /// The objective's last variable, or a section with nothing in it.
    fn as_empty_section(&self) -> Option<bool> {
        match self.word.indent() {
            None if self.rest.starts_line => Some(false),
            None if self.section != Section::Rows => None,
            Some(_) if self.is_indented() != (self.section == Section::Rows) => {
                Some(!self.is_indented())
            }
            _ => (self.rest.tokens().all(|at| at.text() != self.word.text())).then_some(true),
        }
    }

    fn in_term(&self, may_end: bool) -> Option<bool> {
        match self.rest.token {
            _ if self.word.starts_line => self.before_row(),
            Token::Name | Token::Number(_) if may_end && self.headings.is_run_on(self.word) => None,
            _ => Some(false),
        }
    }

    fn before_row(&self) -> Option<bool> {
        match self.rest.token {
            Token::Sign(_) if self.section == Section::Bounds && opens_bound(self.rest) => {
                Some(true)
            }
            Token::Sign(_) | Token::Relation(_) | Token::Times | Token::Power
                if self.may_be_operand() =>
            {
                Some(false)
            }
            _ => self.after_number(),
        }
    }

    fn before_bound(&self) -> Option<bool> {
        if self.rest.is_word("free") && self.rest.continues_line() {
            let may_list =
                matches!(self.section, Section::List(_)) && self.draft.has_column(self.rest.text());
            return match (may_list, self.is_variable()) {
                (true, true) => self.is_indented().then_some(false),
                _ => Some(may_list),
            };
        }
        match self.rest.token {
            Token::Relation(_) if self.may_be_operand() => Some(false),
            _ => self.after_number(),
        }
    }

    /// In `x >= 2 bin`, the word may be a variable that was put on the right side by mistake.
    fn after_number(&self) -> Option<bool> {
        let is_clear = self.word.starts_line
            || if self.headings.is_run_on(self.word) {
                !self.is_variable() || heading_at(self.rest).is_none()
            } else {
                !self.is_variable() && self.rest.continues_line()
            };
        is_clear.then_some(true)
    }

    fn in_list(&self, list: List) -> Option<bool> {
        let is_before_heading = keyword::section(self.rest).is_some();
        let is_list = matches!(self.section, Section::List(_));
        let has_lines = self.headings.run_on_end == 0;
        match self.is_variable() {
            true if has_lines && (!self.word.starts_line || self.is_indented()) => Some(false),
            _ if !is_before_heading && !self.is_before_names() => Some(true),
            // A variable that is in no row may have its first mention here.
            false if self.is_indented() && !self.may_be_indented_heading() => None,
            false if self.word.starts_line => Some(true),
            _ if !is_before_heading && !is_list && !self.is_unsupported() => Some(false),
            false if has_lines => is_before_heading.then_some(false),
            false => Some(true),
            true if has_lines && self.is_outdented() => Some(true),
            true if self.is_unsupported() || matches!(self.section, Section::Objective(_)) => {
                Some(false)
            }
            true if self.is_declared(list) => Some(true),
            true => self.is_unlike_headings().then_some(false),
        }
    }

    /// Whether what follows can be the rest of a list.
    fn is_before_names(&self) -> bool {
        let second = self.rest.following();
        let is_bound = second.is_word("free") && !self.draft.has_column(second.text());
        self.rest.token == Token::Name && second.token == Token::Name && !is_bound
    }

    fn may_be_indented_heading(&self) -> bool {
        self.headings.producer != Producer::Highs && self.headings.cases[case(self.word.text())]
    }

    fn is_unsupported(&self) -> bool {
        matches!(self.section, Section::Unsupported(_))
    }

    /// Whether the names in lists stand deeper than this word.
    fn is_outdented(&self) -> bool {
        let Headings {
            producer,
            margin,
            list_indent,
            ..
        } = *self.headings;
        let next = self.rest.indent().unwrap_or(0);
        producer.indents_names() || list_indent.max(next) > margin
    }

    fn is_declared(&self, list: List) -> bool {
        (self.draft.range_of(self.word.text())).is_some_and(|range| match list {
            List::Kind(_) => range.kind != Kind::Continuous,
            List::Semi => range.is_semi,
        })
    }

    /// Whether it would open a section again, or is not spelled as this file spells headings.
    fn is_unlike_headings(&self) -> bool {
        let (headings, text) = (self.headings, self.word.text());
        headings.opened.contains(&self.section)
            || !headings.cases[case(text)]
            || (headings.producer == Producer::Pulp
                && !["Generals", "Binaries", "SOS"].contains(&text))
    }

    fn is_variable(&self) -> bool {
        self.draft.has_column(self.word.text())
    }

    fn may_be_operand(&self) -> bool {
        self.rest.continues_line() || self.is_variable()
    }

    fn is_indented(&self) -> bool {
        (self.word.indent()).is_some_and(|indent| indent > self.headings.margin)
    }
}

/// The index into `Headings::cases`: 0 for lower case, 1 for one capital, and 2 for more.
fn case(word: &str) -> usize {
    let capitals = word.bytes().filter(u8::is_ascii_uppercase);
    capitals.count().min(2)
}

/// The section that seems to begin here, judging by its keyword and the next token alone.
pub(super) fn heading_at(lexer: Lexer<'_>) -> Option<Section> {
    let (section, rest) = keyword::section(lexer)?;
    let is_phrase = rest.offset != lexer.following().offset;
    (is_phrase || !continues_statement(rest)).then_some(section)
}

/// Whether this token makes the word before it a label or an operand.
fn continues_statement(next: Lexer<'_>) -> bool {
    let is_operator = matches!(
        next.token,
        Token::Colon | Token::Sign(_) | Token::Relation(_)
    );
    next.continues_line() && (is_operator || next.is_word("free"))
}

/// Whether a bound such as `-5 <= x` begins here.
fn opens_bound(mut lexer: Lexer<'_>) -> bool {
    lexer.take_value().is_some()
        && matches!(lexer.token, Token::Relation(_))
        && lexer.following().token == Token::Name
}

/// Whether the tokens up to the next heading can be read as bounds, and would mean something else as rows.
fn differ_as_bounds(mut lexer: Lexer<'_>) -> bool {
    let mut differ = false;
    while lexer.token != Token::EndOfFile && heading_at(lexer).is_none() {
        differ |= lexer.token == Token::Sign(-1.0) || lexer.is_word("free");
        let is_signed = matches!(lexer.token, Token::Sign(_));
        let is_value = lexer.take_value().is_some();
        match lexer.token {
            _ if is_signed && !is_value => return false,
            Token::Name if is_value && lexer.continues_line() => return false,
            _ if is_value => {}
            Token::Name if lexer.following().token == Token::Colon => return false,
            Token::Name
                if matches!(lexer.following().token, Token::Sign(_))
                    && lexer.following().continues_line() =>
            {
                return false;
            }
            Token::Name | Token::Relation(_) => lexer.advance(),
            _ => return false,
        }
    }
    differ && heading_at(lexer) != Some(Section::Bounds)
}
