//! Writes measured tables and plots into the docs.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Failure;

const PAGE: &str = "benchmarks.md";

/// Replaces what stands between `<!-- marker -->` and the next `<!-- end -->`.
pub fn replace_section(marker: &str, table: &str) -> Result<(), Failure> {
    let (text, opening) = (
        fs::read_to_string(path(PAGE))?,
        format!("<!-- {marker} -->\n"),
    );
    let missing = || format!("{PAGE} has no section {marker}");
    let (before, rest) = text.split_once(&opening).ok_or_else(missing)?;
    let after = &rest[rest.find("<!-- end -->").ok_or_else(missing)?..];
    write(PAGE, &format!("{before}{opening}\n{table}\n{after}"))
}

/// Replaces a file of the docs whole.
pub fn write(name: &str, text: &str) -> Result<(), Failure> {
    let draft = path(name).with_extension("part");
    fs::write(&draft, text)?;
    Ok(fs::rename(draft, path(name))?)
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../docs/results")
        .join(name)
}

/// With two significant digits at least.
pub fn short(value: f64) -> String {
    let places = (1.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.places$}")
}
