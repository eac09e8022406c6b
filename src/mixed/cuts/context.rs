//! The relaxation as the separators see it: its variables are the columns, and then the rows' activities.

use crate::lp::Problem;
use crate::mixed::relaxation::LinearRelaxation;
use crate::numerics::rounding::{MAX_EXACT_INTEGER, add_down, add_up};
use crate::run::Work;

/// From here on a float may stand for an integer that is one rounding away.
pub(super) const INEXACT: f64 = MAX_EXACT_INTEGER as f64;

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
    fn of_column(relaxation: &LinearRelaxation, column: usize) -> Self {
        let program = &relaxation.program;
        let (mut lower, mut upper) = relaxation.domain.root_range(column);
        // An implied bound carries a row's tolerance, which would show in the cuts.
        if lower - program.problem.lower[column] < 1e-4 {
            lower = program.problem.lower[column];
        }
        if program.problem.upper[column] - upper < 1e-4 {
            upper = program.problem.upper[column];
        }
        Self {
            value: relaxation.solver.simplex.value(column),
            lower,
            upper,
            norm: 1.0,
            is_integer: program.kinds[column].is_integer() && [lower, upper].iter().all(is_small),
        }
    }

    /// The row's activity, which is an integer if the row's numbers and columns all are.
    fn of_row(relaxation: &LinearRelaxation, row: usize, columns: &[Self]) -> Self {
        let problem = relaxation.solver.problem();
        let ((lower, upper), line) = (safe_sides(relaxation, row), problem.rows.line(row));
        let is_whole = |number: &f64| is_small(number) && number.trunc() == *number;
        let is_integer = [lower, upper].iter().all(is_whole)
            && (line.clone()).all(|(column, entry)| columns[column].is_integer && is_whole(&entry));
        Self {
            value: (relaxation.solver.simplex).value(problem.column_count() + row),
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
            norm: line.map(|(_, entry)| entry * entry).sum::<f64>().sqrt(),
            is_integer,
        }
    }

    /// The distance to the nearer bound.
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
    /// The column's distance from this variable bound.
    pub(super) distance: f64,
}

pub(super) struct Context<'a> {
    pub(super) relaxation: &'a mut LinearRelaxation,
    pub(super) columns: usize,
    pub(super) variables: Vec<Variable>,
    /// By column: the nearest variable lower bound, and the nearest variable upper bound.
    pub(super) variable_bounds: Vec<[Option<VariableBound>; 2]>,
    /// The relaxation's work at which the separator should end.
    pub(super) end: Work,
}

impl<'a> Context<'a> {
    /// At the relaxation's optimal point.
    pub(super) fn new(relaxation: &'a mut LinearRelaxation) -> Self {
        let problem = relaxation.solver.problem();
        let columns = problem.column_count();
        let mut variables =
            Vec::from_iter((0..columns).map(|column| Variable::of_column(relaxation, column)));
        let mut variable_bounds = vec![[None; 2]; columns];
        for row in 0..problem.row_count() {
            variables.push(Variable::of_row(relaxation, row, &variables));
            note_variable_bound(relaxation, row, &variables, &mut variable_bounds);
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

/// The row's sides, widened by the whole part of its tolerance: a row with finer numbers may hold only with that.
fn safe_sides(relaxation: &LinearRelaxation, row: usize) -> (f64, f64) {
    let problem = relaxation.solver.problem();
    let margin = (relaxation.program.tolerances.get(row)).map_or(0.0, |margin| margin.floor());
    let variable = problem.column_count() + row;
    (
        add_down(problem.lower[variable], -margin),
        add_up(problem.upper[variable], margin),
    )
}

/// Records a row with one continuous and one integer column, if it is the continuous column's nearest variable bound.
fn note_variable_bound(
    relaxation: &LinearRelaxation,
    row: usize,
    variables: &[Variable],
    bounds: &mut [[Option<VariableBound>; 2]],
) {
    let problem = relaxation.solver.problem();
    let line = problem.rows.line(row);
    let mut continuous = line.clone().filter(|term| !variables[term.0].is_integer);
    let (2, Some((column, entry)), None) = (line.len(), continuous.next(), continuous.next())
    else {
        return;
    };
    let (lower, upper) = safe_sides(relaxation, row);
    let value = variables[problem.column_count() + row].value;
    for (slack, is_upper) in [(value - lower, entry < 0.0), (upper - value, entry > 0.0)] {
        let distance = slack.max(0.0) / entry.abs();
        let nearest = &mut bounds[column][usize::from(is_upper)];
        if distance < nearest.map_or(f64::INFINITY, |bound| bound.distance) {
            *nearest = Some(VariableBound {
                row,
                entry,
                distance,
            });
        }
    }
}

/// Whether the number is infinite, or so small that differences of such integers are exact.
fn is_small(number: &f64) -> bool {
    number.is_infinite() || number.abs() < 1e15
}
