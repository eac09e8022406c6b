//! Max-cut graphs and QUBO matrices: `n m`, and then `m` lines `i j w` that count from 1.

use crate::file::Fault;
use crate::io::words::{Word, Words};
use crate::model::Sense;
use crate::model::footprint::BYTES_PER_NODE;
use crate::model::memory::Budget;
use crate::problems::{Mrf, ProblemError};

/// The weight of the edges between the two sides is maximised.
pub(in crate::io) fn parse_max_cut(text: &str, budget: Budget) -> Result<Mrf, Fault> {
    let mut mrf = parse(text, budget, Mrf::add_cut_edge)?;
    mrf.set_sense(Sense::Maximize);
    Ok(mrf)
}

/// `xᵀQx` is minimised, for one triangle of a symmetric `Q`.
pub(in crate::io) fn parse_qubo(text: &str, budget: Budget) -> Result<Mrf, Fault> {
    let mut seen = rustc_hash::FxHashSet::default();
    parse(text, budget, |mrf, [a, b], entry| {
        seen.insert([a, b]);
        match a == b {
            true => mrf.add_product([a, a], entry),
            false if seen.contains(&[b, a]) => Err(ProblemError::Invalid(
                "this entry's mirror image is listed too; keep one triangle of the matrix".into(),
            )),
            false => mrf.add_product([a, b], 2.0 * entry),
        }
    })
}

fn records(text: &str) -> impl Iterator<Item = (Word<'_>, Words<'_>)> {
    (Words::new(text).lines()).filter(|(first, _)| !first.is("c") && !first.text.starts_with('%'))
}

/// Whether the text has an entry on the diagonal. `None` if it is not in this format.
pub(in crate::io) fn has_diagonal(text: &str) -> Option<bool> {
    let mut records = records(text);
    let (first, mut rest) = records.next()?;
    let (size, count) = (first.index("").ok()?, rest.index("").ok()?);
    rest.finish().ok()?;
    let (mut has_diagonal, mut found) = (false, 0);
    for (first, mut rest) in records {
        let ends = [first.index("").ok()?, rest.index("").ok()?];
        rest.number("")
            .ok()
            .filter(|_| ends.iter().all(|end| (1..=size).contains(end)))?;
        rest.finish().ok()?;
        (has_diagonal, found) = (has_diagonal || ends[0] == ends[1], found + 1);
    }
    // A QAP of size 3 with its optimum may have this shape too.
    (found > 0 && (size != 3 || found != 6) && found <= count).then_some(has_diagonal)
}

fn parse(
    text: &str,
    budget: Budget,
    mut add: impl FnMut(&mut Mrf, [usize; 2], f64) -> Result<(), ProblemError>,
) -> Result<Mrf, Fault> {
    let cut_short = |what: &str| Fault::cut_short(text.len(), format!("expected {what}"));
    let mut records = records(text);
    let (first, mut rest) = records
        .next()
        .ok_or_else(|| cut_short("the number of nodes"))?;
    let (size, count) = (
        first.index("the number of nodes")?,
        rest.index("the number of entries")?,
    );
    rest.finish()?;
    let located = |error| Fault::at(first.offset, error);
    (budget.require_bytes(BYTES_PER_NODE.saturating_mul(size as u64)))
        .map_err(|excess| located(ProblemError::from(excess)))?;
    let mut mrf = Mrf::new(vec![2; size]).map_err(located)?;
    let what = format!("a node from 1 to {size}");
    let node = |word: Word<'_>| match word.positive(&what)? {
        number if number <= size => Ok(number - 1),
        _ => Err(word.instead_of(&what)),
    };
    for found in 0..count {
        let (first, mut rest) = records
            .next()
            .ok_or_else(|| cut_short(&format!("{count} entries, found {found}")))?;
        let (ends, weight) = (
            [node(first)?, node(rest.word(&what)?)?],
            rest.word("a weight")?,
        );
        let finite = weight
            .number("a weight")
            .ok()
            .filter(|value| (2.0 * value).is_finite());
        rest.finish()?;
        let weight = finite.ok_or_else(|| weight.instead_of("a finite weight"))?;
        add(&mut mrf, ends, weight).map_err(|error| Fault::at(first.offset, error))?;
    }
    match records.next() {
        Some((word, _)) => {
            Err(word.instead_of(&format!("the end of the file after {count} entries")))
        }
        None => Ok(mrf),
    }
}
