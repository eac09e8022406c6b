//! minmarg beside toulbar2 on UAI files. `toulbar2.py` runs the peer.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use minmarg::problems::Answer;
use minmarg::{Settings, Status, solve_problem};
use minmarg_benches::options::python;
use minmarg_benches::table::heading;
use minmarg_benches::{Failure, Options};

use super::{cell, publish};
use crate::collection::{name, read_problem, selected};

const LIMIT: Duration = Duration::from_secs(5);

pub fn run(root: &Path, options: &Options) -> Result<bool, Failure> {
    let files = selected(root, options, "mrf/uai-")?;
    if files.is_empty() {
        return Ok(false);
    }
    let version = last_line(python("toulbar2.py").arg("install"))?;
    let rows = options.measure(&files, |(path, known)| {
        let cells = cells(&root.join(path)).map_err(|error| format!("{path}: {error}"))?;
        Ok(format!("| {} | {:.3} | {cells} |", name(path), known.value))
    })?;
    let titles =
        "MRF | Best known | Our bound | Our solution | Status | toulbar2's solution | Status";
    publish(options, "uai", heading(titles, 1), &rows, &[&version])
}

fn cells(path: &Path) -> Result<String, Failure> {
    let (problem, mut settings) = (read_problem(path)?, Settings::default());
    (settings.threads, settings.time_limit) = (1, Some(LIMIT));
    let ours = solve_problem(&problem, &settings)?;
    let (labels, status) = toulbar2(path)?;
    let theirs = (!labels.is_empty()).then(|| problem.cost(&Answer::Labelling(labels)));
    let [bound, objective, theirs] = [ours.bound, ours.objective(), theirs.transpose()?].map(cell);
    Ok(format!(
        "{bound} | {objective} | `{}` | {theirs} | `{status}`",
        ours.status
    ))
}

/// Its best labelling, which is empty if it found none, and how it ended.
fn toulbar2(path: &Path) -> Result<(Vec<usize>, Status), Failure> {
    let limit = LIMIT.as_secs().to_string();
    let line = last_line(python("toulbar2.py").arg("solve").arg(path).arg(limit))?;
    let mut words = line.trim_matches(['[', ']']).split(", ").skip(1);
    let status = match words.next() {
        Some("1") => Status::Optimal,
        _ => Status::TimeLimit,
    };
    Ok((words.map(str::parse).collect::<Result<_, _>>()?, status))
}

fn last_line(command: &mut Command) -> Result<String, Failure> {
    let output = command.stderr(Stdio::inherit()).output()?;
    let line = str::from_utf8(&output.stdout)?.lines().last();
    Ok((line
        .filter(|_| output.status.success())
        .ok_or("toulbar2 failed")?)
    .to_owned())
}
