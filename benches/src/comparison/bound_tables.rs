//! The races as tables.

use super::race::{PEERS, Race, Run};
use super::{TOLERANCES, geometric_mean, short};

/// A race, and which of our runs in it are meant.
type Entry<'a> = (&'a Race<'a>, &'a [Run]);

/// The families, with `priced` on knapsack rows as one more.
fn groups<'a>(races: &'a [Race<'a>]) -> Vec<(String, &'static str, Vec<Entry<'a>>)> {
    let mut groups = Vec::new();
    for races in races.chunk_by(|a, b| a.case.family == b.case.family) {
        let family = races[0].case.family;
        let entries = |runs: fn(&'a Race<'a>) -> &'a [Run]| {
            Vec::from_iter(races.iter().map(|race| (race, runs(race))))
        };
        groups.push((family.to_owned(), "", entries(|race| &race.ours)));
        if !races[0].linear.is_empty() {
            groups.push((
                family.to_owned(),
                ", `priced`",
                entries(|race| &race.linear),
            ));
        }
    }
    groups
}

/// How many times faster we are, if both sides have a run that counts.
fn ratio((race, runs): Entry<'_>, tolerance: f64) -> Option<f64> {
    Some(race.fastest_peer(tolerance)? / race.own_seconds(runs, tolerance)?)
}

pub fn families(races: &[Race<'_>]) -> String {
    let mut table = String::from(
        "| Family | Instances | Ratio at 1e-3 | Range | Ratio at 1e-4 | Range | We miss the tolerance | All peers do |\n\
         |---|--:|--:|--:|--:|--:|--:|--:|\n",
    );
    for (family, method, entries) in groups(races) {
        table += &format!("| {family}{method} | {} |", entries.len());
        for tolerance in TOLERANCES {
            let ratios = || entries.iter().filter_map(|&entry| ratio(entry, tolerance));
            table += &match ratios().reduce(f64::min).zip(ratios().reduce(f64::max)) {
                Some((least, most)) => format!(
                    " **{}** | {} to {} |",
                    short(geometric_mean(ratios())),
                    short(least),
                    short(most)
                ),
                None => " | |".into(),
            };
        }
        let runs = || {
            entries
                .iter()
                .flat_map(|entry| TOLERANCES.map(|tolerance| (entry, tolerance)))
        };
        let ours =
            runs().filter(|((race, runs), tolerance)| race.own_seconds(runs, *tolerance).is_none());
        let peers = runs().filter(|((race, _), tolerance)| race.fastest_peer(*tolerance).is_none());
        table += &format!(" {} | {} |\n", ours.count(), peers.count());
    }
    table
}

pub fn instances(races: &[Race<'_>]) -> String {
    let mut table = format!(
        "| Instance | Nonzeros | Tolerance | minmarg | Below the LP value | {} | Ratio |\n|---|{}\n",
        PEERS.map(|peer| peer.name).join(" | "),
        "--:|".repeat(5 + PEERS.len()),
    );
    let milliseconds = |seconds: f64| short(1e3 * seconds);
    for (_, method, entries) in groups(races) {
        for entry @ (race, runs) in entries {
            let mut heading = format!("{}{method} | {}", race.case.name, race.nonzeros);
            for run in runs
                .iter()
                .filter(|run| TOLERANCES.contains(&run.tolerance))
            {
                let tolerance = run.tolerance;
                let peer = |at: usize| match race.peer_seconds(at, tolerance) {
                    Some(seconds) => milliseconds(seconds),
                    None if race.peers[at].iter().any(|run| run.value.is_none()) => "slower".into(),
                    None => "misses".into(),
                };
                table += &format!(
                    "| {} | {tolerance:e} | {} | {} | {} | {} |\n",
                    std::mem::replace(&mut heading, "|".into()),
                    milliseconds(run.seconds),
                    (run.value).map_or("no bound".into(), |value| format!(
                        "{:.0e}",
                        race.shortfall(value)
                    )),
                    Vec::from_iter((0..PEERS.len()).map(peer)).join(" | "),
                    ratio(entry, tolerance).map_or("none".into(), short),
                );
            }
        }
    }
    table
}
