//! Compares minmarg with its peers, and prints Markdown tables.

mod bound;
mod iteration;
mod reading;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

const USAGE: &str = "usage: scripts/bench.sh bound [--quick] [--tolerance R] [NAME...]
       scripts/bench.sh iteration [NAME]
       scripts/bench.sh reading [--quick]";

type Failure = Box<dyn Error>;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let result = match arguments.split_first() {
        Some((name, rest)) if name == "bound" => bound::compare(rest),
        Some((name, rest)) if name == "iteration" => iteration::compare(rest),
        Some((name, rest)) if name == "reading" => reading::compare(rest),
        Some((name, rest)) if name == reading::CHILD => reading::measure(rest),
        _ => Err(USAGE.into()),
    };
    result.map_or_else(
        |failure| {
            eprintln!("error: {failure}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}

/// A path in the collection of public instances, if there is one.
fn instances(path: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("MINMARG_INSTANCES");
    if folder.is_none() {
        println!("skipped {path}: MINMARG_INSTANCES is not set");
    }
    Some(PathBuf::from(folder?).join(path))
}
