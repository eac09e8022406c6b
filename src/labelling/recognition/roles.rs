//! Which variables follow from which.
//!
//! A variable *follows* from others if rows say that it implies them, as in `Σ y = x` and `y ≤ x`, or
//! that they imply it, as in `y ≥ x + z − 1`. It is taken for their product.

use minmarg_kernels::Form;

use crate::program::{ColumnId, Id, Literal, PerColumn, Program, RowId, Rows};
use crate::run::{Limits, Stop};
use crate::union_find::UnionFind;

pub(super) fn is_choice(rows: &Rows, row: RowId) -> bool {
    matches!(rows.form(row), Form::ExactlyOne | Form::AtMostOne)
        && rows.literals(row).iter().all(|literal| literal.value())
}

/// The variable that all others in the row imply.
fn head(rows: &Rows, row: RowId) -> Option<ColumnId> {
    let mut negated = rows.literals(row).iter().filter(|literal| !literal.value());
    let head = negated.next()?.column();
    (matches!(rows.form(row), Form::ExactlyOne | Form::AtMostOne) && negated.next().is_none())
        .then_some(head)
}

/// The row's literals as a clause, if it is one.
pub(super) fn clause(rows: &Rows, row: RowId) -> Option<impl Iterator<Item = Literal> + Clone> {
    let sign = match (rows.form(row), rows.span(row).len()) {
        (Form::AtLeastOne, _) => true,
        (Form::AtMostOne, 2) => false,
        _ => return None,
    };
    Some(
        rows.literals(row)
            .iter()
            .map(move |literal| literal.signed(sign)),
    )
}

pub(super) struct Roles {
    /// Equal followers, such as the two copies of a product, go by one of them.
    leaders: PerColumn<ColumnId>,
    /// Each leader with a variable that it implies, sorted, and where each leader's pairs start.
    pub(super) parents: Vec<(ColumnId, ColumnId)>,
    starts: Vec<u32>,
    /// Each clause that forces a follower to its dearer value, with that follower.
    pub(super) clauses: Vec<(RowId, ColumnId)>,
    pub(super) follows: PerColumn<bool>,
}

impl Roles {
    pub(super) fn new(program: &Program, limits: Limits<'_>) -> Result<Option<Self>, Stop> {
        let (rows, count) = (&program.rows, program.costs.len());
        if !rows.shapes().is_empty() {
            return Ok(None);
        }
        let (mut degrees, mut is_grouped) = (vec![0_u32; count], vec![false; count]);
        let mut poller = limits.poller();
        for row in rows.ids() {
            poller.count(rows.span(row).len())?;
            let is_choice = is_choice(rows, row);
            for literal in rows.literals(row) {
                degrees[literal.column()] += 1;
                is_grouped[literal.column()] |= is_choice;
            }
        }
        let mut roles = Self {
            leaders: PerColumn::default(),
            parents: Vec::new(),
            starts: vec![0; count + 1],
            clauses: Vec::new(),
            follows: PerColumn::filled(false, count),
        };
        let (mut classes, mut is_clausal) = (UnionFind::new(count), vec![false; count]);
        for row in rows.ids() {
            poller.count(rows.span(row).len())?;
            let variables = rows.literals(row).iter().map(|literal| literal.column());
            if let Some(literals) = clause(rows, row).filter(|_| !is_choice(rows, row)) {
                let is_dear = |literal: &Literal| {
                    let cost = program.costs[literal.column()];
                    !is_grouped[literal.column()]
                        && (cost == 0.0 || literal.value() == (cost > 0.0))
                };
                let least = variables.map(|variable| degrees[variable]).min();
                let mut candidates = literals.filter(|at| Some(degrees[at.column()]) == least);
                let follower = candidates.clone().next().map(Literal::column);
                let dear = candidates.find(is_dear).map(Literal::column);
                let Some(follower) = dear.or(follower) else {
                    continue;
                };
                is_clausal[follower] = true;
                match head(rows, row).filter(|&head| head != follower) {
                    Some(head) => roles.parents.push((follower, head)),
                    None => roles.clauses.extend(dear.map(|_| (row, follower))),
                }
            } else if let Some(mut head) = head(rows, row) {
                if let &[a, b] = rows.literals(row) {
                    let [a, b] = [a.column(), b.column()];
                    if !is_grouped[a] && !is_grouped[b] {
                        classes.union(a.index(), b.index(), false);
                        continue;
                    }
                    let rank = |variable: ColumnId| {
                        (is_grouped[variable], degrees[variable], variable == head)
                    };
                    head = if rank(a) > rank(b) { a } else { b };
                }
                let members = variables.filter(|&variable| variable != head);
                roles.parents.extend(members.map(|member| (member, head)));
            }
        }
        roles.leaders = (0..count)
            .map(|index| ColumnId::new(classes.find(index).0))
            .collect();
        for pair in &mut roles.parents {
            pair.0 = roles.leaders[pair.0];
        }
        roles.parents.sort_unstable();
        roles.parents.dedup();
        for &(follower, _) in &roles.parents {
            roles.starts[follower.index() + 1] += 1;
        }
        for variable in 0..count {
            roles.starts[variable + 1] += roles.starts[variable];
        }
        let follows =
            |variable: ColumnId| is_clausal[variable] || roles.parents(variable).len() > 0;
        roles.follows = program.columns().map(follows).collect();
        Ok(Some(roles).filter(|roles| roles.follows.contains(&true)))
    }

    pub(super) fn parents(
        &self,
        variable: ColumnId,
    ) -> impl ExactSizeIterator<Item = ColumnId> + Clone {
        let leader = self.leaders[variable];
        let span = self.starts[leader] as usize..self.starts[leader.index() + 1] as usize;
        self.parents[span].iter().map(|pair| pair.1)
    }
}
