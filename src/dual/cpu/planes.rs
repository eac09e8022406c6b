//! Moves multipliers between the engine's layout and the order of the subproblems' nonzeros.

use minmarg_kernels::Line;

use super::super::Certificate;
use super::super::ledger::Plane;
use super::super::lines::{lane, lane_mut};
use super::CpuEngine;
use crate::run::{Limits, Stop};

impl<'a> CpuEngine<'a> {
    /// The multipliers at rest, in the order of the subproblems' nonzeros.
    pub(in crate::dual) fn resting(&self, limits: Limits<'_>) -> Result<Vec<f32>, Stop> {
        self.in_row_order(&self.stored, limits)
    }

    /// The multipliers, for certification. This works even after a pass was cut short.
    pub(in crate::dual) fn certificate(&self, limits: Limits<'_>) -> Result<Certificate<'a>, Stop> {
        Certificate::new(self, self.resting(limits)?, limits)
    }

    /// The bound that the multipliers certify.
    pub(in crate::dual) fn certify(&self, limits: Limits<'_>) -> Result<f64, Stop> {
        self.certificate(limits)?.bound(self.workers, limits)
    }

    /// The multipliers in the order of the subproblems' nonzeros.
    pub(super) fn multipliers(&self) -> Result<Vec<f32>, Stop> {
        let mut multipliers = self.resting(self.limits)?;
        for (multiplier, velocity) in multipliers.iter_mut().zip(self.velocities(self.limits)?) {
            *multiplier += velocity;
        }
        Ok(multipliers)
    }

    fn velocities(&self, limits: Limits<'_>) -> Result<Plane, Stop> {
        let mut velocities = self.in_row_order(&self.pending, limits)?;
        for (velocity, literal) in velocities
            .iter_mut()
            .zip(self.decomposition.subproblems().nonzeros())
        {
            *velocity += lane(
                &self.shares,
                self.shared.layout.positions[literal.variable()] as usize,
            );
        }
        Ok(velocities)
    }

    /// The multipliers at rest, and their velocities or nothing.
    pub(in crate::dual) fn state(&self, with_velocities: bool) -> Result<[Plane; 2], Stop> {
        let limits = Limits::none();
        let velocities = with_velocities
            .then(|| self.velocities(limits))
            .transpose()?;
        Ok([self.resting(limits)?, velocities.unwrap_or_default()])
    }

    /// The inverse of [`CpuEngine::state`], but that the multipliers come to sum to the costs.
    pub(in crate::dual) fn load(
        &mut self,
        [multipliers, velocities]: [Plane; 2],
    ) -> Result<(), Stop> {
        let (rows, layout) = (self.decomposition.subproblems(), &self.shared.layout);
        for (lines, plane) in [
            (&mut self.stored, multipliers),
            (&mut self.pending, velocities),
        ] {
            lines.fill(Line::splat(0.0));
            for (row, placement) in layout.placements.iter().enumerate() {
                let own = plane
                    .get(rows.span(row))
                    .unwrap_or_default()
                    .iter()
                    .enumerate();
                own.for_each(|(position, &value)| {
                    *lane_mut(lines, placement.slot(position)) = value
                });
            }
        }
        self.balance()?;
        self.settle()
    }

    /// Replaces the multipliers, and brings them to rest.
    pub(in crate::dual) fn set_multipliers(
        &mut self,
        by_nonzero: impl Fn(usize) -> f32,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (rows, mut pace) = (self.decomposition().subproblems(), limits.pace());
        for (row, placement) in self.shared.layout.placements.iter().enumerate() {
            pace.spend(rows.span(row).len())?;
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
        self.by_nonzero(
            |row, position| lane(values, placements[row].slot(position)),
            limits,
        )
    }
}
