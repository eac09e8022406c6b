//! Large-neighbourhood search (LNS): fixes most integers, and solves the sub-MIP briefly with the whole solver. Each
//! neighbourhood's fixing rate adapts to how its searches end (Hendel, "Adaptive large neighborhood search for mixed
//! integer programming", 2022).
//!
//! Invariant: a sub-MIP only offers solutions. Nothing that it proves reaches the main search.

use fastrand::Rng;

use super::portfolio::Portfolio;
use super::presolve::{Effort, ScaledModel};
use super::program::{Kind, MixedProgram};
use super::submitter::Submitter;
use super::tree::Tree;
use crate::lp::Budget;
use crate::run::{Stop, Work};

/// LNS gets the share `max(SUCCESSFUL_SHARE / (1 + failures / 2), LEAST_SHARE)` of all work.
const SUCCESSFUL_SHARE: f64 = 0.4;
const LEAST_SHARE: f64 = 0.04;

/// What a neighbourhood is chosen from.
struct Input<'a> {
    program: &'a MixedProgram,
    relaxed: &'a [f64],
    /// The incumbent, or else the relaxation's point.
    centre: &'a [f64],
    rng: &'a mut Rng,
}

/// Gives each column a key. The columns with the least keys are fixed at the centre, or kept next to it.
type Neighbourhood = fn(&mut Input<'_>) -> Vec<f64>;

const DEFAULTS: [Neighbourhood; 3] = [rins, constraint_graph, support];

/// RINS (Danna, Rothberg and Le Pape, 2005), and without an incumbent RENS (Berthold, 2014).
fn rins(input: &mut Input<'_>) -> Vec<f64> {
    let keys = input.relaxed.iter().zip(input.centre);
    keys.map(|(relaxed, centre)| (relaxed - centre.round()).abs() + 1e-3 * input.rng.f64())
        .collect()
}

/// Frees the columns that a walk over the constraint graph reaches first from a random column.
fn constraint_graph(input: &mut Input<'_>) -> Vec<f64> {
    let problem = &input.program.problem;
    let mut keys = Vec::from_iter((0..problem.column_count()).map(|_| input.rng.f64()));
    let (mut is_seen, mut reached) = (
        vec![false; problem.row_count()],
        vec![input.rng.usize(..keys.len())],
    );
    let mut key = 2.0 * keys.len() as f64 + 2.0;
    while !reached.is_empty() {
        let column = reached.swap_remove(input.rng.usize(..reached.len()));
        for (row, _) in problem.columns.line(column) {
            if 4 * problem.rows.line_length(row) <= keys.len()
                && !std::mem::replace(&mut is_seen[row], true)
            {
                for (other, _) in problem.rows.line(row) {
                    if keys[other] < 1.0 {
                        (keys[other], key) = (key, key - 1.0);
                        reached.push(other);
                    }
                }
            }
        }
    }
    keys
}

/// Fixes only columns that are off their lower bounds, at random, and leaves the others to propagation.
fn support(input: &mut Input<'_>) -> Vec<f64> {
    let columns = input.centre.iter().zip(&input.program.problem.lower);
    (columns.map(|(value, lower)| {
        if value.round() > *lower {
            input.rng.f64()
        } else {
            f64::INFINITY
        }
    }))
    .collect()
}

pub(super) struct Lns {
    /// By neighbourhood: the fixing rate.
    shares: [f64; DEFAULTS.len()],
    searches: usize,
    /// The searches since the last that improved the incumbent.
    failures: u32,
    pub(super) work: Work,
    /// The other searches' work at which the next is due.
    due: Work,
    rng: Rng,
}

impl Lns {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            shares: [0.8, 0.7, 0.6],
            searches: 0,
            failures: 0,
            work: 0,
            due: 0,
            rng: Rng::with_seed(seed),
        }
    }

    pub(super) fn is_due(&self, other_work: Work) -> bool {
        other_work >= self.due
    }

    /// Searches one neighbourhood of the incumbent and of the relaxation's point.
    pub(super) fn search(
        &mut self,
        scaled: &ScaledModel<'_>,
        program: &MixedProgram,
        relaxed: &[f64],
        other_work: Work,
        submitter: &Submitter<'_>,
    ) -> Result<(), Stop> {
        let (incumbent, cutoff, before) = (
            submitter.incumbent_point(program),
            submitter.run.cutoff(),
            self.work,
        );
        let index = if incumbent.is_some() && self.searches % 2 == 1 {
            1 + self.searches / 2 % (DEFAULTS.len() - 1)
        } else {
            0
        };
        let centre = incumbent.as_deref().unwrap_or(relaxed);
        let keys = DEFAULTS[index](&mut Input {
            program,
            relaxed,
            centre,
            rng: &mut self.rng,
        });
        let subproblem = restrict(scaled, program, centre, &keys, self.shares[index]);
        let size = program.problem.rows.nonzero_count() as Work;
        let limit = 2_000_000 + 200 * size + other_work / 50;
        let is_exhausted = self.solve(subproblem, limit, submitter)?;
        self.work += 30 * size;
        let free = (1.0 - self.shares[index]) * if is_exhausted { 1.3 } else { 0.8 };
        self.shares[index] = 1.0 - free.clamp(0.01, 0.9);
        self.searches += 1;
        self.failures = if submitter.run.cutoff() < cutoff {
            0
        } else {
            self.failures + 1
        };
        let share = (SUCCESSFUL_SHARE / (1.0 + 0.5 * f64::from(self.failures))).max(LEAST_SHARE);
        self.due = other_work + ((self.work - before) as f64 * (1.0 - share) / share) as Work;
        Ok(())
    }

    /// Returns whether the sub-MIP was searched completely.
    fn solve(
        &mut self,
        mut subproblem: ScaledModel<'_>,
        limit: Work,
        submitter: &Submitter<'_>,
    ) -> Result<bool, Stop> {
        let run = &submitter.run;
        let mut effort = Effort::new(run.cutoff(), run.limits, false);
        let reduced = subproblem.reduce(&mut effort);
        effort.stop.take().map_or(Ok(()), Err)?;
        let program = reduced.and_then(|()| subproblem.restrict(&subproblem.ranges));
        self.work += effort.work;
        let Ok(program) = program else {
            return Ok(true);
        };
        let mut portfolio = Portfolio::new(Tree::new(program, false, run)?);
        portfolio.may_learn = true;
        while !portfolio.is_exhausted() && portfolio.work() < limit {
            let budget = Budget {
                work: limit - portfolio.work(),
                ..Budget::UNLIMITED
            };
            run.limits.check()?;
            if portfolio.step(submitter, budget)? {
                break;
            }
        }
        self.work += portfolio.work();
        Ok(portfolio.is_exhausted())
    }
}

/// The model in which this share of the integers, those with the least keys, may only round the centre's values.
fn restrict<'a>(
    scaled: &ScaledModel<'a>,
    program: &MixedProgram,
    centre: &[f64],
    keys: &[f64],
    share: f64,
) -> ScaledModel<'a> {
    let mut columns = program.integers.clone();
    columns.retain(|&column| program.kinds[column] == Kind::Integer && keys[column].is_finite());
    columns.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
    let mut subproblem = scaled.for_heuristic();
    for &column in &columns[..(share * columns.len() as f64) as usize] {
        let (range, value) = (
            &mut subproblem.ranges[program.variables[column]],
            centre[column],
        );
        let (lower, upper) = ((value + 1e-6).floor(), (value - 1e-6).ceil());
        if range.0 <= lower && upper <= range.1 {
            *range = (lower, upper);
        }
    }
    subproblem
}
