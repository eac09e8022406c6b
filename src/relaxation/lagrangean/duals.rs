//! The one form in which duals travel: to a node, a restriction, another engine or a later run.
//!
//! A row dual `y_r` stands for the multipliers `λ_rj = y_r a_rj`. Multipliers need not sum to the costs:
//! whoever takes them adds an equal share of each column's reduced cost.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Decomposition;
use super::linear_row::LinearRow;
use crate::program::{ColumnId, Id, Literal, Program, RowId};

/// Multipliers of this size only come from a diverging run, and would swamp an engine's sums.
const LARGEST: f32 = 1e15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DualSpace {
    PerNonzero,
    PerRow,
}

#[derive(Clone)]
pub(super) enum DualValues {
    /// Multipliers, in the order of the subproblems' nonzeros.
    PerNonzero(Vec<f32>),
    /// The duals of the [`LinearRow`]s.
    PerRow(Vec<f64>),
}

#[derive(Clone)]
pub(crate) struct Duals {
    /// The rows and costs that the duals belong to.
    pub(super) decomposition: Decomposition,
    pub(super) values: DualValues,
    /// The unit of cost in which `values` and `temperature` are given.
    pub(super) unit: f64,
    pub(super) temperature: f64,
}

impl Duals {
    pub(crate) fn program(&self) -> &Program {
        &self.decomposition.program
    }

    pub(crate) fn space(&self) -> DualSpace {
        match self.values {
            DualValues::PerNonzero(_) => DualSpace::PerNonzero,
            DualValues::PerRow(_) => DualSpace::PerRow,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        match &self.values {
            DualValues::PerNonzero(values) => size_of_val(&values[..]),
            DualValues::PerRow(values) => size_of_val(&values[..]),
        }
    }

    pub(crate) fn unit(&self) -> f64 {
        self.unit
    }

    /// The size of the largest multiplier, in the model's unit of cost. It is NaN if any is.
    pub(crate) fn largest(&self) -> f64 {
        let multipliers = self.multipliers(self.unit);
        let largest = multipliers
            .iter()
            .map(|value| value.abs())
            .max_by(f32::total_cmp);
        self.unit * f64::from(largest.unwrap_or(0.0))
    }

    /// Raises the temperature at which a warm start begins to at least this, in the model's unit.
    pub(crate) fn heat_to(&mut self, temperature: f64) {
        self.temperature = self.temperature.max(temperature / self.unit);
    }

    pub(super) fn temperature_in(&self, unit: f64) -> f64 {
        self.temperature * self.unit / unit
    }

    /// The multipliers in this unit, in the order of the subproblems' nonzeros.
    pub(super) fn multipliers(&self, unit: f64) -> Cow<'_, [f32]> {
        let (factor, rows) = (self.unit / unit, &self.decomposition.program.rows);
        match &self.values {
            DualValues::PerNonzero(values) if factor == 1.0 => Cow::Borrowed(values),
            DualValues::PerNonzero(values) => {
                values.iter().map(|value| factor as f32 * value).collect()
            }
            DualValues::PerRow(duals) => {
                let mut multipliers = Vec::with_capacity(rows.nonzero_count());
                for (row, dual) in rows.ids().zip(duals) {
                    let terms = LinearRow::new(rows, row).terms();
                    multipliers.extend(terms.map(|term| (factor * dual * term.1) as f32));
                }
                Cow::Owned(multipliers)
            }
        }
    }

    /// Sets the multipliers of fixed columns to 0. They hold a big-M, which is of no use without the
    /// fixing.
    pub(super) fn clear_fixed(&mut self, values: &[Option<bool>]) {
        if let DualValues::PerNonzero(multipliers) = &mut self.values {
            for (multiplier, literal) in multipliers
                .iter_mut()
                .zip(self.decomposition.subproblems().nonzeros())
            {
                if values
                    .get(literal.column().index())
                    .is_some_and(Option::is_some)
                {
                    *multiplier = 0.0;
                }
            }
        }
    }

    /// For another rank: the multipliers in the order of the program's own nonzeros, their unit and the temperature.
    pub(crate) fn by_nonzero(&self) -> (Vec<f32>, [f64; 2]) {
        let rows = Decomposition::uncompiled(&self.decomposition.program);
        let own = self.project(&rows, |column| Some(Literal::new(column, true)), |row| row);
        (
            own.multipliers(own.unit).into_owned(),
            [own.unit, own.temperature],
        )
    }

    /// The inverse of [`Self::by_nonzero`]. The result has no BDDs, and serves only to warm-start a restriction.
    pub(crate) fn from_nonzeros(
        program: &Arc<Program>,
        (values, [unit, temperature]): (Vec<f32>, [f64; 2]),
    ) -> Self {
        let (decomposition, values) = (
            Decomposition::uncompiled(program),
            DualValues::PerNonzero(values),
        );
        Self {
            decomposition,
            values,
            unit,
            temperature,
        }
    }

    /// The duals for a program that was presolved from this one.
    pub(super) fn for_restriction(&self, restriction: &Decomposition) -> Self {
        let postsolve = &restriction.program.postsolve;
        let substitute =
            |column: ColumnId| postsolve.substitutions()[column.as_original()].literal();
        self.project(restriction, substitute, |row| {
            postsolve.origin(row).in_parent()
        })
    }

    /// For a program with the same original columns and rows as this one, and more fixings. No rule may
    /// have merged columns of this one.
    pub(crate) fn for_more_fixings(&self, target: &Decomposition) -> Self {
        let (source, postsolve) = (self.program(), &target.program.postsolve);
        let originals = source.original_columns();
        let by_origin = FxHashMap::from_iter(
            source
                .rows
                .ids()
                .map(|row| (source.postsolve.origin(row), row)),
        );
        let substitute = |column: ColumnId| postsolve.substitutions()[originals[column]].literal();
        self.project(target, substitute, |row| by_origin[&postsolve.origin(row)])
    }

    /// Gives each nonzero of the target the sum of the multipliers that its original columns had in the
    /// source row. Auxiliary variables get 0.
    fn project(
        &self,
        target: &Decomposition,
        substitute: impl Fn(ColumnId) -> Option<Literal>,
        source_row: impl Fn(RowId) -> RowId,
    ) -> Self {
        let (source, values) = (&self.decomposition, self.multipliers(self.unit));
        let (old, new) = (
            source.subproblems().nonzeros(),
            target.subproblems().nonzeros(),
        );
        let mut sums = vec![0.0; target.variable_count()];
        let mut multipliers = Vec::with_capacity(new.len());
        for row in target.program.rows.ids() {
            let literals = &new[target.nonzeros_of(row)];
            literals
                .iter()
                .for_each(|literal| sums[literal.column()] = 0.0);
            for nonzero in source.nonzeros_of(source_row(row)) {
                let column = old[nonzero].column();
                if column.index() < source.program.costs.len()
                    && let Some(literal) = substitute(column)
                {
                    sums[literal.column()] += if literal.value() {
                        values[nonzero]
                    } else {
                        -values[nonzero]
                    };
                }
            }
            let take = |literal: &Literal| std::mem::take(&mut sums[literal.column()]);
            multipliers.extend(
                literals
                    .iter()
                    .map(take)
                    .map(|sum: f32| if sum.abs() < LARGEST { sum } else { 0.0 }),
            );
        }
        Self {
            decomposition: target.clone(),
            values: DualValues::PerNonzero(multipliers),
            ..*self
        }
    }
}
