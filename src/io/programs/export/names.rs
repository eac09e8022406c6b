//! Makes names valid and distinct.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::{Dialect, OBJECTIVE};

/// The most bytes that a name keeps. CPLEX takes 255, and a suffix may follow.
const MAX_NAME: usize = 230;

/// Changes the names that are invalid or taken. Returns how many, and the first of the new ones.
pub(super) fn rename(
    mut names: Vec<&mut Cow<'_, str>>,
    dialect: &Dialect,
) -> Option<(usize, String)> {
    let is_reserved = |name: &str| name == OBJECTIVE || (dialect.is_reserved)(name);
    let is_valid = |name: &str| {
        name.len() <= MAX_NAME
            && name
                .chars()
                .all(|letter| (dialect.letter)(letter) == letter)
            && !is_reserved(name)
    };
    let mut taken: FxHashSet<Cow<'_, str>> = FxHashSet::default();
    taken.reserve(names.len());
    let unfit: Vec<usize> = (0..names.len())
        .filter(|&at| !(is_valid(names[at]) && taken.insert(Cow::Borrowed(names[at]))))
        .collect();
    let repair = |&at: &usize| {
        let letters = names[at]
            .char_indices()
            .take_while(|(place, _)| *place < MAX_NAME);
        let mut name: String = letters
            .map(|(_, letter)| (dialect.letter)(letter))
            .collect();
        if is_reserved(&name) {
            name.insert(0, '_');
        }
        while !taken.insert(name.clone().into()) {
            name = format!("{name}_{at}");
        }
        name
    };
    let repaired: Vec<String> = unfit.iter().map(repair).collect();
    let summary = (repaired.first()).map(|first| (repaired.len(), first.clone()));
    for (at, name) in unfit.into_iter().zip(repaired) {
        *names[at] = name.into();
    }
    summary
}
