//! The `info` command.

use std::process::ExitCode;

use bytesize::ByteSize;
use minmarg::io::Instance;
use minmarg::{ProgramSummary, Subproblems, Summary};
use serde_json::{Map, Value, json};

use crate::Failure;
use crate::options::arguments::Info;
use crate::options::input;
use crate::output::report;
use crate::process::console::Console;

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
    let program = |program: &ProgramSummary| {
        json!({
            "variables": program.variables,
            "integers": program.integers,
            "continuous": program.continuous,
            "rows": program.rows,
            "nonzeros": program.nonzeros,
        })
    };
    let subproblems = |subproblems: &Subproblems| {
        let widths = widths(subproblems)
            .map(|[least, median, most]| json!({ "least": least, "median": median, "most": most }));
        json!({
            "variables": subproblems.variables,
            "nonzeros": subproblems.nonzeros,
            "rows": object(&row_kinds(subproblems).map(|(key, _, count)| (key, count))),
            "bdds": { "distinct": subproblems.bdd_widths.len(), "nodes": subproblems.bdd_nodes, "widths": widths },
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
    // If the program was too large to build, the refusal already states the memory estimate.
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

fn subproblem_fields(subproblems: &Subproblems) -> [(&'static str, String); 3] {
    let bdds = widths(subproblems).map_or("none".into(), |[least, median, most]| {
        let (count, nodes) = (subproblems.bdd_widths.len(), subproblems.bdd_nodes);
        format!("{count} distinct, {nodes} nodes, widths {least} to {most}, median {median}")
    });
    [
        (
            "compiled",
            format!(
                "{} free bits, {} nonzeros",
                subproblems.variables, subproblems.nonzeros
            ),
        ),
        (
            "row kinds",
            list(row_kinds(subproblems).map(|(_, name, count)| (name, count))),
        ),
        ("BDDs", bdds),
    ]
}

/// The JSON key, the label and the count of each kind of row.
fn row_kinds(subproblems: &Subproblems) -> [(&'static str, &'static str, u64); 5] {
    [
        ("exactly_one", "exactly one", subproblems.exactly_one as u64),
        ("at_most_one", "at most one", subproblems.at_most_one as u64),
        (
            "at_least_one",
            "at least one",
            subproblems.at_least_one as u64,
        ),
        ("with_bdd", "with a BDD", subproblems.with_bdd as u64),
        ("relaxed", "relaxed", subproblems.relaxed as u64),
    ]
}

/// The minimum, median and maximum BDD width.
fn widths(subproblems: &Subproblems) -> Option<[usize; 3]> {
    let all = &subproblems.bdd_widths;
    Some([*all.first()?, all[all.len() / 2], *all.last()?])
}

/// Lists the nonzero counts.
fn list<const N: usize>(counts: [(&str, u64); N]) -> String {
    let present = counts.iter().filter(|(_, count)| *count > 0);
    let items = Vec::from_iter(present.map(|(name, count)| format!("{count} {name}")));
    if items.is_empty() {
        "none".into()
    } else {
        items.join(", ")
    }
}
