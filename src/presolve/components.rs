//! Splits a program into parts that share no variable.

use super::normalise::Normaliser;
use super::{NoProgram, fix};
use crate::numerics::rounding::add_up;
use crate::program::Program;
use crate::run::Limits;
use crate::union_find::UnionFind;

pub(crate) struct Component {
    /// Its sources are `variables`.
    pub(crate) program: Program,
    pub(crate) variables: Vec<usize>,
}

/// All components but the largest, smallest first.
pub(crate) fn lesser_components(
    program: &Program,
    limits: Limits<'_>,
) -> Result<Vec<Component>, NoProgram> {
    let (rows, mut poller) = (&program.rows, limits.poller());
    let mut classes = UnionFind::new(program.costs.len());
    for row in 0..rows.len() {
        poller.count(rows.span(row).len())?;
        let (first, others) = rows.literals(row).split_at(1);
        (others.iter())
            .for_each(|other| _ = classes.union(first[0].variable(), other.variable(), false));
    }
    let leader = |row: usize| (classes.find(rows.literals(row)[0].variable()).0, row);
    let mut by_leader = Vec::from_iter((0..rows.len()).map(leader));
    by_leader.sort_unstable();
    let mut parts = Vec::from_iter(by_leader.chunk_by(|a, b| a.0 == b.0));
    parts.sort_by_cached_key(|part| part.iter().map(|at| rows.span(at.1).len()).sum::<usize>());
    parts.pop();

    let mut numbers = vec![None; program.costs.len()];
    let extract = |part: &[(usize, usize)]| {
        let (mut normaliser, mut variables) = (Normaliser::default(), Vec::new());
        for &(_, row) in part {
            poller.count(rows.span(row).len())?;
            for (literal, weight) in rows.terms(row) {
                let number = *numbers[literal.variable()].get_or_insert_with(|| {
                    variables.push(literal.variable());
                    variables.len() - 1
                });
                normaliser.add_term(literal.renamed(number), weight, None);
            }
            let (lower, upper) = rows.bounds(row);
            normaliser.end_row(lower, upper)?;
        }
        let costs = Vec::from_iter(variables.iter().map(|&variable| program.costs[variable]));
        let trivial_upper_bound = costs.iter().map(|cost| cost.max(0.0)).fold(0.0, add_up);
        let values = vec![None; costs.len()];
        let mut part = Program::new(
            normaliser.finish(),
            costs,
            0.0,
            trivial_upper_bound,
            &values,
        );
        part.inherit_integers(|source| *program.integers.get(variables[source])?);
        let program = fix(part, &[], limits)?;
        Ok(Component { program, variables })
    };
    parts.into_iter().map(extract).collect()
}
