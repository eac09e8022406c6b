//! The restarted primal-dual hybrid gradient method with reflection and Halpern's iteration (Lu, Peng and Yang,
//! "cuPDLPx", 2025), on a working set of the rows and columns.
//!
//! Between two restarts, the kernel iterates in `f32` on the difference from the last point. That point is kept in
//! `f64`, so each restart refines the precision. It only proposes: [`super::safe`] turns its duals into a bound.

mod accelerator;
mod gap;
mod iteration;
mod on_device;
mod point;
mod ranks;
#[cfg(test)]
mod tests;
#[cfg(all(feature = "cuda", not(target_family = "wasm")))]
mod trace;
mod working_set;

use super::Problem;
use crate::run::{Limits, Stop, Work, Workers};
use accelerator::Stepper;
pub(crate) use accelerator::{Accelerator, DeviceState};
pub(super) use gap::Gap;
use gap::History;
use on_device::OnDevice;
pub(crate) use point::Point;
pub(crate) use ranks::{follow_first_order, lead_first_order};
#[cfg(all(feature = "cuda", not(target_family = "wasm")))]
pub(crate) use trace::trace;
use working_set::WorkingSet;

/// The fixed-point error is measured once in so many iterations.
const INTERVAL: u64 = 8;

/// The method restarts if `error <= SUFFICIENT * first error`, if the error rises while
/// `error <= NECESSARY * first error`, or after `LONGEST * all iterations` without a restart.
const SUFFICIENT: f64 = 0.2;
const NECESSARY: f64 = 0.8;
const LONGEST: f64 = 0.25;

/// Between restarts, the whole problem is priced after this many times the work that it takes.
const PRICING_SPACING: Work = 8;

/// The first primal weight, as a share of the costs' norm over the sides'.
const FIRST_WEIGHT: f64 = 0.3;

/// At a restart, the primal weight moves towards `BIAS` times the ratio of the distances covered, and towards a dual
/// error that is `BALANCE` times the primal one. The rates are exponents.
const BIAS: f64 = 0.7;
const DISTANCE_RATE: f64 = 0.25;
const BALANCE: f64 = 2.0;
const BALANCE_RATE: f64 = 0.1;

/// The share of the tolerance that the shift of the costs may cost.
const SHIFT_SHARE: f64 = 0.4;

/// If `gap <= FEASIBILITY_GAP * allowed gap` and the rows are still violated too much, the primal weight grows by
/// `FEASIBILITY_FACTOR` instead.
const FEASIBILITY_GAP: f64 = 2.0;
const FEASIBILITY_FACTOR: f64 = 2.0;

/// The errors at which the caller will stop.
#[derive(Clone, Copy, Default)]
pub(super) struct Allowance {
    pub(super) gap: f64,
    pub(super) violation: f64,
}

/// What a pricing of the whole problem finds.
struct Measurement {
    gap: Gap,
    /// How far the columns and the duals are from the last restart, each in the norm of its step sizes.
    distances: [f64; 2],
    /// The length of the step that the rows and columns outside the working set would take.
    outside: f64,
}

pub(super) struct FirstOrder {
    /// A device holds the point, the working set and the history. `point` is then only an earlier copy.
    pub(super) device: Option<OnDevice>,
    pub(super) point: Point,
    set: WorkingSet,
    history: History<Vec<f64>>,
    /// ω: the duals' step sizes are multiplied by ω, and the columns' are divided by ω.
    primal_weight: f64,
    pub(super) iterations: u64,
    /// The iterations since the last restart, or `None` if one is due.
    steps: Option<u64>,
    /// The fixed-point error at the first step since the last restart, and at the last measured step.
    first_error: f64,
    error: f64,
    pub(super) work: Work,
    workers: Workers,
}

impl FirstOrder {
    pub(super) fn new(
        problem: &Problem,
        workers: Workers,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let point = Point::new(problem, limits)?;
        limits.check()?;
        Ok(Self {
            primal_weight: FIRST_WEIGHT * point.cost_to_side_ratio(problem),
            history: History::new(vec![0.0; problem.row_count()]),
            device: None,
            set: WorkingSet::new(problem, &point),
            point,
            iterations: 0,
            steps: None,
            first_error: 0.0,
            error: 0.0,
            work: 3 * pass_work(problem),
            workers,
        })
    }

    pub(super) fn start_from(&mut self, problem: &Problem, values: &[f64], duals: &[f64]) {
        self.point.move_to(problem, values, duals, &self.workers);
        self.set = WorkingSet::new(problem, &self.point);
    }

    /// Iterates until the whole problem is priced next: at least once, and until `last` iterations in all. `None`
    /// after an overflow.
    pub(super) fn advance(
        &mut self,
        problem: &Problem,
        allowed: Allowance,
        last: u64,
        accelerator: Option<&dyn Accelerator>,
        limits: Limits<'_>,
    ) -> Result<Option<Gap>, Stop> {
        let stepper = accelerator.and_then(Accelerator::stepper);
        if self.steps.is_none() {
            limits.check()?;
            if let (Some(own), None) = (accelerator, &self.device) {
                self.device = OnDevice::new(own, problem, &self.point, &self.workers, limits)?;
            }
            self.restart(problem, SHIFT_SHARE * allowed.gap, stepper, limits)?;
        }
        let (mut steps, due) = (
            self.steps.unwrap_or(0),
            self.work + PRICING_SPACING * pass_work(problem),
        );
        let mut restarts = false;
        while !restarts && self.work < due && (steps == 0 || self.iterations < last) {
            limits.check()?;
            let before = self.error;
            let count = last.saturating_sub(self.iterations).clamp(1, INTERVAL);
            steps = self.iterate(steps, count, stepper)?;
            if !self.error.is_finite() {
                return Ok(None);
            }
            restarts = self.is_restart_due(steps, before);
        }
        let Measurement {
            gap,
            distances,
            outside,
        } = self.measure(problem, stepper)?;
        self.work += pass_work(problem);
        let lacks_feasibility = gap.primal_error + gap.dual_error <= FEASIBILITY_GAP * allowed.gap
            && gap.violation > allowed.violation;
        self.steps = Some(steps);
        if restarts || outside > self.error {
            self.steps = None;
            self.primal_weight *= match lacks_feasibility {
                true => FEASIBILITY_FACTOR,
                false => weight_factor(distances, gap),
            };
        }
        Ok(Some(gap))
    }

    /// Makes `count` Halpern iterations after `steps` since the last restart, and returns the new `steps`.
    fn iterate(
        &mut self,
        mut steps: u64,
        count: u64,
        stepper: Option<&dyn Stepper>,
    ) -> Result<u64, Stop> {
        for left in (0..count).rev() {
            let weight = (steps + 1) as f32 / (steps + 2) as f32;
            let measure = steps == 0 || left == 0;
            let squared = match (&mut self.device, stepper) {
                (Some(device), _) => device.state.step(weight, measure)?,
                (None, Some(own)) => own.step(weight, measure)?,
                (None, None) => self.set.step(weight, measure, &self.workers),
            };
            self.error = f64::from(squared).abs().sqrt();
            if steps == 0 {
                self.first_error = self.error;
            }
            steps += 1;
        }
        self.iterations += count;
        self.work += count * (self.size() as Work + 100);
        Ok(steps)
    }

    /// The three criteria of PDLP: sufficient decay, necessary decay without progress, and a long inner loop.
    fn is_restart_due(&self, steps: u64, previous_error: f64) -> bool {
        let has_risen = steps > INTERVAL && previous_error < self.error;
        self.error <= SUFFICIENT * self.first_error
            || (has_risen && self.error <= NECESSARY * self.first_error)
            || steps as f64 >= LONGEST * self.iterations as f64
    }

    /// The shift of the costs loses at most about `loss` of the bound.
    fn restart(
        &mut self,
        problem: &Problem,
        loss: f64,
        stepper: Option<&dyn Stepper>,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let weight = self.primal_weight;
        match &mut self.device {
            Some(device) => device.restart(weight, loss)?,
            None => (self.set).build(
                problem,
                &mut self.point,
                (weight, loss),
                &self.workers,
                limits,
            )?,
        }
        self.work += (6 * self.size() + 4 * problem.lower.len() + 1000) as Work;
        stepper.map_or(Ok(()), |stepper| self.set.load(stepper))
    }

    /// The slots that an iteration reads.
    fn size(&self) -> usize {
        (self.device.as_ref()).map_or_else(|| self.set.size(), |device| device.size)
    }

    /// Moves the point to the last measured step, and prices the whole problem.
    fn measure(
        &mut self,
        problem: &Problem,
        stepper: Option<&dyn Stepper>,
    ) -> Result<Measurement, Stop> {
        if let Some(device) = &mut self.device {
            return device.measure(self.iterations, self.primal_weight);
        }
        stepper.map_or(Ok(()), |stepper| self.set.fetch(stepper))?;
        let distances = self.set.unload(problem, &mut self.point, &self.workers);
        self.point.price(problem, &self.workers);
        let (sums, outside) =
            (self.set).measure(problem, &self.point, self.primal_weight, &self.workers);
        Ok(Measurement {
            gap: (self.history).measure(problem, &self.point, sums, self.iterations),
            distances,
            outside,
        })
    }

    /// By variable: whether it is in the working set, off the bound that its reduced cost favours, or a violated row. It
    /// copies a device's point to the host.
    pub(super) fn active_variables(&mut self, problem: &Problem) -> Result<Vec<bool>, Stop> {
        let mut is_active = match &self.device {
            Some(device) => {
                let (values, duals) = (device.values()?, device.duals()?);
                self.point.move_to(problem, &values, &duals, &self.workers);
                device.state.members()?
            }
            None => self.set.members(),
        };
        self.point.mark_unsettled(problem, &mut is_active);
        Ok(is_active)
    }
}

/// The distances are those that the columns and the duals have covered, each in the norm of its step sizes.
fn weight_factor([primal, dual]: [f64; 2], gap: Gap) -> f64 {
    match (primal > 0.0, dual > 0.0) {
        // At the optimum, noise would drive the weight to 0 or infinity.
        _ if gap.primal_error + gap.dual_error <= gap.noise => 1.0,
        (true, true) => {
            let balance = BALANCE * (gap.primal_error + 1e-300) / (gap.dual_error + 1e-300);
            (BIAS * dual / primal).powf(DISTANCE_RATE) * balance.clamp(1e-3, 1e3).powf(BALANCE_RATE)
        }
        (true, false) => 1.0 / 3.0,
        (false, true) => 3.0,
        (false, false) => 1.0,
    }
}

/// About what one product with the whole matrix takes, and a look at each variable.
pub(super) fn pass_work(problem: &Problem) -> Work {
    2 * (problem.rows.nonzero_count() + 2 * problem.lower.len()) as Work + 500
}
