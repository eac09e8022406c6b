//! Bounds and partitions of multicuts within a time limit, against proved optima.

use std::time::{Duration, Instant};

use minmarg::{Settings, solve_problem};
use minmarg_benches::table::heading;
use minmarg_benches::{Failure, Options};

use crate::collection::{instances, known_values, name, read_problem};

/// Each collection's name, what its paths hold, and the seconds for each file.
const COLLECTIONS: [(&str, &str, u64); 2] = [
    ("image-seg", "multicut/image-seg/", 2),
    ("knott-3d", "/gm_knott_3d_", 10),
];

pub fn run(options: &Options) -> Result<(), Failure> {
    let Some(root) = instances("") else {
        return Ok(());
    };
    let mut known = known_values(&root)?;
    known.retain(|path, _| COLLECTIONS.iter().any(|own| path.contains(own.1)));
    let known = options.select(known, |entry| name(&entry.0))?;
    let titles = "OpenGM collection | Files | Limit | Mean optimum | Mean bound | Mean solution | Optimum found | Bounds above it";
    let mut table = heading(titles, 1);
    for (title, part, seconds) in COLLECTIONS {
        let mut rows: Vec<[f64; 3]> = Vec::new();
        for (path, known) in known.iter().filter(|entry| entry.0.contains(part)) {
            let (start, problem, mut settings) = (
                Instant::now(),
                read_problem(&root.join(path))?,
                Settings::default(),
            );
            settings.time_limit =
                Some(Duration::from_secs(seconds).saturating_sub(start.elapsed()));
            let outcome = solve_problem(&problem, &settings)?;
            let (bound, objective) = outcome.bound.zip(outcome.objective()).ok_or("no result")?;
            rows.push([known.value, bound, objective]);
        }
        if rows.is_empty() {
            continue;
        }
        let mean =
            |column: usize| rows.iter().map(|row| row[column]).sum::<f64>() / rows.len() as f64;
        let [bound, solution] = [1, 2].map(|column| {
            format!(
                "{:.2} ({:+.4}%)",
                mean(column),
                100.0 * (mean(column) - mean(0)) / mean(0).abs()
            )
        });
        // The optima have six places.
        let above = |column: usize| {
            rows.iter()
                .filter(|row| row[column] > row[0] + 1e-6)
                .count()
        };
        let (files, optimum) = (rows.len(), mean(0));
        table += &format!(
            "| {title} | {files} | {seconds} s | {optimum:.2} | {bound} | {solution} | {} | {} |\n",
            files - above(2),
            above(1)
        );
    }
    options.publish("multicut", &table, &[])
}
