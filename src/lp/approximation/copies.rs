//! The copies that the host takes of a device's point: to test for convergence, to survive a failure, and at the end.
//!
//! Invariant: a test that fails does not change the method's course, and one that passes ends the solve as of its copy.
//! So the result does not depend on when a verdict arrives.

use super::{Approximation, Certificate, has_no_parallel_violation};
use crate::lp::Problem;
use crate::lp::first_order::{Gap, Point};
use crate::lp::safe::ImpliedRanges;
use crate::run::{Limits, Stop, Work, Workers};

/// Two copies for one purpose lie apart by at least the iterations so far over this.
const SPACING: u64 = 8;

/// The iterations between two copies of the duals that only serve after a failure, and for progress reports. At first,
/// one is due whenever the iterations have doubled.
const SPARE_INTERVAL: u64 = 50;

#[derive(Default)]
pub(super) struct Copies {
    /// The iterations at which the host's values and best duals were last the device's, and its best duals alone.
    fetched: u64,
    spare: u64,
    next_candidate: u64,
    /// The best certificate among the candidates that have failed.
    pub(super) best_rejected: Option<Certificate>,
}

/// A point whose measured gap is within the tolerance.
pub(in crate::lp) struct Candidate {
    values: Vec<f64>,
    duals: Vec<f64>,
    best_duals: Vec<f64>,
    gap: Gap,
    tolerance: f64,
    magnitude: f64,
    cutoff: f64,
    /// The method's iterations and work until then.
    effort: (u64, Work),
}

pub(in crate::lp) struct Verdict {
    candidate: Candidate,
    certificate: Certificate,
    has_converged: bool,
}

impl Candidate {
    /// The part of the stopping rule that needs a safe bound. It runs on any thread.
    pub(in crate::lp) fn test(self, problem: &Problem) -> Verdict {
        let certificate = Certificate::up_to(
            problem,
            ImpliedRanges::new(problem),
            self.cutoff,
            &self.best_duals,
        );
        let has_converged = self.gap.above(certificate.bound()) <= self.tolerance * self.magnitude
            && Point::new(problem, Limits::none()).is_ok_and(|mut point| {
                point.move_to(problem, &self.values, &self.duals, &Workers::ONE);
                has_no_parallel_violation(problem, &point, self.tolerance)
            });
        Verdict {
            candidate: self,
            certificate,
            has_converged,
        }
    }
}

impl Approximation {
    /// Brings the host's values and best duals up to date.
    pub(super) fn fetch(&mut self) -> Result<(), Stop> {
        let (iterations, method) = (self.method.iterations, &mut self.method);
        if let Some(device) = &method.device
            && self.copies.fetched < iterations
        {
            self.best_duals = device.best_duals()?;
            method.point.columns.values = device.values()?;
            (self.copies.fetched, self.copies.spare) = (iterations, iterations);
        }
        Ok(())
    }

    /// Copies the best duals alone, if that is due.
    pub(super) fn renew_spare(&mut self) -> Result<(), Stop> {
        let (last, iterations) = (self.copies.spare, self.method.iterations);
        if let Some(device) = &self.method.device
            && iterations >= last + SPARE_INTERVAL.min(last).max(last / SPACING)
        {
            (self.best_duals, self.copies.spare) = (device.best_duals()?, iterations);
        }
        Ok(())
    }

    /// A copy of the best duals on the host, which gives their safe bound on any thread.
    pub(in crate::lp) fn copy_duals<'a>(
        &self,
        problem: &'a Problem,
    ) -> impl FnOnce() -> f64 + Send + use<'a> {
        let (duals, cutoff) = (self.best_duals.clone(), self.wanted_cutoff());
        move || Certificate::up_to(problem, ImpliedRanges::new(problem), cutoff, &duals).bound()
    }

    /// A copy of the device's point, if it may have converged and the last such copy lies back far enough.
    pub(in crate::lp) fn candidate(&mut self) -> Result<Option<Candidate>, Stop> {
        let iterations = self.method.iterations;
        let is_due = iterations >= self.copies.next_candidate;
        let (Some(device), Some(gap)) = (&self.method.device, self.gap) else {
            return Ok(None);
        };
        if !(is_due && self.may_have_converged(gap)) {
            return Ok(None);
        }
        let duals = device.duals()?;
        self.fetch()?;
        self.copies.next_candidate = iterations + 1 + iterations / SPACING;
        Ok(Some(Candidate {
            values: self.method.point.columns.values.clone(),
            duals,
            best_duals: self.best_duals.clone(),
            gap,
            tolerance: self.tolerance,
            magnitude: self.magnitude(gap.lagrangean),
            cutoff: self.wanted_cutoff(),
            effort: (iterations, self.method.work),
        }))
    }

    /// Returns whether the candidate has converged. If so, the method is back at it and must not go on.
    pub(in crate::lp) fn accept(&mut self, verdict: Verdict) -> bool {
        let (candidate, certificate) = (verdict.candidate, verdict.certificate);
        if !verdict.has_converged {
            let best = &mut self.copies.best_rejected;
            if (best.as_ref()).is_none_or(|best| certificate.bound() > best.bound()) {
                *best = Some(certificate);
            }
            return false;
        }
        self.method.device = None;
        (self.method.iterations, self.method.work) = candidate.effort;
        self.method.point.columns.values = candidate.values;
        (self.best_duals, self.best_estimate) = (candidate.best_duals, certificate.bound());
        (self.gap, self.certificate) = (Some(candidate.gap), certificate);
        true
    }
}
