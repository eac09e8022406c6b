//! Local search over labellings, in episodes: tabu search from crossovers of good solutions for
//! assignment problems, and simulated annealing for other problems.
//!
//! Most episodes are short, and ever longer ones come between them, as in the sequence of Luby,
//! Sinclair and Zuckerman (1993). Some try only the labels that the relaxation favours.

use std::ops::Range;

use fastrand::Rng;

use super::annealing::Cooling;
use super::population::Population;
use super::state::{State, TRIAL_WORK};
use super::tabu::Tabu;
use super::{Labelling, log_uniform};
use crate::program::{Literal, Program, Substitution};
use crate::propagation::Propagator;
use crate::run::{Limits, Stop, Work};

/// This share of the episodes tries only the labels whose relative reduced cost is below a limit, which
/// is drawn from this interval.
const RESTRICTED_SHARE: f64 = 0.35;
const REDUCED_COST_LIMITS: (f64, f64) = (0.01, 1.0);

/// This share of an assignment problem's episodes starts from a crossover of two labellings.
const CROSSOVER_SHARE: f64 = 0.6;

/// The most random moves per group before an episode: after a crossover, and without one.
const MUTATIONS_AFTER_CROSSOVER: f64 = 0.1;
const MUTATIONS_ALONE: f64 = 1.5;

/// Episode `k` has the length `2^(trailing zeros of k + log₂(k) / LENGTHENING)`.
const LENGTHENING: u32 = 5;

/// The work of completing and checking a labelling, per nonzero.
const COMPLETION_WORK: Work = 20;

/// A literal's fractional value and reduced cost in the root relaxation.
pub(crate) struct LiteralEstimate {
    pub(crate) fraction: f32,
    /// The rise in the bound if the literal is made true, over the gap.
    pub(crate) relative_reduced_cost: f64,
}

enum Episode {
    Cooling(Cooling),
    Tabu(Tabu),
}

pub(crate) struct Relabeller<'a> {
    problem: &'a Labelling,
    program: &'a Program,
    propagator: Propagator<'a>,
    state: State<'a>,
    episode: Option<Episode>,
    episodes: u64,
    /// The labels that this episode tries.
    candidates: Vec<u32>,
    population: Population,
    /// The best known solution's cost in the program, and the cost of its labels in the polynomial.
    known_cost: f64,
    known_label_cost: f64,
}

impl<'a> Relabeller<'a> {
    pub(crate) fn new(
        problem: &'a Labelling,
        program: &'a Program,
        propagator: Propagator<'a>,
    ) -> Self {
        Self {
            problem,
            program,
            propagator,
            state: State::new(problem),
            episode: None,
            episodes: 0,
            candidates: Vec::new(),
            population: Population::default(),
            known_cost: f64::INFINITY,
            known_label_cost: f64::INFINITY,
        }
    }

    /// Searches for about `budget` work. Returns the work done, and a solution if one was found that
    /// should be better than `incumbent`, which costs `cost`.
    pub(crate) fn run(
        &mut self,
        budget: Work,
        (incumbent, cost): (&[bool], f64),
        estimate: impl Fn(Literal) -> LiteralEstimate,
        random: &mut Rng,
        limits: Limits<'_>,
    ) -> Result<(Work, Option<Vec<bool>>), Stop> {
        let mut poller = limits.poller();
        while self.state.work < budget {
            poller.reach(self.state.work)?;
            let (state, candidates) = (&mut self.state, &self.candidates);
            let goes_on = match &mut self.episode {
                Some(Episode::Cooling(cooling)) => cooling.sweep(state, candidates, random),
                Some(Episode::Tabu(tabu)) => tabu.step(state, candidates, random),
                None => false,
            };
            state.keep_if_best();
            if !goes_on {
                if self.episode.is_some() {
                    self.population.add(state.best_cost, &state.best);
                }
                if cost < self.known_cost {
                    state.load(self.problem.read(self.program, incumbent));
                    self.population.add(state.cost, &state.chosen);
                    (self.known_cost, self.known_label_cost) = (cost, state.cost);
                }
                self.episode = Some(self.begin(&estimate, random));
            }
        }
        let solution = self.complete_best()?;
        Ok((std::mem::take(&mut self.state.work), solution))
    }

    fn complete_best(&mut self) -> Result<Option<Vec<bool>>, Stop> {
        let (cost, labels) = match self.population.best() {
            Some((cost, labels)) if *cost < self.state.best_cost => (*cost, labels),
            _ => (self.state.best_cost, &self.state.best),
        };
        if cost >= self.known_label_cost - 1e-9 * self.known_label_cost.abs() || labels.is_empty() {
            return Ok(None);
        }
        self.state.work += COMPLETION_WORK * self.program.rows.nonzero_count() as Work;
        let solution = (self.problem).complete(labels, self.program, &mut self.propagator)?;
        match &solution {
            Some(values) => {
                (self.known_cost, self.known_label_cost) = (self.program.cost(values), cost)
            }
            // The recognised structure was wrong here. The search restarts from the incumbent.
            None => {
                (self.population, self.episode, self.known_cost) =
                    (Population::default(), None, f64::INFINITY)
            }
        }
        Ok(solution)
    }

    fn begin(
        &mut self,
        estimate: impl Fn(Literal) -> LiteralEstimate,
        random: &mut Rng,
    ) -> Episode {
        let (problem, estimates) = (self.problem, self.estimate_labels(estimate));
        self.state.work += 4 * TRIAL_WORK * estimates.len() as Work;
        match problem.is_assignment() {
            true => self.start_from_offspring(random),
            false => self.start_from_best_or_rounding(&estimates, random),
        }
        self.state.reset_best();
        self.choose_candidates(&estimates, random);
        self.episodes += 1;
        let length =
            1 << (self.episodes.trailing_zeros() + self.episodes.ilog2() / LENGTHENING).min(20);
        match problem.is_assignment() {
            true => Episode::Tabu(Tabu::new(
                problem.groups.len(),
                estimates.len(),
                length,
                random,
            )),
            false => Episode::Cooling(Cooling::new(
                &mut self.state,
                &self.candidates,
                length,
                random,
            )),
        }
    }

    fn estimate_labels(
        &self,
        estimate: impl Fn(Literal) -> LiteralEstimate,
    ) -> Vec<LiteralEstimate> {
        let constant = |fraction: f32, relative_reduced_cost: f64| LiteralEstimate {
            fraction,
            relative_reduced_cost,
        };
        Vec::from_iter(self.problem.labels.iter().map(|label| {
            match label
                .literal
                .map(|literal| self.program.postsolve.substitute(literal))
            {
                Some(Substitution::Free(literal)) => estimate(literal),
                Some(Substitution::Fixed(false) | Substitution::Chosen(false, _)) => {
                    constant(0.0, f64::INFINITY)
                }
                Some(_) => constant(1.0, 0.0),
                None => constant(0.5, 0.0),
            }
        }))
    }

    /// The first episode, and one in four later ones, starts from the rounded relaxation.
    fn start_from_best_or_rounding(&mut self, estimates: &[LiteralEstimate], random: &mut Rng) {
        if self.episodes == 0 || random.u8(..4) == 0 {
            let fraction = |label: &u32| estimates[*label as usize].fraction;
            let likeliest = |labels: &Range<u32>| {
                (labels.clone()).max_by(|a, b| fraction(a).total_cmp(&fraction(b)))
            };
            let rounded = self.problem.groups.iter().filter_map(likeliest);
            self.state.load(rounded.collect());
        } else if let Some((_, best)) = self.population.best() {
            self.state.load(best.clone());
        }
    }

    /// A member of the population, perhaps after uniform crossover with another, and then some random moves.
    fn start_from_offspring(&mut self, random: &mut Rng) {
        let Some(parent) = self.population.pick(random) else {
            return;
        };
        self.state.load(parent.to_vec());
        let other_parent =
            (self.population.pick(random)).filter(|_| random.f64() < CROSSOVER_SHARE);
        let rate = other_parent.map_or(MUTATIONS_ALONE, |_| MUTATIONS_AFTER_CROSSOVER);
        let mutations = (parent.len() as f64 * random.f64() * rate) as usize;
        let inherited = other_parent.into_iter().flatten().copied();
        self.state.move_towards(inherited.filter(|_| random.bool()));
        let label_count = self.problem.labels.len() as u32;
        (self.state).move_towards((0..=mutations).map(|_| random.u32(..label_count)));
    }

    /// The labels up to a limit on the relative reduced cost, and the current ones.
    fn choose_candidates(&mut self, estimates: &[LiteralEstimate], random: &mut Rng) {
        let limit = if self.episodes == 0 || random.f64() < RESTRICTED_SHARE {
            log_uniform(REDUCED_COST_LIMITS, random)
        } else {
            1.0
        };
        let is_tried = |&label: &u32| estimates[label as usize].relative_reduced_cost <= limit;
        self.candidates = (0..estimates.len() as u32).filter(is_tried).collect();
        self.candidates
            .extend(self.state.chosen.iter().filter(|label| !is_tried(label)));
    }
}
