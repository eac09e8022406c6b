//! Depth-first search with propagation, steered by the relaxation.
//!
//! Each free variable has a favoured value, and these *complete* the fixed ones to a point. The
//! search picks a row that the point violates, and flips the literal that helps it most cheaply, as
//! in Balas's additive algorithm (1965). Invariant: `activities` and `violated` describe that point,
//! and each decision's two branches cover all its solutions, so running out of branches is a proof.

use crate::heuristics::index_set::IndexSet;
use crate::program::{ColumnId, Literal, PerRow, Program, RowId, Rows, ids};
use crate::propagation::Propagator;
use crate::relaxation::RootRelaxation;
use crate::run::{Limits, Stop};

/// The most violated rows that are compared, to pick the one with the fewest free literals.
const CANDIDATE_ROWS: usize = 128;

/// Each variable's mean min-marginal difference: the relaxation's reduced_cost of setting it to 1.
#[derive(Clone)]
pub(super) struct Guide {
    reduced_costs: Vec<f32>,
    temperature: f32,
}

impl Guide {
    pub(super) fn new(relaxation: &dyn RootRelaxation) -> Result<Self, Stop> {
        let temperature = relaxation.temperature();
        let polls = relaxation.min_marginals(temperature)?;
        Ok(Self::from_reduced_costs(
            polls.iter().map(|poll| poll.mean).collect(),
            temperature,
        ))
    }

    pub(super) fn from_reduced_costs(reduced_costs: Vec<f32>, temperature: f32) -> Self {
        Self {
            reduced_costs,
            temperature,
        }
    }

    /// With a strong preference for these literals.
    pub(super) fn with(mut self, hints: &[Literal]) -> Self {
        for hint in hints {
            self.reduced_costs[hint.column()] = if hint.value() { -1e20 } else { 1e20 };
        }
        self
    }

    /// With noise that reorders close calls, so that a new dive goes elsewhere.
    pub(super) fn shaken(&self, random: &mut fastrand::Rng) -> Self {
        let shake = |reduced_cost: &f32| {
            reduced_cost
                + (2.0 * random.f32() - 1.0) * (self.temperature + 0.5 * reduced_cost.abs())
        };
        Self {
            reduced_costs: self.reduced_costs.iter().map(shake).collect(),
            temperature: self.temperature,
        }
    }

    /// The variable's literal that the relaxation takes to be true.
    pub(super) fn favourite(&self, variable: ColumnId) -> Literal {
        Literal::new(variable, self.reduced_costs[variable] < 0.0)
    }

    /// The reduced_cost of going against the favourite.
    pub(super) fn regret(&self, variable: ColumnId) -> f32 {
        self.reduced_costs[variable].abs()
    }
}

pub(super) struct Dive<'a> {
    rows: &'a Rows,
    guide: Guide,
    propagator: Propagator<'a>,
    activities: PerRow<i128>,
    violated: IndexSet<RowId>,
    /// How much of the trail `activities` reflects.
    absorbed: usize,
    /// The row repaired last, and whether it needed more weight.
    last_repair: Option<(RowId, bool)>,
    /// Its helpful literals, cheapest last, once it has needed a second flip in a row.
    shortlist: Vec<Literal>,
    work: u64,
}

impl<'a> Dive<'a> {
    pub(super) fn new(
        program: &'a Program,
        guide: Guide,
        limits: Limits<'a>,
    ) -> Result<Self, Stop> {
        let rows = &program.rows;
        let favoured: Vec<bool> = program
            .columns()
            .map(|variable| guide.favourite(variable).value())
            .collect();
        let mut activities = Vec::with_capacity(rows.len());
        let mut violated = IndexSet::new(rows.len());
        let mut poller = limits.poller();
        for row in rows.ids() {
            poller.count(rows.span(row).len())?;
            let activity = rows.activity(row, &favoured);
            activities.push(activity);
            violated.set(row, !rows.allows(row, activity));
        }
        // Presolve left nothing to propagate, but the propagator must see that for itself.
        let mut propagator = Propagator::new(rows, favoured.len(), limits)?;
        propagator.propagate()?;
        Ok(Self {
            rows,
            guide,
            propagator,
            activities: activities.into(),
            violated,
            absorbed: 0,
            last_repair: None,
            shortlist: Vec::new(),
            work: 0,
        })
    }

    /// The nonzeros visited so far.
    pub(super) fn work(&self) -> u64 {
        self.work + self.propagator.work()
    }

    /// The fixed values, completed by the favoured ones.
    pub(super) fn completion(&self) -> Vec<bool> {
        let values = self.propagator.domain().values();
        ids(values.len())
            .zip(values)
            .map(|(variable, value)| value.unwrap_or(self.guide.favourite(variable).value()))
            .collect()
    }

    /// A literal that helps a violated row, or `None` if the completion is a solution.
    pub(super) fn repair(&mut self) -> Option<Literal> {
        while let Some(&literal) = self.propagator.domain().trail().get(self.absorbed) {
            self.move_point(literal, literal.value());
            self.absorbed += 1;
        }
        let candidates = self.violated.members().iter().rev().take(CANDIDATE_ROWS);
        self.work += candidates.len() as u64 / 4;
        let row = *candidates.min_by_key(|&&row| self.propagator.free_count(row))?;
        let needs_more = self.activities[row] < self.rows.bounds(row).0;
        let values = self.propagator.domain().values();
        let is_free = |literal: &Literal| values[literal.column()].is_none();
        let is_repeat = self.last_repair.replace((row, needs_more)) == Some((row, needs_more));
        if !is_repeat {
            self.shortlist.clear();
        }
        if let Some(literal) = std::iter::from_fn(|| self.shortlist.pop()).find(is_free) {
            return Some(literal);
        }

        self.work += self.rows.span(row).len() as u64;
        // After propagation some completion of the free literals is on the right side of the bound.
        let helpful = (self.rows.literals(row).iter())
            .map(|&literal| if needs_more { literal } else { !literal })
            .filter(|literal| {
                is_free(literal) && *literal != self.guide.favourite(literal.column())
            });
        let regret = |literal: &Literal| self.guide.regret(literal.column());
        if !is_repeat {
            return helpful.min_by(|a, b| regret(a).total_cmp(&regret(b)));
        }
        self.shortlist.extend(helpful);
        self.shortlist
            .sort_by(|a, b| regret(b).total_cmp(&regret(a)));
        self.shortlist.pop()
    }

    /// Moves the point's variable to `value`, if the trail's literal took it off its favourite.
    fn move_point(&mut self, literal: Literal, value: bool) {
        if literal != self.guide.favourite(literal.column()) {
            for &occurrence in self.propagator.column(literal.column()) {
                let row = occurrence.row;
                self.activities[row] += self.propagator.gain(occurrence, value);
                self.violated
                    .set(row, !self.rows.allows(row, self.activities[row]));
            }
        }
    }

    /// Decides on a free literal. Returns false if that leaves some row without a solution.
    pub(super) fn descend(&mut self, literal: Literal) -> Result<bool, Stop> {
        self.propagator.decide(literal);
        self.propagator.propagate()
    }

    /// Replaces the latest decision by its complement, which is then implied, as [`Dive::descend`] would.
    /// Returns `None` if there is no decision.
    pub(super) fn backtrack(&mut self) -> Result<Option<bool>, Stop> {
        self.last_repair = None;
        let domain = self.propagator.domain();
        let Some(level) = domain.level().checked_sub(1) else {
            return Ok(None);
        };
        let (decision, end) = (domain.decision(level + 1), domain.level_end(level));
        while self.absorbed > end {
            self.absorbed -= 1;
            let literal = self.propagator.domain().trail()[self.absorbed];
            self.move_point(literal, !literal.value());
        }
        self.propagator.backtrack(level);
        self.propagator.assign(!decision);
        self.propagator.propagate().map(Some)
    }
}
