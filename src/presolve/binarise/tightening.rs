//! Bound tightening: narrows the columns' bounds, and removes what is then fixed or redundant.
//!
//! Activity-based tightening bounds each term by the right-hand side less the other terms' least
//! activity. Dual tightening applies where moving a column one way costs nothing: the column need not
//! go the other way beyond the value that satisfies all its rows. See Achterberg and others, "Presolve
//! Reductions in Mixed Integer Programming", 2020.
//!
//! Invariant: every solution that is cut off has one left that is no worse and has the same 0-1
//! values. A continuous column takes only the bounds that fix it or replace a row, since any other
//! could make its step finer.

use std::cmp::Ordering;
use std::collections::VecDeque;

use super::row::Row;
use super::system::{Column, Refusal, System};
use crate::model::VariableKind;
use crate::numerics::ratio::Ratio;
use crate::presolve::NoProgram;
use crate::run::Limits;

/// Bounds can move by one unit a round for very long, so the rounds are limited.
const ROUNDS: usize = 20;

/// A longer row is visited once a round, or each link of a chain would walk it again.
const SHORT_ROW: usize = 64;

pub(super) fn tighten(system: &mut System<'_>, limits: Limits<'_>) -> Result<(), NoProgram> {
    let mut short_rows = vec![Vec::new(); system.columns.len()];
    for (at, row) in system.rows.iter().enumerate() {
        if row.terms.len() <= SHORT_ROW {
            row.terms
                .iter()
                .for_each(|term| short_rows[term.0].push(at));
        }
    }
    for round in 0..ROUNDS {
        let mut has_moved = sweep(system, &short_rows, round % 2 == 1, limits)?;
        for sign in [1, -1] {
            limits.check()?;
            has_moved |= tighten_by_locks(system, sign)?;
        }
        if !has_moved {
            break;
        }
    }
    system.rows.retain(|row| row.sides().next().is_some());
    Ok(())
}

/// Falls when the column gains a finite bound or is fixed.
fn freedom(column: &Column) -> usize {
    let known = [column.lower, column.upper, column.fixed_value()];
    known.iter().filter(|end| end.is_none()).count()
}

/// Visits each row, and a short row again when a column's freedom falls. Returns whether a bound moved
/// or a right-hand side was dropped.
fn sweep(
    system: &mut System<'_>,
    short_rows: &[Vec<usize>],
    is_reversed: bool,
    limits: Limits<'_>,
) -> Result<bool, NoProgram> {
    let System {
        model,
        columns,
        rows,
        ..
    } = system;
    let (mut queue, mut is_queued) = (VecDeque::from_iter(0..rows.len()), vec![true; rows.len()]);
    if is_reversed {
        queue.make_contiguous().reverse();
    }
    let (mut poller, mut has_moved, mut before) = (limits.poller(), false, Vec::new());
    while let Some(at) = queue.pop_front() {
        let row = &mut rows[at];
        if row.sides().next().is_none() {
            continue;
        }
        is_queued[at] = false;
        poller.count(16 * row.terms.len())?;
        remove_fixed(row, columns).ok_or_else(|| Refusal::Overflow.of(model, row.named_column))?;
        before.clear();
        before.extend(
            row.terms
                .iter()
                .map(|term| (term.0, freedom(&columns[term.0]))),
        );
        has_moved |= propagate(row, columns)?;
        let narrowed = before
            .iter()
            .filter(|&&(column, old)| freedom(&columns[column]) < old);
        for &other in narrowed.flat_map(|pair| &short_rows[pair.0]) {
            if !std::mem::replace(&mut is_queued[other], true) {
                queue.push_back(other);
            }
        }
    }
    Ok(has_moved)
}

fn remove_fixed(row: &mut Row, columns: &[Column]) -> Option<()> {
    let mut constant = Ratio::ZERO;
    for &(column, coefficient) in &row.terms {
        if let Some(value) = columns[column].fixed_value() {
            constant = constant.plus(value.times(Ratio::whole(coefficient))?)?;
        }
    }
    (row.terms).retain(|term| columns[term.0].fixed_value().is_none());
    row.subtract(constant)?;
    row.reduce(
        row.terms
            .iter()
            .all(|term| !columns[term.0].is_continuous()),
    );
    Some(())
}

/// The maximal activity of `sign` times a row.
struct Activity {
    /// The sum over the terms that are bounded.
    finite: Ratio,
    unbounded: usize,
}

impl Activity {
    fn new(row: &Row, sign: i128, columns: &[Column]) -> Option<Self> {
        let (mut finite, mut unbounded) = (Ratio::ZERO, 0);
        for &(column, coefficient) in &row.terms {
            match columns[column].greatest(sign * coefficient) {
                Some(term) => finite = finite.plus(term)?,
                None => unbounded += 1,
            }
        }
        Some(Self { finite, unbounded })
    }

    fn compare(&self, side: i128) -> Option<Ordering> {
        (self.finite.compare(Ratio::whole(side))).filter(|_| self.unbounded == 0)
    }

    /// The residual activity: the same without one term, whose greatest value is given.
    fn without(&self, term: Option<Ratio>) -> Option<Ratio> {
        match (self.unbounded, term) {
            (0, Some(term)) => self.finite.plus(-term),
            (1, None) => Some(self.finite),
            _ => None,
        }
    }
}

/// Returns whether a bound moved or a right-hand side was dropped.
fn propagate(row: &mut Row, columns: &mut [Column]) -> Result<bool, NoProgram> {
    if row
        .lower
        .zip(row.upper)
        .is_some_and(|(lower, upper)| lower > upper)
    {
        return Err(NoProgram::Infeasible);
    }
    let mut has_moved = false;
    for (sign, side) in row.sides() {
        if let Some(least_activity) = Activity::new(row, -sign, columns) {
            let order = least_activity.compare(-side);
            if order == Some(Ordering::Less) {
                return Err(NoProgram::Infeasible);
            }
            let binds_all = order == Some(Ordering::Equal) || row.terms.len() == 1;
            for &(column, coefficient) in &row.terms {
                let (column, coefficient) = (&mut columns[column], sign * coefficient);
                let most = || {
                    let others = least_activity.without(column.greatest(-coefficient))?;
                    (others.plus(Ratio::whole(side))?).over(Ratio::whole(coefficient.abs()))
                };
                if (binds_all || !column.is_continuous())
                    && let Some(most) = most()
                {
                    has_moved |= column.limit(coefficient.signum(), most)?;
                }
            }
        }
    }
    for (sign, side) in row.sides() {
        let order = Activity::new(row, sign, columns).and_then(|most| most.compare(side));
        if order.is_some_and(Ordering::is_le) {
            *(if sign > 0 {
                &mut row.upper
            } else {
                &mut row.lower
            }) = None;
            has_moved = true;
        }
    }
    Ok(has_moved)
}

/// The least `sign * column` that satisfies all rows that lock it from below, whatever values the other
/// columns take.
#[derive(Clone, Copy)]
enum Need {
    Nothing,
    AtMost(Ratio),
    Unknown,
}

impl Need {
    fn and(self, value: Option<Ratio>) -> Self {
        match (self, value) {
            (Self::Nothing, Some(value)) => Self::AtMost(value),
            (Self::AtMost(old), Some(value)) => match value.compare(old) {
                Some(Ordering::Greater) => Self::AtMost(value),
                Some(_) => self,
                None => Self::Unknown,
            },
            _ => Self::Unknown,
        }
    }
}

/// Dual bound tightening of `sign * column`. Returns whether a bound moved.
fn tighten_by_locks(system: &mut System<'_>, sign: i128) -> Result<bool, NoProgram> {
    let start = |column: &Column| match column.most(-sign) {
        _ if column.kind == VariableKind::Binary || !column.cost.allows(-sign) => Need::Unknown,
        Some(most) => Need::AtMost(-most),
        None => Need::Nothing,
    };
    let mut needs = Vec::from_iter(system.columns.iter().map(start));
    for row in &system.rows {
        for (row_sign, side) in row.sides() {
            let activity = Activity::new(row, row_sign, &system.columns);
            for &(column, coefficient) in &row.terms {
                let coefficient = row_sign * coefficient;
                if sign * coefficient < 0 && !matches!(needs[column], Need::Unknown) {
                    let need = || {
                        let term = system.columns[column].greatest(coefficient);
                        let excess = activity
                            .as_ref()?
                            .without(term)?
                            .plus(Ratio::whole(-side))?;
                        excess.over(Ratio::whole(coefficient.abs()))
                    };
                    needs[column] = needs[column].and(need());
                }
            }
        }
    }
    let mut has_moved = false;
    for (column, need) in system.columns.iter_mut().zip(needs) {
        let Need::AtMost(most) = need else { continue };
        if !column.is_continuous() {
            has_moved |= column.limit(sign, Ratio::whole(most.ceil()))?;
        } else if column.most(-sign) == Some(-most) {
            has_moved |= column.limit(sign, most)?;
        }
    }
    Ok(has_moved)
}
