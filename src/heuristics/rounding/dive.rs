//! Depth-first search with propagation, steered by the relaxation.
//!
//! Each free column has a preferred value, by the sign of its reduced cost, and these values *complete*
//! the partial assignment to a point. The search picks a row that the point violates, and flips the
//! helpful literal of least reduced cost, as in Balas's additive algorithm (1965). Invariant:
//! `activities` and `violated` describe that point, and each decision's two branches cover all its
//! solutions, so running out of branches is a proof.

use crate::heuristics::index_set::IndexSet;
use crate::program::{ColumnId, Literal, PerRow, Program, RowId, Rows, ids};
use crate::propagation::Propagator;
use crate::relaxation::RootRelaxation;
use crate::run::{Limits, Stop};

/// The most violated rows that are compared, to pick the one with the fewest free literals.
const CANDIDATE_ROWS: usize = 128;

/// Each column's reduced cost: its mean min-marginal difference.
#[derive(Clone)]
pub(super) struct Guide {
    reduced_costs: Vec<f32>,
    temperature: f32,
}

impl Guide {
    pub(super) fn new(relaxation: &dyn RootRelaxation) -> Result<Self, Stop> {
        let temperature = relaxation.temperature();
        let marginals = relaxation.min_marginals(temperature)?;
        Ok(Self::from_reduced_costs(
            marginals.iter().map(|marginal| marginal.mean).collect(),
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

    /// Adds noise of up to `temperature + |d| / 2` to each reduced cost `d`, so that a new dive
    /// differs.
    pub(super) fn with_noise(&self, random: &mut fastrand::Rng) -> Self {
        let add_noise = |reduced_cost: &f32| {
            reduced_cost
                + (2.0 * random.f32() - 1.0) * (self.temperature + 0.5 * reduced_cost.abs())
        };
        Self {
            reduced_costs: self.reduced_costs.iter().map(add_noise).collect(),
            temperature: self.temperature,
        }
    }

    /// The column's literal that the sign of the reduced cost makes true.
    pub(super) fn preferred(&self, column: ColumnId) -> Literal {
        Literal::new(column, self.reduced_costs[column] < 0.0)
    }

    /// The reduced cost of leaving the preferred value.
    pub(super) fn flip_cost(&self, column: ColumnId) -> f32 {
        self.reduced_costs[column].abs()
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
    /// The row repaired last, and whether its activity was too low.
    last_repair: Option<(RowId, bool)>,
    /// That row's helpful literals, cheapest last, once the row is repaired twice in succession.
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
        let point: Vec<bool> = program
            .columns()
            .map(|column| guide.preferred(column).value())
            .collect();
        let mut activities = Vec::with_capacity(rows.len());
        let mut violated = IndexSet::new(rows.len());
        let mut poller = limits.poller();
        for row in rows.ids() {
            poller.count(rows.span(row).len())?;
            let activity = rows.activity(row, &point);
            activities.push(activity);
            violated.set(row, !rows.allows(row, activity));
        }
        // Presolve left nothing to propagate, but the propagator's queue must be emptied.
        let mut propagator = Propagator::new(rows, point.len(), limits)?;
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

    /// The fixed values, completed by the preferred values.
    pub(super) fn completion(&self) -> Vec<bool> {
        let values = self.propagator.domain().values();
        ids(values.len())
            .zip(values)
            .map(|(column, value)| value.unwrap_or(self.guide.preferred(column).value()))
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
        // After propagation, some values of the free literals satisfy the violated right-hand side.
        let helpful = (self.rows.literals(row).iter())
            .map(|&literal| if needs_more { literal } else { !literal })
            .filter(|literal| {
                is_free(literal) && *literal != self.guide.preferred(literal.column())
            });
        let flip_cost = |literal: &Literal| self.guide.flip_cost(literal.column());
        if !is_repeat {
            return helpful.min_by(|a, b| flip_cost(a).total_cmp(&flip_cost(b)));
        }
        self.shortlist.extend(helpful);
        self.shortlist
            .sort_by(|a, b| flip_cost(b).total_cmp(&flip_cost(a)));
        self.shortlist.pop()
    }

    /// Sets the point's column to `value`, if the trail's literal is not the preferred one.
    fn move_point(&mut self, literal: Literal, value: bool) {
        if literal != self.guide.preferred(literal.column()) {
            for &occurrence in self.propagator.occurrences(literal.column()) {
                let row = occurrence.row;
                self.activities[row] += self.propagator.activity_change(occurrence, value);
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
