//! Solution files: one `name value` line per variable, and comments that start with `#`.

use std::io::{self, Write};

use super::entries::{Entries, Indices, Omitted, finite, index_names, lines, names, no_solution};
use crate::file::{Cause, Fault, quote};
use crate::io::decoding::is_exotic_blank;
use crate::io::output::{Number, Sink};
use crate::io::words::has_header;
use crate::model::{Model, Solution};

/// The last line of a file that lists only nonzeros.
pub(in crate::io) const END: &str = "# end";

const SCIP_STATUS: &str = "solution status:";
const SCIP_OBJECTIVE: &str = "objective value:";

/// How the lines begin in which SCIP and MIPLIB state the result.
const HEADINGS: [&str; 3] = [SCIP_STATUS, SCIP_OBJECTIVE, "=obj="];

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
        let message = format!(
            "a solution file cannot hold the name {}; rename the variable",
            quote(&name)
        );
        return Err(Cause::Unsupported(message));
    }
    write_header(out, true, solution.objective())?;
    for (name, &value) in names(model).zip(solution.values()) {
        writeln!(out, "{name} {}", Number(value))?;
    }
    Ok(())
}

/// A file without the zeros must close with [`END`].
pub(in crate::io) fn write_header(
    out: &mut Sink<'_>,
    has_zeros: bool,
    objective: f64,
) -> io::Result<()> {
    let kind = if has_zeros { "solution" } else { "nonzeros" };
    writeln!(out, "# minmarg {kind}, format 1\n# objective {objective}")
}

pub(super) fn parse<'a>(text: &'a str, indices: &Indices) -> Result<Entries<'a>, Fault> {
    let is_ours = has_header(text, '#', "solution")?;
    let mut entries = Entries::new(Omitted::Zero);
    let mut has_objective = has_header(text, '#', "nonzeros")?;
    if has_objective
        && !(text.trim_end().lines().next_back())
            .is_some_and(|last| last.trim().eq_ignore_ascii_case(END))
    {
        return Err(Fault::cut_short(text.len(), format!("expected `{END}`")));
    }
    for line in lines(text) {
        if let Some((name, value)) = name_and_value(line.text)
            && indices.contains_key(name)
        {
            entries.push(name, value, line.offset);
            continue;
        }
        let status = line.text.strip_prefix(SCIP_STATUS).map(str::trim);
        if status == Some("infeasible") || matches!(line.text, "no solution available" | "=infeas=")
        {
            return Err(no_solution(line.offset, line.text));
        }
        has_objective |= line.text.starts_with(SCIP_OBJECTIVE);
        if line.text.starts_with('#') || HEADINGS.iter().any(|start| line.text.starts_with(start)) {
            continue;
        }
        let entry = name_and_value(without_remarks(line.text));
        let (name, value) = entry.ok_or_else(|| line.instead_of("a name and a number"))?;
        entries.push(name, value, line.offset);
    }
    // Other solvers leave out zeros, but no value at all is more likely a failed run.
    if is_ours {
        entries.omitted = Omitted::Refused;
    } else if entries.list.is_empty() && !has_objective && !indices.is_empty() {
        let message =
            "the file holds no solution: it has no values; give the file of a run that found one";
        return Err(Fault::malformed(text.len(), message));
    }
    Ok(entries)
}

fn without_remarks(line: &str) -> &str {
    let mut marks = line.match_indices('#').map(|(at, _)| &line[..at]);
    let before_comment = marks.find(|before| before.ends_with(char::is_whitespace));
    let line = before_comment.map_or(line, str::trim_end);
    // SCIP adds each variable's cost.
    (line.rsplit_once("(obj:")).map_or(line, |(before, _)| before.trim_end())
}

/// A name may hold spaces or begin with `#`.
pub(super) fn name_and_value(line: &str) -> Option<(&str, f64)> {
    let (name, value) = line.rsplit_once(char::is_whitespace)?;
    Some((name.trim_end(), finite(value)?))
}

pub(super) fn reads_back(name: &str) -> bool {
    name.trim() == name
        && !name.starts_with("# ")
        && !name.contains(|letter: char| letter.is_control() || is_exotic_blank(letter))
}
