//! Finds the groups, and the products in marginalisation rows `Σ y = x`, as in the local polytope and in Adams and
//! Johnson's linearisation.
//!
//! Each `y` is at most the `x` of each such row. If the terms of one row are each at most another label of one group, the
//! chosen label leaves only its own term, which then equals `x`.

use super::{AND, Definition, Group, Products, ordered};
use crate::model::{Model, Row, Variable};
use crate::run::{Limits, Stop};
use crate::union_find::UnionFind;

const NONE: u32 = u32::MAX;

/// A label's further groups are left out, which keeps the work linear.
const MOST_GROUPS: usize = 8;

/// The index of a row `Σ y = x`, and its head `x`.
type Sum = (usize, u32);

/// A term's *parents*: the heads `x` of its rows `Σ y = x`. A product has exactly two.
#[derive(Clone, Copy)]
struct Parents {
    first: [u32; 2],
    has_more: bool,
}

impl Parents {
    fn add(&mut self, parent: u32) {
        match self
            .first
            .iter_mut()
            .find(|slot| [parent, NONE].contains(slot))
        {
            Some(slot) => *slot = parent,
            None => self.has_more = true,
        }
    }

    fn other_than(self, parent: u32) -> Option<u32> {
        let other = self.first[usize::from(self.first[0] == parent)];
        (!self.has_more && other != NONE).then_some(other)
    }
}

fn number(variable: &Variable) -> u32 {
    variable.index() as u32
}

/// For an equation whose coefficients are all ±1: its right-hand side, and how many are -1.
fn unit_equation(row: Row<'_>) -> Option<(f64, usize)> {
    let is_unit =
        row.bounds().lower() == row.bounds().upper() && row.terms().all(|term| term.1.abs() == 1.0);
    is_unit.then(|| {
        (
            row.bounds().lower(),
            row.terms().filter(|term| term.1 < 0.0).count(),
        )
    })
}

fn are_distinct(variables: impl Iterator<Item = u32>, sorted: &mut Vec<u32>) -> bool {
    sorted.clear();
    sorted.extend(variables);
    sorted.sort_unstable();
    sorted.is_sorted_by(|a, b| a < b)
}

impl Products {
    pub(super) fn find_tables(&mut self, model: &Model, limits: Limits<'_>) -> Result<(), Stop> {
        let balances = self.find_groups(model, limits)?;
        if !self.groups.is_empty() {
            let (sums, originals) = self.find_sums_and_copies(model, balances, limits)?;
            self.define_products(model, sums, &originals, limits)?;
            self.define_copies(model, &originals);
        }
        Ok(())
    }

    /// Also returns the *balances*: the equations with coefficients ±1 and right-hand side 0.
    fn find_groups(&mut self, model: &Model, limits: Limits<'_>) -> Result<Vec<usize>, Stop> {
        let (mut poller, mut sorted, mut balances) = (limits.poller(), Vec::new(), Vec::new());
        for (index, row) in model.rows().enumerate() {
            let variables = row.variables();
            poller.count(10 * variables.len())?;
            let Some((side, negative)) = unit_equation(row)
                .filter(|_| are_distinct(variables.iter().map(number), &mut sorted))
            else {
                continue;
            };
            let is_choice =
                (side, negative) == (1.0, 0) || (side, negative) == (-1.0, variables.len());
            if side == 0.0 {
                balances.push(index);
            } else if is_choice
                && !sorted.is_empty()
                && sorted.iter().all(|&label| {
                    self.is_binary[label as usize] && self.groups_of(label).len() < MOST_GROUPS
                })
            {
                (sorted.iter()).for_each(|&label| {
                    self.memberships[label as usize].push(self.groups.len() as u32)
                });
                self.is_explained[index] = true;
                self.groups.push(Group {
                    row: index as u32,
                    labels: sorted.clone(),
                });
            }
        }
        Ok(balances)
    }

    /// The rows `Σ y = x`, and for each variable the first of those that rows `a = b` make equal to it.
    fn find_sums_and_copies(
        &self,
        model: &Model,
        balances: Vec<usize>,
        limits: Limits<'_>,
    ) -> Result<(Vec<Sum>, Vec<usize>), Stop> {
        let mut poller = limits.poller();
        let (mut copies, mut sums) = (UnionFind::new(self.definitions.len()), Vec::new());
        for index in balances {
            let row = model.row(index);
            poller.count(20 * row.variables().len())?;
            match (self.head(model, row), row.variables()) {
                (Some(head), _) => sums.push((index, head)),
                (None, [a, b]) if row.terms().map(|term| term.1).sum::<f64>() == 0.0 => {
                    copies.union(a.index(), b.index(), false);
                }
                _ => {}
            }
        }
        let originals =
            Vec::from_iter((0..self.definitions.len()).map(|variable| copies.find(variable).0));
        Ok((sums, originals))
    }

    fn define_products(
        &mut self,
        model: &Model,
        sums: Vec<Sum>,
        originals: &[usize],
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (mut poller, mut sorted) = (limits.poller(), Vec::new());
        let members = |(index, head): Sum| {
            let all = model
                .row(index)
                .variables()
                .iter()
                .filter(move |variable| number(variable) != head);
            all.map(|member| originals[member.index()])
        };
        let mut parents = vec![
            Parents {
                first: [NONE; 2],
                has_more: false
            };
            originals.len()
        ];
        for &sum in &sums {
            members(sum).for_each(|member| parents[member].add(sum.1));
        }
        for sum @ (index, head) in sums {
            poller.count(50 * model.row(index).variables().len())?;
            let others: Option<Vec<u32>> = members(sum)
                .map(|member| parents[member].other_than(head))
                .collect();
            let Some(others) =
                others.filter(|others| are_distinct(others.iter().copied(), &mut sorted))
            else {
                continue;
            };
            let has_all = |group: &&u32| {
                others
                    .iter()
                    .all(|&other| self.groups_of(other).contains(group))
            };
            let candidates = others
                .first()
                .map_or(&[][..], |&first| self.groups_of(first));
            let groups = Vec::from_iter(candidates.iter().filter(has_all).copied());
            if !groups.is_empty() {
                self.is_explained[index] = true;
                for group in groups {
                    let fewest = self.covered.entry([head, group]).or_insert(u32::MAX);
                    *fewest = (others.len() as u32).min(*fewest);
                }
                for (member, other) in members(sum).zip(others) {
                    self.define(
                        member as u32,
                        Definition {
                            inputs: ordered(head, other),
                            table: AND,
                        },
                    );
                }
            }
        }
        Ok(())
    }

    /// The label that a balance equates with the sum of its other variables, none of which is negative.
    fn head(&self, model: &Model, row: Row<'_>) -> Option<u32> {
        let alone = |sign: f64| {
            let mut signed = row
                .terms()
                .filter(|term| term.1 == sign)
                .map(|term| number(&term.0));
            signed
                .next()
                .filter(|&head| signed.next().is_none() && !self.groups_of(head).is_empty())
        };
        let is_nonnegative = |&variable: &Variable| model.values_of(variable).bounds.lower() >= 0.0;
        (alone(-1.0).or_else(|| alone(1.0))).filter(|_| row.variables().iter().all(is_nonnegative))
    }

    fn define_copies(&mut self, model: &Model, originals: &[usize]) {
        for (variable, &original) in originals.iter().enumerate() {
            self.definitions[variable] = self.definitions[original];
        }
        for (row, is_explained) in model.rows().zip(&mut self.is_explained) {
            if let [a, b] = row.variables() {
                *is_explained |= originals[a.index()] == originals[b.index()]
                    && self.definitions[a.index()].is_some()
                    && unit_equation(row) == Some((0.0, 1));
            }
        }
    }
}
