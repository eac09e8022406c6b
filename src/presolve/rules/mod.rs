//! Shrinks a program by rules that look beyond single rows, until none applies.
//!
//! They are from Achterberg et al., "Presolve Reductions in Mixed Integer Programming", 2020.
//! Invariant: every rule keeps an optimal solution. Only dual fixing removes any other.

mod dual_fixing;
mod duplicate_rows;
mod equivalent_columns;
mod probing;

use super::NoProgram;
use crate::program::Program;
use crate::run::Limits;

type Rule = fn(Program, Limits<'_>) -> Result<Program, NoProgram>;

/// The rules that are fast enough for the nodes of a search.
const FAST_RULES: &[Rule] = &[dual_fixing::apply, equivalent_columns::apply];

const ALL_RULES: &[Rule] = &[reduce, duplicate_rows::apply, probing::apply];

/// Another round follows only if the last took this share of the nonzeros away.
const PROGRESS: f64 = 0.02;

pub(crate) fn reduce_fully(program: Program, limits: Limits<'_>) -> Result<Program, NoProgram> {
    repeat(ALL_RULES, program, limits)
}

pub(crate) fn reduce(program: Program, limits: Limits<'_>) -> Result<Program, NoProgram> {
    repeat(FAST_RULES, program, limits)
}

fn repeat(rules: &[Rule], mut program: Program, limits: Limits<'_>) -> Result<Program, NoProgram> {
    loop {
        let before = program.rows.nonzero_count() as f64;
        program = rules
            .iter()
            .try_fold(program, |program, rule| rule(program, limits))?;
        if program.rows.nonzero_count() as f64 >= (1.0 - PROGRESS) * before {
            return Ok(program);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::presolve::samples::{assert_same_cost, optimum, program, solutions};

    #[test]
    fn each_rule_applies_often_and_keeps_the_optimum() {
        let rules = [FAST_RULES, ALL_RULES, &[reduce_fully]].concat();
        let mut uses = vec![0; rules.len()];
        for (seed, whole) in (0..400).filter_map(|seed| Some((seed, program(seed)?))) {
            let (free, expected) = (vec![None; whole.costs.len()], optimum(&whole));
            for (rule, uses) in rules.iter().zip(&mut uses) {
                let copy = super::super::restrict(&whole, &free, Limits::none()).unwrap();
                let Ok(reduced) = rule(copy, Limits::none()) else {
                    assert_eq!(expected, f64::INFINITY, "seed {seed}");
                    continue;
                };
                assert_same_cost(&whole, optimum(&reduced), expected, seed);
                for values in solutions(&reduced).iter().take(50) {
                    let restored = reduced.postsolve.apply(values);
                    assert!(whole.is_solution(&restored), "seed {seed}");
                    assert_same_cost(&whole, reduced.cost(values), whole.cost(&restored), seed);
                }
                *uses += usize::from(reduced.rows.nonzero_count() < whole.rows.nonzero_count());
            }
        }
        assert!(uses.iter().all(|&count| count >= 20), "{uses:?}");
    }
}
