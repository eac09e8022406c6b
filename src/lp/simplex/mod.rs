//! The revised simplex method for bounded variables (Koberstein, "The dual simplex method, techniques for a
//! fast and stable implementation", 2005).
//!
//! It works in floating point on a scaled copy of the problem, and only proposes: [`super::safe`] checks its
//! duals and rays. Whatever ends a solve, the basis is valid and the next solve starts from it.

mod basis;
mod driver;
mod dual;
mod precision;
mod pricing;
mod primal;
mod ratio_test;
mod solution;
#[cfg(test)]
mod tests;

use super::lu::{Factoriser, Factors};
use super::problem::retain;
use super::scaling::{self, Scaling};
use super::vector::SparseVector;
use super::{Basis, Matrix, Problem, State};
use crate::run::{Steps, Work};

/// How a solve ended, as far as floating point can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Optimal,
    /// [`Simplex::dual_ray`] is the Farkas proof.
    Infeasible,
    /// The point is feasible, and [`Simplex::primal_ray`] improves it without end.
    Unbounded,
    /// The duals' objective value has passed the cutoff.
    Cutoff,
    /// The budget is spent. Another solve goes on from here.
    BudgetSpent,
    /// Rounding errors prevent progress.
    Stalled,
}

/// When a solve may end early.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub(crate) cutoff: f64,
    /// The totals of [`Simplex::iterations`] and [`Simplex::work`] at which to end.
    pub(crate) iterations: u64,
    pub(crate) work: Work,
}

impl Budget {
    pub(crate) const UNLIMITED: Self = Self {
        cutoff: f64::INFINITY,
        iterations: u64::MAX,
        work: Work::MAX,
    };
}

/// What the iterations need of a basic variable, side by side.
#[derive(Clone, Copy)]
struct Basic {
    value: f64,
    lower: f64,
    upper: f64,
    /// The dual steepest-edge weight: the squared norm of the variable's row of B⁻¹.
    weight: f64,
    variable: u32,
    /// Whether its row is in [`Simplex::infeasible_rows`].
    is_listed: bool,
}

impl Basic {
    /// The distance to its range, or a number that is not positive.
    #[inline]
    fn violation(&self) -> f64 {
        let (below, above) = (self.lower - self.value, self.value - self.upper);
        if below > above { below } else { above }
    }
}

/// A basis with its factors and its dual solution, to which the simplex method can return.
#[derive(Clone, Default)]
pub(crate) struct Iterate {
    states: Basis,
    /// By row.
    basic: Vec<Basic>,
    factors: Factors,
    is_factorised: bool,
    /// By variable: the costs with their perturbations and shifts, and their reduced costs.
    costs: Vec<f64>,
    reduced_costs: Vec<f64>,
    has_changed_costs: bool,
    has_duals: bool,
}

pub(crate) struct Simplex {
    problem: Problem,
    scaling: Scaling,
    iterate: Iterate,
    /// By variable: the bounds in force, which the first phase and perturbations change.
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// By variable. During a solve, only those of nonbasic variables are current.
    values: Vec<f64>,
    /// By variable: 1 if it is nonbasic and can only rise, -1 if it can only fall, and otherwise 0.
    directions: Vec<i8>,
    objective: f64,
    infeasible_rows: pricing::InfeasibleRows,
    /// The leaving row of B⁻¹, and its product with the matrix.
    inverse_row: SparseVector,
    pivot_row: SparseVector,
    /// B⁻¹ times the entering column.
    pivot_column: SparseVector,
    /// By row, and 0 between uses.
    scratch: SparseVector,
    /// By variable: the primal method's Devex weight.
    primal_weights: Vec<f64>,
    /// Where the last solve spent its budget, unless anything has changed since.
    paused: Option<driver::Progress>,
    ratio_test: ratio_test::RatioTest,
    factoriser: Factoriser,
    /// The ray's sign, and for a primal ray its nonbasic variable.
    ray: (f64, usize),
    /// An index into [`precision::LEVELS`].
    precision: usize,
    is_polished: bool,
    rng: fastrand::Rng,
    iterations: u64,
    steps: Steps,
}

impl Simplex {
    /// Starts from the basis of the rows' variables.
    pub(crate) fn new(mut problem: Problem) -> Self {
        let scaling = Scaling::apply(&mut problem);
        let mut states = vec![State::AtLower; problem.column_count()];
        states.resize(problem.lower.len(), State::Basic);
        let mut simplex = Self {
            steps: Steps::new(10 * problem.rows.nonzero_count()),
            problem,
            scaling,
            iterate: Iterate {
                states,
                ..Iterate::default()
            },
            lower: Vec::new(),
            upper: Vec::new(),
            values: Vec::new(),
            directions: Vec::new(),
            objective: 0.0,
            infeasible_rows: pricing::InfeasibleRows::default(),
            inverse_row: SparseVector::default(),
            pivot_row: SparseVector::default(),
            pivot_column: SparseVector::default(),
            scratch: SparseVector::default(),
            primal_weights: Vec::new(),
            paused: None,
            ratio_test: ratio_test::RatioTest::default(),
            factoriser: Factoriser::default(),
            ray: (0.0, 0),
            precision: 0,
            is_polished: false,
            rng: fastrand::Rng::with_seed(0),
            iterations: 0,
        };
        simplex.allocate();
        simplex
    }

    fn allocate(&mut self) {
        let (variables, rows) = (self.problem.lower.len(), self.problem.row_count());
        self.values.resize(variables, 0.0);
        self.directions.resize(variables, 0);
        self.iterate.reduced_costs.resize(variables, 0.0);
        self.inverse_row = SparseVector::new(rows);
        self.pivot_row = SparseVector::new(variables);
        self.pivot_column = SparseVector::new(rows);
        self.scratch = SparseVector::new(rows);
        self.iterate.is_factorised = false;
        self.restore_costs();
    }

    pub(crate) fn iterations(&self) -> u64 {
        self.iterations
    }

    pub(crate) fn work(&self) -> Work {
        self.steps.work()
    }

    pub(crate) fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        let unit = self.scaling.units[variable];
        let (problem, scaled) = (&mut self.problem, (lower / unit, upper / unit));
        if (problem.lower[variable], problem.upper[variable]) != scaled {
            (problem.lower[variable], problem.upper[variable]) = scaled;
            self.paused = None;
        }
    }

    pub(crate) fn set_costs(&mut self, costs: &[f64]) {
        self.problem.costs.copy_from_slice(costs);
        self.scaling.apply_to_costs(&mut self.problem.costs);
        self.restore_costs();
    }

    /// Appends rows with these bounds. Their variables are basic, so the duals stay feasible.
    pub(crate) fn add_rows(&mut self, rows: &Matrix, bounds: &[(f64, f64)]) {
        let (problem, units) = (&mut self.problem, &mut self.scaling.units);
        for (row, &(lower, upper)) in bounds.iter().enumerate() {
            let factor = scaling::row_factor(rows, row, units);
            let entries =
                (rows.line(row)).map(|(column, value)| (column, value * factor * units[column]));
            problem.rows.push_line(entries);
            problem.lower.push(lower * factor);
            problem.upper.push(upper * factor);
            units.push(factor.recip());
            self.iterate.states.push(State::Basic);
        }
        problem.columns = problem.rows.transposed(problem.column_count());
        self.steps += 4 * problem.rows.nonzero_count();
        self.allocate();
    }

    /// `keeps` is by variable. The basis stays optimal if the rows that go are basic.
    pub(super) fn retain_rows(&mut self, keeps: &[bool]) {
        self.problem.retain_rows(keeps);
        retain(&mut self.scaling.units, keeps);
        retain(&mut self.iterate.states, keeps);
        retain(&mut self.values, keeps);
        let gone = Vec::from_iter((0..keeps.len()).filter(|&variable| !keeps[variable]));
        self.iterate.basic.retain_mut(|basic| {
            let earlier = gone.binary_search(&(basic.variable as usize)).err();
            basic.variable -= earlier.unwrap_or(0) as u32;
            earlier.is_some()
        });
        self.steps += 6 * self.problem.rows.nonzero_count();
        self.allocate();
    }

    pub(crate) fn basis(&self) -> &[State] {
        &self.iterate.states
    }

    /// Whether there has been no solve, and no basis has been set.
    pub(crate) fn is_cold(&self) -> bool {
        let of_rows = &self.iterate.states[self.problem.column_count()..];
        self.iterate.basic.is_empty() && of_rows.iter().all(|&state| state == State::Basic)
    }

    /// Takes any states: a basis that is singular, or of the wrong size, is repaired. Rows beyond the list are
    /// basic.
    pub(crate) fn set_basis(&mut self, basis: &[State]) {
        if self.iterate.states != basis {
            self.iterate.states.fill(State::Basic);
            (self.iterate.states.iter_mut().zip(basis)).for_each(|(own, &state)| *own = state);
            self.iterate.basic.clear();
            self.iterate.is_factorised = false;
            self.restore_costs();
        }
    }

    pub(crate) fn save(&mut self) -> Iterate {
        self.steps += self.values.len() + self.iterate.factors.factorisation_steps() / 16;
        self.iterate.clone()
    }

    /// The rows and the costs must be as they were.
    pub(crate) fn restore(&mut self, iterate: Iterate) {
        (self.iterate, self.paused) = (iterate, None);
    }

    /// Converts a budget that counts from now into totals.
    pub(crate) fn counted_from_now(&self, budget: Budget) -> Budget {
        Budget {
            iterations: self.iterations.saturating_add(budget.iterations),
            work: self.work().saturating_add(budget.work),
            ..budget
        }
    }

    fn is_spent(&self, budget: Budget) -> bool {
        self.iterations >= budget.iterations || self.work() >= budget.work
    }
}
