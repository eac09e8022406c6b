//! A model as the LP and MPS writers need it: valid and distinct names, no free rows, and no
//! variable twice in a row.

mod names;

use std::borrow::Cow;

use names::rename;

use crate::file::{Cause, quote};
use crate::model::{Bounds, ConstraintKind, Domain, Model, Product, Row, Variable, VariableKind};
use crate::numerics::decimal;
use crate::numerics::terms::merge_terms;

/// The name of the objective's row.
pub(super) const OBJECTIVE: &str = "OBJ";

/// What a format can hold.
pub(super) struct Dialect {
    /// Maps a character of a name to itself if the format allows it, and otherwise to its replacement.
    pub(super) letter: fn(char) -> char,
    /// Whether a name of valid characters would be taken for something else.
    pub(super) is_reserved: fn(&str) -> bool,
    /// Whether the format has a ranged row for these two different, finite bounds.
    pub(super) takes_range: fn(Bounds) -> bool,
}

pub(super) struct Export<'a> {
    model: &'a Model,
    pub(super) columns: Vec<Cow<'a, str>>,
    /// The linear rows, the indicator constraints and the quadratic rows. Gurobi needs this order in MPS.
    pub(super) rows: Vec<ExportRow<'a>>,
    pub(super) sets: Vec<Set<'a>>,
    /// The variables that switch an indicator constraint, in order.
    switches: Vec<Variable>,
}

/// A row, or one of the two inequalities of a ranged row.
pub(super) struct ExportRow<'a> {
    pub(super) name: Cow<'a, str>,
    pub(super) bounds: Bounds,
    /// For an indicator constraint: the binary, and the value at which the row must hold.
    pub(super) condition: Option<(Variable, bool)>,
    sum: Sum<'a>,
}

#[derive(Clone, Copy)]
enum Sum<'a> {
    Row(Row<'a>),
    Terms(&'a [(Variable, f64)], &'a [Product]),
    Variable(Variable),
}

pub(super) struct Set<'a> {
    pub(super) name: Cow<'a, str>,
    pub(super) order: usize,
    /// Their weights are distinct, as CPLEX requires.
    pub(super) members: Cow<'a, [(Variable, f64)]>,
}

impl<'a> Export<'a> {
    pub(super) fn new(model: &'a Model, dialect: &Dialect) -> Result<Self, Cause> {
        let names = model
            .variables()
            .filter_map(|variable| model.name(variable));
        let mut export = Self {
            model,
            columns: names.collect(),
            rows: Vec::with_capacity(model.rows().len()),
            sets: Vec::new(),
            switches: Vec::new(),
        };
        for row in model.rows() {
            let row = ExportRow::new(row.name(), row.bounds(), None, Sum::Row(row));
            export.add_row(row, dialect.takes_range);
        }
        export.add_constraints()?;
        let (rows, sets) = (export.rows.iter_mut(), export.sets.iter_mut());
        let rows = (rows.map(|row| &mut row.name)).chain(sets.map(|set| &mut set.name));
        rename(rows.collect(), dialect);
        if let Some((count, example)) = rename(export.columns.iter_mut().collect(), dialect) {
            log::warn!(
                "{count} variables were renamed to suit the format, one of them to `{example}`"
            );
        }
        if !export.sets.is_empty() {
            // SCIP takes a set that is named like a variable for a member of the set before it.
            let sets = export.sets.iter_mut().map(|set| &mut set.name);
            rename(export.columns.iter_mut().chain(sets).collect(), dialect);
        }
        if let Some(&(variable, _)) = model.semis().iter().find(|semi| semi.1.upper() < 0.0) {
            log::warn!(
                "{} is semi-continuous with negative bounds, which CPLEX, SCIP and HiGHS read otherwise",
                quote(&export.columns[variable.index()])
            );
        }
        Ok(export)
    }

    /// Adds the sets, indicator constraints and quadratic rows. Their ranges are split, since no reader takes
    /// them in both formats.
    fn add_constraints(&mut self) -> Result<(), Cause> {
        let (model, first) = (self.model, self.rows.len());
        for constraint in model.constraints() {
            let name = Cow::from(&constraint.name);
            match &constraint.kind {
                ConstraintKind::Sos { order, members } => {
                    self.sets.push(Set::new(name, *order, members))
                }
                ConstraintKind::Indicator {
                    binary,
                    value,
                    terms,
                    bounds,
                } => {
                    let row = ExportRow::new(
                        name,
                        *bounds,
                        Some((*binary, *value)),
                        Sum::Terms(terms, &[]),
                    );
                    self.add_row(row, |_| false);
                }
                ConstraintKind::Quadratic {
                    terms,
                    products,
                    bounds,
                } => {
                    self.add_row(
                        ExportRow::new(name, *bounds, None, Sum::Terms(terms, products)),
                        |_| false,
                    );
                }
                ConstraintKind::Cardinality { .. } => {
                    return Err(Cause::Unsupported(format!(
                        "LP and MPS have no cardinality constraints, such as {}; \
                         state it with binaries and indicator constraints",
                        quote(&name)
                    )));
                }
            }
        }
        for (index, indicator) in model.indicators().iter().enumerate() {
            let (name, condition) = (
                format!("indicator{index}").into(),
                Some((indicator.binary, indicator.value)),
            );
            self.add_row(
                ExportRow::new(
                    name,
                    indicator.bounds,
                    condition,
                    Sum::Variable(indicator.variable),
                ),
                |_| false,
            );
        }
        let added = &mut self.rows[first..];
        added.sort_by_key(|row| row.condition.is_none());
        self.switches
            .extend(added.iter().filter_map(|row| Some(row.condition?.0)));
        self.switches.sort_unstable();
        Ok(())
    }

    fn add_row(&mut self, row: ExportRow<'a>, takes_range: fn(Bounds) -> bool) {
        let (lower, upper) = (row.bounds.lower(), row.bounds.upper());
        let is_whole = match row.sum {
            // CPLEX takes no quadratic equation.
            Sum::Terms(_, [_, ..]) => false,
            _ => lower == upper || takes_range(row.bounds),
        };
        match (lower.is_finite(), upper.is_finite()) {
            _ if lower == f64::INFINITY || upper == f64::NEG_INFINITY => {
                self.rows.push(ExportRow {
                    bounds: Bounds::at_least(1.0),
                    sum: Sum::Terms(&[], &[]),
                    ..row
                })
            }
            (false, false) => {}
            (true, true) if !is_whole => {
                let sides = [
                    ("lower", Bounds::at_least(lower)),
                    ("upper", Bounds::at_most(upper)),
                ];
                self.rows.extend(sides.map(|(side, bounds)| {
                    ExportRow::new(
                        format!("{}_{side}", row.name).into(),
                        bounds,
                        row.condition,
                        row.sum,
                    )
                }));
            }
            _ => self.rows.push(row),
        }
    }

    /// A variable as it is declared. A semi-continuous one has its bounds without the 0.
    ///
    /// Some readers reset a binary's bounds, so a fixed variable is continuous, or an integer if it
    /// switches an indicator constraint.
    pub(super) fn domain(&self, variable: Variable) -> Domain {
        let Domain { kind, bounds } = self.model.values_of(variable);
        let kind = match self.model.fixed_value(variable) {
            None => kind,
            Some(_) if self.switches.binary_search(&variable).is_ok() => VariableKind::Integer,
            Some(_) => VariableKind::Continuous,
        };
        let bounds = self.model.semi(variable).unwrap_or(bounds);
        Domain { kind, bounds }
    }

    pub(super) fn quadratic_costs(&self) -> Vec<([Variable; 2], f64)> {
        merged_products(self.model.quadratic_costs())
    }
}

impl<'a> ExportRow<'a> {
    fn new(
        name: Cow<'a, str>,
        bounds: Bounds,
        condition: Option<(Variable, bool)>,
        sum: Sum<'a>,
    ) -> Self {
        Self {
            name,
            bounds,
            condition,
            sum,
        }
    }

    /// Replaces `terms` by the row's linear terms, in ascending order.
    pub(super) fn load(&self, terms: &mut Vec<(Variable, f64)>) {
        terms.clear();
        match self.sum {
            Sum::Row(row) => terms.extend(row.terms()),
            Sum::Terms(given, _) => terms.extend(given),
            Sum::Variable(variable) => terms.push((variable, 1.0)),
        }
        merge_terms(terms, decimal::add);
    }

    pub(super) fn products(&self) -> Vec<([Variable; 2], f64)> {
        match self.sum {
            Sum::Terms(_, products) => merged_products(products),
            _ => Vec::new(),
        }
    }
}

impl<'a> Set<'a> {
    fn new(name: Cow<'a, str>, order: usize, members: &'a [(Variable, f64)]) -> Self {
        let members = match members.is_sorted_by(|a, b| a.1 < b.1) {
            true => members.into(),
            false => (members
                .iter()
                .map(|member| member.0)
                .zip((1..).map(f64::from)))
            .collect(),
        };
        Self {
            name,
            order,
            members,
        }
    }
}

/// Each pair of factors once and in ascending order, unless its terms cancel.
fn merged_products(products: &[Product]) -> Vec<([Variable; 2], f64)> {
    let factors = |product: &Product| {
        [
            product.binary.min(product.other),
            product.binary.max(product.other),
        ]
    };
    let mut terms = Vec::from_iter(
        products
            .iter()
            .map(|product| (factors(product), product.coefficient)),
    );
    merge_terms(&mut terms, decimal::add);
    terms.retain(|term| term.1 != 0.0);
    terms
}
