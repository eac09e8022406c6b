//! What a second thread gains on `bound`, and what `relax` costs beside it.

use std::time::Instant;

use minmarg::Settings;
use minmarg_benches::table::{heading, mean_and_range};
use minmarg_benches::{Failure, Options};

use super::{TOLERANCES, cases, race};
use crate::collection::instances;

/// The nonzeros from which a model counts as large.
const LARGE: usize = 300_000;

const TURNS: usize = 5;

pub fn threads(options: &Options) -> Result<(), Failure> {
    let Some(root) = instances("") else {
        return Ok(());
    };
    let mut ratios = [Vec::new(), Vec::new(), Vec::new()];
    for case in options.select(cases::of_collection(&root)?, |case| &case.name)? {
        let problem = case.problem()?;
        let model = problem.to_model()?;
        let seconds = |threads| {
            let settings = race::settings(TOLERANCES[1], threads);
            Ok(race::ours(&problem, &model, &settings, None)?.0)
        };
        let group = match minmarg::uses_ascent(&problem, &Settings::default()) {
            true => 2,
            false => usize::from(model.nonzero_count() <= LARGE),
        };
        let ratio = ratio_by_turns([1, 2], seconds)?;
        eprintln!("two threads on {}: {ratio:.2}", case.name);
        ratios[group].push(ratio);
    }
    let mut table = heading("Models | Instances | Two threads over one | Range", 1);
    let names = ["Over 300,000 nonzeros", "Smaller", "By dual ascent"];
    for (name, ratios) in names.iter().zip(ratios).filter(|group| !group.1.is_empty()) {
        table += &format!(
            "| {name} | {} | {} |\n",
            ratios.len(),
            mean_and_range(&ratios, |ratio| format!("{ratio:.2}"))
        );
    }
    options.publish("threads", &table, &[])
}

/// What `relax` takes beside `bound`, on each family's first instance and on nug20.
pub fn relax(options: &Options) -> Result<(), Failure> {
    let Some(root) = instances("") else {
        return Ok(());
    };
    let mut cases = cases::of_collection(&root)?;
    cases.retain(|case| case.rank == 0 || case.name == "nug20");
    let mut table = heading("Family | Instance | `relax` over `bound`", 2);
    for case in options.select(cases, |case| &case.name)? {
        let problem = case.problem()?;
        let (model, mut settings) = (problem.to_model()?, Settings::default());
        settings.threads = 1;
        let seconds = |relaxes: bool| {
            let start = Instant::now();
            match relaxes {
                true => drop(minmarg::relax(&model, &settings)?),
                false => drop(minmarg::bound(&model, &settings)?),
            }
            Ok(start.elapsed().as_secs_f64())
        };
        let ratio = ratio_by_turns([true, false], seconds)?;
        table += &format!("| {} | {} | {ratio:.2} |\n", case.family, case.name);
    }
    options.publish("relax", &table, &[])
}

/// The first run's best time over the second's. Taking turns gives both the same share of the
/// machine's bad moments.
fn ratio_by_turns<T: Copy>(
    [first, second]: [T; 2],
    seconds: impl Fn(T) -> Result<f64, Failure>,
) -> Result<f64, Failure> {
    let (mut one, mut two) = (f64::MAX, f64::MAX);
    for _ in 0..TURNS {
        (one, two) = (one.min(seconds(first)?), two.min(seconds(second)?));
    }
    Ok(one / two)
}
