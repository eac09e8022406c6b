//! The root loop: the bound rises in rounds, with calls of the heuristics between them.
//!
//! A first solution comes early, so that a short run has one to show. A device's round is evaluated during its next one, so
//! the heuristics and the stopping rules are then a round behind.

use std::panic::resume_unwind;
use std::thread;

use super::original::{Original, Restart};
use super::{Pipeline, Plan, start};
use crate::heuristics::rounding;
use crate::portfolio::{Portfolio, SharedState, SolutionPool};
use crate::program::OriginalLiteral;
use crate::relaxation::{Relaxation, RootRelaxation};
use crate::run::termination::is_tailing_off;
use crate::run::{Goal, Interrupt, Phase, Run, SolveError, Status, Stop, Work};

/// The iterations before the first rounding. Earlier, the rows disagree too much to guide it.
const WARM_UP: u64 = 60;

/// A round doubles the iterations so far, and has at most this many.
const LONGEST_ROUND: u64 = 240;

/// The heuristics' work for each unit of the root's: at first, and after half the time limit.
const EARLY_RATIO: f64 = 0.25;
const LATE_RATIO: f64 = 1.0;

/// The work for each nonzero that the heuristics get in any case, if no search follows.
const LEAST_HEURISTIC_WORK: Work = 2000;

pub(super) struct Root<'a, 'm> {
    original: &'a Original<'m>,
    relaxation: &'a mut dyn RootRelaxation,
    pub(super) plan: Plan<'a>,
    run: &'a Run<'a>,
    restart_threshold: Option<f64>,
    /// How the relaxation ended, if it has.
    status: Option<Status>,
    /// The run's iterations when the relaxation's present stage began, and when work was last reported.
    first_iteration: u64,
    reported: u64,
    /// The portfolio's work at the simplex method's last turn.
    work_at_last_turn: Work,
    /// A device's state after its last round, which the heuristics do not have yet.
    unpublished: Option<Box<dyn Relaxation>>,
    last_bound: f64,
    last_gain: f64,
}

impl<'a, 'm> Root<'a, 'm> {
    /// Tries the hints, makes the first iterations, and rounds.
    pub(super) fn start(
        relaxation: &'a mut dyn RootRelaxation,
        pool: &SolutionPool<'_>,
        original: &'a Original<'m>,
        pipeline: &'a Pipeline<'a>,
    ) -> Result<Self, Stop> {
        let (plan, run, program) = (pipeline.plan, &pipeline.run, relaxation.program());
        if original.is_first {
            run.incumbent()
                .set_granularity(original.encoding.granularity(program));
        }
        let restart_threshold = plan
            .restart_threshold(program)
            .filter(|_| original.may_restart);
        try_hints(relaxation, &original.hints, pool, run)?;
        let first_iteration = run.iterations();
        let warm = first_iteration + WARM_UP * relaxation.iteration_scale();
        let status = match plan.rounds_early() {
            true => relaxation.improve(&|| run.iterations() >= warm || is_late(run))?,
            false => Some(relaxation.solve()?),
        };
        pool.offer_any(rounding::first_try(relaxation, &[], run)?, "rounding")?;
        Ok(Self {
            original,
            work_at_last_turn: 0,
            relaxation,
            plan,
            run,
            restart_threshold,
            status,
            first_iteration,
            reported: first_iteration,
            unpublished: None,
            last_bound: f64::NEG_INFINITY,
            last_gain: f64::INFINITY,
        })
    }

    /// What the heuristics share. Their work also ends at `stop_flag`.
    pub(super) fn share<'s>(
        &self,
        pool: &'s SolutionPool<'s>,
        stop_flag: &'s Interrupt,
    ) -> Result<SharedState<'s>, Stop>
    where
        'a: 's,
    {
        let nodes = self.plan.node_options(self.relaxation.decomposition());
        let run = self.run.with_limits(self.run.limits.until(stop_flag));
        SharedState::new(
            self.relaxation,
            pool,
            self.original.labelling.as_ref(),
            nodes,
            run,
        )
    }

    /// The status of a run that was to apply one named rounding to the root, and nothing else.
    pub(super) fn ends_without_heuristics(&self) -> Option<Status> {
        let is_alone = self.plan.goal == Goal::Root && !self.plan.rounds_early();
        self.status
            .filter(|_| is_alone)
            .map(|status| self.run.without_search(status))
    }

    /// Goes on until the gap limit is reached, or the bound has converged or tails off, and then saves the
    /// checkpoint. Returns a restart instead, if one is due.
    pub(super) fn solve(
        &mut self,
        portfolio: &mut Portfolio<'_, '_>,
    ) -> Result<Option<Restart>, Stop> {
        let ending = self.run_rounds(portfolio);
        let settled = self.relaxation.settle();
        let mut restart = ending.and_then(|restart| settled.map(|()| restart))?;
        if let Some(copy) = self.unpublished.take().filter(|_| restart.is_none()) {
            portfolio.shared.publish(&*copy)?;
            if !portfolio.gap_limit_reached() {
                restart = self.restart(portfolio.shared);
            }
        }
        if restart.is_none() {
            self.relaxation.save_checkpoint()?;
        }
        Ok(restart)
    }

    fn run_rounds(&mut self, portfolio: &mut Portfolio<'_, '_>) -> Result<Option<Restart>, Stop> {
        let run = self.run;
        let spare_threads = self
            .plan
            .portfolio_threads()
            .saturating_sub(self.relaxation.thread_count());
        portfolio.spare_threads = portfolio.spare_threads.max(spare_threads);
        loop {
            self.run_heuristics(portfolio)?;
            self.yield_to_simplex(portfolio)?;
            if portfolio.gap_limit_reached() {
                return Ok(None);
            }
            if let Some(restart) = self.restart(portfolio.shared) {
                return Ok(Some(restart));
            }
            if self.status.is_some() || self.is_tailing_off() {
                if self.status == Some(Status::IterationLimit) || !self.relaxation.next_stage()? {
                    return Ok(None);
                }
                self.first_iteration = self.reported;
            }
            let (scale, work) = (self.relaxation.iteration_scale(), portfolio.work());
            let done = self.reported - self.first_iteration;
            let next = self.reported + done.clamp(WARM_UP * scale, LONGEST_ROUND * scale);
            let pause = || run.iterations() >= next || run.gap_limit_reached(work);
            if let Some(bound) = self.run_round(&pause, portfolio.shared)? {
                self.last_gain = (bound - std::mem::replace(&mut self.last_bound, bound)).abs();
            }
        }
    }

    /// Gives the heuristics their share of the work since the last call.
    fn run_heuristics(&mut self, portfolio: &mut Portfolio<'_, '_>) -> Result<(), Stop> {
        let run = self.run;
        let iterations = run.iterations() - std::mem::replace(&mut self.reported, run.iterations());
        let ratio = if is_late(run) {
            LATE_RATIO
        } else {
            EARLY_RATIO
        };
        portfolio.report_work(iterations * self.relaxation.iteration_work(), ratio)
    }

    /// Returns the bound of the snapshot that it has published, if any.
    fn run_round(
        &mut self,
        pause: &(dyn Fn() -> bool + Sync),
        shared: &SharedState<'_>,
    ) -> Result<Option<f64>, Stop> {
        let earlier_bound = thread::scope(|scope| {
            let publisher = (self.unpublished.take())
                .map(|copy| {
                    thread::Builder::new().spawn_scoped(scope, move || shared.publish(&*copy))
                })
                .transpose()
                .map_err(|error| SolveError::Threads(error.to_string()))?;
            self.status = self.relaxation.improve_ahead(pause)?;
            publisher
                .map(|handle| handle.join().unwrap_or_else(|panic| resume_unwind(panic)))
                .transpose()
        })?;
        self.unpublished = self.relaxation.copy_from_device()?;
        match self.unpublished {
            Some(_) => Ok(earlier_bound),
            None => shared.publish(self.relaxation).map(Some),
        }
    }

    /// Gives the simplex method its turn, and its solution to the heuristics.
    pub(super) fn yield_to_simplex(&mut self, portfolio: &Portfolio<'_, '_>) -> Result<(), Stop> {
        let (original, shared) = (self.original, portfolio.shared);
        let work =
            portfolio.work() - std::mem::replace(&mut self.work_at_last_turn, portfolio.work());
        if let Some(concurrent) = &original.concurrent
            && concurrent.borrow_mut().take_turn(work, self.run)?
            && let Some(hints) = start::incumbent_hints(&original.encoding, self.run)
        {
            try_hints(self.relaxation, &hints, shared.pool, self.run)?;
        }
        Ok(())
    }

    fn is_tailing_off(&self) -> bool {
        let rule = self.plan.tailing_off();
        let done = (self.reported - self.first_iteration) / self.relaxation.iteration_scale();
        done >= rule.least_iterations
            && is_tailing_off(
                self.last_gain,
                self.run.cutoff() - self.last_bound,
                rule.share,
            )
    }

    /// A restart, if reduced-cost fixing removes enough of the program.
    fn restart(&self, shared: &SharedState<'_>) -> Option<Restart> {
        let (threshold, best, snapshot) = (
            self.restart_threshold?,
            shared.pool.best()?,
            shared.snapshot(),
        );
        let forced = snapshot.evaluation.forced(self.run.cutoff());
        let fixings = Vec::from_iter(forced.filter(|literal| literal.holds(&best.values)));
        let removed: usize = (fixings.iter())
            .map(|literal| shared.propagator.occurrences(literal.column()).len())
            .sum();
        (removed as f64 >= threshold).then(|| Restart {
            fixings,
            hints: shared.pool.best_in_original_columns(),
        })
    }

    /// Rounds the relaxation in several ways. From here on the heuristics may have all other threads.
    pub(super) fn round(&self, portfolio: &mut Portfolio<'_, '_>) -> Result<(), Stop> {
        self.run.enter(Phase::Rounding);
        portfolio.spare_threads = self.plan.portfolio_threads() - 1;
        let pool = portfolio.shared.pool;
        for attempt in 0..rounding::ATTEMPTS {
            portfolio.report_work(0, 0.0)?;
            if portfolio.gap_limit_reached()
                || (attempt >= rounding::ROUTINE_ATTEMPTS && !pool.is_empty())
            {
                break;
            }
            pool.offer_any(
                rounding::round(self.relaxation, attempt, self.run)?,
                "rounding",
            )?;
            if attempt + 1 == rounding::ROUTINE_ATTEMPTS {
                portfolio.run_after_rounding()?;
            }
        }
        self.run.tick()
    }

    /// The end of a run without a search.
    pub(super) fn finish_with_heuristics(
        &self,
        portfolio: &mut Portfolio<'_, '_>,
    ) -> Result<Status, Stop> {
        if self.plan.is_open_ended() {
            portfolio.run_heuristics()?;
        } else {
            let least =
                LEAST_HEURISTIC_WORK * self.relaxation.program().rows.nonzero_count() as Work;
            portfolio.report_work(portfolio.work() / 2 + least, 1.0)?;
        }
        Ok(self
            .run
            .without_search(self.status.unwrap_or(Status::Converged)))
    }
}

fn try_hints(
    relaxation: &dyn RootRelaxation,
    hints: &[OriginalLiteral],
    pool: &SolutionPool<'_>,
    run: &Run<'_>,
) -> Result<(), Stop> {
    let postsolve = &relaxation.program().postsolve;
    let hints = Vec::from_iter(
        hints
            .iter()
            .filter_map(|&hint| postsolve.substitute(hint).literal()),
    );
    match hints.is_empty() {
        true => Ok(()),
        false => pool.offer_any(rounding::first_try(relaxation, &hints, run)?, "the hints"),
    }
}

fn is_late(run: &Run<'_>) -> bool {
    (run.limits.time_limit()).is_some_and(|limit| run.limits.elapsed() >= limit / 2)
}
