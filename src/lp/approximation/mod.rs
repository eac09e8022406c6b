//! The first-order method with its stopping rule: a safe bound whose measured gap is within a tolerance.
//!
//! The method has converged when `primal error + |L(x, y) - safe bound| <= tolerance * |objective|`, and no row is
//! violated by much. The primal error is an estimate, and the bound is safe in any case.

mod copies;

use super::crossover::Crossover;
use super::first_order::{Accelerator, Allowance, FirstOrder, Gap, Point, pass_work};
use super::safe::{Certificate, ImpliedRanges};
use super::{Problem, parallel_rows};

use crate::run::{Limits, Stop, Work, Workers};
pub(super) use copies::Candidate;
use copies::Copies;

/// A converged point violates no row by more than `min(VIOLATION * tolerance, MOST_VIOLATION)`, relatively.
const VIOLATION: f64 = 10.0;
const MOST_VIOLATION: f64 = 1e-2;

/// The gap is relative to `max(|objective|, LEAST_MAGNITUDE * the least |cost|)`.
const LEAST_MAGNITUDE: f64 = 1e-3;

pub(crate) struct Approximation {
    pub(super) method: FirstOrder,
    /// The relative gap to reach, for the objective with `constant`.
    tolerance: f64,
    constant: f64,
    least_magnitude: f64,
    gap: Option<Gap>,
    /// The duals of the best bound so far. With a device, they are an earlier copy.
    best_duals: Vec<f64>,
    /// An estimate of the best bound.
    best_estimate: f64,
    certificate: Certificate,
    /// The work at which the ranges may be derived again.
    ranges_due: Work,
    copies: Copies,
}

impl Approximation {
    pub(crate) fn new(
        problem: &Problem,
        tolerance: f64,
        constant: f64,
        workers: Workers,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let sizes = problem
            .costs
            .iter()
            .map(|cost| cost.abs())
            .filter(|&size| size > 0.0);
        let mut certificate = Certificate::new(ImpliedRanges::new(problem));
        let duals = vec![0.0; problem.row_count()];
        limits.check()?;
        certificate.evaluate(problem, &duals);
        limits.check()?;
        Ok(Self {
            method: FirstOrder::new(problem, workers, limits)?,
            tolerance,
            constant,
            least_magnitude: sizes
                .reduce(f64::min)
                .map_or(1.0, |least| LEAST_MAGNITUDE * least),
            gap: None,
            best_duals: duals,
            best_estimate: certificate.bound(),
            certificate,
            ranges_due: 0,
            copies: Copies::default(),
        })
    }

    /// Before the first iteration: begins with the columns at these values, and with these duals.
    pub(crate) fn start_from(&mut self, problem: &Problem, values: &[f64], duals: &[f64]) {
        self.method.start_from(problem, values, duals);
        self.certificate.evaluate(problem, duals);
        (self.best_duals, self.best_estimate) = (duals.to_vec(), self.certificate.bound());
    }

    pub(crate) fn iterations(&self) -> u64 {
        self.method.iterations
    }

    /// The best safe bound without the constant, and its duals.
    pub(crate) fn best_bound(&self, problem: &Problem) -> (f64, &[f64]) {
        (self.current_certificate(problem).bound(), &self.best_duals)
    }

    /// The columns' last values, and the last duals.
    pub(crate) fn into_point(self) -> [Vec<f64>; 2] {
        [
            self.method.point.columns.values,
            self.method.point.rows.values,
        ]
    }

    pub(super) fn crossover(&mut self, problem: &Problem) -> Result<Crossover, Stop> {
        let is_active = self.method.active_variables(problem)?;
        Ok(Crossover::new(
            problem,
            &is_active,
            &self.method.point.columns.values,
        ))
    }

    pub(super) fn work(&self) -> Work {
        self.method.work + self.certificate.work()
    }

    pub(super) fn has_open_columns(&self) -> bool {
        self.certificate.ranges.has_open_columns()
    }

    fn magnitude(&self, objective: f64) -> f64 {
        (objective + self.constant).abs().max(self.least_magnitude)
    }

    /// The measured gap, as if noise in the reduced costs did no harm where a column lacks a bound.
    pub(super) fn relative_gap(&self) -> f64 {
        self.gap.map_or(f64::INFINITY, |gap| {
            let errors = gap.primal_error
                + gap
                    .dual_error
                    .min((gap.lagrangean - self.best_estimate).abs());
            (errors / self.magnitude(gap.lagrangean)).max(gap.violation / VIOLATION)
        })
    }

    /// Makes at most this many iterations. Returns whether the method has converged, or `None` after an overflow. On
    /// a device, only a [candidate](Self::candidate) can converge.
    pub(crate) fn advance(
        &mut self,
        problem: &Problem,
        iterations: u64,
        accelerator: Option<&dyn Accelerator>,
        limits: Limits<'_>,
    ) -> Result<Option<bool>, Stop> {
        let allowed = Allowance {
            gap: (self.gap).map_or(0.0, |gap| self.tolerance * self.magnitude(gap.lagrangean)),
            violation: self.allowed_violation(),
        };
        let last = self.method.iterations.saturating_add(iterations);
        let Some(gap) = self
            .method
            .advance(problem, allowed, last, accelerator, limits)?
        else {
            return Ok(None);
        };
        self.gap = Some(gap);
        let (estimate, is_open) = (gap.lagrangean - gap.dual_error, self.has_open_columns());
        // With open columns, an estimate says too little about the safe bound to be worth keeping.
        if estimate > self.best_estimate
            || (is_open && self.best_estimate > self.certificate.bound())
        {
            match &mut self.method.device {
                Some(device) => device.keep_duals()?,
                None => self
                    .best_duals
                    .copy_from_slice(&self.method.point.rows.values),
            }
            self.best_estimate = estimate;
        }
        match self.method.iterations >= last {
            true => self.fetch()?,
            false => self.renew_spare()?,
        }
        if self.method.device.is_some() || !self.may_have_converged(gap) {
            return Ok(Some(false));
        }
        if is_open {
            self.update_ranges(problem, gap.lagrangean);
        }
        self.certificate.evaluate(problem, &self.best_duals);
        self.best_estimate = self.certificate.bound();
        Ok(Some(
            gap.above(self.certificate.bound()) <= self.tolerance * self.magnitude(gap.lagrangean)
                && has_no_parallel_violation(problem, &self.method.point, self.tolerance),
        ))
    }

    fn allowed_violation(&self) -> f64 {
        MOST_VIOLATION.min(VIOLATION * self.tolerance)
    }

    /// The part of the stopping rule that needs no safe bound, for the last gap.
    fn may_have_converged(&self, gap: Gap) -> bool {
        self.relative_gap() <= self.tolerance && gap.violation <= self.allowed_violation()
    }

    /// Derives the ranges anew if their cutoff is below the objective or far above it, as often as the work allows.
    fn update_ranges(&mut self, problem: &Problem, objective: f64) {
        let (cutoff, wanted) = (self.certificate.ranges.cutoff, self.wanted_cutoff());
        let is_cutoff_near = objective < cutoff && cutoff - objective < 10.0 * (wanted - objective);
        if !is_cutoff_near && self.work() >= self.ranges_due {
            self.certificate.ranges.derive(problem, wanted);
            self.ranges_due = self.work() + self.work() / 2 + pass_work(problem);
        }
    }

    /// A cutoff well above the optimum, which implies ranges for the columns with costs.
    fn wanted_cutoff(&self) -> f64 {
        self.gap.map_or(f64::INFINITY, |gap| {
            gap.lagrangean + self.magnitude(gap.lagrangean) / 2.0
        })
    }

    /// The certificate that the stopping rule last evaluated.
    pub(super) fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// Updates the certificate, for a solve that ends before it has converged.
    pub(super) fn certify(&mut self, problem: &Problem) {
        if let Err(error) = self.fetch() {
            log::warn!("the bound is from an earlier copy of the duals: {error:?}");
        }
        let current = self.current_certificate(problem);
        for other in [current]
            .into_iter()
            .chain(self.copies.best_rejected.take())
        {
            if other.bound() > self.certificate.bound() {
                self.certificate = other;
            }
        }
    }

    /// A certificate for the best duals so far. Later iterations are not affected.
    pub(super) fn current_certificate(&self, problem: &Problem) -> Certificate {
        let ranges = self.certificate.ranges.clone();
        Certificate::up_to(problem, ranges, self.wanted_cutoff(), &self.best_duals)
    }
}

fn has_no_parallel_violation(problem: &Problem, point: &Point, tolerance: f64) -> bool {
    parallel_rows::violation(problem, point) <= VIOLATION * tolerance
}
