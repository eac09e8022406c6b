//! The rows without a variable that follows. They must be "one of these" rows of two kinds: groups, and
//! resources that their labels use up.

use minmarg_kernels::Form;

use super::super::{Label, Polynomial};
use super::roles::{Roles, is_choice};
use crate::labelling::Labelling;
use crate::program::{ColumnId, Literal, Program, RowId, Rows, Substitution};
use crate::union_find::UnionFind;

impl Roles {
    /// The problem without its costs, and each variable's label if it is one.
    pub(super) fn groups(&self, program: &Program) -> Option<(Labelling, Vec<Option<u32>>)> {
        let (rows, count) = (&program.rows, program.costs.len());
        let is_primary = |&row: &RowId| {
            !rows
                .literals(row)
                .iter()
                .any(|at| self.follows[at.column()])
        };
        let primary = Vec::from_iter(rows.ids().filter(is_primary));
        let (is_resource, homes) = two_sides(rows, &primary, count)?;
        let mut matters = Vec::from_iter(program.costs.iter().map(|&cost| cost != 0.0));
        let in_clauses = self.clauses.iter().flat_map(|&(row, _)| rows.literals(row));
        (self.parents.iter().map(|pair| pair.1))
            .chain(in_clauses.map(|literal| literal.column()))
            .for_each(|variable| matters[variable] = true);

        let mut sources = vec![None; count];
        for (source, image) in program.postsolve.substitutions().entries() {
            if let Substitution::Free(literal) = *image {
                sources[literal.column()] = Some(Literal::new(source, literal.value()));
            }
        }
        let (mut labels, mut groups, mut numbers) = (Vec::new(), Vec::new(), vec![None; count]);
        let mut add_group = |variables: &mut dyn Iterator<Item = ColumnId>, may_be_empty: bool| {
            let (start, group) = (labels.len() as u32, groups.len() as u32);
            for variable in variables {
                numbers[variable] = Some(labels.len() as u32);
                let resource = homes[variable]
                    .into_iter()
                    .flatten()
                    .find(|&at| is_resource[at as usize]);
                labels.push(Label {
                    literal: sources[variable],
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
        for (&row, _) in primary.iter().zip(&is_resource).filter(|side| !side.1) {
            let mut variables = rows.literals(row).iter().map(|literal| literal.column());
            add_group(&mut variables, rows.form(row) == Form::AtMostOne);
        }
        for variable in program
            .columns()
            .filter(|&variable| !self.follows[variable])
        {
            let mut own = homes[variable].into_iter().flatten();
            if (matters[variable] || homes[variable][0].is_some())
                && own.all(|at| is_resource[at as usize])
            {
                add_group(&mut std::iter::once(variable), true);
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
}

/// The places among the primary rows of those, at most two, that hold a variable.
type Homes = [Option<u32>; 2];

/// Says which of these rows are resources, such that no variable is in two of one kind.
fn two_sides(rows: &Rows, primary: &[RowId], variables: usize) -> Option<(Vec<bool>, Vec<Homes>)> {
    let (mut homes, mut sides) = (vec![[None; 2]; variables], UnionFind::new(primary.len()));
    for (place, &row) in primary.iter().enumerate() {
        is_choice(rows, row).then_some(())?;
        for literal in rows.literals(row) {
            let own: &mut Homes = &mut homes[literal.column()];
            if let Some(first) = own[0] {
                sides.union(first as usize, place, true).then_some(())?;
            }
            *own.iter_mut().find(|home| home.is_none())? = Some(place as u32);
        }
    }
    // The side with more rows that must be met makes the groups.
    let mut votes = vec![0_i64; primary.len()];
    for (place, &row) in primary.iter().enumerate() {
        let (leader, is_opposite) = sides.find(place);
        let vote = i64::from(rows.form(row) == Form::ExactlyOne);
        votes[leader] += if is_opposite { -vote } else { vote };
    }
    let is_resource = |place: usize| {
        let (leader, is_opposite) = sides.find(place);
        is_opposite == (votes[leader] >= 0)
    };
    Some(((0..primary.len()).map(is_resource).collect(), homes))
}
