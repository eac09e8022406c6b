//! The relaxation as the separators see it: its variables are the columns, and then the rows' activities.

use crate::lp::Problem;
use crate::mixed::relaxation::LinearRelaxation;
use crate::numerics::rounding::{add_down, add_up};
use crate::run::Work;

/// From here on a float may stand for an integer that is one rounding away.
pub(super) const INEXACT: f64 = (1_u64 << 53) as f64;

/// A smaller distance counts as none.
pub(super) const EPSILON: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub(super) value: f64,
    /// A range that holds for all solutions up to the cutoff.
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// 1 for a column, and the Euclidean norm of a row.
    pub(super) norm: f64,
    pub(super) is_integer: bool,
}

impl Variable {
    /// To the nearer end of its range.
    pub(super) fn distance(&self) -> f64 {
        (self.value - self.lower)
            .min(self.upper - self.value)
            .max(0.0)
    }
}

/// A row that bounds a continuous column by a multiple of an integer.
#[derive(Clone, Copy)]
pub(super) struct VariableBound {
    pub(super) row: usize,
    pub(super) entry: f64,
    /// Of the column from this bound.
    pub(super) distance: f64,
}

pub(super) struct Context<'a> {
    pub(super) relaxation: &'a mut LinearRelaxation,
    pub(super) columns: usize,
    pub(super) variables: Vec<Variable>,
    /// By column: the nearest from below, and from above.
    pub(super) variable_bounds: Vec<[Option<VariableBound>; 2]>,
    /// The relaxation's work at which the separator should end.
    pub(super) end: Work,
}

impl<'a> Context<'a> {
    /// At the relaxation's optimal point.
    pub(super) fn new(relaxation: &'a mut LinearRelaxation) -> Self {
        let (problem, simplex) = (relaxation.solver.problem(), &relaxation.solver.simplex);
        let (program, columns) = (&relaxation.program, problem.column_count());
        let column = |column: usize| {
            let (mut lower, mut upper) = relaxation.domain.root_range(column);
            let given = (program.problem.lower[column], program.problem.upper[column]);
            // An implied bound carries a row's tolerance, which would show in the cuts.
            if lower - given.0 < 1e-4 {
                lower = given.0;
            }
            if given.1 - upper < 1e-4 {
                upper = given.1;
            }
            Variable {
                value: simplex.value(column),
                lower,
                upper,
                norm: 1.0,
                is_integer: program.kinds[column].is_integer()
                    && [lower, upper].iter().all(is_small),
            }
        };
        let mut variables = Vec::from_iter((0..columns).map(column));
        let mut variable_bounds = vec![[None::<VariableBound>; 2]; columns];
        for row in 0..problem.row_count() {
            let (at, line) = (columns + row, problem.rows.line(row));
            // A row whose numbers are finer than its tolerance may hold only with that.
            let margin = program
                .tolerances
                .get(row)
                .map_or(0.0, |margin| margin.floor());
            let (lower, upper) = (
                add_down(problem.lower[at], -margin),
                add_up(problem.upper[at], margin),
            );
            let value = simplex.value(at);
            let is_whole = |number: &f64| is_small(number) && number.trunc() == *number;
            let is_integer = [lower, upper].iter().all(is_whole)
                && (line.clone())
                    .all(|(column, entry)| variables[column].is_integer && is_whole(&entry));
            variables.push(Variable {
                value,
                lower: if lower.abs() < INEXACT {
                    lower
                } else {
                    lower.next_down()
                },
                upper: if upper.abs() < INEXACT {
                    upper
                } else {
                    upper.next_up()
                },
                norm: line.clone().map(|term| term.1 * term.1).sum::<f64>().sqrt(),
                is_integer,
            });
            let mut continuous = line.clone().filter(|term| !variables[term.0].is_integer);
            if let (2, Some((column, entry)), None) =
                (line.len(), continuous.next(), continuous.next())
            {
                for (slack, is_upper) in
                    [(value - lower, entry < 0.0), (upper - value, entry > 0.0)]
                {
                    let distance = slack.max(0.0) / entry.abs();
                    let nearest = &mut variable_bounds[column][usize::from(is_upper)];
                    if distance < nearest.map_or(f64::INFINITY, |bound| bound.distance) {
                        *nearest = Some(VariableBound {
                            row,
                            entry,
                            distance,
                        });
                    }
                }
            }
        }
        relaxation.other_work += (6 * problem.rows.nonzero_count() + 20 * variables.len()) as Work;
        Self {
            relaxation,
            columns,
            variables,
            variable_bounds,
            end: Work::MAX,
        }
    }

    pub(super) fn problem(&self) -> &Problem {
        self.relaxation.solver.problem()
    }

    /// The number of rows that are not cuts. They come first.
    pub(super) fn given_rows(&self) -> usize {
        self.relaxation.program.problem.row_count()
    }

    pub(super) fn activity(&self, row: usize) -> &Variable {
        &self.variables[self.columns + row]
    }

    pub(super) fn count(&mut self, steps: usize) {
        self.relaxation.other_work += steps as Work;
    }

    pub(super) fn is_spent(&self) -> bool {
        self.relaxation.work() >= self.end
    }

    /// The integer columns that are not whole.
    pub(super) fn fractional(&self) -> impl Iterator<Item = usize> {
        (0..self.columns).filter(|&column| {
            let variable = &self.variables[column];
            variable.is_integer && (variable.value - variable.value.round()).abs() > 1e-3
        })
    }
}

/// Whether it is infinite, or so small that differences of such integers are exact.
fn is_small(number: &f64) -> bool {
    number.is_infinite() || number.abs() < 1e15
}
