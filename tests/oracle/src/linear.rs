//! A linear program in the arrays that HiGHS takes.

use minmarg::{Bounds, Model, Sense};

use crate::Highs;

/// Columns with bounds, and rows in compressed form.
#[derive(Clone, Debug, Default)]
pub struct LinearProgram {
    pub(crate) sense: Sense,
    pub(crate) constant: f64,
    pub(crate) costs: Vec<f64>,
    pub(crate) domains: Vec<Bounds>,
    pub(crate) row_bounds: Vec<Bounds>,
    pub(crate) starts: Vec<i32>,
    pub(crate) columns: Vec<i32>,
    pub(crate) coefficients: Vec<f64>,
}

impl LinearProgram {
    /// The model with each variable free to take any value between its bounds.
    pub fn relaxation(model: &Model) -> Self {
        let mut program = Self::without_rows(model);
        for row in model.rows() {
            let terms = row
                .terms()
                .map(|(variable, weight)| (variable.index(), weight));
            program.add_row(terms, row.bounds());
        }
        program
    }

    /// The optimum by HiGHS's default method, unless there is none.
    pub fn value(&self) -> Option<f64> {
        Highs::new(self).ok()?.run().ok()?.objective
    }

    pub(crate) fn without_rows(model: &Model) -> Self {
        Self {
            sense: model.sense(),
            constant: model.constant(),
            costs: model
                .variables()
                .filter_map(|variable| model.cost(variable))
                .collect(),
            domains: model
                .variables()
                .filter_map(|variable| model.domain(variable))
                .collect(),
            ..Self::default()
        }
    }

    /// Adds a column between 0 and 1 that costs nothing.
    pub(crate) fn add_column(&mut self) -> usize {
        self.costs.push(0.0);
        self.domains.push(Bounds::between(0.0, 1.0));
        self.costs.len() - 1
    }

    pub(crate) fn add_row(
        &mut self,
        terms: impl IntoIterator<Item = (usize, f64)>,
        bounds: Bounds,
    ) {
        self.starts.push(self.columns.len() as i32);
        self.row_bounds.push(bounds);
        for (column, coefficient) in merged(terms) {
            self.columns.push(column as i32);
            self.coefficients.push(coefficient);
        }
    }
}

/// One term per column, which HiGHS insists on.
pub(crate) fn merged(terms: impl IntoIterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    let mut terms: Vec<(usize, f64)> = terms.into_iter().collect();
    terms.sort_by_key(|term| term.0);
    let repeats = terms.chunk_by(|a, b| a.0 == b.0);
    repeats
        .map(|same| (same[0].0, same.iter().map(|term| term.1).sum()))
        .collect()
}
