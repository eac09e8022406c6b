//! Shrinks a program by rules that look beyond single rows, until none applies.
//!
//! They are from Achterberg et al., "Presolve Reductions in Mixed Integer Programming", 2020.
//! Invariant: every rule keeps an optimal solution. Only dual fixing removes any other.

use std::hash::{Hash, Hasher};

use minmarg_kernels::Form;
use rustc_hash::{FxHashMap, FxHasher};

use super::normalise::Normaliser;
use super::{Classes, Image, Literal, Program, Propagator, Rows};
use crate::model::rounding::add_down;
use crate::run::{Limits, Stop};

/// Another round follows only if the last took this share of the nonzeros away.
const PROGRESS: f64 = 0.02;

/// The nonzeros that probing may visit for each of the program's, and beyond that.
const PROBING_WORK: (u64, u64) = (2, 2_000_000);

/// Also probes and merges duplicate rows, which is too slow for the nodes of a search.
pub(crate) fn reduce_fully(program: Program, limits: Limits<'_>) -> Result<Program, Stop> {
    repeat(program, |program| {
        let program = merge_duplicate_rows(reduce(program, limits)?, limits)?;
        let forced = probe(&program, limits)?;
        program.fix(&forced, limits)
    })
}

pub(crate) fn reduce(program: Program, limits: Limits<'_>) -> Result<Program, Stop> {
    repeat(program, |program| {
        let harmless = dual_fixings(&program);
        merge_equivalents(program.fix(&harmless, limits)?, limits)
    })
}

fn repeat(
    mut program: Program,
    round: impl Fn(Program) -> Result<Program, Stop>,
) -> Result<Program, Stop> {
    loop {
        let before = program.rows.nonzero_count() as f64;
        program = round(program)?;
        if program.rows.nonzero_count() as f64 >= (1.0 - PROGRESS) * before {
            return Ok(program);
        }
    }
}

/// The literals that cost no more than their complements, and hurt no row.
fn dual_fixings(program: &Program) -> Vec<Literal> {
    let rows = &program.rows;
    let mut hurts = vec![[false; 2]; program.costs.len()];
    for row in 0..rows.len() {
        let (lower, upper) = rows.bounds(row);
        let has_upper = upper < rows.total(row);
        for literal in rows.literals(row) {
            hurts[literal.variable()][usize::from(literal.value())] |= has_upper;
            hurts[literal.variable()][usize::from(!literal.value())] |= lower > 0;
        }
    }
    let harmless = |(variable, (hurts, &cost)): (usize, (&[bool; 2], &f64))| match hurts {
        [false, _] if cost >= 0.0 => Some(Literal::new(variable, false)),
        [_, false] if cost <= 0.0 => Some(Literal::new(variable, true)),
        _ => None,
    };
    Vec::from_iter((hurts.iter().zip(&program.costs).enumerate()).filter_map(harmless))
}

/// Keeps one variable of each set that rows of two literals make equal or complementary.
fn merge_equivalents(program: Program, limits: Limits<'_>) -> Result<Program, Stop> {
    let rows = &program.rows;
    let mut pairs = (0..rows.len())
        .filter(|&row| rows.form(row) == Form::ExactlyOne && rows.span(row).len() == 2)
        .peekable();
    if pairs.peek().is_none() {
        return Ok(program);
    }
    let mut classes = Classes::new(program.costs.len());
    for literals in pairs.map(|row| rows.literals(row)) {
        classes.join(literals[0], !literals[1]);
    }
    let leader = |variable: usize| classes.leader(Literal::new(variable, true));
    let images = Vec::from_iter((0..program.costs.len()).map(leader).map(Image::Free));

    let mut program = program;
    for (variable, image) in images.iter().enumerate() {
        if let Image::Free(leader) = *image
            && leader.variable() != variable
        {
            let mut cost = std::mem::take(&mut program.costs[variable]);
            if !leader.value() {
                program.offset = add_down(program.offset, cost);
                cost = -cost;
            }
            let sum = &mut program.costs[leader.variable()];
            *sum = add_down(*sum, cost);
        }
    }
    program.rename(&images);
    let mut terms: Vec<(usize, i128)> = Vec::new();
    program.rewrite(limits, |rows, row, normaliser| {
        let (lower, upper) = rows.bounds(row);
        let mut constant = 0;
        terms.clear();
        terms.extend(rows.terms(row).map(|(literal, weight)| {
            constant += if literal.value() { 0 } else { weight };
            let sign = if literal.value() { 1 } else { -1 };
            (literal.variable(), sign * weight)
        }));
        terms.sort_unstable_by_key(|term| term.0);
        for same in terms.chunk_by(|a, b| a.0 == b.0) {
            let weight = same.iter().map(|term| term.1).sum();
            normaliser.add_term(Literal::new(same[0].0, true), weight, None);
        }
        normaliser.end_row(lower - constant, upper - constant)
    })?;
    program.compact(&vec![None; images.len()]).fix(&[], limits)
}

/// Rows with the same terms, or their complements, become one row with the tighter bounds.
fn merge_duplicate_rows(mut program: Program, limits: Limits<'_>) -> Result<Program, Stop> {
    let (rows, mut pace) = (&program.rows, limits.pace());
    let mut firsts: FxHashMap<u64, usize> = FxHashMap::default();
    // The new bounds of the rows that stay, and none for those that go.
    let mut changes: FxHashMap<usize, Option<(i128, i128)>> = FxHashMap::default();
    for row in 0..rows.len() {
        pace.spend(rows.span(row).len())?;
        let first = *firsts.entry(fingerprint(rows, row)).or_insert(row);
        if first != row
            && let Some(is_complement) = compare(rows, first, row)
        {
            let ((lower, upper), total) = (rows.bounds(row), rows.total(row));
            let (lower, upper) = match is_complement {
                true => (total - upper, total - lower),
                false => (lower, upper),
            };
            let old = (changes.get(&first).copied().flatten()).unwrap_or(rows.bounds(first));
            changes.insert(first, Some((old.0.max(lower), old.1.min(upper))));
            changes.insert(row, None);
        }
    }
    if changes.is_empty() {
        return Ok(program);
    }
    program.rewrite(limits, |rows, row, normaliser: &mut Normaliser| {
        let Some((lower, upper)) = *changes.get(&row).unwrap_or(&Some(rows.bounds(row))) else {
            return Ok(());
        };
        for (literal, weight) in rows.terms(row) {
            normaliser.add_term(literal, weight, None);
        }
        normaliser.end_row(lower, upper)
    })?;
    let values = vec![None; program.costs.len()];
    program.compact(&values).fix(&[], limits)
}

/// The same for any order of the terms, and for their complements.
fn fingerprint(rows: &Rows, row: usize) -> u64 {
    let literals = rows.literals(row).iter();
    let sign = (literals.min_by_key(|literal| literal.variable())).is_some_and(|at| at.value());
    let hash = |(literal, weight): (Literal, i128)| {
        let mut hasher = FxHasher::default();
        (literal.signed(sign).bits(), weight as u64).hash(&mut hasher);
        let hash = hasher.finish();
        hash.wrapping_mul(hash >> 29 | 1)
    };
    rows.terms(row).map(hash).fold(0, u64::wrapping_add)
}

/// Whether the rows' terms are each other's complements, if they are that or the same.
fn compare(rows: &Rows, a: usize, b: usize) -> Option<bool> {
    let sorted = |row: usize, sign: bool| {
        let mut terms = Vec::from_iter(rows.terms(row).map(|term| (term.0.signed(sign), term.1)));
        terms.sort_unstable();
        terms
    };
    let own = sorted(a, true);
    ([false, true].into_iter()).find(|&is_complement| own == sorted(b, !is_complement))
}

/// The literals whose complement propagation refutes, or that both values of a variable force.
fn probe(program: &Program, limits: Limits<'_>) -> Result<Vec<Literal>, Stop> {
    let mut propagator = Propagator::new(&program.rows, program.costs.len(), limits)?;
    let allowance = PROBING_WORK.0 * program.rows.nonzero_count() as u64 + PROBING_WORK.1;
    propagator.propagate()?;
    for variable in 0..program.costs.len() {
        if propagator.work() > allowance {
            break;
        }
        if propagator.values()[variable].is_some() {
            continue;
        }
        let (literal, start) = (Literal::new(variable, true), propagator.trail().len());
        let mut forced = vec![!literal];
        if propagator.assume([literal])? {
            forced = propagator.trail()[start..].to_vec();
            propagator.undo(start);
            if propagator.assume([!literal])? {
                forced.retain(|&literal| propagator.holds(literal));
            }
        }
        propagator.undo(start);
        if !propagator.assume(forced)? {
            return Err(Stop::INFEASIBLE);
        }
    }
    Ok(propagator.trail().to_vec())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::presolve::samples::{assert_same_cost, optimum, program, solutions};

    #[test]
    fn each_rule_applies_often_and_keeps_the_optimum() {
        type Rule = fn(Program, Limits<'_>) -> Result<Program, Stop>;
        let rules: [Rule; 5] = [
            |program, limits| program.clone().fix(&dual_fixings(&program), limits),
            |program, limits| program.clone().fix(&probe(&program, limits)?, limits),
            merge_equivalents,
            merge_duplicate_rows,
            reduce_fully,
        ];
        let mut uses = [0; 5];
        for (seed, whole) in (0..400).filter_map(|seed| Some((seed, program(seed)?))) {
            let (free, expected) = (vec![None; whole.costs.len()], optimum(&whole));
            for (rule, uses) in rules.iter().zip(&mut uses) {
                let copy = whole.restricted(&free, Limits::none()).unwrap();
                let Ok(reduced) = rule(copy, Limits::none()) else {
                    assert_eq!(expected, f64::INFINITY, "seed {seed}");
                    continue;
                };
                assert_same_cost(&whole, optimum(&reduced), expected, seed);
                for values in solutions(&reduced).iter().take(50) {
                    let restored = reduced.restore(values);
                    assert!(whole.is_solution(&restored), "seed {seed}");
                    assert_same_cost(&whole, reduced.cost(values), whole.cost(&restored), seed);
                }
                *uses += usize::from(reduced.rows.nonzero_count() < whole.rows.nonzero_count());
            }
        }
        assert!(uses.iter().all(|&count| count >= 20), "{uses:?}");
    }
}
