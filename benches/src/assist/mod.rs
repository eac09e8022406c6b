//! HiGHS and microlp through good_lp, alone and with `assist`, on the suite `mip`.

mod run;
mod tables;

use minmarg_benches::page;
use minmarg_test_support::suites::{self, Entry};
use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::Failure;
pub use run::{CHILD, measure};
use run::{Pair, SOLVERS};

const USAGE: &str = "usage: scripts/bench.sh assist [--jobs N] [--write | [--all] [--limit SECONDS] [PART_OF_NAME...]]";

/// Of one run, in seconds.
const LIMIT: f64 = 3.0;

struct Options<'a> {
    limit: f64,
    jobs: usize,
    /// Whether to include the models on which the budget was tuned.
    all: bool,
    writes: bool,
    /// A model runs if its name holds one of these, or if there are none.
    filters: Vec<&'a str>,
}

/// A model's runs, in the order of [`SOLVERS`].
struct Measured<'a> {
    name: &'a str,
    pairs: Vec<Pair>,
}

/// Prints a line for each model, and the tables. It fails if an assisted solver contradicts a known answer.
pub fn compare(arguments: &[String]) -> Result<(), Failure> {
    let options = options(arguments).ok_or(USAGE)?;
    let Some(mut entries) = suites::suite("mip")? else {
        return Ok(());
    };
    entries.retain(|entry| options.selects(&entry.name));
    if entries.is_empty() {
        return Err("no model matches; without --all, only those held back from tuning do".into());
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.jobs);
    let race = |entry| race(entry, options.limit);
    let mut results: Vec<_> =
        (pool.build()?).install(|| entries.iter().par_bridge().map(race).collect());
    results.sort_by_key(|own| own.name);
    let text = tables::summary(&results, options.limit, options.jobs);
    print!("\n{text}");
    if (results.iter().flat_map(|own| &own.pairs)).any(|pair| pair.assisted.is_wrong) {
        return Err("an assisted solver contradicts a known answer".into());
    }
    match options.writes {
        true => page::replace_section("assist", &text),
        false => Ok(()),
    }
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

impl Options<'_> {
    fn selects(&self, name: &str) -> bool {
        let mut checksum = flate2::Crc::new();
        checksum.update(name.as_bytes());
        (self.all || checksum.sum().is_multiple_of(3))
            && (self.filters.is_empty() || self.filters.iter().any(|part| name.contains(part)))
    }
}

fn options(arguments: &[String]) -> Option<Options<'_>> {
    let mut options = Options {
        limit: LIMIT,
        jobs: 1,
        all: false,
        writes: false,
        filters: Vec::new(),
    };
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        match word.as_str() {
            "--all" => options.all = true,
            "--jobs" => options.jobs = words.next()?.parse().ok().filter(|&jobs| jobs > 0)?,
            "--limit" => {
                let is_valid = |limit: &f64| *limit > 0.0 && *limit < 1e9;
                options.limit = words.next()?.parse().ok().filter(is_valid)?
            }
            "--write" => options.writes = true,
            _ if word.starts_with('-') => return None,
            name => options.filters.push(name),
        }
    }
    let is_standard = !options.all && options.limit == LIMIT && options.filters.is_empty();
    (is_standard || !options.writes).then_some(options)
}
