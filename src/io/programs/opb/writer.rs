//! Writes strict OPB: `min:`, whole numbers, `>=` and `=`, and the names `x1`, `x2` and so on.

use std::io::{self, Write};

use super::header::{Counts, variable_number};
use super::notes::{self, shift};
use crate::file::{Cause, quote};
use crate::io::output::Sink;
use crate::model::scaling::IntegerRow;
use crate::model::{Model, Row, VariableKind};
use crate::numerics::decimal::{Decimal, gcd};
use crate::numerics::terms::merge_terms;

/// Numbers that are rounded keep within this many bits, so that a 64-bit float holds them.
const BITS: u32 = 52;

pub(in crate::io) fn write(out: &mut Sink<'_>, model: &Model) -> Result<(), Cause> {
    if let Some(part) = model.nonlinear_part() {
        let message =
            format!("the model has {part}, which are not written as OPB; write LP or MPS");
        return Err(Cause::Unsupported(message));
    }
    let Some(&(variable, domain)) = model.generals().first() else {
        return Ok(write_program(out, model)?);
    };
    let kind = match domain.kind {
        VariableKind::Continuous => "continuous",
        _ => "a general integer",
    };
    let name = quote(&model.name(variable).unwrap_or_default());
    Err(Cause::Unsupported(format!(
        "variable {name} is {kind}, and OPB holds only 0-1 variables; write LP or MPS"
    )))
}

fn write_program(out: &mut Sink<'_>, model: &Model) -> io::Result<()> {
    let mut constraint = Constraint::default();
    let numbers = numbers(model);
    let fixings = || {
        (numbers.iter().zip(model.fixings()))
            .filter_map(|(number, fixed)| Some((number, (*fixed)?)))
    };
    let costs = model.costs();
    let places = places(&costs);
    let whole = |&cost: &f64| shift(model.sense().orient(cost), places).round() as i64;
    // A sum needs a term, so a model without variables gets one.
    let costs = Vec::from_iter(costs.iter().map(whole).chain(costs.is_empty().then_some(0)));

    let mut counts = Counts::new(&costs);
    let mut sides = vec![0; model.rows().len()];
    for (row, sides) in model.rows().zip(&mut sides) {
        for (_, relation, side) in constraint.load(row, &numbers).sides() {
            counts.add(relation == "=", constraint.reach() + side.abs());
            *sides += 1;
        }
    }
    fixings().for_each(|(_, value)| counts.add(true, 1 + i128::from(value)));
    writeln!(out, "{counts}")?;
    notes::write(out, model, places, &numbers, &sides)?;
    write!(out, "min:")?;
    // Listing every variable keeps their order.
    for (cost, number) in costs.iter().zip(numbers.iter().chain(&[1])) {
        write!(out, " {cost:+} x{number}")?;
    }
    writeln!(out, " ;")?;
    for row in model.rows() {
        for (sign, relation, side) in constraint.load(row, &numbers).sides() {
            for (number, coefficient) in &constraint.terms {
                write!(out, "{:+} x{number} ", sign * coefficient)?;
            }
            writeln!(out, "{relation} {side} ;")?;
        }
    }
    fixings().try_for_each(|(number, value)| writeln!(out, "+1 x{number} = {} ;", u8::from(value)))
}

/// Each variable's number in the file: its own if the names are `x1` to `xn` in any order, else its place.
///
/// So another solver's answer never uses all of the model's names for other variables.
fn numbers(model: &Model) -> Vec<usize> {
    let count = model.variables().len();
    let mut is_free = vec![true; count];
    let given_number = |variable| {
        let number = variable_number(&model.name(variable)?)?;
        std::mem::take(is_free.get_mut(number.checked_sub(1)?)?).then_some(number)
    };
    Option::from_iter(model.variables().map(given_number))
        .unwrap_or_else(|| Vec::from_iter(1..=count))
}

/// The power of ten that makes the costs whole, or else the greatest that keeps them small enough.
fn places(costs: &[f64]) -> i32 {
    let sizes = || costs.iter().map(|cost| cost.abs());
    // Solvers add the costs in 64 bits.
    let size = sizes()
        .fold(0.0, f64::max)
        .max(sizes().sum::<f64>() / 1024.0);
    let most = ((1_u64 << BITS) as f64).log10() - size.log10();
    let most = most.floor().min(400.0) as i32;
    let needed = |most: u32, &cost: &f64| Some(most.max(Decimal::new(cost)?.places));
    match costs.iter().try_fold(0, needed) {
        Some(places) if places as i32 <= most => places as i32,
        _ => {
            log::warn!(
                "the costs are rounded to multiples of 1e{}, since OPB holds whole numbers",
                -most
            );
            most
        }
    }
}

/// A row in whole numbers, with no variable twice.
#[derive(Default)]
struct Constraint {
    scaled: IntegerRow,
    /// Variables are counted from 1.
    terms: Vec<(usize, i128)>,
}

impl Constraint {
    fn load(&mut self, row: Row<'_>, numbers: &[usize]) -> &Self {
        let Self { scaled, terms } = self;
        scaled.load(&row.weights(), row.bounds());
        terms.clear();
        let numbers = row
            .variables()
            .iter()
            .map(|variable| numbers[variable.index()]);
        terms.extend(numbers.zip(scaled.coefficients.iter().copied()));
        merge_terms(terms, |a, b| a + b);
        terms.extend(terms.is_empty().then_some((1, 0)));

        let reach: i128 = terms.iter().map(|term| term.1.abs()).sum();
        // The tolerance in a rounded row's bounds is far wider than this rounding.
        let divisor = match reach >> BITS {
            0 => 1,
            excess if scaled.is_rounded => excess + 1,
            _ => terms.iter().fold(0, |divisor, term| gcd(divisor, term.1)),
        };
        for (_, coefficient) in terms {
            *coefficient = (*coefficient + divisor / 2).div_euclid(divisor);
        }
        scaled.lower = -(-scaled.lower).div_euclid(divisor);
        scaled.upper = scaled.upper.div_euclid(divisor);
        self
    }

    fn reach(&self) -> i128 {
        self.terms.iter().map(|term| term.1.abs()).sum()
    }

    /// Each row bound that can be violated: the sign of the terms, the relation and the right-hand
    /// side.
    fn sides(&self) -> impl Iterator<Item = (i128, &'static str, i128)> + use<> {
        let reach = self.reach();
        let IntegerRow { lower, upper, .. } = self.scaled;
        let at_least =
            |sign, side: i128| (side >= -reach).then_some((sign, ">=", side.min(reach + 1)));
        let sides = if lower == upper && lower.abs() <= reach {
            [Some((1, "=", lower)), None]
        } else {
            [at_least(1, lower), at_least(-1, -upper)]
        };
        sides.into_iter().flatten()
    }
}
