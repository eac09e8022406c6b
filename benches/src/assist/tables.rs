//! What `assist` gains over all models, and what it costs where it does not help.

use minmarg_benches::table::{shifted_mean, short};

use super::Measured;
use super::run::{Pair, Run, SOLVERS};

/// A model is a loss if the assisted run takes more than this factor times the other, and this margin in seconds.
const LOSS_FACTOR: f64 = 1.25;
const LOSS_MARGIN: f64 = 0.02;

type Group = (&'static str, fn(&Pair) -> bool);

const GROUPS: [Group; 4] = [
    ("All", |_| true),
    ("Kept by minmarg", |pair| !pair.assisted.is_handed_over),
    ("Handed over", |pair| pair.assisted.is_handed_over),
    ("Handed over, and proved alone", |pair| {
        pair.assisted.is_handed_over && pair.alone.is_proved
    }),
];

pub fn summary(results: &[Measured<'_>], limit: f64, jobs: usize) -> String {
    let mut table = format!(
        "Each run had {limit} s and one thread, with {jobs} at a time.\n\n\
         | Solver | Models | Count | Proved alone | Proved assisted | Alone, ms | Assisted, ms | Speed-up | Losses |\n\
         |---|---|--:|--:|--:|--:|--:|--:|--:|\n"
    );
    let mut notes = String::new();
    for (at, solver) in SOLVERS.iter().enumerate() {
        for (group, belongs) in GROUPS {
            let pairs = results.iter().map(|own| &own.pairs[at]);
            let pairs = Vec::from_iter(pairs.filter(|pair| belongs(pair)));
            if !pairs.is_empty() {
                table += &format!("| {solver} | {group} | {} |\n", cells(&pairs));
            }
        }
        let losses = results.iter().filter(|own| is_loss(&own.pairs[at]));
        let losses = Vec::from_iter(losses.map(|own| {
            let Pair { alone, assisted } = own.pairs[at];
            format!("{} ({} to {})", own.name, time(alone), time(assisted))
        }));
        if !losses.is_empty() {
            notes += &format!(
                "\nThe losses with {solver}, in ms: {}.\n",
                losses.join(", ")
            );
        }
    }
    table + &notes
}

fn cells(pairs: &[&Pair]) -> String {
    let count = |holds: fn(&Pair) -> bool| pairs.iter().filter(|pair| holds(pair)).count();
    let mean = |run: fn(&Pair) -> Run| shifted_mean(pairs.iter().map(|own| run(own).seconds), 0.0);
    let (alone, assisted) = (mean(|pair| pair.alone), mean(|pair| pair.assisted));
    format!(
        "{} | {} | {} | {} | {} | **{:.2}** | {}",
        pairs.len(),
        count(|pair| pair.alone.is_proved),
        count(|pair| pair.assisted.is_proved),
        short(1e3 * alone),
        short(1e3 * assisted),
        alone / assisted,
        count(is_loss),
    )
}

/// A proof that is lost counts, however near the limit it came.
fn is_loss(Pair { alone, assisted }: &Pair) -> bool {
    assisted.seconds > LOSS_FACTOR * alone.seconds + LOSS_MARGIN
        || (alone.is_proved && !assisted.is_proved)
}

fn time(run: Run) -> String {
    match run.is_proved {
        true => short(1e3 * run.seconds),
        false => "unsolved".into(),
    }
}
