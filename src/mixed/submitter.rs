//! Turns a point of the relaxation into a solution: rounds the integers, solves again for the continuous
//! columns so that no big-M leaks, and checks the result on the model as given.
//!
//! Invariant: only a point that has passed [`Model::check`] becomes the incumbent.

use super::lazy::LazyRows;
use super::program::MixedProgram;
use super::relaxation::{LinearRelaxation, load_ranges};
use crate::lp::{Budget, Ending, Solver};
use crate::model::{Model, Solution};
use crate::numerics::rounding::add_up;
use crate::run::{Granularity, Run, Stop, Work};

/// With costs on continuous variables, a solution is better only by more than rounding can hide: by at least
/// `LEAST_GAIN * Σ |cⱼxⱼ|`, and by at most `GREATEST_GAIN * |objective|`.
const LEAST_GAIN: f64 = 1e-13;
const GREATEST_GAIN: f64 = 1e-9;

/// What checking a nonzero of the model costs.
const CHECKING_WORK: Work = 25;

/// Checks the solutions that the searches propose, and hands them to the run's incumbent.
pub(super) struct Submitter<'a> {
    model: &'a Model,
    pub(super) run: Run<'a>,
    /// `None` if continuous variables have costs.
    granularity: Option<Granularity>,
    least_cost: f64,
    pub(super) lazy_rows: Option<LazyRows<'a>>,
    #[cfg(test)]
    witness: Option<std::sync::Arc<super::witness::Witness>>,
}

impl<'a> Submitter<'a> {
    /// The program must hold all solutions that might be offered.
    pub(super) fn new(model: &'a Model, program: &MixedProgram, run: Run<'a>) -> Self {
        let costs = program.problem.costs.iter().copied();
        Self {
            model,
            lazy_rows: (run.settings.lazy_constraints.as_ref())
                .map(|callback| LazyRows::new(model, callback)),
            #[cfg(test)]
            witness: program.witness.clone(),
            run,
            granularity: granularity_of(program),
            least_cost: costs
                .map(f64::abs)
                .filter(|&size| size > 0.0)
                .fold(1.0, f64::min),
        }
    }

    /// After a restart: all further solutions come from this program, whose objective may have a coarser
    /// granularity.
    pub(super) fn narrow_to(&mut self, program: &MixedProgram) {
        self.granularity = self.granularity.or_else(|| granularity_of(program));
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
        self.offer(solution, Some(relaxation), finder)
    }

    /// Offers the point as it is, if it is a solution. Returns the work.
    pub(super) fn submit_point(
        &self,
        program: &MixedProgram,
        point: &[f64],
        finder: &str,
    ) -> Result<Work, Stop> {
        let mut work = 0;
        if let Some(solution) = self.check(program, point, &mut work) {
            self.offer(solution, None, finder)?;
        }
        Ok(work)
    }

    /// Returns false if a lazy constraint rejects the solution.
    fn offer(
        &self,
        solution: Solution,
        relaxation: Option<&LinearRelaxation>,
        finder: &str,
    ) -> Result<bool, Stop> {
        let objective = self.model.sense().orient(solution.objective());
        if let Some(rows) = &self.lazy_rows {
            if objective > self.run.cutoff() {
                return Ok(true);
            } else if !rows.accept(&solution)? {
                return Ok(false);
            }
        }
        #[cfg(test)]
        self.witness
            .iter()
            .for_each(|witness| witness.compare(objective));
        let granularity = (self.granularity)
            .unwrap_or_else(|| Granularity::Continuous(self.gain(relaxation, &solution)));
        self.run
            .incumbent()
            .offer_checked(solution, granularity, finder);
        Ok(true)
    }

    /// The incumbent's values by column. Lattice coordinates get 0.
    pub(super) fn incumbent_point(&self, program: &MixedProgram) -> Option<Vec<f64>> {
        let values = self.run.incumbent().values()?;
        let value = |&variable: &usize| values.get(variable).copied().unwrap_or(0.0);
        Some(program.variables.iter().map(value).collect())
    }

    /// By how much a solution must be better than this one to count.
    fn gain(&self, relaxation: Option<&LinearRelaxation>, solution: &Solution) -> f64 {
        let model = self.model;
        let terms = model
            .variables()
            .zip(solution.values())
            .map(|(variable, value)| (model.cost(variable).unwrap_or_default() * value).abs());
        let least = LEAST_GAIN
            * terms
                .fold(model.constant().abs(), |size, term| size + term)
                .max(self.least_cost);
        let greatest = GREATEST_GAIN * solution.objective().abs().max(self.least_cost);
        let Some(relaxation @ LinearRelaxation { solver, .. }) = relaxation else {
            return least;
        };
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

    /// Rounds the point's integers, solves for its continuous columns, and checks the result. The relaxation is left
    /// as it was.
    pub(super) fn complete(
        &self,
        relaxation: &mut LinearRelaxation,
        mut point: Vec<f64>,
    ) -> Result<Option<Solution>, Stop> {
        let (program, work) = (&*relaxation.program, &mut relaxation.other_work);
        for &column in &program.integers {
            let (lower, upper) = relaxation.domain.root_range(column);
            point[column] = point[column].round().max(lower).min(upper);
        }
        if !program.has_continuous() {
            return Ok(self.check(program, &point, work));
        } else if program.integers.is_empty() {
            return Ok(self.check_vertex(program, &mut relaxation.solver, &mut point, work));
        }
        let solver = relaxation.take_completion();
        let (program, work) = (&*relaxation.program, &mut relaxation.other_work);
        let solver = relaxation.completion.insert(solver);
        *work += load_ranges(solver, program, |column| (point[column], point[column]));
        while solver.simplex.solve(Budget::UNLIMITED, self.run.limits)? == Ending::Optimal {
            let solution = self.check_vertex(program, solver, &mut point, work);
            if solution.is_some() || !solver.simplex.raise_precision() {
                return Ok(solution);
            }
        }
        Ok(None)
    }

    /// Checks the point with the continuous values of the solver's basis.
    fn check_vertex(
        &self,
        program: &MixedProgram,
        solver: &mut Solver,
        point: &mut [f64],
        work: &mut Work,
    ) -> Option<Solution> {
        solver.simplex.refine_values();
        for is_tidy in [true, false] {
            let (problem, mut has_moved) = (solver.problem(), false);
            for column in (0..point.len()).filter(|&column| !program.kinds[column].is_integer()) {
                let value = solver.simplex.value(column);
                let tidy = if is_tidy {
                    nearby_decimal(value)
                } else {
                    value
                };
                has_moved |= tidy != value;
                point[column] = tidy.max(problem.lower[column]).min(problem.upper[column]);
            }
            let solution = self.check(program, point, work);
            if solution.is_some() || !has_moved {
                return solution;
            }
        }
        None
    }

    fn check(&self, program: &MixedProgram, point: &[f64], work: &mut Work) -> Option<Solution> {
        *work += CHECKING_WORK * (self.model.nonzero_count() + point.len()) as Work;
        self.model.check(&program.postsolve(point)).ok()
    }
}

fn granularity_of(program: &MixedProgram) -> Option<Granularity> {
    let costs = program.problem.costs.iter().copied();
    let is_discrete =
        (costs.clone().zip(&program.kinds)).all(|(cost, kind)| cost == 0.0 || kind.is_integer());
    is_discrete.then(|| Granularity::new(costs))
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
