//! Conflict-driven clause learning over the rows (Marques-Silva and Sakallah, "GRASP", 1999), with
//! activities, saved values and restarts as in Eén and Sörensson's MiniSat (2003).
//!
//! The objective is one more row, which each better solution tightens. Invariant: every learned clause
//! holds in all solutions at or below the cutoff, so a conflict without decisions is a proof.

use std::cmp::Reverse;

use super::agenda::Agenda;
use super::{Budgeted, Client};
use crate::model::rounding::add_up;
use crate::presolve::{Literal, Program, Propagator};
use crate::run::{Limits, Stop, Work};

/// The conflicts between two restarts, times Luby's sequence.
const RESTART_INTERVAL: u64 = 100;

/// The worse half of the clauses goes once there are this many, or they have this many literals.
const MOST_CLAUSES: (usize, usize) = (10_000, 4_000_000);

/// The most steps that analysing one conflict may take. Long rows make it quadratic.
const ANALYSIS_STEPS: u64 = 1 << 20;

/// What visiting a nonzero costs.
const STEP_WORK: Work = 12;

#[derive(Clone, Copy, Default)]
struct Assignment {
    level: u32,
    place: u32,
    /// The clause that forced it. Otherwise a row did, or it is a decision.
    clause: Option<u32>,
}

struct Clause {
    /// The first two are watched.
    literals: Vec<Literal>,
    /// The decision levels among them when it was learned.
    levels: usize,
}

pub(crate) struct Learner<'a> {
    program: &'a Program,
    budgeted: &'a Budgeted,
    propagator: Propagator<'a>,
    limits: Limits<'a>,
    /// The objective row's upper bound.
    budget: i128,
    assignments: Vec<Assignment>,
    /// Where each decision is on the trail.
    decisions: Vec<usize>,
    /// How much of the trail has its assignment recorded, and how much has had its clauses visited.
    recorded: usize,
    visited: usize,
    clauses: Vec<Clause>,
    /// By literal: the clauses to visit when it becomes false, each with a literal that satisfies it.
    watches: Vec<Vec<(u32, Literal)>>,
    agenda: Agenda,
    phases: Vec<bool>,
    seen: Vec<bool>,
    conflicts_left: u64,
    restarts: u64,
    steps: u64,
}

impl<'a> Learner<'a> {
    /// `phases` are the values to try first.
    pub(crate) fn new(
        program: &'a Program,
        budgeted: &'a Budgeted,
        phases: Vec<bool>,
        limits: Limits<'a>,
    ) -> Result<Self, Stop> {
        let (variables, objective) = (program.costs.len(), program.rows.len());
        let has_costs = budgeted.rows.len() > objective;
        Ok(Self {
            program,
            budgeted,
            propagator: Propagator::new(&budgeted.rows, variables, limits)?,
            limits,
            budget: if has_costs {
                budgeted.rows.total(objective)
            } else {
                0
            },
            assignments: vec![Assignment::default(); variables],
            decisions: Vec::new(),
            recorded: 0,
            visited: 0,
            clauses: Vec::new(),
            watches: vec![Vec::new(); 2 * variables],
            agenda: Agenda::new(&phases),
            phases,
            seen: vec![false; variables],
            conflicts_left: RESTART_INTERVAL,
            restarts: 0,
            steps: 0,
        })
    }

    /// Goes on until the client stops it, or no solution at or below the cutoff is left.
    pub(crate) fn run(&mut self, client: &mut dyn Client) -> Result<(), Stop> {
        let mut reported = self.steps + self.propagator.work();
        loop {
            let steps = self.steps + self.propagator.work();
            if steps > reported + 2000 {
                self.limits.check()?;
                client.spend(STEP_WORK * (steps - reported), f64::NEG_INFINITY)?;
                reported = steps;
            }
            if self.decisions.is_empty() && !self.tighten(client.cutoff()) {
                return Ok(());
            }
            let conflict = match self.propagate()? {
                Some(conflict) => conflict,
                None if self.decide() => continue,
                None => self.hand_in(client)?,
            };
            if !self.learn(conflict) {
                return Ok(());
            }
        }
    }

    /// Returns false if no point at all is cheap enough.
    fn tighten(&mut self, cutoff: f64) -> bool {
        let Budgeted { scale, floor, .. } = *self.budgeted;
        let budget = (add_up(cutoff, -floor) * scale).floor() as i128;
        if (0..self.budget).contains(&budget) {
            (self.propagator).tighten(self.program.rows.len(), self.budget - budget);
            self.budget = budget;
        }
        budget >= 0
    }

    /// Returns true literals that cannot all hold, if it meets any.
    fn propagate(&mut self) -> Result<Option<Vec<Literal>>, Stop> {
        loop {
            let is_consistent = self.propagator.propagate()?;
            self.record(None);
            if !is_consistent {
                let mut conflict = Vec::new();
                self.explain_by_row(self.propagator.failed_row(), None, &mut conflict);
                return Ok(Some(conflict));
            }
            if self.visited == self.recorded {
                return Ok(None);
            }
            while let Some(&literal) = self.propagator.trail().get(self.visited) {
                self.visited += 1;
                if let Some(clause) = self.visit_clauses(!literal) {
                    let literals = &self.clauses[clause].literals;
                    return Ok(Some(literals.iter().map(|&literal| !literal).collect()));
                }
            }
        }
    }

    fn record(&mut self, clause: Option<u32>) {
        for literal in &self.propagator.trail()[self.recorded..] {
            self.assignments[literal.variable()] = Assignment {
                level: self.decisions.len() as u32,
                place: self.recorded as u32,
                clause,
            };
            self.recorded += 1;
        }
    }

    /// Returns a clause that has become false.
    fn visit_clauses(&mut self, false_literal: Literal) -> Option<usize> {
        let (mut watches, mut conflict) = (
            std::mem::take(&mut self.watches[false_literal.index()]),
            None,
        );
        self.steps += watches.len() as u64 / 2;
        watches.retain_mut(|(index, blocker)| {
            if conflict.is_some() || self.propagator.holds(*blocker) {
                return true;
            }
            let literals = &mut self.clauses[*index as usize].literals;
            if literals[0] == false_literal {
                literals.swap(0, 1);
            }
            *blocker = literals[0];
            if self.propagator.holds(*blocker) {
                return true;
            }
            let other = (2..literals.len()).find(|&at| !self.propagator.holds(!literals[at]));
            self.steps += 1 + other.unwrap_or(literals.len()) as u64 / 8;
            if let Some(other) = other {
                literals.swap(1, other);
                self.watches[literals[1].index()].push((*index, *blocker));
            } else if self.propagator.is_free(*blocker) {
                self.propagator.assign(*blocker);
                self.record(Some(*index));
            } else {
                conflict = Some(*index as usize);
            }
            other.is_none()
        });
        self.watches[false_literal.index()] = watches;
        conflict
    }

    /// Returns false if every variable has a value.
    fn decide(&mut self) -> bool {
        if self.conflicts_left == 0 {
            self.restart();
            return true;
        }
        while let Some(variable) = self.agenda.pop() {
            self.steps += 4;
            if self.propagator.values()[variable].is_none() {
                self.decisions.push(self.recorded);
                self.propagator
                    .assign(Literal::new(variable, self.phases[variable]));
                return true;
            }
        }
        false
    }

    /// Returns the decisions, which need not be tried together again.
    fn hand_in(&mut self, client: &mut dyn Client) -> Result<Vec<Literal>, Stop> {
        let values = self.propagator.point();
        self.steps += values.len() as u64;
        if self.program.cost(&values) <= client.cutoff() {
            client.offer(values)?;
        }
        self.conflicts_left = 0;
        Ok(self.first_decisions(self.decisions.len()))
    }

    fn first_decisions(&self, count: usize) -> Vec<Literal> {
        let decision = |&place: &usize| self.propagator.trail()[place];
        self.decisions[..count].iter().map(decision).collect()
    }

    /// Adds enough of a row's earlier literals to force `forced`, or to violate the row.
    fn explain_by_row(&mut self, row: usize, forced: Option<Literal>, causes: &mut Vec<Literal>) {
        let rows = &self.budgeted.rows;
        let (lower, upper) = rows.bounds(row);
        let upper = if row == self.program.rows.len() {
            self.budget
        } else {
            upper
        };
        let before = forced.map_or(u32::MAX, |forced| self.assignments[forced.variable()].place);
        let start = causes.len();
        // Too much weight is true, or else too much is false.
        for (sign, mut slack) in [(true, upper), (false, -lower)] {
            if !sign {
                slack += rows.total(row);
            }
            let mut lacks_forced = forced.is_some();
            self.steps += rows.span(row).len() as u64 / 4;
            causes.truncate(start);
            if let Some((_, weight)) = rows
                .terms(row)
                .find(|term| Some(!term.0.signed(sign)) == forced)
            {
                (slack, lacks_forced) = (slack - weight, false);
            }
            if lacks_forced {
                continue;
            }
            for (literal, weight) in rows.terms(row) {
                let literal = literal.signed(sign);
                if slack < 0 {
                    break;
                }
                if self.propagator.holds(literal)
                    && self.assignments[literal.variable()].place < before
                {
                    slack -= weight;
                    causes.push(literal);
                }
            }
            if slack < 0 {
                return;
            }
        }
    }

    fn explain(&mut self, literal: Literal, causes: &mut Vec<Literal>) {
        causes.clear();
        match self.assignments[literal.variable()].clause {
            Some(clause) => {
                let others = self.clauses[clause as usize].literals.iter();
                causes.extend(
                    others
                        .filter(|&&other| other != literal)
                        .map(|&other| !other),
                );
            }
            None => self.explain_by_row(
                self.propagator.reason(literal.variable()),
                Some(literal),
                causes,
            ),
        }
        self.steps += causes.len() as u64;
    }

    fn level(&self, literal: Literal) -> usize {
        self.assignments[literal.variable()].level as usize
    }

    /// Learns the clause of the first unique implication point, or that of the decisions if the point
    /// takes too long to find. Returns false if the clause is empty.
    fn learn(&mut self, mut causes: Vec<Literal>) -> bool {
        let level = causes
            .iter()
            .map(|&cause| self.level(cause))
            .max()
            .unwrap_or(0);
        if level == 0 {
            return false;
        }
        let (mut earlier, mut open, mut place) = (Vec::new(), 0, self.recorded);
        let last_step = self.steps + ANALYSIS_STEPS;
        let point = loop {
            for &cause in &causes {
                if self.level(cause) > 0
                    && !std::mem::replace(&mut self.seen[cause.variable()], true)
                {
                    self.agenda.bump(cause.variable());
                    match self.level(cause) == level {
                        true => open += 1,
                        false => earlier.push(cause),
                    }
                }
            }
            let trail = &self.propagator.trail()[..place];
            place = (trail.iter().rposition(|at| self.seen[at.variable()])).unwrap_or(0);
            let literal = trail[place];
            (self.seen[literal.variable()], open) = (false, open - 1);
            if open == 0 {
                break literal;
            }
            if self.steps > last_step {
                (self.propagator.trail().iter()).for_each(|at| self.seen[at.variable()] = false);
                earlier = self.first_decisions(level - 1);
                break self.propagator.trail()[self.decisions[level - 1]];
            }
            self.explain(literal, &mut causes);
        };
        let mut literals = vec![!point];
        for &literal in &earlier {
            if self.steps > last_step || !self.follows_from_seen(literal, &mut causes) {
                literals.push(!literal);
            }
        }
        earlier
            .iter()
            .for_each(|literal| self.seen[literal.variable()] = false);
        self.add(literals);
        self.agenda.age();
        self.conflicts_left = self.conflicts_left.saturating_sub(1);
        true
    }

    fn follows_from_seen(&mut self, literal: Literal, causes: &mut Vec<Literal>) -> bool {
        let place = self.assignments[literal.variable()].place as usize;
        self.decisions[self.level(literal) - 1] != place && {
            self.explain(literal, causes);
            (causes.iter()).all(|&cause| self.seen[cause.variable()] || self.level(cause) == 0)
        }
    }

    /// Goes back to where the clause forces its first literal.
    fn add(&mut self, mut literals: Vec<Literal>) {
        literals.sort_by_key(|&literal| Reverse(self.level(literal)));
        let levels = literals
            .chunk_by(|&a, &b| self.level(a) == self.level(b))
            .count();
        self.go_back(literals.get(1).map_or(0, |&second| self.level(second)));
        self.propagator.assign(literals[0]);
        self.record(Some(self.clauses.len() as u32));
        if literals.len() > 1 {
            self.watch(Clause { literals, levels });
        }
    }

    fn watch(&mut self, clause: Clause) {
        for (own, other) in [(0, 1), (1, 0)] {
            let watch = (self.clauses.len() as u32, clause.literals[other]);
            self.watches[clause.literals[own].index()].push(watch);
        }
        self.clauses.push(clause);
    }

    fn go_back(&mut self, level: usize) {
        let Some(&length) = self.decisions.get(level) else {
            return;
        };
        for literal in &self.propagator.trail()[length..] {
            self.phases[literal.variable()] = literal.value();
            self.agenda.push(literal.variable());
        }
        self.propagator.undo(length);
        self.decisions.truncate(level);
        (self.recorded, self.visited) = (length, length);
    }

    fn restart(&mut self) {
        self.go_back(0);
        self.restarts += 1;
        self.conflicts_left = RESTART_INTERVAL << self.restarts.trailing_zeros().min(6);
        let literals: usize = self
            .clauses
            .iter()
            .map(|clause| clause.literals.len())
            .sum();
        if self.clauses.len() > MOST_CLAUSES.0 || literals > MOST_CLAUSES.1 {
            let mut clauses = std::mem::take(&mut self.clauses);
            clauses.reverse();
            clauses.sort_by_key(|clause| clause.levels);
            clauses.truncate(clauses.len() / 2);
            self.watches.fill(Vec::new());
            clauses.into_iter().for_each(|clause| self.watch(clause));
        }
    }
}
