//! When and how the search starts anew on another program of the same model.

use super::MixedSearch;
use super::components::solve_component;
use crate::mixed::carry_over::carry_over;
use crate::mixed::heuristics::try_trivial_points;
use crate::mixed::local_search::LocalSearch;
use crate::mixed::obbt::finite_ranges;
use crate::mixed::portfolio::Portfolio;
use crate::mixed::presolve::{Effort, Equations, Infeasible};
use crate::mixed::tree::{NodeComponents, Tree};
use crate::run::{Stop, Work};

/// The search restarts once `RESTART_SHARE` of the integers is fixed at the root, unless the tree weight has reached
/// `RESTART_WEIGHT`.
const RESTART_SHARE: f64 = 0.2;
const RESTART_WEIGHT: f64 = 0.5;

/// A smaller program is not worth building for fewer columns than this.
const RESTART_COLUMNS: usize = 30;

impl MixedSearch<'_> {
    pub(super) fn is_worth_restarting(&self) -> bool {
        let (tree, model) = (&self.portfolio.tree, self.scaled.model);
        let program = &tree.relaxation.program;
        if model.is_linear_program() || self.portfolio.is_exhausted() {
            return false;
        } else if !self.is_full {
            return self.work() >= self.plain_work;
        }
        let fixed = tree.relaxation.domain.fixed_at_root();
        fixed >= RESTART_COLUMNS
            && fixed as f64 >= RESTART_SHARE * program.integers.len() as f64
            && tree.frontier.weight() < RESTART_WEIGHT
    }

    pub(super) fn adopt_root_ranges(&mut self) {
        let program = &self.portfolio.tree.relaxation.program;
        for domain in self.portfolio.domains() {
            for &column in &program.integers {
                let (range, (lower, upper)) = (
                    &mut self.scaled.ranges[program.variables[column]],
                    domain.root_range(column),
                );
                *range = (range.0.max(lower), range.1.min(upper));
            }
        }
    }

    /// Builds the program anew for the present ranges, and keeps what has been learnt as far as it fits.
    pub(super) fn rebuild(&mut self) -> Result<(), Stop> {
        self.shared = None;
        let run = &self.submitter.run.clone();
        run.limits.check()?;
        let presolve_work = self.presolve()?;
        let program = self.scaled.program_of(run)?;
        log::debug!(
            "the search starts anew on {} columns, {} of them integers, {} rows and {} nonzeros",
            program.column_count(),
            program.integers.len(),
            program.problem.row_count(),
            program.problem.rows.nonzero_count(),
        );
        self.submitter.narrow_to(&program);
        let mut tree = Tree::new(program, self.scaled.model.is_all_integer(), run)?;
        carry_over(&self.portfolio, &mut tree);
        tree.cut_loop = self.is_full.then(Box::default);
        self.earlier_work += self.portfolio.work() + presolve_work;
        let old = std::mem::replace(&mut self.portfolio, Portfolio::new(tree));
        self.portfolio.first_bound = old.first_bound;
        self.portfolio.may_learn = self.is_full;
        run.limits.check()?;
        if self.is_full && run.objective().is_none() {
            self.seek_first_solution()?;
        }
        if self.is_full && run.settings.presolve && self.scaled.allows_dual_reductions() {
            self.components_due = 0;
            self.portfolio.tree.components = Some(NodeComponents::new(solve_component));
        }
        Ok(())
    }

    /// Applies the presolve rules, unless the search is still plain. Returns their work.
    fn presolve(&mut self) -> Result<Work, Stop> {
        let run = &self.submitter.run;
        let mut effort = Effort::new(run.cutoff(), run.limits, true);
        if self.is_full && run.settings.presolve {
            (self.scaled.reduce(&mut effort)).map_err(|Infeasible| run.close_gap())?;
        }
        effort.stop.take().map_or(run.limits.check(), Err)?;
        Ok(effort.work)
    }

    /// Starts the local search, and tries the trivial points.
    fn seek_first_solution(&mut self) -> Result<(), Stop> {
        let run = &self.submitter.run;
        let relaxation = &mut self.portfolio.tree.relaxation;
        self.local_search = Some(LocalSearch::new(
            relaxation.program.clone(),
            run.settings.seed,
        ));
        if !relaxation.domain.is_empty() {
            try_trivial_points(relaxation, &self.submitter)?;
        }
        Ok(())
    }

    /// Restarts on the lattice reformulation, once that costs no more than the search so far. Returns whether it has
    /// restarted.
    pub(super) fn reformulate_equations(&mut self, is_urgent: bool) -> Result<bool, Stop> {
        if self
            .lattice_due
            .is_none_or(|due| !is_urgent && self.work() < due)
        {
            return Ok(false);
        }
        let equations = Equations::find(&self.scaled);
        self.lattice_due = equations.work();
        let done = self.work();
        let Some(work) = self.lattice_due.take_if(|due| is_urgent || done >= *due) else {
            return Ok(false);
        };
        self.adopt_root_ranges();
        let run = &self.submitter.run;
        equations
            .reformulate(&mut self.scaled, run.limits)
            .map_err(|Infeasible| run.close_gap())?;
        self.earlier_work += work;
        // The coordinates may have no ranges yet.
        self.may_seek_ranges = self.scaled.model.is_all_integer();
        self.rebuild().map(|()| true)
    }

    /// Forgets the tree, whose bounds rest on a tolerance, if finite ranges make that needless.
    pub(super) fn restart_with_finite_ranges(&mut self) -> Result<bool, Stop> {
        let run = &self.submitter.run;
        let program = self.scaled.program_of(run)?;
        let mut fresh = Tree::new(program, true, run)?;
        let ranges = finite_ranges(&mut fresh.relaxation, run.cutoff(), run.limits)?;
        let Some(ranges) = ranges else {
            self.earlier_work += fresh.relaxation.work();
            return Ok(false);
        };
        for (&variable, range) in fresh.relaxation.program.variables.iter().zip(ranges) {
            self.scaled.ranges[variable] = range;
        }
        self.earlier_work += self.portfolio.work();
        fresh.heuristics = self.portfolio.tree.heuristics.for_new_tree();
        self.portfolio = Portfolio::new(fresh);
        self.rebuild().map(|()| true)
    }
}
