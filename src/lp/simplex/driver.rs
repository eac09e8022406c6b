//! Alternates between the dual and the primal method, until a basis is optimal for the costs and bounds as given.

use super::precision::LEVELS;
use super::{Budget, Ending, Simplex};
use crate::run::{Limits, Stop};

/// The most times that one method may clean up after the other.
const ROUNDS: usize = 12;

/// After this many iterations, the updated values and duals are computed anew before they are believed.
const TRUSTED_ITERATIONS: u64 = 30;

/// Phase 1 gives a free variable the range `±FREE_RANGE`, which makes the variable basic early.
const FREE_RANGE: f64 = 1e3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// Minimises the sum of the dual infeasibilities, which is the same problem with other bounds.
    First,
    /// The dual method, on costs that were shifted to be feasible and so say nothing about a cutoff.
    ShiftedDual,
    Dual,
    Primal,
}

/// How far a solve has come. After a spent budget, the next solve goes on from here as if there had been no pause.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    round: usize,
    phase: Phase,
    /// The iteration at which the phase began.
    start: u64,
    /// Steps of length 0 in a row.
    pub(super) degenerate: usize,
    pub(super) perturbations: u32,
    /// Pivots that were refused though the factors were fresh.
    pub(super) failures: usize,
}

impl Progress {
    /// Counts the degenerate steps in a row, and returns their number.
    pub(super) fn count_step(&mut self, has_moved: bool) -> usize {
        self.degenerate = if has_moved { 0 } else { self.degenerate + 1 };
        self.degenerate
    }
}

impl Simplex {
    pub(crate) fn solve(&mut self, budget: Budget, limits: Limits<'_>) -> Result<Ending, Stop> {
        let mut ending = self.alternate(budget, limits);
        if ending == Ok(Ending::Optimal) && !std::mem::replace(&mut self.is_polished, true) {
            ending = self.polish(budget, limits);
        }
        for basic in &self.iterate.basic {
            self.values[basic.variable as usize] = basic.value;
        }
        ending
    }

    /// Tries briefly for the next level of precision. Violations within the usual tolerance can add up
    /// to an error of 1e-7 in the objective, which matters for a first optimum but not for a tree's nodes.
    fn polish(&mut self, budget: Budget, limits: Limits<'_>) -> Result<Ending, Stop> {
        let primal = self.iterate.basic.iter().map(|basic| basic.violation());
        let dual = (0..self.values.len()).map(|variable| self.dual_infeasibility(variable));
        if self.precision > 0 || primal.chain(dual).all(|error| error <= LEVELS[1].tolerance) {
            return Ok(Ending::Optimal);
        }
        let iterations = (self.iterations + self.iterations / 4 + 100).min(budget.iterations);
        let saved = self.save();
        self.precision = 1;
        let ending = self.alternate(
            Budget {
                iterations,
                ..budget
            },
            limits,
        );
        (self.precision, self.paused) = (0, None);
        if ending? == Ending::Optimal {
            return Ok(Ending::Optimal);
        }
        self.restore(saved);
        self.alternate(budget, limits)
    }

    fn alternate(&mut self, budget: Budget, limits: Limits<'_>) -> Result<Ending, Stop> {
        let mut progress = match self.paused.take() {
            Some(progress) => progress,
            None => {
                self.restore_bounds();
                self.begin_round(0, limits)?
            }
        };
        let cutoff = f64::INFINITY;
        while progress.round < ROUNDS {
            let ending = match progress.phase {
                Phase::Primal => self.run_primal(&mut progress, budget, limits)?,
                Phase::Dual => self.run_dual(&mut progress, budget, limits)?,
                _ => self.run_dual(&mut progress, Budget { cutoff, ..budget }, limits)?,
            };
            let is_trusted = self.iterations - progress.start <= TRUSTED_ITERATIONS;
            match (ending, progress.phase) {
                (Ending::BudgetSpent, _) => {
                    self.paused = Some(progress);
                    return Ok(ending);
                }
                (_, Phase::First) => {
                    self.restore_bounds();
                    self.make_dual_feasible();
                    progress = self.begin_phase(progress.round, Phase::ShiftedDual);
                    continue;
                }
                (Ending::Optimal, Phase::Primal) => {
                    self.restore_bounds();
                    self.iterate.has_duals = is_trusted;
                }
                (Ending::Optimal, _) if self.iterate.has_changed_costs => self.restore_costs(),
                (Ending::Optimal, _) if !is_trusted => self.iterate.has_duals = false,
                _ => return Ok(ending),
            }
            progress = self.begin_round(progress.round + 1, limits)?;
        }
        Ok(Ending::Stalled)
    }

    /// Computes the basic solution, and chooses the method that suits it.
    fn begin_round(&mut self, round: usize, limits: Limits<'_>) -> Result<Progress, Stop> {
        if !self.iterate.is_factorised {
            self.factorise(limits)?;
        }
        if !self.iterate.has_duals {
            self.compute_duals();
        }
        let dual_infeasibility = self.place_nonbasic(round == 0);
        self.compute_values();
        let phase = if dual_infeasibility <= self.tolerance() {
            Phase::Dual
        } else if self.infeasible_rows.is_empty() {
            if self.iterate.has_changed_costs {
                self.restore_costs();
                return self.begin_round(round + 1, limits);
            }
            self.reset_primal_weights();
            Phase::Primal
        } else if round == 0 && dual_infeasibility > 1e3 * self.tolerance() {
            self.set_first_phase_bounds();
            self.make_dual_feasible();
            Phase::First
        } else {
            self.make_dual_feasible();
            Phase::ShiftedDual
        };
        Ok(self.begin_phase(round, phase))
    }

    fn begin_phase(&self, round: usize, phase: Phase) -> Progress {
        Progress {
            round,
            phase,
            start: self.iterations,
            degenerate: 0,
            perturbations: 0,
            failures: 0,
        }
    }

    fn set_first_phase_bounds(&mut self) {
        for (lower, upper) in self.lower.iter_mut().zip(&mut self.upper) {
            (*lower, *upper) = match (lower.is_finite(), upper.is_finite()) {
                (true, true) => (0.0, 0.0),
                (true, false) => (0.0, 1.0),
                (false, true) => (-1.0, 0.0),
                (false, false) => (-FREE_RANGE, FREE_RANGE),
            };
        }
    }

    /// Whether the phase seems to cycle, or finds no pivot.
    pub(super) fn has_stalled(&self, progress: &Progress) -> bool {
        let per_variable = if self.precision == 0 { 50 } else { 5 };
        let most = 200 + per_variable * self.values.len() as u64;
        self.iterations - progress.start >= most || progress.failures > 50
    }
}
