//! Alternates between the dual and the primal method, until a basis is optimal for the costs and bounds as given.

use super::{Budget, Ending, Simplex};
use crate::run::{Limits, Stop};

/// The most times that one method may clean up after the other.
const ROUNDS: usize = 12;

/// After this many iterations, the updated values and duals are computed anew before they are believed.
const TRUSTED_ITERATIONS: u64 = 30;

/// The first phase keeps a free variable within this, and so makes it basic early.
const FREE_RANGE: f64 = 1e3;

impl Simplex {
    pub(crate) fn solve(&mut self, budget: Budget, limits: Limits<'_>) -> Result<Ending, Stop> {
        let ending = self.alternate(budget, limits);
        for basic in &self.iterate.basic {
            self.values[basic.variable as usize] = basic.value;
        }
        ending
    }

    fn alternate(&mut self, budget: Budget, limits: Limits<'_>) -> Result<Ending, Stop> {
        let tolerance = self.tolerance();
        self.restore_bounds();
        for round in 0..ROUNDS {
            if !self.iterate.is_factorised {
                self.factorise(limits)?;
            }
            if !self.iterate.has_duals {
                self.compute_duals();
            }
            let dual_infeasibility = self.place_nonbasic(round == 0);
            self.compute_values();
            let before = self.iterations;
            if self.infeasible_rows.is_empty() && dual_infeasibility > tolerance {
                if self.iterate.has_changed_costs {
                    self.restore_costs();
                    continue;
                }
                let ending = self.run_primal(budget, limits)?;
                if ending != Ending::Optimal {
                    return Ok(ending);
                }
                self.restore_bounds();
                self.iterate.has_duals = self.iterations - before <= TRUSTED_ITERATIONS;
                continue;
            }
            if dual_infeasibility > tolerance {
                if round == 0 && dual_infeasibility > 1e3 * tolerance {
                    let ending = self.run_first_phase(budget, limits)?;
                    if ending == Ending::Exhausted {
                        return Ok(ending);
                    }
                }
                self.make_dual_feasible();
            }
            // Shifted costs say nothing about the cutoff.
            let cutoff = if dual_infeasibility > tolerance {
                f64::INFINITY
            } else {
                budget.cutoff
            };
            let ending = self.run_dual(Budget { cutoff, ..budget }, limits)?;
            if ending != Ending::Optimal {
                return Ok(ending);
            } else if self.iterate.has_changed_costs {
                self.restore_costs();
            } else if self.iterations - before > TRUSTED_ITERATIONS {
                self.iterate.has_duals = false;
            } else {
                return Ok(ending);
            }
        }
        Ok(Ending::Stalled)
    }

    /// Minimises the sum of the dual infeasibilities, which is the same problem with other bounds.
    fn run_first_phase(&mut self, budget: Budget, limits: Limits<'_>) -> Result<Ending, Stop> {
        for (lower, upper) in self.lower.iter_mut().zip(&mut self.upper) {
            (*lower, *upper) = match (lower.is_finite(), upper.is_finite()) {
                (true, true) => (0.0, 0.0),
                (true, false) => (0.0, 1.0),
                (false, true) => (-1.0, 0.0),
                (false, false) => (-FREE_RANGE, FREE_RANGE),
            };
        }
        self.make_dual_feasible();
        let cutoff = f64::INFINITY;
        let ending = self.run_dual(Budget { cutoff, ..budget }, limits);
        self.restore_bounds();
        ending
    }

    /// A method that needs more iterations than this is taken to cycle.
    pub(super) fn most_iterations(&self) -> u64 {
        let per_variable = if self.precision == 0 { 50 } else { 5 };
        200 + per_variable * self.values.len() as u64
    }
}
