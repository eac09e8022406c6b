//! Makes one result of minmarg's findings and the other solver's reply.
//!
//! Objective values here are oriented to be minimised. They lack the constant, which good_lp tells neither solver.

use good_lp::{ResolutionError, Solution, SolutionStatus};
use minmarg::{Bounds, Outcome, Sense, Status, VariableKind};

use super::handover::{Reply, Start};
use super::solution::AssistedSolution;
use crate::solution::lack_of_solution;
use crate::translation::Translation;

/// How far, relatively, another solver's rows, integers and optimum may be off. The usual defaults are ten times tighter.
const TOLERANCE: f64 = 1e-5;

/// The result of minmarg's run.
pub(super) struct Findings {
    pub(super) translation: Translation,
    /// `None` if minmarg did not run, or failed.
    outcome: Option<Outcome>,
    gap_limit: f64,
}

impl Findings {
    pub(super) fn new(translation: Translation, outcome: Option<Outcome>, gap_limit: f64) -> Self {
        Self {
            translation,
            outcome,
            gap_limit,
        }
    }

    /// Whether the other solver could add nothing that was asked for.
    pub(super) fn is_settled(&self) -> bool {
        matches!(self.termination(), Status::Infeasible | Status::Unbounded)
            || !matches!(self.own_status(), SolutionStatus::TimeLimit)
    }

    pub(super) fn incumbent(&self) -> Option<Start> {
        let variables = self.translation.columns.variables().iter().copied();
        Some(variables.zip(self.values()?.iter().copied()).collect())
    }

    /// The result without the other solver.
    pub(super) fn conclude<T>(self) -> Result<AssistedSolution<T>, ResolutionError> {
        let values = self.values().ok_or_else(|| match self.termination() {
            Status::Interrupted => lack_of_solution(Status::TimeLimit),
            status => lack_of_solution(status),
        })?;
        let (values, status) = (values.to_vec(), self.own_status());
        Ok(self.solution(values, status, None))
    }

    /// The better of the two solutions, with the best status that holds for it.
    pub(super) fn merge<T: Solution>(
        self,
        reply: Result<Reply<T>, ResolutionError>,
    ) -> Result<AssistedSolution<T>, ResolutionError> {
        let reply = match reply {
            Ok(reply) => reply,
            Err(ResolutionError::Unbounded) if self.bound().is_none() => {
                return Err(ResolutionError::Unbounded);
            }
            // The incumbent is checked and the bound is safe, so they refute "infeasible" and "unbounded".
            Err(_) if self.values().is_some() => return self.conclude(),
            Err(ResolutionError::Unbounded) => {
                let reason =
                    "the other solver calls the problem unbounded, but minmarg has a bound for it";
                return Err(ResolutionError::Other(reason));
            }
            Err(error) => return Err(error),
        };
        let variables = self.translation.columns.variables();
        let values = Vec::from_iter(
            variables
                .iter()
                .map(|&variable| reply.solution.value(variable)),
        );
        let (cost, status) = (self.cost(&values), reply.solution.status());
        // A backend that stops at a limit may return the relaxation's point.
        let is_solution = self.is_nearly_feasible(&values)
            && self
                .bound()
                .is_none_or(|bound| bound - cost <= TOLERANCE * bound.abs().max(1.0))
            && self.obeys_sets(&values);
        if let Some(incumbent) = self.values() {
            if !is_solution {
                return self.conclude();
            }
            let own_cost = self.cost(incumbent);
            if own_cost <= cost {
                let (incumbent, status) =
                    (incumbent.to_vec(), self.inherit(status, cost, own_cost));
                return Ok(self.solution(incumbent, status, None));
            }
        }
        let status = match status {
            SolutionStatus::TimeLimit if is_solution => self.status_at(cost),
            status => status,
        };
        Ok(self.solution(values, status, Some(reply)))
    }

    /// The incumbent's status, given that the other solver reports `status` for a solution that is no better.
    fn inherit(&self, status: SolutionStatus, cost: f64, own_cost: f64) -> SolutionStatus {
        let excess = (cost - own_cost) / own_cost.abs().max(1.0);
        match status {
            // Some backends say "optimal" when they reach the gap limit, or any limit.
            SolutionStatus::Optimal if excess > TOLERANCE.max(self.gap_limit) => {
                SolutionStatus::TimeLimit
            }
            SolutionStatus::Optimal if excess > TOLERANCE => SolutionStatus::GapLimit,
            status => status,
        }
    }

    fn solution<T>(
        self,
        values: Vec<f64>,
        status: SolutionStatus,
        reply: Option<Reply<T>>,
    ) -> AssistedSolution<T> {
        // The other solver's tolerances may let its solution pass the bound.
        let cost = self.cost(&values);
        let bound = self.bound().map(|bound| self.orient(bound.min(cost)));
        AssistedSolution {
            sense: self.translation.model.sense(),
            columns: self.translation.columns,
            values,
            status,
            bound,
            reply,
        }
    }

    /// A value within [`TOLERANCE`] of 0 counts as 0.
    fn obeys_sets(&self, values: &[f64]) -> bool {
        let is_nonzero = values
            .iter()
            .map(|value| f64::from(value.abs() > TOLERANCE));
        self.translation.sets.is_empty()
            || self
                .translation
                .set_model
                .check(&Vec::from_iter(is_nonzero))
                .is_ok()
    }

    fn termination(&self) -> Status {
        (self.outcome.as_ref()).map_or(Status::TimeLimit, |outcome| outcome.status)
    }

    /// The incumbent's status by minmarg's run alone.
    fn own_status(&self) -> SolutionStatus {
        let objective = self.outcome.as_ref().and_then(Outcome::objective);
        match (self.termination(), objective) {
            (Status::Optimal, _) => SolutionStatus::Optimal,
            (Status::GapLimit, _) => SolutionStatus::GapLimit,
            (_, Some(objective)) => self.status_at(self.orient(objective)),
            (_, None) => SolutionStatus::TimeLimit,
        }
    }

    /// What minmarg's bound proves of a solution with this cost.
    fn status_at(&self, cost: f64) -> SolutionStatus {
        match self.bound() {
            Some(bound) if cost <= bound => SolutionStatus::Optimal,
            Some(bound) if cost - bound <= self.gap_limit * cost.abs().max(bound.abs()) => {
                SolutionStatus::GapLimit
            }
            _ => SolutionStatus::TimeLimit,
        }
    }

    fn values(&self) -> Option<&[f64]> {
        Some(self.outcome.as_ref()?.solution.as_ref()?.values())
    }

    fn bound(&self) -> Option<f64> {
        Some(self.orient(self.outcome.as_ref()?.bound?))
    }

    fn cost(&self, values: &[f64]) -> f64 {
        let terms = self.translation.columns.costs().iter().zip(values);
        self.orient(terms.map(|(cost, value)| cost * value).sum())
    }

    fn orient(&self, value: f64) -> f64 {
        match self.translation.model.sense() {
            Sense::Minimize => value,
            Sense::Maximize => -value,
        }
    }

    /// Whether the values satisfy the bounds, integrality and rows within [`TOLERANCE`]. Sets are not checked.
    fn is_nearly_feasible(&self, values: &[f64]) -> bool {
        let model = &self.translation.model;
        let is_within = |bounds: Bounds, value: f64, size: f64| {
            let margin = TOLERANCE * size.max(1.0);
            bounds.lower() - margin <= value && value <= bounds.upper() + margin
        };
        let is_in_domain = |(column, &value): (_, &f64)| {
            let is_whole = is_within(Bounds::exactly(value.round()), value, 1.0);
            (is_whole || model.kind(column) == Some(VariableKind::Continuous))
                && (model.domain(column))
                    .is_some_and(|domain| is_within(domain, value, value.abs()))
        };
        model.variables().zip(values).all(is_in_domain)
            && model.rows().all(|row| {
                let sums = row.terms().try_fold((0.0, 0.0), |sums, (column, weight)| {
                    let term = weight * values.get(column.index())?;
                    Some((sums.0 + term, sums.1 + weight.abs().max(term.abs())))
                });
                sums.is_none_or(|(activity, size)| is_within(row.bounds(), activity, size))
            })
    }
}
