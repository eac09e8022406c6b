//! The CPLEX LP format, in the dialects that solvers and modelling tools write.

mod keyword;
mod lexer;
mod parser;
mod writer;

use keyword::Section;
use lexer::Lexer;
pub(in crate::io) use writer::write;

use crate::file::Fault;
use crate::model::Model;
use crate::model::memory::Budget;

pub(in crate::io) fn parse(text: &str, budget: Budget) -> Result<Model, Fault> {
    parser::parse(text, budget)?.into_model()
}

pub(in crate::io) fn opens_objective(line: &str) -> bool {
    matches!(
        keyword::section(Lexer::new(line)),
        Some((Section::Objective(_), _))
    )
}

pub(in crate::io) fn has_end(text: &str) -> bool {
    text.lines()
        .rev()
        .any(|line| line.trim().eq_ignore_ascii_case("end"))
}
