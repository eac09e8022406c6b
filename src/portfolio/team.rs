//! One thread's heuristics. They take turns, and those that have lately found something get more.

use fastrand::Rng;

use super::Commons;
use super::errand::{Errand, has_ended};
use super::neighbourhood::{Kind, Neighbourhood};
use crate::presolve::Literal;
use crate::primal::{Prospect, Relabeller, Walk};
use crate::run::{Stop, Work};
use crate::search::{Client, Diving, Learner, Search, with_objective_row};

/// A success multiplies a heuristic's usual share by this. Each failure fades it, down to the last.
const ESTEEM: (f64, f64, f64) = (4.0, 0.9, 0.3);

/// A dive fixes about this share of the fractional variables at each step.
const GREED: f32 = 0.12;

/// Until there is a solution, learning has this many times its share. It may be the only way to one.
const EARLY_LEARNING: f64 = 5.0;

enum Heuristic<'a> {
    Walk(Option<Box<Walk<'a>>>),
    Relabelling(Box<Relabeller<'a>>),
    Learning(Option<Box<Learner<'a>>>),
    Dive,
    Neighbourhood(Neighbourhood),
}

struct Member<'a> {
    heuristic: Heuristic<'a>,
    name: &'static str,
    share: f64,
    esteem: f64,
    /// The work done, each part over the share and esteem of its time. The lowest goes next.
    clock: f64,
    turns: u64,
    /// What its last turn took.
    last_work: Option<Work>,
}

pub(super) struct Team<'a> {
    commons: &'a Commons<'a>,
    members: Vec<Member<'a>>,
    random: Rng,
    work: Work,
}

impl<'a> Team<'a> {
    /// One team that `learns` is enough, since all would learn much the same.
    pub(super) fn new(commons: &'a Commons<'a>, seed: u64, learns: bool) -> Self {
        let neighbourhood = |kind| Heuristic::Neighbourhood(Neighbourhood::new(kind));
        let mut cast = vec![
            ("local search", 1.0, Heuristic::Walk(None)),
            ("a dive", 1.5, Heuristic::Dive),
            ("freeing ones", 1.5, neighbourhood(Kind::Ones)),
            ("freeing a region", 1.0, neighbourhood(Kind::Region)),
            ("freeing doubts", 1.0, neighbourhood(Kind::Doubts)),
            ("crossover", 0.3, neighbourhood(Kind::Crossover)),
        ];
        cast.extend(learns.then_some(("learning", 1.0, Heuristic::Learning(None))));
        cast.extend(commons.labelling.map(|problem| {
            let relabeller = Relabeller::new(problem, commons.program, commons.propagator.clone());
            (
                "relabelling",
                if problem.is_assignment() { 20.0 } else { 3.0 },
                Heuristic::Relabelling(Box::new(relabeller)),
            )
        }));
        let member = |(name, share, heuristic)| Member {
            heuristic,
            name,
            share,
            esteem: 1.0,
            clock: 0.0,
            turns: 0,
            last_work: None,
        };
        Self {
            commons,
            members: cast.into_iter().map(member).collect(),
            random: Rng::with_seed(seed),
            work: 0,
        }
    }

    /// Gives one heuristic a turn, and returns its work.
    pub(super) fn take_turn(&mut self) -> Result<Work, Stop> {
        let has_solution = !self.commons.pool.is_empty();
        let due = |member: &Member<'_>| {
            let guess = || self.allowance(&member.heuristic) / 8;
            member.clock
                + member.last_work.unwrap_or_else(guess) as f64 / (member.share * member.esteem)
        };
        let ready = (0..self.members.len())
            .filter(|&index| has_solution || !self.members[index].heuristic.needs_solution());
        let index = ready.min_by(|&a, &b| due(&self.members[a]).total_cmp(&due(&self.members[b])));
        let work = self.run(index.unwrap_or(0))?;
        if !has_solution {
            // Those that had to wait do not make up for it later.
            let now = self.members[0].clock;
            let waiting = self
                .members
                .iter_mut()
                .filter(|member| member.heuristic.needs_solution());
            waiting.for_each(|member| member.clock = now);
        }
        Ok(work)
    }

    pub(super) fn dive(&mut self) -> Result<Work, Stop> {
        let is_dive = |member: &Member<'_>| matches!(member.heuristic, Heuristic::Dive);
        (self.members.iter().position(is_dive)).map_or(Ok(0), |index| self.run(index))
    }

    /// Turns grow with the model, and with the time that the user has shown to have.
    fn allowance(&self, heuristic: &Heuristic<'_>) -> Work {
        let nonzeros = self.commons.program.rows.nonzero_count() as Work;
        match heuristic {
            Heuristic::Dive => 10_000 * nonzeros + self.work / 20 + 200_000,
            Heuristic::Neighbourhood(_) => 300 * nonzeros + self.work / 100 + 200_000,
            Heuristic::Relabelling(_) => 80 * nonzeros + (self.work / 100).min(20_000_000) + 20_000,
            _ => 30 * nonzeros + (self.work / 100).min(20_000_000) + 20_000,
        }
    }

    fn run(&mut self, index: usize) -> Result<Work, Stop> {
        self.commons.limits.check()?;
        let allowance = self.allowance(&self.members[index].heuristic);
        let member = &mut self.members[index];
        let mut errand = Errand::new(&self.commons.pool, member.name, allowance);
        let turn = Turn {
            commons: self.commons,
            allowance,
            number: member.turns,
        };
        has_ended(turn.take(&mut member.heuristic, &mut errand, &mut self.random))?;
        let work = errand.work.max(allowance / 20).max(1);
        member.esteem = match errand.has_improved {
            true => ESTEEM.0,
            false => (member.esteem * ESTEEM.1).max(ESTEEM.2),
        };
        if matches!(member.heuristic, Heuristic::Learning(_)) && self.commons.pool.is_empty() {
            member.esteem = EARLY_LEARNING * ESTEEM.2;
        }
        member.clock += work as f64 / (member.share * member.esteem);
        (member.turns, member.last_work) = (member.turns + 1, Some(work));
        self.work += work;
        Ok(work)
    }
}

impl Heuristic<'_> {
    fn needs_solution(&self) -> bool {
        matches!(self, Self::Relabelling(_) | Self::Neighbourhood(_))
    }
}

struct Turn<'a> {
    commons: &'a Commons<'a>,
    allowance: Work,
    number: u64,
}

impl<'a> Turn<'a> {
    fn take(
        &self,
        heuristic: &mut Heuristic<'a>,
        errand: &mut Errand<'_>,
        random: &mut Rng,
    ) -> Result<(), Stop> {
        match (heuristic, self.commons.pool.best()) {
            (Heuristic::Walk(walk), _) => self.walk(walk, errand, random),
            (Heuristic::Learning(learner), _) => self.learn(learner, errand),
            (Heuristic::Dive, _) => self.dive(errand, random),
            (Heuristic::Relabelling(relabeller), Some(best)) => {
                let advice = self.commons.advice();
                let (evaluation, solution) = (&advice.evaluation, (&best.values[..], best.cost));
                let prospect = |literal: Literal| Prospect {
                    chance: literal.chance(&advice.chances),
                    regret: (evaluation.bound_if(literal) - evaluation.bound)
                        / (best.cost - evaluation.bound).max(f64::MIN_POSITIVE),
                };
                errand.report(relabeller.run(
                    self.allowance,
                    solution,
                    prospect,
                    random,
                    self.commons.limits,
                )?)
            }
            (Heuristic::Neighbourhood(neighbourhood), Some(best)) => {
                neighbourhood.search(self.commons, &best.values, errand, random)
            }
            (_, None) => Ok(()),
        }
    }

    /// The best solution, or else what the relaxation favours.
    fn starting_point(&self) -> Vec<bool> {
        (self.commons.pool.best()).map_or_else(
            || self.commons.advice().favourites(),
            |best| best.values.clone(),
        )
    }

    fn walk(
        &self,
        walk: &mut Option<Box<Walk<'a>>>,
        errand: &mut Errand<'_>,
        random: &mut Rng,
    ) -> Result<(), Stop> {
        let Commons {
            program,
            propagator,
            pool,
            ..
        } = self.commons;
        walk.take_if(|_| self.number.is_power_of_two());
        let walk = walk
            .get_or_insert_with(|| Box::new(Walk::new(program, propagator, self.starting_point())));
        let cutoff = |cost: f64| pool.incumbent.cutoff_after(cost);
        errand.report(walk.run(self.allowance, cutoff, random, self.commons.limits)?)
    }

    fn learn(
        &self,
        learner: &mut Option<Box<Learner<'a>>>,
        errand: &mut Errand<'_>,
    ) -> Result<(), Stop> {
        let Commons {
            program,
            budgeted,
            limits,
            ..
        } = self.commons;
        let learner = match learner {
            Some(learner) => learner,
            None => {
                let rows = with_objective_row(program)?;
                let budgeted = budgeted.get_or_init(|| rows);
                errand.work += 40 * program.rows.nonzero_count() as Work;
                learner.insert(Box::new(Learner::new(
                    program,
                    budgeted,
                    self.starting_point(),
                    *limits,
                )?))
            }
        };
        learner.run(errand).and(Err(Stop::EXHAUSTED))
    }

    fn dive(&self, errand: &mut Errand<'_>, random: &mut Rng) -> Result<(), Stop> {
        let (commons, advice) = (self.commons, self.commons.advice());
        errand.takes_any = self.number % 3 == 2;
        let mut values = vec![None; commons.program.costs.len()];
        advice.force(&mut values, errand.cutoff());
        let mut search = Search::new(errand, commons.program, commons.limits);
        let is_first = self.number == 0;
        search.diving = Some(Diving {
            greed: GREED
                * if is_first {
                    1.0
                } else {
                    0.2 + 1.8 * random.f32()
                },
            noise: (!is_first).then(|| random.fork()),
        });
        search
            .run(&values, Some(&advice.start), advice.evaluation.bound)
            .map(drop)
    }
}
