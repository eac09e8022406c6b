//! Local search over labellings, in episodes of annealing or of tabu search.
//!
//! Most episodes are short, and ever longer ones come between them, as in the sequence of Luby,
//! Sinclair and Zuckerman (1993). Some try only the labels that the relaxation favours.

use std::ops::Range;

use fastrand::Rng;

use super::Labelling;
use super::annealing::Cooling;
use super::state::{State, TRIAL_WORK};
use super::tabu::Tabu;
use crate::k;
use crate::presolve::{Image, Literal, Program, Propagator};
use crate::run::{Stop, Work};

/// A narrow episode tries the labels up to a regret between this and 1.
const LEAST_REGRET: f64 = 0.01;

/// What completing and checking a labelling costs per nonzero.
const COMPLETION_WORK: Work = 20;

/// What the relaxation makes of a literal.
pub(crate) struct Prospect {
    pub(crate) chance: f32,
    /// The share of the gap that making it true would use up.
    pub(crate) regret: f64,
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
    /// The program's cost of the solution that the best labels came from, or gave.
    adopted: f64,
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
            adopted: f64::INFINITY,
        }
    }

    /// Searches for about this much work. Returns the work done, and a solution if it met one that
    /// should be better than `incumbent`, which costs `cost`.
    pub(crate) fn run(
        &mut self,
        allowance: Work,
        (incumbent, cost): (&[bool], f64),
        prospect: impl Fn(Literal) -> Prospect,
        random: &mut Rng,
    ) -> Result<(Work, Option<Vec<bool>>), Stop> {
        while self.state.work < allowance {
            let (state, candidates) = (&mut self.state, &self.candidates);
            let goes_on = match &mut self.episode {
                Some(Episode::Cooling(cooling)) => cooling.sweep(state, candidates, random),
                Some(Episode::Tabu(tabu)) => tabu.step(state, candidates, random),
                None => false,
            };
            state.keep_if_best();
            if !goes_on {
                if cost < self.adopted && !state.has_new_best {
                    (state.best, self.adopted) = (self.problem.read(self.program, incumbent), cost);
                    state.load_best();
                }
                self.episode = Some(self.begin(&prospect, random));
            }
        }
        let mut solution = None;
        if std::mem::take(&mut self.state.has_new_best) {
            self.state.work += COMPLETION_WORK * self.program.rows.nonzero_count() as Work;
            solution =
                (self.problem).complete(&self.state.best, self.program, &mut self.propagator)?;
            self.adopted =
                (solution.as_ref()).map_or(f64::INFINITY, |values| self.program.cost(values));
        }
        Ok((std::mem::take(&mut self.state.work), solution))
    }

    fn begin(&mut self, prospect: impl Fn(Literal) -> Prospect, random: &mut Rng) -> Episode {
        let (problem, state) = (self.problem, &mut self.state);
        let sure = |chance: f32, regret: f64| Prospect { chance, regret };
        let prospects = Vec::from_iter(problem.labels.iter().map(|label| {
            match label.literal.map(|literal| self.program.image(literal)) {
                Some(Image::Free(literal)) => prospect(literal),
                Some(Image::Fixed(false) | Image::Chosen(false, _)) => sure(0.0, f64::INFINITY),
                Some(_) => sure(1.0, 0.0),
                None => sure(0.5, 0.0),
            }
        }));
        state.work += 4 * TRIAL_WORK * prospects.len() as Work;
        let is_first = self.episodes == 0;
        if !problem.is_assignment() && (is_first || random.u8(..4) == 0) {
            let chance = |label: &u32| prospects[*label as usize].chance;
            let likeliest = |labels: &Range<u32>| {
                labels
                    .clone()
                    .max_by(|a, b| chance(a).total_cmp(&chance(b)))
            };
            state.load(problem.groups.iter().filter_map(likeliest).collect());
        } else if !problem.is_assignment() || random.f64() < k!("HOME", 0.3) {
            state.load_best();
        }
        let limit = if is_first || random.bool() {
            LEAST_REGRET.powf(random.f64())
        } else {
            1.0
        };
        let is_tried = |&label: &u32| prospects[label as usize].regret <= limit;
        self.candidates = (0..problem.labels.len() as u32).filter(is_tried).collect();
        self.candidates
            .extend(state.chosen.iter().filter(|label| !is_tried(label)));

        self.episodes += 1;
        let length = 1
            << (self.episodes.trailing_zeros() + self.episodes.ilog2() / k!("GROW", 3.0) as u32)
                .min(20);
        match problem.is_assignment() && random.f64() < k!("TABU", 0.7) {
            true => Episode::Tabu(Tabu::new(
                state,
                &self.candidates,
                prospects.len(),
                length,
                random,
            )),
            false => Episode::Cooling(Cooling::new(state, &self.candidates, length, random)),
        }
    }
}
