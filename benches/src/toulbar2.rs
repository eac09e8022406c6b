//! Runs toulbar2, an exact solver for fields, on a UAI file.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::Failure;

/// Its best labelling, and whether it calls that optimal.
pub fn solve(path: &Path, limit: Duration) -> Result<(Option<Vec<usize>>, bool), Failure> {
    let folder = tempfile::tempdir()?;
    let output = Command::new("toulbar2")
        .current_dir(folder.path())
        .arg(path.canonicalize()?)
        .args([&format!("-timer={}", limit.as_secs()), "-w=labels"])
        .output()
        .map_err(|error| format!("cannot run toulbar2, which Debian packages: {error}"))?;
    let text = fs::read_to_string(folder.path().join("labels")).unwrap_or_default();
    let labels = text
        .lines()
        .last()
        .map(|line| line.split_whitespace().map(str::parse).collect());
    Ok((
        labels.transpose()?,
        String::from_utf8_lossy(&output.stdout).contains("Optimum:"),
    ))
}
