//! Turns good_lp's variables and constraints into a minmarg model.

use std::error::Error;

use good_lp::{
    Constraint, Expression, IntoAffineExpression, ObjectiveDirection, ProblemVariables, Variable,
};
use minmarg::{Bounds, Model, ModelError, Sense};
use rustc_hash::FxHashMap;

use crate::duals::KeptConstraint;

const FOREIGN_VARIABLE: &str = "a variable belongs to another problem";

/// Why a problem is not taken.
pub(crate) type Refusal = Box<dyn Error>;

#[derive(Clone)]
pub(crate) struct Translation {
    pub(crate) model: Model,
    pub(crate) columns: Columns,
    pub(crate) start: Vec<(minmarg::Variable, f64)>,
    /// The linear constraints, if no variable is an integer or the relaxation's duals are wanted.
    pub(crate) kept: Vec<KeptConstraint>,
    /// The indices of the constraints that are sets and not rows.
    pub(crate) sets: Vec<usize>,
    /// The sets alone, on variables without bounds. It has no variables until there is a set.
    pub(crate) set_model: Model,
    wants_duals: bool,
}

/// One of the problem's variables.
pub(crate) struct Column<'a> {
    pub(crate) variable: Variable,
    pub(crate) name: &'a str,
    pub(crate) cost: f64,
    pub(crate) bounds: Bounds,
    pub(crate) is_integer: bool,
}

/// The model's variable for each of the problem's, and their costs.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    by_variable: FxHashMap<Variable, minmarg::Variable>,
    /// By index in the model, as are the costs.
    variables: Vec<Variable>,
    costs: Vec<f64>,
    /// Whether some variable is an integer that is not fixed.
    has_integers: bool,
}

impl Translation {
    pub(crate) fn new(
        variables: &ProblemVariables,
        direction: ObjectiveDirection,
        objective: &Expression,
    ) -> Result<Self, Refusal> {
        let sense = match direction {
            ObjectiveDirection::Minimisation => Sense::Minimize,
            ObjectiveDirection::Maximisation => Sense::Maximize,
        };
        let mut translation = Self::with_capacity(sense, variables.len());
        let mut costs = FxHashMap::from_iter(objective.linear_coefficients());
        for (variable, definition) in variables.iter_variables_with_def() {
            let column = translation.add_column(Column {
                variable,
                name: definition.get_name(),
                cost: costs.remove(&variable).unwrap_or(0.0),
                bounds: Bounds::between(definition.get_min(), definition.get_max()),
                is_integer: definition.is_integer(),
            })?;
            (translation.start).extend(definition.get_initial().map(|value| (column, value)));
        }
        if !costs.is_empty() {
            return Err(FOREIGN_VARIABLE.into());
        }
        translation.model.set_constant(objective.constant())?;
        Ok(translation)
    }

    /// No variables yet, and room for so many.
    pub(crate) fn with_capacity(sense: Sense, count: usize) -> Self {
        Self {
            model: Model::new(sense),
            columns: Columns {
                by_variable: FxHashMap::with_capacity_and_hasher(count, Default::default()),
                variables: Vec::with_capacity(count),
                costs: Vec::with_capacity(count),
                has_integers: false,
            },
            start: Vec::new(),
            kept: Vec::new(),
            sets: Vec::new(),
            set_model: Model::default(),
            wants_duals: false,
        }
    }

    pub(crate) fn add_column(&mut self, given: Column) -> Result<minmarg::Variable, Refusal> {
        let (model, columns) = (&mut self.model, &mut self.columns);
        let column = match given.is_integer {
            true => model.add_integer(given.name, given.cost, given.bounds),
            false => model.add_continuous(given.name, given.cost, given.bounds),
        };
        let index = columns.variables.len();
        let column =
            column.map_err(|error| format!("{}: {error}", label("variable", index, given.name)))?;
        let is_fixed = |domain: Bounds| domain.lower() == domain.upper();
        columns.has_integers = columns.has_integers
            || (given.is_integer && !model.domain(column).is_some_and(is_fixed));
        columns.by_variable.insert(given.variable, column);
        columns.variables.push(given.variable);
        columns.costs.push(given.cost);
        Ok(column)
    }

    /// Adds the problem's constraint with this index, which `add` adds to a model.
    pub(crate) fn add_set(
        &mut self,
        index: usize,
        add: impl Fn(&mut Model) -> Result<(), ModelError>,
    ) -> Result<(), Refusal> {
        self.sets.push(index);
        for _ in self.set_model.variables().len()..self.model.variables().len() {
            self.set_model
                .add_continuous("", 0.0, Bounds::at_most(f64::INFINITY))?;
        }
        Ok(add(&mut self.model).and_then(|()| add(&mut self.set_model))?)
    }

    /// For the duals of the linear relaxation.
    pub(crate) fn keep_constraints(&mut self) -> Result<(), Refusal> {
        self.wants_duals = true;
        match self.kept.len() == self.model.rows().len() {
            true => Ok(()),
            false => Err("with_vertex came after a constraint; call it first".into()),
        }
    }

    /// Adds the problem's constraint with this index.
    pub(crate) fn add_row(&mut self, index: usize, constraint: Constraint) -> Result<(), Refusal> {
        let name = constraint.name().unwrap_or("");
        let locate = |reason: Refusal| format!("{}: {reason}", label("constraint", index, name));
        let (terms, bounds) = self.columns.row(&constraint).map_err(locate)?;
        let row = self.model.rows().len();
        (self.model.add_row(name, terms, bounds)).map_err(|error| locate(error.into()))?;
        if self.wants_duals || !self.columns.has_integers {
            self.kept.push(KeptConstraint {
                constraint,
                index,
                row,
            });
        }
        Ok(())
    }
}

impl Columns {
    pub(crate) fn get(&self, variable: Variable) -> Option<minmarg::Variable> {
        self.by_variable.get(&variable).copied()
    }

    pub(crate) fn variable(&self, column: minmarg::Variable) -> Option<Variable> {
        self.variables.get(column.index()).copied()
    }

    pub(crate) fn translate<T>(
        &self,
        pairs: impl IntoIterator<Item = (Variable, T)>,
    ) -> Result<Vec<(minmarg::Variable, T)>, Refusal> {
        let pairs = pairs.into_iter();
        let mut translated = Vec::with_capacity(pairs.size_hint().0);
        for (variable, item) in pairs {
            translated.push((self.get(variable).ok_or(FOREIGN_VARIABLE)?, item));
        }
        Ok(translated)
    }

    /// The constraint's terms and bounds in the model.
    pub(crate) fn row(
        &self,
        constraint: &Constraint,
    ) -> Result<(Vec<(minmarg::Variable, f64)>, Bounds), Refusal> {
        let expression = constraint.expression();
        let mut terms = self.translate(expression.linear_coefficients())?;
        // The terms come in the order of a hash table, on which no result should depend.
        terms.sort_unstable_by_key(|term| term.0);
        // good_lp holds every constraint as `expression <= 0` or `expression == 0`.
        let bounds = if constraint.is_equality() {
            Bounds::exactly(-expression.constant())
        } else {
            Bounds::at_most(-expression.constant())
        };
        Ok((terms, bounds))
    }

    /// NaN for a variable that the problem lacks.
    pub(crate) fn value(&self, solution: &minmarg::Solution, variable: Variable) -> f64 {
        (self.get(variable).and_then(|column| solution.value(column))).unwrap_or(f64::NAN)
    }

    /// The problem's variables, in the order of their creation.
    pub(crate) fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// In the order of [`variables`](Self::variables).
    pub(crate) fn costs(&self) -> &[f64] {
        &self.costs
    }

    pub(crate) fn has_integers(&self) -> bool {
        self.has_integers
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
