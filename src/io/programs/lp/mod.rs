//! The CPLEX LP format, in the dialects that solvers and modelling tools write.

mod headings;
mod joined;
mod keyword;
mod lexer;
mod names;
mod parser;
mod producer;
mod writer;

use keyword::Section;
use lexer::Lexer;
use producer::Producer;
pub(in crate::io) use writer::write;

use crate::file::Fault;
use crate::io::programs::draft::Draft;
use crate::model::Model;
use crate::model::memory::Budget;

/// Names with operators are rare, so they are looked for only if a first reading fails or splits a word.
pub(in crate::io) fn parse(text: &str, budget: Budget) -> Result<Model, Fault> {
    let producer = Producer::of(text);
    let mut reading = parser::parse(text, None, producer, budget);
    let may_have_joined_names = match &reading {
        Ok(reading) => reading.lacks_blanks,
        Err(fault) => fault.malformed_at().is_some() || producer.writes_any_name(),
    };
    let names;
    if may_have_joined_names {
        // HiGHS changes a name with an operator, but not one that begins with a digit.
        let has_any_names =
            producer.writes_any_name() || (producer == Producer::Highs && reading.is_err());
        names = joined::names(text, has_any_names)?;
        if !names.is_empty() {
            drop(reading);
            reading = parser::parse(text, Some(&names), producer, budget);
        }
    }
    finish(reading?.draft, text, producer)
}

/// Applies the comments that carry meaning: SCIP's omitted constraints, and our objective constant.
fn finish(mut draft: Draft<'_>, text: &str, producer: Producer) -> Result<Model, Fault> {
    if producer == Producer::Scip && text.contains("\n\\   [") {
        log::warn!("SCIP wrote constraints that LP cannot hold as comments, and they are not read");
    }
    let mut comments = producer::preamble(text);
    if let Some(name) = comments.find_map(|comment| comment.strip_prefix(writer::CONSTANT_NOTE)) {
        draft.fold_into_constant(name.trim());
    }
    draft.into_model()
}

pub(in crate::io) fn opens_objective(line: &str) -> bool {
    matches!(
        keyword::section(Lexer::new(line)),
        Some((Section::Objective(_), _))
    )
}

pub(in crate::io) fn has_end(text: &str) -> bool {
    let is_end = |word: &str| word.eq_ignore_ascii_case("end");
    text.split_whitespace().next_back().is_some_and(is_end)
        || text.lines().rev().any(|line| is_end(line.trim()))
}
