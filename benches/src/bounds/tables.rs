//! The races as tables.

use minmarg_benches::table::{heading, mean_and_range, short};

use super::race::{PEERS, Race, Run};

/// A race, and which of our runs in it are meant.
type Entry<'a> = (&'a Race<'a>, &'a [Run]);

/// The families, each with a second group where the linear relaxation has runs of its own.
fn groups<'a>(races: &'a [Race<'a>]) -> Vec<(String, &'static str, Vec<Entry<'a>>)> {
    let mut groups = Vec::new();
    for races in races.chunk_by(|a, b| a.case.family == b.case.family) {
        let family = races[0].case.family;
        let entries = |runs: fn(&'a Race<'a>) -> &'a [Run]| {
            Vec::from_iter(races.iter().map(|race| (race, runs(race))))
        };
        groups.push((family.to_owned(), "", entries(|race| &race.ours)));
        if !races[0].linear.is_empty() {
            groups.push((family.to_owned(), ", `lp`", entries(|race| &race.linear)));
        }
    }
    groups
}

/// How many times faster we are. A side without a run that counts has the limit for its time.
fn ratio((race, runs): Entry<'_>, tolerance: f64) -> f64 {
    let limit = race.case.limit();
    race.fastest_peer(tolerance).unwrap_or(limit)
        / race.own_seconds(runs, tolerance).unwrap_or(limit)
}

/// All races have the same tolerances.
pub fn families(races: &[Race<'_>]) -> String {
    let tolerances = races.first().map_or(&[][..], |race| race.case.tolerances());
    let ratios = String::from_iter(
        tolerances
            .iter()
            .map(|own| format!("Ratio at {own:e} | Range | ")),
    );
    let titles =
        format!("Family | Instances | {ratios}We miss | Of those, ended short | All peers miss");
    let mut table = heading(&titles, 1);
    for (family, method, entries) in groups(races) {
        table += &format!("| {family}{method} | {} |", entries.len());
        let mut misses = [0; 3];
        for &tolerance in tolerances {
            let ratios = Vec::from_iter(entries.iter().map(|&entry| ratio(entry, tolerance)));
            table += &format!(" {} |", mean_and_range(&ratios, short));
            for (race, runs) in &entries {
                let is_miss = race.own_seconds(runs, tolerance).is_none();
                let has_ended = |run: &Run| run.tolerance == tolerance && run.value.is_some();
                misses[0] += usize::from(is_miss);
                misses[1] += usize::from(is_miss && runs.iter().any(has_ended));
                misses[2] += usize::from(race.fastest_peer(tolerance).is_none());
            }
        }
        table += &format!(" {} |\n", misses.map(|count| count.to_string()).join(" | "));
    }
    table
}

pub fn instances(races: &[Race<'_>]) -> String {
    let peers = PEERS.map(|peer| peer.name).join(" | ");
    let titles = format!(
        "Instance | Nonzeros | Tolerance | minmarg | Short of the LP value | {peers} | Ratio"
    );
    let mut table = heading(&titles, 1);
    let milliseconds = |seconds: f64| short(1e3 * seconds);
    for (_, method, entries) in groups(races) {
        for entry @ (race, runs) in entries {
            let mut first_cells = format!("{}{method} | {}", race.case.name, race.nonzeros);
            for run in runs
                .iter()
                .filter(|run| race.case.tolerances().contains(&run.tolerance))
            {
                let tolerance = run.tolerance;
                let peer = |at: usize| match race.peer_seconds(at, tolerance) {
                    Some(seconds) => milliseconds(seconds),
                    None if race.peers[at].iter().any(|run| run.value.is_none()) => "slower".into(),
                    None => "misses".into(),
                };
                table += &format!(
                    "| {} | {tolerance:e} | {} | {} | {} | {} |\n",
                    std::mem::replace(&mut first_cells, "|".into()),
                    milliseconds(run.seconds),
                    (run.value).map_or("not ended".into(), |value| format!(
                        "{:.0e}",
                        race.reference.shortfall(value)
                    )),
                    Vec::from_iter((0..PEERS.len()).map(peer)).join(" | "),
                    short(ratio(entry, tolerance)),
                );
            }
        }
    }
    table
}
