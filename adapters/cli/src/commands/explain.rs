//! The `explain` command.

use std::process::ExitCode;
use std::time::Instant;

use minmarg::io::{self, Format};
use minmarg::{Explanation, Member, Model, Settings, VariableKind, Verdict};
use serde_json::json;

use crate::Failure;
use crate::options::arguments::Explain;
use crate::options::input;
use crate::output::{destination, report};
use crate::process::console::Console;
use crate::process::limits::Limits;

/// Of a set that is not irreducible, the text lists only so many members.
const MOST_LISTED: usize = 50;

pub fn explain(
    arguments: &Explain,
    start: Instant,
    console: &Console,
) -> Result<ExitCode, Failure> {
    let mut output = None;
    if let Some(path) = &arguments.output {
        let format = Format::from_path(path).filter(|format| format.is_writable());
        let refusal = || {
            format!(
                "cannot write {}: the name must end in .lp or .mps",
                path.display()
            )
        };
        output = Some((path, format.ok_or_else(refusal)?));
        destination::require_writable(path, &arguments.input.file)?;
    }
    let limits = Limits::install(start, arguments.time_limit);
    console.start_live_line("reading");
    let input = arguments.input.clone();
    let read = move || {
        let instance = input.read()?;
        instance.model()?;
        Ok(instance)
    };
    let (instance, empty) = (
        limits.read(&arguments.input.file, read)?.ok(),
        Model::default(),
    );
    let model = instance
        .as_ref()
        .map_or(Ok(&empty), |instance| instance.model())?;
    instance
        .iter()
        .for_each(|instance| input::print_assumptions(instance, console));
    let mut settings = Settings::default();
    settings.process_memory_limit = arguments.input.memory_limit;
    // If a limit has ended the reading, it ends this at once too.
    limits.apply(&mut settings);
    console.update_live_line("explaining".into());
    let explanation = minmarg::explain(model, &settings)?;
    let printed = console.print(&match arguments.json {
        true => to_json(model, &explanation),
        false => to_text(model, &explanation)?,
    });
    match output {
        Some((path, _)) if explanation.members.is_empty() => console.eprint(&format!(
            "note: no infeasible set, so {} was not written",
            path.display()
        )),
        Some((path, format)) => io::write_model(path, &explanation.to_model(model)?, format)?,
        None => {}
    }
    printed.map(|()| ExitCode::SUCCESS)
}

fn to_json(model: &Model, explanation: &Explanation) -> String {
    let member = |member: &Member| json!({ "kind": member.kind(), "name": member.name(model), "statement": member.statement(model) });
    let object = json!({
        "verdict": explanation.verdict.to_string(),
        "guarantee": explanation.guarantee.to_string(),
        "members": Vec::from_iter(explanation.members.iter().map(member)),
    });
    object.to_string()
}

fn to_text(model: &Model, explanation: &Explanation) -> Result<String, Failure> {
    let (verdict, members) = (explanation.verdict, &explanation.members);
    let meaning = match verdict {
        Verdict::Irreducible => "these have no solution together, and none can be left out",
        Verdict::Infeasible => {
            "these have no solution together, but some of them may not be needed"
        }
        Verdict::Feasible => "the model has a solution",
        _ => "the run ended before it had a solution or a proof that there is none",
    };
    let mut lines = vec![("verdict", format!("{verdict}: {meaning}"))];
    let listed = if verdict == Verdict::Irreducible {
        members.len()
    } else {
        members.len().min(MOST_LISTED)
    };
    for member in &members[..listed] {
        let (name, statement) = (
            member.name(model).unwrap_or_default(),
            member.statement(model).unwrap_or_default(),
        );
        lines.push(match member {
            Member::Row(_) | Member::Constraint(_) => {
                (member.kind(), format!("{name}: {statement}"))
            }
            _ => ("bound", statement),
        });
    }
    if listed < members.len() {
        lines.push((
            "and",
            format!(
                "{} more, which --json and --output give",
                members.len() - listed
            ),
        ));
    } else {
        let subset = explanation.to_model(model)?;
        for (label, kind) in [
            ("binary", VariableKind::Binary),
            ("integer", VariableKind::Integer),
        ] {
            let is_open = |variable| {
                subset
                    .domain(variable)
                    .is_some_and(|range| range.lower() != range.upper())
            };
            let variables = subset
                .variables()
                .filter(|&variable| subset.kind(variable) == Some(kind) && is_open(variable));
            let names = Vec::from_iter(variables.filter_map(|variable| subset.name(variable)));
            lines.extend((!names.is_empty()).then(|| (label, names.join(" "))));
        }
    }
    lines.extend((!members.is_empty()).then(|| ("guarantee", explanation.guarantee.to_string())));
    Ok(report::table(lines.into_iter()))
}
