//! A device's relaxation as it was at one moment, which any thread can evaluate while the device iterates on.

use std::sync::Arc;

use super::{Certificate, Duals, EngineContext};
use crate::program::Program;
use crate::relaxation::{Evaluation, Relaxation};
use crate::run::{Limits, Stop};

/// It has no fixed columns, since no device takes any.
pub(super) struct HostCopy {
    pub(super) context: EngineContext<'static>,
    pub(super) duals: Duals,
    pub(super) point: Vec<f32>,
}

impl Relaxation for HostCopy {
    fn program(&self) -> &Arc<Program> {
        &self.context.decomposition.program
    }

    fn evaluate(&self, limits: Limits<'_>) -> Result<Evaluation, Stop> {
        let multipliers = self.duals.multipliers(self.context.unit()).into_owned();
        Certificate::new(&self.context, multipliers, limits)?.evaluate(&[], limits)
    }

    fn primal_estimate(&self) -> Result<Vec<f32>, Stop> {
        Ok(self.point.clone())
    }

    fn duals(&self, _: Limits<'_>) -> Result<Duals, Stop> {
        Ok(self.duals.clone())
    }
}
