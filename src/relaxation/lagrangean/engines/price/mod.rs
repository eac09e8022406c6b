//! The engine for rows that are their own linear relaxation, with one price per row in place of a
//! multiplier per nonzero.
//!
//! It maximises the smoothed Lagrangean dual of the linear program (Nesterov, "Smooth minimization of
//! non-smooth functions", 2005), with each row's step scaled by its own curvature. Most variables soon
//! have the value 0, and passes go over a selection of the others. Invariant: while each price is inside
//! its window, the selection was made for prices near the present ones. A poor selection costs iterations
//! and never a wrong bound, since the certificate reads all variables.

mod conversion;
mod layout;
mod shard;
#[cfg(test)]
mod tests;

use fastrand::Rng;
use minmarg_kernels::{
    Annealing, BAND, Columns, Cpu, FROZEN, IterationStats, LANES, Line, PriceStep, PricedLine,
    smoothed_value,
};

use super::lines::{lane, lane_mut};
use super::{CoolingParameters, Engine, Fixing, LocalEngine};
use crate::program::{ColumnId, Id, ids};
use crate::relaxation::lagrangean::duals::DualValues;
use crate::relaxation::lagrangean::index_map::DualVector;
use crate::relaxation::lagrangean::linear_row::LinearRow;
use crate::relaxation::lagrangean::{DualSpace, EngineContext};
use crate::relaxation::{Duals, MinMarginals};
use crate::run::{Limits, Stop, Work};
use layout::{Kinds, Lanes};
use shard::Shard;

/// The share of a Newton step for each unit of damping. Momentum is stable up to 4/3.
const STEP_PER_DAMPING: f32 = 1.3 / 0.6;

/// A selection is made for the path that the prices would take in so many iterations, and serves no longer.
/// Between these two, it is as many as cost this many passes over all variables.
const HORIZONS: (f64, f64) = (30.0, 90.0);
const PASSES_PER_SELECTION: f64 = 3.0;

/// In temperatures: how near the band a selected variable comes, and how far a price may stray from its path.
const MARGIN: f32 = 0.6;
const LEEWAY: f32 = 6.0;

/// After a selection of more than this share of the lines, all variables are used for two horizons.
const WORTHWHILE: f64 = 0.75;

/// The origins move to the prices whenever the temperature has changed by this factor.
const RECENTRING: f32 = 12.0;

/// The lines of rows in one piece for a thread.
const PIECE_LINES: usize = 256;

#[derive(Clone)]
pub(crate) struct PriceEngine<'a> {
    context: EngineContext<'a>,
    cpu: Cpu,
    lines: Vec<PricedLine>,
    /// The prices with momentum, and where they are heading.
    ahead: Vec<Line<f32>>,
    heading: Vec<Line<f32>>,
    columns: Kinds,
    lanes: Lanes,
    /// Empty until a domain is set.
    fixed: Vec<Option<bool>>,
    /// The cost of the columns that are fixed to 1.
    constant: f64,
    shards: Vec<Shard>,
    uses_all: bool,
    horizon: u32,
    until_selection: u32,
    /// The temperature when the origins last moved.
    centred_at: f32,
    /// The measurements so far, and the most of the last ones in which one row was climbing.
    measurements: u32,
    streak: f32,
}

impl<'a> PriceEngine<'a> {
    /// Starts with all prices at zero.
    pub(crate) fn new(context: EngineContext<'a>, cpu: Cpu) -> Result<Self, Stop> {
        let (rows, limits) = (&context.decomposition.program.rows, context.limits);
        let (lines, columns, lanes) = layout::lay_out(&context)?;
        let ahead = limits.filled(Line::splat(0.0), lines.len())?;
        Ok(Self {
            shards: shard::deal(
                &columns,
                [rows.len(), rows.nonzero_count()],
                lines.len(),
                limits,
            )?,
            heading: ahead.clone(),
            context,
            cpu,
            lines,
            ahead,
            columns,
            lanes,
            fixed: Vec::new(),
            constant: 0.0,
            uses_all: true,
            horizon: HORIZONS.0 as u32,
            until_selection: 0,
            centred_at: 1.0,
            measurements: 0,
            streak: 0.0,
        })
    }

    fn select(&mut self, temperature: f32) -> Result<(), Stop> {
        let ratio = self.centred_at / temperature;
        if ratio.max(ratio.recip()) > RECENTRING {
            self.recentre();
            self.centred_at = temperature;
        }
        let (horizon, leeway) = (self.horizon as f32, LEEWAY * temperature);
        for ((line, ahead), heading) in self
            .lines
            .iter_mut()
            .zip(&self.ahead)
            .zip(&mut self.heading)
        {
            for (lane, now) in ahead.0.into_iter().enumerate() {
                let later = now + horizon * (now - line.price.0[lane]);
                let (least, most) = if later < now {
                    (later, now)
                } else {
                    (now, later)
                };
                heading.0[lane] = later;
                line.window[0].0[lane] = least - leeway;
                line.window[1].0[lane] = most + leeway;
            }
        }
        let (cpu, limits, limit) = (self.cpu, self.context.limits, (BAND + MARGIN) * temperature);
        let counts = self
            .context
            .workers
            .map(self.shards.iter_mut(), |_, shard| {
                shard.select(
                    cpu,
                    &self.columns,
                    [&self.ahead, &self.heading],
                    limit,
                    limits,
                )
            });
        let selected = counts.into_iter().sum::<Result<usize, Stop>>()?;
        let all: usize = self
            .columns
            .iter()
            .map(|columns| columns.line_count())
            .sum();
        let share = selected as f64 / all.max(1) as f64;
        self.uses_all = share > WORTHWHILE;
        self.until_selection = self.horizon * if self.uses_all { 2 } else { 1 };
        self.horizon = (PASSES_PER_SELECTION / share).clamp(HORIZONS.0, HORIZONS.1) as u32;
        log::trace!("selected {selected} of {all} lines");
        Ok(())
    }

    /// Moves the origins to the prices, and takes that much out of the costs.
    fn recentre(&mut self) {
        let shifts = &mut self.heading;
        for ((line, ahead), shifts) in self.lines.iter_mut().zip(&mut self.ahead).zip(&mut *shifts)
        {
            for (lane, shift) in shifts.0.iter_mut().enumerate() {
                let origin = line.origin.0[lane] + line.price.0[lane];
                *shift = origin - std::mem::replace(&mut line.origin.0[lane], origin);
                line.price.0[lane] -= *shift;
                ahead.0[lane] -= *shift;
            }
        }
        for columns in &mut self.columns {
            self.cpu.reduce(columns, shifts);
        }
    }

    /// Each column's reduced cost and its inverse norm, at the duals with momentum.
    fn each_reduced_cost(&self, mut take: impl FnMut(usize, f32, f32)) {
        for (columns, variables) in self.columns.iter().zip(&self.lanes) {
            let reduced = self.cpu.reduced_costs(columns, &self.ahead);
            let lanes = reduced.iter().zip(columns.inverse_norms());
            for (variables, (reduced, inverse_norms)) in variables.chunks(LANES).zip(lanes) {
                for (lane, &variable) in variables.iter().enumerate() {
                    let reduced = match self.fixed.get(variable as usize) {
                        Some(Some(true)) => -Columns::ABSENT,
                        _ => reduced.0[lane],
                    };
                    take(variable as usize, reduced, inverse_norms.0[lane]);
                }
            }
        }
    }

    fn by_column<T: Clone + Default>(&self, value: impl Fn(f32, f32) -> T) -> Vec<T> {
        let mut values = vec![T::default(); self.context.decomposition.program.costs.len()];
        self.each_reduced_cost(|column, reduced, inverse_norm| {
            values[column] = value(reduced, inverse_norm)
        });
        values
    }

    /// Gives the columns their costs less the origins' share, and a fixed one no value at all.
    fn reset_costs(&mut self) {
        let (costs, scale) = (
            &self.context.decomposition.program.costs,
            self.context.stats.scale,
        );
        for (line, origin) in self.lines.iter().zip(&mut self.heading) {
            *origin = line.origin;
        }
        for (columns, variables) in self.columns.iter_mut().zip(&self.lanes) {
            for (position, &variable) in variables.iter().enumerate() {
                *lane_mut(columns.costs_mut(), position) = match self.fixed.get(variable as usize) {
                    Some(Some(_)) => Columns::ABSENT,
                    _ => scale.apply(costs[variable as usize]),
                };
            }
            self.cpu.reduce(columns, &self.heading);
        }
        self.forget_history();
    }

    /// For duals or costs that have jumped.
    fn forget_history(&mut self) {
        self.lines
            .iter_mut()
            .for_each(|line| line.streak = Line::splat(0.0));
        (self.until_selection, self.measurements, self.streak) = (0, 0, 0.0);
    }
}

impl Engine for PriceEngine<'_> {
    fn context(&self) -> &EngineContext<'_> {
        &self.context
    }

    fn tuning(&self) -> &'static CoolingParameters {
        &CoolingParameters::ROW_DUALS
    }

    fn space(&self) -> DualSpace {
        DualSpace::PerRow
    }

    fn work(&self) -> Work {
        300 + self.context.decomposition.subproblems().nonzero_count() as Work / 2
    }

    fn anneal(&mut self, step: Annealing, measure: bool) -> Result<IterationStats, Stop> {
        if self.until_selection == 0 {
            self.select(step.temperature)?;
        }
        self.until_selection -= 1;
        let (cpu, workers) = (self.cpu, &self.context.workers);
        let all = self.uses_all.then_some(&self.columns);
        let parts = workers.map(self.shards.iter_mut(), |_, shard| {
            shard.load(cpu, all, &self.ahead, (step.temperature, measure))
        });
        let mut measures = IterationStats {
            bound: self.constant,
            smoothed: self.constant,
            smoothing_gap: 0.0,
        };
        parts.into_iter().for_each(|part| measures += part);

        let step = PriceStep {
            length: STEP_PER_DAMPING * step.damping * step.temperature,
            momentum: step.momentum,
            measure,
        };
        // The last line is the padding's, and keeps its prices of zero.
        let count = self.lines.len() - 1;
        let pieces =
            (self.lines[..count].chunks_mut(PIECE_LINES)).zip(self.ahead.chunks_mut(PIECE_LINES));
        let results = workers.map(pieces.enumerate(), |_, (piece, (lines, ahead))| {
            let loads = self
                .shards
                .iter()
                .map(|shard| &shard.loads[piece * PIECE_LINES..]);
            cpu.reprice(lines, ahead, &Vec::from_iter(loads), step)
        });
        if measure {
            (self.measurements, self.streak) = (self.measurements + 1, 0.0);
        }
        for piece in results {
            measures.bound += piece.bound;
            measures.smoothed += piece.bound;
            self.streak = self.streak.max(piece.streak);
            if piece.has_strayed && !self.uses_all {
                self.until_selection = 0;
            }
        }
        Ok(measures)
    }

    fn is_step_limited(&self) -> bool {
        3.0 * self.streak >= 2.0 * self.measurements as f32
    }

    /// Row duals have no constraint to project on.
    fn project(&mut self) -> Result<(), Stop> {
        Ok(())
    }

    /// The reduced cost is the total, and each unit of a column's norm has an equal share.
    fn min_marginals(&self, _: f32) -> Result<Vec<MinMarginals>, Stop> {
        Ok(self.by_column(|total, inverse_norm| MinMarginals {
            total,
            ..MinMarginals::unanimous(total * inverse_norm)
        }))
    }

    fn primal(&self, temperature: f32) -> Result<Vec<f32>, Stop> {
        Ok(self
            .by_column(|reduced, inverse_norm| smoothed_value(reduced * inverse_norm, temperature)))
    }

    fn rounded_point(&self, _: f32) -> Result<Option<Vec<bool>>, Stop> {
        Ok(Some(self.by_column(|reduced, _| reduced < 0.0)))
    }

    fn fixed_values(&self) -> &[Option<bool>] {
        &self.fixed
    }

    fn multipliers(&self, limits: Limits<'_>) -> Result<DualVector, Stop> {
        self.expand(|row| self.row_dual(row), limits)
    }

    fn velocities(&self) -> Result<DualVector, Stop> {
        let velocity =
            |row: usize| lane(&self.ahead, row) - self.lines[row / LANES].price.0[row % LANES];
        self.expand(|row| velocity(row).into(), Limits::none())
    }

    fn load(&mut self, multipliers: &[f32], velocities: &[f32]) -> Result<(), Stop> {
        let [duals, velocities] = conversion::row_duals(&self.context, multipliers, velocities);
        self.set_row_duals(&duals, &velocities);
        Ok(())
    }
}

impl LocalEngine for PriceEngine<'_> {
    fn fork(&self) -> Result<Self, Stop> {
        self.context.limits.check().map(|()| self.clone())
    }

    fn duals(&self, temperature: f64, _: Limits<'_>) -> Result<Duals, Stop> {
        let rows = 0..self.context.decomposition.program.rows.len();
        let values = DualValues::PerRow(rows.map(|row| self.row_dual(row)).collect());
        Ok(self.context.duals(values, temperature))
    }

    fn set_duals(&mut self, duals: &Duals) -> Result<(), Stop> {
        let unit = self.context.unit();
        match &duals.values {
            DualValues::PerRow(values) => {
                self.set_row_duals(
                    &Vec::from_iter(values.iter().map(|value| value * duals.unit / unit)),
                    &[],
                );
                Ok(())
            }
            DualValues::PerNonzero(_) => self.load(&duals.multipliers(unit), &[]),
        }
    }

    fn perturb(&mut self, step: f32, random: &mut Rng) -> Result<(), Stop> {
        let all = self.min_marginals(FROZEN)?;
        for (columns, variables) in self.columns.iter_mut().zip(&self.lanes) {
            for (position, &variable) in variables.iter().enumerate() {
                // Every column has one reduced cost, so only a random length breaks a tie between columns.
                let change = step * random.f32() * all[variable as usize].direction(random);
                *lane_mut(columns.costs_mut(), position) +=
                    change / lane(columns.inverse_norms(), position);
            }
        }
        self.forget_history();
        Ok(())
    }
}

impl Fixing for PriceEngine<'_> {
    /// A fixed column leaves the problem, and one fixed to 1 moves the right-hand sides.
    fn set_domain(&mut self, values: &[Option<bool>]) -> Result<(), Stop> {
        let (program, scale) = (
            &self.context.decomposition.program,
            self.context.stats.scale,
        );
        let is_one = |column: ColumnId| values[column] == Some(true);
        let mut poller = self.context.limits.poller();
        for row in program.rows.ids() {
            let linear = LinearRow::new(&program.rows, row);
            poller.count(linear.literals.len())?;
            let activity: f64 = linear
                .terms()
                .filter(|term| is_one(term.0))
                .map(|term| term.1)
                .sum();
            let sides = linear.sides(&program.rows, row).map(|side| side - activity);
            layout::set_sides(&mut self.lines[row.index() / LANES], row.index(), sides);
        }
        let ones = ids(values.len()).filter(|&column| is_one(column));
        self.constant = ones
            .map(|column| f64::from(scale.apply(program.costs[column])))
            .sum();
        values.clone_into(&mut self.fixed);
        for (line, ahead) in self.lines.iter().zip(&mut self.ahead) {
            *ahead = line.price;
        }
        self.reset_costs();
        Ok(())
    }
}
