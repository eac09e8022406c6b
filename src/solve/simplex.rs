//! The simplex method's search in a run: alone, as a trial before message passing, or beside it.

use super::Pipeline;
use super::plan::{Route, simplex_share};
use super::start::incumbent_hints;
use crate::mixed::MixedSearch;
use crate::model::Model;
use crate::presolve::presolve;
use crate::program::Id;
use crate::run::{Goal, Run, Status, Stop, Work, thread_count};

/// Without a time limit, a run for solutions goes on for this many times the root's work, and at least for this.
const HEURISTIC_EFFORT: Work = 3;
const LEAST_HEURISTIC_WORK: Work = 20_000_000;

pub(super) fn start<'a>(
    model: &'a Model,
    route: Route,
    pipeline: &Pipeline<'a>,
) -> Result<MixedSearch<'a>, Stop> {
    let mut search = MixedSearch::new(model, &pipeline.initial_values, &pipeline.run)?;
    search.plain_work = pipeline.plan.plain_work(model, route);
    // A search for a proof goes on past the limit, and cannot do so without the root's optimum.
    let ends_at_root = pipeline.plan.goal != Goal::Proof || model.is_linear_program();
    search.iteration_limit = pipeline
        .plan
        .settings
        .iteration_limit
        .filter(|_| ends_at_root);
    Ok(search)
}

/// Searches for as long as the run's goal asks.
pub(super) fn finish<'a>(
    mut search: MixedSearch<'a>,
    model: &Model,
    pipeline: &Pipeline<'a>,
) -> Result<Status, Stop> {
    let mut end = Work::MAX;
    search.plain_work = pipeline.plan.plain_work(model, Route::Simplex);
    // The other runs repeat exactly with any number of threads.
    if pipeline.plan.goal == Goal::Proof {
        search.threads = thread_count(pipeline.plan.settings.threads);
        search.ranks = pipeline.plan.ranks;
    }
    if !pipeline.plan.is_open_ended() {
        while !search.has_root_bound() {
            if let Some(status) = search.step(Work::MAX)? {
                return Ok(status);
            }
        }
        end = match pipeline.plan.goal {
            Goal::Solutions => (HEURISTIC_EFFORT * search.work()).max(LEAST_HEURISTIC_WORK),
            _ => 0,
        };
    }
    let status = search.advance(end)?;
    Ok(status.unwrap_or_else(|| pipeline.run.without_search(Status::Converged)))
}

/// Offers a proved optimum again, as message passing would have found it. If the model can be written in
/// bits, the continuous costs have a step, and the bound becomes the optimum itself.
pub(super) fn make_bound_exact(model: &Model, pipeline: &Pipeline<'_>) -> Option<()> {
    let (run, incumbent) = (&pipeline.run, pipeline.run.incumbent());
    if !(run.is_closed() && incumbent.lacks_step() && pipeline.plan.seeks_step(model)) {
        return None;
    }
    let (program, encoding) = presolve(model, run.limits).ok()?;
    let mut bits = vec![false; program.postsolve.substitutions().len()];
    for literal in incumbent_hints(&encoding, run)? {
        bits[literal.column().index()] = literal.value();
    }
    let (solution, granularity) = (
        model.check(&encoding.decode(&bits)).ok()?,
        encoding.granularity(&program),
    );
    let (found, best) = (model.sense().orient(solution.objective()), run.objective()?);
    let is_same = (found - best).abs() <= best - run.cutoff();
    is_same.then(|| incumbent.offer_checked(solution, granularity, "rounding to fractions"))
}

/// Branch and cut that takes turns with message passing. The two share the incumbent and the global bound.
pub(super) struct ConcurrentSimplex<'a> {
    /// Until it ends, or the run needs its memory.
    search: Option<MixedSearch<'a>>,
    /// The work up to which the search may go.
    budget: Work,
}

impl<'a> ConcurrentSimplex<'a> {
    pub(super) fn new(mut search: MixedSearch<'a>) -> Self {
        search.share_the_run();
        Self {
            budget: search.work(),
            search: Some(search),
        }
    }

    /// Takes its turn after this much work of message passing. Returns whether it has improved the incumbent.
    pub(super) fn take_turn(&mut self, work: Work, run: &Run<'_>) -> Result<bool, Stop> {
        let before = run.objective();
        self.budget += (work as f64 * simplex_share(before.is_some())) as Work;
        // Message passing has a tree of its own, so no proof rests on this search's open nodes.
        self.search.take_if(|_| run.limits.spare_memory() == 0);
        let Some(search) = (self.search.as_mut()).filter(|search| search.work() < self.budget)
        else {
            return Ok(false);
        };
        if search.advance(self.budget)?.is_some() {
            self.search = None;
        }
        Ok(run.objective() != before)
    }
}
