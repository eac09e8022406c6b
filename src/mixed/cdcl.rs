//! Conflict-driven clause learning (CDCL) on the bounds of integers, without a relaxation (Ohrimenko, Stuckey and
//! Codish, "Propagation via lazy clause generation", 2009). Decisions follow the incumbent (Demirović, Chu and
//! Stuckey, "Solution-based phase saving for CP", 2018), and each solution lowers the cutoff until nothing is left.
//!
//! Invariant: its clauses hold for all solutions up to the cutoff, so an empty domain is a proof.

use std::sync::Arc;

use fastrand::Rng;

use super::domain::Domain;
use super::literal::Literal;
use super::program::{Kind, MixedProgram};
use super::submitter::Submitter;
use crate::run::{Stop, Work};
use crate::vsids::VsidsHeap;

/// The search restarts when the recent clauses' glue is this much above the usual (Biere and Fröhlich,
/// "Evaluating CDCL restart schemes", 2015), and after no fewer conflicts.
const RESTART_RATIO: f64 = 1.1;
const LEAST_CONFLICTS: u64 = 20;

/// The saved phases are reset after this many conflicts, and after as many more each time.
const PHASE_CONFLICTS: u64 = 300;

pub(super) struct CdclSolver {
    program: Arc<MixedProgram>,
    pub(super) domain: Domain,
    activities: VsidsHeap,
    /// By column: the saved phase, which is the value to try first, and the incumbent's value.
    phases: Vec<f64>,
    guide: Option<Vec<f64>>,
    /// Implied integers with wide ranges. They are fixed last.
    late: Vec<usize>,
    is_late: Vec<bool>,
    cutoff: f64,
    conflicts: u64,
    last_restart: u64,
    /// The number of rephasings since the last better solution, and the conflicts at which the next is due.
    rephasings: u64,
    next_rephasing: u64,
    /// Moving averages of the learnt clauses' glue, over about 32 and 4096 conflicts.
    recent_glue: f64,
    usual_glue: f64,
    rng: Rng,
}

impl CdclSolver {
    /// Whether all columns are integers whose ranges a clause can store.
    pub(super) fn suits(program: &MixedProgram, domain: &Domain) -> bool {
        let is_small = |column| {
            let (lower, upper) = domain.root_range(column);
            lower > -1e8 && upper < 1e8
        };
        !program.has_continuous() && (0..program.column_count()).all(is_small)
    }

    /// Starts from the root's ranges in another domain.
    pub(super) fn new(program: Arc<MixedProgram>, other: &Domain, seed: u64) -> Self {
        let (columns, mut rng) = (0..program.column_count(), Rng::with_seed(seed));
        let is_late = Vec::from_iter(columns.clone().map(|column| {
            let (lower, upper) = other.root_range(column);
            program.kinds[column] == Kind::ImpliedInteger && upper - lower > 1.0
        }));
        let noise = if seed == 0 { 0.0 } else { 1e-6 };
        let first = columns
            .clone()
            .map(|column| 1e-9 * (columns.end - column) as f64 + noise * rng.f64());
        Self {
            activities: VsidsHeap::new(first.collect()),
            phases: columns
                .clone()
                .map(|column| cheaper_end(&program, other, column))
                .collect(),
            guide: None,
            late: columns.filter(|&column| is_late[column]).collect(),
            is_late,
            domain: other.at_root(),
            program,
            cutoff: f64::INFINITY,
            conflicts: 0,
            last_restart: 0,
            rephasings: 0,
            next_rephasing: PHASE_CONFLICTS,
            recent_glue: 0.0,
            usual_glue: 0.0,
            rng,
        }
    }

    /// Sets the phases to the rounded point.
    pub(super) fn prefer(&mut self, point: &[f64]) {
        (self.phases.iter_mut().zip(point)).for_each(|(phase, value)| *phase = value.round());
    }

    /// Searches for about this much work, or until its domain is empty.
    pub(super) fn search(&mut self, work: Work, submitter: &Submitter<'_>) -> Result<(), Stop> {
        let (end, mut poller) = (
            self.domain.work.saturating_add(work),
            submitter.run.limits.poller(),
        );
        (self.domain).fit_clauses(submitter.run.limits.spare_memory());
        if self.conflicts == 0 && self.domain.level() == 0 {
            self.restart(submitter);
        }
        while self.domain.work < end && !self.domain.is_empty() {
            poller.reach(self.domain.work)?;
            if submitter.run.cutoff() < self.cutoff || self.is_restart_due() {
                self.restart(submitter);
            } else if let Some(decision) = self.decide() {
                _ = self.domain.assume(decision);
            } else {
                self.examine_point(submitter)?;
            }
            self.propagate();
        }
        Ok(())
    }

    fn propagate(&mut self) {
        while !self.domain.propagate() && !self.domain.is_empty() {
            let learnt = self.domain.learn(usize::MAX);
            for column in self
                .domain
                .involved()
                .filter(|&column| !self.is_late[column])
            {
                self.activities.bump(column);
                if !self.domain.is_fixed(column) {
                    self.activities.push(column);
                }
            }
            self.activities.decay();
            self.conflicts += 1;
            let glue = learnt.map_or(0.0, |learnt| f64::from(learnt.glue));
            for (average, span) in [(&mut self.recent_glue, 32), (&mut self.usual_glue, 4096)] {
                *average += (glue - *average) / span.min(self.conflicts) as f64;
            }
            self.backjump(learnt.map_or(0, |learnt| learnt.level));
        }
    }

    fn backjump(&mut self, level: usize) {
        for column in self.domain.changes_since(level).map(Literal::column) {
            if !self.is_late[column] {
                self.activities.push(column);
                if self.domain.is_fixed(column) {
                    self.phases[column] = self.domain.lower[column];
                }
            }
        }
        let count = self.domain.changes_since(level).len();
        self.domain.work += 8 * count as Work;
        self.domain.undo(level);
    }

    fn is_restart_due(&self) -> bool {
        self.conflicts >= self.last_restart + LEAST_CONFLICTS
            && (self.recent_glue > RESTART_RATIO * self.usual_glue || self.domain.wants_root())
    }

    fn restart(&mut self, submitter: &Submitter<'_>) {
        self.backjump(0);
        self.last_restart = self.conflicts;
        let cutoff = submitter.run.cutoff();
        if cutoff < std::mem::replace(&mut self.cutoff, cutoff) {
            self.guide = submitter.incumbent_point(&self.program);
            self.domain.set_cutoff(cutoff);
            (self.rephasings, self.next_rephasing) = (0, self.conflicts + PHASE_CONFLICTS);
        } else if self.conflicts >= self.next_rephasing {
            self.rephase();
        }
        if let Some(guide) = self.guide.take_if(|_| self.rephasings.is_multiple_of(2)) {
            self.prefer(&guide);
            self.guide = Some(guide);
        }
        self.domain.work += self.phases.len() as Work;
        _ = self.domain.simplify();
    }

    /// Every fourth time, a random share of the columns returns to its cheaper bound.
    fn rephase(&mut self) {
        self.rephasings += 1;
        self.next_rephasing = self.conflicts + PHASE_CONFLICTS * (1 + self.rephasings);
        if self.rephasings % 4 == 1 {
            let share = self.rng.f64();
            for column in (0..self.phases.len()).filter(|_| self.rng.f64() < share) {
                self.phases[column] = cheaper_end(&self.program, &self.domain, column);
            }
        }
    }

    /// A bound that splits an open range, unless none is left.
    fn decide(&mut self) -> Option<Literal> {
        let domain = &mut self.domain;
        while let Some(column) = self.activities.pop() {
            domain.work += 30;
            if !domain.is_fixed(column) && !self.is_late[column] {
                let (lower, upper) = domain.range(column);
                if upper - lower > 1.0 {
                    self.activities.push(column);
                }
                return Some(match self.phases[column].min(upper) {
                    phase if phase > lower => Literal::at_least(column, phase),
                    _ => Literal::at_most(column, lower),
                });
            }
        }
        let place = self
            .late
            .iter()
            .position(|&column| !domain.is_fixed(column))?;
        let column = self.late[place];
        self.late.rotate_left(if place > 64 { place } else { 0 });
        domain.work += 10 + place as Work;
        Some(match self.program.problem.costs[column] < 0.0 {
            true => Literal::at_least(column, domain.upper[column]),
            false => Literal::at_most(column, domain.lower[column]),
        })
    }

    /// Submits the point at which all columns are fixed. Unless the cutoff then falls, a clause blocks the point.
    fn examine_point(&mut self, submitter: &Submitter<'_>) -> Result<(), Stop> {
        self.domain.work +=
            submitter.submit_point(&self.program, &self.domain.lower, "clause learning")?;
        if submitter.run.cutoff() >= self.cutoff {
            let learnt = self.domain.learn_from_assumptions();
            self.backjump(learnt.map_or(0, |learnt| learnt.level));
        }
        Ok(())
    }
}

fn cheaper_end(program: &MixedProgram, domain: &Domain, column: usize) -> f64 {
    let (lower, upper) = domain.root_range(column);
    if program.problem.costs[column] < 0.0 {
        upper
    } else {
        lower
    }
}
