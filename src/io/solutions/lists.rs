//! Answers as other programs write them, in numbers alone: QAPLIB's `.sln`, the result files of the
//! UAI competitions, and plain lists.

use std::io::{self, Write};

use crate::file::Fault;
use crate::io::output::Sink;
use crate::io::words::{Word, Words};
use crate::problems::{Answer, Problem, Qap};

/// The word that opens a UAI result file.
pub(super) fn is_task(word: Word<'_>) -> bool {
    word.is("mpe") || word.is("map")
}

pub(super) fn parse(mut words: Words<'_>, problem: &Problem) -> Result<Answer, Fault> {
    let first = words.clone().word("an answer")?;
    if is_task(first) {
        words.next();
    }
    Ok(match problem {
        Problem::Qap(qap) => Answer::Permutation(permutation(words, qap)?),
        Problem::Mrf(mrf) => Answer::Labelling(labels(words, mrf.label_counts().len())?),
        Problem::Tomography(tomography) => {
            Answer::Image(vec![labels(words, tomography.pixel_count())?])
        }
        Problem::Multicut(multicut) => Answer::Partition(labels(words, multicut.node_count())?),
        Problem::Matching(_) => Answer::Matching(pairs(words)?),
        _ => return Err(first.instead_of("`tracks`")),
    })
}

pub(super) fn indices<'a>(words: impl Iterator<Item = Word<'a>>) -> Result<Vec<usize>, Fault> {
    words
        .map(|word| word.index("a whole number, 0 or more"))
        .collect()
}

pub(super) fn pairs(mut words: Words<'_>) -> Result<Vec<(usize, usize)>, Fault> {
    let mut pairs = Vec::new();
    while let Some(left) = words.next() {
        pairs.push((left.index("a left point")?, words.index("a right point")?));
    }
    Ok(pairs)
}

/// The labels may follow their count, and that may follow the count of samples, 1.
fn labels(words: Words<'_>, count: usize) -> Result<Vec<usize>, Fault> {
    let numbers = indices(words.clone())?;
    match numbers.split_at_checked(numbers.len().wrapping_sub(count)) {
        Some((head, labels)) if [&[][..], &[count], &[1, count]].contains(&head) => {
            Ok(labels.to_vec())
        }
        _ => Err(miscount(words, &format!("{count} labels"))),
    }
}

/// The locations may follow the size and the cost. They count from 0 if one of them is 0.
fn permutation(mut words: Words<'_>, qap: &Qap) -> Result<Vec<usize>, Fault> {
    let (size, count) = (qap.size(), words.clone().count());
    let mut stated = None;
    if count == size + 2 && words.clone().index("the size")? == size {
        words.next();
        stated = Some(words.number("the cost")?);
    } else if count != size {
        return Err(miscount(
            words,
            &format!("{size} locations, alone or after the size and the cost"),
        ));
    }
    let mut locations = indices(words)?;
    if !locations.contains(&0) {
        locations.iter_mut().for_each(|location| *location -= 1);
    }
    if let (Some(stated), Ok(cost)) = (stated, qap.cost(&locations))
        && stated != cost
    {
        let mut inverse: Vec<usize> = (0..size).collect();
        inverse.sort_unstable_by_key(|&facility| locations[facility]);
        if qap.cost(&inverse) == Ok(stated) {
            log::warn!(
                "the permutation is read as its inverse, which has the stated cost {stated}"
            );
            return Ok(inverse);
        }
        log::warn!("the file states the cost {stated}, but its permutation costs {cost}");
    }
    Ok(locations)
}

fn miscount(words: Words<'_>, expected: &str) -> Fault {
    let (count, offset) = words.fold((0, 0), |(count, _), word| (count + 1, word.offset));
    Fault::malformed(
        offset,
        format!("expected {expected}, found {count} numbers"),
    )
}

pub(in crate::io) fn write_sln(
    out: &mut Sink<'_>,
    locations: &[usize],
    cost: f64,
) -> io::Result<()> {
    writeln!(out, "{} {cost}", locations.len())?;
    write_line(out, locations.iter().map(|location| location + 1))
}

pub(super) fn write_line(
    out: &mut Sink<'_>,
    numbers: impl Iterator<Item = usize>,
) -> io::Result<()> {
    for (at, number) in numbers.enumerate() {
        write!(out, "{}{number}", if at == 0 { "" } else { " " })?;
    }
    writeln!(out)
}
