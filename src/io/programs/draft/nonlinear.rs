//! The parts of a draft beyond linear rows. They join the model last, once the kinds are known.

use std::mem;

use super::{Draft, Row};
use crate::file::{Fault, quote};
use crate::model::{Model, ModelError, Terms, Variable, VariableKind};
use crate::numerics::decimal;
use crate::numerics::terms::merge_by_key;

/// Indicator constraints and quadratic rows are among the draft's rows, and are marked here.
#[derive(Default)]
pub(super) struct Nonlinear<'a> {
    products: Vec<Product>,
    conditions: Vec<Condition>,
    sets: Vec<Set<'a>>,
    /// The number of all their entries.
    size: usize,
}

#[derive(Clone, Copy)]
pub(in crate::io::programs) struct Product {
    /// `None` stands for the objective.
    pub(in crate::io::programs) row: Option<usize>,
    pub(in crate::io::programs) factors: [Variable; 2],
    pub(in crate::io::programs) coefficient: f64,
    pub(in crate::io::programs) offset: usize,
}

/// The row need only hold if `binary` has `value`.
#[derive(Clone, Copy)]
pub(in crate::io::programs) struct Condition {
    pub(in crate::io::programs) row: usize,
    pub(in crate::io::programs) binary: Variable,
    pub(in crate::io::programs) value: bool,
    pub(in crate::io::programs) offset: usize,
}

struct Set<'a> {
    name: &'a str,
    offset: usize,
    order: usize,
    members: Vec<(Variable, f64)>,
}

/// A row that was taken from the linear ones, with its index among all.
pub(super) struct MarkedRow<'a> {
    index: usize,
    row: Row<'a>,
    terms: Vec<(Variable, f64)>,
}

impl<'a> Draft<'a> {
    pub(in crate::io::programs) fn add_product(&mut self, product: Product) -> Result<(), Fault> {
        self.nonlinear.products.push(product);
        self.count_entry(product.offset)
    }

    pub(in crate::io::programs) fn add_condition(
        &mut self,
        condition: Condition,
    ) -> Result<(), Fault> {
        self.nonlinear.conditions.push(condition);
        self.count_entry(condition.offset)
    }

    /// Adds an empty SOS of order 1 or 2, and returns its index.
    pub(in crate::io::programs) fn add_set(
        &mut self,
        name: &'a str,
        offset: usize,
        order: usize,
    ) -> Result<usize, Fault> {
        self.nonlinear.sets.push(Set {
            name,
            offset,
            order,
            members: Vec::new(),
        });
        self.count_entry(offset)?;
        Ok(self.nonlinear.sets.len() - 1)
    }

    /// A member without a weight has its position.
    pub(in crate::io::programs) fn add_member(
        &mut self,
        set: usize,
        variable: Variable,
        weight: Option<f64>,
        offset: usize,
    ) -> Result<(), Fault> {
        let members = &mut self.nonlinear.sets[set].members;
        members.push((variable, weight.unwrap_or((members.len() + 1) as f64)));
        self.count_entry(offset)
    }

    fn count_entry(&mut self, offset: usize) -> Result<(), Fault> {
        self.nonlinear.size += 1;
        self.require_room(self.nonlinear.size, offset)
    }
}

impl<'a> Nonlinear<'a> {
    pub(super) fn holds(&self, variable: Variable) -> bool {
        let mut members = self.sets.iter().flat_map(|set| &set.members);
        members.any(|member| member.0 == variable)
            || (self.products.iter()).any(|product| product.factors.contains(&variable))
            || (self.conditions.iter()).any(|condition| condition.binary == variable)
    }

    /// Leaves only the linear rows and their terms, and returns the others.
    pub(super) fn take_rows(
        &mut self,
        rows: &mut Vec<Row<'a>>,
        all: &mut Terms,
    ) -> Vec<MarkedRow<'a>> {
        self.merge_products();
        self.conditions.sort_by_key(|condition| condition.row);
        let mut marked = Vec::new();
        if self.conditions.is_empty() && self.products.iter().all(|product| product.row.is_none()) {
            return marked;
        }
        let (given, mut start) = (mem::take(all), 0);
        for (index, mut row) in mem::take(rows).into_iter().enumerate() {
            let span = mem::replace(&mut start, row.end)..row.end;
            let terms = span.map(|at| (given.variables[at], given.coefficients[at]));
            if self.conditions_of(index).is_empty() && self.products_of(Some(index)).is_empty() {
                all.extend(terms);
                row.end = all.len();
                rows.push(row);
            } else {
                let terms = terms.collect();
                marked.push(MarkedRow { index, row, terms });
            }
        }
        marked
    }

    /// Sorts the products by row, and sums those with the same factors, which a symmetric matrix lists twice.
    fn merge_products(&mut self) {
        let key = |product: &Product| (product.row, product.factors);
        (self.products.iter_mut()).for_each(|product| product.factors.sort_unstable());
        merge_by_key(&mut self.products, key, |sum, product| {
            sum.coefficient = decimal::add(sum.coefficient, product.coefficient);
        });
        self.products.retain(|product| product.coefficient != 0.0);
    }

    fn products_of(&self, row: Option<usize>) -> &[Product] {
        let rest = &self.products[self.products.partition_point(|product| product.row < row)..];
        &rest[..rest.partition_point(|product| product.row == row)]
    }

    fn conditions_of(&self, row: usize) -> &[Condition] {
        let rest = &self.conditions[self
            .conditions
            .partition_point(|condition| condition.row < row)..];
        &rest[..rest.partition_point(|condition| condition.row == row)]
    }

    pub(super) fn add_to(self, model: &mut Model, rows: Vec<MarkedRow<'_>>) -> Result<(), Fault> {
        for product in &self.products {
            require_binary_factor(model, product)?;
        }
        for product in self.products_of(None) {
            let [a, b] = product.factors;
            (model.add_quadratic_cost(a, b, product.coefficient))
                .map_err(|error| Fault::at(product.offset, error))?;
        }
        for row in rows {
            self.add_row(model, row)?;
        }
        for set in self.sets {
            let added = match set.order {
                1 => model.add_sos1(set.name, set.members),
                _ => model.add_sos2(set.name, set.members),
            };
            added.map_err(|error| Fault::at(set.offset, error))?;
        }
        Ok(())
    }

    fn add_row(&self, model: &mut Model, marked: MarkedRow<'_>) -> Result<(), Fault> {
        let MarkedRow { index, row, terms } = marked;
        let added = match (self.conditions_of(index), self.products_of(Some(index))) {
            ([], products) => {
                let triple = |product: &Product| {
                    (product.factors[0], product.factors[1], product.coefficient)
                };
                model.add_quadratic_row(row.name, terms, products.iter().map(triple), row.bounds)
            }
            ([condition], []) => {
                require_binary(model, condition)?;
                let Condition { binary, value, .. } = *condition;
                model.add_indicator_row(row.name, binary, value, terms, row.bounds)
            }
            ([_], [product, ..]) => {
                let message = "quadratic terms in an indicator constraint are not supported; \
                               define a variable by them in a row of their own";
                return Err(Fault::unsupported(product.offset, message));
            }
            ([_, second, ..], _) => {
                let message = format!(
                    "row {} has two indicators; give each a row of its own",
                    quote(row.name)
                );
                return Err(Fault::malformed(second.offset, message));
            }
        };
        added.map_err(|error| Fault::at(row.offset, error))
    }
}

/// The model checks this too, but cannot tell the term's line.
fn require_binary_factor(model: &Model, product: &Product) -> Result<(), Fault> {
    let is_fit = |&factor: &Variable| {
        model.kind(factor) == Some(VariableKind::Binary) || model.fixed_value(factor).is_some()
    };
    if product.factors.iter().any(is_fit) {
        return Ok(());
    }
    let [a, b] = product.factors.map(|factor| model.name_of(factor));
    let message = ModelError::NoBinaryFactor(a, b).to_string();
    Err(Fault::unsupported(product.offset, message))
}

fn require_binary(model: &Model, condition: &Condition) -> Result<(), Fault> {
    if model.kind(condition.binary) == Some(VariableKind::Binary) {
        return Ok(());
    }
    let name = quote(&model.name_of(condition.binary));
    let message = format!("{name} switches an indicator constraint; declare it binary");
    Err(Fault::malformed(condition.offset, message))
}
