//! The search on a whole model: its trees, the restarts between them, and their reports to the run.
//!
//! The search begins *plain*, as a tree alone, which is enough for a small model. After `plain_work` it restarts
//! *full*: with presolve, cuts, local search, LNS and CDCL.

mod components;
mod ranks;
mod restart;

use super::lns::Lns;
use super::local_search::LocalSearch;
use super::portfolio::Portfolio;
use super::presolve::ScaledModel;
use super::submitter::Submitter;
use super::tree::Tree;
use crate::lp::{Budget, State};
use crate::model::{Model, Variable};
use crate::run::{Communicator, Phase, Run, SolveError, Status, Stop, Work};

pub(crate) use ranks::follow_tree;

/// A tree of fewer nodes is not worth reformulating equations for.
const LATTICE_NODES: u64 = 10;

/// Other threads join after this much work.
const SERIAL_WORK: Work = 10_000_000;

/// The threads exchange what they have learnt after `work so far / EPOCH_DIVISOR / threads`, within these limits.
const EPOCH_DIVISOR: Work = 8;
const SHORTEST_EPOCH: Work = 3_000_000;
const LONGEST_EPOCH: Work = 40_000_000;

/// Each thread copies the program. No more threads search than hold about this many nonzeros in all.
const COPIED_NONZEROS: usize = 10_000_000;

/// The work between two reports, while one relaxation is solved.
const SLICE: Work = 20_000_000;

/// What scaling a nonzero of the model costs.
const SCALING_WORK: Work = 40;

pub(crate) struct MixedSearch<'a> {
    scaled: ScaledModel<'a>,
    submitter: Submitter<'a>,
    portfolio: Portfolio,
    lns: Lns,
    /// Until there is a solution.
    local_search: Option<LocalSearch>,
    /// The work at which to solve the components next.
    components_due: Work,
    /// Whether presolve, cuts and the other searches have joined the plain tree.
    is_full: bool,
    /// The work at which the search becomes full.
    pub(crate) plain_work: Work,
    /// The most threads to use.
    pub(crate) threads: usize,
    /// The other ranks, and the tree while they share it.
    pub(crate) ranks: Option<Communicator<'a>>,
    shared: Option<ranks::SharedTree<'a>>,
    /// The work at which to try the lattice reformulation next, unless that is done.
    lattice_due: Option<Work>,
    /// Whether optimisation-based bound tightening may still be tried, to avoid a bound that rests on a tolerance.
    may_seek_ranges: bool,
    /// The work of the earlier trees.
    earlier_work: Work,
    has_root_bound: bool,
    /// Whether no other search shares the run.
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
        let scaled = ScaledModel::new(model, run)?.map_err(|_| run.close_gap())?;
        let program = scaled.program_of(run)?;
        let submitter = Submitter::new(model, &program, run.clone());
        let mut tree = Tree::new(program, model.is_all_integer(), run)?;
        tree.heuristics.hints = hints.iter().map(|hint| (hint.0.index(), hint.1)).collect();
        Ok(Self {
            scaled,
            submitter,
            portfolio: Portfolio::new(tree),
            lns: Lns::new(run.settings.seed),
            local_search: None,
            components_due: Work::MAX,
            is_full: false,
            plain_work: 0,
            threads: 1,
            ranks: None,
            shared: None,
            lattice_due: Some(0),
            may_seek_ranges: model.is_all_integer(),
            earlier_work: SCALING_WORK * model.nonzero_count() as Work,
            has_root_bound: false,
            is_alone: true,
            iteration_limit: None,
        })
    }

    pub(crate) fn work(&self) -> Work {
        self.earlier_work + self.portfolio.work() + self.lns.work
    }

    pub(crate) fn has_root_bound(&self) -> bool {
        self.has_root_bound
    }

    /// From now on another search reports the phases and the iterations, and decides on the gap limit.
    pub(crate) fn share_the_run(&mut self) {
        self.is_alone = false;
    }

    /// Searches until its work has reached `end`. Returns a status if the search has ended.
    pub(crate) fn advance(&mut self, end: Work) -> Result<Option<Status>, Stop> {
        while let Some(work) = end.checked_sub(self.work()).filter(|&work| work > 0) {
            if let Some(status) = self.step(work)? {
                return Ok(Some(status));
            }
        }
        Ok(None)
    }

    /// Searches for about this much work, and on one thread for at most one node. Returns a status if the search has
    /// ended with the gap open.
    pub(crate) fn step(&mut self, work: Work) -> Result<Option<Status>, Stop> {
        let run = &self.submitter.run.clone();
        if self.is_worth_restarting() {
            self.is_full = true;
            self.adopt_root_ranges();
            self.rebuild()?;
        }
        if self.work() >= self.components_due && self.solve_components()? {
            let due = self.components_due;
            self.rebuild()?;
            self.components_due = due;
        }
        let iterations = self.portfolio.tree.relaxation.solver.iterations();
        if self.is_alone && !self.has_root_bound && iterations == 0 {
            run.enter(Phase::Bounding);
        }
        let nodes = self.portfolio.nodes();
        let allowed = self.iteration_limit.filter(|_| !self.has_root_bound);
        let mut is_unbounded = self.search(Budget {
            work: work.min(SLICE),
            iterations: allowed.map_or(u64::MAX, |limit| limit.saturating_sub(run.iterations())),
            ..Budget::UNLIMITED
        });
        if self.is_alone && !self.has_root_bound {
            run.add_iterations(self.portfolio.tree.relaxation.solver.iterations() - iterations);
        }
        run.add_nodes(self.portfolio.nodes() - nodes);
        if is_unbounded == Ok(false) {
            is_unbounded = self.meet_ranks();
        }
        if self.portfolio.uses_tolerance() {
            if std::mem::take(&mut self.may_seek_ranges) && self.restart_with_finite_ranges()? {
                return Ok(None);
            }
            run.note_tolerance();
        }
        self.report(is_unbounded, allowed)
    }

    /// Gives the run the bound after a turn, and returns a status if the search has ended.
    fn report(
        &mut self,
        is_unbounded: Result<bool, Stop>,
        iteration_limit: Option<u64>,
    ) -> Result<Option<Status>, Stop> {
        let run = &self.submitter.run.clone();
        let (bound, is_exhausted) = (self.portfolio.bound(), self.portfolio.is_exhausted());
        let tree = &mut self.portfolio.tree;
        if tree.nodes == 0 && bound == f64::NEG_INFINITY && run.is_watched() {
            run.raise_provisional_bound(tree.relaxation.current_bound());
        }
        if is_exhausted && is_unbounded.is_ok() {
            if self.scaled.model.is_linear_program()
                && run.objective().is_some()
                && self.submitter.lazy_rows.is_none()
            {
                self.report_duals();
            } else if bound <= run.cutoff() && self.reformulate_equations(true)? {
                return Ok(None);
            }
        }
        run.raise_bound(bound)?;
        if is_unbounded? {
            let (name, expected) = (
                "lazy_constraints",
                "none for a model that is unbounded without them",
            );
            return match self.submitter.lazy_rows {
                Some(_) => Err(SolveError::Setting { name, expected }.into()),
                None => Ok(Some(Status::Unbounded)),
            };
        } else if is_exhausted {
            let is_within_gap = run.is_within_gap(run.bound());
            return Ok(Some(if is_within_gap {
                Status::GapLimit
            } else {
                Status::Stalled
            }));
        }
        let tree = &mut self.portfolio.tree;
        if tree.nodes == 0 && iteration_limit.is_some_and(|limit| run.iterations() >= limit) {
            run.raise_bound(tree.relaxation.current_bound())?;
            return Ok(Some(Status::IterationLimit));
        }
        if tree.nodes > 0 && !std::mem::replace(&mut self.has_root_bound, true) && self.is_alone {
            run.enter(Phase::Searching);
        }
        if self.portfolio.nodes() >= LATTICE_NODES {
            self.reformulate_equations(false)?;
        }
        run.tick()?;
        Ok((self.is_alone && run.gap_limit_reached(self.work())).then_some(Status::GapLimit))
    }

    /// One turn of the searches. Returns whether the model is unbounded.
    fn search(&mut self, budget: Budget) -> Result<bool, Stop> {
        let limits = self.submitter.run.limits;
        let (work, tree) = (self.work(), &mut self.portfolio.tree);
        let (program, other_work) = (tree.relaxation.program.clone(), work - self.lns.work);
        let point = (tree.point).take_if(|_| {
            self.is_full && self.lns.is_due(other_work) && program.has_room_for_copy(limits)
        });
        (self.local_search).take_if(|_| self.submitter.run.objective().is_some());
        let mut improve = || {
            if let Some(search) = &mut self.local_search
                && let Some(work) = search.due_work(other_work)
            {
                search.search(work, &self.submitter)?;
                self.earlier_work += work;
            }
            match &point {
                Some(point) => {
                    (self.lns).search(&self.scaled, &program, point, other_work, &self.submitter)
                }
                None => Ok(()),
            }
        };
        let threads = self
            .threads
            .min(2 + COPIED_NONZEROS / (1 + program.problem.rows.nonzero_count()));
        let threads = self.portfolio.affordable_threads(threads, limits);
        if threads > 1 && self.is_full && work >= SERIAL_WORK && budget.iterations == u64::MAX {
            let epoch =
                (work / EPOCH_DIVISOR / threads as Work).clamp(SHORTEST_EPOCH, LONGEST_EPOCH);
            return (self.portfolio).step_together(&self.submitter, threads, epoch, &mut improve);
        }
        improve()?;
        self.portfolio.step(&self.submitter, budget)
    }

    fn report_duals(&mut self) {
        let relaxation = &mut self.portfolio.tree.relaxation;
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
