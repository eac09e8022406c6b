//! Where the first-order method runs, if not on this process's threads.

use minmarg_kernels::{DualPart, PrimalPart, RestartRule, SideSums};

use super::Point;
use crate::lp::Problem;
use crate::run::{Limits, Stop, Workers};

/// Several ranks, which only iterate, or a device, which also restarts. Neither decides anything.
pub(crate) trait Accelerator: Sync {
    /// For ranks.
    fn stepper(&self) -> Option<&dyn Stepper> {
        None
    }

    /// For a device: takes the problem and the first point, and has `places` for stored duals.
    fn upload(
        &self,
        _problem: &Problem,
        _point: &Point,
        _places: usize,
        _workers: &Workers,
        _limits: Limits<'_>,
    ) -> Result<Option<Box<dyn DeviceState>>, Stop> {
        Ok(None)
    }
}

/// It holds the host's working set from one restart to the next.
pub(crate) trait Stepper {
    /// Takes a new working set, with all values and duals at the anchor.
    fn load(&self, columns: &[PrimalPart], rows: &DualPart) -> Result<(), Stop>;

    /// One iteration, whose result has this `weight` against the anchor. With `measure`, it keeps the results and returns
    /// the squared fixed-point error.
    fn step(&self, weight: f32, measure: bool) -> Result<f32, Stop>;

    /// Writes the results that it kept into the working set that it was given.
    fn fetch(&self, columns: &mut [PrimalPart], rows: &mut DualPart) -> Result<(), Stop>;
}

/// The problem, the point and the working set on a device. A pair has the columns first, and then the rows.
pub(crate) trait DeviceState: Send {
    /// Restarts from the point, on a new working set. Returns the slots that an iteration reads.
    fn restart(&mut self, rules: [RestartRule; 2]) -> Result<usize, Stop>;

    /// As [`Stepper::step`].
    fn step(&mut self, weight: f32, measure: bool) -> Result<f32, Stop>;

    /// Moves the point to the results that were kept, and prices the whole problem. The duals' distance is that from those
    /// in the place `earlier`.
    fn measure(&mut self, earlier: usize) -> Result<[SideSums; 2], Stop>;

    /// Copies the point's duals to a place on the device. Until then, a place has zeros.
    fn store_duals(&mut self, place: usize) -> Result<(), Stop>;

    /// A copy of the duals in a place, or else of the point's.
    fn duals(&self, place: Option<usize>) -> Result<Vec<f64>, Stop>;

    /// A copy of the point's columns.
    fn values(&self) -> Result<Vec<f64>, Stop>;

    /// By variable: whether it is in the working set.
    fn members(&self) -> Result<Vec<bool>, Stop>;
}
