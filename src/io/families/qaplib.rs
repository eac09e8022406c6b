//! QAPLIB's `.dat`: the size, then two square matrices, in integers separated by any white space.

use crate::file::{Fault, quote};
use crate::numerics::rounding::small_integer;
use crate::problems::Qap;

pub(in crate::io) fn parse(text: &str) -> Result<Qap, Fault> {
    let offset_of = |word: &str| word.as_ptr().addr() - text.as_ptr().addr();
    let numbers: Vec<i64> = (text.split_whitespace())
        .map(|word| whole_number(word).ok_or_else(|| not_whole(offset_of(word), word)))
        .collect::<Result<_, _>>()?;
    let size = numbers.first().and_then(|&size| u32::try_from(size).ok());
    let Some(size @ 1..) = size else {
        let message = "the first number must be the size, from 1 to 4294967295";
        return Err(Fault::malformed(offset_of(text.trim_start()), message));
    };

    let entries = 2 * u128::from(size).pow(2);
    let one_too_many = numbers.len() as u128 == entries + 2;
    let header = 1 + usize::from(states_optimum(text, size, one_too_many));
    let found = &numbers[header..];
    if found.len() as u128 != entries {
        let (offset, verdict) = if (found.len() as u128) < entries {
            (text.len(), "the file is cut short")
        } else {
            let extra = text.split_whitespace().nth(header + entries as usize);
            (extra.map_or(0, offset_of), "there are too many numbers")
        };
        let count = found.len();
        let message = format!("{verdict}: size {size} takes {entries} matrix entries, not {count}");
        return Err(Fault::malformed(offset, message));
    }
    let (flow, distance) = found.split_at(found.len() / 2);
    Qap::new(size as usize, flow.to_vec(), distance.to_vec()).map_err(|error| Fault::at(0, error))
}

/// Whether the optimum follows the size, as in some mirrors. The count of numbers alone would take
/// such a file that lost its last number, or a plain one with a stray number, for another problem.
fn states_optimum(text: &str, size: u32, one_too_many: bool) -> bool {
    let mut lengths = (text.lines())
        .map(|line| line.split_whitespace().count())
        .filter(|&length| length > 0);
    match (lengths.next(), lengths.next()) {
        (Some(2), Some(3..)) if size > 2 => true,
        (Some(1), Some(2..)) => false,
        _ => one_too_many,
    }
}

/// Also takes `3.0` and `3e0`, as numerical tools write integers.
fn whole_number(word: &str) -> Option<i64> {
    (word.parse().ok()).or_else(|| small_integer(word.parse().ok()?))
}

fn not_whole(offset: usize, word: &str) -> Fault {
    let message = format!("expected a 64-bit whole number, found {}", quote(word));
    Fault::malformed(offset, message)
}
