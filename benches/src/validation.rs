//! Writes the page that sets our bounds and solutions beside the published ones.

use std::path::Path;

use minmarg::{Method, Model, Outcome, Rounding, Settings};
use minmarg_oracle::LinearProgram;
use minmarg_test_support::tomography;
use rayon::prelude::*;

use crate::collection::{instances, known_values, qaps};
use crate::{Failure, USAGE};

const PAGE: &str = include_str!("../data/validation.md");
const PUBLISHED: &str = include_str!("../data/fastdog.tsv");

/// How far a published method's bound may be from the published bound without a remark.
const AGREEMENT: f64 = 0.03;

/// The side and the number of directions of each generated image.
const IMAGES: [(usize, usize); 6] = [(16, 2), (16, 4), (16, 6), (24, 2), (24, 4), (24, 6)];

struct Qap {
    name: String,
    /// FastDOG's bound and solution.
    published: Option<[f64; 2]>,
    best_known: Option<f64>,
    /// Of `deferred`, `sequential` and the default.
    outcomes: [Outcome; 3],
}

pub fn print(arguments: &[String]) -> Result<(), Failure> {
    let largest = match arguments {
        [] => 30,
        [size] => size.parse()?,
        _ => return Err(USAGE.into()),
    };
    let root = instances("").ok_or("the page needs the public instances")?;
    let known = known_values(&root)?;
    let run = |(_, name): (u32, String)| {
        let path = format!("qaplib/{name}.dat");
        Ok(Qap {
            published: published(&name),
            best_known: known.get(&path).map(|known| known.value),
            outcomes: outcomes(&root.join(path)).map_err(|error| format!("{name}: {error}"))?,
            name,
        })
    };
    let names = qaps(&root.join("qaplib"), 0..=largest)?.into_iter().rev();
    let mut qaps: Vec<Qap> = names.par_bridge().map(run).collect::<Result<_, String>>()?;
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
    let page = (PAGE.replace("{summary}", &summary(&qaps)))
        .replace("{qaplib}", &rows.join("\n"))
        .replace("{tomography}", &tomography_rows()?.join("\n"));
    print!("{page}");
    Ok(())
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

fn summary(qaps: &[Qap]) -> String {
    let compared = qaps.iter().filter(|qap| qap.published.is_some()).count();
    let line = |method: usize, claim: &str, holds: fn(f64) -> bool| {
        let deviations = qaps
            .iter()
            .filter_map(|qap| Some((&qap.name, qap.deviation(method)?)));
        let others = deviations.filter(|(_, deviation)| !holds(*deviation));
        let others =
            Vec::from_iter(others.map(|(name, off)| format!("{name} {:+.1}%", 100.0 * off)));
        let listed = if others.is_empty() {
            "none".into()
        } else {
            others.join(", ")
        };
        format!(
            "| {claim} | {} of {compared} | {listed} |",
            compared - others.len()
        )
    };
    let agrees = |deviation: f64| deviation.abs() <= AGREEMENT;
    [
        line(0, "`deferred` is within 3% of the published bound", agrees),
        line(1, "`sequential` is within 3% of it", agrees),
        line(2, "The default is at least as high", |deviation| {
            deviation >= 0.0
        }),
    ]
    .join("\n")
}

fn tomography_rows() -> Result<Vec<String>, Failure> {
    let row = |(seed, (side, directions)): (u64, (usize, usize))| {
        let model: Model = tomography(seed, side, directions).0.to_model()?;
        let bound = minmarg::bound(&model, &Settings::default())?
            .bound
            .ok_or("no bound")?;
        let value = LinearProgram::relaxation(&model)
            .value()
            .ok_or("no LP value")?;
        let difference = (bound - value) / value.max(1.0);
        Ok(format!(
            "| {side} × {side} | {directions} | {value:.3} | {bound:.3} | {difference:+.1e} |"
        ))
    };
    (0..).zip(IMAGES).map(row).collect()
}
