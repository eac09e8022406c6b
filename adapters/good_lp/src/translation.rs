//! Turns good_lp's variables and constraints into a minmarg model.

use std::collections::HashMap;
use std::error::Error;

use good_lp::{
    Constraint, Expression, IntoAffineExpression, ObjectiveDirection, ProblemVariables, Variable,
    VariableDefinition,
};
use minmarg::{Bounds, Model, Sense};

/// Absorbs the rounding in a computed bound of an integer variable.
const BOUND_TOLERANCE: f64 = 1e-9;

const FOREIGN_VARIABLE: &str = "a variable belongs to another problem";

/// Why a problem is not taken. It is `Send`, so that a problem can move to another thread.
pub(crate) type Refusal = Box<dyn Error + Send + Sync>;

pub(crate) struct Translation {
    pub(crate) model: Model,
    pub(crate) columns: HashMap<Variable, minmarg::Variable>,
    /// Some variable's bounds leave it no value.
    pub(crate) is_contradictory: bool,
}

impl Translation {
    pub(crate) fn new(
        variables: &ProblemVariables,
        direction: ObjectiveDirection,
        objective: &Expression,
    ) -> Result<Self, Refusal> {
        let mut translation = Self {
            model: Model::new(match direction {
                ObjectiveDirection::Minimisation => Sense::Minimize,
                ObjectiveDirection::Maximisation => Sense::Maximize,
            }),
            columns: HashMap::with_capacity(variables.len()),
            is_contradictory: false,
        };
        let mut costs: HashMap<Variable, f64> = objective.linear_coefficients().collect();
        for (variable, definition) in variables.iter_variables_with_def() {
            let cost = costs.remove(&variable).unwrap_or(0.0);
            translation.add_variable(variable, definition, cost)?;
        }
        if !costs.is_empty() {
            return Err(FOREIGN_VARIABLE.into());
        }
        translation.model.set_constant(objective.constant())?;
        Ok(translation)
    }

    fn add_variable(
        &mut self,
        variable: Variable,
        definition: &VariableDefinition,
        cost: f64,
    ) -> Result<(), Refusal> {
        let column = self.model.add_binary(definition.get_name(), cost)?;
        self.columns.insert(variable, column);
        let (mut lower, mut upper) = (definition.get_min(), definition.get_max());
        if definition.is_integer() {
            lower = (lower - BOUND_TOLERANCE).ceil();
            upper = (upper + BOUND_TOLERANCE).floor();
        }
        match (lower, upper) {
            (0.0, 0.0) | (1.0, 1.0) => self.model.fix(column, lower == 1.0)?,
            (0.0, 1.0) if definition.is_integer() => {}
            _ if lower > upper => self.is_contradictory = true,
            _ => return Err(unsupported(column.index(), definition)),
        }
        Ok(())
    }

    pub(crate) fn add_row(&mut self, constraint: &Constraint) -> Result<(), Refusal> {
        let expression = constraint.expression();
        let terms: Option<Vec<_>> = (expression.linear_coefficients())
            .map(|(variable, coefficient)| Some((*self.columns.get(&variable)?, coefficient)))
            .collect();
        // good_lp holds every constraint as `expression <= 0` or `expression == 0`.
        let bounds = if constraint.is_equality() {
            Bounds::exactly(-expression.constant())
        } else {
            Bounds::at_most(-expression.constant())
        };
        let (index, name) = (self.model.rows().len(), constraint.name().unwrap_or(""));
        let refuse = |reason: &str| format!("{}: {reason}", label("constraint", index, name));
        let terms = terms.ok_or_else(|| refuse(FOREIGN_VARIABLE))?;
        (self.model.add_row(name, terms, bounds)).map_err(|error| refuse(&error.to_string()).into())
    }
}

fn unsupported(index: usize, definition: &VariableDefinition) -> Refusal {
    let variable = label("variable", index, definition.get_name());
    let kind = if definition.is_integer() {
        "a general integer"
    } else {
        "continuous"
    };
    let (lower, upper) = (definition.get_min(), definition.get_max());
    Refusal::from(format!(
        "{variable} is {kind} in [{lower}, {upper}]; \
         minmarg supports only binary variables and variables fixed to 0 or 1"
    ))
}

fn label(noun: &str, index: usize, name: &str) -> String {
    if name.is_empty() {
        format!("the {noun} at index {index}")
    } else {
        format!("the {noun} `{name}` at index {index}")
    }
}
