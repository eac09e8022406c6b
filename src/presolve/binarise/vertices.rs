//! What the vertices of a network say of its columns: their step, and how large they can be.
//!
//! Invariant: with all other columns fixed, a block is a linear program, and if it has an optimum
//! then one lies at a vertex. That vertex is kept.

use super::network::{Block, blocks};
use super::system::{Column, Refusal, System};
use crate::model::VariableKind;
use crate::numerics::decimal::gcd;
use crate::numerics::ratio::{Ratio, product, sum};
use crate::presolve::NoProgram;
use crate::run::Limits;

/// Makes each continuous column of a network a step times an integer. Returns a column that stays
/// continuous, if there is one.
pub(super) fn discretise(
    system: &mut System<'_>,
    limits: Limits<'_>,
) -> Result<Option<usize>, NoProgram> {
    let (mut left, mut poller) = (None, limits.poller());
    for block in blocks(system, Column::is_continuous) {
        poller.count(64 * (block.rows.len() + block.columns.len()))?;
        let Some(network) = block.network() else {
            left = left.or(Some(block.columns[0]));
            continue;
        };
        let share = Ratio::new(1, if network.is_unimodular { 1 } else { 2 });
        step_of(system, &block, &network.units)
            .and_then(|step| rescale(system, &block, &network.units, step.times(share)?))
            .ok_or_else(|| Refusal::Overflow.of(system.model, block.columns[0]))?;
    }
    Ok(left)
}

/// In the network's units, every right-hand side that fixing the integers can leave is a multiple of
/// this.
fn step_of(system: &System<'_>, block: &Block, units: &[Ratio]) -> Option<Ratio> {
    let mut step = Ratio::ZERO;
    for (row, terms) in &block.rows {
        let row = &system.rows[*row];
        let others = row
            .terms
            .iter()
            .filter(|term| !system.columns[term.0].is_continuous());
        let numbers = others.map(|term| term.1).chain(row.lower).chain(row.upper);
        let divisor = Ratio::new(numbers.fold(0, gcd), terms[0].1.abs());
        step = step.gcd(divisor.over(units[terms[0].0])?)?;
    }
    for (&column, &unit) in block.columns.iter().zip(units) {
        let column = &system.columns[column];
        for end in column.lower.into_iter().chain(column.upper) {
            step = step.gcd(end.over(unit)?)?;
        }
    }
    Some(if step == Ratio::ZERO {
        Ratio::ONE
    } else {
        step
    })
}

fn rescale(
    system: &mut System<'_>,
    block: &Block,
    units: &[Ratio],
    unit_step: Ratio,
) -> Option<()> {
    for (row, terms) in &block.rows {
        let size = Ratio::whole(terms[0].1.abs()).times(units[terms[0].0].times(unit_step)?)?;
        let row = &mut system.rows[*row];
        row.scale(size.denominator)?;
        for (column, coefficient) in &mut row.terms {
            if system.columns[*column].is_continuous() {
                *coefficient = coefficient.signum() * size.numerator;
            }
        }
    }
    for (&column, unit) in block.columns.iter().zip(units) {
        let (column, step) = (&mut system.columns[column], unit.times(unit_step)?);
        for end in column.lower.iter_mut().chain(&mut column.upper) {
            *end = end.over(step)?;
        }
        (column.kind, column.step) = (VariableKind::Integer, step);
        column.cost = column.cost.times(step);
    }
    Some(())
}

/// Bounds the unbounded integer columns where they form a network whose cost is bounded below, as the
/// start times of a schedule do. Returns whether there were any.
pub(super) fn enclose(system: &mut System<'_>) -> Result<bool, NoProgram> {
    let mut has_moved = false;
    for block in blocks(system, |column| !column.is_bounded()) {
        let limits = match horizon(system, &block) {
            Some(horizon) => vec![(1, horizon)],
            None => {
                radius(system, &block).map_or(Vec::new(), |radius| vec![(1, radius), (-1, radius)])
            }
        };
        for &column in &block.columns {
            for &(sign, most) in &limits {
                has_moved |= system.columns[column].limit(sign, Ratio::whole(most))?;
            }
        }
    }
    Ok(has_moved)
}

/// For difference constraints on columns that have lower bounds and costs of at least 0. The least
/// solution is then optimal, and each of its values is the length of a path that enters each column at
/// most once.
fn horizon(system: &System<'_>, block: &Block) -> Option<i128> {
    let mut start = i128::MIN;
    for &column in &block.columns {
        let column = Some(&system.columns[column]).filter(|column| column.cost.allows(-1))?;
        start = start.max(column.lower?.numerator);
    }
    let mut delays = vec![0; block.columns.len()];
    for (row, terms) in &block.rows {
        if !matches!(terms[..], [_]) && !matches!(terms[..], [a, b] if a.1 == -b.1) {
            return None;
        }
        let row = &system.rows[*row];
        let others = || {
            row.terms
                .iter()
                .filter(|term| system.columns[term.0].is_bounded())
        };
        for (sign, side) in row.sides() {
            let Some(&(later, size)) = terms.iter().find(|term| sign * term.1 < 0) else {
                continue;
            };
            let excess = others().try_fold(-side, |excess, term| {
                sum(
                    excess,
                    system.columns[term.0].greatest(sign * term.1)?.numerator,
                )
            })?;
            let need = Ratio::new(excess, size.abs()).ceil();
            let most = if terms.len() == 1 {
                &mut start
            } else {
                &mut delays[later]
            };
            *most = need.max(*most);
        }
    }
    delays.into_iter().try_fold(start, sum)
}

/// A vertex solves a basis of as many rows and bounds as there are columns, whose inverse holds only 0
/// and ±1. So no coordinate is larger than the sum of that many right-hand sides.
fn radius(system: &System<'_>, block: &Block) -> Option<i128> {
    let network = block.network()?;
    let columns = || block.columns.iter().map(|&column| &system.columns[column]);
    let is_held = |column: &Column| {
        [1, -1]
            .iter()
            .all(|&way| column.most(way).is_some() || column.cost.allows(-way))
    };
    let is_plain = network.is_unimodular && network.units.iter().all(|&unit| unit == Ratio::ONE);
    if !is_plain || !columns().all(is_held) {
        return None;
    }
    let size = |column: &Column| {
        let ends = column.lower.into_iter().chain(column.upper);
        ends.map(|end| end.numerator.abs()).max().unwrap_or(0)
    };
    let mut sides = Vec::from_iter(columns().map(size));
    for (row, terms) in &block.rows {
        let row = &system.rows[*row];
        let mut side = row.sides().map(|side| side.1.abs()).max().unwrap_or(0);
        for &(column, coefficient) in &row.terms {
            if system.columns[column].is_bounded() {
                side = sum(
                    side,
                    product(coefficient.abs(), size(&system.columns[column]))?,
                )?;
            }
        }
        sides.push(Ratio::new(side, terms[0].1.abs()).ceil());
    }
    sides.sort_unstable();
    sides
        .into_iter()
        .rev()
        .take(block.columns.len())
        .try_fold(0, sum)
}
