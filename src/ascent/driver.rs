//! Drives a dual ascent: sweeps, safe bounds, roundings and new factors, within the run's limits.

use super::annealing::Annealing;
use super::dual::Dual;
use super::families::Family;
use super::schedule::{Diffusion, Srmp};
use super::{FactorGraph, Schedule, rounding};
use crate::numerics::decimal;
use crate::problems::{Answer, Problem};
use crate::run::termination::{DivergenceTest, has_converged};
use crate::run::{Goal, Phase, Run, SolveError, Status, Stop, Work};

/// The sweeps between two evaluations of the bound.
const CHECK_INTERVAL: u64 = 6;

/// The sweeps between two rounds of separation, which add factors.
const TIGHTENING_INTERVAL: u64 = 4 * CHECK_INTERVAL;

/// The initial temperature is `FIRST_TEMPERATURE_FACTOR × gap / (nodes + factors)`.
const FIRST_TEMPERATURE_FACTOR: f64 = 4.0;

/// Annealing takes over when `PATIENCE × gain per sweep < gap`.
const PATIENCE: f64 = 200.0;

const TIE_BREAKING_ROUNDS: usize = 4;

/// The work of one message entry in a sweep.
const ENTRY_WORK: Work = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sweeps {
    /// SRMP, or diffusion for a family that is annealed early. Annealing follows when the sweeps slow down.
    ByFamily,
    Srmp,
    Diffusion,
    Mplp,
}

#[derive(Clone, Copy)]
pub(crate) struct AscentOptions {
    pub(crate) goal: Goal,
    pub(crate) sweeps: Sweeps,
}

pub(crate) fn ascend(
    graph: FactorGraph<'_>,
    options: AscentOptions,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    Driver::new(graph, options, run).solve()
}

struct Driver<'r, 'a> {
    dual: Dual,
    family: Family<'a>,
    problem: Option<&'a Problem>,
    /// The caller's factors, which the problem's cost leaves out.
    added: std::ops::Range<usize>,
    schedule: Option<Box<dyn Schedule + 'a>>,
    annealing: Option<Annealing>,
    options: AscentOptions,
    run: &'r Run<'r>,
    /// The least cost of any rounding: an upper bound, which also guides a run that reports no
    /// solution.
    upper: f64,
    work: Work,
}

impl<'r, 'a> Driver<'r, 'a> {
    fn new(graph: FactorGraph<'a>, options: AscentOptions, run: &'r Run<'r>) -> Self {
        run.incumbent().set_granularity(graph.granularity);
        Self {
            added: graph.problem_factors..graph.graph.factors.len(),
            dual: Dual::new(graph.graph),
            family: graph.family,
            problem: graph.problem,
            schedule: graph.schedule,
            annealing: None,
            options,
            run,
            upper: f64::INFINITY,
            work: 0,
        }
    }

    fn solve(&mut self) -> Result<Status, Stop> {
        let (settings, limits) = (self.run.settings, self.run.limits);
        let mut last_bound = self.dual.bound(0.0, limits)?;
        self.run.raise_bound(last_bound)?;
        self.run.enter(Phase::Bounding);
        self.round()?;
        self.tighten(false)?;
        let (mut next_rounding, first_gap) = (0, self.upper - last_bound);
        let mut divergence = DivergenceTest::default();
        let status = loop {
            let last = settings.iteration_limit.unwrap_or(u64::MAX);
            if self.run.iterations() >= last {
                break Status::IterationLimit;
            }
            let due = last.min(self.run.iterations() + CHECK_INTERVAL);
            while self.run.iterations() < due {
                self.advance(due)?;
            }
            let bound = self.dual.bound(0.0, limits)?;
            self.run.raise_bound(bound)?;
            if self.run.iterations() >= next_rounding {
                next_rounding = self.run.iterations() + self.run.iterations() / 4;
                self.round()?;
            }
            if let Some(status) = self.gap_status() {
                return Ok(status);
            }
            if self.upper == f64::INFINITY && divergence.diverges(self.run.iterations(), bound) {
                break Status::Stalled;
            }
            let gain = (bound - std::mem::replace(&mut last_bound, bound)) / CHECK_INTERVAL as f64;
            if let Some(status) = self.adapt(bound, gain, first_gap)? {
                break status;
            }
        };
        self.round()?;
        if self.options.goal.wants_solutions() {
            self.round_through_ties()?;
        }
        Ok(self.gap_status().unwrap_or(status))
    }

    /// Separates new factors, starts annealing or cools, depending on the bound and its gain per
    /// sweep. Returns the final status if none of these can raise the bound.
    fn adapt(&mut self, bound: f64, gain: f64, first_gap: f64) -> Result<Option<Status>, Stop> {
        let (settings, limits) = (self.run.settings, self.run.limits);
        let (sweeps, temperature) = (self.run.iterations(), self.temperature());
        log::debug!("sweep {sweeps}: bound {bound} at temperature {temperature:.1e}");
        // The tolerance is relative to `max(|bound|, 1e-6 × first gap)`, and no finer than rounding
        // allows.
        let floor = if first_gap.is_finite() {
            first_gap
        } else {
            0.0
        };
        let magnitude = bound.abs().max(1e-6 * floor);
        let tolerance = settings.tolerance.max(1e-9) * magnitude;
        let is_converged = match &mut self.annealing {
            Some(annealing) => annealing.cool_and_test(&mut self.dual, bound, tolerance, limits)?,
            None => has_converged(gain, tolerance),
        };
        let has_grown = (is_converged || sweeps.is_multiple_of(TIGHTENING_INTERVAL))
            && self.tighten(is_converged)?;
        let gap = Some(self.upper - bound).filter(|gap| gap.is_finite());
        let is_slow = is_converged
            || gap.is_some_and(|gap| gain * PATIENCE < gap)
            || self.family.anneals_early();
        if self.options.sweeps == Sweeps::ByFamily && is_slow && self.annealing.is_none() {
            let parts = self.dual.graph.node_count() + self.dual.graph.factors.len();
            let gap = gap.unwrap_or(1.0 + magnitude).max(tolerance);
            let temperature = FIRST_TEMPERATURE_FACTOR * gap / parts.max(1) as f64;
            self.annealing = Some(Annealing::new(temperature.max(1e-200)));
            return Ok(None);
        }
        let is_frozen = self.annealing.is_some() && self.temperature() < 1e-15 * magnitude + 1e-200;
        Ok(match is_converged && !has_grown {
            true => Some(Status::Converged),
            false => is_frozen.then_some(Status::Stalled),
        })
    }

    /// The final status, if the gap to the best rounding is small enough.
    fn gap_status(&self) -> Option<Status> {
        let (bound, tolerance) = (self.run.bound(), self.run.settings.tolerance);
        match self.options.goal {
            Goal::Bound => {
                (self.upper - bound <= tolerance * bound.abs()).then_some(Status::Converged)
            }
            _ => self
                .run
                .gap_limit_reached(self.work)
                .then_some(Status::GapLimit),
        }
    }

    fn temperature(&self) -> f64 {
        self.annealing
            .as_ref()
            .map_or(0.0, |annealing| annealing.temperature)
    }

    /// One sweep, or two for an annealing step if they fit before iteration `due`.
    fn advance(&mut self, due: u64) -> Result<(), Stop> {
        let (limits, done) = (self.run.limits, self.run.iterations());
        let (dual, is_forward, mut sweeps) = (&mut self.dual, done.is_multiple_of(2), 1);
        match (&mut self.annealing, &self.schedule, self.options.sweeps) {
            (Some(annealing), ..) if done + 2 <= due => {
                annealing.step(dual, limits)?;
                sweeps = 2;
            }
            (None, Some(schedule), _) => dual.sweep(schedule.as_ref(), is_forward, 0.0, limits)?,
            (.., Sweeps::Mplp) => dual.sweep_factors(0..dual.graph.factors.len(), limits)?,
            (.., Sweeps::Diffusion) => dual.sweep(&Diffusion::SEND_ALL, is_forward, 0.0, limits)?,
            (.., Sweeps::ByFamily) if self.family.anneals_early() => {
                dual.sweep(&Diffusion::SEND_ALL, is_forward, 0.0, limits)?;
            }
            _ => {
                dual.sweep(&Srmp, is_forward, 0.0, limits)?;
                let mut factors = self.family.label_factors();
                let in_turn = std::iter::from_fn(|| match is_forward {
                    true => factors.next(),
                    false => factors.next_back(),
                });
                dual.sweep_label_factors(in_turn, limits)?;
            }
        }
        self.run.add_iterations(sweeps);
        self.work += sweeps * ENTRY_WORK * (dual.messages.len() as Work + 1);
        self.run.tick()
    }

    /// Returns whether there are new factors.
    fn tighten(&mut self, is_thorough: bool) -> Result<bool, Stop> {
        let (temperature, limits) = (self.temperature(), self.run.limits);
        let Family::Multicut(relaxation) = &mut self.family else {
            return Ok(false);
        };
        let has_grown = limits.spare_memory() > 0
            && relaxation.tighten(&mut self.dual, temperature, is_thorough, limits)?;
        if let Some(annealing) = self.annealing.as_mut().filter(|_| has_grown) {
            annealing.rebase(&mut self.dual, limits)?;
        }
        Ok(has_grown)
    }

    fn round(&mut self) -> Result<(), Stop> {
        let (temperature, limits) = (self.temperature(), self.run.limits);
        if let Family::Multicut(relaxation) = &self.family {
            let labels = relaxation.round(&mut self.dual, temperature, limits)?;
            self.offer(labels)?;
            if self.added.is_empty() {
                return Ok(());
            }
        }
        let order = Vec::from_iter(0..self.dual.graph.node_count());
        self.offer(rounding::round(&self.dual, &order, limits)?)
    }

    /// At a fixed point, ties can mislead the rounding. Diffusion breaks most of them, and
    /// breadth-first order resolves the rest.
    fn round_through_ties(&mut self) -> Result<(), Stop> {
        let limits = self.run.limits;
        for is_forward in [true, false].repeat(TIE_BREAKING_ROUNDS) {
            self.dual
                .sweep(&Diffusion::KEEP_SHARE, is_forward, 0.0, limits)?;
        }
        let order = rounding::breadth_first(&self.dual.graph);
        self.offer(rounding::round(&self.dual, &order, limits)?)
    }

    fn offer(&mut self, labels: Vec<usize>) -> Result<(), Stop> {
        let labels = self.family.repair(labels);
        let estimate: f64 = self.dual.graph.terms(&labels).sum();
        if estimate >= self.upper || estimate.is_nan() {
            return Ok(());
        }
        self.upper = estimate;
        if self.options.goal.wants_solutions() && !self.exceeds_ceiling(&labels) {
            let answer = self.family.answer(&labels);
            let objective = self.objective(&labels, &answer)?;
            self.run.incumbent().accept(answer, objective, "rounding");
        }
        self.run.tick()
    }

    /// Whether an MRF's limit on the objective forbids the labelling. The factor graph lacks that limit.
    fn exceeds_ceiling(&self, labels: &[usize]) -> bool {
        let Some(Problem::Mrf(mrf)) = self.problem else {
            return false;
        };
        mrf.exceeds_ceiling(&labels[..mrf.label_counts().len()])
    }

    /// The answer's cost in the original problem, plus that of the caller's factors.
    fn objective(&self, labels: &[usize], answer: &Answer) -> Result<f64, SolveError> {
        let graph = &self.dual.graph;
        let Some(problem) = self.problem else {
            return Ok(decimal::sum(&Vec::from_iter(graph.terms(labels))));
        };
        let problem_cost = problem.cost(answer).map_err(SolveError::failed_check)?;
        let added = graph.factor_costs(self.added.clone(), labels);
        Ok(added.fold(problem_cost, decimal::add))
    }
}
