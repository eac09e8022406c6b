//! Builds the program for given ranges: numbers the columns that are left, rewrites each row, and converts to floats.

use super::rewriting::Draft;
use super::{Infeasible, ScaledModel};
use crate::lp::{Matrix, Problem};
use crate::mixed::program::{Indicator, MixedProgram};
use crate::numerics::exact_sum::ExactSum;
use crate::numerics::rounding::{small_integer, to_float, understate};
use crate::run::{Run, Stop};

pub(super) const NO_COLUMN: usize = usize::MAX;

/// What a program is built from.
pub(super) struct Restriction<'a> {
    pub(super) scaled: &'a ScaledModel<'a>,
    pub(super) ranges: &'a [(f64, f64)],
    /// By variable.
    pub(super) columns: Vec<usize>,
    /// By column.
    variables: Vec<usize>,
}

impl ScaledModel<'_> {
    /// The ranges may be tighter than the model's only for integers.
    pub(in crate::mixed) fn restrict(
        &self,
        ranges: &[(f64, f64)],
    ) -> Result<MixedProgram, Infeasible> {
        self.build(ranges, |_| Ok(()), || Infeasible)
    }

    /// The program for the model's present ranges. If that is infeasible, the run's gap is closed.
    pub(in crate::mixed) fn program_of(&self, run: &Run<'_>) -> Result<MixedProgram, Stop> {
        let mut poller = run.limits.poller();
        let program = self.build(
            &self.ranges,
            |terms| poller.count(10 * terms),
            || run.close_gap(),
        )?;
        run.limits.check().map(|()| program)
    }

    /// `poll` takes the length of each row.
    fn build<E>(
        &self,
        ranges: &[(f64, f64)],
        mut poll: impl FnMut(usize) -> Result<(), E>,
        infeasible: impl Fn() -> E,
    ) -> Result<MixedProgram, E> {
        if ranges.iter().any(|range| range.0 > range.1) {
            return Err(infeasible());
        }
        #[cfg(test)]
        if let Some(witness) = &self.witness {
            let open = self
                .model
                .variables()
                .filter(|&at| self.model.fixed_value(at).is_none());
            open.for_each(|at| witness.check_range(at.index(), ranges[at.index()]));
        }
        let restriction = Restriction::new(self, ranges);
        let variables = restriction.variables.clone();
        let (mut lower, mut upper): (Vec<f64>, Vec<f64>) =
            variables.iter().map(|&at| ranges[at]).unzip();
        let mut rows = Matrix::with_capacity(self.rows.len(), self.terms.len());
        let (mut origins, mut tolerances, mut draft) = (Vec::new(), Vec::new(), Draft::default());
        for (origin, row) in self.live_rows() {
            poll(row.span.len())?;
            if (restriction.rewrite(row, &mut draft)).map_err(|Infeasible| infeasible())? {
                let entry = |term: &(usize, i128)| (restriction.columns[term.0], to_float(term.1));
                rows.push_line(draft.terms.iter().map(entry));
                lower.push(draft.lower.map_or(f64::NEG_INFINITY, to_float));
                upper.push(draft.upper.map_or(f64::INFINITY, to_float));
                origins.push(origin);
                tolerances.push(draft.tolerance);
            }
        }
        let kinds = Vec::from_iter(variables.iter().map(|&variable| self.kinds[variable]));
        let costs = variables
            .iter()
            .map(|&variable| self.costs[variable])
            .collect();
        let mut fixed_values = Vec::from_iter(ranges.iter().map(|range| range.0));
        for &(variable, value) in self.model.multiples() {
            fixed_values[variable.index()] = value;
        }
        Ok(MixedProgram {
            problem: Problem::new(rows, costs, lower, upper),
            integers: (0..kinds.len())
                .filter(|&column| kinds[column].is_integer())
                .collect(),
            kinds,
            tolerances,
            indicators: restriction.indicators(),
            orders: self
                .orders
                .iter()
                .filter_map(|pairs| restriction.order(pairs))
                .collect(),
            constant: restriction.constant(),
            variables,
            origins,
            fixed_values,
            substitutions: self.substitutions.clone(),
            #[cfg(test)]
            witness: self.witness.clone(),
            model_variables: self.model.variables().len(),
        })
    }
}

impl<'a> Restriction<'a> {
    /// Numbers the columns. A fixed integer keeps its column if it has an
    /// indicator, if an order compares it, or if a row's side could overflow without it.
    pub(super) fn new(scaled: &'a ScaledModel<'a>, ranges: &'a [(f64, f64)]) -> Self {
        let is_open = |(variable, &(lower, upper)): (usize, &(f64, f64))| {
            lower < upper || !scaled.kinds[variable].is_integer() || small_integer(lower).is_none()
        };
        let mut has_column: Vec<bool> = ranges.iter().enumerate().map(is_open).collect();
        for &(variable, coefficient) in &scaled.terms {
            has_column[variable] |= coefficient.abs() > 1 << 40 && ranges[variable].0.abs() > 1.0;
        }
        for indicator in scaled.model.indicators() {
            has_column[indicator.binary.index()] = true;
            has_column[indicator.variable.index()] |=
                scaled.model.fixed_value(indicator.variable).is_none();
        }
        for pairs in &scaled.orders {
            for &[first, second] in pairs
                .iter()
                .filter(|pair| ranges[pair[0]] != ranges[pair[1]])
            {
                (has_column[first], has_column[second]) = (true, true);
            }
        }
        let variables =
            Vec::from_iter((0..has_column.len()).filter(|&variable| has_column[variable]));
        let mut columns = vec![NO_COLUMN; has_column.len()];
        for (column, &variable) in variables.iter().enumerate() {
            columns[variable] = column;
        }
        Self {
            scaled,
            ranges,
            columns,
            variables,
        }
    }

    /// The pairs' columns, without those that are fixed at one value.
    fn order(&self, pairs: &[[usize; 2]]) -> Option<Vec<[usize; 2]>> {
        let is_equal = |&[first, second]: &[usize; 2]| {
            self.ranges[first].1 <= self.ranges[second].0
                && self.ranges[first].0 >= self.ranges[second].1
        };
        let open = pairs.iter().filter(|pair| !is_equal(pair));
        let columns = open.map(|pair| pair.map(|variable| self.columns[variable]));
        let columns = Vec::from_iter(columns);
        (!columns.is_empty()).then_some(columns)
    }

    fn constant(&self) -> f64 {
        let (model, mut sum) = (self.scaled.model, ExactSum::default());
        sum.add(understate(model.sense().orient(model.constant())));
        for (variable, &cost) in self.scaled.costs.iter().enumerate() {
            let term = cost * self.ranges[variable].0;
            if self.columns[variable] == NO_COLUMN && term != 0.0 {
                let is_exact = small_integer(cost).is_some() && term.abs() < 9e15;
                sum.add(if is_exact {
                    term
                } else {
                    term - 2.0 * f64::EPSILON * term.abs()
                });
            }
        }
        sum.total()
    }

    fn indicators(&self) -> Vec<Indicator> {
        let model = self.scaled.model;
        let indicators = model.indicators().iter().map(|indicator| {
            let (variable, bounds) = (indicator.variable, indicator.bounds);
            let (lower, upper) = match model.fixed_value(variable) {
                Some(value) if bounds.lower() <= value && value <= bounds.upper() => (0.0, 1.0),
                Some(_) => (1.0, 0.0),
                None if bounds.lower() == f64::INFINITY || bounds.upper() == f64::NEG_INFINITY => {
                    (1.0, 0.0)
                }
                None if self.scaled.kinds[variable.index()].is_integer() => {
                    (bounds.lower().ceil(), bounds.upper().floor())
                }
                None => (bounds.lower(), bounds.upper()),
            };
            // A fixed variable has no column. Its range, of everything or nothing, goes to the 0-1 column.
            let column = model
                .fixed_value(variable)
                .map_or(variable, |_| indicator.binary);
            Indicator {
                binary: self.columns[indicator.binary.index()],
                value: f64::from(indicator.value),
                column: self.columns[column.index()],
                lower,
                upper,
            }
        });
        indicators.collect()
    }
}
