//! The comments in which our OPB files keep what the format cannot hold:
//!
//! ```text
//! * minmarg opb, format 1
//! * objective max 2 10.5
//! * name x1 tent
//! ```
//!
//! The file's objective is the model's without the constant 10.5, times 10², negated for `max`.

use std::io::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::file::{Fault, quote};
use crate::io::output::{Number, Sink};
use crate::io::programs::draft::Draft;
use crate::io::words::{Words, has_header};
use crate::model::{Model, Sense};
use crate::numerics::decimal;

pub(super) fn write(out: &mut Sink<'_>, model: &Model, places: i32) -> io::Result<()> {
    writeln!(out, "* minmarg opb, format 1")?;
    let sense = if model.sense() == Sense::Maximize {
        "max"
    } else {
        "min"
    };
    let constant = Number(model.constant());
    writeln!(out, "* objective {sense} {places} {constant}")?;
    if (model.sense(), places, model.constant()) != (Sense::Minimize, 0, 0.0) {
        let factor = model.sense().orient(shift(1.0, -places));
        log::warn!(
            "OPB minimises a sum of whole numbers: for other solvers, the model's objective is {} times the file's, plus {constant}",
            Number(factor)
        );
    }
    // A variable that is fixed to another number is 1 in the file, so it is no longer that variable.
    let is_kept = |&variable: &_| {
        model
            .fixed_value(variable)
            .is_none_or(|value| value == 0.0 || value == 1.0)
    };
    let mut taken = FxHashSet::default();
    let names: Vec<_> = (model.variables())
        .map(|variable| model.name(variable).filter(|_| is_kept(&variable)))
        .map(|name| name.filter(|name| is_word(name) && taken.insert(name.clone())))
        .collect();
    for (number, name) in (1..).zip(names) {
        let file_name = format!("x{number}");
        let name = name.unwrap_or_else(|| {
            let mut name = file_name.clone();
            while !taken.insert(name.clone().into()) {
                name.push('_');
            }
            name.into()
        });
        if name != file_name {
            writeln!(out, "* name {file_name} {name}")?;
        }
    }
    Ok(())
}

fn is_word(name: &str) -> bool {
    !name.starts_with('#')
        && name
            .chars()
            .all(|letter| letter.is_alphanumeric() || letter.is_ascii_graphic())
}

/// `value` times ten to the power `places`, rounded once.
pub(super) fn shift(value: f64, places: i32) -> f64 {
    if places == 0 {
        return value;
    }
    let text = format!("{value:e}");
    let moved = text.split_once('e').and_then(|(mantissa, exponent)| {
        format!(
            "{mantissa}e{}",
            exponent.parse::<i64>().ok()? + i64::from(places)
        )
        .parse()
        .ok()
    });
    moved.unwrap_or(value)
}

pub(super) fn apply<'a>(text: &'a str, draft: &mut Draft<'a>) -> Result<(), Fault> {
    // The format reserves the first line for the counts.
    let second = (text.trim_start().split_once('\n')).map_or("", |split| split.1);
    if !has_header(second, '*', "opb").map_err(|fault| fault.moved_by(text.len() - second.len()))? {
        return Ok(());
    }
    let mut names = FxHashMap::default();
    for (_, mut line) in Words::new(text)
        .lines()
        .take_while(|(first, _)| first.text.starts_with('*'))
    {
        match line.next() {
            Some(word) if word.is("objective") => restore_objective(&mut line, draft)?,
            Some(word) if word.is("name") => {
                names.insert(line.word("a variable")?.text, line.word("a name")?);
            }
            _ => continue,
        }
        line.finish()?;
    }
    let mut taken = FxHashSet::default();
    for column in &mut draft.columns {
        let note = names.get(&*column.name);
        if let Some(name) = note {
            column.name = name.text.into();
        }
        if !taken.insert(column.name.clone()) {
            let message = format!("two variables are named {}", quote(&column.name));
            return Err(Fault::malformed(
                note.map_or(0, |name| name.offset),
                message,
            ));
        }
    }
    Ok(())
}

fn restore_objective(line: &mut Words<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
    let sense = match line.word("`min` or `max`")? {
        word if word.is("min") => Sense::Minimize,
        word if word.is("max") => Sense::Maximize,
        word => return Err(word.instead_of("`min` or `max`")),
    };
    let places = line.word("a power of ten")?;
    let places: i16 = places
        .text
        .parse()
        .map_err(|_| places.instead_of("a power of ten"))?;
    let restore = |cost: f64| sense.orient(shift(cost, -i32::from(places)));
    for column in &mut draft.columns {
        column.cost = restore(column.cost);
    }
    draft.constant = decimal::add(restore(draft.constant), line.number("the constant")?);
    if sense == Sense::Maximize {
        draft.sense = if draft.sense == Sense::Minimize {
            Sense::Maximize
        } else {
            Sense::Minimize
        };
    }
    Ok(())
}
