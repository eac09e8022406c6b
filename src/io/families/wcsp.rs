//! Weighted constraint satisfaction in the `wcsp` format: a header with the least forbidden cost, the label counts, and
//! functions that list their tuples.

use super::networks::{Listed, global_function, label_count, shape};
use crate::file::Fault;
use crate::io::words::{Word, Words};
use crate::numerics::rounding::MAX_EXACT_INTEGER;
use crate::problems::{Mrf, Potential};

/// Whether the first line is a name and four whole numbers.
pub(in crate::io) fn has_header(text: &str) -> bool {
    let is_whole = |word: Word<'_>| word.text.parse::<u128>().is_ok();
    let mut lines = Words::new(text).lines();
    (lines.next()).is_some_and(|(name, rest)| {
        name.number("").is_err() && rest.clone().count() == 4 && rest.into_iter().all(is_whole)
    })
}

pub(in crate::io) fn parse(text: &str) -> Result<Mrf, Fault> {
    let mut words = Words::new(text);
    let name = words.word("the problem's name")?;
    let variables = words.index("the number of variables")?;
    words.index("the largest number of labels")?;
    let (functions, top) = (
        words.index("the number of cost functions")?,
        words.word("the least forbidden cost")?,
    );
    let top = whole(top)?;
    let counts = words.repeat(variables, |words| {
        label_count(words.word("a number of labels")?)
    })?;
    let mut mrf = Mrf::new(counts).map_err(|error| Fault::at(name.offset, error))?;
    let (mut shared, mut most) = (Vec::<(Vec<usize>, Potential, f64)>::new(), 0_u128);
    for _ in 0..functions {
        let first = words.word("a function's arity")?;
        let (is_shared, arity) = signed(first, "a function's arity")?;
        let scope = words.repeat(arity, |words| words.index("a variable"))?;
        let (default, count) = (
            words.word("the default cost")?,
            words.word("the number of tuples")?,
        );
        if default.text == "-1" {
            return Err(global_function(count));
        }
        let (shape, default) = (shape(&mrf, &scope, first.offset)?, cost(default, top)?);
        let (potential, greatest) = match signed(count, "the number of tuples")? {
            (true, number) => match shared
                .get(number - 1)
                .filter(|function| function.0 == shape)
            {
                Some((_, potential, greatest)) => (potential.clone(), *greatest),
                None => {
                    return Err(count
                        .instead_of("the number of an earlier shared function of the same shape"));
                }
            },
            (false, count) => {
                let entries = words.repeat(count, |words| {
                    Ok((position(words, &shape)?, cost(words.word("a cost")?, top)?))
                })?;
                Listed { entries, default }.into_potential(&shape)
            }
        };
        if is_shared {
            shared.push((shape, potential.clone(), greatest));
        }
        most += greatest as u128;
        mrf.add_factor(&scope, potential)
            .map_err(|error| Fault::at(first.offset, error))?;
    }
    words.finish()?;
    if most >= top {
        mrf.set_ceiling((top as f64 - 1.0).min((top as f64).next_down()));
    }
    Ok(mrf)
}

/// Whether the number is negative, and its magnitude.
fn signed(word: Word<'_>, what: &str) -> Result<(bool, usize), Fault> {
    let number: isize = word.text.parse().map_err(|_| word.instead_of(what))?;
    Ok((number < 0, number.unsigned_abs()))
}

fn whole(word: Word<'_>) -> Result<u128, Fault> {
    word.text
        .parse()
        .map_err(|_| word.instead_of("a whole cost, 0 or more"))
}

fn cost(word: Word<'_>, top: u128) -> Result<f64, Fault> {
    match whole(word)? {
        cost if cost >= top => Ok(f64::INFINITY),
        cost if cost <= MAX_EXACT_INTEGER.into() => Ok(cost as f64),
        _ => Err(word.instead_of("a cost up to 2^53, or a forbidden one")),
    }
}

fn position(words: &mut Words<'_>, shape: &[usize]) -> Result<u64, Fault> {
    shape.iter().try_fold(0, |position, &count| {
        let word = words.word("a label")?;
        match word.index("a label")? {
            label if label < count => Ok(position * count as u64 + label as u64),
            _ => Err(word.instead_of(&format!("a label below {count}"))),
        }
    })
}
