//! A solver's output in the pseudo-Boolean and MaxSAT competitions: a line `s` with the status, and lines `v`
//! with the literals. Other lines are ignored, but a line `o` or `s` separates two assignments.

use super::entries::{Entries, Indices, Omitted, begins_with, lines, no_solution};
use crate::file::Fault;
use crate::io::words::{Word, Words};

const STATUSES: [&str; 5] = [
    "OPTIMUM",
    "SATISFIABLE",
    "UNSATISFIABLE",
    "UNKNOWN",
    "UNSUPPORTED",
];

pub(super) fn matches(text: &str, indices: &Indices) -> bool {
    records(text)
        .any(|line| is_status(line) || (begins_with(line, "v") && !indices.contains_key("v")))
}

fn is_status(line: Word<'_>) -> bool {
    let word = line
        .text
        .split_whitespace()
        .nth(1)
        .filter(|_| begins_with(line, "s"));
    word.is_some_and(|word| {
        STATUSES
            .iter()
            .any(|status| word.eq_ignore_ascii_case(status))
    })
}

/// The lines without the times, such as `0.02/0.03`, that the competitions' logs put before them.
fn records(text: &str) -> impl Iterator<Item = Word<'_>> {
    lines(text).map(|line| {
        let rest = line
            .text
            .trim_start_matches(|letter: char| letter.is_ascii_digit() || "./".contains(letter));
        let text = rest.trim_start();
        Word {
            text,
            offset: line.offset + line.text.len() - text.len(),
        }
    })
}

pub(super) fn parse(text: &str) -> Result<Entries<'_>, Fault> {
    let (mut words, mut is_closed, mut status) = (Vec::new(), false, None);
    for line in records(text) {
        if begins_with(line, "v") {
            if std::mem::take(&mut is_closed) {
                words.clear();
            }
            let literals = Words::new(line.text).skip(1);
            words.extend(literals.map(|word| Word {
                offset: line.offset,
                ..word
            }));
        } else if is_status(line) {
            (status, is_closed) = (Some(line), true);
        } else if begins_with(line, "o") {
            is_closed = true;
        }
    }
    let says = |phrase| status.is_some_and(|line| begins_with(line, phrase));
    match status {
        Some(line) if says("s UNSATISFIABLE") => Err(no_solution(line.offset, line.text)),
        Some(line) if words.is_empty() && (says("s UNKNOWN") || says("s UNSUPPORTED")) => {
            Err(no_solution(line.offset, line.text))
        }
        _ if words.is_empty() => Err(Fault::malformed(
            text.len(),
            "the file holds no solution: it has no line `v` with values; have the solver print them",
        )),
        _ => assignment(&words),
    }
}

/// Reads `x1 -x2`, or MaxSAT's `1 -2 0` or `10`.
fn assignment<'a>(words: &[Word<'a>]) -> Result<Entries<'a>, Fault> {
    let mut entries = Entries::new(Omitted::Auxiliary);
    let is_bits = |word: &Word<'_>| word.text.bytes().all(|byte| matches!(byte, b'0' | b'1'));
    // A list of numbers with 10 in it would also have 2.
    if words.iter().all(is_bits)
        && (words.len() == 1 || words.iter().any(|word| word.text.len() > 1))
    {
        let bits = words
            .iter()
            .flat_map(|word| word.text.bytes().map(|bit| (bit - b'0', word.offset)));
        for (number, (bit, offset)) in (1_usize..).zip(bits) {
            entries.push(format!("x{number}"), bit.into(), offset);
        }
        return Ok(entries);
    }
    let literals = match words {
        [literals @ .., last] if last.text == "0" => literals,
        _ => words,
    };
    for literal in literals {
        let negated = literal.text.strip_prefix(['-', '~']);
        let name = negated.unwrap_or(literal.text.trim_start_matches('+'));
        let value = f64::from(negated.is_none());
        match name.parse::<usize>() {
            _ if name.is_empty() => return Err(literal.instead_of("a literal")),
            Ok(0) => return Err(literal.instead_of("a literal")),
            Ok(number) => entries.push(format!("x{number}"), value, literal.offset),
            Err(_) => entries.push(name, value, literal.offset),
        }
    }
    Ok(entries)
}
