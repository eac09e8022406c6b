//! The program as the user gave it. Nothing here is merged, scaled or reordered.

mod check;
mod constraint;
mod domain;
mod error;
pub(crate) mod fingerprint;
pub(crate) mod footprint;
mod indicator;
mod linearisation;
mod matrix;
mod member;
pub(crate) mod memory;
pub(crate) mod mixed;
mod names;
mod nonlinear_check;
mod product;
mod row;
pub(crate) mod scaling;
mod semi;
mod subset;
mod terms;
mod wire;

use std::borrow::Cow;
use std::ops::Range;

pub use check::{Solution, Violation};
pub(crate) use constraint::{Constraint, ConstraintKind};
pub(crate) use domain::Domain;
pub use domain::VariableKind;
pub use error::ModelError;
pub(crate) use indicator::Indicator;
use linearisation::Auxiliary;
pub(crate) use linearisation::Indicators;
pub use member::Member;
pub(crate) use member::widest;
use names::Names;
pub(crate) use product::Product;
pub use row::{Bounds, Row};
pub(crate) use subset::Subset;
use terms::Coefficients;
pub(crate) use terms::Terms;

use crate::numerics::decimal;

/// The most variables in a model: the solver packs an index and a sign into 32 bits.
pub(crate) const MAX_VARIABLES: usize = (1 << 31) - 64;

/// The largest cost. Sums of such costs over any model stay far inside the range of `f64`.
pub(crate) const MAX_COST: f64 = 1e100;

/// Whether the objective is minimised or maximised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sense {
    /// Lower objective values are better.
    #[default]
    Minimize,
    /// Higher objective values are better.
    Maximize,
}

impl Sense {
    /// Turns a value of the objective into one that is minimised, and back.
    pub(crate) fn orient(self, value: f64) -> f64 {
        match self {
            Self::Minimize => value,
            // Unlike negation, this never gives -0.
            Self::Maximize => 0.0 - value,
        }
    }
}

/// A variable of a [`Model`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub(crate) u32);

impl Variable {
    /// The variable's position in the order of creation, from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A linear objective over 0-1, integer and continuous variables, and linear rows that constrain
/// them. It may also have special ordered sets, indicator constraints, semi-continuous variables, and quadratic terms
/// with a binary factor.
///
/// Methods that read a variable's data return `None` for a variable that the model lacks.
#[derive(Clone, Debug, Default)]
pub struct Model {
    sense: Sense,
    constant: f64,
    costs: Vec<f64>,
    fixed: Vec<Option<bool>>,
    /// The variables fixed to neither 0 nor 1, in order. The solver sees each as fixed to 1, with
    /// its value folded into its cost and coefficients.
    multiples: Vec<(Variable, f64)>,
    /// The fixed variables that were given as continuous, whatever the kind of their value.
    fixed_continuous: Vec<Variable>,
    /// The variables that are neither 0-1 nor fixed, in order.
    generals: Vec<(Variable, Domain)>,
    /// The variables that an OPB file only declares.
    unused: Range<usize>,
    variable_names: Names,
    row_ends: Vec<usize>,
    row_bounds: Vec<Bounds>,
    row_names: Names,
    /// By term.
    term_variables: Vec<Variable>,
    coefficients: Coefficients,
    indicators: Vec<Indicator>,
    constraints: Vec<Constraint>,
    quadratic_costs: Vec<Product>,
    semis: Vec<(Variable, Bounds)>,
    /// In a linearisation, its last variables. Its rows then imply the three above, which serve only the check.
    added: Option<Vec<Auxiliary>>,
}

impl Model {
    /// An empty model.
    pub fn new(sense: Sense) -> Self {
        Self {
            sense,
            ..Self::default()
        }
    }

    /// Adds a 0-1 variable with its objective coefficient. An empty name reads as `x<index>`.
    #[inline]
    pub fn add_binary(&mut self, name: &str, cost: f64) -> Result<Variable, ModelError> {
        let index = self.costs.len();
        if index >= MAX_VARIABLES {
            return Err(ModelError::TooLarge);
        }
        self.costs.push(valid_cost(cost)?);
        self.fixed.push(None);
        self.variable_names.set(index, name);
        Ok(Variable(index as u32))
    }

    /// Adds a variable that takes whole numbers. Its bounds are rounded inwards, after allowing for
    /// an error of 1e-9. From 1e20 on, a bound is infinite.
    ///
    /// ```
    /// use minmarg::{Bounds, Model, Sense, Settings};
    ///
    /// let mut model = Model::new(Sense::Minimize);
    /// let vans = model.add_integer("vans", 3.0, Bounds::at_least(0.0))?;
    /// let lorries = model.add_integer("lorries", 7.0, Bounds::between(0.0, 4.0))?;
    /// model.add_row("load", [(vans, 2.0), (lorries, 5.0)], Bounds::at_least(26.0))?;
    /// assert_eq!(minmarg::solve(&model, &Settings::default())?.objective(), Some(37.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_integer(
        &mut self,
        name: &str,
        cost: f64,
        bounds: Bounds,
    ) -> Result<Variable, ModelError> {
        self.add_variable(name, cost, Domain::integer(bounds)?)
    }

    /// Adds a variable that takes any number within its bounds. From 1e20 on, a bound is infinite.
    pub fn add_continuous(
        &mut self,
        name: &str,
        cost: f64,
        bounds: Bounds,
    ) -> Result<Variable, ModelError> {
        self.add_variable(name, cost, Domain::continuous(bounds)?)
    }

    fn add_variable(
        &mut self,
        name: &str,
        cost: f64,
        domain: Domain,
    ) -> Result<Variable, ModelError> {
        if domain.bounds.lower() == domain.bounds.upper() {
            let variable = self.add_fixed(name, cost, domain.bounds.lower())?;
            self.fixed_continuous
                .pop_if(|_| domain.kind != VariableKind::Continuous);
            return Ok(variable);
        }
        let variable = self.add_binary(name, cost)?;
        if domain.kind != VariableKind::Binary {
            self.generals.push((variable, domain));
        }
        Ok(variable)
    }

    /// Adds a variable that can take only this value, which may be any finite number.
    pub fn add_fixed(&mut self, name: &str, cost: f64, value: f64) -> Result<Variable, ModelError> {
        if !value.is_finite() {
            return Err(ModelError::InvalidValue(value));
        }
        valid_cost(decimal::multiply(cost, value))?;
        let variable = self.add_binary(name, cost)?;
        self.fixed[variable.index()] = Some(value != 0.0);
        self.fixed_continuous.push(variable);
        if value != 0.0 && value != 1.0 {
            self.multiples.push((variable, value));
        }
        Ok(variable)
    }

    /// Adds the row `lower <= sum of terms <= upper`. An empty name reads as `r<index>`.
    ///
    /// Terms on the same variable add up. After an error the model is unchanged.
    pub fn add_row(
        &mut self,
        name: &str,
        terms: impl IntoIterator<Item = (Variable, f64)>,
        bounds: Bounds,
    ) -> Result<(), ModelError> {
        let start = self.nonzero_count();
        for (variable, coefficient) in terms {
            self.term_variables.push(variable);
            self.coefficients.push(coefficient);
        }
        self.close_row(name, self.nonzero_count(), bounds)
            .inspect_err(|_| {
                self.term_variables.truncate(start);
                self.coefficients.truncate(start);
            })
    }

    /// Makes room for so many more variables.
    pub(crate) fn reserve_variables(&mut self, count: usize) {
        self.costs.reserve(count);
        self.fixed.reserve(count);
    }

    /// Gives a model without rows all its terms. Each row comes with its name and where
    /// its terms end, and an error with its row's index.
    pub(crate) fn with_rows<'a>(
        mut self,
        terms: Terms,
        rows: impl ExactSizeIterator<Item = (&'a str, usize, Bounds)>,
    ) -> Result<Self, (usize, ModelError)> {
        debug_assert!(self.row_ends.is_empty());
        self.term_variables = terms.variables;
        self.coefficients = Coefficients::new(terms.coefficients);
        self.row_ends.reserve(rows.len());
        self.row_bounds.reserve(rows.len());
        for (index, (name, end, bounds)) in rows.enumerate() {
            (self.close_row(name, end, bounds)).map_err(|error| (index, error))?;
        }
        debug_assert_eq!(self.row_ends.last().unwrap_or(&0), &self.nonzero_count());
        Ok(self)
    }

    /// Makes a row of the terms from the last row's end to this one.
    fn close_row(&mut self, name: &str, end: usize, bounds: Bounds) -> Result<(), ModelError> {
        let span = self.row_ends.last().copied().unwrap_or(0)..end;
        self.require_numbers(self.terms(span.clone()), bounds)?;
        let weights = self.weights(span.clone());
        if !scaling::is_moderate(&weights, bounds) {
            let is_mixed = self.has_general(&self.term_variables[span]);
            constraint::require_scale(&weights, bounds, is_mixed)?;
        }
        self.row_names.set(self.row_ends.len(), name);
        self.row_ends.push(end);
        self.row_bounds.push(bounds);
        Ok(())
    }

    fn require_numbers(
        &self,
        terms: impl Iterator<Item = (Variable, f64)>,
        bounds: Bounds,
    ) -> Result<(), ModelError> {
        if bounds.lower().is_nan() || bounds.upper().is_nan() {
            return Err(ModelError::InvalidBound);
        }
        for (variable, coefficient) in terms {
            self.require(variable)?;
            if !coefficient.is_finite() {
                return Err(ModelError::InvalidCoefficient(coefficient));
            }
        }
        Ok(())
    }

    /// Fixes a 0-1 variable, in place of any earlier fixing.
    pub fn fix(&mut self, variable: Variable, value: bool) -> Result<(), ModelError> {
        self.require_binary(variable)?;
        self.fixed[variable.index()] = Some(value);
        Ok(())
    }

    pub(crate) fn set_cost(&mut self, variable: Variable, cost: f64) -> Result<(), ModelError> {
        self.require(variable)?;
        valid_cost(decimal::multiply(
            valid_cost(cost)?,
            self.multiple(variable).unwrap_or(1.0),
        ))?;
        self.costs[variable.index()] = cost;
        Ok(())
    }

    /// Sets the objective's constant term.
    pub fn set_constant(&mut self, constant: f64) -> Result<(), ModelError> {
        self.constant = valid_cost(constant)?;
        Ok(())
    }

    /// Whether the objective is minimised or maximised.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The objective's constant term.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// The variables, in the order of creation.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable> + use<> {
        (0..self.costs.len() as u32).map(Variable)
    }

    /// A variable's name.
    pub fn name(&self, variable: Variable) -> Option<Cow<'_, str>> {
        self.require(variable).ok()?;
        Some(self.name_of(variable).into())
    }

    pub(crate) fn name_of(&self, variable: Variable) -> String {
        self.variable_names.get(variable.index(), 'x')
    }

    /// A variable's objective coefficient.
    pub fn cost(&self, variable: Variable) -> Option<f64> {
        self.costs.get(variable.index()).copied()
    }

    /// A variable's kind. An integer between 0 and 1 is binary, and a fixed variable has the kind of
    /// its value.
    pub fn kind(&self, variable: Variable) -> Option<VariableKind> {
        self.require(variable).ok()?;
        Some(self.values_of(variable).kind)
    }

    /// The least and the greatest value that a variable may take. They are equal once it is fixed,
    /// and cross if it can take none.
    pub fn domain(&self, variable: Variable) -> Option<Bounds> {
        self.require(variable).ok()?;
        Some(self.values_of(variable).bounds)
    }

    pub(crate) fn values_of(&self, variable: Variable) -> Domain {
        let fixed = || self.fixed_value(variable).map(Domain::fixed);
        (self.general(variable).or_else(fixed)).unwrap_or_else(Domain::binary)
    }

    /// The variables that are neither 0-1 nor fixed, in order.
    pub(crate) fn generals(&self) -> &[(Variable, Domain)] {
        &self.generals
    }

    pub(crate) fn general(&self, variable: Variable) -> Option<Domain> {
        let at = (self.generals).binary_search_by_key(&variable, |pair| pair.0);
        Some(self.generals[at.ok()?].1)
    }

    pub(crate) fn is_all_integer(&self) -> bool {
        (self.generals.iter()).all(|general| general.1.kind != VariableKind::Continuous)
    }

    /// Whether every variable is continuous or fixed, and no indicator applies.
    pub(crate) fn is_linear_program(&self) -> bool {
        let continuous =
            (self.generals.iter()).filter(|general| general.1.kind == VariableKind::Continuous);
        let mut open = self.fixed.iter().filter(|fixing| fixing.is_none());
        self.indicators.is_empty() && open.nth(continuous.count()).is_none()
    }

    fn has_general(&self, variables: &[Variable]) -> bool {
        !self.generals.is_empty() && variables.iter().any(|&at| self.general(at).is_some())
    }

    pub(crate) fn fixed_value(&self, variable: Variable) -> Option<f64> {
        let is_nonzero = (*self.fixed.get(variable.index())?)?;
        Some(self.multiple(variable).unwrap_or(f64::from(is_nonzero)))
    }

    /// The linear rows, in the order of creation.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        (0..self.row_ends.len()).map(|index| Row::new(self, index))
    }

    pub(crate) fn row(&self, index: usize) -> Row<'_> {
        Row::new(self, index)
    }

    /// The number of terms in all rows.
    pub fn nonzero_count(&self) -> usize {
        self.term_variables.len()
    }

    /// The costs, times the value for a variable that is fixed to neither 0 nor 1.
    pub(crate) fn costs(&self) -> Cow<'_, [f64]> {
        let mut costs = Cow::Borrowed(&self.costs[..]);
        for &(variable, value) in &self.multiples {
            let cost = &mut costs.to_mut()[variable.index()];
            *cost = decimal::multiply(*cost, value);
        }
        costs
    }

    fn terms(
        &self,
        span: Range<usize>,
    ) -> impl ExactSizeIterator<Item = (Variable, f64)> + use<'_> {
        span.map(|at| (self.term_variables[at], self.coefficients.get(at)))
    }

    /// The coefficients of these terms, with fixed values folded in as in [`Model::costs`].
    fn weights(&self, terms: Range<usize>) -> Cow<'_, [f64]> {
        let mut weights = self.coefficients.within(terms.clone());
        if !self.multiples.is_empty() {
            for (at, &variable) in self.term_variables[terms].iter().enumerate() {
                if let Some(value) = self.multiple(variable) {
                    weights.to_mut()[at] = decimal::multiply(weights[at], value);
                }
            }
        }
        weights
    }

    /// The variables that are fixed to neither 0 nor 1, with their values.
    pub(crate) fn multiples(&self) -> &[(Variable, f64)] {
        &self.multiples
    }

    fn multiple(&self, variable: Variable) -> Option<f64> {
        let at = (self.multiples).binary_search_by_key(&variable, |pair| pair.0);
        Some(self.multiples[at.ok()?].1)
    }

    pub(crate) fn fixings(&self) -> &[Option<bool>] {
        &self.fixed
    }

    /// Only the fixings of 0-1 variables may change.
    pub(crate) fn fixings_mut(&mut self) -> &mut [Option<bool>] {
        &mut self.fixed
    }

    /// The same model with other fixings of its 0-1 variables.
    pub(crate) fn with_fixings(&self, fixings: &[Option<bool>]) -> Cow<'_, Self> {
        let mut model = Cow::Borrowed(self);
        if self.fixed != fixings {
            model.to_mut().fixed = fixings.to_vec();
        }
        model
    }

    fn require(&self, variable: Variable) -> Result<(), ModelError> {
        if variable.index() < self.costs.len() {
            Ok(())
        } else {
            Err(ModelError::UnknownVariable(variable.index()))
        }
    }
}

fn valid_cost(cost: f64) -> Result<f64, ModelError> {
    if cost.abs() <= MAX_COST {
        Ok(cost)
    } else {
        Err(ModelError::InvalidCost(cost))
    }
}
