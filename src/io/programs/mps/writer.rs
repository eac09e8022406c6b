//! Writes free MPS in the fixed layout's columns. It is fixed MPS too if every field fits.

use std::io::{self, Write};

use super::card::FIXED_FIELDS;
use super::section::Section;
use crate::file::Cause;
use crate::io::output::{Number, Sink};
use crate::io::programs::export::{Dialect, Export, OBJECTIVE};
use crate::model::{Bounds, Domain, Model, Sense, Variable, VariableKind};
use crate::numerics::decimal;

/// Stands for no limit where a number is due.
const INFINITY: f64 = 1e30;

const DIALECT: Dialect = Dialect {
    letter: |letter| {
        if letter.is_alphanumeric() || letter.is_ascii_graphic() {
            letter
        } else {
            '_'
        }
    },
    is_reserved: |name| {
        let is_own = |word: &&str| name.eq_ignore_ascii_case(word);
        name.starts_with(['$', '*', '\''])
            || ["RNG", "BND", "MARKER", "MIN", "MAX", "S1", "S2"]
                .iter()
                .any(is_own)
            || Section::named(name).is_some()
    },
    takes_range: |bounds| {
        width(bounds) > 0.0 && decimal::add(bounds.lower(), width(bounds)) == bounds.upper()
    },
};

fn width(bounds: Bounds) -> f64 {
    decimal::add(bounds.upper(), -bounds.lower())
}

pub(in crate::io) fn write(out: &mut Sink<'_>, model: &Model) -> Result<(), Cause> {
    let export = Export::new(model, &DIALECT)?;
    let mut writer = Writer {
        out,
        card: Vec::new(),
    };
    writeln!(writer.out, "NAME          MODEL")?;
    if model.sense() == Sense::Maximize {
        writeln!(writer.out, "OBJSENSE\n    MAX")?;
    }
    writeln!(writer.out, "ROWS")?;
    writer.put(&["N", OBJECTIVE], None)?;
    for row in &export.rows {
        let kind = match (row.bounds.lower(), row.bounds.upper()) {
            (lower, upper) if lower == upper => "E",
            (f64::NEG_INFINITY, _) => "L",
            _ => "G",
        };
        writer.put(&[kind, &row.name], None)?;
    }
    write_columns(&mut writer, model, &export)?;
    write_sides(&mut writer, model, &export)?;
    writeln!(writer.out, "BOUNDS")?;
    for (variable, name) in model.variables().zip(&export.columns) {
        let is_semi = model.semi(variable).is_some();
        write_bounds(&mut writer, name, export.domain(variable), is_semi)?;
    }
    write_sets(&mut writer, &export)?;
    write_products(&mut writer, &export)?;
    write_indicators(&mut writer, &export)?;
    Ok(writeln!(writer.out, "ENDATA")?)
}

fn write_sets(writer: &mut Writer<'_, '_>, export: &Export<'_>) -> io::Result<()> {
    for (at, set) in export.sets.iter().enumerate() {
        if at == 0 {
            writeln!(writer.out, "SOS")?;
        }
        writer.put(&[&format!("S{}", set.order), &set.name], None)?;
        for &(variable, weight) in set.members.iter() {
            writer.put(&["", &export.columns[variable.index()], ""], Some(weight))?;
        }
    }
    Ok(())
}

/// `QUADOBJ` holds a triangle of Q in x'Qx / 2, and `QCMATRIX` all of Q in x'Qx.
fn write_products(writer: &mut Writer<'_, '_>, export: &Export<'_>) -> io::Result<()> {
    let entry =
        |a: Variable, b: Variable| ["", &*export.columns[a.index()], &*export.columns[b.index()]];
    for (at, ([a, b], cost)) in export.quadratic_costs().into_iter().enumerate() {
        if at == 0 {
            writeln!(writer.out, "QUADOBJ")?;
        }
        writer.put(&entry(a, b), Some(if a == b { 2.0 * cost } else { cost }))?;
    }
    for row in &export.rows {
        for (at, ([a, b], coefficient)) in row.products().into_iter().enumerate() {
            if at == 0 {
                writeln!(writer.out, "QCMATRIX      {}", row.name)?;
            }
            if a == b {
                writer.put(&entry(a, a), Some(coefficient))?;
            } else {
                writer.put(&entry(a, b), Some(coefficient / 2.0))?;
                writer.put(&entry(b, a), Some(coefficient / 2.0))?;
            }
        }
    }
    Ok(())
}

fn write_indicators(writer: &mut Writer<'_, '_>, export: &Export<'_>) -> io::Result<()> {
    let conditions = (export.rows.iter()).filter_map(|row| Some((&row.name, row.condition?)));
    for (at, (name, (binary, value))) in conditions.enumerate() {
        if at == 0 {
            writeln!(writer.out, "INDICATORS")?;
        }
        writer.put(
            &["IF", name, &export.columns[binary.index()]],
            Some(value.into()),
        )?;
    }
    Ok(())
}

fn write_bounds(
    writer: &mut Writer<'_, '_>,
    name: &str,
    domain: Domain,
    is_semi: bool,
) -> io::Result<()> {
    let mut put = |kind: &str, value: Option<f64>| writer.put(&[kind, "BND", name], value);
    // Both ends are stated, since readers differ on an integer's defaults.
    match (domain.bounds.lower(), domain.bounds.upper()) {
        // CPLEX has no `SI`, so markers make a column semi-integer.
        (f64::NEG_INFINITY, upper) if is_semi => {
            put("MI", None).and_then(|()| put("SC", Some(upper)))
        }
        (lower, upper) if is_semi => {
            put("LO", Some(lower)).and_then(|()| put("SC", Some(upper.min(INFINITY))))
        }
        (lower, upper) if lower == upper => put("FX", Some(lower)),
        _ if domain.kind == VariableKind::Binary => put("BV", None),
        (f64::NEG_INFINITY, f64::INFINITY) => put("FR", None),
        (f64::NEG_INFINITY, upper) => put("MI", None).and_then(|()| put("UP", Some(upper))),
        (lower, f64::INFINITY) => put("LO", Some(lower)).and_then(|()| put("PL", None)),
        (lower, upper) => put("LO", Some(lower)).and_then(|()| put("UP", Some(upper))),
    }
}

fn write_columns(
    writer: &mut Writer<'_, '_>,
    model: &Model,
    export: &Export<'_>,
) -> io::Result<()> {
    let (mut terms, mut entries) = (Vec::new(), Vec::with_capacity(model.nonzero_count()));
    for (index, row) in export.rows.iter().enumerate() {
        row.load(&mut terms);
        entries.extend(
            terms
                .iter()
                .map(|&(variable, value)| (variable, index as u32, value)),
        );
    }
    entries.sort_unstable_by_key(|entry| (entry.0, entry.1));
    let mut entries = entries.into_iter().peekable();
    let mut is_in_integers = false;
    writeln!(writer.out, "COLUMNS")?;
    for (variable, name) in model.variables().zip(&export.columns) {
        let is_integer = export.domain(variable).kind != VariableKind::Continuous;
        if std::mem::replace(&mut is_in_integers, is_integer) != is_integer {
            writer.marker(is_integer)?;
        }
        let cost = model.cost(variable).unwrap_or_default();
        if cost != 0.0 || entries.peek().is_none_or(|entry| entry.0 != variable) {
            writer.put(&["", name, OBJECTIVE], Some(cost))?;
        }
        while let Some((_, index, value)) = entries.next_if(|entry| entry.0 == variable) {
            writer.put(&["", name, &export.rows[index as usize].name], Some(value))?;
        }
    }
    if is_in_integers {
        writer.marker(false)
    } else {
        Ok(())
    }
}

fn write_sides(writer: &mut Writer<'_, '_>, model: &Model, export: &Export<'_>) -> io::Result<()> {
    writeln!(writer.out, "RHS")?;
    let sides = export.rows.iter().map(|row| match row.bounds.lower() {
        f64::NEG_INFINITY => (&*row.name, row.bounds.upper()),
        lower => (&*row.name, lower),
    });
    for (name, side) in [(OBJECTIVE, -model.constant())].into_iter().chain(sides) {
        if side != 0.0 {
            writer.put(&["", "RHS", name], Some(side))?;
        }
    }
    let widths = export.rows.iter().map(|row| (&row.name, width(row.bounds)));
    for (at, (name, width)) in widths
        .filter(|(_, width)| *width > 0.0 && width.is_finite())
        .enumerate()
    {
        if at == 0 {
            writeln!(writer.out, "RANGES")?;
        }
        writer.put(&["", "RNG", name], Some(width))?;
    }
    Ok(())
}

struct Writer<'a, 'b> {
    out: &'a mut Sink<'b>,
    card: Vec<u8>,
}

impl Writer<'_, '_> {
    fn put(&mut self, fields: &[&str], value: Option<f64>) -> io::Result<()> {
        self.card.clear();
        for (index, field) in fields.iter().enumerate() {
            self.move_to(index);
            self.card.extend(field.as_bytes());
        }
        if let Some(value) = value {
            self.move_to(fields.len());
            write!(self.card, "{}", Number(value))?;
        }
        self.card.push(b'\n');
        self.out.write_all(&self.card)
    }

    fn move_to(&mut self, field: usize) {
        self.card
            .resize(FIXED_FIELDS[field].start.max(self.card.len() + 1), b' ');
    }

    fn marker(&mut self, opens: bool) -> io::Result<()> {
        self.put(
            &[
                "",
                "MARKER",
                "'MARKER'",
                "",
                if opens { "'INTORG'" } else { "'INTEND'" },
            ],
            None,
        )
    }
}
