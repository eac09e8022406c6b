//! Writes the costs, and the tuples that the rows forbid, as products of labels.

use minmarg_kernels::Form;

use super::product_columns::{ProductColumns, clause};
use crate::labelling::Labelling;
use crate::program::{ColumnId, Program, RowId, Rows};
use crate::run::{LimitPoller, Limits};

/// The most complemented columns in a product. Each doubles its terms.
const MOST_COMPLEMENTS: usize = 4;

/// The most factors in a product. Longer products are seldom true, so they would hardly ever change a
/// move's cost.
const MOST_FACTORS: usize = 64;

/// A table of products is searched for forbidden tuples only if at least `1 / SPARSEST_TABLE` of its tuples
/// have a column.
const SPARSEST_TABLE: usize = 64;

/// A forbidden tuple costs this many times the largest cost.
const PENALTY: f64 = 4.0;

impl ProductColumns {
    /// Fails if a product has too many factors, or one that is no label.
    pub(super) fn add_costs(
        &self,
        program: &Program,
        labels: &[Option<u32>],
        labelling: &mut Labelling,
        limits: Limits<'_>,
    ) -> Option<()> {
        let poller = &mut limits.poller();
        let is_added = self.add_clause_costs(program, labels, labelling, poller)?;
        self.add_column_costs(program, labels, &is_added, labelling, poller)?;
        self.add_penalties(program, labels, labelling, poller)
    }

    /// A column that a clause forces costs the product of the other literals' negations, in which `1 - x` is multiplied
    /// out. Returns which columns these are.
    fn add_clause_costs(
        &self,
        program: &Program,
        labels: &[Option<u32>],
        labelling: &mut Labelling,
        poller: &mut LimitPoller<'_>,
    ) -> Option<Vec<bool>> {
        let (rows, mut factors) = (&program.rows, Vec::new());
        let mut is_added = vec![false; labels.len()];
        for &(row, product_column) in &self.clauses {
            poller.count(8 * rows.span(row).len()).ok()?;
            (rows.span(row).len() <= MOST_FACTORS + 1).then_some(())?;
            let others = clause(rows, row)?.filter(|literal| literal.column() != product_column);
            let (mut plain, mut complemented) = (Vec::new(), Vec::new());
            for literal in others {
                let list = if literal.value() {
                    &mut complemented
                } else {
                    &mut plain
                };
                list.push(labels[literal.column()]?);
            }
            (complemented.len() <= MOST_COMPLEMENTS).then_some(())?;
            for subset in 0..1_u32 << complemented.len() {
                let taken = (0..)
                    .zip(&complemented)
                    .filter(|(bit, _)| subset >> bit & 1 == 1);
                factors.clone_from(&plain);
                factors.extend(taken.map(|(_, &label)| label));
                let sign = if subset.count_ones() % 2 == 0 {
                    1.0
                } else {
                    -1.0
                };
                labelling.add(&mut factors, sign * program.costs[product_column].abs());
            }
            is_added[product_column] = true;
        }
        Some(is_added)
    }

    /// The costs of the labels, and of the products whose factors are their parents.
    fn add_column_costs(
        &self,
        program: &Program,
        labels: &[Option<u32>],
        is_added: &[bool],
        labelling: &mut Labelling,
        poller: &mut LimitPoller<'_>,
    ) -> Option<()> {
        let mut factors = Vec::new();
        for (column, &cost) in program.columns().zip(&program.costs) {
            poller.count(8).ok()?;
            if cost != 0.0 && !is_added[column] {
                factors.clear();
                (self.parents(column).len() <= MOST_FACTORS).then_some(())?;
                factors.extend(labels[column]);
                for parent in self.parents(column) {
                    factors.push(labels[parent]?);
                }
                labelling.add(&mut factors, cost);
            }
        }
        Some(())
    }

    /// A penalty for each forbidden tuple.
    fn add_penalties(
        &self,
        program: &Program,
        labels: &[Option<u32>],
        labelling: &mut Labelling,
        poller: &mut LimitPoller<'_>,
    ) -> Option<()> {
        let rows = &program.rows;
        let penalty = PENALTY
            * program
                .costs
                .iter()
                .fold(0.0, |most, cost| cost.abs().max(most));
        for row in rows.ids().filter(|&row| rows.form(row) == Form::ExactlyOne) {
            poller.count(8 * rows.span(row).len()).ok()?;
            for mut tuple in self
                .missing_tuples(rows, row, labels, labelling)
                .unwrap_or_default()
            {
                labelling.add(&mut tuple, penalty);
            }
        }
        Some(())
    }

    /// The tuples that a set-partitioning row over a table of products lacks, and so forbids.
    fn missing_tuples(
        &self,
        rows: &Rows,
        row: RowId,
        labels: &[Option<u32>],
        labelling: &Labelling,
    ) -> Option<Vec<Vec<u32>>> {
        let columns = rows.literals(row).iter().map(|literal| literal.column());
        let head = columns.clone().find(|&column| !self.is_product[column]);
        let group =
            |column: ColumnId| Some(labelling.labels[labels[column]? as usize].group as usize);
        let members = columns.filter(|&column| Some(column) != head);
        let others = |member: ColumnId| {
            self.parents(member)
                .filter(move |&parent| Some(parent) != head)
        };
        let scope: Vec<usize> = others(members.clone().next()?)
            .take(MOST_FACTORS)
            .map(group)
            .collect::<Option<_>>()?;
        let sizes = || scope.iter().map(|&group| labelling.groups[group].len());
        let size = sizes().try_fold(1_usize, usize::checked_mul)?;
        (!scope.is_empty() && size <= SPARSEST_TABLE * rows.span(row).len()).then_some(())?;
        let mut is_present = vec![false; size];
        for member in members {
            (others(member).count() == scope.len()).then_some(())?;
            let mut index = 0;
            for &factor_group in &scope {
                let parent = others(member).find(|&parent| group(parent) == Some(factor_group))?;
                let span = &labelling.groups[factor_group];
                index = index * span.len() + (labels[parent]? - span.start) as usize;
            }
            is_present[index] = true;
        }
        let head = head.map_or(Some(None), |head| labels[head].map(Some))?;
        let tuple = |mut index: usize| {
            let digits = scope.iter().rev().map(|&group| {
                let span = &labelling.groups[group];
                let digit = index % span.len();
                index /= span.len();
                span.start + digit as u32
            });
            digits.chain(head).collect()
        };
        Some(
            (0..size)
                .filter(|&index| !is_present[index])
                .map(tuple)
                .collect(),
        )
    }
}

impl Labelling {
    /// Leaves out a product whose labels exclude each other.
    fn add(&mut self, factors: &mut Vec<u32>, cost: f64) {
        factors.sort_unstable();
        factors.dedup();
        let label = |at: usize| self.labels[factors[at] as usize];
        let mut pairs = (0..factors.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let clash = |(a, b): (usize, usize)| {
            let (a, b) = (label(a), label(b));
            a.group == b.group || (a.resource.is_some() && a.resource == b.resource)
        };
        if cost != 0.0 && !pairs.any(clash) {
            self.cost.add(factors, cost);
        }
    }
}
