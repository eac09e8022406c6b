//! A model as plain data, which can be edited, printed and handed to the solver.

use std::fmt;

use minmarg::{Bounds, Model, Sense};

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub cost: f64,
    pub bounds: Bounds,
    pub is_integer: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub terms: Vec<(usize, f64)>,
    pub bounds: Bounds,
}

/// If the column `binary` has `value`, then `column` lies within `bounds`.
#[derive(Clone, Debug, PartialEq)]
pub struct Indicator {
    pub binary: usize,
    pub value: bool,
    pub column: usize,
    pub bounds: Bounds,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Case {
    pub sense: Sense,
    pub constant: f64,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub indicators: Vec<Indicator>,
}

impl Column {
    pub fn is_fixed(&self) -> bool {
        self.bounds.lower() == self.bounds.upper()
    }

    pub fn has_finite_range(&self) -> bool {
        self.bounds.lower().is_finite() && self.bounds.upper().is_finite()
    }
}

impl Case {
    /// The factor that makes the objective one to minimise.
    pub fn sign(&self) -> f64 {
        match self.sense {
            Sense::Minimize => 1.0,
            Sense::Maximize => -1.0,
        }
    }

    pub fn model(&self) -> Model {
        let mut model = Model::new(self.sense);
        model.set_constant(self.constant).unwrap();
        let add = |column: &Column| match column.is_integer {
            true => model.add_integer("", column.cost, column.bounds),
            false => model.add_continuous("", column.cost, column.bounds),
        };
        let variables = Vec::from_iter(self.columns.iter().map(add).map(Result::unwrap));
        for row in &self.rows {
            let terms = row.terms.iter().map(|&(at, value)| (variables[at], value));
            model.add_row("", terms, row.bounds).unwrap();
        }
        for indicator in &self.indicators {
            let (binary, variable) = (variables[indicator.binary], variables[indicator.column]);
            (model.add_indicator(binary, indicator.value, variable, indicator.bounds)).unwrap();
        }
        model
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {}", self.sense, self.constant)?;
        for (at, column) in self.columns.iter().enumerate() {
            write!(f, " {:+} x{at}", column.cost)?;
        }
        for row in &self.rows {
            write!(f, "\n ")?;
            for (at, coefficient) in &row.terms {
                write!(f, " {coefficient:+} x{at}")?;
            }
            write!(f, " is {}", row.bounds)?;
        }
        for (at, column) in self.columns.iter().enumerate() {
            let kind = if column.is_integer { "integer" } else { "real" };
            write!(f, "\n  {kind} x{at} is {}", column.bounds)?;
        }
        for indicator in &self.indicators {
            let (binary, value) = (indicator.binary, u8::from(indicator.value));
            let (column, bounds) = (indicator.column, indicator.bounds);
            write!(f, "\n  if x{binary} is {value}, x{column} is {bounds}")?;
        }
        Ok(())
    }
}
