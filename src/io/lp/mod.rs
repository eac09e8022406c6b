//! The CPLEX LP format, in the dialects that solvers and modelling tools write.

mod keyword;
mod lexer;
mod parser;

use super::error::Fault;
use crate::model::Model;

pub(super) fn parse(text: &str) -> Result<Model, Fault> {
    parser::parse(text)?.into_model()
}
