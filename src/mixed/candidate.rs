//! Turns a point of the relaxation into a solution: rounds the integers, solves again for the continuous
//! columns so that no big-M leaks, and checks the result on the model as given.

use super::domain::Change;
use super::program::MixedProgram;
use super::relaxation::LinearRelaxation;
use crate::lp::{Budget, Ending};
use crate::model::{Model, Solution};
use crate::numerics::rounding::add_up;
use crate::run::{Granularity, Limits, Run, Stop, Work};

/// With costs on continuous variables, a solution is better only by more than rounding can hide. That is at
/// least the first fraction of the objective's terms, and at most the second of its value.
const LEAST_GAIN: f64 = 1e-13;
const GREATEST_GAIN: f64 = 1e-9;

/// What checking a nonzero of the model costs.
const CHECKING_WORK: Work = 25;

/// Where solutions go.
pub(super) struct Submitter<'a> {
    model: &'a Model,
    pub(super) run: Run<'a>,
    /// `None` if continuous variables have costs.
    granularity: Option<Granularity>,
    least_cost: f64,
}

impl<'a> Submitter<'a> {
    /// The program must hold all solutions that might be offered.
    pub(super) fn new(model: &'a Model, program: &MixedProgram, run: Run<'a>) -> Self {
        let costs = program.problem.costs.iter().copied();
        let is_discrete = (costs.clone().zip(&program.kinds))
            .all(|(cost, kind)| cost == 0.0 || kind.is_integer());
        Self {
            model,
            run,
            granularity: is_discrete.then(|| Granularity::new(costs.clone())),
            least_cost: costs
                .map(f64::abs)
                .filter(|&size| size > 0.0)
                .fold(1.0, f64::min),
        }
    }

    /// Offers the solution with the point's integers, if one is found, and returns whether one was.
    pub(super) fn submit(
        &self,
        relaxation: &mut LinearRelaxation,
        point: Vec<f64>,
        finder: &str,
    ) -> Result<bool, Stop> {
        let Some(solution) = self.complete(relaxation, point)? else {
            return Ok(false);
        };
        let granularity = (self.granularity)
            .unwrap_or_else(|| Granularity::Continuous(self.gain(relaxation, &solution)));
        self.run
            .incumbent()
            .offer_checked(solution, granularity, finder);
        Ok(true)
    }

    /// By how much a solution must be better than this one to count.
    fn gain(&self, relaxation: &LinearRelaxation, solution: &Solution) -> f64 {
        let (model, solver) = (self.model, &relaxation.solver);
        let terms = model
            .variables()
            .zip(solution.values())
            .map(|(variable, value)| (model.cost(variable).unwrap_or_default() * value).abs());
        let least = LEAST_GAIN
            * terms
                .fold(model.constant().abs(), |size, term| size + term)
                .max(self.least_cost);
        let greatest = GREATEST_GAIN * solution.objective().abs().max(self.least_cost);
        let hidden = if solver.simplex.is_very_tight() {
            greatest
        } else {
            4.0 * solver.rounding()
        };
        let gain = hidden.min(greatest).max(least);
        if !model.is_linear_program() {
            return gain;
        }
        // The bound itself is then the result.
        let proved = add_up(
            model.sense().orient(solution.objective()),
            -relaxation.bound().next_down(),
        );
        gain.min(proved.max(0.0).next_up())
    }

    /// The relaxation is left with the basis that it had.
    pub(super) fn complete(
        &self,
        relaxation: &mut LinearRelaxation,
        mut point: Vec<f64>,
    ) -> Result<Option<Solution>, Stop> {
        let (program, domain) = (relaxation.program.clone(), &mut relaxation.domain);
        for &column in &program.integers {
            point[column] = point[column]
                .round()
                .max(domain.lower[column])
                .min(domain.upper[column]);
        }
        if !program.has_continuous() {
            return Ok(self.check(relaxation, &point));
        } else if program.integers.is_empty() {
            return Ok(self.check_vertex(relaxation, &mut point));
        }
        let mark = domain.mark();
        let fix = |&column: &usize| {
            domain.intersect(Change::between(column, point[column], point[column]))
        };
        let (is_feasible, saved) = (
            program.integers.iter().all(fix),
            relaxation.solver.simplex.save(),
        );
        let solution = match is_feasible {
            true => self.solve_for_continuous(relaxation, &mut point, self.run.limits),
            false => Ok(None),
        };
        relaxation.domain.undo(mark);
        relaxation.solver.simplex.restore(saved);
        solution
    }

    fn solve_for_continuous(
        &self,
        relaxation: &mut LinearRelaxation,
        point: &mut [f64],
        limits: Limits<'_>,
    ) -> Result<Option<Solution>, Stop> {
        while relaxation.probe(Budget::UNLIMITED, limits)? == Ending::Optimal {
            let solution = self.check_vertex(relaxation, point);
            if solution.is_some() || !relaxation.solver.simplex.tighten() {
                return Ok(solution);
            }
        }
        Ok(None)
    }

    /// Checks the point with the continuous values of the present basis.
    fn check_vertex(
        &self,
        relaxation: &mut LinearRelaxation,
        point: &mut [f64],
    ) -> Option<Solution> {
        relaxation.solver.simplex.refine_values();
        let program = relaxation.program.clone();
        for is_tidy in [true, false] {
            let (problem, mut has_moved) = (relaxation.solver.problem(), false);
            for column in (0..point.len()).filter(|&column| !program.kinds[column].is_integer()) {
                let value = relaxation.solver.simplex.value(column);
                let tidy = if is_tidy {
                    nearby_decimal(value)
                } else {
                    value
                };
                has_moved |= tidy != value;
                point[column] = tidy.max(problem.lower[column]).min(problem.upper[column]);
            }
            let solution = self.check(relaxation, point);
            if solution.is_some() || !has_moved {
                return solution;
            }
        }
        None
    }

    fn check(&self, relaxation: &mut LinearRelaxation, point: &[f64]) -> Option<Solution> {
        relaxation.other_work += CHECKING_WORK * (self.model.nonzero_count() + point.len()) as Work;
        self.model.check(&relaxation.program.postsolve(point)).ok()
    }
}

/// The decimal with six places that the value misses only by rounding, or else the value.
fn nearby_decimal(value: f64) -> f64 {
    let decimal = (value * 1e6).round() / 1e6;
    if (decimal - value).abs() <= 1e-15 * (1.0 + value.abs()) {
        decimal
    } else {
        value
    }
}
