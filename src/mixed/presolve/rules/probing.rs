//! Propagates both values of each 0-1 variable (Savelsbergh, "Preprocessing and probing techniques for mixed
//! integer programming problems", 1994). What follows from both holds, and a variable that follows the probed one
//! both ways becomes an equation.

use std::cmp::Reverse;
use std::sync::Arc;

use super::Effort;
use crate::mixed::domain::Domain;
use crate::mixed::literal::{Literal, Signed};
use crate::mixed::presolve::{Infeasible, ScaledModel};
use crate::run::Work;

/// The work per nonzero: at first, and at most. Each success allows a quarter of the first again.
const FIRST_WORK: Work = 100;
const GREATEST_WORK: Work = 3000;

pub(super) fn apply(
    scaled: &mut ScaledModel<'_>,
    effort: &mut Effort<'_>,
) -> Result<usize, Infeasible> {
    let program = Arc::new(scaled.restrict(&scaled.ranges)?);
    let mut domain = Domain::new(program.clone());
    domain.set_cutoff(effort.cutoff);
    domain.propagate().then_some(()).ok_or(Infeasible)?;
    let (size, mut columns) = (
        program.problem.rows.nonzero_count() as Work,
        program.integers.clone(),
    );
    columns.sort_by_key(|&column| Reverse(program.problem.columns.line_length(column)));
    let patience = 1_000_000 + FIRST_WORK * size;
    let (mut end, mut changes, mut poller) = (domain.work + patience, 0, effort.limits.poller());
    let mut is_merged = vec![false; program.column_count()];
    for column in columns {
        if domain.work > end.min(10_000_000 + GREATEST_WORK * size)
            || poller.reach(domain.work).is_err()
        {
            break;
        } else if !domain.is_binary(column) || is_merged[column] {
            continue;
        }
        let (start, before) = (domain.lower[column], domain.new_facts.len() + changes);
        for (other, at_start, step) in probe(&mut domain, column).ok_or(Infeasible)? {
            if start == 0.0
                && at_start.abs().max(step.abs()) < 1e6
                && !std::mem::replace(&mut is_merged[other], true)
            {
                let terms = [
                    (program.variables[other], 1),
                    (program.variables[column], -step as i128),
                ];
                scaled.add_exact_row(terms, [Some(at_start as i128); 2]);
                changes += 1;
            }
        }
        if domain.new_facts.len() + changes > before {
            end = end.max(domain.work + patience / 4);
        }
    }
    for &column in &program.integers {
        scaled.ranges[program.variables[column]] = domain.root_range(column);
    }
    effort.work += domain.work + 40 * size;
    Ok(changes + domain.new_facts.len())
}

/// Returns the integers that both values fix, each with its value at the lower one and its step to the upper.
/// `None` if no solution is left.
fn probe(domain: &mut Domain, column: usize) -> Option<Vec<(usize, f64, f64)>> {
    let up = Literal::at_least(column, domain.upper[column]);
    let (mut implied, mut common, mut tied) =
        (Vec::<(Signed, f64, bool)>::new(), Vec::new(), Vec::new());
    for literal in [!up, up] {
        if !domain.apply(literal) {
            domain.undo(0);
            return (domain.deduce(!literal) && domain.propagate()).then(Vec::new);
        } else if literal != up {
            let changes = domain
                .changes_since(0)
                .skip(1)
                .filter(|change| domain.is_integer(change.column()));
            implied.extend(changes.map(|at| {
                (
                    at.signed,
                    domain.bound(at.signed),
                    domain.is_fixed(at.column()),
                )
            }));
        } else {
            for &(signed, bound, is_fixed) in &implied {
                common.push(signed.at_least(bound.min(domain.bound(signed))));
                if is_fixed && domain.is_fixed(signed.column()) && domain.bound(signed) != bound {
                    tied.push((
                        signed.column(),
                        signed.sign() * bound,
                        signed.sign() * (domain.bound(signed) - bound),
                    ));
                }
            }
        }
        domain.undo(0);
    }
    (common.into_iter().all(|literal| domain.deduce(literal)) && domain.propagate()).then_some(tied)
}
