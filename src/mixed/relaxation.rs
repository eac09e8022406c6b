//! The linear relaxation of a mixed program within a domain.
//!
//! The simplex method gets the integers' ranges and the indicators' bounds. The ranges that rows imply for
//! continuous columns serve only the safe bound: a vertex on one would be off by the row's tolerance.

use std::sync::Arc;

use super::cut::Cut;
use super::domain::Domain;
use super::lazy::LazyRows;
use super::literal::{Literal, Signed};
use super::program::{Kind, MixedProgram};
use crate::bytes::{Truncated, Wire};
use crate::lp::{Budget, Ending, Matrix, Problem, Solver, State};
use crate::run::{Limits, Stop, Work};

/// A value this close to a whole number is rounded, and the result checked.
const INTEGRALITY: f64 = 1e-6;

pub(super) struct LinearRelaxation {
    pub(super) program: Arc<MixedProgram>,
    pub(super) domain: Domain,
    /// Its rows are the program's, and then the cuts.
    pub(super) solver: Solver,
    /// Finds the continuous columns for given integers, without the cuts that are not lazy constraints.
    pub(super) completion: Option<Box<Solver>>,
    /// By cut: whether it is a lazy constraint, which is never removed.
    is_lazy: Vec<bool>,
    /// The number of the callback's rows that it has taken.
    lazy_rows: usize,
    /// Whether the costs are in force. Without them, any solution will do.
    has_costs: bool,
    pub(super) other_work: Work,
}

/// How fast the bound rises as integers leave the ends of their ranges.
#[derive(Default)]
pub(super) struct ReducedCosts {
    bound: f64,
    /// For each integer: its column, the end, and the rate, which is negative at an upper end.
    entries: Vec<(usize, f64, f64)>,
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

    /// One for another thread, with the same cuts, root and basis.
    pub(super) fn fork(&self) -> Self {
        let (problem, basis) = (self.solver.problem().clone(), self.solver.simplex.basis());
        Self {
            is_lazy: self.is_lazy.clone(),
            lazy_rows: self.lazy_rows,
            has_costs: self.has_costs,
            ..Self::resumed(
                self.program.clone(),
                self.domain.at_root(),
                problem,
                basis,
                self.solver.allows_tolerance,
            )
        }
    }

    /// The same for another rank. It must have no lazy constraints.
    pub(super) fn write_fork(&self, bytes: &mut Vec<u8>) {
        self.program.write(bytes);
        self.solver.problem().write(bytes);
        (
            self.domain.root_state(),
            (
                self.solver.simplex.basis().to_vec(),
                self.solver.allows_tolerance,
            ),
        )
            .write(bytes);
    }

    pub(super) fn read_fork(bytes: &mut &[u8]) -> Result<Self, Truncated> {
        let (program, mut problem) = (Arc::new(MixedProgram::read(bytes)?), Problem::read(bytes)?);
        // After a node with a ray, the solver has no costs.
        problem.costs.clone_from(&program.problem.costs);
        let (root, (basis, allows_tolerance)): (_, (Vec<State>, bool)) = Wire::read(bytes)?;
        let domain = Domain::with_root(program.clone(), root);
        Ok(Self::resumed(
            program,
            domain,
            problem,
            &basis,
            allows_tolerance,
        ))
    }

    /// The problem has the program's rows, and then cuts.
    fn resumed(
        program: Arc<MixedProgram>,
        domain: Domain,
        problem: Problem,
        basis: &[State],
        allows_tolerance: bool,
    ) -> Self {
        let is_lazy = vec![false; problem.row_count() - program.problem.row_count()];
        let mut solver = Solver::new(problem);
        solver.allows_tolerance = allows_tolerance;
        solver.simplex.set_basis(basis);
        Self {
            program,
            domain,
            solver,
            completion: None,
            is_lazy,
            lazy_rows: 0,
            has_costs: true,
            other_work: 0,
        }
    }

    pub(super) fn work(&self) -> Work {
        let completing = self.completion.as_ref().map_or(0, |solver| solver.work());
        self.solver.work() + completing + self.domain.work + self.other_work
    }

    fn cut_rows(&self) -> std::ops::Range<usize> {
        self.program.problem.row_count()..self.solver.problem().row_count()
    }

    pub(super) fn cut_count(&self) -> usize {
        self.cut_rows().len()
    }

    pub(super) fn cut_nonzeros(&self) -> usize {
        self.solver.problem().rows.nonzero_count() - self.program.problem.rows.nonzero_count()
    }

    pub(super) fn cut(&self, index: usize) -> Cut {
        let (problem, row) = (self.solver.problem(), self.cut_rows().start + index);
        Cut::new(
            problem.rows.line(row).collect(),
            problem.upper[problem.column_count() + row],
        )
    }

    /// By cut: whether its activity is basic, and it may go.
    pub(super) fn cuts_with_slack(&self) -> impl Iterator<Item = bool> {
        let states = &self.solver.simplex.basis()[self.program.problem.lower.len()..];
        (states.iter().zip(&self.is_lazy))
            .map(|(&state, is_lazy)| state == State::Basic && !is_lazy)
    }

    pub(super) fn add_cuts(&mut self, cuts: &[Cut]) {
        add_rows(&mut self.solver, cuts);
        self.is_lazy.resize(self.cut_count(), false);
    }

    /// The solver for the continuous columns, with the present costs. It is to be put back.
    pub(super) fn take_completion(&mut self) -> Box<Solver> {
        let mut solver = self.completion.take().unwrap_or_else(|| {
            let mut solver = Box::new(Solver::new(self.program.problem.clone()));
            let lazy = (0..self.cut_count()).filter(|&cut| self.is_lazy[cut]);
            add_rows(&mut solver, &Vec::from_iter(lazy.map(|cut| self.cut(cut))));
            solver.simplex.set_basis(self.solver.simplex.basis());
            solver
        });
        if solver.problem().costs != self.solver.problem().costs {
            solver.set_costs(&self.solver.problem().costs);
        }
        solver.simplex.take_precision(&self.solver.simplex);
        solver
    }

    pub(super) fn is_lazy(&self, cut: usize) -> bool {
        self.is_lazy[cut]
    }

    /// Adds those that are new. Returns whether there were any.
    pub(super) fn add_lazy_rows(&mut self, rows: &LazyRows<'_>) -> bool {
        let (cuts, before) = (rows.since(self.lazy_rows, &self.program), self.cut_count());
        self.add_cuts(&cuts.0);
        self.is_lazy[before..].fill(true);
        if let Some(solver) = &mut self.completion {
            add_rows(solver, &cuts.0);
        }
        self.lazy_rows = cuts.1;
        !cuts.0.is_empty()
    }

    pub(super) fn remove_cuts(&mut self, goes: impl Fn(usize) -> bool) -> Vec<Cut> {
        let removed = (0..self.cut_count()).filter(|&index| goes(index));
        let (removed, first) = (
            removed.map(|index| self.cut(index)).collect(),
            self.cut_rows().start,
        );
        self.solver
            .remove_rows(|row| row >= first && goes(row - first));
        let flags = self.is_lazy.iter().enumerate().filter(|pair| !goes(pair.0));
        self.is_lazy = flags.map(|pair| *pair.1).collect();
        removed
    }

    /// Right after a solve that has shown the domain to be of no interest: learns a clause from its duals.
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

    /// Solves, and checks the ending.
    pub(super) fn solve(&mut self, budget: Budget, limits: Limits<'_>) -> Result<Ending, Stop> {
        self.load_domain();
        (self.solver).solve(self.domain.ranges(), self.for_columns(budget), limits)
    }

    /// Solves for a heuristic or an estimate. Its ending proves nothing.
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

    /// The integers that are not whole, with their values.
    pub(super) fn fractional(&self) -> Vec<(usize, f64)> {
        let value = |&column: &usize| (column, self.solver.simplex.value(column));
        let is_fractional = |&(column, value): &(usize, f64)| {
            self.domain.lower[column] < value
                && value < self.domain.upper[column]
                && (value - value.round()).abs() > INTEGRALITY + 1e-14 * value.abs()
        };
        self.program
            .integers
            .iter()
            .map(value)
            .filter(is_fractional)
            .collect()
    }

    /// Of the fractional integers, those of the kind to branch on first. An indicator that the point violates
    /// counts as a fractional value of its 0-1 column.
    pub(super) fn candidates(&self) -> Vec<(usize, f64)> {
        let mut candidates = self.fractional();
        let kinds = &self.program.kinds;
        let first = (candidates.iter().map(|candidate| kinds[candidate.0]))
            .fold(Kind::Continuous, Kind::max);
        candidates.retain(|candidate| kinds[candidate.0] == first);
        if candidates.is_empty() {
            let simplex = &self.solver.simplex;
            let violated = self.program.indicators.iter().filter(|indicator| {
                let value = simplex.value(indicator.column);
                !self.domain.is_fixed(indicator.binary)
                    && (simplex.value(indicator.binary) - indicator.value).abs() < 0.5
                    && (value < indicator.lower - 1e-9 || value > indicator.upper + 1e-9)
            });
            candidates.extend(violated.map(|indicator| (indicator.binary, 0.5)));
            candidates.dedup();
        }
        candidates
    }

    /// After an optimal solve, in its domain.
    pub(super) fn reduced_costs(&self) -> ReducedCosts {
        let open = self
            .program
            .integers
            .iter()
            .filter(|&&column| !self.domain.is_fixed(column));
        let entries = open.filter_map(|&column| match self.solver.safe_reduced_cost(column) {
            0.0 => None,
            rate if rate > 0.0 => Some((column, self.domain.lower[column], rate)),
            rate => Some((column, self.domain.upper[column], rate)),
        });
        ReducedCosts {
            bound: self.bound(),
            entries: entries.collect(),
        }
    }

    /// Removes the values at which the bound would pass the cutoff (Crowder, Johnson and Padberg, 1983), and
    /// propagates. Returns false if no solution is left.
    #[must_use]
    pub(super) fn fix_by_reduced_costs(&mut self, costs: &ReducedCosts, cutoff: f64) -> bool {
        let gap = (cutoff - costs.bound) * (1.0 + 8.0 * f64::EPSILON);
        self.other_work += 6 * costs.entries.len() as Work;
        let is_feasible = costs.entries.iter().all(|&(column, end, rate)| {
            let far = if rate > 0.0 {
                self.domain.upper[column]
            } else {
                self.domain.lower[column]
            };
            if gap >= rate * (far - end) || gap.is_nan() {
                return true;
            }
            let literal = match (gap / rate.abs()).floor() {
                reach if reach + end.abs() > 4e15 => return true,
                reach if rate > 0.0 => Literal::at_most(column, end + reach),
                reach => Literal::at_least(column, end - reach),
            };
            self.domain.deduce(literal)
        });
        is_feasible && self.domain.propagate()
    }
}

fn add_rows(solver: &mut Solver, cuts: &[Cut]) {
    if !cuts.is_empty() {
        let mut rows = Matrix::with_capacity(cuts.len(), 0);
        (cuts.iter()).for_each(|cut| rows.push_line(cut.terms.iter().copied()));
        let sides = Vec::from_iter(cuts.iter().map(|cut| (f64::NEG_INFINITY, cut.side)));
        solver.add_rows(&rows, &sides);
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
