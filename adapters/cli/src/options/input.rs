//! The model's file, and the flags that say how to read it.

use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use clap::Args;
use minmarg::io::{Cause, Evidence, Format, Instance, ReadError, ReadOptions, UaiValues};

use crate::options::choice;
use crate::process::console::Console;

/// The name of standard input in error messages.
pub const STDIN: &str = "<stdin>";

#[derive(Args, Clone)]
pub struct Input {
    /// The problem: .lp, .mps, .opb or another format, plain or as .gz, .bz2, .xz or .zst; - for stdin
    pub file: PathBuf,
    /// The file's format [default: by its extension, else by its content]
    #[arg(long, value_name = "F", ignore_case = true, help_heading = "Reading")]
    #[arg(value_parser = choice::any::<Format>())]
    format: Option<Format>,
    /// What a UAI file's numbers are [default: logs in .LG, costs in tomography, else probabilities]
    #[arg(long, value_name = "V", ignore_case = true, help_heading = "Reading")]
    #[arg(value_parser = choice::any::<UaiValues>())]
    uai_values: Option<UaiValues>,
    /// Observed labels, as a UAI evidence file [default: FILE.evid, if it exists]
    #[arg(long, value_name = "EVID", help_heading = "Reading")]
    pub evidence: Option<PathBuf>,
    /// Ignore FILE.evid
    #[arg(long, conflicts_with = "evidence", help_heading = "Reading")]
    no_evidence: bool,
    /// Stay within this memory, and refuse a model estimated to need more, such as 500MB or 64GB [default: the free memory]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Reading")]
    pub memory_limit: Option<u64>,
}

impl Input {
    pub fn read(&self) -> Result<Instance, ReadError> {
        if is_standard_stream(&self.file) {
            Instance::read_from(std::io::stdin(), STDIN, &self.options())
        } else {
            Instance::read(&self.file, &self.options())
        }
    }

    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.format = self.format;
        options.uai_values = self.uai_values;
        options.evidence = match &self.evidence {
            Some(file) => Evidence::File(file.clone()),
            None if self.no_evidence => Evidence::Ignored,
            None => Evidence::Beside,
        };
        options.memory_limit = self.memory_limit;
        options
    }
}

/// Whether the path stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Labels and values for the reader's assumptions: the meaning of UAI values, and the evidence file.
pub fn assumptions(instance: &Instance) -> impl Iterator<Item = (&'static str, String)> {
    let values = instance.uai_values().map(|values| {
        let cost = match values {
            UaiValues::Probabilities => " (an entry t costs -ln t)",
            UaiValues::Logs => " (an entry t costs -t)",
            _ => "",
        };
        ("UAI values", format!("{values}{cost}"))
    });
    let evidence = (instance.evidence()).map(|path| ("evidence", path.display().to_string()));
    values.into_iter().chain(evidence)
}

pub fn print_assumptions(instance: &Instance, console: &Console) {
    for (label, value) in assumptions(instance) {
        console.eprint(&format!("note: {label}: {value}"));
    }
}

/// A suffix for the error message, naming the flag that may resolve the error.
pub fn hint(error: &ReadError) -> Option<&'static str> {
    match error.cause {
        Cause::UnknownFormat => Some("; name it with --format"),
        Cause::MemoryLimit { .. } => Some("; --memory-limit raises it"),
        Cause::NotProbability(_) => {
            Some("; if the file holds costs or logs, say so with --uai-values")
        }
        _ => None,
    }
}

fn size(text: &str) -> Result<u64, &'static str> {
    (text.parse().map(|size: ByteSize| size.as_u64()))
        .map_err(|_| "expected a size such as 500MB or 64GB")
}
