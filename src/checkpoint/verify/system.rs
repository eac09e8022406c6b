//! The model as a minimisation over 0-1 variables, with the values that single rows force.

use super::row::Row;
use crate::file::Cause;
use crate::model::Model;
use crate::model::scaling::IntegerRow;
use crate::numerics::exact_sum::ExactSum;
use crate::numerics::rounding::understate;
use crate::presolve::{if_feasible, in_bits};
use crate::program::{Id, OriginalColumn, PerColumn, Program, RowId};

pub(super) struct System<'a> {
    rows: Rows<'a>,
    /// The costs and the constant are rounded down from the decimals that they were read from.
    pub(super) costs: Vec<f64>,
    pub(super) constant: f64,
    pub(super) values: Vec<Option<bool>>,
}

enum Rows<'a> {
    Given(&'a Model),
    /// With the bit that each of the program's variables is.
    Encoded(Box<Program>, PerColumn<OriginalColumn>),
}

impl<'a> System<'a> {
    /// None if single rows show that there is no solution.
    pub(super) fn new(model: &'a Model) -> Result<Option<Self>, Cause> {
        let mut system = if model.generals().is_empty() {
            let lower = |cost: f64| understate(model.sense().orient(cost));
            Self {
                rows: Rows::Given(model),
                costs: model.costs().iter().copied().map(lower).collect(),
                constant: lower(model.constant()),
                values: model.fixings().to_vec(),
            }
        } else {
            match if_feasible(in_bits(model)) {
                Ok(Some(program)) => Self::encoded(program),
                Ok(None) => return Ok(None),
                Err(stop) => return Err(Cause::Unsupported(stop.into_error().to_string())),
            }
        };
        Ok(system.propagate().map(|()| system))
    }

    fn encoded(program: Program) -> Self {
        let (bits, mut costs) = (
            program.original_columns(),
            vec![0.0; program.postsolve.substitutions().len()],
        );
        for (&bit, &cost) in bits.iter().zip(&program.costs) {
            costs[bit.index()] = cost;
        }
        Self {
            values: vec![None; costs.len()],
            costs,
            constant: program.offset,
            rows: Rows::Encoded(Box::new(program), bits),
        }
    }

    fn row_count(&self) -> usize {
        match &self.rows {
            Rows::Given(model) => model.rows().len(),
            Rows::Encoded(program, _) => program.rows.len(),
        }
    }

    pub(super) fn row(&self, index: usize) -> Option<Row> {
        Some(match &self.rows {
            _ if index >= self.row_count() => return None,
            Rows::Given(model) => {
                let (row, mut whole) = (model.row(index), IntegerRow::default());
                whole.load(&row.weights(), row.bounds());
                let variables = row.variables().iter().map(|variable| variable.index());
                Row::new(
                    variables.zip(whole.coefficients).collect(),
                    whole.lower,
                    whole.upper,
                )
            }
            Rows::Encoded(program, bits) => {
                let row = RowId::new(index);
                let ((lower, upper), mut terms, mut shift) =
                    (program.rows.bounds(row), Vec::new(), 0);
                for (literal, weight) in program.rows.terms(row) {
                    shift += if literal.value() { 0 } else { weight };
                    let bit = bits[literal.column()].index();
                    terms.push((bit, if literal.value() { weight } else { -weight }));
                }
                Row::new(terms, lower - shift, upper - shift)
            }
        })
    }

    /// The variable's least contribution to the objective, ignoring the rows.
    pub(super) fn least_cost(&self, variable: usize) -> f64 {
        match self.values[variable] {
            Some(value) => f64::from(value) * self.costs[variable],
            None => self.costs[variable].min(0.0),
        }
    }

    /// The safe bound that ignores all rows.
    pub(super) fn trivial_lower_bound(&self) -> f64 {
        let mut bound = ExactSum::default();
        bound.add(self.constant);
        (0..self.costs.len()).for_each(|variable| bound.add(self.least_cost(variable)));
        bound.total()
    }

    /// None if some row can no longer hold.
    fn propagate(&mut self) -> Option<()> {
        let mut open = Vec::from_iter(0..self.row_count());
        let (mut is_open, mut occurrences) = (vec![true; open.len()], None);
        while let Some(index) = open.pop() {
            is_open[index] = false;
            for (variable, value) in self.row(index)?.forced(&self.values)? {
                self.values[variable] = Some(value);
                let all = occurrences.get_or_insert_with(|| self.occurrences());
                let rest = &all[all.partition_point(|pair| (pair.0 as usize) < variable)..];
                for &(_, row) in rest.iter().take_while(|pair| pair.0 as usize == variable) {
                    if !std::mem::replace(&mut is_open[row as usize], true) {
                        open.push(row as usize);
                    }
                }
            }
        }
        Some(())
    }

    /// Each variable with each of its rows, ascending.
    fn occurrences(&self) -> Vec<(u32, u32)> {
        let mut all = Vec::new();
        for (index, row) in
            (0..self.row_count()).filter_map(|index| Some((index as u32, self.row(index)?)))
        {
            all.extend(row.terms.iter().map(|term| (term.0 as u32, index)));
        }
        all.sort_unstable();
        all
    }
}
