//! Moves multipliers between the engine's layout and the order of the subproblems' nonzeros.

use minmarg_kernels::Line;

use super::super::lines::{lane, lane_mut};
use super::CpuEngine;
use crate::relaxation::lagrangean::engines::Engine;
use crate::relaxation::lagrangean::index_map::DualVector;
use crate::run::{Limits, Stop};

impl CpuEngine<'_> {
    /// The multipliers with momentum, in the order of the subproblems' nonzeros.
    pub(super) fn extrapolated(&self) -> Result<Vec<f32>, Stop> {
        let mut multipliers = self.multipliers(self.context().limits)?;
        for (multiplier, velocity) in multipliers
            .iter_mut()
            .zip(self.pending_and_shares(self.context().limits)?)
        {
            *multiplier += velocity;
        }
        Ok(multipliers)
    }

    pub(super) fn pending_and_shares(&self, limits: Limits<'_>) -> Result<DualVector, Stop> {
        let mut velocities = self.in_row_order(&self.pending, limits)?;
        for (velocity, literal) in velocities
            .iter_mut()
            .zip(self.shared.context.decomposition.subproblems().nonzeros())
        {
            *velocity += lane(
                &self.shares,
                self.shared.layout.positions[literal.column()] as usize,
            );
        }
        Ok(velocities)
    }

    /// Sets the velocities, given in the order of the subproblems' nonzeros.
    pub(super) fn set_velocities(&mut self, velocities: &[f32]) -> Result<(), Stop> {
        let rows = self.shared.context.decomposition.subproblems();
        for (row, placement) in self.shared.layout.placements.iter().enumerate() {
            for (position, &velocity) in velocities[rows.span(row)].iter().enumerate() {
                *lane_mut(&mut self.pending, placement.slot(position)) = velocity;
            }
        }
        self.balance()
    }

    /// Replaces the multipliers, and resets the momentum.
    pub(crate) fn set_multipliers(
        &mut self,
        by_nonzero: impl Fn(usize) -> f32,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (rows, mut poller) = (
            self.shared.context.decomposition.subproblems(),
            limits.poller(),
        );
        for (row, placement) in self.shared.layout.placements.iter().enumerate() {
            poller.count(rows.span(row).len())?;
            for (position, nonzero) in rows.span(row).enumerate() {
                *lane_mut(&mut self.stored, placement.slot(position)) = by_nonzero(nonzero);
            }
        }
        self.pending.fill(Line::splat(0.0));
        self.shares.fill(Line::splat(0.0));
        Ok(())
    }

    /// Brings one value per slot into the order of the subproblems' nonzeros.
    pub(super) fn in_row_order(
        &self,
        values: &[Line<f32>],
        limits: Limits<'_>,
    ) -> Result<Vec<f32>, Stop> {
        let placements = &self.shared.layout.placements;
        self.context().by_nonzero(
            |row, position| lane(values, placements[row].slot(position)),
            limits,
        )
    }
}
