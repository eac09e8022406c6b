//! The model's variables and its mixed rows, in exact numbers, on their way to bounded integers.
//!
//! Invariant: whatever values the 0-1 variables take, a best completion in the system gives a best
//! one in the model. Rows over 0-1 variables alone are not here.

use std::cmp::Ordering;

use super::cost::Cost;
use super::row::Row;
use crate::model::mixed::MixedRow;
use crate::model::{Model, Variable, VariableKind};
use crate::numerics::ratio::Ratio;
use crate::presolve::NoProgram;
use crate::run::{Limits, SolveError};

pub(super) struct System<'a> {
    pub(super) model: &'a Model,
    /// By variable.
    pub(super) columns: Vec<Column>,
    /// In the model's order.
    pub(super) rows: Vec<Row>,
    pub(super) offset: Cost,
    /// In the order of elimination.
    pub(super) definitions: Vec<Definition>,
}

pub(super) struct Column {
    /// `Binary` only for the model's 0-1 and fixed variables.
    pub(super) kind: VariableKind,
    pub(super) lower: Option<Ratio>,
    pub(super) upper: Option<Ratio>,
    /// To be minimised.
    pub(super) cost: Cost,
    /// The variable is this times the column.
    pub(super) step: Ratio,
}

/// `pivot * column + sum of terms = value`, in the variables' own units. The pivot is positive.
pub(super) struct Definition {
    pub(super) column: usize,
    pub(super) pivot: i128,
    pub(super) terms: Vec<(usize, i128)>,
    pub(super) value: i128,
    /// If the equation is inexact, the column's bounds. They take precedence over the equation.
    pub(super) limits: [Option<Ratio>; 2],
    /// Whether enforcing those bounds can change the objective value.
    pub(super) perturbs_cost: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Refusal {
    Continuous,
    NoRange,
    Overflow,
}

impl Refusal {
    pub(super) fn of(self, model: &Model, column: usize) -> NoProgram {
        let variable = Variable(column as u32);
        let name = model.name(variable).unwrap_or_default().into_owned();
        NoProgram::from(match self {
            Self::Continuous => SolveError::Continuous { variable, name },
            Self::NoRange => SolveError::NoRange { variable, name },
            Self::Overflow => SolveError::Overflow { variable, name },
        })
    }
}

impl<'a> System<'a> {
    pub(super) fn new(model: &'a Model, limits: Limits<'_>) -> Result<Self, NoProgram> {
        let mut bounds = model.generals().iter().map(|pair| pair.1.bounds);
        if bounds.any(|bounds| bounds.lower() > bounds.upper()) {
            return Err(NoProgram::Infeasible);
        }
        let (costs, mut poller) = (model.costs(), limits.poller());
        let mut columns = Vec::with_capacity(costs.len());
        for (variable, &cost) in model.variables().zip(costs.iter()) {
            poller.count(16)?;
            let column = Column::new(model, variable, model.sense().orient(cost));
            columns.push(column.ok_or_else(|| Refusal::Overflow.of(model, variable.index()))?);
        }
        let mut rows = Vec::new();
        for (origin, row) in model.rows().enumerate() {
            poller.count(16 * row.variables().len())?;
            let mut indices = row.variables().iter().map(|variable| variable.index());
            if let Some(named_column) = indices.find(|&at| columns[at].kind != VariableKind::Binary)
            {
                let row = MixedRow::new(&row.weights(), row.bounds())
                    .and_then(|scaled| Row::new(origin, named_column, row.variables(), scaled));
                rows.push(row.ok_or_else(|| Refusal::Overflow.of(model, named_column))?);
            }
        }
        Ok(Self {
            model,
            columns,
            rows,
            offset: Cost::new(model.sense().orient(model.constant())),
            definitions: Vec::new(),
        })
    }
}

impl Column {
    fn new(model: &Model, variable: Variable, cost: f64) -> Option<Self> {
        let (kind, lower, upper) = match model.general(variable) {
            Some(domain) => (domain.kind, domain.bounds.lower(), domain.bounds.upper()),
            None => match model.fixings()[variable.index()].map(f64::from) {
                Some(value) => (VariableKind::Binary, value, value),
                None => (VariableKind::Binary, 0.0, 1.0),
            },
        };
        let exact = |end: f64| match end.is_finite() {
            true => (Ratio::recover(end).or_else(|| Ratio::from_binary(end))).map(Some),
            false => Some(None),
        };
        Some(Self {
            kind,
            lower: exact(lower)?,
            upper: exact(upper)?,
            cost: Cost::new(cost),
            step: Ratio::ONE,
        })
    }

    pub(super) fn is_continuous(&self) -> bool {
        self.kind == VariableKind::Continuous
    }

    pub(super) fn is_bounded(&self) -> bool {
        self.lower.is_some() && self.upper.is_some()
    }

    pub(super) fn fixed_value(&self) -> Option<Ratio> {
        self.lower.filter(|_| self.lower == self.upper)
    }

    /// The greatest value of `sign * column`, for a sign of 1 or -1.
    pub(super) fn most(&self, sign: i128) -> Option<Ratio> {
        if sign > 0 {
            self.upper
        } else {
            self.lower.map(|end| -end)
        }
    }

    /// The greatest value of `coefficient * column`, if it is finite and fits.
    pub(super) fn greatest(&self, coefficient: i128) -> Option<Ratio> {
        (self.most(coefficient.signum())?).times(Ratio::whole(coefficient.abs()))
    }

    /// Requires `sign * column <= most`. Returns whether a bound moved. A bound that cannot be compared
    /// with `most` stays.
    pub(super) fn limit(&mut self, sign: i128, mut most: Ratio) -> Result<bool, NoProgram> {
        if !self.is_continuous() {
            most = Ratio::whole(most.floor());
        }
        if (self.most(sign)).is_some_and(|old| most.compare(old) != Some(Ordering::Less)) {
            return Ok(false);
        }
        match self.most(-sign).map(|other| most.compare(-other)) {
            Some(Some(Ordering::Less)) => return Err(NoProgram::Infeasible),
            Some(None) => return Ok(false),
            _ if sign > 0 => self.upper = Some(most),
            _ => self.lower = Some(-most),
        }
        Ok(true)
    }
}
