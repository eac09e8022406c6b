//! A weighted local search that repairs infeasible points, after Luteberget and Sartor, "Feasibility
//! Jump", 2023. As in the row weighting of Gao et al. (2015), the point stays cheaper than the cutoff.
//!
//! Each step flips the best literal of a violated row, flips other columns until the cost is within the
//! cutoff, and raises the weights of the rows that are still violated. Invariant: a column's score is
//! the weighted violation that flipping it would remove. Sums are in `f64`, so a solution is checked
//! again before it counts.

use fastrand::Rng;

use super::index_set::IndexSet;
use crate::numerics::rounding::to_float;
use crate::portfolio::{Budget, Call, Heuristic, Profile, SharedState, Thread};
use crate::program::{ColumnId, PerColumn, PerRow, Program, RowId, Rows, ids};
use crate::propagation::Propagator;
use crate::run::{Limits, Stop, Work};

/// The most candidates that are compared for a flip that lowers the cost.
const SAMPLE: usize = 64;

/// The most violated rows whose weights a step raises.
const RAISED_ROWS: usize = 16;

/// The tabu tenure: the steps for which a flipped column may not flip back.
const TENURE: std::ops::Range<u64> = 2..6;

/// What visiting a nonzero costs.
const STEP_WORK: Work = 4;

pub(super) fn create<'a>(
    shared: &'a SharedState<'a>,
    _: Thread,
) -> Option<Box<dyn Heuristic + 'a>> {
    Some(Box::new(Restarts {
        shared,
        search: None,
    }))
}

/// The local search, which restarts from the incumbent each time that the number of calls has doubled.
struct Restarts<'a> {
    shared: &'a SharedState<'a>,
    search: Option<FeasibilityJump<'a>>,
}

impl Heuristic for Restarts<'_> {
    fn profile(&self) -> Profile {
        Profile::new("feasibility jump", 1.0, Budget::slice(30))
    }

    fn run(&mut self, call: &mut Call<'_>) -> Result<(), Stop> {
        let shared = self.shared;
        self.search.take_if(|_| call.number.is_power_of_two());
        let start =
            || FeasibilityJump::new(&shared.program, &shared.propagator, shared.starting_point());
        let cutoff = |cost: f64| shared.run.incumbent().cutoff_after(cost);
        let result = (self.search.get_or_insert_with(start)).run(
            call.budget,
            cutoff,
            call.random,
            shared.run.limits,
        )?;
        call.report(result)
    }
}

struct RowState {
    activity: f64,
    lower: f64,
    upper: f64,
    heaviest: f64,
    /// The row's penalty per unit of violation, and the step by which the penalty rises.
    weight: f64,
    increment: f64,
    /// Where the row's coefficients start in `coefficients`.
    start: usize,
}

impl RowState {
    /// Appends the row's coefficients to the list, unless all are 1.
    fn new(rows: &Rows, row: RowId, values: &[bool], coefficients: &mut Vec<f64>) -> Self {
        let ((lower, upper), total) = (rows.bounds(row), rows.total(row));
        let mut start = 0;
        if rows.weight(row, 0) != 1 {
            start = coefficients.len();
            coefficients.extend(rows.terms(row).map(|term| to_float(term.1)));
        }
        let increment = rows.span(row).len() as f64 / to_float(total);
        Self {
            activity: to_float(rows.activity(row, values)),
            lower: if lower > 0 {
                to_float(lower)
            } else {
                f64::NEG_INFINITY
            },
            upper: if upper < total {
                to_float(upper)
            } else {
                f64::INFINITY
            },
            heaviest: coefficients[start],
            weight: increment,
            increment,
            start,
        }
    }

    fn violation(&self, activity: f64) -> f64 {
        (self.lower - activity).max(activity - self.upper).max(0.0)
    }

    /// Whether the row holds after any single flip.
    fn has_slack(&self, activity: f64) -> bool {
        activity - self.heaviest >= self.lower && activity + self.heaviest <= self.upper
    }
}

pub(crate) struct FeasibilityJump<'a> {
    program: &'a Program,
    /// Only for the columns' occurrences.
    propagator: &'a Propagator<'a>,
    rows: PerRow<RowState>,
    coefficients: Vec<f64>,
    values: Vec<bool>,
    scores: PerColumn<f64>,
    /// The step from which each column may flip again.
    tabu_until: PerColumn<u64>,
    violated: IndexSet<RowId>,
    /// The columns that are at their more expensive value.
    expensive: IndexSet<ColumnId>,
    cost: f64,
    /// A moving average of the score that was lost per unit of cost saved.
    exchange_rate: f64,
    step: u64,
    work: Work,
}

impl<'a> FeasibilityJump<'a> {
    pub(crate) fn new(
        program: &'a Program,
        propagator: &'a Propagator<'a>,
        values: Vec<bool>,
    ) -> Self {
        let (rows, count) = (&program.rows, values.len());
        // Rows whose coefficients are all 1 share the start of the list.
        let longest = rows.ids().map(|row| rows.span(row).len()).max();
        let mut coefficients = vec![1.0; longest.unwrap_or(0)];
        let state = |row: RowId| RowState::new(rows, row, &values, &mut coefficients);
        let mut search = Self {
            program,
            propagator,
            rows: rows.ids().map(state).collect(),
            coefficients,
            scores: PerColumn::filled(0.0, count),
            tabu_until: PerColumn::filled(0, count),
            violated: IndexSet::new(rows.len()),
            expensive: IndexSet::new(count),
            cost: program.cost(&values),
            values,
            exchange_rate: 0.0,
            step: 0,
            work: 20 * rows.nonzero_count() as Work,
        };
        for row in rows.ids() {
            let RowState {
                activity, weight, ..
            } = search.rows[row];
            search.add_scores(row, activity, weight);
            search
                .violated
                .set(row, search.rows[row].violation(activity) > 0.0);
        }
        for column in ids(count) {
            search.expensive.set(column, search.flip_cost(column) < 0.0);
        }
        search
    }

    /// Searches for about `budget` work. Returns the work done, and the best solution found. `cutoff`
    /// maps a solution's cost to the cutoff that follows from it.
    pub(crate) fn run(
        &mut self,
        budget: Work,
        cutoff: impl Fn(f64) -> f64,
        random: &mut Rng,
        limits: Limits<'_>,
    ) -> Result<(Work, Option<Vec<bool>>), Stop> {
        let mut poller = limits.poller();
        let (mut best, mut limit) = (None, cutoff(f64::INFINITY));
        while self.work < budget {
            poller.reach(self.work)?;
            self.step += 1;
            self.work += 50;
            if self.cost > limit {
                let Some(column) = self.cheapest_saving(random) else {
                    break;
                };
                self.flip(column, random);
            } else if let Some(row) = self.violated.pick(random) {
                self.repair(row, random);
                self.raise_weights(random);
            } else {
                self.cost = self.program.cost(&self.values);
                self.work += self.values.len() as Work;
                (best, limit) = (Some(self.values.clone()), cutoff(self.cost));
            }
        }
        let work = std::mem::take(&mut self.work);
        Ok((work, best.filter(|values| self.program.is_solution(values))))
    }

    /// What flipping the column adds to the cost.
    fn flip_cost(&self, column: ColumnId) -> f64 {
        let cost = self.program.costs[column];
        if self.values[column] { -cost } else { cost }
    }

    /// Columns that are not tabu come first, then high merits, then the columns that have waited
    /// longest.
    fn rank(&self, column: ColumnId, merit: f64) -> (bool, f64, std::cmp::Reverse<u64>) {
        let tabu_until = self.tabu_until[column];
        (
            tabu_until <= self.step,
            merit,
            std::cmp::Reverse(tabu_until),
        )
    }

    fn best(
        &self,
        candidates: impl Iterator<Item = ColumnId>,
        merit: impl Fn(ColumnId) -> f64,
    ) -> Option<ColumnId> {
        let ranked = candidates.map(|column| (self.rank(column, merit(column)), column));
        Some(ranked.reduce(|a, b| if b.0 > a.0 { b } else { a })?.1)
    }

    fn cheapest_saving(&mut self, random: &mut Rng) -> Option<ColumnId> {
        let merit = |column: ColumnId| self.scores[column] / -self.flip_cost(column);
        let column = self.best(self.expensive.sample(SAMPLE, random), merit)?;
        self.exchange_rate += 0.1 * ((-merit(column)).max(0.0) - self.exchange_rate);
        self.work += 2 * STEP_WORK * self.expensive.members().len().min(SAMPLE) as Work;
        Some(column)
    }

    fn repair(&mut self, row: RowId, random: &mut Rng) {
        let needs_more = self.rows[row].activity < self.rows[row].lower;
        let literals = self.program.rows.literals(row);
        let helpful = (literals.iter())
            .filter(|literal| literal.holds(&self.values) != needs_more)
            .map(|literal| literal.column());
        let merit =
            |column: ColumnId| self.scores[column] - self.exchange_rate * self.flip_cost(column);
        let any = literals[random.usize(..literals.len())].column();
        let column = self.best(helpful, merit).unwrap_or(any);
        self.work += STEP_WORK * literals.len() as Work;
        self.flip(column, random);
    }

    fn raise_weights(&mut self, random: &mut Rng) {
        let mut rows = [RowId::default(); RAISED_ROWS];
        let sample = self.violated.sample(RAISED_ROWS, random);
        let count = rows
            .iter_mut()
            .zip(sample)
            .map(|(slot, row)| *slot = row)
            .count();
        for &row in &rows[..count] {
            let RowState {
                activity,
                increment,
                ..
            } = self.rows[row];
            self.rows[row].weight += increment;
            self.add_scores(row, activity, increment);
        }
    }

    fn flip(&mut self, column: ColumnId, random: &mut Rng) {
        self.cost += self.flip_cost(column);
        let (score, value) = (self.scores[column], !self.values[column]);
        self.values[column] = value;
        self.expensive.set(column, self.flip_cost(column) < 0.0);
        self.tabu_until[column] = self.step + random.u64(TENURE);
        for occurrence in self.propagator.occurrences(column) {
            let row = occurrence.row;
            let state = &mut self.rows[row];
            let weight = self.coefficients[state.start + occurrence.position as usize];
            let before = state.activity;
            state.activity += if occurrence.value == value {
                weight
            } else {
                -weight
            };
            let (after, weight) = (state.activity, state.weight);
            self.violated.set(row, state.violation(after) > 0.0);
            self.add_scores(row, before, -weight);
            self.add_scores(row, after, weight);
            self.work += 4 * STEP_WORK;
        }
        self.scores[column] = -score;
    }

    /// Adds the row's contribution, at this activity and weight, to its columns' scores.
    fn add_scores(&mut self, row: RowId, activity: f64, weight: f64) {
        let state = &self.rows[row];
        if state.has_slack(activity) {
            return;
        }
        let (literals, now) = (self.program.rows.literals(row), state.violation(activity));
        for (literal, &coefficient) in literals.iter().zip(&self.coefficients[state.start..]) {
            let change = if literal.holds(&self.values) {
                -coefficient
            } else {
                coefficient
            };
            self.scores[literal.column()] += weight * (now - state.violation(activity + change));
        }
        self.work += STEP_WORK * literals.len() as Work / 2;
    }
}
