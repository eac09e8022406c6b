//! Finds the first basis of a linear program by solving its presolved form.
//!
//! Whatever happens here, the simplex method then goes on from that basis on the problem as given.

use super::presolve::{Presolved, presolve};
use super::simplex::{Budget, Ending, Simplex};
use super::{Basis, Problem};
use crate::run::{Limits, Stop, Work};

/// A problem with fewer rows is solved in less time than presolve takes.
const MIN_ROWS: usize = 100;

/// What presolve and postsolve take for each nonzero and each variable.
const WORK_PER_ENTRY: Work = 60;

#[derive(Default)]
pub(super) struct ColdStart {
    is_over: bool,
    reduced: Option<Box<Reduced>>,
    /// The problem has changed since presolve, so there is no use in solving the reduced one further.
    is_stale: bool,
    pub(super) iterations: u64,
    pub(super) work: Work,
}

struct Reduced {
    presolved: Presolved,
    simplex: Simplex,
}

impl ColdStart {
    pub(super) fn mark_stale(&mut self) {
        self.is_stale = self.reduced.is_some();
    }

    /// Gives a cold `simplex` the postsolved basis. The budget counts from now. Returns what is left of the budget,
    /// or `None` if the budget is spent first.
    pub(super) fn run(
        &mut self,
        problem: &Problem,
        simplex: &mut Simplex,
        budget: Budget,
        limits: Limits<'_>,
    ) -> Result<Option<Budget>, Stop> {
        if self.is_over {
            return Ok(Some(budget));
        }
        let (iterations, work) = (self.iterations, self.work);
        if simplex.is_cold() && problem.row_count() >= MIN_ROWS {
            if self.reduced.is_none() {
                self.presolve(problem, limits)?;
            }
            if !self.is_stale && self.solve_reduced(budget, limits)? == Ending::BudgetSpent {
                return Ok(None);
            }
            if let Some(reduced) = &self.reduced {
                simplex.set_basis(&reduced.postsolve(problem).0);
            }
        }
        (self.is_over, self.reduced) = (true, None);
        Ok(Some(Budget {
            iterations: (budget.iterations).saturating_sub(self.iterations - iterations),
            work: budget.work.saturating_sub(self.work - work),
            ..budget
        }))
    }

    /// The rows' duals, while the reduced problem is being solved.
    pub(super) fn duals(&self, problem: &Problem) -> Option<Vec<f64>> {
        Some(self.reduced.as_ref()?.postsolve(problem).1)
    }

    fn presolve(&mut self, problem: &Problem, limits: Limits<'_>) -> Result<(), Stop> {
        self.work += WORK_PER_ENTRY * (problem.rows.nonzero_count() + problem.lower.len()) as Work;
        self.reduced = presolve(problem, limits)?.map(|presolved| {
            let simplex = Simplex::new(presolved.problem().clone());
            Box::new(Reduced { presolved, simplex })
        });
        Ok(())
    }

    fn solve_reduced(&mut self, budget: Budget, limits: Limits<'_>) -> Result<Ending, Stop> {
        let Some(Reduced { simplex, .. }) = self.reduced.as_deref_mut() else {
            return Ok(Ending::Optimal);
        };
        let (iterations, work) = (simplex.iterations(), simplex.work());
        let budget = Budget {
            cutoff: f64::INFINITY,
            ..simplex.counted_from_now(budget)
        };
        let ending = simplex.solve(budget, limits);
        self.iterations += simplex.iterations() - iterations;
        self.work += simplex.work() - work;
        ending
    }
}

impl Reduced {
    fn postsolve(&self, original: &Problem) -> (Basis, Vec<f64>) {
        let (simplex, variables) = (&self.simplex, 0..self.simplex.basis().len());
        let values: Vec<f64> = variables.clone().map(|v| simplex.value(v)).collect();
        let costs: Vec<f64> = variables.map(|v| simplex.reduced_cost(v)).collect();
        (self.presolved).postsolve(original, simplex.basis(), &values, &costs)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use crate::lp::{Budget, Ending, Ranges, Solver, samples};
    use crate::run::Limits;

    #[test]
    fn a_presolved_start_resumes_and_survives_changed_bounds() {
        let mut resumed = 0;
        for seed in 0..100 {
            let problem = samples::solvable(&mut Rng::with_seed(seed), 150, 120);
            let (lower, upper) = (problem.lower.clone(), problem.upper.clone());
            let ranges = Ranges {
                lower: &lower[..120],
                upper: &upper[..120],
            };
            let budget = Budget {
                iterations: 3,
                ..Budget::UNLIMITED
            };
            let mut solver = Solver::new(problem.clone());
            let mut bounds = Vec::new();
            while solver.solve(ranges, budget, Limits::none()).unwrap() == Ending::BudgetSpent {
                bounds.push(solver.current_bound(ranges));
                assert_eq!(solver.iterations(), 3 * bounds.len() as u64, "seed {seed}");
                resumed += usize::from(solver.simplex.is_cold());
                if seed % 2 == 0 && lower[0].is_finite() {
                    solver.set_bounds(0, lower[0], f64::INFINITY);
                    solver.set_bounds(0, lower[0], upper[0]);
                }
            }
            samples::assert_optimal(&problem, &solver.simplex, seed);
            assert!(
                bounds
                    .iter()
                    .all(|&bound| bound <= solver.simplex.objective() + 1e-6)
            );
        }
        assert!(resumed > 100, "{resumed}");
    }
}
