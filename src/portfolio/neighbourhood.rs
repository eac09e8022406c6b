//! Large-neighbourhood search: fixes most of the best solution, and searches the rest.
//!
//! Agreement with the relaxation is after Danna, Rothberg and Le Pape's RINS (2005), and crossover after
//! Rothberg (2007). A neighbourhood grows when it was searched to its end, and shrinks when not.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::errand::{Errand, has_ended};
use super::{Advice, Commons, pool};
use crate::presolve::Literal;
use crate::run::{Stop, Work};
use crate::search::Search;

/// The factor by which a neighbourhood's size changes.
const GROWTH: f64 = 1.25;

/// Zeros are freed up to a regret between this share of the gap and all of it.
const LEAST_REGRET: f64 = 0.01;

/// The most variables that one row adds to a region.
const ROW_SAMPLE: usize = 24;

/// What choosing a neighbourhood costs per variable.
const CHOOSING_WORK: Work = 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Frees some ones that are near each other, and all zeros that are not too dear.
    Ones,
    /// Frees variables that are near each other.
    Region,
    /// Frees the variables whose other value the relaxation finds cheapest.
    Doubts,
    /// Frees the variables in which some good solutions differ.
    Crossover,
}

pub(super) struct Neighbourhood {
    kind: Kind,
    /// In ones, variables or solutions.
    size: f64,
}

impl Neighbourhood {
    pub(super) fn new(kind: Kind) -> Self {
        let size = match kind {
            Kind::Ones => 10.0,
            Kind::Region | Kind::Doubts => 100.0,
            Kind::Crossover => 1.0,
        };
        Self { kind, size }
    }

    pub(super) fn search(
        &mut self,
        commons: &Commons<'_>,
        best: &[bool],
        errand: &mut Errand<'_>,
        random: &mut Rng,
    ) -> Result<(), Stop> {
        let (advice, cutoff) = (commons.advice(), commons.pool.cutoff());
        let mut values = Vec::from_iter(best.iter().copied().map(Some));
        let mut picker = Picker {
            commons,
            advice: &advice,
            best,
            values: &mut values,
            random,
            work: 0,
            most_work: errand.allowance,
        };
        let size = self.size as usize;
        let most = match self.kind {
            Kind::Ones => picker.free_ones(size, cutoff),
            Kind::Region => picker.free_region(size),
            Kind::Doubts => picker.free_doubts(size, cutoff),
            Kind::Crossover => picker.free_differences(size),
        };
        picker.free_whole_integers();
        errand.work += picker.work + CHOOSING_WORK * best.len() as Work;
        advice.force(&mut values, cutoff);
        let search = Search::new(errand, commons.program, commons.limits);
        let result = search.run(&values, Some(&advice.start), advice.evaluation.bound);
        let factor = match has_ended(result)? {
            true if errand.work < errand.allowance / 4 => GROWTH.powi(3),
            true => GROWTH,
            false => GROWTH.powi(-2),
        };
        self.size = (self.size * factor).min(most as f64).max(1.0);
        Ok(())
    }
}

/// Each way of freeing variables returns the greatest size that would make sense.
struct Picker<'a, 'c> {
    commons: &'a Commons<'c>,
    advice: &'a Advice<'a>,
    best: &'a [bool],
    values: &'a mut [Option<bool>],
    random: &'a mut Rng,
    work: Work,
    most_work: Work,
}

impl<'a> Picker<'a, '_> {
    /// What the bound gains if the variable leaves its value in the best solution.
    fn regret(&self, variable: usize) -> f64 {
        let evaluation = &self.advice.evaluation;
        evaluation.bound_if(Literal::new(variable, !self.best[variable])) - evaluation.bound
    }

    /// A row of one of these variables.
    fn row_near(&mut self, variables: &[usize]) -> &'a [Literal] {
        let column = (self.random.choice(variables))
            .map(|&variable| self.commons.propagator.column(variable));
        let occurrence = column.and_then(|column| self.random.choice(column));
        self.work += 50;
        occurrence.map_or(&[], |at| {
            self.commons.program.rows.literals(at.row as usize)
        })
    }

    /// The least regretted of a few of these.
    fn promising(&mut self, literals: &[Literal]) -> Option<usize> {
        let drawn = [(); 3].map(|()| {
            self.random
                .choice(literals)
                .map(|literal| literal.variable())
        });
        (drawn.into_iter().flatten()).min_by(|&a, &b| self.regret(a).total_cmp(&self.regret(b)))
    }

    fn free_ones(&mut self, size: usize, cutoff: f64) -> usize {
        let ones = Vec::from_iter((0..self.best.len()).filter(|&variable| self.best[variable]));
        let (mut reached, mut freed, mut failures) = (Vec::new(), 0, usize::MAX);
        for _ in 0..100 * size {
            if freed >= size.min(ones.len()) || self.work > self.most_work {
                break;
            }
            let literals = self.row_near(&reached);
            self.work += literals.len() as Work;
            let is_held = |&variable: &usize| self.values[variable] == Some(true);
            let held = Vec::from_iter(
                literals
                    .iter()
                    .map(|literal| literal.variable())
                    .filter(is_held),
            );
            let stock = if failures > 20 + freed { &ones } else { &held };
            failures = failures.saturating_add(1);
            if let Some(&variable) = self.random.choice(stock)
                && self.values[variable].take().is_some()
            {
                (freed, failures) = (freed + 1, 0);
                reached.extend([variable; 4]);
            }
            reached.extend(self.promising(literals));
        }
        let limit = (cutoff - self.advice.evaluation.bound) * LEAST_REGRET.powf(self.random.f64());
        for variable in (0..self.best.len()).filter(|&variable| !self.best[variable]) {
            if self.regret(variable) <= limit {
                self.values[variable] = None;
            }
        }
        ones.len()
    }

    fn free_region(&mut self, size: usize) -> usize {
        let count = self.best.len();
        let (mut reached, mut failures) = (Vec::new(), usize::MAX);
        for _ in 0..20 * size {
            if reached.len() >= size.min(count) || self.work > self.most_work {
                break;
            }
            let literals = self.row_near(&reached);
            let mut found =
                Vec::from_iter((failures > 20 + reached.len()).then(|| self.random.usize(..count)));
            let is_short = literals.len() <= ROW_SAMPLE;
            let variables = literals.iter().map(|literal| literal.variable());
            found.extend(
                variables
                    .filter(|&variable| is_short || self.best[variable])
                    .take(ROW_SAMPLE),
            );
            found.extend(
                (0..ROW_SAMPLE)
                    .filter(|_| !is_short)
                    .filter_map(|_| self.promising(literals)),
            );
            found.retain(|&variable| self.values[variable].take().is_some());
            self.work += literals.len() as Work;
            failures = if found.is_empty() {
                failures.saturating_add(1)
            } else {
                0
            };
            reached.extend(found);
        }
        count
    }

    fn free_doubts(&mut self, size: usize, cutoff: f64) -> usize {
        let count = self.best.len();
        let noise = (cutoff - self.advice.evaluation.bound) * 1e-3;
        let mut ranked = Vec::with_capacity(count);
        for variable in 0..count {
            let agreement = 1.0
                - (f64::from(self.advice.chances[variable]) - f64::from(self.best[variable])).abs();
            let rank = (self.regret(variable) + noise * agreement) * self.random.f64();
            ranked.push((rank, variable));
        }
        if size < count {
            ranked.select_nth_unstable_by(size, |a, b| a.0.total_cmp(&b.0));
        }
        (ranked.iter().take(size)).for_each(|&(_, variable)| self.values[variable] = None);
        count
    }

    /// Some bits of an integer are no use without the rest. Half the time all integers are freed, if there
    /// are 0-1 variables for them to follow.
    fn free_whole_integers(&mut self) {
        let integers = &self.commons.program.integers;
        let frees_all = integers.contains(&None) && self.random.bool();
        let free = integers
            .iter()
            .zip(&*self.values)
            .filter(|(_, value)| value.is_none());
        let touched = FxHashSet::from_iter(free.filter_map(|(integer, _)| *integer));
        for (integer, value) in integers.iter().zip(&mut *self.values) {
            value.take_if(|_| integer.is_some_and(|own| frees_all || touched.contains(&own)));
        }
    }

    fn free_differences(&mut self, size: usize) -> usize {
        let mates = 1 + self.random.usize(..size);
        for mate in (0..mates).filter_map(|_| self.commons.pool.mate(self.random)) {
            for (value, &other) in self.values.iter_mut().zip(&mate.values) {
                value.take_if(|own| *own != other);
            }
        }
        pool::SIZE
    }
}
