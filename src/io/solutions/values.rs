//! Solution files: one `name value` line per variable, and comments that start with `#`.

use std::borrow::Cow;
use std::io::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::file::{Cause, Fault, quote};
use crate::io::decoding::is_exotic_blank;
use crate::io::output::{Number, Sink};
use crate::io::programs::opb;
use crate::io::words::has_header;
use crate::model::{Model, Row, Solution, VariableKind};

/// Other solvers write values such as 0.9999999.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;

const SCIP_OBJECTIVE: &str = "objective value:";

/// How the lines begin in which SCIP and MIPLIB state the result.
const HEADINGS: [&str; 3] = ["solution status:", SCIP_OBJECTIVE, "=obj="];

type Indices<'a> = FxHashMap<Cow<'a, str>, usize>;

pub(in crate::io) fn write(
    out: &mut Sink<'_>,
    model: &Model,
    solution: &Solution,
) -> Result<(), Cause> {
    if solution.values().len() != model.variables().len() {
        return Err(Cause::Malformed("the solution is of another model".into()));
    }
    index_names(model)?;
    if let Some(name) = names(model).find(|name| !reads_back(name)) {
        let message = format!("a solution file cannot hold the name {}", quote(&name));
        return Err(Cause::Unsupported(message));
    }
    writeln!(
        out,
        "# minmarg solution, format 1\n# objective {}",
        solution.objective()
    )?;
    for (name, &value) in names(model).zip(solution.values()) {
        writeln!(out, "{name} {}", Number(value))?;
    }
    Ok(())
}

pub(in crate::io) fn parse(text: &str, model: &Model) -> Result<Vec<f64>, Fault> {
    let is_ours = has_header(text, '#', "solution")?;
    let indices = index_names(model)?;
    let mut values = vec![None; indices.len()];
    let slacks = slack_names(model);
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        let fault = |message| Fault::malformed(offset, message);
        if let Some((name, value)) = entry(line.trim(), &indices, &slacks).map_err(fault)?
            && values[indices[name]].replace(value).is_some()
        {
            return Err(fault(format!("{} is listed twice", quote(name))));
        }
        offset += line.len();
    }

    // Other solvers leave out zeros, but no value at all is more likely a failed run.
    let has_objective = || text.lines().any(|line| line.starts_with(SCIP_OBJECTIVE));
    if (is_ours || (values.iter().all(Option::is_none) && !has_objective()))
        && let Some((name, _)) = names(model).zip(&values).find(|pair| pair.1.is_none())
    {
        let name = quote(&name);
        let message = format!("{name} has no value: the file is cut short, or of another model");
        return Err(Fault::malformed(text.len(), message));
    }
    let given = |name: &str| Some(values[*indices.get(name)?].map_or(0.0, round));
    let complete = |(name, value): (Cow<'_, str>, &Option<f64>)| {
        (value
            .map(round)
            .or_else(|| opb::product_value(&name, given)))
        .unwrap_or(0.0)
    };
    let mut point: Vec<f64> = names(model).zip(&values).map(complete).collect();
    for &(variable, fixed) in model.multiples() {
        if values[variable.index()].is_some_and(|value| is_near(value, fixed)) {
            point[variable.index()] = fixed;
        }
    }
    for &(variable, domain) in model.generals() {
        if domain.kind == VariableKind::Continuous {
            let value = values[variable.index()].unwrap_or(0.0);
            let inside = value.max(domain.bounds.lower()).min(domain.bounds.upper());
            point[variable.index()] = if is_near(value, inside) {
                inside
            } else {
                value
            };
        }
    }
    Ok(point)
}

/// The names that Gurobi and CPLEX give the slack columns that they add to ranges.
fn slack_names(model: &Model) -> FxHashSet<String> {
    let is_range = |row: &Row<'_>| {
        let width = row.bounds().upper() - row.bounds().lower();
        width > 0.0 && width.is_finite()
    };
    let ranges = model.rows().filter(is_range);
    ranges.map(|row| format!("Rg{}", row.name())).collect()
}

fn is_near(value: f64, target: f64) -> bool {
    (value - target).abs() <= INTEGRALITY_TOLERANCE
}

fn round(value: f64) -> f64 {
    // Adding 0 turns -0 into 0.
    if is_near(value, value.round()) {
        value.round() + 0.0
    } else {
        value
    }
}

/// A line's variable and value, or `None` for a comment. A name may hold spaces or begin with `#`.
fn entry<'a>(
    line: &'a str,
    indices: &Indices,
    slacks: &FxHashSet<String>,
) -> Result<Option<(&'a str, f64)>, String> {
    let known = |line| name_and_value(line).filter(|(name, _)| indices.contains_key(*name));
    if let Some(entry) = known(line) {
        return Ok(Some(entry));
    }
    if line.is_empty()
        || line.starts_with('#')
        || HEADINGS.iter().any(|start| line.starts_with(start))
    {
        return Ok(None);
    }
    let mut marks = line.match_indices('#').map(|(at, _)| &line[..at]);
    let before_comment = marks.find(|before| before.ends_with(char::is_whitespace));
    let line = before_comment.map_or(line, str::trim_end);
    // SCIP adds each variable's cost.
    let line = (line.rsplit_once("(obj:")).map_or(line, |(before, _)| before.trim_end());
    match name_and_value(line) {
        Some(entry) if indices.contains_key(entry.0) => Ok(Some(entry)),
        Some((name, _)) if slacks.contains(name) => Ok(None),
        Some((name, _)) => Err(format!("the model has no variable {}", quote(name))),
        None => Err(format!(
            "expected a name and a number, found {}",
            quote(line)
        )),
    }
}

fn name_and_value(line: &str) -> Option<(&str, f64)> {
    let (name, value) = line.rsplit_once(char::is_whitespace)?;
    let value = value.parse().ok().filter(|value: &f64| value.is_finite())?;
    Some((name.trim_end(), value))
}

pub(super) fn reads_back(name: &str) -> bool {
    name.trim() == name
        && !name.starts_with("# ")
        && !name.contains(|letter: char| letter.is_control() || is_exotic_blank(letter))
}

pub(super) fn names(model: &Model) -> impl Iterator<Item = Cow<'_, str>> {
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
