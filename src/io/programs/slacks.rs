//! Gurobi and CPLEX write a row with two sides as an equation with a continuous slack column, as in
//! `x + y + Rgc = 3` with `Rgc <= 2`. This turns it back.

use super::draft::{Column, Draft};
use super::implied::Kind;
use crate::io::error::quote;
use crate::model::decimal;
use crate::model::{Bounds, Variable};

/// Removes each bounded continuous column that has no cost and one term, in an equation.
pub(super) fn fold(draft: &mut Draft<'_>) {
    if !draft.columns.iter().any(may_be_slack) {
        return;
    }
    let mut uses = vec![0_u32; draft.columns.len()];
    for variable in &draft.terms.variables {
        uses[variable.index()] += 1;
    }
    let mut is_folded = vec![false; draft.columns.len()];
    let mut start = 0;
    for row in &mut draft.rows {
        let (side, span) = (row.bounds.lower(), start..row.end);
        start = row.end;
        let is_slack = |(variable, coefficient): &(Variable, f64)| {
            uses[variable.index()] == 1
                && coefficient.abs() == 1.0
                && may_be_slack(&draft.columns[variable.index()])
        };
        if side == row.bounds.upper()
            && let Some((variable, sign)) = draft.terms.within(span).find(is_slack)
        {
            let range = draft.columns[variable.index()].range;
            let [a, b] = [range.lower, range.upper].map(|end| decimal::add(side, -sign * end));
            row.bounds = Bounds::between(a.min(b), a.max(b));
            is_folded[variable.index()] = true;
        }
    }
    if let Some(first) = is_folded.iter().position(|&is| is) {
        log::warn!(
            "{} continuous slack columns, such as {}, are left out, and their equations become ranges",
            is_folded.iter().filter(|&&is| is).count(),
            quote(&draft.columns[first].name)
        );
        remove(draft, &is_folded);
    }
}

fn may_be_slack(column: &Column<'_>) -> bool {
    let range = column.range;
    range.kind == Kind::Continuous
        && column.cost == 0.0
        && range.lower < range.upper
        && (range.upper - range.lower).is_finite()
}

fn remove(draft: &mut Draft<'_>, is_folded: &[bool]) {
    let mut count = 0;
    let renumber = |&is_folded: &bool| {
        count += u32::from(!is_folded);
        (!is_folded).then(|| Variable(count - 1))
    };
    let renumbered = Vec::from_iter(is_folded.iter().map(renumber));
    let mut kept = renumbered.iter().map(Option::is_some);
    draft.columns.retain(|_| kept.next() == Some(true));

    let (terms, mut start) = (std::mem::take(&mut draft.terms), 0);
    let keep = |(old, factor): (Variable, f64)| Some((renumbered[old.index()]?, factor));
    for row in &mut draft.rows {
        draft
            .terms
            .extend(terms.within(start..row.end).filter_map(keep));
        start = std::mem::replace(&mut row.end, draft.terms.len());
    }
}
