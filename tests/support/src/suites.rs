//! Finds the suites of models with known answers, which are not part of the repository.

use std::error::Error;
use std::io::Write;
use std::path::PathBuf;
use std::{env, fs};

/// How a model ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Optimal(f64),
    Infeasible,
    Unbounded,
}

impl Verdict {
    /// The tolerance is relative, or absolute for an optimum below 1.
    pub fn agrees_with(self, known: Self, tolerance: f64) -> bool {
        match (self, known) {
            (Self::Optimal(own), Self::Optimal(known)) => {
                (own - known).abs() <= tolerance * known.abs().max(1.0)
            }
            _ => self == known,
        }
    }
}

/// A line of `INDEX.tsv`.
pub struct Entry {
    /// The file's name without its extensions.
    pub name: String,
    pub path: PathBuf,
    pub known: Verdict,
}

/// A line of `INDEX.tsv`, as far as it describes the linear relaxation.
pub struct Relaxation {
    pub name: String,
    pub path: PathBuf,
    pub value: f64,
    /// Whether the model has continuous variables.
    pub is_mixed: bool,
    pub nonzeros: usize,
}

/// The suite's models whose answer is known, or `None` with a note if `MINMARG_SUITES` is not set.
/// That is an error if `MINMARG_REQUIRE_INSTANCES` is set.
pub fn suite(name: &str) -> Result<Option<Vec<Entry>>, Box<dyn Error>> {
    read_index(name, |name, path, [_, _, status, optimum, ..]| {
        let known = match status {
            "optimal" => Verdict::Optimal(optimum.parse()?),
            "infeasible" => Verdict::Infeasible,
            "unbounded" => Verdict::Unbounded,
            _ => return Ok(None),
        };
        Ok(Some(Entry { name, path, known }))
    })
}

/// As [`suite`], for the models whose LP value is known.
pub fn relaxations(name: &str) -> Result<Option<Vec<Relaxation>>, Box<dyn Error>> {
    read_index(name, |name, path, [.., value, continuous, nonzeros]| {
        if value.is_empty() {
            return Ok(None);
        }
        Ok(Some(Relaxation {
            name,
            path,
            value: value.parse()?,
            is_mixed: continuous != "0",
            nonzeros: nonzeros.parse()?,
        }))
    })
}

/// `parse` takes a model's name, its path and the next cells of its line.
fn read_index<T>(
    name: &str,
    parse: impl Fn(String, PathBuf, [&str; 7]) -> Result<Option<T>, Box<dyn Error>>,
) -> Result<Option<Vec<T>>, Box<dyn Error>> {
    let Some(folder) = env::var_os("MINMARG_SUITES").map(PathBuf::from) else {
        if env::var_os("MINMARG_REQUIRE_INSTANCES").is_some() {
            return Err("MINMARG_REQUIRE_INSTANCES is set, but MINMARG_SUITES is not".into());
        }
        // The test harness hides what a passing test prints through the macros.
        let note = format!("skipped the suite {name}: MINMARG_SUITES is not set\n");
        std::io::stderr().write_all(note.as_bytes())?;
        return Ok(None);
    };
    let index = folder.join("INDEX.tsv");
    let text =
        fs::read_to_string(&index).map_err(|error| format!("{}: {error}", index.display()))?;
    let mut entries = Vec::new();
    for line in text.lines() {
        if let Some(&[path, ref cells @ ..]) = Vec::from_iter(line.split('\t')).first_chunk::<8>()
            && let Some((_, file)) = path.split_once('/').filter(|parts| parts.0 == name)
        {
            let file = file.trim_end_matches(".gz");
            let model = file.rsplit_once('.').map_or(file, |parts| parts.0);
            entries.extend(parse(model.into(), folder.join(path), *cells)?);
        }
    }
    if entries.is_empty() {
        return Err(format!("{} has no suite {name}", index.display()).into());
    }
    Ok(Some(entries))
}
