//! What the formats of cost function networks share.

use crate::file::Fault;
use crate::io::words::Word;
use crate::problems::{Mrf, Potential, tuple_count};

pub(super) const LABEL_COUNT: &str = "a number of labels, 1 or more";

/// A table is dense if it has at most this many entries for each that is listed.
const DENSE: u64 = 16;

/// The costs of one function: some by their position in its table, and one for all others.
pub(super) struct Listed {
    pub(super) entries: Vec<(u64, f64)>,
    pub(super) default: f64,
}

impl Listed {
    /// Of two costs for a tuple, the later counts. Returns the greatest finite cost too.
    pub(super) fn into_potential(mut self, shape: &[usize]) -> (Potential, f64) {
        self.entries.reverse();
        self.entries.sort_by_key(|entry| entry.0);
        self.entries.dedup_by_key(|entry| entry.0);
        let (tuples, listed) = (tuple_count(shape), self.entries.len() as u64);
        let costs = self
            .entries
            .iter()
            .map(|entry| entry.1)
            .chain((listed < tuples).then_some(self.default));
        let greatest = greatest_finite(costs);
        if tuples > DENSE * (listed + 1) {
            return (Potential::sparse(self.entries, self.default), greatest);
        }
        let mut costs = vec![self.default; tuples as usize];
        self.entries
            .iter()
            .for_each(|&(position, cost)| costs[position as usize] = cost);
        (Potential::table(costs), greatest)
    }
}

pub(super) fn greatest_finite(costs: impl Iterator<Item = f64>) -> f64 {
    costs
        .filter(|cost| cost.is_finite())
        .reduce(f64::max)
        .unwrap_or(0.0)
}

/// The label counts of a scope whose tuples 64 bits can index.
pub(super) fn shape(mrf: &Mrf, scope: &[usize], offset: usize) -> Result<Vec<usize>, Fault> {
    let shape = mrf.shape(scope).map_err(|error| Fault::at(offset, error))?;
    match tuple_count(&shape) {
        u64::MAX => Err(Fault::unsupported(
            offset,
            "the function has more tuples than 64 bits can index; split it",
        )),
        _ => Ok(shape),
    }
}

pub(super) fn label_count(word: Word<'_>) -> Result<usize, Fault> {
    if word.text.starts_with('-') {
        return Err(Fault::unsupported(
            word.offset,
            "interval variables are not read; give the variable a number of labels",
        ));
    }
    word.positive(LABEL_COUNT)
}

pub(super) fn global_function(name: Word<'_>) -> Fault {
    let name_text = crate::file::quote(name.text);
    Fault::unsupported(
        name.offset,
        format!(
            "the global or arithmetic cost function {name_text} is not read; write it as tables"
        ),
    )
}
