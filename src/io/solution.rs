//! Solution files: one `name value` line per variable, and comments that start with `#`.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::error::{Cause, Fault, quote};
use super::input::is_exotic_blank;
use crate::model::{Model, Solution};

const HEADER: &str = "# minmarg solution, format";
const FORMAT: u32 = 1;

/// Other solvers write values such as 0.9999999.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;

type Indices<'a> = FxHashMap<Cow<'a, str>, usize>;

pub(super) fn format(model: &Model, solution: &Solution) -> Result<String, Cause> {
    if solution.values().len() != model.variables().len() {
        return Err(Cause::Malformed("the solution is of another model".into()));
    }
    index_names(model)?;
    let objective = solution.objective();
    let mut text = format!("{HEADER} {FORMAT}\n# objective {objective}\n");
    for (name, value) in names(model).zip(solution.values()) {
        if !reads_back(&name) {
            let message = format!("a solution file cannot hold the name {}", quote(&name));
            return Err(Cause::Unsupported(message));
        }
        text.extend([&name, " ", &value.to_string(), "\n"]);
    }
    Ok(text)
}

pub(super) fn parse(text: &str, model: &Model) -> Result<Vec<f64>, Fault> {
    let is_ours = has_header(text)?;
    let indices = index_names(model)?;
    let mut values = vec![None; indices.len()];
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        let fault = |message| Fault::malformed(offset, message);
        if let Some((name, value)) = entry(line.trim(), &indices).map_err(fault)?
            && values[indices[name]].replace(value).is_some()
        {
            return Err(fault(format!("{} is listed twice", quote(name))));
        }
        offset += line.len();
    }

    // Other solvers leave out zeros, but no value at all is more likely a failed run.
    if (is_ours || values.iter().all(Option::is_none))
        && let Some((name, _)) = names(model).zip(&values).find(|pair| pair.1.is_none())
    {
        let name = quote(&name);
        let message = format!("{name} has no value: the file is cut short, or of another model");
        return Err(Fault::malformed(text.len(), message));
    }
    Ok(values.iter().map(|value| value.unwrap_or(0.0)).collect())
}

fn has_header(text: &str) -> Result<bool, Fault> {
    let start = text.trim_start();
    let words = start.lines().next().unwrap_or_default().split_whitespace();
    let line = words.collect::<Vec<_>>().join(" ").to_lowercase();
    let Some(rest) = line.strip_prefix(HEADER) else {
        return Ok(false);
    };
    let number = rest.split_whitespace().next().unwrap_or_default();
    if number.parse() == Ok(FORMAT) {
        return Ok(true);
    }
    let number = quote(number);
    let message = format!("this version reads solution format {FORMAT}, not {number}");
    Err(Fault::unsupported(text.len() - start.len(), message))
}

/// A line's variable and value, or `None` for a comment. A name may hold spaces or begin with `#`.
fn entry<'a>(line: &'a str, indices: &Indices) -> Result<Option<(&'a str, f64)>, String> {
    let known = |line| name_and_value(line).filter(|(name, _)| indices.contains_key(*name));
    if let Some(entry) = known(line) {
        return Ok(Some(entry));
    }
    if line.is_empty() || line.starts_with('#') {
        return Ok(None);
    }
    let mut marks = line.match_indices('#').map(|(at, _)| &line[..at]);
    let before_comment = marks.find(|before| before.ends_with(char::is_whitespace));
    let line = before_comment.map_or(line, str::trim_end);
    known(line)
        .map(Some)
        .ok_or_else(|| match name_and_value(line) {
            Some((name, _)) => format!("the model has no variable {}", quote(name)),
            None => format!("expected a name and a number, found {}", quote(line)),
        })
}

fn name_and_value(line: &str) -> Option<(&str, f64)> {
    let (name, value) = line.rsplit_once(char::is_whitespace)?;
    let value = value.parse().ok().filter(|value: &f64| value.is_finite())?;
    let is_whole = (value - value.round()).abs() <= INTEGRALITY_TOLERANCE;
    // Adding 0 turns -0 into 0.
    let value = if is_whole { value.round() + 0.0 } else { value };
    Some((name.trim_end(), value))
}

fn reads_back(name: &str) -> bool {
    name.trim() == name
        && !name.starts_with("# ")
        && !name.contains(|letter: char| letter.is_control() || is_exotic_blank(letter))
}

fn names(model: &Model) -> impl Iterator<Item = Cow<'_, str>> {
    (model.variables()).filter_map(|variable| model.name(variable))
}

fn index_names(model: &Model) -> Result<Indices<'_>, Cause> {
    let mut indices = Indices::default();
    indices.reserve(model.variables().len());
    for (index, name) in names(model).enumerate() {
        if indices.insert(name.clone(), index).is_some() {
            let message = format!("the model has two variables named {}", quote(&name));
            return Err(Cause::Unsupported(message));
        }
    }
    Ok(indices)
}
