//! The constraints that are not linear rows: special ordered sets, cardinality constraints, indicator rows and
//! quadratic rows.

use super::mixed::MixedRow;
use super::{Bounds, Model, ModelError, Product, Variable, VariableKind, scaling};
use crate::numerics::decimal;

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub(crate) name: String,
    pub(crate) kind: ConstraintKind,
}

#[derive(Clone, Debug)]
pub(crate) enum ConstraintKind {
    /// At most `order` members are not 0, and these are neighbours. The members are distinct, and ascend by weight.
    Sos {
        order: usize,
        members: Vec<(Variable, f64)>,
    },
    /// At most `most` of these distinct variables are not 0.
    Cardinality {
        variables: Vec<Variable>,
        most: usize,
    },
    /// If `binary` has `value`, each side holds as a mixed row of its own.
    Indicator {
        binary: Variable,
        value: bool,
        terms: Vec<(Variable, f64)>,
        bounds: Bounds,
    },
    Quadratic {
        terms: Vec<(Variable, f64)>,
        products: Vec<Product>,
        bounds: Bounds,
    },
}

impl ConstraintKind {
    /// Its variables, some of them perhaps more than once.
    pub(crate) fn variables(&self) -> Vec<Variable> {
        let of = |terms: &[(Variable, f64)]| Vec::from_iter(terms.iter().map(|term| term.0));
        match self {
            Self::Sos { members, .. } => of(members),
            Self::Cardinality { variables, .. } => variables.clone(),
            Self::Indicator { binary, terms, .. } => [vec![*binary], of(terms)].concat(),
            Self::Quadratic {
                terms, products, ..
            } => {
                let factors = products
                    .iter()
                    .flat_map(|product| [product.binary, product.other]);
                of(terms).into_iter().chain(factors).collect()
            }
        }
    }
}

impl Model {
    /// Adds a special ordered set of type 1: at most one member is not 0. Each comes with a weight, which only orders
    /// the set in a file. An empty name reads as `c<index>`, as for all constraints that are not linear rows.
    ///
    /// ```
    /// use minmarg::{Bounds, Model, Sense, Settings};
    ///
    /// let mut model = Model::new(Sense::Maximize);
    /// let wheat = model.add_continuous("wheat", 5.0, Bounds::between(0.0, 4.0))?;
    /// let maize = model.add_continuous("maize", 3.0, Bounds::between(0.0, 7.0))?;
    /// model.add_sos1("one crop", [(wheat, 1.0), (maize, 2.0)])?;
    /// assert_eq!(minmarg::solve(&model, &Settings::default())?.objective(), Some(21.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_sos1(
        &mut self,
        name: &str,
        members: impl IntoIterator<Item = (Variable, f64)>,
    ) -> Result<(), ModelError> {
        self.add_sos(name, 1, members.into_iter().collect())
    }

    /// Adds a special ordered set of type 2: at most two members are not 0, and these are neighbours in the order of
    /// the weights, which must be distinct.
    pub fn add_sos2(
        &mut self,
        name: &str,
        members: impl IntoIterator<Item = (Variable, f64)>,
    ) -> Result<(), ModelError> {
        self.add_sos(name, 2, members.into_iter().collect())
    }

    fn add_sos(
        &mut self,
        name: &str,
        order: usize,
        mut members: Vec<(Variable, f64)>,
    ) -> Result<(), ModelError> {
        members.sort_by(|a, b| a.1.total_cmp(&b.1));
        if members.iter().any(|member| !member.1.is_finite())
            || (order == 2 && !members.is_sorted_by(|a, b| a.1 < b.1))
        {
            return Err(ModelError::InvalidWeights);
        }
        let mut variables = Vec::from_iter(members.iter().map(|member| member.0));
        variables.sort_unstable();
        if let Some(pair) = variables.windows(2).find(|pair| pair[0] == pair[1]) {
            self.require(pair[0])?;
            return Err(ModelError::RepeatedMember(self.name_of(pair[0])));
        }
        self.add_constraint(name, ConstraintKind::Sos { order, members })
    }

    /// Requires that at most `most` of the variables are not 0. One that is listed twice counts once.
    pub fn add_cardinality(
        &mut self,
        name: &str,
        variables: impl IntoIterator<Item = Variable>,
        most: usize,
    ) -> Result<(), ModelError> {
        let mut variables = Vec::from_iter(variables);
        variables.sort_unstable();
        variables.dedup();
        let kind = match most {
            1 => ConstraintKind::Sos {
                order: 1,
                members: variables.into_iter().zip((1..).map(f64::from)).collect(),
            },
            _ => ConstraintKind::Cardinality { variables, most },
        };
        self.add_constraint(name, kind)
    }

    /// Adds the row `lower <= sum of terms <= upper`, which need only hold if the 0-1 variable `binary` has `value`.
    /// Unlike a big-M row, it needs no finite ranges.
    ///
    /// ```
    /// use minmarg::{Bounds, Model, Sense, Settings};
    ///
    /// let mut model = Model::new(Sense::Maximize);
    /// let permit = model.add_binary("permit", -4.0)?;
    /// let day = model.add_integer("day", 2.0, Bounds::between(0.0, 5.0))?;
    /// let night = model.add_integer("night", 1.0, Bounds::between(0.0, 5.0))?;
    /// model.add_indicator_row("quota", permit, false, [(day, 1.0), (night, 1.0)], Bounds::at_most(7.0))?;
    /// assert_eq!(minmarg::solve(&model, &Settings::default())?.objective(), Some(12.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_indicator_row(
        &mut self,
        name: &str,
        binary: Variable,
        value: bool,
        terms: impl IntoIterator<Item = (Variable, f64)>,
        bounds: Bounds,
    ) -> Result<(), ModelError> {
        self.require_binary(binary)?;
        let terms = Vec::from_iter(terms);
        (bounds.sides().into_iter()).try_for_each(|side| self.require_row(&terms, side, true))?;
        let kind = ConstraintKind::Indicator {
            binary,
            value,
            terms,
            bounds,
        };
        self.add_constraint(name, kind)
    }

    /// Adds the row `lower <= sum of terms and products <= upper`. A product is two variables and a coefficient, and
    /// one of the two must be binary or fixed.
    pub fn add_quadratic_row(
        &mut self,
        name: &str,
        terms: impl IntoIterator<Item = (Variable, f64)>,
        products: impl IntoIterator<Item = (Variable, Variable, f64)>,
        bounds: Bounds,
    ) -> Result<(), ModelError> {
        let (mut terms, given) = (Vec::from_iter(terms), products);
        let mut products = Vec::new();
        for (a, b, coefficient) in given {
            match self.product(a, b, coefficient)? {
                Ok(product) => products.push(product),
                Err(term) => terms.push(term),
            }
        }
        let all = with_factors(&terms, &products);
        self.require_row(&all, bounds, self.is_mixed(&all))?;
        let kind = ConstraintKind::Quadratic {
            terms,
            products,
            bounds,
        };
        self.add_constraint(name, kind)
    }

    fn add_constraint(&mut self, name: &str, kind: ConstraintKind) -> Result<(), ModelError> {
        (kind.variables().into_iter()).try_for_each(|variable| self.require(variable))?;
        let name = match name {
            "" => format!("c{}", self.constraints.len()),
            name => name.into(),
        };
        self.constraints.push(Constraint { name, kind });
        Ok(())
    }

    pub(super) fn require_binary(&self, variable: Variable) -> Result<(), ModelError> {
        self.require(variable)?;
        match self.kind(variable) {
            Some(VariableKind::Binary) => Ok(()),
            _ => Err(ModelError::NotBinary(variable.index())),
        }
    }

    fn require_row(
        &self,
        terms: &[(Variable, f64)],
        bounds: Bounds,
        is_mixed: bool,
    ) -> Result<(), ModelError> {
        self.require_numbers(terms.iter().copied(), bounds)?;
        require_scale(&self.weights_of(terms), bounds, is_mixed)
    }

    /// The coefficients, times the value for a variable that is fixed to neither 0 nor 1.
    pub(super) fn weights_of(&self, terms: &[(Variable, f64)]) -> Vec<f64> {
        let weight = |&(variable, coefficient): &(Variable, f64)| {
            decimal::multiply(coefficient, self.multiple(variable).unwrap_or(1.0))
        };
        terms.iter().map(weight).collect()
    }

    pub(super) fn is_mixed(&self, terms: &[(Variable, f64)]) -> bool {
        terms.iter().any(|term| self.general(term.0).is_some())
    }

    /// Whether it has only a linear objective, linear [rows](Self::rows), and variables that take any value of their
    /// kind within their [domain](Self::domain).
    pub fn is_linear(&self) -> bool {
        self.nonlinear_part().is_none()
    }

    /// What it has beyond that, for a message.
    pub(crate) fn nonlinear_part(&self) -> Option<&'static str> {
        match self.constraints.first().map(|first| &first.kind) {
            Some(ConstraintKind::Sos { .. }) => Some("SOS constraints"),
            Some(ConstraintKind::Cardinality { .. }) => Some("cardinality constraints"),
            Some(ConstraintKind::Indicator { .. }) => Some("indicator constraints"),
            Some(ConstraintKind::Quadratic { .. }) => Some("quadratic terms"),
            None if !self.indicators.is_empty() => Some("indicator constraints"),
            None if !self.quadratic_costs.is_empty() => Some("quadratic terms"),
            None if !self.semis.is_empty() => Some("semi-continuous variables"),
            None => None,
        }
    }

    pub(crate) fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }
}

/// The terms, and then each product as a term of its second factor, whose kind of values the product has.
pub(super) fn with_factors(
    terms: &[(Variable, f64)],
    products: &[Product],
) -> Vec<(Variable, f64)> {
    let factors = products
        .iter()
        .map(|product| (product.other, product.coefficient));
    terms.iter().copied().chain(factors).collect()
}

/// Fails unless the row can be scaled to integers.
pub(super) fn require_scale(
    weights: &[f64],
    bounds: Bounds,
    is_mixed: bool,
) -> Result<(), ModelError> {
    let can_scale = match is_mixed {
        true => MixedRow::new(weights, bounds).is_some(),
        false => scaling::can_scale(weights, bounds),
    };
    can_scale.then_some(()).ok_or(ModelError::CoefficientRange)
}
