//! Eliminates columns that equations define, by fraction-free Gaussian elimination.
//!
//! Invariant: the solutions stay the same. An equation is replaced by a row for its column's bounds.

use super::cost::Cost;
use super::row::Row;
use super::system::{Column, Definition, Refusal, System};
use crate::model::VariableKind;
use crate::numerics::decimal::gcd;
use crate::numerics::ratio::{Ratio, lcm, product, sum};
use crate::presolve::NoProgram;
use crate::run::Limits;

/// The most fill-in of one elimination, unless the column cannot be removed otherwise.
const EASY_FILL: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// Slacks, and columns in equations with at most one other continuous column. These keep a
    /// network a network.
    Easy,
    /// Any continuous column.
    Full,
}

/// Eliminates columns of which none is in another's equation, and takes the fill-in from `room`.
/// Returns whether any column was eliminated.
pub(super) fn substitute(
    system: &mut System<'_>,
    reach: Reach,
    room: &mut usize,
    limits: Limits<'_>,
) -> Result<bool, NoProgram> {
    let (model, first) = (system.model, system.definitions.len());
    let mut places = vec![None; system.columns.len()];
    for (row, column) in pivots(system, reach, room) {
        let definition = define(&mut system.rows[row], column, &system.columns[column]);
        let definition = definition.ok_or_else(|| Refusal::Overflow.of(model, column))?;
        move_cost(system, &definition);
        places[column] = Some(system.definitions.len());
        system.definitions.push(definition);
    }
    let mut poller = limits.poller();
    for row in &mut system.rows {
        poller.count(16 * row.terms.len())?;
        if let Some(&(column, _)) = row.terms.iter().find(|term| places[term.0].is_some()) {
            rewrite(row, |column| Some(&system.definitions[places[column]?]))
                .ok_or_else(|| Refusal::Overflow.of(model, column))?;
        }
    }
    Ok(system.definitions.len() > first)
}

/// Pairs of an equation and the column that it is to define.
fn pivots(system: &System<'_>, reach: Reach, room: &mut usize) -> Vec<(usize, usize)> {
    let columns = &system.columns;
    let mut uses = vec![0_usize; columns.len()];
    for term in system.rows.iter().flat_map(|row| &row.terms) {
        uses[term.0] += 1;
    }
    let (mut is_pivot, mut is_held) = (vec![false; columns.len()], vec![false; columns.len()]);
    let mut pivots = Vec::new();
    for (at, row) in system.rows.iter().enumerate() {
        if row.value().is_none() || row.terms.iter().any(|term| is_pivot[term.0]) {
            continue;
        }
        let continuous = row
            .terms
            .iter()
            .filter(|term| columns[term.0].is_continuous())
            .count();
        let fill = |column: usize| (uses[column] - 1) * row.terms.len().saturating_sub(2);
        let is_fit = |&&(column, coefficient): &&(usize, i128)| match columns[column].kind {
            _ if is_held[column] || fill(column) > *room => false,
            VariableKind::Continuous if uses[column] == 1 => true,
            // The tolerance of an inexact equation would spread to other rows.
            VariableKind::Continuous if row.margin > 0 => false,
            VariableKind::Continuous => {
                reach == Reach::Full || (continuous <= 2 && fill(column) <= EASY_FILL)
            }
            VariableKind::Integer if reach == Reach::Easy => {
                uses[column] == 1 && coefficient.abs() == 1 && continuous == 0
            }
            _ => false,
        };
        let fit = row.terms.iter().filter(is_fit);
        if let Some(&(column, _)) = fit.min_by_key(|term| (uses[term.0], term.1.abs())) {
            *room -= fill(column);
            is_pivot[column] = true;
            row.terms.iter().for_each(|term| is_held[term.0] = true);
            pivots.push((at, column));
        }
    }
    pivots
}

/// Solves the equation for the column, and leaves in its place what the column's bounds require.
fn define(row: &mut Row, index: usize, column: &Column) -> Option<Definition> {
    let at = row.terms.iter().position(|term| term.0 == index)?;
    let (value, coefficient) = (row.value()?, row.terms.remove(at).1);
    let sign = coefficient.signum();
    let definition = Definition {
        column: index,
        pivot: coefficient.abs(),
        terms: Vec::from_iter(row.terms.iter().map(|term| (term.0, sign * term.1))),
        value: sign * value,
        limits: [column.lower, column.upper].map(|end| end.filter(|_| row.margin > 0)),
        perturbs_cost: row.margin > 0 && column.cost.exact() != Some(Ratio::ZERO),
    };
    let ends = [column.lower, column.upper].into_iter().flatten();
    let scale = ends.map(|end| end.denominator).try_fold(1, lcm)?;
    row.scale(scale)?;
    let moved = |side: Option<i128>, way: i128| match column.most(way * sign) {
        Some(most) => sum(
            side?,
            product(-way * coefficient.abs(), most.scaled(scale)?)?,
        )
        .map(Some),
        None => Some(None),
    };
    (row.lower, row.upper) = (moved(row.lower, 1)?, moved(row.upper, -1)?);
    Some(definition)
}

/// Moves the column's cost to the columns that define it, and fixes the column at 0.
fn move_cost(system: &mut System<'_>, definition: &Definition) {
    let column = &mut system.columns[definition.column];
    let cost = std::mem::replace(&mut column.cost, Cost::ZERO);
    column.kind = VariableKind::Integer;
    (column.lower, column.upper) = (Some(Ratio::ZERO), Some(Ratio::ZERO));
    let share = |number: i128| cost.times(Ratio::new(number, definition.pivot));
    system.offset = system.offset.plus(share(definition.value));
    for &(other, coefficient) in &definition.terms {
        let other = &mut system.columns[other];
        other.cost = other.cost.plus(share(-coefficient));
    }
}

fn rewrite<'a>(row: &mut Row, definition: impl Fn(usize) -> Option<&'a Definition>) -> Option<()> {
    let divisor = |&(column, coefficient): &(usize, i128)| {
        let pivot = definition(column)?.pivot;
        Some(pivot / gcd(pivot, coefficient))
    };
    let scale = row.terms.iter().filter_map(divisor).try_fold(1, lcm)?;
    row.scale(scale)?;
    for (column, coefficient) in std::mem::take(&mut row.terms) {
        let Some(definition) = definition(column) else {
            row.terms.push((column, coefficient));
            continue;
        };
        let factor = coefficient / definition.pivot;
        row.subtract(Ratio::whole(product(factor, definition.value)?))?;
        for &(other, coefficient) in &definition.terms {
            row.terms.push((other, product(-factor, coefficient)?));
        }
    }
    row.merge_terms()
}
