//! Solutions and tight bounds from a problem's own file, and from an LP file with rows and columns in random order.

use std::path::Path;
use std::time::{Duration, Instant};

use minmarg::io::{self, Format};
use minmarg::{Interrupt, Model, Observer, RelaxationKind, Settings, Status};
use minmarg_benches::table::{heading, list, short};
use minmarg_benches::{Failure, Options};

use crate::bounds::yardstick_bound;
use crate::collection::{
    Known, instances, known_values, name, qaps, read_problem, relaxation_values,
};

const THREADS: usize = 2;
const FORMATS: [&str; 2] = ["Own format", "Shuffled LP file"];

const SOLVE_LIMIT: Duration = Duration::from_secs(10);
const TIGHT_LIMIT: Duration = Duration::from_secs(60);
const TIGHTENED: [&str; 3] = ["nug12", "had14", "nug15"];

/// Counts the instances on which `solve` reaches the best known value, and names the others.
pub fn best_known(options: &Options) -> Result<(), Failure> {
    let Some(root) = instances("") else {
        return Ok(());
    };
    let entries = options.select(entries(&root)?, |entry| name(&entry.1))?;
    let mut table = heading("Instances | From | At the best known value | The others", 2);
    for group in entries.chunk_by(|a, b| a.0 == b.0) {
        let mut misses = [Vec::new(), Vec::new()];
        for (_, path, known) in group {
            eprintln!("solving {path}");
            let objectives = both_ways(&root.join(path), |file| solve(file, *known))?;
            for (misses, objective) in misses.iter_mut().zip(objectives) {
                match 100.0 * known.excess(objective) {
                    f64::INFINITY => misses.push(format!("{} has no solution", name(path))),
                    excess if excess > 0.0 => {
                        misses.push(format!("{} +{}%", name(path), short(excess)))
                    }
                    _ => {}
                }
            }
        }
        for (format, misses) in FORMATS.iter().zip(misses) {
            let (title, count, hits) = (group[0].0, group.len(), group.len() - misses.len());
            table += &format!(
                "| {title} | {format} | {hits} of {count} | {} |\n",
                list(misses)
            );
        }
    }
    options.publish("shuffled", &table, &[])
}

/// Each instance's group, path and best known value.
fn entries(root: &Path) -> Result<Vec<(&'static str, String, Known)>, Failure> {
    let (known, mut entries) = (known_values(root)?, Vec::new());
    for (_, name) in qaps(&root.join("qaplib"), 0..=30)? {
        let path = format!("qaplib/{name}.dat");
        entries.extend(
            known
                .get(&path)
                .map(|&own| ("QAPLIB to size 30", path, own)),
        );
    }
    for (path, own) in known {
        if own.is_optimal
            && ["mrf/", "matching/", "tracking/"]
                .iter()
                .any(|at| path.starts_with(at))
        {
            entries.push(("MRFs, matchings and tracks", path, own));
        }
    }
    Ok(entries)
}

/// Reading counts. The run is ended at the known value, since the rest of its time would show nothing.
fn solve(path: &Path, known: Known) -> Result<Option<f64>, Failure> {
    let start = Instant::now();
    let problem = read_problem(path)?;
    let (mut settings, interrupt) = (Settings::default(), Interrupt::new());
    (settings.threads, settings.gap) = (THREADS, 0.0);
    settings.time_limit = Some(SOLVE_LIMIT.saturating_sub(start.elapsed()));
    settings.interrupt = Some(interrupt.clone());
    settings.observer = Some(Observer::new(move |progress| {
        if known.excess(progress.objective) <= 0.0 {
            interrupt.trigger();
        }
    }));
    Ok(minmarg::solve_problem(&problem, &settings)?.objective())
}

/// How much of the gap between the LP value and the optimum `RelaxationKind::Tight` closes.
pub fn tight(options: &Options) -> Result<(), Failure> {
    let Some(root) = instances("") else {
        return Ok(());
    };
    let (known, relaxations) = (known_values(&root)?, relaxation_values(&root)?);
    let titles = format!(
        "QAPLIB | Optimum | LP value | {} | Gap closed, at least",
        FORMATS.join(" | ")
    );
    let mut table = heading(&titles, 1);
    for name in options.select(TIGHTENED, |name| name)? {
        let path = format!("qaplib/{name}.dat");
        let optimum = known.get(&path).ok_or("no known optimum")?.value;
        let value = match relaxations.get(&path) {
            Some(&value) => value,
            None => yardstick_bound(&io::read_model(root.join(&path))?)?,
        };
        let [own, shuffled] = both_ways(&root.join(path), tight_bound)?;
        let closed = (1e4 * (own.0.min(shuffled.0) - value) / (optimum - value)).floor() / 100.0;
        table += &format!(
            "| {name} | {optimum} | {value:.1} | {} | {} | {closed:.2}% |\n",
            own.1, shuffled.1
        );
    }
    options.publish("tight", &table, &[])
}

/// The bound, and its cell.
fn tight_bound(path: &Path) -> Result<(f64, String), Failure> {
    let (problem, mut settings) = (read_problem(path)?, Settings::default());
    (settings.threads, settings.time_limit) = (THREADS, Some(TIGHT_LIMIT));
    settings.relaxation = RelaxationKind::Tight;
    let start = Instant::now();
    let outcome = minmarg::bound_problem(&problem, &settings)?;
    let (bound, seconds) = (
        outcome.bound.ok_or("no bound")?,
        start.elapsed().as_secs_f64(),
    );
    let remark = match outcome.status {
        Status::Converged => String::new(),
        status => format!(", `{status}`"),
    };
    Ok((bound, format!("{bound:.2} in {seconds:.1} s{remark}")))
}

/// The results in the order of [`FORMATS`].
fn both_ways<T>(path: &Path, run: impl Fn(&Path) -> Result<T, Failure>) -> Result<[T; 2], Failure> {
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join("shuffled.lp");
    io::write_model(&copy, &shuffled(&io::read_model(path)?)?, Format::Lp)?;
    Ok([run(path)?, run(&copy)?])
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
