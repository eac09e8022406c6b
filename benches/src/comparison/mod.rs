//! minmarg beside HiGHS and microlp on every family, and the figures of its own speed.

mod bound_tables;
mod costs;
mod instruction_sets;
mod plot;
mod race;
mod solutions;
mod suite;

use minmarg_benches::page::{self, short};

use crate::collection::instances;
use crate::{Failure, USAGE};
pub use instruction_sets::{CHILD, measure};
use race::Race;

const PARTS: [&str; 5] = ["bounds", "suite", "solutions", "costs", "relax"];

/// The tolerances of the tables.
const TOLERANCES: [f64; 2] = [1e-3, 1e-4];

pub fn run(arguments: &[String]) -> Result<(), Failure> {
    let has = |word: &str| arguments.iter().any(|own| own == word);
    let (quick, writes) = (has("--quick"), has("--write"));
    let is_known = |word: &&String| {
        ["--quick", "--write"]
            .iter()
            .chain(&PARTS)
            .any(|own| own == word)
    };
    let names = Vec::from_iter(arguments.iter().filter(|word| !is_known(word)));
    // The page holds full runs only.
    if names.iter().any(|name| name.starts_with('-')) || (writes && (quick || !names.is_empty())) {
        return Err(USAGE.into());
    }
    let Some(root) = instances("") else {
        return Ok(());
    };
    let cases = suite::cases(&root, quick, &names)?;
    let of_suite = suite::suite_cases(quick, &names)?;
    let is_missing =
        |name: &&&String| (cases.iter().chain(&of_suite)).all(|case| case.name != ***name);
    if let Some(name) = names.iter().find(is_missing) {
        return Err(format!("the comparison has no instance {name}").into());
    }
    let publish = |marker: &str, table: String| -> Result<(), Failure> {
        println!("{table}");
        match writes {
            true => page::replace_section(marker, &table),
            false => Ok(()),
        }
    };
    let wants = |part: &str| has(part) || !PARTS.iter().any(|own| has(own));
    if wants("bounds") && !cases.is_empty() {
        let races = Result::<Vec<_>, _>::from_iter(cases.iter().map(Race::run))?;
        publish("families", bound_tables::families(&races))?;
        publish("instances", bound_tables::instances(&races))?;
        let plot = plot::to_svg(&races)?;
        if writes {
            page::write("bounds.svg", &plot)?;
        }
    }
    if wants("suite") && !of_suite.is_empty() {
        let races = Result::<Vec<_>, _>::from_iter(of_suite.iter().map(Race::run))?;
        publish("suite", bound_tables::families(&races))?;
        publish("suite instances", bound_tables::instances(&races))?;
    }
    if wants("solutions") {
        publish("solutions", solutions::table(&cases)?)?;
    }
    if wants("relax") {
        publish("relax", costs::relax(&cases)?)?;
    }
    if wants("costs") {
        publish("threads", costs::threads(&cases)?)?;
        publish(
            "streaming",
            costs::streaming(
                &root,
                if quick || !names.is_empty() {
                    "nug12"
                } else {
                    "nug30"
                },
            )?,
        )?;
        publish("latency", costs::latency()?)?;
        if let Some(table) = instruction_sets::table(&cases)? {
            publish("instruction sets", table)?;
        }
    }
    Ok(())
}

/// A run's time and result. A short run is repeated, and the fastest that has a result counts,
/// since cuPDLP fails at once on some tries.
fn best_time(
    mut run: impl FnMut() -> Result<(f64, Option<f64>), Failure>,
) -> Result<(f64, Option<f64>), Failure> {
    const NOISY_SECONDS: f64 = 0.4;
    let (mut best, mut result) = run()?;
    if best < NOISY_SECONDS {
        for _ in 0..2 {
            let (seconds, again) = run()?;
            if (again.is_none(), seconds) < (result.is_none(), best) {
                (best, result) = (seconds, again);
            }
        }
    }
    Ok((best, result))
}

/// The first run's best time over the second's. Taking turns gives both the same share of the
/// machine's bad moments.
fn ratio_by_turns<T: Copy>(
    turns: usize,
    [first, second]: [T; 2],
    seconds: impl Fn(T) -> Result<f64, Failure>,
) -> Result<f64, Failure> {
    let (mut one, mut two) = (f64::MAX, f64::MAX);
    for _ in 0..turns {
        (one, two) = (one.min(seconds(first)?), two.min(seconds(second)?));
    }
    Ok(one / two)
}

/// Two cells of a table.
fn mean_and_range(ratios: &[f64]) -> String {
    let all = || ratios.iter().copied();
    let (least, most) = (all().fold(f64::MAX, f64::min), all().fold(0.0, f64::max));
    format!("**{:.2}** | {least:.2} to {most:.2}", geometric_mean(all()))
}

fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let logarithms = Vec::from_iter(values.map(f64::ln));
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}
