//! Looks for a first solution without a relaxation. A move gives one column, integer or continuous, the value at
//! which a violated row just holds, and rows that stay violated gain weight (Lin, Zou and Cai, "An efficient local
//! search solver for mixed integer programming", 2024).

use std::sync::Arc;

use fastrand::Rng;

use super::program::MixedProgram;
use super::submitter::Submitter;
use crate::run::{Stop, Work};

/// The search gets `WORK_PER_NONZERO * (nonzeros + 1000) + other work / WORK_DIVISOR` in all.
const WORK_PER_NONZERO: Work = 200;
const WORK_DIVISOR: Work = 10;

/// A step compares at most this many moves, from this many rows.
const MOVES: usize = 40;
const ROWS: usize = 4;

/// The most violated rows whose weights a step raises.
const RAISED_ROWS: usize = 1000;

/// The tabu tenure: the steps for which a column may not move back.
const TENURE: std::ops::Range<u64> = 3..13;

const NOT_VIOLATED: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Move {
    column: usize,
    value: f64,
    score: f64,
}

pub(super) struct LocalSearch {
    program: Arc<MixedProgram>,
    point: Vec<f64>,
    /// By column: the step until which the column may not fall, and that until which it may not rise.
    tabu: Vec<[u64; 2]>,
    /// By row.
    activities: Vec<f64>,
    weights: Vec<f64>,
    places: Vec<usize>,
    violated: Vec<usize>,
    steps: u64,
    rng: Rng,
    work: Work,
}

impl LocalSearch {
    pub(super) fn new(program: Arc<MixedProgram>, seed: u64) -> Self {
        let (problem, columns, rows) = (
            &program.problem,
            program.column_count(),
            program.problem.row_count(),
        );
        let mut search = Self {
            point: (0..columns)
                .map(|column| problem.lower[column].max(0.0).min(problem.upper[column]))
                .collect(),
            tabu: vec![[0; 2]; columns],
            activities: vec![0.0; rows],
            weights: vec![1.0; rows],
            places: vec![NOT_VIOLATED; rows],
            violated: Vec::new(),
            steps: 0,
            rng: Rng::with_seed(seed),
            work: 0,
            program,
        };
        search.sum_rows();
        search
    }

    /// The work of the next call, if one is due, when the other searches have done `other_work`.
    pub(super) fn due_work(&self, other_work: Work) -> Option<Work> {
        let slice = WORK_PER_NONZERO * (self.program.problem.rows.nonzero_count() as Work + 1000);
        let owed = (slice + other_work / WORK_DIVISOR).checked_sub(self.work)?;
        (owed >= slice).then_some(owed)
    }

    /// Searches for about this much work, or until it has offered a point.
    pub(super) fn search(&mut self, work: Work, submitter: &Submitter<'_>) -> Result<(), Stop> {
        let (end, mut poller) = (self.work + work, submitter.run.limits.poller());
        while self.work < end && !self.violated.is_empty() {
            poller.reach(self.work)?;
            self.step();
            if self.violated.is_empty() {
                self.sum_rows();
            }
        }
        if self.violated.is_empty() {
            self.work = end + submitter.submit_point(&self.program, &self.point, "local search")?;
        }
        Ok(())
    }

    fn sum_rows(&mut self) {
        for row in 0..self.activities.len() {
            let terms = self.program.problem.rows.line(row);
            self.set_activity(
                row,
                terms
                    .map(|(column, entry)| entry * self.point[column])
                    .sum(),
            );
        }
        self.work += 4 * self.program.problem.rows.nonzero_count() as Work;
    }

    /// The change that would bring this activity within the row's sides.
    #[inline]
    fn shortfall(&self, row: usize, activity: f64) -> f64 {
        let (lower, upper) = self.program.sides(row);
        let change = if activity < lower {
            lower - activity
        } else if activity > upper {
            upper - activity
        } else {
            0.0
        };
        if change.abs() <= 0.5 * self.program.tolerances[row] {
            0.0
        } else {
            change
        }
    }

    fn set_activity(&mut self, row: usize, activity: f64) {
        self.activities[row] = activity;
        match (self.shortfall(row, activity) != 0.0, self.places[row]) {
            (true, NOT_VIOLATED) => {
                self.places[row] = self.violated.len();
                self.violated.push(row);
            }
            (true, _) | (false, NOT_VIOLATED) => {}
            (false, place) => {
                self.places[self.violated[self.violated.len() - 1]] = place;
                self.places[self.violated.swap_remove(place)] = NOT_VIOLATED;
            }
        }
    }

    /// The weight of the rows that the move satisfies, less that of the rows that it newly violates. A row that
    /// stays violated counts half.
    fn score(&self, column: usize, change: f64) -> f64 {
        let effects = self
            .program
            .problem
            .columns
            .line(column)
            .map(|(row, entry)| {
                let old = self.shortfall(row, self.activities[row]).abs();
                let new = self
                    .shortfall(row, self.activities[row] + entry * change)
                    .abs();
                let size = if old == 0.0 || new == 0.0 { 1.0 } else { 0.5 };
                self.weights[row] * size * (f64::from(new < old) - f64::from(new > old))
            });
        effects.sum()
    }

    fn step(&mut self) {
        self.steps += 1;
        self.work += 100;
        let best = self.best_move();
        if best.is_none_or(|best| best.score < 0.1) {
            self.raise_weights();
        }
        if let Some(best) = best {
            self.apply(best);
        }
    }

    /// The best of a sample of the moves that are not tabu.
    fn best_move(&mut self) -> Option<Move> {
        let (program, mut best) = (self.program.clone(), None::<Move>);
        let problem = &program.problem;
        for _ in 0..ROWS.min(self.violated.len()) {
            let row = self.violated[self.rng.usize(..self.violated.len())];
            let (line, shortfall) = (
                problem.rows.line(row),
                self.shortfall(row, self.activities[row]),
            );
            let start = self.rng.usize(..=line.len());
            let mut moves = 0;
            for (column, entry) in line.clone().skip(start).chain(line.take(start)) {
                let (old, mut change) = (self.point[column], shortfall / entry);
                if program.kinds[column].is_integer() {
                    change = change.abs().ceil().copysign(change);
                }
                let value = (old + change)
                    .max(problem.lower[column])
                    .min(problem.upper[column]);
                self.work += 8;
                if value != old
                    && value.abs() < 1e12
                    && self.tabu[column][usize::from(value > old)] < self.steps
                {
                    let score = self.score(column, value - old)
                        - 1e-3 * (problem.costs[column] * change).signum();
                    self.work += 5 * problem.columns.line_length(column) as Work;
                    best = best.filter(|best| best.score >= score).or(Some(Move {
                        column,
                        value,
                        score,
                    }));
                    moves += 1;
                }
                if moves * ROWS >= MOVES {
                    break;
                }
            }
        }
        best
    }

    /// At a local optimum: makes the violated rows count more.
    fn raise_weights(&mut self) {
        for &row in self.violated.iter().take(RAISED_ROWS) {
            self.weights[row] += 1.0;
        }
        self.work += self.violated.len().min(RAISED_ROWS) as Work;
    }

    fn apply(&mut self, Move { column, value, .. }: Move) {
        let change = value - std::mem::replace(&mut self.point[column], value);
        self.tabu[column][usize::from(change < 0.0)] = self.steps + self.rng.u64(TENURE);
        for (row, entry) in self.program.clone().problem.columns.line(column) {
            self.set_activity(row, self.activities[row] + entry * change);
        }
    }
}
