//! The objective as a row, so that propagation can enforce a cutoff.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::program::{ColumnId, Literal, Program, Rows};
use crate::run::Stop;

/// The program's rows, followed by the objective row, whose weights are `⌊scale * |c_j|⌋`. The scale is
/// a power of two.
pub(super) struct ObjectiveCutoffRow {
    pub(super) rows: Arc<Rows>,
    pub(super) scale: f64,
    /// The trivial lower bound: `offset + activity / scale` is at most a point's cost.
    pub(super) offset: f64,
}

impl ObjectiveCutoffRow {
    pub(super) fn new(program: &Program) -> Result<Self, Stop> {
        let largest = program
            .costs
            .iter()
            .fold(1e-200, |most, cost| cost.abs().max(most));
        let scale = 2_f64.powi(60 - largest.log2() as i32);
        let term = |(column, &cost): (ColumnId, &f64)| {
            (
                Literal::new(column, cost > 0.0),
                (cost.abs() * scale) as i128,
            )
        };
        let mut terms = Vec::from_iter(program.columns().zip(&program.costs).map(term));
        terms.retain(|term| term.1 > 0);
        terms.sort_by_key(|term| Reverse(term.1));
        let mut rows = Rows::clone(&program.rows);
        if !terms.is_empty() {
            rows.push_slack(&terms)?;
        }
        let offset = program.trivial_lower_bound();
        Ok(Self {
            rows: Arc::new(rows),
            scale,
            offset,
        })
    }
}
