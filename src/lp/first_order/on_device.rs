//! The host's part of the restarts on a device: it turns a few sums into the gap, and into the rules of the next restart.

use minmarg_kernels::{RestartRule, SideSums};

use super::gap::{Gap, History, MOST_KEPT, NOISE};
use super::working_set::{Movement, cost_shift};
use super::{Accelerator, DeviceState, Measurement, Point};
use crate::lp::Problem;
use crate::run::{Limits, Stop, Workers};

/// The place of the best duals. Those of the history are the ones before it, in turn.
const BEST: usize = MOST_KEPT;

pub(in crate::lp) struct OnDevice {
    pub(super) state: Box<dyn DeviceState>,
    history: History<usize>,
    last_place: usize,
    /// Of the last measurement.
    sums: Option<[SideSums; 2]>,
    /// The slots that an iteration reads.
    pub(super) size: usize,
}

impl OnDevice {
    /// `None` if the accelerator is no device.
    pub(super) fn new(
        accelerator: &dyn Accelerator,
        problem: &Problem,
        point: &Point,
        workers: &Workers,
        limits: Limits<'_>,
    ) -> Result<Option<Self>, Stop> {
        let state = accelerator.upload(problem, point, BEST + 1, workers, limits)?;
        Ok(state.map(|state| Self {
            state,
            history: History::new(0),
            last_place: 0,
            sums: None,
            size: 0,
        }))
    }

    /// The shift of the costs loses at most about `loss` of the bound.
    pub(super) fn restart(&mut self, primal_weight: f64, loss: f64) -> Result<(), Stop> {
        let [columns, rows] = self.sums.unwrap_or_default();
        let shift = cost_shift(columns.movement.into(), columns.shift_rate, loss);
        let rule = |movement: Movement, shift: f64| RestartRule {
            mobility_rate: movement.mobility_rate(),
            typical_change: match self.sums {
                Some(_) => movement.typical_change_with(shift),
                None => f64::INFINITY,
            },
            shift,
            primal_weight,
        };
        let rules = [
            rule(columns.movement.into(), shift),
            rule(rows.movement.into(), 0.0),
        ];
        self.size = self.state.restart(rules)?;
        Ok(())
    }

    pub(super) fn measure(
        &mut self,
        iteration: u64,
        primal_weight: f64,
    ) -> Result<Measurement, Stop> {
        let [columns, rows] = self.state.measure(*self.history.earlier(iteration))?;
        self.sums = Some([columns, rows]);
        if self.history.is_due(iteration) {
            self.last_place = (self.last_place + 1) % MOST_KEPT;
            self.state.store_duals(self.last_place)?;
            self.history.push(iteration, self.last_place);
        }
        Ok(Measurement {
            gap: Gap {
                lagrangean: columns.lagrangean + rows.lagrangean,
                primal_error: (rows.error * rows.size).sqrt(),
                dual_error: columns.error,
                noise: NOISE * columns.size,
                violation: rows.violation,
            },
            distances: [columns.travel, rows.travel].map(f64::sqrt),
            outside: (columns.outside / primal_weight + rows.outside * primal_weight).sqrt(),
        })
    }

    /// Makes the point's duals the best ones.
    pub(in crate::lp) fn keep_duals(&mut self) -> Result<(), Stop> {
        self.state.store_duals(BEST)
    }

    /// A copy of the point's columns.
    pub(in crate::lp) fn values(&self) -> Result<Vec<f64>, Stop> {
        self.state.values()
    }

    /// A copy of the duals that were last kept.
    pub(in crate::lp) fn best_duals(&self) -> Result<Vec<f64>, Stop> {
        self.state.duals(Some(BEST))
    }

    /// A copy of the point's duals.
    pub(in crate::lp) fn duals(&self) -> Result<Vec<f64>, Stop> {
        self.state.duals(None)
    }
}
