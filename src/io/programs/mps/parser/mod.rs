//! The parser's state, the order of the sections of an MPS file, and which handler gets each line.

mod bounds;
mod columns;
mod quadratic;
mod rows;
mod sets;

use std::collections::BTreeSet;

use quadratic::Quadratic;
use rows::{Role, RowSides};
use sets::Sets;

use super::card::{Card, Layout};
use super::section::Section;
use crate::file::{Fault, quote};
use crate::io::numbers;
use crate::io::programs::draft::{Condition, Draft, Unsupported};
use crate::io::programs::range::Kind;
use crate::io::programs::symbols::{BATCH, Symbols};
use crate::io::words::Word;
use crate::model::memory::Budget;
use crate::model::{Sense, Variable};

pub(super) fn parse(text: &str, layout: Layout, budget: Budget) -> Result<Draft<'_>, Fault> {
    let mut parser = Parser::new(Draft::new(text, budget));
    let (mut cards, mut start) = (vec![Card::new(text); BATCH / 2], 0);
    while start < text.len() {
        cards.iter_mut().for_each(|card| start = card.load(start));
        parser.prefetch(&cards);
        (cards.iter_mut()).try_for_each(|card| parser.card(card, layout))?;
    }
    if !matches!(parser.section, Section::End | Section::Priorities) {
        return Err(Fault::malformed(
            text.len(),
            "the file is cut short: expected `ENDATA`",
        ));
    }
    Ok(parser.finish())
}

struct Parser<'a> {
    draft: Draft<'a>,
    section: Section,
    sense: Option<Sense>,
    is_maximum_by_comment: bool,
    objective_name: Option<Word<'a>>,
    has_objective: bool,
    free_rows: usize,
    row_names: Symbols<'a>,
    roles: Vec<Role>,
    /// One for each row of the draft.
    sides: Vec<RowSides>,
    /// The matrix, by column.
    entries: Vec<(u32, Variable, f64)>,
    column: Option<(&'a str, Variable)>,
    is_in_integers: bool,
    /// For each column of the COLUMNS section, whether its bounds are still the default.
    has_default_bounds: Vec<bool>,
    /// The columns that have a negative upper bound and no lower one.
    without_lower: BTreeSet<usize>,
    constant: Option<f64>,
    /// The name of this section's vector.
    vector: Option<&'a str>,
    sets: Sets<'a>,
    quadratic: Option<Quadratic>,
    has_ended: bool,
}

impl<'a> Parser<'a> {
    fn new(draft: Draft<'a>) -> Self {
        Self {
            draft,
            section: Section::Start,
            sense: None,
            is_maximum_by_comment: false,
            objective_name: None,
            has_objective: false,
            free_rows: 0,
            row_names: Symbols::default(),
            roles: Vec::new(),
            sides: Vec::new(),
            entries: Vec::new(),
            column: None,
            is_in_integers: false,
            has_default_bounds: Vec::new(),
            without_lower: BTreeSet::new(),
            constant: None,
            vector: None,
            sets: Sets::default(),
            quadratic: None,
            has_ended: false,
        }
    }

    fn prefetch(&self, cards: &[Card<'_>]) {
        let field = |at: usize| {
            cards
                .iter()
                .filter_map(move |card| Some(card.fields().get(at)?.text))
        };
        if self.section == Section::Columns {
            self.draft.symbols.prefetch(field(0));
        }
        if self.section != Section::Bounds {
            self.row_names.prefetch(field(1).chain(field(3)));
        }
    }

    #[inline(always)]
    fn card(&mut self, card: &mut Card<'a>, layout: Layout) -> Result<(), Fault> {
        let Some(&first) = card.fields().first() else {
            return Ok(());
        };
        if first.text.starts_with('*') && (!card.is_indented() || first.text == "*") {
            self.comment(card.line());
            Ok(())
        } else if let Some(section) =
            Section::opened_by(card, self.section, |word| self.is_name(word, card))
        {
            self.enter(section, card.fields())
        } else {
            self.data(card, layout)?;
            self.draft.require_room(self.entries.len(), first.offset)
        }
    }

    /// Whether a line of this section can begin with the word as a name.
    fn is_name(&self, word: &str, card: &Card<'_>) -> bool {
        match self.section {
            Section::ObjectiveName => self.objective_name.is_none(),
            Section::RightSides | Section::Ranges => self.row_names.get(word).is_some(),
            Section::Sets => self.sets.may_be_member(card) && self.draft.has_column(word),
            _ => false,
        }
    }

    fn comment(&mut self, line: &str) {
        if self.section == Section::Start {
            let words: String = line.split_whitespace().collect();
            self.is_maximum_by_comment |= words.eq_ignore_ascii_case("*SENSE:Maximize");
        }
    }

    #[cold]
    fn enter(&mut self, section: Section, fields: &[Word<'a>]) -> Result<(), Fault> {
        self.close_matrix()?;
        self.has_ended |= self.section == Section::End;
        match (self.section, section) {
            (Section::End, Section::Priorities) | (Section::Priorities, Section::End) => {
                self.section = section
            }
            // Some tools append the quadratic part as a second file.
            (current, Section::Name) if current.is_after_end() => self.section = Section::Appendix,
            (current, Section::Unsupported(what)) if current.is_after_end() => {
                return Err(what.at(fields[0].offset));
            }
            (_, Section::Unsupported(what @ Unsupported::Scenarios)) => {
                return Err(what.at(fields[0].offset));
            }
            (_, Section::Quadratic(_)) | (Section::Quadratic(_), Section::End) => {
                self.section = section
            }
            _ if self.has_ended => {
                return Err(fields[0].instead_of("nothing after `ENDATA`"));
            }
            (Section::Start | Section::Name, Section::End) => {
                return Err(fields[0].instead_of("`ROWS`"));
            }
            _ => (self.section, self.vector) = (section, None),
        }
        match (section, fields) {
            (Section::Sense, &[_, word]) => self.set_sense(word),
            (Section::ObjectiveName, &[_, name]) => self.name_objective(name),
            (Section::Quadratic(matrix), _) => self.open_matrix(matrix, fields),
            (Section::Columns, _) if !self.has_objective => match self.objective_name {
                Some(name) => Err(name.instead_of("the name of an `N` row")),
                None => Ok(()),
            },
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn data(&mut self, card: &mut Card<'a>, layout: Layout) -> Result<(), Fault> {
        let first = card.fields()[0];
        if let (Section::Columns, [.., marker, kind]) = (self.section, card.fields())
            && is_quoted(*marker, "marker")
            && (marker.text.starts_with('\'') || number(*kind).is_err())
        {
            return self.marker(*kind, card.fields());
        }
        if layout == Layout::Fixed && self.section != Section::Sense {
            card.split_fixed()?;
        } else if self.section != Section::Bounds {
            card.drop_comment(|name| match self.section {
                Section::Sets | Section::Quadratic(_) | Section::Indicators => {
                    self.draft.has_column(name)
                }
                _ => self.row_names.get(name).is_some(),
            });
        }
        match (self.section, card.fields()) {
            (Section::Columns, [name, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => {
                self.entries(*name, pairs)
            }
            (Section::Rows, &[kind, name]) => self.row(kind, name),
            (Section::Rows, &[kind, _, _, _, _, _]) if kind.is("n") => {
                Err(Unsupported::Objectives.at(kind.offset))
            }
            (Section::RightSides | Section::Ranges, fields @ [_, _, ..]) if fields.len() <= 5 => {
                self.sides(fields)
            }
            (Section::Bounds, [kind, rest @ ..]) if (1..=3).contains(&rest.len()) => {
                self.bound(*kind, rest)
            }
            (Section::Sets, [_, ..]) => self.set_line(card),
            (Section::Quadratic(_), [name, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => {
                self.matrix_entries(*name, pairs)
            }
            (Section::Indicators, &[kind, row, name, value]) => {
                self.indicator([kind, row, name, value])
            }
            (Section::Priorities, &[_, priority]) => number(priority).map(drop),
            (Section::Sense, &[word]) => self.set_sense(word),
            (Section::ObjectiveName, &[name]) => self.name_objective(name),
            (Section::Name, [_]) if first.offset > 0 && card.is_indented() => Ok(()),
            (Section::Unsupported(what), _) => Err(what.at(first.offset)),
            (section, fields) => {
                let is_header = fields.len() == 1 && !card.is_indented();
                let what = if is_header && section.has_data() {
                    "a known section"
                } else {
                    section.expectation()
                };
                Err(Fault::malformed(
                    first.offset,
                    format!("expected {what}, found {}", quote(card.line().trim())),
                ))
            }
        }
    }

    fn set_sense(&mut self, word: Word<'_>) -> Result<(), Fault> {
        self.sense = Some(match word.text.to_ascii_lowercase().as_str() {
            "min" | "minimize" | "minimise" => Sense::Minimize,
            "max" | "maximize" | "maximise" => Sense::Maximize,
            _ => return Err(word.instead_of("`MIN` or `MAX`")),
        });
        Ok(())
    }

    /// Readers differ on which of several vectors counts.
    fn require_one_vector(&mut self, vector: &[Word<'a>]) -> Result<(), Fault> {
        match vector.first() {
            Some(&name) if *self.vector.get_or_insert(name.text) != name.text => {
                Err(Fault::malformed(
                    name.offset,
                    format!(
                        "a section may hold one vector only, and {} opens a second; remove one",
                        quote(name.text)
                    ),
                ))
            }
            _ => Ok(()),
        }
    }

    /// `IF row column 1`.
    #[cold]
    fn indicator(&mut self, [kind, row, name, value]: [Word<'a>; 4]) -> Result<(), Fault> {
        if kind.is("oi") || kind.is("ff") {
            return Err(Unsupported::Converses.at(kind.offset));
        }
        if !kind.is("if") {
            return Err(kind.instead_of("`IF`"));
        }
        let Role::Row(row) = self.role(row)? else {
            return Err(row.instead_of("an `L`, `G` or `E` row"));
        };
        let value = match number(value)? {
            0.0 => false,
            1.0 => true,
            _ => return Err(value.instead_of("0 or 1")),
        };
        self.draft.add_condition(Condition {
            row: row as usize,
            binary: self.column(name)?,
            value,
            offset: kind.offset,
        })
    }

    fn finish(mut self) -> Draft<'a> {
        if self.sense.is_none() && self.is_maximum_by_comment {
            log::warn!(
                "maximising, as the comment `*SENSE:Maximize` says; other solvers may minimise this file"
            );
            self.sense = Some(Sense::Maximize);
        }
        self.warn_of_ambiguities();
        self.bound_default_integers();
        self.draft.sense = self.sense.unwrap_or_default();
        self.draft.constant = 0.0 - self.constant.unwrap_or(0.0);
        for (row, sides) in self.draft.rows.iter_mut().zip(&self.sides) {
            row.bounds = sides.bounds();
        }
        self.draft.set_matrix(&self.entries);
        self.draft
    }

    /// Where other readers take the file differently.
    fn warn_of_ambiguities(&self) {
        if self.free_rows > 0 {
            log::warn!(
                "{} `N` rows besides the objective are ignored",
                self.free_rows
            );
        }
        if let Some(&index) = self.without_lower.first() {
            log::warn!(
                "column {} has a negative upper bound, which removes its lower one; SCIP and HiGHS keep that at 0",
                quote(&self.draft.columns[index].name)
            );
        }
        // Pyomo leaves a column that has no linear term out of `COLUMNS`.
        if let Some(column) = self.draft.columns.get(self.has_default_bounds.len())
            && !(self.draft).is_in_nonlinear_part(Variable(self.has_default_bounds.len() as u32))
        {
            log::warn!(
                "column {} has a bound but is not in `COLUMNS`",
                quote(&column.name)
            );
        }
    }

    /// An integer column without bounds is binary.
    fn bound_default_integers(&mut self) {
        let columns = self.draft.columns.iter_mut().zip(&self.has_default_bounds);
        let bare = columns.filter(|(column, has_default_bounds)| {
            **has_default_bounds && column.range.kind == Kind::Integer
        });
        let bare = bare.map(|(column, _)| column.range.upper = 1.0).count();
        if bare > 0 {
            log::warn!("{bare} integer columns have no bounds, which in MPS makes them binary");
        }
    }
}

/// Also takes Fortran's `1D3`.
#[inline]
fn number(word: Word<'_>) -> Result<f64, Fault> {
    (numbers::number(word.text).or_else(|| numbers::number(&word.text.replace(['d', 'D'], "e"))))
        .ok_or_else(|| word.instead_of("a number"))
}

/// The quotes may be missing.
#[inline]
fn is_quoted(word: Word<'_>, keyword: &str) -> bool {
    word.text.len() >= keyword.len() && word.text.trim_matches('\'').eq_ignore_ascii_case(keyword)
}
