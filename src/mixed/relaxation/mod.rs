//! The linear relaxation of a mixed program within a domain.
//!
//! The simplex method gets the integers' ranges and the indicators' bounds. The ranges that rows imply for
//! continuous columns serve only the safe bound: a vertex on one would be off by the row's tolerance.

mod added_rows;
mod forks;
mod fractional;
mod reduced_costs;

use std::sync::Arc;

use super::domain::Domain;
use super::literal::Signed;
use super::program::MixedProgram;
use crate::lp::{Budget, Ending, Solver};
use crate::run::{Limits, Stop, Work};
pub(super) use reduced_costs::ReducedCosts;

pub(super) struct LinearRelaxation {
    pub(super) program: Arc<MixedProgram>,
    pub(super) domain: Domain,
    /// Its rows are the program's, and then the cuts.
    pub(super) solver: Solver,
    /// Finds the continuous columns for given integers, without the cuts that are not lazy constraints.
    pub(super) completion: Option<Box<Solver>>,
    /// By cut: whether the row is a lazy constraint.
    is_lazy: Vec<bool>,
    /// The number of the callback's rows that have been added.
    lazy_rows: usize,
    /// Whether the costs are in force. Without them, any solution will do.
    has_costs: bool,
    pub(super) other_work: Work,
}

impl LinearRelaxation {
    pub(super) fn new(program: MixedProgram) -> Self {
        let program = Arc::new(program);
        Self {
            domain: Domain::new(program.clone()),
            completion: None,
            solver: Solver::new(program.problem.clone()),
            other_work: 20 * program.problem.rows.nonzero_count() as Work,
            program,
            is_lazy: Vec::new(),
            lazy_rows: 0,
            has_costs: true,
        }
    }

    pub(super) fn work(&self) -> Work {
        let completing = self.completion.as_ref().map_or(0, |solver| solver.work());
        self.solver.work() + completing + self.domain.work + self.other_work
    }

    /// Right after a solve that has pruned the domain: learns a clause from the dual proof. Returns whether one was
    /// added.
    pub(super) fn learn_from_duals(&mut self, cutoff: f64, longest: usize) -> bool {
        let solver = &self.solver;
        let rate = |signed: Signed| solver.greatest_rate(signed.column(), signed.is_negated());
        let cutoff = if self.has_costs {
            self.program.without_constant(cutoff)
        } else {
            f64::INFINITY
        };
        (solver.excess(cutoff)).is_some_and(|excess| {
            self.domain
                .learn_from_proof(rate, excess, longest)
                .is_some()
        })
    }

    pub(super) fn has_costs(&self) -> bool {
        self.has_costs
    }

    pub(super) fn use_costs(&mut self, has_costs: bool) {
        if std::mem::replace(&mut self.has_costs, has_costs) != has_costs {
            let costs = self
                .program
                .problem
                .costs
                .iter()
                .map(|&cost| if has_costs { cost } else { 0.0 });
            self.solver.set_costs(&Vec::from_iter(costs));
        }
    }

    fn load_domain(&mut self) {
        let domain = &self.domain;
        let range = |column: usize| domain.range(column);
        self.other_work += load_ranges(&mut self.solver, &self.program, range);
    }

    fn for_columns(&self, budget: Budget) -> Budget {
        let cutoff = match self.has_costs && !self.program.integers.is_empty() {
            true => self.program.without_constant(budget.cutoff),
            false => f64::INFINITY,
        };
        Budget { cutoff, ..budget }
    }

    /// Solves, and checks the ending by a safe bound or a ray.
    pub(super) fn solve(&mut self, budget: Budget, limits: Limits<'_>) -> Result<Ending, Stop> {
        self.load_domain();
        (self.solver).solve(self.domain.ranges(), self.for_columns(budget), limits)
    }

    /// Solves for a heuristic or an estimate. The ending proves nothing.
    pub(super) fn solve_unchecked(
        &mut self,
        budget: Budget,
        limits: Limits<'_>,
    ) -> Result<Ending, Stop> {
        self.load_domain();
        let budget = self.for_columns(budget);
        let simplex = &mut self.solver.simplex;
        Ok(
            match simplex.solve(simplex.counted_from_now(budget), limits)? {
                Ending::Optimal if simplex.objective() > budget.cutoff => Ending::Cutoff,
                ending => ending,
            },
        )
    }

    /// The last solve's safe bound.
    pub(super) fn bound(&self) -> f64 {
        match self.has_costs {
            true => self.program.with_constant(self.solver.bound()),
            false => f64::NEG_INFINITY,
        }
    }

    /// The safe bound of the duals, wherever the last solve has ended.
    pub(super) fn current_bound(&mut self) -> f64 {
        match self.has_costs {
            true => (self.program).with_constant(self.solver.current_bound(self.domain.ranges())),
            false => f64::NEG_INFINITY,
        }
    }

    /// The basic solution's objective value, which is only an estimate.
    pub(super) fn objective(&self) -> f64 {
        self.solver.simplex.objective() + self.program.constant
    }

    pub(super) fn point(&self) -> Vec<f64> {
        self.solver.simplex.values().collect()
    }
}

/// Gives the solver these ranges of the integers, and the bounds of the indicators that they switch on.
pub(super) fn load_ranges(
    solver: &mut Solver,
    program: &MixedProgram,
    range: impl Fn(usize) -> (f64, f64),
) -> Work {
    for &column in &program.integers {
        let (problem, (lower, upper)) = (solver.problem(), range(column));
        if (problem.lower[column], problem.upper[column]) != (lower, upper) {
            solver.set_bounds(column, lower, upper);
        }
    }
    let indicators =
        (program.indicators.iter()).filter(|at| !program.kinds[at.column].is_integer());
    for column in indicators.clone().map(|indicator| indicator.column) {
        solver.set_bounds(
            column,
            program.problem.lower[column],
            program.problem.upper[column],
        );
    }
    for indicator in indicators.filter(|at| range(at.binary) == (at.value, at.value)) {
        let (problem, column) = (solver.problem(), indicator.column);
        let upper = problem.upper[column].min(indicator.upper);
        solver.set_bounds(
            column,
            problem.lower[column].max(indicator.lower).min(upper),
            upper,
        );
    }
    200 + 2 * (program.integers.len() + 4 * program.indicators.len()) as Work
}
