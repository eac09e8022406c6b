//! Chooses a file's parser by its format, and says what a refused file seems to be.

use super::families::{cfn, dd, jug, max_cut, multicut, opengm, qaplib, uai, wcsp};
use super::format::{extension, is_lp_solve};
use super::input::{Source, Text};
use super::programs::{lp, mps, opb, wcnf};
use super::solutions::Origin;
use super::{Format, ReadOptions, UaiValues, foreign};
use crate::file::{Cause, Fault, ReadError};
use crate::model::memory::Budget;
use crate::problems::Problem;

pub(super) struct Parsed {
    pub(super) problem: Problem,
    pub(super) format: Format,
    pub(super) uai_values: Option<UaiValues>,
    pub(super) origin: Origin,
}

/// The options decide the format, or else the extension, or else the content.
pub(super) fn parse(
    source: Source<'_>,
    options: &ReadOptions,
    budget: Budget,
) -> Result<Parsed, ReadError> {
    let (path, stated) = (
        source.path,
        options.format.or_else(|| Format::from_path(source.path)),
    );
    match stated.map_or_else(
        || opengm::is_hdf5(&source.bytes),
        |format| format == Format::Opengm,
    ) {
        true => parse_hdf5(source.bytes, budget).map_err(|cause| cause.in_file(path)),
        false => parse_text(&source.into_text()?, stated, options, budget),
    }
}

fn parse_hdf5(bytes: Vec<u8>, budget: Budget) -> Result<Parsed, Cause> {
    if let Some(kind) = foreign::instead_of_hdf5(&bytes) {
        return Err(kind.into());
    }
    Ok(Parsed {
        problem: opengm::parse(bytes, budget)?,
        format: Format::Opengm,
        uai_values: None,
        origin: Origin::Other,
    })
}

fn parse_text(
    file: &Text<'_>,
    stated: Option<Format>,
    options: &ReadOptions,
    budget: Budget,
) -> Result<Parsed, ReadError> {
    file.parse(|text| {
        let start = text.len() - text.trim_start().len();
        let format = (stated.or_else(|| Format::from_text(text)))
            .ok_or_else(|| explain(Fault::at(start, Cause::UnknownFormat), file, None))?;
        let mut uai_values = None;
        let problem = match format {
            Format::Lp => lp::parse(text, budget).map(Problem::Program),
            Format::Mps => mps::parse(text, budget).map(Problem::Program),
            Format::Opb => opb::parse(text, budget).map(Problem::Program),
            Format::Wbo => opb::parse_wbo(text, budget).map(Problem::Program),
            Format::Qaplib => qaplib::parse(text).map(Problem::Qap),
            Format::Dd => dd::parse(text).map(Problem::Matching),
            Format::Jug => jug::parse(text).map(Problem::Tracking),
            Format::Multicut => multicut::parse(text, budget).map(Problem::Multicut),
            Format::Wcsp => wcsp::parse(text).map(Problem::Mrf),
            Format::Cfn => cfn::parse(text).map(Problem::Mrf),
            Format::Wcnf => wcnf::parse(text, budget).map(Problem::Program),
            Format::Maxcut => max_cut::parse_max_cut(text, budget).map(Problem::Mrf),
            Format::Qubo => max_cut::parse_qubo(text, budget).map(Problem::Mrf),
            Format::Opengm => Err(Cause::UnknownFormat.into()),
            Format::Uai => {
                let is_log_file = extension(file.path).as_deref() == Some("lg");
                let values = (options
                    .uai_values
                    .or(is_log_file.then_some(UaiValues::Logs)))
                .unwrap_or_else(|| uai::usual_values(text));
                uai::parse(text, *uai_values.insert(values))
            }
        };
        let problem = problem.map_err(|fault| explain(fault, file, stated))?;
        if stated.is_none() && format == Format::Opb && foreign::may_be_lp_solve(text) {
            log::warn!(
                "{} is read as OPB, where every variable is 0 or 1; lp_solve's format looks alike, and is not read",
                file.path.display()
            );
        }
        let origin = match format {
Format::Opb if opb::renames_variables(text) => Origin::RenamedOpb,
Format::Wbo => Origin::Wbo,
_ => Origin::Other,
};
Ok(Parsed { problem, format, uai_values, origin })
    })
}

/// Says what a refused text is, if that is not the stated format.
fn explain(fault: Fault, file: &Text<'_>, stated: Option<Format>) -> Fault {
    let text = &file.content;
    if !fault.suggests_other_format() {
        return fault;
    }
    let start = text.len() - text.trim_start().len();
    let by_name = || foreign::named(&extension(file.path).filter(|_| stated.is_none())?);
    let apparent = Format::from_text(text);
    if let Some(kind) = foreign::model(text).or_else(|| by_name().filter(|_| apparent.is_none())) {
        return Fault::at(start, kind);
    }
    match (apparent, stated) {
        (None, Some(Format::Opb)) if is_lp_solve(text) => {
            fault.remark("the content looks like lp_solve's format, which is not read")
        }
        (None, _) if is_lp_solve(text) => Fault::at(start, foreign::LP_SOLVE),
        (Some(Format::Opb), Some(Format::Lp)) if foreign::may_be_lp_solve(text) => {
            fault.remark("the content looks like lp_solve's format, which is not read, or like OPB")
        }
        (Some(other), Some(stated)) if other != stated => {
            fault.remark(&format!("the content looks like {other}"))
        }
        _ => fault,
    }
}
