//! What minmarg, HiGHS and microlp find and prove in the same time on one thread. All instances are minimisations.

use std::path::Path;
use std::time::{Duration, Instant};

use minmarg::problems::Problem;
use minmarg::{Settings, Status};
use minmarg_benches::table::{heading, list, short};
use minmarg_benches::{Failure, Options};

use crate::bounds::cases::{self, Case, KNAPSACK, PARTITIONING};
use crate::collection::{Known, instances, known_values, name};
use crate::peers::{self, HIGHS, MICROLP, Run};

const LIMIT: Duration = Duration::from_secs(10);
const SOLVERS: &str = "minmarg | HiGHS | microlp";

const MIPLIB: &str = "MIPLIB";

/// So many of each other family's first instances take part.
const PER_FAMILY: usize = 3;

/// An instance, and the best value that the collection knows.
type Entry = (Case, Option<Known>);

struct Measured<'a> {
    case: &'a Case,
    /// The collection's value, or else the best of the runs'.
    best: Known,
    /// In the order of [`SOLVERS`].
    runs: [Run; 3],
}

pub fn run(options: &Options) -> Result<(), Failure> {
    let Some(root) = instances("") else {
        return Ok(());
    };
    let entries = options.select(entries(&root)?, |entry| &entry.0.name)?;
    let limit = options.limit.unwrap_or(LIMIT);
    let results = options.measure(&entries, |entry| measure(entry, limit))?;
    let mut details = heading(&format!("Family | Instance | {SOLVERS}"), 2);
    for Measured { case, best, runs } in &results {
        let cells = runs.each_ref().map(|run| cell(run, *best)).join(" | ");
        details += &format!("| {} | {} | {cells} |\n", case.family, case.name);
    }
    options.publish("solutions models", &details, &[HIGHS, MICROLP])?;
    let (seconds, jobs) = (limit.as_secs_f64(), options.jobs);
    let method = format!("Each run had {seconds} s and one thread, with {jobs} at a time.\n\n");
    options.publish(
        "solutions",
        &(method + &summary(&results)),
        &[HIGHS, MICROLP],
    )
}

/// MIPLIB's instances without continuous variables, and then a sample of the other families.
fn entries(root: &Path) -> Result<Vec<Entry>, Failure> {
    let (known, mut entries) = (known_values(root)?, Vec::new());
    for (path, &known) in &known {
        if path.starts_with("miplib/") && !path.contains("/continuous/") {
            entries.push((Case::from_file(MIPLIB, root, path), Some(known)));
        }
    }
    for case in cases::of_collection(root)? {
        if case.rank < PER_FAMILY && ![PARTITIONING, KNAPSACK].contains(&case.family) {
            let own = known.iter().find(|entry| name(entry.0) == case.name);
            entries.push((case, own.map(|entry| *entry.1).filter(|own| own.is_optimal)));
        }
    }
    Ok(entries)
}

fn measure((case, known): &Entry, limit: Duration) -> Result<Measured<'_>, Failure> {
    eprintln!("solutions of {}", case.name);
    let problem = case.problem()?;
    let model = problem.to_model()?;
    let runs = [
        ours(&problem, limit)?,
        peers::highs(&model, limit)?,
        peers::microlp(&model, limit),
    ];
    let found = runs.iter().filter_map(|run| run.objective).reduce(f64::min);
    let best = known.unwrap_or(Known {
        value: found.unwrap_or(0.0),
        precision: 0.0,
        is_optimal: false,
    });
    Ok(Measured { case, best, runs })
}

fn ours(problem: &Problem, limit: Duration) -> Result<Run, Failure> {
    let (mut settings, start) = (Settings::default(), Instant::now());
    (settings.threads, settings.gap, settings.time_limit) = (1, 0.0, Some(limit));
    let outcome = minmarg::solve_problem(problem, &settings)?;
    Ok(Run {
        objective: outcome.objective(),
        is_proved: outcome.status == Status::Optimal,
        seconds: start.elapsed().as_secs_f64(),
    })
}

fn cell(run: &Run, best: Known) -> String {
    let excess = best.excess(run.objective);
    let distance = format!(
        "{}{}%",
        if excess < 0.0 { '-' } else { '+' },
        short(100.0 * excess.abs())
    );
    match (run.is_proved, excess == 0.0) {
        _ if run.objective.is_none() => "none".into(),
        (true, true) => format!("proved in {} s", short(run.seconds)),
        (true, false) => format!("{distance}, called optimal"),
        (false, true) => "best".into(),
        (false, false) => distance,
    }
}

fn summary(results: &[Measured<'_>]) -> String {
    type Count = (&'static str, fn(&Run, f64) -> bool);
    let counts: [Count; 4] = [
        ("A solution", |run, _| run.objective.is_some()),
        ("Within 1%", |_, excess| excess <= 0.01),
        ("At the best value", |_, excess| excess <= 0.0),
        ("Proved optimal", |run, excess| {
            run.is_proved && excess <= 0.0
        }),
    ];
    let is_miplib = |own: &Measured<'_>| own.case.family == MIPLIB;
    let mut table = heading(&format!("Instances | With | {SOLVERS}"), 2);
    for group in results.chunk_by(|a, b| is_miplib(a) == is_miplib(b)) {
        let title = if is_miplib(&group[0]) {
            "from MIPLIB"
        } else {
            "of other families"
        };
        for (label, holds) in counts {
            let cells = [0, 1, 2].map(|at| {
                let counts = |own: &&Measured<'_>| {
                    holds(&own.runs[at], own.best.excess(own.runs[at].objective))
                };
                group.iter().filter(counts).count().to_string()
            });
            table += &format!(
                "| {} {title} | {label} | {} |\n",
                group.len(),
                cells.join(" | ")
            );
        }
    }
    let losses = results.iter().filter(|own| own.is_loss());
    let losses = list(losses.map(|own| own.case.name.clone()));
    table
        + &format!(
            "\nA peer has a better solution, or a proof that minmarg lacks or takes longer for: {losses}.\n"
        )
}

impl Measured<'_> {
    fn is_loss(&self) -> bool {
        let score = |run: &Run| {
            let excess = self.best.excess(run.objective).max(0.0);
            let is_proved = run.is_proved && excess == 0.0;
            (
                excess,
                if is_proved {
                    run.seconds
                } else {
                    f64::INFINITY
                },
            )
        };
        self.runs[1..]
            .iter()
            .any(|peer| score(peer) < score(&self.runs[0]))
    }
}
