//! The rows, bounds and other constraints of a model, as the members of an infeasible set.

use std::fmt::Write;

use super::{Bounds, ConstraintKind, Model, Product, Variable, VariableKind};

/// One requirement of a [`Model`]. A variable's kind is none: an integer stays whole, and a binary variable 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Member {
    /// The linear row at this place in [`Model::rows`].
    Row(usize),
    /// A set, a cardinality constraint, an indicator row or a quadratic row. They are counted together, from 0.
    Constraint(usize),
    /// What this call of [`Model::add_indicator`] added, counted from 0.
    Indicator(usize),
    /// That a semi-continuous or semi-integer variable takes no value between 0 and its bounds.
    SemiContinuous(Variable),
    /// The variable's lower bound, or that a binary one is fixed to 1.
    LowerBound(Variable),
    /// The variable's upper bound, or that a binary one is fixed to 0.
    UpperBound(Variable),
}

impl Member {
    /// The variant in snake case, such as `lower_bound`.
    pub fn kind(self) -> &'static str {
        match self {
            Self::Row(_) => "row",
            Self::Constraint(_) => "constraint",
            Self::Indicator(_) => "indicator",
            Self::SemiContinuous(_) => "semi_continuous",
            Self::LowerBound(_) => "lower_bound",
            Self::UpperBound(_) => "upper_bound",
        }
    }

    /// The name of the row or constraint, or of the variable that it bounds. `None` if the model lacks it.
    pub fn name(self, model: &Model) -> Option<String> {
        match self {
            Self::Row(index) => {
                (index < model.rows().len()).then(|| model.row(index).name().into_owned())
            }
            Self::Constraint(index) => Some(model.constraints.get(index)?.name.clone()),
            Self::Indicator(index) => Some(model.name_of(model.indicators.get(index)?.variable)),
            Self::SemiContinuous(own) | Self::LowerBound(own) | Self::UpperBound(own) => {
                Some(model.name(own)?.into())
            }
        }
    }

    /// What it requires, for people, such as `2 x + y <= 5`. The text may change.
    pub fn statement(self, model: &Model) -> Option<String> {
        let name = self.name(model)?;
        let bounds = |variable: Variable| model.values_of(variable).bounds;
        let condition =
            |binary, value: bool| format!("{} = {} -> ", model.name_of(binary), u8::from(value));
        let list = |variables: Vec<Variable>| {
            Vec::from_iter(
                variables
                    .into_iter()
                    .map(|variable| model.name_of(variable)),
            )
            .join(", ")
        };
        Some(match self {
            Self::Row(index) => {
                let row = model.row(index);
                relation(sum(model, &Vec::from_iter(row.terms()), &[]), row.bounds())
            }
            Self::Constraint(index) => match &model.constraints[index].kind {
                kind @ ConstraintKind::Sos { order, .. } => {
                    format!("SOS{order} of {}", list(kind.variables()))
                }
                kind @ ConstraintKind::Cardinality { most, .. } => {
                    format!("at most {most} of {} differ from 0", list(kind.variables()))
                }
                ConstraintKind::Indicator {
                    binary,
                    value,
                    terms,
                    bounds,
                } => condition(*binary, *value) + &relation(sum(model, terms, &[]), *bounds),
                ConstraintKind::Quadratic {
                    terms,
                    products,
                    bounds,
                } => relation(sum(model, terms, products), *bounds),
            },
            Self::Indicator(index) => {
                let own = model.indicators[index];
                condition(own.binary, own.value) + &relation(name, own.bounds)
            }
            Self::SemiContinuous(own) => format!(
                "{name} = 0 or {}",
                relation(name.clone(), beyond_gap(model.semi(own)?))
            ),
            Self::LowerBound(own) => relation(name, Bounds::at_least(bounds(own).lower())),
            Self::UpperBound(own) => relation(name, Bounds::at_most(bounds(own).upper())),
        })
    }

    /// Some of them perhaps more than once.
    pub(crate) fn variables(self, model: &Model) -> Vec<Variable> {
        match self {
            Self::Row(index) => model.row(index).variables().to_vec(),
            Self::Constraint(index) => model.constraints[index].kind.variables(),
            Self::Indicator(index) => vec![
                model.indicators[index].binary,
                model.indicators[index].variable,
            ],
            Self::SemiContinuous(own) | Self::LowerBound(own) | Self::UpperBound(own) => vec![own],
        }
    }

    /// The variable, if it restricts only that one's own values.
    pub(crate) fn bounded(self) -> Option<Variable> {
        match self {
            Self::SemiContinuous(own) | Self::LowerBound(own) | Self::UpperBound(own) => Some(own),
            _ => None,
        }
    }
}

impl Model {
    /// All of them, in order.
    pub(crate) fn members(&self) -> Vec<Member> {
        let mut members = Vec::from_iter((0..self.row_ends.len()).map(Member::Row));
        members.extend((0..self.constraints.len()).map(Member::Constraint));
        members.extend((0..self.indicators.len()).map(Member::Indicator));
        members.extend(self.semis.iter().map(|semi| Member::SemiContinuous(semi.0)));
        let kinds = self.declared_kinds();
        let ranges = || {
            (self.variables()).map(|variable| {
                (
                    variable,
                    self.values_of(variable).bounds,
                    widest(kinds[variable.index()]),
                )
            })
        };
        let lower = ranges().filter(|(_, bounds, widest)| bounds.lower() > widest.lower());
        members.extend(lower.map(|(variable, ..)| Member::LowerBound(variable)));
        let upper = ranges().filter(|(_, bounds, widest)| bounds.upper() < widest.upper());
        members.extend(upper.map(|(variable, ..)| Member::UpperBound(variable)));
        members
    }

    /// By variable: its kind once it loses its bounds. One that switches a constraint or a product stays binary.
    pub(crate) fn declared_kinds(&self) -> Vec<VariableKind> {
        let mut kinds = Vec::from_iter(
            self.variables()
                .map(|variable| self.values_of(variable).kind),
        );
        for own in &self.fixed_continuous {
            kinds[own.index()] = VariableKind::Continuous;
        }
        let mut keep = |binary: Variable| kinds[binary.index()] = VariableKind::Binary;
        self.indicators
            .iter()
            .for_each(|indicator| keep(indicator.binary));
        for constraint in &self.constraints {
            match &constraint.kind {
                ConstraintKind::Indicator { binary, .. } => keep(*binary),
                ConstraintKind::Quadratic { products, .. } => {
                    products.iter().for_each(|product| keep(product.binary))
                }
                _ => {}
            }
        }
        kinds
    }
}

/// The bounds that a kind has by itself.
pub(crate) fn widest(kind: VariableKind) -> Bounds {
    match kind {
        VariableKind::Binary => Bounds::between(0.0, 1.0),
        _ => Bounds::at_most(f64::INFINITY),
    }
}

/// A semi-continuous variable's bounds, without the one that is further from 0.
pub(super) fn beyond_gap(bounds: Bounds) -> Bounds {
    match bounds.lower() > 0.0 {
        true => Bounds::at_least(bounds.lower()),
        false => Bounds::at_most(bounds.upper()),
    }
}

fn sum(model: &Model, terms: &[(Variable, f64)], products: &[Product]) -> String {
    let linear = terms.iter().map(|term| (model.name_of(term.0), term.1));
    let product = |term: &Product| {
        format!(
            "{} * {}",
            model.name_of(term.binary),
            model.name_of(term.other)
        )
    };
    let mut text = String::new();
    for (name, coefficient) in linear.chain(
        products
            .iter()
            .map(|term| (product(term), term.coefficient)),
    ) {
        text += match (text.is_empty(), coefficient < 0.0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        if coefficient.abs() != 1.0 {
            _ = write!(text, "{} ", coefficient.abs());
        }
        text += &name;
    }
    if text.is_empty() { "0".into() } else { text }
}

fn relation(left: String, bounds: Bounds) -> String {
    // Adding 0 turns -0 into 0.
    match (bounds.lower() + 0.0, bounds.upper() + 0.0) {
        (lower, upper) if lower == upper => format!("{left} = {lower}"),
        (f64::NEG_INFINITY, upper) => format!("{left} <= {upper}"),
        (lower, f64::INFINITY) => format!("{left} >= {lower}"),
        (lower, upper) => format!("{lower} <= {left} <= {upper}"),
    }
}
