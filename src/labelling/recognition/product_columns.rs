//! Finds the columns that linearise products, and their factors.
//!
//! A column is taken for a product if rows say that it implies other columns, its *parents*, as in `Σ y = x`
//! and `y ≤ x`, or that they imply it, as in `y ≥ x + z − 1`.

use minmarg_kernels::Form;

use crate::program::{ColumnId, Id, Literal, PerColumn, Program, RowId, Rows};
use crate::run::{Limits, Stop};
use crate::union_find::UnionFind;

/// Whether the row is a set-partitioning or set-packing row without complements.
pub(super) fn is_choice(rows: &Rows, row: RowId) -> bool {
    matches!(rows.form(row), Form::ExactlyOne | Form::AtMostOne)
        && rows.literals(row).iter().all(|literal| literal.value())
}

/// The column that all others in the row imply.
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

/// By column.
struct Usage {
    /// The number of its rows.
    degrees: Vec<u32>,
    /// Whether one of them is a set-partitioning or set-packing row.
    is_grouped: Vec<bool>,
}

impl Usage {
    fn new(program: &Program, limits: Limits<'_>) -> Result<Self, Stop> {
        let (rows, count) = (&program.rows, program.costs.len());
        let (mut degrees, mut is_grouped) = (vec![0; count], vec![false; count]);
        let mut poller = limits.poller();
        for row in rows.ids() {
            poller.count(rows.span(row).len())?;
            let is_choice = is_choice(rows, row);
            for literal in rows.literals(row) {
                degrees[literal.column()] += 1;
                is_grouped[literal.column()] |= is_choice;
            }
        }
        Ok(Self {
            degrees,
            is_grouped,
        })
    }
}

pub(super) struct ProductColumns {
    /// One representative for each class of equal product columns, such as the two copies of a product.
    representatives: PerColumn<ColumnId>,
    /// Each representative with a column that it implies, sorted, and where each representative's pairs
    /// start.
    pub(super) parents: Vec<(ColumnId, ColumnId)>,
    starts: Vec<u32>,
    /// Each clause that forces a product column to its more expensive value, with that column.
    pub(super) clauses: Vec<(RowId, ColumnId)>,
    pub(super) is_product: PerColumn<bool>,
}

impl ProductColumns {
    pub(super) fn new(program: &Program, limits: Limits<'_>) -> Result<Option<Self>, Stop> {
        let (rows, count) = (&program.rows, program.costs.len());
        if !rows.shapes().is_empty() {
            return Ok(None);
        }
        let usage = Usage::new(program, limits)?;
        let mut products = Self {
            representatives: PerColumn::default(),
            parents: Vec::new(),
            starts: vec![0; count + 1],
            clauses: Vec::new(),
            is_product: PerColumn::filled(false, count),
        };
        let (mut classes, mut is_clausal) = (UnionFind::new(count), vec![false; count]);
        let mut poller = limits.poller();
        for row in rows.ids() {
            poller.count(rows.span(row).len())?;
            if let Some(literals) = clause(rows, row).filter(|_| !is_choice(rows, row)) {
                if let Some(product_column) = products.read_clause(program, row, literals, &usage) {
                    is_clausal[product_column] = true;
                }
            } else if let Some(head) = head(rows, row) {
                products.read_implications(rows.literals(row), head, &usage, &mut classes);
            }
        }
        products.index_parents(classes, limits)?;
        let is_product =
            |column: ColumnId| is_clausal[column] || products.parents(column).len() > 0;
        products.is_product = program.columns().map(is_product).collect();
        Ok(Some(products).filter(|products| products.is_product.contains(&true)))
    }

    /// Returns the clause's product column: one in the fewest rows, and if possible one that the clause forces to its
    /// more expensive value.
    fn read_clause(
        &mut self,
        program: &Program,
        row: RowId,
        literals: impl Iterator<Item = Literal> + Clone,
        Usage {
            degrees,
            is_grouped,
        }: &Usage,
    ) -> Option<ColumnId> {
        let is_expensive = |literal: &Literal| {
            let cost = program.costs[literal.column()];
            !is_grouped[literal.column()] && (cost == 0.0 || literal.value() == (cost > 0.0))
        };
        let least = literals
            .clone()
            .map(|literal| degrees[literal.column()])
            .min();
        let mut candidates = literals.filter(|at| Some(degrees[at.column()]) == least);
        let first = candidates.clone().next().map(Literal::column);
        let expensive = candidates.find(is_expensive).map(Literal::column);
        let product_column = expensive.or(first)?;
        match head(&program.rows, row).filter(|&head| head != product_column) {
            Some(head) => self.parents.push((product_column, head)),
            None => self
                .clauses
                .extend(expensive.map(|_| (row, product_column))),
        }
        Some(product_column)
    }

    /// A row in which all other columns imply `head`. If it equates two columns outside the groups, they are copies.
    fn read_implications(
        &mut self,
        literals: &[Literal],
        mut head: ColumnId,
        Usage {
            degrees,
            is_grouped,
        }: &Usage,
        classes: &mut UnionFind,
    ) {
        if let &[a, b] = literals {
            let [a, b] = [a.column(), b.column()];
            if !is_grouped[a] && !is_grouped[b] {
                classes.union(a.index(), b.index(), false);
                return;
            }
            let rank = |column: ColumnId| (is_grouped[column], degrees[column], column == head);
            head = if rank(a) > rank(b) { a } else { b };
        }
        let members = literals
            .iter()
            .map(|literal| literal.column())
            .filter(|&column| column != head);
        self.parents.extend(members.map(|member| (member, head)));
    }

    /// Pools the parents of each class of copies, and sorts them for [`ProductColumns::parents`].
    fn index_parents(&mut self, mut classes: UnionFind, limits: Limits<'_>) -> Result<(), Stop> {
        let count = self.starts.len() - 1;
        self.representatives = (0..count)
            .map(|index| ColumnId::new(classes.find(index).0))
            .collect();
        for pair in &mut self.parents {
            pair.0 = self.representatives[pair.0];
        }
        limits.check()?;
        self.parents.sort_unstable();
        limits.check()?;
        self.parents.dedup();
        for &(product_column, _) in &self.parents {
            self.starts[product_column.index() + 1] += 1;
        }
        for column in 0..count {
            self.starts[column + 1] += self.starts[column];
        }
        Ok(())
    }

    pub(super) fn parents(
        &self,
        column: ColumnId,
    ) -> impl ExactSizeIterator<Item = ColumnId> + Clone {
        let representative = self.representatives[column];
        let span =
            self.starts[representative] as usize..self.starts[representative.index() + 1] as usize;
        self.parents[span].iter().map(|pair| pair.1)
    }
}
