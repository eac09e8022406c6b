//! The root's bounds and solutions on QAPLIB beside those published for FastDOG.

use std::path::Path;

use minmarg::{Method, Outcome, Rounding, Settings};
use minmarg_benches::table::{heading, list};
use minmarg_benches::{Failure, Options};

use super::publish;
use crate::collection::{known_values, qaps};

const PUBLISHED: &str = include_str!("../../data/fastdog.tsv");

/// How far a published method's bound may be from the published bound without a remark.
const AGREEMENT: f64 = 0.03;

struct Qap {
    name: String,
    /// FastDOG's bound and solution.
    published: Option<[f64; 2]>,
    best_known: Option<f64>,
    /// Of `deferred`, `sequential` and the default.
    outcomes: [Outcome; 3],
}

pub fn run(root: &Path, options: &Options) -> Result<bool, Failure> {
    let known = known_values(root)?;
    let run = |name: &String| {
        eprintln!("roots of {name}");
        let path = format!("qaplib/{name}.dat");
        Ok(Qap {
            published: published(name),
            best_known: known.get(&path).map(|known| known.value),
            outcomes: outcomes(&root.join(path)).map_err(|error| format!("{name}: {error}"))?,
            name: name.clone(),
        })
    };
    // The largest come first, so that all cores are busy to the end.
    let names = qaps(&root.join("qaplib"), 0..=30)?.into_iter().rev();
    let names = Vec::from_iter(names.map(|own| own.1).filter(|name| options.selects(name)));
    if names.is_empty() {
        return Ok(false);
    }
    let mut qaps = options.measure(&names, run)?;
    let family = |qap: &Qap| qap.name.find(|letter: char| letter.is_ascii_digit());
    qaps.sort_by_key(|qap| {
        let (letters, rest) = qap.name.split_at(family(qap).unwrap_or(0));
        (
            letters.to_owned(),
            rest.trim_end_matches(char::is_alphabetic).len(),
            rest.to_owned(),
        )
    });
    let rows = Vec::from_iter(qaps.iter().map(Qap::row));
    let methods = "FastDOG | `deferred` | `sequential` | Default";
    let titles = format!("Instance | {methods} | {methods} | Best known");
    publish(options, "fastdog models", heading(&titles, 1), &rows, &[])?;
    let titles = "Claim | Holds on | Others";
    publish(options, "fastdog", heading(titles, 3), &summary(&qaps), &[])
}

fn published(name: &str) -> Option<[f64; 2]> {
    let mut lines = PUBLISHED.lines().map(|line| line.split('\t'));
    let mut fields = lines
        .find(|fields| fields.clone().next() == Some(name))?
        .skip(1);
    Some([fields.next()?.parse().ok()?, fields.next()?.parse().ok()?])
}

fn outcomes(path: &Path) -> Result<[Outcome; 3], Failure> {
    let model = minmarg::io::read_model(path)?;
    let run = |method: Method, rounding: Rounding| {
        let mut settings = Settings::default();
        (settings.root_only, settings.threads) = (true, 1);
        (settings.method, settings.rounding) = (method, rounding);
        settings.perturbation = (rounding == Rounding::Perturbation).then_some(1.0);
        minmarg::solve(&model, &settings)
    };
    Ok([
        run(Method::Deferred, Rounding::Perturbation)?,
        run(Method::Sequential, Rounding::DepthFirst)?,
        run(Method::Auto, Rounding::Auto)?,
    ])
}

impl Qap {
    /// How far one of our bounds is above the published one, which is rounded to a whole number.
    fn deviation(&self, method: usize) -> Option<f64> {
        let (ours, [theirs, _]) = self.outcomes[method].bound.zip(self.published)?;
        Some((ours.round() - theirs) / theirs.max(1.0))
    }

    fn row(&self) -> String {
        let published = |index: usize| self.published.map(|values| values[index]);
        let bounds = [published(0)]
            .into_iter()
            .chain(self.outcomes.iter().map(|run| run.bound));
        let solutions = [published(1)]
            .into_iter()
            .chain(self.outcomes.iter().map(Outcome::objective));
        let cell = |value: Option<f64>| {
            value.map_or("–".into(), |value| format!("{:.0}", value.round() + 0.0))
        };
        let cells = Vec::from_iter(bounds.chain(solutions).chain([self.best_known]).map(cell));
        format!("| {} | {} |", self.name, cells.join(" | "))
    }
}

fn summary(qaps: &[Qap]) -> [String; 3] {
    let compared = qaps.iter().filter(|qap| qap.published.is_some()).count();
    let line = |method: usize, claim: &str, holds: fn(f64) -> bool| {
        let deviations = qaps
            .iter()
            .filter_map(|qap| Some((&qap.name, qap.deviation(method)?)));
        let others = deviations.filter(|(_, deviation)| !holds(*deviation));
        let others =
            Vec::from_iter(others.map(|(name, off)| format!("{name} {:+.1}%", 100.0 * off)));
        let count = compared - others.len();
        format!("| {claim} | {count} of {compared} | {} |", list(others))
    };
    let agrees = |deviation: f64| deviation.abs() <= AGREEMENT;
    [
        line(0, "`deferred` is within 3% of the published bound", agrees),
        line(1, "`sequential` is within 3% of it", agrees),
        line(2, "The default is at least as high", |deviation| {
            deviation >= 0.0
        }),
    ]
}
