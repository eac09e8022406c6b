//! The UAI format: label counts, scopes, then tables. Tomography adds a list of projections.

use std::f64::consts::LN_10;

use super::networks::LABEL_COUNT;
use crate::file::{Cause, Fault, quote};
use crate::io::UaiValues;
use crate::io::words::{Word, Words};
use crate::problems::{Mrf, Potential, Problem, Tomography, tuple_count};

/// What the numbers mean if neither the user nor the extension says.
pub(in crate::io) fn usual_values(text: &str) -> UaiValues {
    if Words::new(text)
        .lines()
        .any(|(first, _)| first.is("projections"))
    {
        UaiValues::Costs
    } else {
        UaiValues::Probabilities
    }
}

pub(in crate::io) fn parse(text: &str, values: UaiValues) -> Result<Problem, Fault> {
    let mut words = Words::new(text);
    let mrf = read_mrf(&mut words, values)?;
    if !words.peek().is_some_and(|word| word.is("projections")) {
        return words.finish().map(|()| Problem::Mrf(mrf));
    }
    words.next();
    let mut tomography = Tomography::new(mrf);
    loop {
        add_ray(&mut words, &mut tomography)?;
        if words.peek().is_none() {
            return Ok(Problem::Tomography(tomography));
        }
    }
}

fn read_mrf(words: &mut Words<'_>, values: UaiValues) -> Result<Mrf, Fault> {
    let kind = words.word("`MARKOV` or `BAYES`")?;
    if !kind.is("markov") && !kind.is("bayes") {
        return Err(kind.instead_of("`MARKOV` or `BAYES`"));
    }
    let variables = words.index("the number of variables")?;
    let counts = words.repeat(variables, |words| {
        words.word(LABEL_COUNT)?.positive(LABEL_COUNT)
    })?;
    let mut mrf = Mrf::new(counts).map_err(|error| Fault::at(kind.offset, error))?;
    let factors = words.index("the number of factors")?;
    let scopes = words.repeat(factors, |words| scope(words, &mrf))?;
    for (scope, tuples) in scopes {
        let length = words.word("the length of a table")?;
        if length.index("the length of a table")? as u64 != tuples {
            return Err(length.instead_of(&format!("the table's length, {tuples}")));
        }
        let costs = words.repeat(tuples as usize, |words| {
            cost(words.word("a table's entry")?, values)
        })?;
        (mrf.add_factor(&scope, Potential::table(costs)))
            .map_err(|error| Fault::at(length.offset, error))?;
    }
    Ok(mrf)
}

/// A factor's variables, and the number of their tuples of labels.
fn scope(words: &mut Words<'_>, mrf: &Mrf) -> Result<(Vec<usize>, u64), Fault> {
    let arity = words.word("a factor's arity")?;
    let scope = words.repeat(arity.index("a factor's arity")?, |words| {
        words.index("a variable")
    })?;
    let shape = (mrf.shape(&scope)).map_err(|error| Fault::at(arity.offset, error))?;
    Ok((scope, tuple_count(&shape)))
}

fn cost(word: Word<'_>, values: UaiValues) -> Result<f64, Fault> {
    let entry = word.number("a table's entry")?;
    match values {
        UaiValues::Costs => Ok(entry),
        UaiValues::Logs => Ok(0.0 - entry),
        UaiValues::Probabilities => (logarithm(entry, word.text).map(|log| 0.0 - log))
            .ok_or_else(|| Fault::at(word.offset, Cause::NotProbability(quote(word.text)))),
    }
}

/// A potential such as 1e-400 is beyond `f64`, but it is not zero and its logarithm is in range.
fn logarithm(entry: f64, text: &str) -> Option<f64> {
    let log = match text.split_once(['e', 'E']).filter(|_| !entry.is_normal()) {
        Some((mantissa, exponent)) => {
            mantissa.parse::<f64>().ok()?.ln() + exponent.parse::<f64>().ok()? * LN_10
        }
        None => entry.ln(),
    };
    (log < f64::INFINITY).then_some(log)
}

/// `3 + 4 + 5 = (Inf, 0)`.
fn add_ray(words: &mut Words<'_>, tomography: &mut Tomography) -> Result<(), Fault> {
    let start = words.clone().word("a projection")?.offset;
    let pixels = words
        .up_to('=', "`=` and the costs of the ray's sums")?
        .separated_by("+");
    let pixels: Vec<usize> = pixels
        .map(|word| word.index("a pixel"))
        .collect::<Result<_, _>>()?;
    if let Some(word) = words.up_to('(', "`(`")?.next() {
        return Err(word.instead_of("`(`"));
    }
    let costs = words.up_to(')', "`)`")?.separated_by(",");
    let costs: Vec<f64> = costs
        .map(|word| word.number("a cost"))
        .collect::<Result<_, _>>()?;
    (tomography.add_ray(&pixels, &costs)).map_err(|error| Fault::at(start, error))
}
