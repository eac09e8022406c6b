//! Conflict-driven clause learning over the rows (Marques-Silva and Sakallah, "GRASP", 1999), with
//! activities, phase saving and restarts as in Eén and Sörensson's MiniSat (2003).
//!
//! The objective is one more row, which each better solution tightens. Invariant: every learned clause
//! holds in all solutions at or below the cutoff, so a conflict without decisions is a proof.

mod cutoff_row;

use crate::vsids::VsidsHeap;
use cutoff_row::ObjectiveCutoffRow;

use super::{Event, Pruning, Search};
use crate::numerics::rounding::add_up;
use crate::program::{ColumnId, Id, Literal, Program, RowId};
use crate::propagation::{ClausePropagator, ConflictAnalysis, Propagator};
use crate::run::{Limits, Stop, Work};

/// The conflicts between two restarts are `RESTART_INTERVAL` times the ruler sequence 1, 2, 1, 4, 1, 2,
/// 1, 8, …, which is capped at `2^MOST_DOUBLINGS`.
const RESTART_INTERVAL: u64 = 100;
const MOST_DOUBLINGS: u32 = 6;

/// The steps between two reports of progress, and what one step costs.
const REPORT_STEPS: u64 = 2000;
const STEP_WORK: Work = 12;

pub(crate) struct CdclSolver<'a> {
    program: &'a Program,
    cutoff_row: ObjectiveCutoffRow,
    propagator: ClausePropagator<'a>,
    analysis: ConflictAnalysis,
    limits: Limits<'a>,
    activities: VsidsHeap,
    phases: Vec<bool>,
    conflicts_left: u64,
    restarts: u64,
    reported_steps: u64,
    is_exhausted: bool,
}

impl<'a> CdclSolver<'a> {
    /// `phases` are the values to try first.
    pub(crate) fn new(
        program: &'a Program,
        phases: Vec<bool>,
        limits: Limits<'a>,
    ) -> Result<Self, Stop> {
        let (column_count, cutoff_row) = (program.costs.len(), ObjectiveCutoffRow::new(program)?);
        Ok(Self {
            program,
            propagator: ClausePropagator::new(Propagator::new(
                &cutoff_row.rows,
                column_count,
                limits,
            )?),
            cutoff_row,
            analysis: ConflictAnalysis::new(column_count),
            limits,
            activities: VsidsHeap::new(
                phases
                    .iter()
                    .map(|&phase| 1e-3 * f64::from(phase))
                    .collect(),
            ),
            phases,
            conflicts_left: RESTART_INTERVAL,
            restarts: 0,
            reported_steps: 0,
            is_exhausted: false,
        })
    }

    /// Lowers the objective row's right-hand side. Returns false if no point at all is cheap enough.
    fn tighten(&mut self, cutoff: f64) -> bool {
        let (
            ObjectiveCutoffRow {
                rows,
                scale,
                offset,
            },
            row,
        ) = (&self.cutoff_row, RowId::new(self.program.rows.len()));
        let upper = (add_up(cutoff, -offset) * scale).floor() as i128;
        if upper >= 0 && row.index() < rows.len() {
            self.propagator.tighten(row, upper);
        }
        upper >= 0
    }

    /// Returns false if every column has a value.
    fn decide(&mut self) -> bool {
        if self.conflicts_left == 0 {
            self.restart();
            return true;
        }
        while let Some(column) = self.activities.pop().map(ColumnId::new) {
            self.propagator.steps += 4;
            let literal = Literal::new(column, self.phases[column]);
            if self.propagator.domain().is_free(literal) {
                self.propagator.decide(literal);
                return true;
            }
        }
        false
    }

    /// Returns the full assignment, and learns the clause that blocks its decisions.
    fn take_solution(&mut self) -> Vec<bool> {
        let domain = self.propagator.domain();
        let (values, decisions) = (
            domain.point(),
            (1..=domain.level())
                .map(|level| domain.decision(level))
                .collect(),
        );
        self.propagator.steps += values.len() as u64;
        self.conflicts_left = 0;
        self.learn(decisions);
        values
    }

    fn learn(&mut self, conflict: Vec<Literal>) {
        let bump = |column: ColumnId| self.activities.bump(column.index());
        let Some(mut clause) = self.analysis.analyse(&mut self.propagator, conflict, bump) else {
            self.is_exhausted = true;
            return;
        };
        let (backjump_level, levels) = self.propagator.rank(&mut clause);
        self.backjump(backjump_level);
        self.propagator.learn(clause, levels);
        self.activities.decay();
        self.conflicts_left = self.conflicts_left.saturating_sub(1);
    }

    fn backjump(&mut self, level: usize) {
        for literal in self.propagator.domain().above(level) {
            self.phases[literal.column()] = literal.value();
            self.activities.push(literal.column().index());
        }
        self.propagator.backtrack(level);
    }

    fn restart(&mut self) {
        self.backjump(0);
        self.restarts += 1;
        self.conflicts_left =
            RESTART_INTERVAL << self.restarts.trailing_zeros().min(MOST_DOUBLINGS);
        self.propagator.reduce_database();
    }
}

impl Search for CdclSolver<'_> {
    fn step(&mut self, pruning: Pruning<'_>) -> Result<Event, Stop> {
        while !self.is_exhausted {
            let steps = self.propagator.work() - self.reported_steps;
            if steps > REPORT_STEPS {
                self.limits.check()?;
                self.reported_steps += steps;
                return Ok(Event::Progress {
                    work: STEP_WORK * steps,
                    bound: f64::NEG_INFINITY,
                });
            }
            if self.propagator.domain().level() == 0 && !self.tighten(pruning.cutoff) {
                break;
            }
            match self.propagator.propagate()? {
                Some(conflict) => self.learn(conflict),
                None if self.decide() => {}
                None => {
                    let values = self.take_solution();
                    if self.program.cost(&values) <= pruning.cutoff {
                        return Ok(Event::Solution(values));
                    }
                }
            }
        }
        Ok(Event::Exhausted {
            bound: f64::INFINITY,
        })
    }
}
