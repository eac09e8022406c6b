//! The search on a whole model: its trees, the restarts between them, and their reports to the run.

use super::candidate::Submitter;
use super::presolve::{Equations, Infeasible, ScaledModel};
use super::ranges::finite_ranges;
use super::tree::{Progress, Tree};
use crate::lp::{Budget, State};
use crate::model::{Model, Variable};
use crate::run::{Phase, Run, Status, Stop, Work};

/// The search restarts on a smaller program once this share of the columns is fixed for good, unless the tree
/// is further done than this.
const RESTART_SHARE: f64 = 0.25;
const RESTART_WEIGHT: f64 = 0.5;

/// A smaller program is not worth building for fewer columns than this.
const RESTART_COLUMNS: usize = 30;

/// A tree of fewer nodes is not worth reformulating equations for.
const LATTICE_NODES: u64 = 10;

/// The work between two reports, while one relaxation is solved.
const SLICE: Work = 20_000_000;

/// What scaling a nonzero of the model costs.
const SCALING_WORK: Work = 40;

pub(crate) struct MixedSearch<'a> {
    scaled: ScaledModel<'a>,
    submitter: Submitter<'a>,
    tree: Tree,
    /// The work at which to look at the equations next, unless that is done.
    lattice_due: Option<Work>,
    may_seek_ranges: bool,
    /// The work of the earlier trees.
    earlier_work: Work,
    has_root_bound: bool,
    is_alone: bool,
    /// The search ends if the root takes more iterations.
    pub(crate) iteration_limit: Option<u64>,
}

impl<'a> MixedSearch<'a> {
    pub(crate) fn new(
        model: &'a Model,
        hints: &[(Variable, f64)],
        run: &Run<'a>,
    ) -> Result<Self, Stop> {
        run.limits.check()?;
        let scaled = ScaledModel::new(model, run.limits)?.map_err(|_| run.close_gap())?;
        let program = scaled
            .restrict(&scaled.ranges)
            .map_err(|_| run.close_gap())?;
        let submitter = Submitter::new(model, &program, run.clone());
        let mut tree = Tree::new(program, model.is_all_integer(), run.cutoff());
        tree.heuristics.hints = hints.iter().map(|hint| (hint.0.index(), hint.1)).collect();
        Ok(Self {
            scaled,
            submitter,
            tree,
            lattice_due: Some(0),
            may_seek_ranges: model.is_all_integer(),
            earlier_work: SCALING_WORK * model.nonzero_count() as Work,
            has_root_bound: false,
            is_alone: true,
            iteration_limit: None,
        })
    }

    pub(crate) fn work(&self) -> Work {
        self.earlier_work + self.tree.relaxation.work()
    }

    pub(crate) fn has_root_bound(&self) -> bool {
        self.has_root_bound
    }

    /// From now on another search reports the phases and the iterations, and decides on the gap limit.
    pub(crate) fn share_the_run(&mut self) {
        self.is_alone = false;
    }

    /// Goes on for about this much work, and at most for one node. Returns a status once it has ended with the
    /// gap open.
    pub(crate) fn step(&mut self, work: Work) -> Result<Option<Status>, Stop> {
        let run = &self.submitter.run.clone();
        if self.is_worth_restarting() {
            self.adopt_root_ranges();
            self.rebuild()?;
        }
        if self.is_alone && !self.has_root_bound && self.tree.relaxation.solver.iterations() == 0 {
            run.enter(Phase::Bounding);
        }
        let (nodes, iterations) = (self.tree.nodes, self.tree.relaxation.solver.iterations());
        let allowed = self.iteration_limit.filter(|_| !self.has_root_bound);
        let budget = Budget {
            work: work.min(SLICE),
            iterations: allowed.map_or(u64::MAX, |limit| limit.saturating_sub(run.iterations())),
            ..Budget::UNLIMITED
        };
        let progress = self.tree.step(&self.submitter, budget);
        if self.is_alone && !self.has_root_bound {
            run.add_iterations(self.tree.relaxation.solver.iterations() - iterations);
        }
        run.add_nodes(self.tree.nodes - nodes);
        if self.tree.relaxation.solver.uses_tolerance {
            if std::mem::take(&mut self.may_seek_ranges) && self.restart_with_finite_ranges()? {
                return Ok(None);
            }
            run.note_tolerance();
        }
        if self.tree.nodes == 0 && self.tree.bound() == f64::NEG_INFINITY && run.is_watched() {
            run.raise_provisional_bound(self.tree.relaxation.current_bound());
        }
        if progress == Ok(Progress::Exhausted) {
            if self.scaled.model.is_linear_program() && run.objective().is_some() {
                self.report_duals();
            } else if self.tree.bound() <= run.cutoff() && self.reformulate_equations(true)? {
                return Ok(None);
            }
        }
        run.raise_bound(self.tree.bound())?;
        match progress? {
            Progress::Unbounded => return Ok(Some(Status::Unbounded)),
            Progress::Exhausted if run.is_within_gap(run.bound()) => {
                return Ok(Some(Status::GapLimit));
            }
            Progress::Exhausted => return Ok(Some(Status::Stalled)),
            Progress::Open
                if self.tree.nodes == 0
                    && allowed.is_some_and(|limit| run.iterations() >= limit) =>
            {
                run.raise_bound(self.tree.relaxation.current_bound())?;
                return Ok(Some(Status::IterationLimit));
            }
            Progress::Open => {}
        }
        if self.tree.nodes > 0
            && !std::mem::replace(&mut self.has_root_bound, true)
            && self.is_alone
        {
            run.enter(Phase::Searching);
        }
        if self.tree.nodes >= LATTICE_NODES {
            self.reformulate_equations(false)?;
        }
        run.tick()?;
        Ok((self.is_alone && run.gap_limit_reached(self.work())).then_some(Status::GapLimit))
    }

    fn is_worth_restarting(&self) -> bool {
        let (fixed, columns) = (
            self.tree.fixed_at_root(),
            self.tree.relaxation.program.column_count(),
        );
        fixed >= RESTART_COLUMNS
            && fixed as f64 >= RESTART_SHARE * columns as f64
            && self.tree.weight < RESTART_WEIGHT
            && !self.tree.is_exhausted()
    }

    fn adopt_root_ranges(&mut self) {
        for (variable, (lower, upper)) in self.tree.root_ranges() {
            let range = &mut self.scaled.ranges[variable];
            *range = (range.0.max(lower), range.1.min(upper));
        }
    }

    /// Builds the program anew for the present ranges, and keeps the basis as far as it fits.
    fn rebuild(&mut self) -> Result<(), Stop> {
        let run = &self.submitter.run;
        let program = self
            .scaled
            .restrict(&self.scaled.ranges)
            .map_err(|Infeasible| run.close_gap())?;
        log::debug!(
            "the search starts anew on {} columns",
            program.column_count()
        );
        let tree = Tree::new(program, self.scaled.model.is_all_integer(), run.cutoff());
        let old = std::mem::replace(&mut self.tree, tree);
        self.earlier_work += old.relaxation.work();
        self.tree.take_over(old);
        Ok(())
    }

    /// Reformulates the equations, once that costs no more than the search has. Returns whether it has.
    fn reformulate_equations(&mut self, is_urgent: bool) -> Result<bool, Stop> {
        if self
            .lattice_due
            .is_none_or(|due| !is_urgent && self.work() < due)
        {
            return Ok(false);
        }
        let equations = Equations::find(&self.scaled);
        self.lattice_due = equations.work();
        let Some(work) = self
            .lattice_due
            .take_if(|due| is_urgent || self.earlier_work + self.tree.relaxation.work() >= *due)
        else {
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
    fn restart_with_finite_ranges(&mut self) -> Result<bool, Stop> {
        let run = &self.submitter.run;
        let program = self
            .scaled
            .restrict(&self.scaled.ranges)
            .map_err(|Infeasible| run.close_gap())?;
        let mut fresh = Tree::new(program, true, run.cutoff());
        let ranges = finite_ranges(&mut fresh.relaxation, run.cutoff(), run.limits)?;
        self.earlier_work += fresh.relaxation.work();
        let Some(ranges) = ranges else {
            return Ok(false);
        };
        for (&variable, range) in fresh.relaxation.program.variables.iter().zip(ranges) {
            self.scaled.ranges[variable] = range;
        }
        self.rebuild().map(|()| true)
    }

    fn report_duals(&mut self) {
        let relaxation = &mut self.tree.relaxation;
        let (program, duals) = (
            &relaxation.program,
            relaxation.solver.duals(relaxation.domain.ranges()),
        );
        let states = program
            .variables
            .iter()
            .zip(relaxation.solver.simplex.basis());
        let basic = states
            .filter(|pair| *pair.1 == State::Basic)
            .map(|pair| *pair.0);
        let duals = self
            .scaled
            .dual_solution(program.origins.iter().copied().zip(duals), basic);
        self.submitter.run.set_duals(duals);
    }
}
