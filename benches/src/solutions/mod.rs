//! What `minmarg::solve` finds and proves within a time limit, against the best known values.

pub mod peers;

use std::path::Path;
use std::time::{Duration, Instant};

use minmarg::io::{self, Format, Instance, ReadOptions};
use minmarg::problems::Problem;
use minmarg::{Interrupt, Model, Observer, Settings, Status};

use crate::collection::{Known, instances, known_values, name, qaps};
use crate::{Failure, USAGE};

const LIMIT: Duration = Duration::from_secs(10);
const THREADS: usize = 2;

/// How one solver did on one instance. All the instances are minimisations.
pub struct Run {
    pub objective: Option<f64>,
    pub is_proved: bool,
    pub seconds: f64,
}

impl Run {
    /// How far the solution is above the known value, relatively.
    fn excess(&self, known: Known) -> f64 {
        let excess = self.objective.unwrap_or(f64::INFINITY) - known.value;
        match excess.abs() <= known.precision + 1e-9 * known.value.abs() {
            true => 0.0,
            false => excess / known.value.abs().max(1.0),
        }
    }

    fn cell(&self, known: Known) -> String {
        match (self.objective, self.is_proved) {
            (None, _) => "none".into(),
            (_, false) => format!("{:.2}%", 100.0 * self.excess(known)),
            _ if self.excess(known) == 0.0 => format!("proved in {:.2} s", self.seconds),
            _ => format!("{:.2}%, called optimal", 100.0 * self.excess(known)),
        }
    }
}

/// The runs of each solver on each instance, printed as they come.
struct Table {
    columns: &'static [&'static str],
    rows: Vec<(Known, Vec<Run>)>,
}

impl Table {
    fn new(title: &str, columns: &'static [&'static str]) -> Self {
        println!(
            "\n| {title} | {} |\n|---|{}",
            columns.join(" | "),
            "--:|".repeat(columns.len())
        );
        Self {
            columns,
            rows: Vec::new(),
        }
    }

    fn add(&mut self, path: &str, known: Known, runs: Vec<Run>) {
        let cells = Vec::from_iter(runs.iter().map(|run| run.cell(known)));
        println!("| {} | {} |", name(path), cells.join(" | "));
        self.rows.push((known, runs));
    }

    fn count(&self, label: &str, holds: impl Fn(&Run, Known) -> bool) {
        let count = |column: usize| {
            let rows = self
                .rows
                .iter()
                .filter(|(known, runs)| holds(&runs[column], *known));
            rows.count().to_string()
        };
        let cells = Vec::from_iter((0..self.columns.len()).map(count));
        println!(
            "| **{label}**, of {} | {} |",
            self.rows.len(),
            cells.join(" | ")
        );
    }

    fn summarise(&self, tolerance: f64) {
        self.count("A solution", |run, _| run.objective.is_some());
        let label = format!("Within {}%", 100.0 * tolerance);
        self.count(&label, |run, known| run.excess(known) <= tolerance);
        self.count("At the best known value", |run, known| {
            run.excess(known) <= 0.0
        });
    }
}

pub fn compare(arguments: &[String]) -> Result<(), Failure> {
    let (family, names) = arguments.split_first().ok_or(USAGE)?;
    let Some(root) = instances("") else {
        return Ok(());
    };
    let mut known = Vec::from_iter(known_values(&root)?);
    known.retain(|(path, _)| names.is_empty() || names.iter().any(|own| own == name(path)));
    match family.as_str() {
        "miplib" => miplib(&root, known),
        "qaplib" => qaplib(&root, &known),
        "fields" => fields(&root, known),
        _ => Err(USAGE.into()),
    }
}

fn miplib(root: &Path, mut known: Vec<(String, Known)>) -> Result<(), Failure> {
    known.retain(|(path, _)| path.starts_with("miplib/") && !path.contains("/continuous/"));
    let mut table = Table::new("MIPLIB", &["minmarg", "microlp", "HiGHS"]);
    for (path, known) in known {
        let model = io::read_model(root.join(&path))?;
        let ours = solve(&Problem::Program(model.clone()), Instant::now(), None)?;
        table.add(
            &path,
            known,
            vec![
                ours,
                peers::microlp(&model, LIMIT),
                peers::highs(&model, LIMIT)?,
            ],
        );
    }
    table.summarise(0.01);
    table.count("Proved optimal", |run, known| {
        run.is_proved && run.excess(known) <= 0.0
    });
    Ok(())
}

fn qaplib(root: &Path, known: &[(String, Known)]) -> Result<(), Failure> {
    for (title, sizes, tolerance) in [
        ("QAPLIB to 20", 0..=20, 0.005),
        ("QAPLIB to 30", 21..=30, 0.015),
    ] {
        let mut table = Table::new(title, &["Own format", "Shuffled LP file"]);
        for (_, name) in qaps(&root.join("qaplib"), sizes)? {
            let path = format!("qaplib/{name}.dat");
            if let Some(&(_, known)) = known.iter().find(|entry| entry.0 == path) {
                table.add(&path, known, both_ways(&root.join(&path), known)?);
            }
        }
        table.summarise(tolerance);
    }
    Ok(())
}

fn fields(root: &Path, mut known: Vec<(String, Known)>) -> Result<(), Failure> {
    let is_field = |path: &str| {
        ["mrf/", "matching/", "tracking/"]
            .iter()
            .any(|at| path.starts_with(at))
    };
    known.retain(|(path, known)| known.is_optimal && is_field(path));
    let mut table = Table::new(
        "Fields, matchings and tracks",
        &["Own format", "Shuffled LP file"],
    );
    for (path, known) in known {
        table.add(&path, known, both_ways(&root.join(&path), known)?);
    }
    table.summarise(0.001);
    Ok(())
}

/// Solves the file, and an LP file of it with rows and columns in random order. Reading counts.
fn both_ways(path: &Path, known: Known) -> Result<Vec<Run>, Failure> {
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join("shuffled.lp");
    io::write_model(&copy, &shuffled(&io::read_model(path)?)?, Format::Lp)?;
    let run = |path: &Path| {
        let start = Instant::now();
        solve(
            Instance::read(path, &ReadOptions::default())?.problem(),
            start,
            Some(known.value + known.precision),
        )
    };
    [path, &copy].into_iter().map(run).collect()
}

fn shuffled(model: &Model) -> Result<Model, Failure> {
    let random = &mut fastrand::Rng::with_seed(1);
    let (mut variables, mut rows) = (
        Vec::from_iter(model.variables()),
        Vec::from_iter(model.rows()),
    );
    let (mut copy, mut copies) = (Model::new(model.sense()), variables.clone());
    random.shuffle(&mut variables);
    random.shuffle(&mut rows);
    copy.set_constant(model.constant())?;
    for variable in variables {
        let (cost, domain) = model
            .cost(variable)
            .zip(model.domain(variable))
            .ok_or("no such variable")?;
        copies[variable.index()] = copy.add_integer("", cost, domain)?;
    }
    for row in rows {
        let mut terms = Vec::from_iter(row.terms().map(|term| (copies[term.0.index()], term.1)));
        terms.sort_by_key(|term| term.0);
        copy.add_row("", terms, row.bounds())?;
    }
    Ok(copy)
}

/// A run that reaches `target` is ended from outside, since the rest of its time would show nothing.
fn solve(problem: &Problem, start: Instant, target: Option<f64>) -> Result<Run, Failure> {
    let (mut settings, interrupt) = (Settings::default(), Interrupt::new());
    (settings.threads, settings.gap) = (THREADS, 0.0);
    settings.time_limit = Some(LIMIT.saturating_sub(start.elapsed()));
    settings.interrupt = Some(interrupt.clone());
    settings.observer = target.map(|target| {
        Observer::new(move |progress| {
            if progress
                .objective
                .is_some_and(|objective| objective <= target)
            {
                interrupt.trigger();
            }
        })
    });
    let outcome = minmarg::solve_problem(problem, &settings)?;
    Ok(Run {
        objective: outcome.objective(),
        is_proved: outcome.status == Status::Optimal,
        seconds: start.elapsed().as_secs_f64(),
    })
}
