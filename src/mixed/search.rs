//! The search on a whole model: its trees, the restarts between them, and their reports to the run.

use super::candidate::Submitter;
use super::heuristics::try_ends;
use super::local_search::LocalSearch;
use super::neighbourhoods::Neighbourhoods;
use super::parts::lesser_parts;
use super::portfolio::Portfolio;
use super::presolve::{Effort, Equations, Infeasible, ScaledModel};
use super::ranges::finite_ranges;
use super::restart::carry_over;
use super::tree::Tree;
use crate::lp::{Budget, State};
use crate::model::{Model, Variable};
use crate::run::{Guarantee, Incumbent, Phase, Run, Settings, SolveError, Status, Stop, Work};

/// The search restarts on a smaller program once this share of the columns is fixed for good, unless the tree
/// is further done than this.
const RESTART_SHARE: f64 = 0.2;
const RESTART_WEIGHT: f64 = 0.5;

/// A smaller program is not worth building for fewer columns than this.
const RESTART_COLUMNS: usize = 30;

/// A tree of fewer nodes is not worth reformulating equations for.
const LATTICE_NODES: u64 = 10;

/// Local search gets this work for each nonzero, and then one in so many parts of all.
const LOCAL_WORK: Work = 200;
const LOCAL_SHARE: Work = 10;

/// A part that is solved on its own gets this much work, and as much as the search has done.
const PART_WORK: Work = 20_000_000;

/// Other threads join after this much work. They meet after this share of the work so far, within these limits.
const SERIAL_WORK: Work = 10_000_000;
const EPOCH_SHARE: Work = 8;
const EPOCHS: (Work, Work) = (3_000_000, 40_000_000);

/// The work between two reports, while one relaxation is solved.
const SLICE: Work = 20_000_000;

/// What scaling a nonzero of the model costs.
const SCALING_WORK: Work = 40;

pub(crate) struct MixedSearch<'a> {
    scaled: ScaledModel<'a>,
    submitter: Submitter<'a>,
    portfolio: Portfolio,
    neighbourhoods: Neighbourhoods,
    /// Until there is a solution.
    local_search: Option<LocalSearch>,
    /// The work at which to solve the independent parts next.
    parts_due: Work,
    /// Whether presolve, cuts and the other searches have joined the plain tree.
    is_full: bool,
    /// The work at which they join.
    pub(crate) plain_work: Work,
    /// The threads that it may use.
    pub(crate) threads: usize,
    /// The work at which to look at the equations next, unless that is done.
    lattice_due: Option<Work>,
    may_seek_ranges: bool,
    /// The work of the earlier trees.
    earlier_work: Work,
    has_root_bound: bool,
    is_alone: bool,
    logged: u32, // TMP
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
        let program = scaled
            .restrict(&scaled.ranges)
            .map_err(|_| run.close_gap())?;
        let submitter = Submitter::new(model, &program, run.clone());
        let mut tree = Tree::new(program, model.is_all_integer(), run.cutoff());
        tree.heuristics.hints = hints.iter().map(|hint| (hint.0.index(), hint.1)).collect();
        Ok(Self {
            scaled,
            submitter,
            portfolio: Portfolio::new(tree),
            neighbourhoods: Neighbourhoods::new(run.settings.seed),
            local_search: None,
            parts_due: Work::MAX,
            is_full: false,
            plain_work: 0,
            threads: 1,
            lattice_due: Some(0),
            may_seek_ranges: model.is_all_integer(),
            earlier_work: SCALING_WORK * model.nonzero_count() as Work,
            has_root_bound: false,
            is_alone: true,
            logged: 22, // TMP
            iteration_limit: None,
        })
    }

    pub(crate) fn work(&self) -> Work {
        self.earlier_work + self.portfolio.work() + self.neighbourhoods.work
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

    /// Goes on for about this much work, and on one thread for at most one node. Returns a status once it has
    /// ended with the gap open.
    pub(crate) fn step(&mut self, work: Work) -> Result<Option<Status>, Stop> {
        let run = &self.submitter.run.clone();
        if self.is_worth_restarting() {
            self.is_full = true;
            self.adopt_root_ranges();
            self.rebuild()?;
        }
        if self.work() >= self.parts_due && self.solve_parts()? {
            let due = self.parts_due;
            self.rebuild()?;
            self.parts_due = due;
        }
        let iterations = self.portfolio.tree.relaxation.solver.iterations();
        if self.is_alone && !self.has_root_bound && iterations == 0 {
            run.enter(Phase::Bounding);
        }
        let nodes = self.portfolio.nodes();
        let allowed = self.iteration_limit.filter(|_| !self.has_root_bound);
        let is_unbounded = self.search(Budget {
            work: work.min(SLICE),
            iterations: allowed.map_or(u64::MAX, |limit| limit.saturating_sub(run.iterations())),
            ..Budget::UNLIMITED
        });
        if self.is_alone && !self.has_root_bound {
            run.add_iterations(self.portfolio.tree.relaxation.solver.iterations() - iterations);
        }
        run.add_nodes(self.portfolio.nodes() - nodes);
        if self.portfolio.uses_tolerance() {
            if std::mem::take(&mut self.may_seek_ranges) && self.restart_with_finite_ranges()? {
                return Ok(None);
            }
            run.note_tolerance();
        }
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
        if tree.nodes == 0 && allowed.is_some_and(|limit| run.iterations() >= limit) {
            run.raise_bound(tree.relaxation.current_bound())?;
            return Ok(Some(Status::IterationLimit));
        }
        if tree.nodes > 0 && !std::mem::replace(&mut self.has_root_bound, true) && self.is_alone {
            run.enter(Phase::Searching);
        }
        if nodes >= LATTICE_NODES {
            self.reformulate_equations(false)?;
        }
        if (self.work() + 1).ilog2() > self.logged {
            self.logged = self.work().ilog2();
            let t = &self.portfolio.tree;
            log::debug!(
                "T {:.3?} work {} nodes {} bound {} cutoff {} weight {:.3} | lp {} it {} dom {} other {} lns {} port {} strong {}",
                run.limits.elapsed(),
                self.work() / 1000000,
                t.nodes,
                bound,
                run.cutoff(),
                t.frontier.weight(),
                t.relaxation.solver.work() / 1000000,
                t.relaxation.solver.iterations(),
                t.relaxation.domain.work / 1000000,
                t.relaxation.other_work / 1000000,
                self.neighbourhoods.work / 1000000,
                self.portfolio.work() / 1000000,
                t.brancher.strong_work / 1000000
            );
        } // TMP
        if self.scaled.model.nonzero_count() > 0
            && crate::mixed::knob("WL", 0.0) > 0.0
            && run.settings.gap > 0.0
        {
            run.add_iterations(self.work().saturating_sub(run.iterations()));
            if self.work() as f64 > crate::mixed::knob("WL", 0.0) {
                return Ok(Some(Status::IterationLimit));
            }
        } // TMP
        run.tick()?;
        Ok((self.is_alone && run.gap_limit_reached(self.work())).then_some(Status::GapLimit))
    }

    /// One turn of the searches. Returns whether the model is unbounded.
    fn search(&mut self, budget: Budget) -> Result<bool, Stop> {
        let (work, tree) = (self.work(), &mut self.portfolio.tree);
        let (program, other_work) = (
            tree.relaxation.program.clone(),
            work - self.neighbourhoods.work,
        );
        let point =
            (tree.point).take_if(|_| self.is_full && self.neighbourhoods.is_due(other_work));
        (self.local_search).take_if(|_| self.submitter.run.objective().is_some());
        let mut improve = || {
            if let Some(search) = &mut self.local_search {
                let first = LOCAL_WORK * (program.problem.rows.nonzero_count() as Work + 1000);
                if let Some(work) = (first + other_work / LOCAL_SHARE)
                    .checked_sub(search.work)
                    .filter(|&work| work >= first)
                {
                    search.search(work, &self.submitter)?;
                    self.earlier_work += work;
                }
            }
            match &point {
                Some(point) => (self.neighbourhoods).search(
                    &self.scaled,
                    &program,
                    point,
                    other_work,
                    &self.submitter,
                ),
                None => Ok(()),
            }
        };
        if self.threads > 1 && self.is_full && work >= SERIAL_WORK && budget.iterations == u64::MAX
        {
            let epoch = (work / EPOCH_SHARE / self.threads as Work).clamp(EPOCHS.0, EPOCHS.1);
            return (self.portfolio).step_together(
                &self.submitter,
                self.threads,
                epoch,
                &mut improve,
            );
        }
        improve()?;
        self.portfolio.step(&self.submitter, budget)
    }

    fn is_worth_restarting(&self) -> bool {
        let (tree, model) = (&self.portfolio.tree, self.scaled.model);
        let program = &tree.relaxation.program;
        if model.is_linear_program() || self.portfolio.is_exhausted() {
            return false;
        } else if !self.is_full {
            return self.work() >= self.plain_work;
        }
        let fixed = tree.relaxation.domain.fixed_at_root();
        fixed >= RESTART_COLUMNS
            && fixed as f64
                >= crate::mixed::knob("RS", RESTART_SHARE) * program.integers.len() as f64
            && tree.frontier.weight() < RESTART_WEIGHT
    }

    fn adopt_root_ranges(&mut self) {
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
    fn rebuild(&mut self) -> Result<(), Stop> {
        let run = &self.submitter.run.clone();
        let mut effort = Effort {
            cutoff: run.cutoff(),
            limits: run.limits,
            is_thorough: true,
            work: 0,
        };
        if self.is_full && run.settings.presolve {
            (self.scaled.reduce(&mut effort)).map_err(|Infeasible| run.close_gap())?;
        }
        let program =
            (self.scaled.restrict(&self.scaled.ranges)).map_err(|Infeasible| run.close_gap())?;
        log::debug!(
            "the search starts anew on {} columns, {} of them integers, {} rows and {} nonzeros",
            program.column_count(),
            program.integers.len(),
            program.problem.row_count(),
            program.problem.rows.nonzero_count(),
        );
        self.submitter.narrow_to(&program);
        let mut tree = Tree::new(program, self.scaled.model.is_all_integer(), run.cutoff());
        carry_over(&self.portfolio, &mut tree);
        tree.cutter = (self.is_full && crate::mixed::knob("CUTS", 1.0) > 0.0).then(Box::default);
        self.earlier_work += self.portfolio.work() + effort.work;
        let old = std::mem::replace(&mut self.portfolio, Portfolio::new(tree));
        self.portfolio.first_bound = old.first_bound;
        self.portfolio.may_learn = self.is_full;
        if self.is_full && run.objective().is_none() {
            let relaxation = &mut self.portfolio.tree.relaxation;
            self.local_search = Some(LocalSearch::new(
                relaxation.program.clone(),
                run.settings.seed,
            ));
            if !relaxation.domain.is_empty() {
                try_ends(relaxation, &self.submitter)?;
            }
        }
        if self.is_full && run.settings.presolve && self.scaled.may_drop_optima() {
            self.parts_due = 0;
        }
        Ok(())
    }

    /// Fixes the lesser parts at their optima, until one takes too long. Returns whether it has fixed any.
    fn solve_parts(&mut self) -> Result<bool, Stop> {
        let (run, program) = (
            self.submitter.run.clone(),
            self.portfolio.tree.relaxation.program.clone(),
        );
        let settings = Settings {
            gap: 0.0,
            ..Settings::default()
        };
        let (limit, mut has_fixed) = (PART_WORK + self.work(), false);
        self.parts_due = Work::MAX;
        for part in lesser_parts(&program) {
            let Some(model) = part.model(&program) else {
                continue;
            };
            let own = Run::new(
                &settings,
                run.limits,
                Incumbent::new(Some(&model), None),
                None,
            );
            let mut spent = 0;
            let ending = MixedSearch::new(&model, &[], &own).and_then(|mut search| {
                search.plain_work = PART_WORK / 10;
                let ending = search.advance(limit);
                spent = search.work();
                ending
            });
            self.earlier_work += spent;
            run.limits.check()?;
            let outcome =
                own.finish(ending.map(|status| status.unwrap_or(Status::IterationLimit)))?;
            let is_exact =
                outcome.guarantee == Guarantee::Exact && outcome.bound == outcome.objective();
            match (outcome.status, &outcome.solution) {
                (Status::Infeasible, _) if is_exact => return Err(run.close_gap()),
                (Status::Optimal, Some(solution)) if is_exact => {
                    for (&column, &value) in part.columns.iter().zip(solution.values()) {
                        self.scaled.ranges[program.variables[column]] = (value, value);
                    }
                    has_fixed = true;
                }
                (Status::IterationLimit, _) => {
                    self.parts_due = 2 * self.work();
                    break;
                }
                _ => {}
            }
        }
        Ok(has_fixed)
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
    fn restart_with_finite_ranges(&mut self) -> Result<bool, Stop> {
        let run = &self.submitter.run;
        let program = self
            .scaled
            .restrict(&self.scaled.ranges)
            .map_err(|Infeasible| run.close_gap())?;
        let mut fresh = Tree::new(program, true, run.cutoff());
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
