//! A solution in its problem's own terms, as text and as JSON. Permutations count from 1.

use minmarg::problems::Answer;
use serde_json::{Value, json};

/// A longer answer would scroll the result off the screen.
const MAX_SHOWN: usize = 256;

pub fn to_json(answer: &Answer) -> Value {
    match answer {
        Answer::Permutation(locations) => {
            json!({ "permutation": Vec::from_iter(from_one(locations)) })
        }
        Answer::Labelling(labels) => json!({ "labelling": labels }),
        Answer::Partition(clusters) => json!({ "partition": clusters }),
        Answer::Matching(pairs) => json!({ "matching": pairs }),
        Answer::Image(rows) => json!({ "image": rows }),
        Answer::Tracks(tracks) => {
            let tracks = tracks
                .iter()
                .map(|track| json!({ "parent": track.parent, "detections": track.detections }));
            json!({ "tracks": Vec::from_iter(tracks) })
        }
        _ => Value::Null,
    }
}

/// The answer's label, and its text on one line.
pub fn summary(answer: &Answer) -> (&'static str, String) {
    match answer {
        Answer::Permutation(locations) => ("permutation", list(from_one(locations), "locations")),
        Answer::Labelling(labels) => ("labelling", list(labels.iter(), "labels")),
        Answer::Partition(clusters) => ("partition", list(clusters.iter(), "nodes")),
        Answer::Matching(pairs) if pairs.is_empty() => ("matching", "empty".into()),
        Answer::Matching(pairs) => (
            "matching",
            list(
                pairs.iter().map(|(left, right)| format!("{left}-{right}")),
                "pairs",
            ),
        ),
        Answer::Image(rows) => {
            let width = rows.first().map_or(0, Vec::len);
            (
                "image",
                abridged(&format!("{width} by {} pixels", rows.len())),
            )
        }
        Answer::Tracks(tracks) => ("tracks", abridged(&tracks.len().to_string())),
        _ => ("answer", abridged("found")),
    }
}

fn from_one(locations: &[usize]) -> impl ExactSizeIterator<Item = usize> {
    locations.iter().map(|location| location + 1)
}

fn list(items: impl ExactSizeIterator<Item: ToString>, what: &str) -> String {
    match items.len() {
        ..=MAX_SHOWN => Vec::from_iter(items.map(|item| item.to_string())).join(" "),
        count => abridged(&format!("{count} {what}")),
    }
}

fn abridged(size: &str) -> String {
    format!("{size} (in full with --answer or --json)")
}
