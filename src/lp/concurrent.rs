//! Solves a linear program to a tolerance by the first-order and the simplex method, which take turns.
//!
//! The simplex method's share of the work grows with the first-order method's distance from its tolerance. If a
//! nearly optimal first-order point is not enough, a crossover restarts the simplex method from that point.
//! Invariant: every bound is safe.

use std::collections::VecDeque;
use std::panic::resume_unwind;
use std::thread;

use super::approximation::{Approximation, Candidate};
use super::crossover::Crossover;
use super::first_order::{Accelerator, pass_work};
use super::safe::{ImpliedRanges, bounds_at_ends};
use super::{Budget, Ending, Problem, Solver, State};
use crate::run::{Limits, SolveError, Stop, Work, Workers};

/// A problem with fewer nonzeros goes to the simplex method first, for this much work.
const SMALL: usize = 5000;
const SMALL_WORK: f64 = 3e6;

/// The first-order method's head start in passes over the matrix. It is shorter if a column has no finite range.
const HEAD_START: f64 = 400.0;
const OPEN_HEAD_START: f64 = 60.0;

/// In passes over the matrix: a turn of the simplex method, and the work from which the simplex method gets at least
/// an equal share.
const TURN: f64 = 40.0;
const PATIENCE: f64 = 10_000.0;

/// The most work of the simplex method for each unit of the other's.
const MOST_SHARE: f64 = 3.0;

/// The relative gap at which the first-order point starts the simplex method.
const CROSSOVER_GAP: f64 = 1e-4;

/// The gap of an optimal vertex, relative to the terms of its cost.
const VERTEX_GAP: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(crate) struct Target {
    /// The relative gap to reach, for the objective with `constant`.
    pub(crate) tolerance: f64,
    pub(crate) constant: f64,
    /// Whether only an optimal basis will do.
    pub(crate) wants_vertex: bool,
    /// Whether a bound must be exact if all ranges are finite.
    pub(crate) wants_exact: bool,
    pub(crate) allows_first_order: bool,
}

/// How far the simplex method has come.
enum SimplexStage {
    Waiting,
    Restricted(Box<Crossover>),
    Whole(Box<Solver>, ImpliedRanges),
}

pub(crate) struct Concurrent<'a> {
    problem: &'a Problem,
    target: Target,
    workers: Workers,
    accelerator: Option<&'a dyn Accelerator>,
    approximation: Option<Approximation>,
    /// Whether the first-order method has nothing more to give.
    is_first_order_done: bool,
    least_gap: f64,
    simplex: SimplexStage,
    has_begun_crossover: bool,
    simplex_ending: Ending,
    /// The work that the simplex method is owed.
    simplex_credit: f64,
    /// The simplex iterations of the stages that are over.
    earlier_iterations: u64,
    simplex_work: Work,
}

impl<'a> Concurrent<'a> {
    pub(crate) fn new(problem: &'a Problem, target: Target, workers: Workers) -> Self {
        let is_small = problem.rows.nonzero_count() < SMALL;
        Self {
            problem,
            target,
            workers,
            accelerator: None,
            approximation: None,
            is_first_order_done: !target.allows_first_order,
            least_gap: f64::INFINITY,
            simplex: SimplexStage::Waiting,
            has_begun_crossover: false,
            simplex_ending: Ending::BudgetSpent,
            simplex_credit: if is_small { SMALL_WORK } else { 0.0 },
            earlier_iterations: 0,
            simplex_work: 0,
        }
    }

    /// The first-order method runs on the accelerator, and goes first however small the problem is.
    pub(crate) fn accelerate(&mut self, accelerator: &'a dyn Accelerator) {
        (self.accelerator, self.simplex_credit) = (Some(accelerator), 0.0);
    }

    pub(crate) fn iterations(&self) -> u64 {
        let first_order = self
            .approximation
            .as_ref()
            .map_or(0, |approximation| approximation.method.iterations);
        self.earlier_iterations + first_order + self.simplex.iterations()
    }

    pub(crate) fn work(&self) -> Work {
        self.simplex_work + self.approximation.as_ref().map_or(0, Approximation::work)
    }

    /// Makes at most this many iterations: one turn of one method, and more while a device's point is being tested.
    /// `Optimal` means that the target is met.
    pub(crate) fn step(&mut self, iterations: u64, limits: Limits<'_>) -> Result<Ending, Stop> {
        let last = self.iterations().saturating_add(iterations);
        let ending = match self.turn_until(last, limits) {
            Ok((_, Some(candidate))) => self.go_on_beside_tests(candidate, last, limits),
            result => result.map(|(ending, _)| ending),
        };
        if let (Err(Stop::Failed(_)), Some(approximation)) = (&ending, &mut self.approximation) {
            approximation.method.device = None;
        }
        ending
    }

    /// Other threads test the candidates, while the turns go on. The first that passes ends the solve as of its copy.
    fn go_on_beside_tests(
        &mut self,
        first: Candidate,
        last: u64,
        limits: Limits<'_>,
    ) -> Result<Ending, Stop> {
        let problem = self.problem;
        thread::scope(|scope| {
            let (mut tests, mut next) = (VecDeque::new(), Ok((Ending::BudgetSpent, Some(first))));
            loop {
                let ending = next.and_then(|(ending, candidate)| {
                    if let Some(candidate) = candidate {
                        let test = (thread::Builder::new()
                            .spawn_scoped(scope, move || candidate.test(problem)))
                        .map_err(|error| SolveError::Threads(error.to_string()))?;
                        let iterations = self.earlier_iterations + self.simplex.iterations();
                        tests.push_back((test, (iterations, self.simplex_work)));
                    }
                    Ok(ending)
                });
                let is_over = ending != Ok(Ending::BudgetSpent) || self.iterations() >= last;
                while (tests.front()).is_some_and(|(test, _)| is_over || test.is_finished())
                    && let Some((test, simplex_effort)) = tests.pop_front()
                {
                    let verdict = test.join().unwrap_or_else(|panic| resume_unwind(panic));
                    if (self.approximation.as_mut())
                        .is_some_and(|approximation| approximation.accept(verdict))
                    {
                        (self.earlier_iterations, self.simplex_work) = simplex_effort;
                        (self.simplex, self.simplex_ending) =
                            (SimplexStage::Waiting, Ending::BudgetSpent);
                        return match ending {
                            Err(Stop::Failed(_)) => ending,
                            _ => Ok(Ending::Optimal),
                        };
                    }
                }
                if tests.is_empty() {
                    return ending;
                }
                next = self.turn_until(last, limits);
            }
        })
    }

    /// A turn up to a total of `last` iterations, and a copy of a device's point if that may meet the target.
    fn turn_until(
        &mut self,
        last: u64,
        limits: Limits<'_>,
    ) -> Result<(Ending, Option<Candidate>), Stop> {
        let ending = self.turn(last - self.iterations(), limits)?;
        match (ending, &mut self.approximation) {
            (Ending::BudgetSpent, Some(approximation)) if !self.target.wants_vertex => {
                Ok((ending, approximation.candidate()?))
            }
            _ => Ok((ending, None)),
        }
    }

    fn turn(&mut self, iterations: u64, limits: Limits<'_>) -> Result<Ending, Stop> {
        let turn = TURN * pass_work(self.problem) as f64;
        let is_due = self.is_first_order_done || self.simplex_credit >= turn;
        if self.simplex_ending == Ending::BudgetSpent && is_due {
            let budget = Budget {
                iterations,
                work: turn as Work,
                ..Budget::UNLIMITED
            };
            self.simplex_ending = self.step_simplex(budget, limits)?;
            if self.simplex_ending != Ending::Stalled {
                return Ok(self.simplex_ending);
            }
        } else if self.is_first_order_done {
            return Ok(Ending::Stalled);
        } else if self.step_first_order(iterations, limits)? {
            return Ok(Ending::Optimal);
        }
        Ok(Ending::BudgetSpent)
    }

    fn step_simplex(&mut self, budget: Budget, limits: Limits<'_>) -> Result<Ending, Stop> {
        let (iterations, work) = (self.simplex.iterations(), self.simplex.work());
        let (problem, target) = (self.problem, self.target);
        let ending = match &mut self.simplex {
            SimplexStage::Waiting => {
                self.simplex = SimplexStage::whole(problem, target, &[]);
                Ending::BudgetSpent
            }
            SimplexStage::Restricted(crossover) => {
                if let Some(basis) = crossover.advance(budget, limits)? {
                    let next = SimplexStage::whole(problem, target, basis);
                    self.enter_stage(next);
                    log::debug!("the crossover took about {iterations} iterations");
                }
                Ending::BudgetSpent
            }
            SimplexStage::Whole(solver, ranges) => {
                match solver.solve(ranges.as_ranges(), budget, limits)? {
                    Ending::Optimal if is_within(solver, target, 0.0) => Ending::Optimal,
                    Ending::Optimal if solver.simplex.raise_precision() => Ending::BudgetSpent,
                    Ending::Optimal if !is_within(solver, target, target.tolerance) => {
                        Ending::Stalled
                    }
                    ending => ending,
                }
            }
        };
        let spent = self.simplex.work().saturating_sub(work);
        self.simplex_credit -= spent as f64;
        self.simplex_work += spent;
        Ok(ending)
    }

    /// Returns whether the target is met.
    fn step_first_order(&mut self, iterations: u64, limits: Limits<'_>) -> Result<bool, Stop> {
        let (problem, target) = (self.problem, self.target);
        let tolerance = if target.wants_vertex {
            CROSSOVER_GAP
        } else {
            target.tolerance
        };
        let approximation = match &mut self.approximation {
            Some(approximation) => approximation,
            none => none.insert(Approximation::new(
                problem,
                tolerance,
                target.constant,
                self.workers.clone(),
                limits,
            )?),
        };
        let (before, was_near) = (approximation.work(), self.least_gap <= CROSSOVER_GAP);
        let has_converged = approximation.advance(problem, iterations, self.accelerator, limits)?;
        if has_converged == Some(true) && !target.wants_vertex {
            return Ok(true);
        }
        self.least_gap = self.least_gap.min(approximation.relative_gap());
        let passes = approximation.work() as f64 / pass_work(problem) as f64;
        let head_start = if approximation.has_open_columns() {
            OPEN_HEAD_START
        } else {
            HEAD_START
        };
        let share = match passes < head_start {
            true => 0.0,
            false => simplex_share(self.least_gap, tolerance, passes),
        };
        let share = share.max(f64::from(self.has_begun_crossover));
        self.simplex_credit += share * (approximation.work() - before) as f64;
        let has_failed = self.simplex_ending == Ending::Stalled && passes > PATIENCE;
        self.is_first_order_done = has_converged.is_none() || has_failed;
        let crosses = match target.wants_vertex {
            true => self.least_gap <= CROSSOVER_GAP,
            false => was_near && self.least_gap <= late_crossover_gap(tolerance),
        };
        if crosses && !std::mem::replace(&mut self.has_begun_crossover, true) {
            let crossover = approximation.crossover(problem)?;
            self.enter_stage(SimplexStage::Restricted(Box::new(crossover)));
            (self.simplex_ending, self.is_first_order_done) =
                (Ending::BudgetSpent, target.wants_vertex);
        }
        Ok(false)
    }

    fn enter_stage(&mut self, next: SimplexStage) {
        self.earlier_iterations += std::mem::replace(&mut self.simplex, next).iterations();
    }

    /// The best safe bound so far, without the constant. Later iterations are not affected.
    pub(crate) fn current_bound(&mut self) -> f64 {
        let certificate = self
            .approximation
            .as_ref()
            .map(|approximation| approximation.current_certificate(self.problem));
        let by_simplex = self.simplex.current_bound();
        certificate.map_or(by_simplex, |certificate| {
            by_simplex.max(certificate.bound())
        })
    }

    /// A closure that computes, on any thread, the safe bound of the first-order method's best duals.
    pub(crate) fn copy_duals(&self) -> Option<impl FnOnce() -> f64 + Send + use<'a>> {
        Some(self.approximation.as_ref()?.copy_duals(self.problem))
    }

    /// Ends a solve that has not met its target, and returns the best bound. What follows then describes the
    /// first-order method's best duals.
    pub(crate) fn end_early(&mut self) -> f64 {
        self.approximation
            .iter_mut()
            .for_each(|approximation| approximation.certify(self.problem));
        self.bound().max(self.simplex.current_bound())
    }

    /// The simplex method, if it is what has ended the solve.
    fn winner(&self) -> Option<&Solver> {
        match (&self.simplex, self.simplex_ending) {
            (_, Ending::BudgetSpent | Ending::Stalled) => None,
            (SimplexStage::Whole(solver, _), _) => Some(solver),
            _ => None,
        }
    }

    pub(crate) fn uses_tolerance(&self) -> bool {
        self.winner().is_some_and(|solver| solver.uses_tolerance)
    }

    /// The final bound, without the constant.
    pub(crate) fn bound(&self) -> f64 {
        match (self.winner(), &self.approximation) {
            (Some(solver), _) => solver.bound(),
            (None, approximation) => approximation
                .as_ref()
                .map_or(f64::NEG_INFINITY, |approximation| {
                    approximation.certificate().bound()
                }),
        }
    }

    /// For a 0-1 column: the final bounds if it is 0 and if it is 1.
    pub(crate) fn bounds_at_ends(&self, column: usize) -> [f64; 2] {
        match (self.winner(), &self.approximation) {
            (Some(_), _) if self.simplex_ending != Ending::Optimal => [self.bound(); 2],
            (Some(solver), _) => bounds_at_ends(solver.bound(), solver.safe_reduced_cost(column)),
            (None, Some(approximation)) => approximation
                .certificate()
                .bounds_at_ends(self.problem, column),
            (None, None) => [f64::NEG_INFINITY; 2],
        }
    }

    /// The columns' final values, within their bounds, or none.
    pub(crate) fn point(&self) -> Vec<f64> {
        let within = |(column, value): (usize, f64)| {
            value.clamp(self.problem.lower[column], self.problem.upper[column])
        };
        match (self.winner(), &self.approximation) {
            (Some(solver), _) => solver.simplex.values().enumerate().map(within).collect(),
            (None, approximation) => approximation
                .iter()
                .flat_map(|approximation| approximation.method.point.columns.values.iter().copied())
                .collect(),
        }
    }

    /// After an optimal ending at a vertex: the rows' duals, and the basis. The duals are refined, so
    /// [`Self::bounds_at_ends`] must come first.
    pub(crate) fn vertex(&mut self) -> Option<(Vec<f64>, &[State])> {
        match (&mut self.simplex, self.simplex_ending) {
            (SimplexStage::Whole(solver, ranges), Ending::Optimal) => {
                Some((solver.duals(ranges.as_ranges()), solver.simplex.basis()))
            }
            _ => None,
        }
    }
}

impl SimplexStage {
    /// The simplex method on the whole problem, from this basis unless it is empty.
    fn whole(problem: &Problem, target: Target, basis: &[State]) -> Self {
        let (mut solver, mut ranges) = (Solver::new(problem.clone()), ImpliedRanges::new(problem));
        if ranges.has_open_columns() {
            ranges.derive(problem, f64::INFINITY);
        }
        let is_bounded = ranges
            .lower
            .iter()
            .chain(&ranges.upper)
            .all(|end| end.is_finite());
        solver.allows_tolerance = !(target.wants_exact && is_bounded);
        if !basis.is_empty() {
            solver.simplex.set_basis(basis);
        }
        Self::Whole(Box::new(solver), ranges)
    }

    fn current_bound(&mut self) -> f64 {
        match self {
            Self::Whole(solver, ranges) => solver.current_bound(ranges.as_ranges()),
            _ => f64::NEG_INFINITY,
        }
    }

    fn iterations(&self) -> u64 {
        match self {
            Self::Waiting => 0,
            Self::Restricted(crossover) => crossover.iterations(),
            Self::Whole(solver, _) => solver.iterations(),
        }
    }

    fn work(&self) -> Work {
        match self {
            Self::Waiting => 0,
            Self::Restricted(crossover) => crossover.work(),
            Self::Whole(solver, _) => solver.work(),
        }
    }
}

/// Whether the bound is within the relative tolerance of the cost of the simplex method's point. The simplex
/// method's own tolerances are relative to the typical cost, which penalties can make far larger than the optimum.
fn is_within(solver: &Solver, target: Target, tolerance: f64) -> bool {
    let terms =
        (solver.simplex.values().zip(&solver.problem().costs)).map(|(value, cost)| value * cost);
    let (cost, size) = terms.fold((0.0, 0.0), |sums, term| {
        (sums.0 + term, sums.1 + term.abs())
    });
    let noise = VERTEX_GAP * size + 4.0 * solver.rounding();
    cost - solver.bound() <= tolerance * (cost + target.constant).abs() + noise
}

/// The simplex method's work per unit of the first-order method's: `work left / work done - 1`, where the
/// first-order gap is taken to fall geometrically from 1.
fn simplex_share(gap: f64, tolerance: f64, passes: f64) -> f64 {
    let left = match gap < 1.0 {
        true => (gap / tolerance.max(CROSSOVER_GAP)).ln() / -gap.ln(),
        false => f64::INFINITY,
    };
    (left - 1.0).max(passes / PATIENCE).min(MOST_SHARE)
}

/// The gap at which the crossover begins if no vertex is wanted. The first-order method should have converged by then.
fn late_crossover_gap(tolerance: f64) -> f64 {
    CROSSOVER_GAP
        .min(tolerance / 4.0)
        .max(CROSSOVER_GAP / 100.0)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::lp::samples::{assert_optimal, solvable, solve};
    use crate::lp::simplex::Simplex;

    fn optimum(problem: &Problem) -> f64 {
        let mut simplex = Simplex::new(problem.clone());
        assert_eq!(solve(&mut simplex), Ending::Optimal);
        (simplex.values().zip(&problem.costs)).fold(0.0, |sum, (value, cost)| sum + value * cost)
    }

    /// As a large problem would be solved. Returns it at its optimal ending.
    fn solved(problem: &Problem, tolerance: f64, wants_vertex: bool) -> Concurrent<'_> {
        let target = Target {
            tolerance,
            constant: 0.0,
            wants_vertex,
            wants_exact: false,
            allows_first_order: true,
        };
        let (mut solver, optimum) = (
            Concurrent::new(problem, target, Workers::ONE),
            optimum(problem),
        );
        solver.simplex_credit = 0.0;
        loop {
            let ending = solver.step(u64::MAX, Limits::none()).unwrap();
            assert!(solver.current_bound() <= optimum + 1e-7 * (1.0 + optimum.abs()));
            if ending != Ending::BudgetSpent {
                assert_eq!(ending, Ending::Optimal);
                return solver;
            }
        }
    }

    #[test]
    fn a_converged_bound_is_safe_and_within_the_tolerance() {
        let mut by_first_order = 0;
        for seed in 0..300 {
            let mut rng = Rng::with_seed(seed);
            let (rows, columns) = (rng.usize(1..40), rng.usize(1..60));
            let mut problem = solvable(&mut rng, rows, columns);
            if seed % 2 == 0 {
                (problem.lower[..columns].iter_mut()).for_each(|end| *end = end.max(-20.0));
                (problem.upper[..columns].iter_mut()).for_each(|end| *end = end.min(20.0));
            }
            let (tolerance, optimum) = ([1e-3, 1e-4, 1e-7][rng.usize(..3)], optimum(&problem));
            let solver = solved(&problem, tolerance, false);
            let shortfall = (optimum - solver.bound()) / optimum.abs().max(1.0);
            assert!(
                (-1e-11..=tolerance).contains(&shortfall),
                "seed {seed}: {shortfall}"
            );
            by_first_order += usize::from(solver.winner().is_none());
        }
        assert!(by_first_order > 50, "{by_first_order}");
    }

    #[test]
    fn the_crossover_ends_at_an_optimal_vertex() {
        let mut crossed = 0;
        for seed in 0..200 {
            let mut rng = Rng::with_seed(seed);
            let (rows, columns) = (rng.usize(1..40), rng.usize(1..60));
            let problem = solvable(&mut rng, rows, columns);
            let mut solver = solved(&problem, 1e-4, true);
            assert_optimal(&problem, &solver.winner().unwrap().simplex, seed);
            let basis = solver.vertex().unwrap().1;
            assert_eq!(
                basis.iter().filter(|&&state| state == State::Basic).count(),
                rows
            );
            crossed += usize::from(solver.has_begun_crossover);
        }
        assert!(crossed > 50, "{crossed}");
    }
}
