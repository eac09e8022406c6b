//! Turns good_lp's variables and constraints into a minmarg model.

use std::collections::HashMap;
use std::error::Error;

use good_lp::{
    Constraint, Expression, IntoAffineExpression, ObjectiveDirection, ProblemVariables, Variable,
};
use minmarg::{Bounds, Model, Sense};

const FOREIGN_VARIABLE: &str = "a variable belongs to another problem";

/// Why a problem is not taken. It is `Send`, so that a problem can move to another thread.
pub(crate) type Refusal = Box<dyn Error + Send + Sync>;

pub(crate) struct Translation {
    pub(crate) model: Model,
    pub(crate) columns: Columns,
    pub(crate) start: Vec<(minmarg::Variable, f64)>,
}

/// The model's variable for each of the problem's, and their costs.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    by_variable: HashMap<Variable, minmarg::Variable>,
    /// By index in the model, as are the costs.
    variables: Vec<Variable>,
    costs: Vec<f64>,
}

impl Translation {
    pub(crate) fn new(
        variables: &ProblemVariables,
        direction: ObjectiveDirection,
        objective: &Expression,
    ) -> Result<Self, Refusal> {
        let mut model = Model::new(match direction {
            ObjectiveDirection::Minimisation => Sense::Minimize,
            ObjectiveDirection::Maximisation => Sense::Maximize,
        });
        let mut columns = Columns {
            by_variable: HashMap::with_capacity(variables.len()),
            variables: Vec::with_capacity(variables.len()),
            costs: Vec::with_capacity(variables.len()),
        };
        let mut start = Vec::new();
        let mut costs: HashMap<Variable, f64> = objective.linear_coefficients().collect();
        for (index, (variable, definition)) in variables.iter_variables_with_def().enumerate() {
            let (name, cost) = (
                definition.get_name(),
                costs.remove(&variable).unwrap_or(0.0),
            );
            let bounds = Bounds::between(definition.get_min(), definition.get_max());
            let column = if definition.is_integer() {
                model.add_integer(name, cost, bounds)
            } else {
                model.add_continuous(name, cost, bounds)
            };
            let column =
                column.map_err(|error| format!("{}: {error}", label("variable", index, name)))?;
            columns.by_variable.insert(variable, column);
            columns.variables.push(variable);
            columns.costs.push(cost);
            start.extend(definition.get_initial().map(|value| (column, value)));
        }
        if !costs.is_empty() {
            return Err(FOREIGN_VARIABLE.into());
        }
        model.set_constant(objective.constant())?;
        Ok(Self {
            model,
            columns,
            start,
        })
    }

    pub(crate) fn add_row(&mut self, constraint: &Constraint) -> Result<(), Refusal> {
        let expression = constraint.expression();
        let mut terms = self.columns.translate(expression.linear_coefficients())?;
        // The terms come in the order of a hash table, on which no result should depend.
        terms.sort_unstable_by_key(|term| term.0);
        // good_lp holds every constraint as `expression <= 0` or `expression == 0`.
        let bounds = if constraint.is_equality() {
            Bounds::exactly(-expression.constant())
        } else {
            Bounds::at_most(-expression.constant())
        };
        Ok(self
            .model
            .add_row(constraint.name().unwrap_or(""), terms, bounds)?)
    }
}

impl Columns {
    pub(crate) fn get(&self, variable: Variable) -> Option<minmarg::Variable> {
        self.by_variable.get(&variable).copied()
    }

    /// The problem's variable, unless the column was added for a constraint.
    pub(crate) fn variable(&self, column: minmarg::Variable) -> Option<Variable> {
        self.variables.get(column.index()).copied()
    }

    pub(crate) fn translate<T>(
        &self,
        pairs: impl IntoIterator<Item = (Variable, T)>,
    ) -> Result<Vec<(minmarg::Variable, T)>, Refusal> {
        let translate = |(variable, item)| Ok((self.get(variable).ok_or(FOREIGN_VARIABLE)?, item));
        pairs.into_iter().map(translate).collect()
    }

    /// The expression's constant, if it differs from the objective in nothing else.
    pub(crate) fn constant_of(&self, objective: impl IntoAffineExpression) -> Option<f64> {
        let (constant, mut costs) = (objective.constant(), vec![0.0; self.costs.len()]);
        for (variable, cost) in objective.linear_coefficients() {
            costs[self.get(variable)?.index()] += cost;
        }
        (costs == self.costs).then_some(constant)
    }
}

pub(crate) fn label(noun: &str, index: usize, name: &str) -> String {
    if name.is_empty() {
        format!("the {noun} at index {index}")
    } else {
        format!("the {noun} `{name}` at index {index}")
    }
}
