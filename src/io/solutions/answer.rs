//! Answer files: a keyword, the entries, and `end`, by which a cut file is known.

use std::io::{self, Write};

use super::lists;
use crate::file::{Cause, Fault};
use crate::io::output::Sink;
use crate::io::words::{Word, Words, has_header};
use crate::problems::{Answer, Problem, Track};

const KEYWORDS: [&str; 7] = [
    "partition",
    "permutation",
    "labelling",
    "labeling",
    "matching",
    "tracks",
    "image",
];

/// The cost of an answer that is to be written, which must be feasible.
pub(in crate::io) fn checked_cost(problem: &Problem, answer: &Answer) -> Result<f64, Cause> {
    (problem.cost(answer)).map_err(|violation| Cause::Malformed(violation.to_string()))
}

pub(in crate::io) fn write(out: &mut Sink<'_>, answer: &Answer, cost: f64) -> io::Result<()> {
    writeln!(out, "# minmarg answer, format 1\n# objective {cost}")?;
    match answer {
        Answer::Permutation(locations) => {
            writeln!(out, "permutation")?;
            lists::write_line(out, locations.iter().map(|location| location + 1))?;
        }
        Answer::Labelling(labels) => {
            writeln!(out, "labelling")?;
            lists::write_line(out, labels.iter().copied())?;
        }
        Answer::Partition(clusters) => {
            writeln!(out, "partition")?;
            lists::write_line(out, clusters.iter().copied())?;
        }
        Answer::Matching(pairs) => {
            writeln!(out, "matching")?;
            (pairs.iter()).try_for_each(|(left, right)| writeln!(out, "{left} {right}"))?;
        }
        Answer::Image(rows) => {
            writeln!(out, "image")?;
            (rows.iter()).try_for_each(|row| lists::write_line(out, row.iter().copied()))?;
        }
        Answer::Tracks(tracks) => {
            writeln!(out, "tracks")?;
            for (index, track) in tracks.iter().enumerate() {
                match track.parent {
                    Some(parent) => write!(out, "track {index} from {parent}: ")?,
                    None => write!(out, "track {index}: ")?,
                }
                lists::write_line(out, track.detections.iter().copied())?;
            }
        }
    }
    writeln!(out, "end")
}

/// Whether this is an answer rather than values. No family names a variable as an answer begins.
pub(in crate::io) fn is_answer(text: &str, problem: &Problem) -> bool {
    let opens_answer = |word: Word<'_>| {
        is_keyword(word)
            || lists::is_task(word)
            || word.text.starts_with(|first: char| first.is_ascii_digit())
    };
    !matches!(has_header(text, '#', "answer"), Ok(false))
        || (!matches!(problem, Problem::Program(_)) && words(text).next().is_some_and(opens_answer))
}

pub(in crate::io) fn parse(text: &str, problem: &Problem) -> Result<Answer, Fault> {
    let is_ours = has_header(text, '#', "answer")?;
    let first = words(text).word("an answer")?;
    let expected = match problem {
        Problem::Qap(_) => "permutation",
        Problem::Mrf(_) => "labelling",
        Problem::Matching(_) => "matching",
        Problem::Tracking(_) => "tracks",
        Problem::Tomography(_) => "image",
        Problem::Multicut(_) => "partition",
        Problem::Program(_) => {
            let message = "a 0-1 program has no answer in other terms: give `name value` lines";
            return Err(Fault::malformed(first.offset, message));
        }
    };
    if !is_ours && !is_keyword(first) {
        return lists::parse(words(text), problem);
    }
    if !(first.is(expected) || (expected == "labelling" && first.is("labeling"))) {
        return Err(first.instead_of(&format!("`{expected}`")));
    }
    let end = words(text).last().filter(|word| word.is("end"));
    let end = end.ok_or_else(|| Fault::cut_short(text.len(), "expected `end`"))?;
    let mut entries = words(&text[..end.offset]);
    entries.next();
    Ok(match problem {
        Problem::Qap(_) => Answer::Permutation(entries.map(location).collect::<Result<_, _>>()?),
        Problem::Mrf(_) => Answer::Labelling(lists::indices(entries)?),
        Problem::Multicut(_) => Answer::Partition(lists::indices(entries)?),
        Problem::Matching(_) => Answer::Matching(lists::pairs(entries)?),
        Problem::Tomography(_) => {
            let row = |(first, rest)| lists::indices([first].into_iter().chain(rest));
            Answer::Image(entries.lines().map(row).collect::<Result<_, _>>()?)
        }
        _ => Answer::Tracks(
            entries
                .lines()
                .enumerate()
                .map(track)
                .collect::<Result<_, _>>()?,
        ),
    })
}

fn words(text: &str) -> Words<'_> {
    Words::new(text).separated_by(",:[]")
}

fn is_keyword(word: Word<'_>) -> bool {
    KEYWORDS.iter().any(|keyword| word.is(keyword))
}

fn location(word: Word<'_>) -> Result<usize, Fault> {
    Ok(word.positive("a location, counted from 1")? - 1)
}

/// `track 3: ids`, or `track 3 from 1: ids`.
fn track((index, (first, mut rest)): (usize, (Word<'_>, Words<'_>))) -> Result<Track, Fault> {
    if !first.is("track") || rest.index("the track's number")? != index {
        return Err(Fault::malformed(
            first.offset,
            format!("expected `track {index}`"),
        ));
    }
    let mut parent = None;
    if rest.peek().is_some_and(|word| word.is("from")) {
        rest.next();
        parent = Some(rest.index("the parent's number")?);
    }
    Ok(Track::new(parent, lists::indices(rest)?))
}
