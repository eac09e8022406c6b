//! The names and values that a solution file lists, whichever solver wrote it.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::file::{Cause, Fault, quote};
use crate::io::words::Word;
use crate::model::Model;

/// The index of each of a model's variables, by its name.
pub(super) type Indices<'a> = FxHashMap<Cow<'a, str>, usize>;

pub(super) struct Entry<'a> {
    pub(super) name: Cow<'a, str>,
    pub(super) value: f64,
    pub(super) offset: usize,
}

pub(super) struct Entries<'a> {
    pub(super) list: Vec<Entry<'a>>,
    pub(super) omitted: Omitted,
}

/// What it means that a variable is not listed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Omitted {
    Zero,
    /// The solver would have listed a 0. It is taken for 0, with a warning.
    Unknown,
    Refused,
    /// Refused, except for an auxiliary variable that the reader of OPB, WBO or WCNF added.
    Auxiliary,
}

impl<'a> Entries<'a> {
    pub(super) fn new(omitted: Omitted) -> Self {
        Self {
            list: Vec::new(),
            omitted,
        }
    }

    pub(super) fn push(&mut self, name: impl Into<Cow<'a, str>>, value: f64, offset: usize) {
        self.list.push(Entry {
            name: name.into(),
            value,
            offset,
        });
    }

    /// Warns if a value may have lost digits, in a style that prints only so many.
    pub(super) fn warn_of_rounding(&self, digits: usize) {
        let fills_digits = |value: f64| {
            value.abs() >= 10_f64.powi(digits as i32)
                || (value - value.round()).abs() > 1e-6
                    && format!("{value:.*e}", digits - 2).parse() != Ok(value)
        };
        if let Some(entry) = self.list.iter().find(|entry| fills_digits(entry.value)) {
            log::warn!(
                "this style of solution file rounds values such as that of {} to {digits} digits, so rows may fail to hold",
                quote(&entry.name)
            );
        }
    }
}

/// The lines that are not blank, without their outer blanks.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Word<'_>> + Clone {
    let lines = text.split_inclusive('\n').scan(0, |end, line| {
        *end += line.len();
        Some(Word {
            text: line.trim(),
            offset: *end - line.trim_start().len(),
        })
    });
    lines.filter(|line| !line.text.is_empty())
}

/// Whether the line begins with these words, in any letter case and with any blanks.
pub(super) fn begins_with(line: Word<'_>, phrase: &str) -> bool {
    let mut words = line.text.split_whitespace();
    (phrase.split(' ')).all(|expected| {
        words
            .next()
            .is_some_and(|word| word.eq_ignore_ascii_case(expected))
    })
}

pub(super) fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

pub(super) fn no_solution(offset: usize, status: &str) -> Fault {
    let status = quote(status);
    let message = format!(
        "the file holds no solution: it says {status}; give the file of a run that found one"
    );
    Fault::malformed(offset, message)
}

pub(super) fn names(model: &Model) -> impl Iterator<Item = Cow<'_, str>> {
    (model.variables()).filter_map(|variable| model.name(variable))
}

pub(super) fn index_names(model: &Model) -> Result<Indices<'_>, Cause> {
    let mut indices = Indices::default();
    indices.reserve(model.variables().len());
    for (index, name) in names(model).enumerate() {
        if indices.insert(name.clone(), index).is_some() {
            let message = format!(
                "the model has two variables named {}; rename one",
                quote(&name)
            );
            return Err(Cause::Unsupported(message));
        }
    }
    Ok(indices)
}
