//! A model as the LP and MPS writers need it: valid and distinct names, no free rows, and no
//! variable twice in a row.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::model::{Bounds, Model, Row, Variable};
use crate::numerics::decimal;

/// The name of the objective's row.
pub(super) const OBJECTIVE: &str = "OBJ";

/// The most bytes that a name keeps. CPLEX takes 255, and a suffix may follow.
const MAX_NAME: usize = 230;

/// What a format can hold.
pub(super) struct Dialect {
    /// A character of a name, or what stands for it.
    pub(super) letter: fn(char) -> char,
    /// Whether a name of valid characters would be taken for something else.
    pub(super) is_reserved: fn(&str) -> bool,
    /// Whether the format has a ranged row for these two different, finite bounds.
    pub(super) takes_range: fn(Bounds) -> bool,
}

pub(super) struct Listing<'a> {
    pub(super) columns: Vec<Cow<'a, str>>,
    pub(super) lines: Vec<Line<'a>>,
}

/// A row, or one of the two inequalities of a ranged row.
pub(super) struct Line<'a> {
    pub(super) name: Cow<'a, str>,
    pub(super) bounds: Bounds,
    /// `None` stands for a sum of nothing.
    row: Option<Row<'a>>,
}

impl<'a> Listing<'a> {
    pub(super) fn new(model: &'a Model, dialect: &Dialect) -> Self {
        let mut columns: Vec<_> = model
            .variables()
            .filter_map(|variable| model.name(variable))
            .collect();
        let mut lines: Vec<_> = model
            .rows()
            .flat_map(|row| lines(row, dialect))
            .flatten()
            .collect();
        let changed = rename(columns.iter_mut().collect(), dialect);
        rename(
            lines.iter_mut().map(|line| &mut line.name).collect(),
            dialect,
        );
        if let Some((count, example)) = changed {
            log::warn!(
                "{count} variables were renamed to suit the format, one of them to `{example}`"
            );
        }
        Self { columns, lines }
    }
}

impl Line<'_> {
    /// Replaces `terms` by the line's, in ascending order.
    pub(super) fn load(&self, terms: &mut Vec<(Variable, f64)>) {
        terms.clear();
        terms.extend(self.row.iter().flat_map(|row| row.terms()));
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let is_repeat = next.0 == kept.0;
            if is_repeat {
                kept.1 = decimal::add(kept.1, next.1);
            }
            is_repeat
        });
    }
}

fn lines<'a>(row: Row<'a>, dialect: &Dialect) -> [Option<Line<'a>>; 2] {
    let (name, bounds) = (row.name(), row.bounds());
    let (lower, upper) = (bounds.lower(), bounds.upper());
    let line = |name, bounds, row| Some(Line { name, bounds, row });
    match (lower.is_finite(), upper.is_finite()) {
        _ if lower == f64::INFINITY || upper == f64::NEG_INFINITY => {
            [line(name, Bounds::at_least(1.0), None), None]
        }
        (false, false) => [None, None],
        (true, true) if lower != upper && !(dialect.takes_range)(bounds) => [
            line(
                format!("{name}_lower").into(),
                Bounds::at_least(lower),
                Some(row),
            ),
            line(
                format!("{name}_upper").into(),
                Bounds::at_most(upper),
                Some(row),
            ),
        ],
        _ => [line(name, bounds, Some(row)), None],
    }
}

/// Changes the names that are invalid or taken. Returns how many, and the first of the new ones.
fn rename(mut names: Vec<&mut Cow<'_, str>>, dialect: &Dialect) -> Option<(usize, String)> {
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
