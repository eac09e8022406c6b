//! Splits a program into its connected components, which share no column.

use super::normalise::Normaliser;
use super::{NoProgram, fix};
use crate::numerics::rounding::add_up;
use crate::program::{ColumnId, Id, IdVec, OriginalColumn, PerColumn, Program, RowId};
use crate::run::Limits;
use crate::union_find::UnionFind;

pub(crate) struct Component {
    pub(crate) program: Program,
    /// The whole program's column for each of the component's original columns.
    pub(crate) columns: IdVec<OriginalColumn, ColumnId>,
}

/// All components but the largest, smallest first.
pub(crate) fn lesser_components(
    program: &Program,
    limits: Limits<'_>,
) -> Result<Vec<Component>, NoProgram> {
    let (rows, mut poller) = (&program.rows, limits.poller());
    let mut classes = UnionFind::new(program.costs.len());
    for row in rows.ids() {
        poller.count(rows.span(row).len())?;
        let (first, others) = rows.literals(row).split_at(1);
        (others.iter()).for_each(|other| {
            _ = classes.union(first[0].column().index(), other.column().index(), false)
        });
    }
    let representative = |row: RowId| (classes.find(rows.literals(row)[0].column().index()).0, row);
    let mut by_component = Vec::from_iter(rows.ids().map(representative));
    by_component.sort_unstable();
    let mut parts = Vec::from_iter(by_component.chunk_by(|a, b| a.0 == b.0));
    parts.sort_by_cached_key(|part| part.iter().map(|at| rows.span(at.1).len()).sum::<usize>());
    parts.pop();

    let mut numbers = PerColumn::filled(None, program.costs.len());
    let extract = |part: &[(usize, RowId)]| {
        let (mut normaliser, mut columns) = (Normaliser::default(), Vec::new());
        for &(_, row) in part {
            poller.count(rows.span(row).len())?;
            for (literal, weight) in rows.terms(row) {
                let number = *numbers[literal.column()].get_or_insert_with(|| {
                    columns.push(literal.column());
                    ColumnId::new(columns.len() - 1)
                });
                normaliser.add_term(literal.renamed(number), weight, None);
            }
            let (lower, upper) = rows.bounds(row);
            normaliser.end_row(lower, upper)?;
        }
        let costs = Vec::from_iter(columns.iter().map(|&column| program.costs[column]));
        let trivial_upper_bound = costs.iter().map(|cost| cost.max(0.0)).fold(0.0, add_up);
        let values = vec![None; costs.len()];
        let mut part = Program::new(
            normaliser.finish(),
            costs,
            0.0,
            trivial_upper_bound,
            &values,
        );
        let columns = IdVec::from(columns);
        part.inherit_integers(|original| program.integer_of(columns[original]));
        let program = fix(part, &[], limits)?;
        Ok(Component { program, columns })
    };
    parts.into_iter().map(extract).collect()
}
