//! The Lagrangean bound under a node's fixings, at the root's multipliers.
//!
//! Invariant: `minima` holds each subproblem's certified minimum under the fixings of the deepest level,
//! and each level's total is at most the sum of the minima that it saw.

use crate::decomposition::Decomposition;
use crate::dual::Certificate;
use crate::model::rounding::add_down;
use crate::primal::Dive;
use crate::run::{Pace, Stop};

struct Level {
    bound: f64,
    /// The length of the undo log once this level was entered.
    log_length: usize,
}

pub(super) struct NodeBound<'a> {
    decomposition: &'a Decomposition,
    certificate: Certificate<'a>,
    minima: Vec<f64>,
    /// The root, then one per decision.
    levels: Vec<Level>,
    undo_log: Vec<(u32, f64)>,
    /// The visit in which each row was last evaluated.
    stamps: Vec<u64>,
    visit: u64,
    scratch: Vec<f64>,
    pace: Pace<'a>,
    work: u64,
}

impl<'a> NodeBound<'a> {
    pub(super) fn new(
        decomposition: &'a Decomposition,
        certificate: Certificate<'a>,
        mut pace: Pace<'a>,
    ) -> Result<Self, Stop> {
        let mut scratch = Vec::new();
        let minima: Vec<f64> = (0..decomposition.subproblems().len())
            .map(|row| {
                pace.spend(decomposition.size(row))?;
                Ok(certificate.row_minimum(row, |_| None, &mut scratch))
            })
            .collect::<Result<_, Stop>>()?;
        let root = Level {
            bound: (minima.iter().copied()).fold(decomposition.program.offset, add_down),
            log_length: 0,
        };
        Ok(Self {
            decomposition,
            certificate,
            stamps: vec![0; minima.len()],
            minima,
            levels: vec![root],
            undo_log: Vec::new(),
            visit: 0,
            scratch,
            pace,
            work: 0,
        })
    }

    /// The nonzeros and BDD nodes visited so far.
    pub(super) fn work(&self) -> u64 {
        self.work
    }

    /// The bound of the current node's ancestor at this depth.
    pub(super) fn at_depth(&self, depth: usize) -> f64 {
        self.levels[depth].bound
    }

    /// The bound after the dive's latest decision. Its earlier ones must have been entered.
    pub(super) fn enter(&mut self, dive: &Dive<'_>) -> Result<f64, Stop> {
        self.levels.truncate(dive.depth());
        let parent = &self.levels[dive.depth() - 1];
        for (row, minimum) in self.undo_log.drain(parent.log_length..).rev() {
            self.minima[row as usize] = minimum;
        }

        self.visit += 1;
        let fixed = |variable: usize| dive.propagator().values().get(variable).copied().flatten();
        let mut bound = parent.bound;
        for literal in dive.consequences() {
            let column = dive.propagator().column(literal.variable()).iter();
            for row in column.flat_map(|at| self.decomposition.parts_of(at.row as usize)) {
                if std::mem::replace(&mut self.stamps[row], self.visit) == self.visit {
                    continue;
                }
                self.work += self.decomposition.size(row) as u64;
                self.pace.spend(self.decomposition.size(row))?;
                let minimum = self.certificate.row_minimum(row, fixed, &mut self.scratch);
                if minimum > self.minima[row] {
                    bound = add_down(bound, add_down(minimum, -self.minima[row]));
                    self.undo_log.push((row as u32, self.minima[row]));
                    self.minima[row] = minimum;
                }
            }
        }
        let bound = bound.max(parent.bound);
        self.levels.push(Level {
            bound,
            log_length: self.undo_log.len(),
        });
        Ok(bound)
    }
}
