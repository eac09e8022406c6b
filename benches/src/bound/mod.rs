//! Times `minmarg::bound` against HiGHS's PDLP on QAPLIB.
//!
//! Both get the model in memory, run on one thread, and stop by their own rule at the tolerance.

mod race;

use race::Race;

use crate::collection::{instances, qaps};
use crate::{Failure, USAGE};

/// A quick run takes every so many instances.
const QUICK_STRIDE: usize = 8;

struct Options {
    quick: bool,
    tolerance: f64,
    names: Vec<String>,
}

fn options(arguments: &[String]) -> Result<Options, Failure> {
    let mut options = Options {
        quick: false,
        tolerance: 1e-3,
        names: Vec::new(),
    };
    let mut arguments = arguments.iter().cloned();
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--quick" => options.quick = true,
            "--tolerance" => options.tolerance = arguments.next().ok_or(USAGE)?.parse()?,
            flag if flag.starts_with('-') => return Err(USAGE.into()),
            _ => options.names.push(argument),
        }
    }
    Ok(options)
}

pub fn compare(arguments: &[String]) -> Result<(), Failure> {
    let options = options(arguments)?;
    let Some(folder) = instances("qaplib") else {
        return Ok(());
    };
    let names = match options.names.as_slice() {
        [] => (qaps(&folder, 12..=30)?.into_iter().map(|(_, name)| name))
            .step_by(if options.quick { QUICK_STRIDE } else { 1 })
            .collect(),
        names => names.to_vec(),
    };
    println!(
        "| Instance | Nonzeros | Iterations | minmarg (s) | PDLP (s) | Ratio | Shortfall | PDLP's error |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let mut races = Vec::new();
    for name in names {
        let model = minmarg::io::read_model(folder.join(format!("{name}.dat")))?;
        let race = Race::run(&model, options.tolerance)?;
        println!(
            "| {name} | {} | {} | {:.3} | {:.3} | {:.1} | {:.1e} | {} |",
            model.nonzero_count(),
            race.iterations,
            race.our_seconds,
            race.peer_seconds,
            race.ratio(),
            race.shortfall,
            (race.peer_error).map_or("unfinished".into(), |error| format!("{error:+.1e}")),
        );
        races.push(race);
    }
    summarise(&races, options.tolerance);
    Ok(())
}

fn summarise(races: &[Race], tolerance: f64) {
    let count = races.len();
    let log_sum: f64 = races.iter().map(|race| race.ratio().ln()).sum();
    let wins = races.iter().filter(|race| race.ratio() > 1.0).count();
    let within = races
        .iter()
        .filter(|race| race.shortfall <= tolerance)
        .count();
    let peer_errors = races.iter().filter_map(|race| race.peer_error);
    let peer_within = peer_errors.filter(|error| error.abs() <= tolerance).count();
    println!(
        "\nGeometric mean of the ratios: {:.2}",
        (log_sum / count as f64).exp()
    );
    println!("minmarg is faster on {wins} of {count} instances.");
    println!("Within {tolerance:e} of the yardstick: minmarg on {within}, PDLP on {peer_within}.");
}
