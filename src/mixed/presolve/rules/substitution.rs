//! Aggregation: solves an equation for a variable whose coefficient divides its other numbers, and substitutes the
//! variable everywhere. The equation then enforces the variable's range. This pays for a doubleton equation, and for
//! an implied free variable if the rows gain no nonzeros.

use super::{Columns, Effort};
use crate::mixed::presolve::{Infeasible, ScaledModel};
use crate::mixed::program::{Kind, Substitution};
use crate::numerics::decimal::exact_dot;
use crate::numerics::rounding::small_integer;
use crate::run::Work;

/// No larger factor and no larger side is used, so that the variable's value is computed exactly from integers.
const LARGEST_FACTOR: i128 = 1 << 12;
const LARGEST_SIDE: i128 = 1 << 40;

/// No row with a larger coefficient is changed.
const LARGEST_ENTRY: i128 = 1 << 40;

pub(super) fn apply(
    scaled: &mut ScaledModel<'_>,
    effort: &mut Effort<'_>,
) -> Result<usize, Infeasible> {
    if !scaled.live_rows().any(|(_, row)| row.lower == row.upper) {
        return Ok(0);
    }
    let (columns, mut is_plain) = (scaled.columns(effort), scaled.plain_variables());
    // A changed row waits for the next round, as do the variables whose rows have changed.
    let (mut is_changed, mut changes) = (vec![false; scaled.rows.len()], 0);
    // Each change copies its row.
    let most_terms = 2 * scaled.terms.len() + 10_000;
    for index in 0..scaled.rows.len() {
        let row = &scaled.rows[index];
        if scaled.terms.len() > most_terms {
            break;
        } else if is_changed[index] || !(row.is_live() && row.is_exact && row.lower == row.upper) {
            continue;
        }
        let length = row.span.len();
        let may_pay = |&(variable, _): &(usize, i128)| {
            is_plain[variable]
                && (length <= 3 || (columns[variable].len() - 1) * (length - 2) <= length)
        };
        let mut pivots = Vec::from_iter(scaled.terms_of(row).filter(may_pay));
        pivots.sort_by_key(|term| (scaled.kinds[term.0], columns[term.0].len()));
        effort.work += (5 + 30 * pivots.len().min(3)) as Work * length as Work;
        let solutions =
            (pivots.into_iter().take(3)).filter_map(|pivot| solve_for(scaled, index, pivot));
        let mut paying = solutions.filter(|solved| solved.pays(scaled, index, &columns));
        let Some((costs, solved)) = paying.find_map(|solved| Some((solved.costs(scaled)?, solved)))
        else {
            continue;
        };
        for &(other, entry) in columns[solved.variable].iter().filter(|at| at.0 != index) {
            effort.work += 30 * (scaled.rows[other].span.len() + solved.terms.len()) as Work;
            solved.insert_into(scaled, other, entry);
            is_changed[other] = true;
        }
        (solved.terms.iter()).for_each(|term| is_plain[term.0] = false);
        solved.finish(scaled, index, &costs);
        changes += 1;
    }
    Ok(changes)
}

/// `variable = constant + Σ terms`.
struct Solved {
    variable: usize,
    constant: i128,
    terms: Vec<(usize, i128)>,
    /// The range of the sum of the terms.
    sides: [Option<i128>; 2],
}

fn solve_for(
    scaled: &ScaledModel<'_>,
    index: usize,
    (variable, pivot): (usize, i128),
) -> Option<Solved> {
    let (row, (lower, upper)) = (&scaled.rows[index], scaled.ranges[variable]);
    let divide = |number: i128, limit: i128| {
        (number % pivot == 0 && (number / pivot).abs() <= limit).then(|| number / pivot)
    };
    let constant = divide(row.lower?, LARGEST_SIDE)?;
    let mut terms = Vec::new();
    for (other, entry) in scaled.terms_of(row).filter(|term| term.0 != variable) {
        let (factor, range) = (-divide(entry, LARGEST_FACTOR)?, scaled.ranges[other]);
        let is_whole = scaled.kinds[other].is_integer() && range.0 > -1e8 && range.1 < 1e8;
        if !scaled.is_open(other)
            || (scaled.kinds[variable].is_integer() && !is_whole)
            || terms.len() > 2000
        {
            return None;
        }
        terms.push((other, factor));
    }
    let side = |end: f64| match end.is_finite() {
        true => small_integer(end).map(|end| Some(i128::from(end) - constant)),
        false => Some(None),
    };
    Some(Solved {
        variable,
        constant,
        terms,
        sides: [side(lower)?, side(upper)?],
    })
}

impl Solved {
    /// By term: its variable's new cost, if all are exact decimals.
    fn costs(&self, scaled: &ScaledModel<'_>) -> Option<Vec<f64>> {
        let cost = scaled.costs[self.variable];
        let new_cost = |&(other, factor): &(usize, i128)| {
            let (old, added) = ((scaled.costs[other], 1.0), (cost, factor as f64));
            let is_exact = |sum: &f64| exact_dot(&[old, added, (*sum, -1.0)]) == Some(0.0);
            if cost == 0.0 {
                Some(old.0)
            } else {
                exact_dot(&[old, added]).filter(is_exact)
            }
        };
        self.terms.iter().map(new_cost).collect()
    }

    fn pays(&self, scaled: &ScaledModel<'_>, index: usize, columns: &Columns) -> bool {
        let column = &columns[self.variable];
        let is_changeable = |&(row, entry): &(usize, i128)| {
            let terms = &scaled.terms[scaled.rows[row].span.clone()];
            scaled.rows[row].is_exact
                && entry.abs() <= LARGEST_ENTRY
                && (row == index || terms.len() <= 1000)
        };
        let reach = |sign: f64| {
            let ends = self.terms.iter().map(|&(other, factor)| {
                let (factor, range) = (sign * factor as f64, scaled.ranges[other]);
                (factor * range.0).max(factor * range.1)
            });
            sign * ends.sum::<f64>()
        };
        // A slack that is an integer is worth branching on.
        let is_slack = column.len() == 1 && scaled.kinds[self.variable] < Kind::Integer;
        let is_free = || {
            self.sides[0].is_none_or(|side| reach(-1.0) >= side as f64)
                && self.sides[1].is_none_or(|side| reach(1.0) <= side as f64)
        };
        let (length, others) = (self.terms.len(), column.len() - 1);
        length > 0
            && (length == 1 || is_slack || (others * length <= others + length + 1 && is_free()))
            && column.iter().all(is_changeable)
    }

    fn insert_into(&self, scaled: &mut ScaledModel<'_>, index: usize, entry: i128) {
        let others = scaled
            .terms_of(&scaled.rows[index])
            .filter(|term| term.0 != self.variable);
        let mut terms =
            Vec::from_iter(others.chain(self.terms.iter().map(|term| (term.0, entry * term.1))));
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|term, sum| {
            sum.1 += if term.0 == sum.0 { term.1 } else { 0 };
            term.0 == sum.0
        });
        let shift = |side: Option<i128>| side.map(|side| side - entry * self.constant);
        let sides = [
            shift(scaled.rows[index].lower),
            shift(scaled.rows[index].upper),
        ];
        scaled.replace_row(index, terms, sides);
    }

    /// The variable stays as a fixed one, which carries the constant part of its cost.
    fn finish(self, scaled: &mut ScaledModel<'_>, index: usize, costs: &[f64]) {
        for (term, &cost) in self.terms.iter().zip(costs) {
            scaled.costs[term.0] = cost;
        }
        let constant = self.constant as f64;
        scaled.substitutions.push(Substitution {
            variable: self.variable,
            constant,
            terms: self
                .terms
                .iter()
                .map(|term| (term.0, term.1 as f64))
                .collect(),
            divisor: 1.0,
            range: std::mem::replace(&mut scaled.ranges[self.variable], (constant, constant)),
        });
        // The search still branches on what stands for an integer.
        let kind = std::mem::replace(&mut scaled.kinds[self.variable], Kind::ImpliedInteger);
        for term in self.terms.iter().filter(|_| kind.is_integer()) {
            scaled.kinds[term.0] = scaled.kinds[term.0].max(kind);
        }
        scaled.replace_row(index, self.terms, self.sides);
    }
}
