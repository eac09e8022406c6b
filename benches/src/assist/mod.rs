//! HiGHS and microlp through good_lp, alone and with `assist`, on the suite `mip`.

mod run;
mod tables;

use std::time::Duration;

use minmarg_benches::{Failure, Options};
use minmarg_test_support::suites::{self, Entry};

use crate::peers::{HIGHS, MICROLP};
pub use run::{CHILD, measure};
use run::{Pair, SOLVERS};

/// Of one run.
const LIMIT: Duration = Duration::from_secs(3);

/// A model's runs, in the order of [`SOLVERS`].
struct Measured<'a> {
    name: &'a str,
    pairs: Vec<Pair>,
}

/// Prints a line for each model, and the tables. It fails if an assisted solver contradicts a known answer.
pub fn run(options: &Options) -> Result<(), Failure> {
    let Some(mut entries) = suites::suite("mip").map_err(|error| error.to_string())? else {
        return Ok(());
    };
    entries.retain(|entry| options.all || is_held_out(&entry.name));
    entries.sort_by(|a, b| a.name.cmp(&b.name));
    let entries = (options.select(entries, |entry| &entry.name))
        .map_err(|error| format!("{error}; without --all, only those held out from tuning run"))?;
    let limit = options.limit.unwrap_or(LIMIT).as_secs_f64();
    let results = options.measure(&entries, |entry| Ok(race(entry, limit)))?;
    let text = tables::summary(&results, limit, options.jobs);
    print!("\n{text}");
    if (results.iter().flat_map(|own| &own.pairs)).any(|pair| pair.assisted.is_wrong) {
        return Err("an assisted solver contradicts a known answer".into());
    }
    options.write("assist", &text, &[HIGHS, "highs", MICROLP, "good_lp"])
}

fn race(entry: &Entry, limit: f64) -> Measured<'_> {
    let pairs = Vec::from(SOLVERS.map(|solver| Pair::measure(entry, solver, limit)));
    let cell =
        |(solver, pair): (_, &Pair)| format!("{solver} {}, assisted {}", pair.alone, pair.assisted);
    let cells = Vec::from_iter(SOLVERS.iter().zip(&pairs).map(cell));
    println!("{}: {}", entry.name, cells.join("; "));
    Measured {
        name: &entry.name,
        pairs,
    }
}

/// Whether the model is in the third on which the budget was not tuned.
fn is_held_out(name: &str) -> bool {
    let mut checksum = flate2::Crc::new();
    checksum.update(name.as_bytes());
    checksum.sum().is_multiple_of(3)
}
