//! Finds public instances and their published values.

use std::collections::BTreeMap;
use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use minmarg::io::{Instance, ReadOptions};
use minmarg::problems::Problem;
use minmarg_benches::{Failure, Options};

/// A path in the collection of public instances, if there is one.
pub fn instances(path: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("MINMARG_INSTANCES");
    if folder.is_none() {
        println!("skipped {path}: MINMARG_INSTANCES is not set");
    }
    Some(PathBuf::from(folder?).join(path))
}

pub fn read_problem(path: &Path) -> Result<Problem, Failure> {
    let instance = Instance::read(path, &ReadOptions::default())?;
    Ok(instance.into_problem())
}

/// The names of the folder's QAPs of these sizes, smallest first.
pub fn qaps(folder: &Path, sizes: RangeInclusive<u32>) -> Result<Vec<(u32, String)>, Failure> {
    let entries = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut found: Vec<(u32, String)> = Vec::new();
    for entry in entries {
        let file = entry?.file_name();
        if let Some(name) = file.to_string_lossy().strip_suffix(".dat") {
            let text = fs::read_to_string(folder.join(&file))?;
            let size: u32 = text.split_whitespace().next().unwrap_or_default().parse()?;
            found.extend(sizes.contains(&size).then(|| (size, name.to_owned())));
        }
    }
    if found.is_empty() {
        return Err(format!("{} has no QAP of size {sizes:?}", folder.display()).into());
    }
    found.sort();
    Ok(found)
}

/// A file's name without its folder and extensions.
pub fn name(path: &str) -> &str {
    let file = path
        .rsplit('/')
        .next()
        .unwrap_or(path)
        .trim_end_matches(".gz");
    let stem = file.rsplit_once('.').map_or(file, |parts| parts.0);
    stem.trim_end_matches(".bmp")
}

#[derive(Clone, Copy)]
pub struct Known {
    pub value: f64,
    /// Half a unit of its last digit, or 0 for a whole number.
    pub precision: f64,
    pub is_optimal: bool,
}

impl Known {
    /// How far a solution of a minimisation is above this value, relatively. None is infinitely far.
    pub fn excess(self, objective: Option<f64>) -> f64 {
        let excess = objective.unwrap_or(f64::INFINITY) - self.value;
        match excess.abs() <= self.precision + 1e-9 * self.value.abs() {
            true => 0.0,
            false => excess / self.value.abs().max(1.0),
        }
    }
}

/// The selected instances that have a best known value, and this part in their path.
pub fn selected(
    root: &Path,
    options: &Options,
    part: &str,
) -> Result<Vec<(String, Known)>, Failure> {
    let mut known = known_values(root)?;
    known.retain(|path, _| path.contains(part) && options.selects(name(path)));
    Ok(known.into_iter().collect())
}

/// The best known values, by path within the collection.
pub fn known_values(root: &Path) -> Result<BTreeMap<String, Known>, Failure> {
    let mut known = BTreeMap::new();
    for table in ["REFERENCE.tsv", "KNOWN.tsv"] {
        for line in fs::read_to_string(root.join(table))?.lines() {
            if let [path, _, text, optimal, ..] = Vec::from_iter(line.split('\t'))[..]
                && let Ok(value) = text.parse()
            {
                let places = text.split_once('.').map(|parts| parts.1.len() as i32);
                let entry = Known {
                    value,
                    precision: places.map_or(0.0, |places| 0.5 * 0.1_f64.powi(places)),
                    is_optimal: optimal.starts_with("yes"),
                };
                known.insert(path.to_owned(), entry);
            }
        }
    }
    // That file is a copy of esc8d, whose optimum is another.
    known.remove("qaplib/esc8f.dat");
    Ok(known)
}

/// The values of linear relaxations that HiGHS has computed, by path within the collection.
pub fn relaxation_values(root: &Path) -> Result<BTreeMap<String, f64>, Failure> {
    let entry = |line: &str| {
        let mut fields = line.split('\t');
        Some((fields.next()?.to_owned(), fields.next()?.parse().ok()?))
    };
    let table = fs::read_to_string(root.join("REFERENCE.tsv"))?;
    Ok(table.lines().filter_map(entry).collect())
}
