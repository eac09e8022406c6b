//! The `info` command.

use std::process::ExitCode;

use bytesize::ByteSize;
use minmarg::io::Instance;
use minmarg::{ProgramSummary, Subproblems, Summary};
use serde_json::{Map, Value, json};

use crate::arguments::Info;
use crate::console::Console;
use crate::{Failure, input, report};

pub fn info(arguments: &Info, console: &Console) -> Result<ExitCode, Failure> {
    let settings = arguments.settings()?;
    console.start_live_line("reading");
    let instance = arguments.input.read()?;
    console.update_live_line("building".into());
    let summary = minmarg::summarize(instance.problem(), &settings)?;
    console.print(&match arguments.json {
        true => to_json(&instance, &summary).to_string(),
        false => to_text(&instance, &summary),
    })?;
    Ok(ExitCode::SUCCESS)
}

fn to_json(instance: &Instance, summary: &Summary) -> Value {
    let program = |own: &ProgramSummary| {
        json!({
            "variables": own.variables,
            "integers": own.integers,
            "continuous": own.continuous,
            "rows": own.rows,
            "nonzeros": own.nonzeros,
        })
    };
    let subproblems = |own: &Subproblems| {
        let widths = widths(own)
            .map(|[least, median, most]| json!({ "least": least, "median": median, "most": most }));
        json!({
            "variables": own.variables,
            "nonzeros": own.nonzeros,
            "rows": object(&row_kinds(own).map(|(key, _, count)| (key, count))),
            "bdds": { "distinct": own.bdd_widths.len(), "nodes": own.bdd_nodes, "widths": widths },
        })
    };
    json!({
        "format": instance.format().to_string(),
        "problem": summary.kind,
        "sense": report::verb(summary.sense),
        "sizes": object(&summary.sizes),
        "dual_ascent": summary.uses_ascent,
        "program": summary.program.as_ref().map(program),
        "subproblems": summary.subproblems.as_ref().map(subproblems),
        "infeasible": summary.is_infeasible,
        "memory_bytes": summary.memory,
        "refusal": summary.refusal.as_ref().map(ToString::to_string),
        "uai_values": instance.uai_values().map(|values| values.to_string()),
        "evidence": instance.evidence().map(|path| path.display().to_string()),
    })
}

fn object(counts: &[(&str, u64)]) -> Map<String, Value> {
    counts
        .iter()
        .map(|&(key, count)| (key.into(), count.into()))
        .collect()
}

fn to_text(instance: &Instance, summary: &Summary) -> String {
    let sizes = summary
        .sizes
        .iter()
        .map(|(name, count)| format!(", {count} {name}"));
    let problem = format!(
        "{}, {}{}",
        summary.kind,
        report::verb(summary.sense),
        String::from_iter(sizes)
    );
    let mut fields = vec![
        ("format", instance.format().to_string()),
        ("problem", problem),
    ];
    fields.extend(input::assumptions(instance));
    if summary.uses_ascent {
        let text = "dual ascent, without a 0-1 program; --method annealed describes that";
        fields.push(("method", text.into()));
    }
    fields.extend(summary.program.iter().flat_map(program_fields));
    fields.extend(summary.subproblems.iter().flat_map(subproblem_fields));
    fields.extend(
        summary
            .is_infeasible
            .then(|| ("infeasible", "single rows prove it".into())),
    );
    // The refusal of a program that was too large to build has its estimate.
    let is_built = summary.uses_ascent || summary.program.is_some();
    fields.extend(summary.memory.filter(|_| is_built).map(|bytes| {
        let size = ByteSize(bytes).display().si();
        (
            "memory",
            format!("about {size} for the bound, and more for a search"),
        )
    }));
    fields.extend(
        summary
            .refusal
            .iter()
            .map(|error| ("refused", error.to_string())),
    );
    report::table(fields.into_iter())
}

fn program_fields(program: &ProgramSummary) -> [(&'static str, String); 3] {
    let binary = program.variables - program.integers - program.continuous;
    let kinds = [
        ("binary", binary),
        ("integer", program.integers),
        ("continuous", program.continuous),
    ];
    [
        (
            "variables",
            list(kinds.map(|(name, count)| (name, count as u64))),
        ),
        ("rows", program.rows.to_string()),
        ("nonzeros", program.nonzeros.to_string()),
    ]
}

fn subproblem_fields(own: &Subproblems) -> [(&'static str, String); 3] {
    let bdds = widths(own).map_or("none".into(), |[least, median, most]| {
        let (count, nodes) = (own.bdd_widths.len(), own.bdd_nodes);
        format!("{count} distinct, {nodes} nodes, widths {least} to {most}, median {median}")
    });
    [
        (
            "compiled",
            format!("{} free bits, {} nonzeros", own.variables, own.nonzeros),
        ),
        (
            "row kinds",
            list(row_kinds(own).map(|(_, name, count)| (name, count))),
        ),
        ("BDDs", bdds),
    ]
}

/// Each with its key and its name.
fn row_kinds(own: &Subproblems) -> [(&'static str, &'static str, u64); 5] {
    [
        ("exactly_one", "exactly one", own.exactly_one as u64),
        ("at_most_one", "at most one", own.at_most_one as u64),
        ("at_least_one", "at least one", own.at_least_one as u64),
        ("with_bdd", "with a BDD", own.with_bdd as u64),
        ("relaxed", "relaxed", own.relaxed as u64),
    ]
}

/// The least, the median and the greatest.
fn widths(own: &Subproblems) -> Option<[usize; 3]> {
    let all = &own.bdd_widths;
    Some([*all.first()?, all[all.len() / 2], *all.last()?])
}

/// Leaves out what does not occur.
fn list<const N: usize>(counts: [(&str, u64); N]) -> String {
    let present = counts.iter().filter(|own| own.1 > 0);
    let items = Vec::from_iter(present.map(|(name, count)| format!("{count} {name}")));
    if items.is_empty() {
        "none".into()
    } else {
        items.join(", ")
    }
}
