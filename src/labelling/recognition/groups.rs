//! Classifies the *primary* rows, which hold no product column. They must be set-partitioning or
//! set-packing rows of two kinds: groups, and resources that the groups' labels use up.

use minmarg_kernels::Form;

use super::super::{Label, Polynomial};
use super::product_columns::{ProductColumns, is_choice};
use crate::labelling::Labelling;
use crate::program::{ColumnId, Literal, OriginalLiteral, Program, RowId, Rows, Substitution};
use crate::union_find::UnionFind;

impl ProductColumns {
    /// The problem without its costs, and each column's label if it is one.
    pub(super) fn groups(&self, program: &Program) -> Option<(Labelling, Vec<Option<u32>>)> {
        let (rows, count) = (&program.rows, program.costs.len());
        let is_primary = |&row: &RowId| {
            !rows
                .literals(row)
                .iter()
                .any(|at| self.is_product[at.column()])
        };
        let primary = Vec::from_iter(rows.ids().filter(is_primary));
        let (is_resource, primary_rows) = two_colouring(rows, &primary, count)?;
        let (matters, originals) = (self.affects_cost(program), original_literals(program));
        let (mut labels, mut groups, mut numbers) = (Vec::new(), Vec::new(), vec![None; count]);
        let mut add_group = |columns: &mut dyn Iterator<Item = ColumnId>, may_be_empty: bool| {
            let (start, group) = (labels.len() as u32, groups.len() as u32);
            for column in columns {
                numbers[column] = Some(labels.len() as u32);
                let resource = primary_rows[column]
                    .into_iter()
                    .flatten()
                    .find(|&at| is_resource[at as usize]);
                labels.push(Label {
                    literal: originals[column],
                    group,
                    resource,
                });
            }
            labels.extend(may_be_empty.then_some(Label {
                literal: None,
                group,
                resource: None,
            }));
            groups.push(start..labels.len() as u32);
        };
        for (&row, _) in primary
            .iter()
            .zip(&is_resource)
            .filter(|(_, is_resource)| !**is_resource)
        {
            let mut columns = rows.literals(row).iter().map(|literal| literal.column());
            add_group(&mut columns, rows.form(row) == Form::AtMostOne);
        }
        for column in program.columns().filter(|&column| !self.is_product[column]) {
            let mut places = primary_rows[column].into_iter().flatten();
            if (matters[column] || primary_rows[column][0].is_some())
                && places.all(|at| is_resource[at as usize])
            {
                add_group(&mut std::iter::once(column), true);
            }
        }
        let is_required = primary
            .iter()
            .map(|&row| rows.form(row) == Form::ExactlyOne);
        let labelling = Labelling {
            cost: Polynomial::new(labels.len()),
            resources: if is_resource.contains(&true) {
                is_required.collect()
            } else {
                Vec::new()
            },
            labels,
            groups,
        };
        Some((labelling, numbers))
    }

    /// By column: whether it has a cost, or is a factor of a product.
    fn affects_cost(&self, program: &Program) -> Vec<bool> {
        let mut matters = Vec::from_iter(program.costs.iter().map(|&cost| cost != 0.0));
        let in_clauses = (self.clauses.iter()).flat_map(|&(row, _)| program.rows.literals(row));
        (self.parents.iter().map(|pair| pair.1))
            .chain(in_clauses.map(|literal| literal.column()))
            .for_each(|column| matters[column] = true);
        matters
    }
}

/// By column: a literal of the original program that equals it.
fn original_literals(program: &Program) -> Vec<Option<OriginalLiteral>> {
    let mut originals = vec![None; program.costs.len()];
    for (original, substitution) in program.postsolve.substitutions().entries() {
        if let Substitution::Free(literal) = *substitution {
            originals[literal.column()] = Some(Literal::new(original, literal.value()));
        }
    }
    originals
}

/// For a column: the positions, among the primary rows, of the at most two that hold it.
type PrimaryRows = [Option<u32>; 2];

/// Two-colours the primary rows into groups and resources, so that no column is in two rows of one
/// colour. Returns which rows are resources.
fn two_colouring(
    rows: &Rows,
    primary: &[RowId],
    column_count: usize,
) -> Option<(Vec<bool>, Vec<PrimaryRows>)> {
    let (mut primary_rows, mut colours) =
        (vec![[None; 2]; column_count], UnionFind::new(primary.len()));
    for (place, &row) in primary.iter().enumerate() {
        is_choice(rows, row).then_some(())?;
        for literal in rows.literals(row) {
            let places: &mut PrimaryRows = &mut primary_rows[literal.column()];
            if let Some(first) = places[0] {
                colours.union(first as usize, place, true).then_some(())?;
            }
            *places.iter_mut().find(|slot| slot.is_none())? = Some(place as u32);
        }
    }
    // The colour with more set-partitioning rows makes the groups.
    let mut votes = vec![0_i64; primary.len()];
    for (place, &row) in primary.iter().enumerate() {
        let (representative, is_opposite) = colours.find(place);
        let vote = i64::from(rows.form(row) == Form::ExactlyOne);
        votes[representative] += if is_opposite { -vote } else { vote };
    }
    let is_resource = |place: usize| {
        let (representative, is_opposite) = colours.find(place);
        is_opposite == (votes[representative] >= 0)
    };
    Some(((0..primary.len()).map(is_resource).collect(), primary_rows))
}
