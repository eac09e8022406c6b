//! Checks a point for feasibility in the original model. Only this check makes a [`Solution`].

use super::mixed::MixedRow;
use super::scaling::IntegerRow;
use super::{Bounds, Model, Variable, VariableKind};
use crate::numerics::decimal;

/// Values that satisfy every row of a model, and their objective value.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    values: Vec<f64>,
    objective: f64,
}

impl Solution {
    /// The objective value, in the model's sense and with its constant.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// A variable's value, or `None` for a variable that the model lacks.
    pub fn value(&self, variable: Variable) -> Option<f64> {
        self.values.get(variable.index()).copied()
    }

    /// All values, by [`Variable::index`].
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The solution of the given model, which has so many variables, from that of its linearisation.
    pub(crate) fn truncated(&self, count: usize) -> Self {
        Self {
            values: self.values[..count].to_vec(),
            ..*self
        }
    }
}

/// The first reason found why a point is infeasible.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Violation {
    /// The point has the wrong length.
    #[error("{given} values were given for {expected} variables")]
    #[non_exhaustive]
    Length {
        /// The number of values.
        given: usize,
        /// The number of variables.
        expected: usize,
    },
    /// A value is fractional, or outside its variable's domain.
    #[error("variable {name} is {value} but must be {}", describe(*kind, *domain))]
    #[non_exhaustive]
    Domain {
        /// The variable's name.
        name: String,
        /// Its value.
        value: f64,
        /// Its kind.
        kind: VariableKind,
        /// The interval that the value must lie in.
        domain: Bounds,
    },
    /// A row does not hold.
    #[error("row {name} sums to {activity} but must be {bounds}")]
    #[non_exhaustive]
    Row {
        /// The row's name.
        name: String,
        /// The row's activity: the sum of its terms.
        activity: f64,
        /// The bounds on the activity.
        bounds: Bounds,
    },
    /// A constraint that is no linear row does not hold, or a semi-continuous variable lies between 0 and its bounds.
    #[error("{name} is violated: {reason}")]
    #[non_exhaustive]
    Constraint {
        /// The name of the constraint or the variable.
        name: String,
        /// For people. The text may change.
        reason: String,
    },
    /// An answer in a problem's own terms breaks one of its rules.
    #[error("{reason}")]
    #[non_exhaustive]
    Answer {
        /// The rule and the place, for people. The text may change.
        reason: String,
    },
}

impl Violation {
    pub(crate) fn answer(reason: impl Into<String>) -> Self {
        Self::Answer {
            reason: reason.into(),
        }
    }
}

fn describe(kind: VariableKind, domain: Bounds) -> String {
    let is_free = domain.lower().is_infinite() && domain.upper().is_infinite();
    match kind {
        _ if domain.lower() == domain.upper() => domain.to_string(),
        VariableKind::Continuous if is_free => "a number of at most 1e100".into(),
        VariableKind::Continuous => domain.to_string(),
        _ if is_free => "a whole number of at most 1e100".into(),
        _ => format!("a whole number, {domain}"),
    }
}

impl Model {
    /// Checks one value per variable, by [`Variable::index`], against every domain, row and other constraint.
    ///
    /// Rows of whole numbers and short decimals must hold exactly, and so must simple fractions in a row
    /// with a variable that is neither 0-1 nor fixed. Any other row may miss by 1e-9
    /// times its largest coefficient, up to 1e-7, or by its own numbers' rounding error if greater.
    ///
    /// A row with a continuous variable may also miss by that much, and by 1e-11 of the size of its
    /// continuous terms. Bounds of variables, whole numbers, and the zeros that a set or a semi-continuous variable
    /// asks for must hold exactly.
    pub fn check(&self, values: &[f64]) -> Result<Solution, Violation> {
        self.check_domains(values)?;
        self.check_indicators(values)?;
        self.check_rows(values)?;
        self.check_nonlinear(values)?;
        Ok(Solution {
            // Adding 0 turns -0 into 0.
            values: values.iter().map(|value| value + 0.0).collect(),
            objective: self.objective(values),
        })
    }

    fn objective(&self, values: &[f64]) -> f64 {
        let costs = self.costs();
        let given = self.variables().take(self.given_count());
        let chosen = given.filter(|variable| values[variable.index()] != 0.0);
        if self.generals.is_empty() && self.quadratic_costs.is_empty() {
            let terms = chosen.map(|variable| costs[variable.index()]);
            return decimal::sum(&Vec::from_iter(terms.chain([self.constant])));
        }
        let term = |variable: Variable| (costs[variable.index()], self.factor(variable, values).0);
        let products =
            (self.quadratic_costs.iter()).filter(|product| values[product.binary.index()] != 0.0);
        let products = products.map(|product| (product.coefficient, values[product.other.index()]));
        let terms = chosen
            .map(term)
            .chain(products)
            .filter(|term| term.0 != 0.0);
        decimal::dot(&Vec::from_iter(terms.chain([(self.constant, 1.0)])))
    }

    /// What multiplies a variable's weights, and whether it is continuous.
    pub(super) fn factor(&self, variable: Variable, values: &[f64]) -> (f64, bool) {
        let value = values[variable.index()];
        match self.general(variable) {
            Some(domain) => (value, domain.kind == VariableKind::Continuous),
            None => (f64::from(value != 0.0), false),
        }
    }

    fn check_domains(&self, values: &[f64]) -> Result<(), Violation> {
        if values.len() != self.costs.len() {
            return Err(Violation::Length {
                given: values.len(),
                expected: self.costs.len(),
            });
        }
        for (variable, &value) in self.variables().zip(values) {
            let domain = self.values_of(variable);
            if !domain.contains(value) {
                return Err(Violation::Domain {
                    name: self.name_of(variable),
                    value,
                    kind: domain.kind,
                    domain: domain.bounds,
                });
            }
        }
        Ok(())
    }

    fn check_rows(&self, values: &[f64]) -> Result<(), Violation> {
        let mut scaled = IntegerRow::default();
        for row in self.rows() {
            let (weights, variables) = (row.weights(), row.variables().iter());
            let is_satisfied = match row.is_mixed() {
                true => holds(
                    &weights,
                    row.bounds(),
                    true,
                    variables.map(|&at| self.factor(at, values)),
                    &mut scaled,
                ),
                false => holds(
                    &weights,
                    row.bounds(),
                    false,
                    variables.map(|at| (values[at.index()], false)),
                    &mut scaled,
                ),
            };
            if !is_satisfied {
                let terms: Vec<_> = (row.terms())
                    .map(|(variable, coefficient)| (coefficient, values[variable.index()]))
                    .collect();
                return Err(Violation::Row {
                    name: row.name().into_owned(),
                    activity: decimal::dot(&terms),
                    bounds: row.bounds(),
                });
            }
        }
        Ok(())
    }
}

/// Whether a row holds. Each weight has a value, and whether that is continuous.
pub(super) fn holds(
    weights: &[f64],
    bounds: Bounds,
    is_mixed: bool,
    factors: impl Iterator<Item = (f64, bool)>,
    scaled: &mut IntegerRow,
) -> bool {
    if is_mixed {
        return MixedRow::new(weights, bounds).is_some_and(|row| row.allows(factors));
    }
    scaled.load(weights, bounds);
    let chosen = (factors.zip(&scaled.coefficients)).filter(|(factor, _)| factor.0 != 0.0);
    let activity: i128 = chosen.map(|(_, coefficient)| coefficient).sum();
    scaled.lower <= activity && activity <= scaled.upper
}
