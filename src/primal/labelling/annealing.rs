//! Simulated annealing over labellings (Kirkpatrick, Gelatt and Vecchi, 1983).
//!
//! A move gives a group another label. If that takes another group's resource, that group gets the
//! one set free, so an assignment's moves are swaps. Each cooling has a length and a first temperature
//! of its own, so no one choice has to suit the model. Invariant: `fields` and `cost` are those of the
//! chosen labels, and no resource is taken twice.

use std::ops::Range;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Labelling;
use crate::k;
use crate::presolve::{Image, Literal, Program, Propagator};
use crate::run::{Stop, Work};

/// The temperatures in one cooling.
const STAGES: u32 = 50;

/// What trying a move costs, and what each term of a move that is made.
const TRIAL_WORK: Work = 15;

/// A rise of more than this many temperatures is never taken.
const STEEPEST: f64 = 16.0;

/// The labels to give up and to choose.
type Move = ([u32; 2], Option<[u32; 2]>);

/// What the relaxation makes of a literal.
pub(crate) struct Prospect {
    pub(crate) chance: f32,
    /// The share of the gap that making it true would use up.
    pub(crate) regret: f64,
}

pub(crate) struct Annealer<'a> {
    problem: &'a Labelling,
    program: &'a Program,
    propagator: Propagator<'a>,
    /// The label of a group that takes a resource, or none.
    by_resource: FxHashMap<(u32, Option<u32>), u32>,
    /// The labels that this cooling tries.
    candidates: Vec<u32>,
    chosen: Vec<u32>,
    is_chosen: Vec<bool>,
    owners: Vec<Option<u32>>,
    fields: Vec<f64>,
    cost: f64,
    /// The best labels since the last solution was taken up, and whether they are new.
    best: (Vec<u32>, f64, bool),
    /// The program's cost of that solution.
    adopted: f64,
    cooling: Cooling,
    coolings: u64,
    work: Work,
}

#[derive(Default)]
struct Cooling {
    temperature: f64,
    factor: f64,
    stages_left: u32,
    stage_length: u64,
    trials_left: u64,
}

impl<'a> Annealer<'a> {
    pub(crate) fn new(
        problem: &'a Labelling,
        program: &'a Program,
        propagator: Propagator<'a>,
    ) -> Self {
        let labels = (0..)
            .zip(&problem.labels)
            .filter(|_| !problem.resources.is_empty());
        Self {
            problem,
            program,
            propagator,
            by_resource: labels
                .map(|(at, label)| ((label.group, label.resource), at))
                .collect(),
            candidates: Vec::new(),
            chosen: Vec::new(),
            is_chosen: Vec::new(),
            owners: Vec::new(),
            fields: Vec::new(),
            cost: 0.0,
            best: (Vec::new(), f64::INFINITY, false),
            adopted: f64::INFINITY,
            cooling: Cooling::default(),
            coolings: 0,
            work: 0,
        }
    }

    /// Anneals for about this much work. Returns the work done, and a solution if it met a better one
    /// than `incumbent`, which costs `cost`.
    pub(crate) fn run(
        &mut self,
        allowance: Work,
        (incumbent, cost): (&[bool], f64),
        prospect: impl Fn(Literal) -> Prospect,
        random: &mut Rng,
    ) -> Result<(Work, Option<Vec<bool>>), Stop> {
        while self.work < allowance {
            if self.cooling.stages_left == 0 {
                if self.best.2 {
                    break;
                }
                if cost < self.adopted {
                    self.load(self.problem.read(self.program, incumbent));
                    (self.best, self.adopted) = ((self.chosen.clone(), self.cost, false), cost);
                }
                self.reheat(&prospect, random);
            }
            self.try_moves(random);
        }
        let mut solution = None;
        if self.cooling.stages_left == 0 && std::mem::take(&mut self.best.2) {
            self.work += 20 * self.program.rows.nonzero_count() as Work;
            solution = (self.problem).complete(&self.best.0, self.program, &mut self.propagator)?;
            self.adopted =
                (solution.as_ref()).map_or(f64::INFINITY, |values| self.program.cost(values));
        }
        Ok((std::mem::take(&mut self.work), solution))
    }

    fn load(&mut self, chosen: Vec<u32>) {
        let problem = self.problem;
        self.is_chosen = vec![false; problem.labels.len()];
        self.owners = vec![None; problem.resources.len()];
        (self.fields, self.cost) = (problem.cost.unary().to_vec(), 0.0);
        self.chosen = chosen.clone();
        chosen.into_iter().for_each(|label| self.toggle(label));
    }

    /// Starts from the best labels or from the relaxation's, and tries those that it does not rule out.
    fn set_out(&mut self, prospect: impl Fn(Literal) -> Prospect, random: &mut Rng) {
        let (problem, is_narrow) = (self.problem, self.coolings.is_multiple_of(2));
        let prospects = Vec::from_iter(problem.labels.iter().map(|label| {
            match label.literal.map(|literal| self.program.image(literal)) {
                Some(Image::Free(literal)) => prospect(literal),
                Some(Image::Fixed(false) | Image::Chosen(false, _)) => Prospect {
                    chance: 0.0,
                    regret: f64::INFINITY,
                },
                Some(_) => Prospect {
                    chance: 1.0,
                    regret: 0.0,
                },
                None => Prospect {
                    chance: 0.5,
                    regret: 0.0,
                },
            }
        }));
        let limit = if is_narrow {
            k!("NARROW", 0.01).powf(random.f64())
        } else {
            1.0
        };
        let labels = 0..problem.labels.len() as u32;
        self.candidates = labels
            .filter(|&label| prospects[label as usize].regret <= limit)
            .collect();
        self.work += 4 * TRIAL_WORK * prospects.len() as Work;
        if problem.resources.is_empty() && self.coolings.is_multiple_of(4) {
            let chance = |label: &u32| prospects[*label as usize].chance;
            let likeliest = |labels: &Range<u32>| {
                labels
                    .clone()
                    .max_by(|a, b| chance(a).total_cmp(&chance(b)))
            };
            self.load(problem.groups.iter().filter_map(likeliest).collect());
        } else {
            self.load(self.best.0.clone());
            self.best.1 = self.cost;
        }
        self.candidates.extend(
            self.chosen
                .iter()
                .filter(|&&label| prospects[label as usize].regret > limit),
        );
    }

    /// Takes the scale of the temperature from the changes that moves would cause.
    fn reheat(&mut self, prospect: impl Fn(Literal) -> Prospect, random: &mut Rng) {
        self.set_out(prospect, random);
        let labels = self.candidates.len();
        let trials = (0..400).filter_map(|_| self.propose(*random.choice(&self.candidates)?));
        let mut rises = Vec::from_iter(
            trials
                .map(|(_, change)| change.abs())
                .filter(|&rise| rise > 0.0),
        );
        rises.sort_by(f64::total_cmp);
        self.work += 400 * 4 * TRIAL_WORK;
        let quantile = |share: f64| {
            rises
                .get((share * rises.len() as f64) as usize)
                .copied()
                .unwrap_or(1.0)
        };
        let first = quantile(0.5 * k!("SAQ", 0.05).powf(random.f64()))
            * k!("SA1", 0.5)
            * k!("SAR", 0.3).powf(random.f64());
        let last = (quantile(0.02) * k!("SA2", 0.1)).min(first / 4.0);
        self.coolings += 1;
        let doublings = self.coolings.trailing_zeros() + self.coolings.ilog2() / 2;
        self.cooling = Cooling {
            temperature: first,
            factor: (last / first).powf(1.0 / f64::from(STAGES - 2)),
            stages_left: STAGES,
            stage_length: (labels as u64 * k!("SAL", 2.0) as u64) << doublings.min(20),
            trials_left: 0,
        };
    }

    /// Goes on with the stage for a short while.
    fn try_moves(&mut self, random: &mut Rng) {
        let labels = self.candidates.len();
        if self.cooling.trials_left == 0 {
            self.cooling.trials_left = self.cooling.stage_length;
        }
        let trials = self.cooling.trials_left.min(4096);
        let temperature = if self.cooling.stages_left == 1 {
            0.0
        } else {
            self.cooling.temperature
        };
        let mut place = random.usize(..labels);
        for _ in 0..trials {
            place = if place + 1 == labels { 0 } else { place + 1 };
            if let Some((step, change)) = self.propose(self.candidates[place])
                && change <= STEEPEST * temperature
                && (change < 0.0 || random.f64() < (-change / temperature).exp().min(0.9))
            {
                if change > 0.0 {
                    self.keep_if_best();
                }
                self.apply(step);
            }
        }
        self.keep_if_best();
        self.work += trials * TRIAL_WORK;
        self.cooling.trials_left -= trials;
        if self.cooling.trials_left == 0 {
            self.cooling.temperature *= self.cooling.factor;
            self.cooling.stages_left -= 1;
        }
    }

    fn keep_if_best(&mut self) {
        if self.cost < self.best.1 - 1e-9 * self.best.1.abs() {
            self.best.0.clone_from(&self.chosen);
            (self.best.1, self.best.2) = (self.cost, true);
            self.work += self.chosen.len() as Work / 8;
        }
    }

    /// The move that chooses this label, and what it adds to the cost.
    #[inline]
    fn propose(&self, new: u32) -> Option<(Move, f64)> {
        let (problem, label) = (self.problem, self.problem.labels[new as usize]);
        let old = Some(self.chosen[label.group as usize]).filter(|&old| old != new)?;
        let field = |label: u32| self.fields[label as usize];
        let freed = problem.labels[old as usize].resource;
        let owner = label
            .resource
            .and_then(|resource| self.owners[resource as usize]);
        let is_required = |resource: u32| problem.resources[resource as usize];
        let Some(displaced) = owner.filter(|&owner| owner != old) else {
            let is_allowed = freed == label.resource || !freed.is_some_and(is_required);
            return is_allowed.then(|| (([old, new], None), field(new) - field(old)));
        };
        let group = problem.labels[displaced as usize].group;
        let refuge = |resource: Option<u32>| self.by_resource.get(&(group, resource)).copied();
        let other =
            refuge(freed).or_else(|| refuge(None).filter(|_| !freed.is_some_and(is_required)))?;
        // The labels that trade a resource exclude each other, and so have no term.
        let pairs = problem.cost.pair(new, other) + problem.cost.pair(old, displaced);
        let change = field(new) + field(other) - field(old) - field(displaced) + pairs;
        let crossed = match problem.labels[other as usize].resource {
            Some(_) => 0.0,
            None => problem.cost.pair(old, other),
        };
        Some((([old, new], Some([displaced, other])), change - crossed))
    }

    fn apply(&mut self, (first, second): Move) {
        for side in 0..2 {
            [first]
                .into_iter()
                .chain(second)
                .for_each(|labels| self.toggle(labels[side]));
        }
    }

    fn toggle(&mut self, index: u32) {
        let (label, field) = (
            self.problem.labels[index as usize],
            self.fields[index as usize],
        );
        let terms = (self.problem.cost).toggle(index, &mut self.is_chosen, &mut self.fields);
        let is_chosen = self.is_chosen[index as usize];
        self.cost += if is_chosen { field } else { -field };
        self.chosen[label.group as usize] = index;
        if let Some(resource) = label.resource {
            self.owners[resource as usize] = is_chosen.then_some(index);
        }
        self.work += TRIAL_WORK + terms as Work;
    }
}
