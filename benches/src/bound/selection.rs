//! Picks the instances to run.

use std::fs;
use std::ops::RangeInclusive;
use std::path::Path;

use crate::Failure;

const SIZES: RangeInclusive<u32> = 12..=30;

/// A quick run takes every so many instances.
const QUICK_STRIDE: usize = 8;

/// The names of the folder's QAPs of the benchmark's sizes, smallest first.
pub fn qaps(folder: &Path, quick: bool) -> Result<Vec<String>, Failure> {
    let entries = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut found: Vec<(u32, String)> = Vec::new();
    for entry in entries {
        let file = entry?.file_name();
        if let Some(name) = file.to_string_lossy().strip_suffix(".dat") {
            let text = fs::read_to_string(folder.join(&file))?;
            let size: u32 = text.split_whitespace().next().unwrap_or_default().parse()?;
            found.extend(SIZES.contains(&size).then(|| (size, name.to_owned())));
        }
    }
    if found.is_empty() {
        return Err(format!("{} has no QAP of size {SIZES:?}", folder.display()).into());
    }
    found.sort();
    let stride = if quick { QUICK_STRIDE } else { 1 };
    Ok(found
        .into_iter()
        .step_by(stride)
        .map(|(_, name)| name)
        .collect())
}
