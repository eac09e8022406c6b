//! The price engine: one row dual per row in place of a multiplier per nonzero, for rows that are
//! relaxed to their LP relaxation.
//!
//! It maximises the smoothed Lagrangean dual of the linear program (Nesterov, "Smooth minimization
//! of non-smooth functions", 2005), with each row's step scaled by its own curvature. Most columns
//! soon have the value 0, so iterations use a *working set* of the others, as in sifting.
//! Invariant: the working set is rebuilt when a row dual leaves the window predicted for it. A poor
//! working set costs iterations but never gives a wrong bound, since the certificate reads all
//! columns.

pub(super) mod conversion;
mod layout;
mod part;
mod shard;
pub(super) mod sifting;
#[cfg(test)]
mod tests;

use fastrand::Rng;
use minmarg_kernels::{
    Annealing, Columns, Cpu, FROZEN, IterationStats, LANES, Line, PriceStep, PricedLine,
    smoothed_value,
};

use super::lines::{lane, lane_mut};
use super::{Engine, Fixing, LocalEngine};
use crate::program::{ColumnId, Id, ids};
use crate::relaxation::lagrangean::duals::DualValues;
use crate::relaxation::lagrangean::index_map::DualVector;
use crate::relaxation::lagrangean::linear_row::LinearRow;
use crate::relaxation::lagrangean::{DualSpace, EngineContext};
use crate::relaxation::{Duals, MinMarginals};
use crate::run::{Limits, Stop, Work};
pub(super) use layout::OwnColumns;
use layout::{Kinds, Lanes};
use part::Peers;
use shard::Shard;
use sifting::{ENTRY_LIMIT, Sifting, WINDOW_MARGIN};

/// The fraction of a Newton step per unit of damping. Nesterov momentum is stable up to 4/3.
const STEP_PER_DAMPING: f32 = 1.3 / 0.6;

/// The lines of rows in one piece for a thread.
const PIECE_LINES: usize = 256;

#[derive(Clone)]
pub(crate) struct PriceEngine<'a> {
    context: EngineContext<'a>,
    cpu: Cpu,
    peers: Peers<'a>,
    lines: Vec<PricedLine>,
    /// The row duals with Nesterov momentum applied, relative to their origins.
    extrapolated: Vec<Line<f32>>,
    /// The row duals predicted for the end of the horizon. Also used as scratch.
    predicted: Vec<Line<f32>>,
    columns: Kinds,
    lanes: Lanes,
    /// Empty until a domain is set.
    fixed: Vec<Option<bool>>,
    /// The cost of the columns that are fixed to 1.
    constant: f64,
    shards: Vec<Shard>,
    uses_all: bool,
    sifting: Sifting,
    /// The measurements so far.
    measurements: u32,
    /// The longest [`PricedLine::streak`] at the last measurement.
    streak: f32,
}

impl<'a> PriceEngine<'a> {
    /// Starts with all row duals at zero.
    pub(crate) fn new(context: EngineContext<'a>, cpu: Cpu) -> Result<Self, Stop> {
        Self::with_columns(context, cpu, &OwnColumns::default(), Peers::default())
    }

    fn with_columns(
        context: EngineContext<'a>,
        cpu: Cpu,
        own: &OwnColumns,
        peers: Peers<'a>,
    ) -> Result<Self, Stop> {
        let rows = context.decomposition.program.rows.len() + own.borrowed_rows();
        let (row_lines, limits) = (own.row_lines(&context), context.limits);
        let (lines, columns, lanes, nonzeros) = layout::lay_out(&context, own)?;
        let extrapolated = limits.filled(Line::splat(0.0), row_lines)?;
        Ok(Self {
            shards: shard::partition(&columns, [rows, nonzeros], row_lines, limits)?,
            predicted: extrapolated.clone(),
            context,
            cpu,
            peers,
            lines,
            extrapolated,
            columns,
            lanes,
            fixed: Vec::new(),
            constant: 0.0,
            uses_all: true,
            sifting: Sifting::START,
            measurements: 0,
            streak: 0.0,
        })
    }

    fn rebuild_working_set(&mut self, temperature: f32) -> Result<(), Stop> {
        if self.sifting.takes_recentring(temperature) {
            self.recentre()?;
        }
        let (horizon, margin) = (self.sifting.horizon as f32, WINDOW_MARGIN * temperature);
        for ((line, extrapolated), predicted) in self
            .lines
            .iter_mut()
            .zip(&self.extrapolated)
            .zip(&mut self.predicted)
        {
            for (lane, now) in extrapolated.0.into_iter().enumerate() {
                let later = now + horizon * (now - line.dual.0[lane]);
                let (least, most) = if later < now {
                    (later, now)
                } else {
                    (now, later)
                };
                predicted.0[lane] = later;
                line.window[0].0[lane] = least - margin;
                line.window[1].0[lane] = most + margin;
            }
        }
        self.peers.spread(&mut self.predicted)?;
        let (cpu, limits, limit) = (self.cpu, self.context.limits, ENTRY_LIMIT * temperature);
        let counts = self
            .context
            .workers
            .map(self.shards.iter_mut(), |_, shard| {
                shard.sift(
                    cpu,
                    &self.columns,
                    [&self.extrapolated, &self.predicted],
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
        let [selected, all] = self.peers.totals([selected, all])?;
        let share = selected as f64 / all.max(1) as f64;
        self.uses_all = !self.sifting.accepts(share);
        log::trace!("selected {selected} of {all} lines");
        Ok(())
    }

    /// Moves the origins to the row duals, and subtracts `Aᵀ × shift` from the costs.
    fn recentre(&mut self) -> Result<(), Stop> {
        let shifts = &mut self.predicted;
        for ((line, extrapolated), shifts) in self
            .lines
            .iter_mut()
            .zip(&mut self.extrapolated)
            .zip(&mut *shifts)
        {
            for (lane, shift) in shifts.0.iter_mut().enumerate() {
                let origin = line.origin.0[lane] + line.dual.0[lane];
                *shift = origin - std::mem::replace(&mut line.origin.0[lane], origin);
                line.dual.0[lane] -= *shift;
                extrapolated.0[lane] -= *shift;
            }
        }
        self.peers.spread(shifts)?;
        for columns in &mut self.columns {
            self.cpu.reduce(columns, shifts);
        }
        self.peers.spread(&mut self.extrapolated)
    }

    /// Each column's reduced cost and its inverse norm, at the duals with momentum.
    fn each_reduced_cost(&self, mut take: impl FnMut(usize, f32, f32)) {
        for (columns, variables) in self.columns.iter().zip(&self.lanes) {
            let reduced = self.cpu.reduced_costs(columns, &self.extrapolated);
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

    /// Sets the costs to `c - Aᵀ × origins`, and removes the fixed columns by a prohibitive cost.
    fn reset_costs(&mut self) -> Result<(), Stop> {
        let (costs, scale) = (
            &self.context.decomposition.program.costs,
            self.context.stats.scale,
        );
        for (line, origin) in self.lines.iter().zip(&mut self.predicted) {
            *origin = line.origin;
        }
        self.peers.spread(&mut self.predicted)?;
        for (columns, variables) in self.columns.iter_mut().zip(&self.lanes) {
            for (position, &variable) in variables.iter().enumerate() {
                *lane_mut(columns.costs_mut(), position) = match self.fixed.get(variable as usize) {
                    Some(Some(_)) => Columns::ABSENT,
                    _ => scale.apply(costs[variable as usize]),
                };
            }
            self.cpu.reduce(columns, &self.predicted);
        }
        self.forget_history();
        self.peers.spread(&mut self.extrapolated)
    }

    /// Expires the working set and the step-limit statistics, after the duals or costs have jumped.
    fn forget_history(&mut self) {
        self.lines
            .iter_mut()
            .for_each(|line| line.streak = Line::splat(0.0));
        (self.sifting.until_rebuild, self.measurements, self.streak) = (0, 0, 0.0);
    }
}

pub(super) fn price_step(step: Annealing, measure: bool) -> PriceStep {
    PriceStep {
        length: STEP_PER_DAMPING * step.damping * step.temperature,
        momentum: step.momentum,
        measure,
    }
}

/// The same on every device, so that the stages of a run are as long on each.
pub(super) fn iteration_work(context: &EngineContext<'_>) -> Work {
    300 + context.decomposition.subproblems().nonzero_count() as Work / 2
}

impl Engine for PriceEngine<'_> {
    fn context(&self) -> &EngineContext<'_> {
        &self.context
    }

    fn space(&self) -> DualSpace {
        DualSpace::PerRow
    }

    fn work(&self) -> Work {
        iteration_work(&self.context)
    }

    fn anneal(&mut self, step: Annealing, measure: bool) -> Result<IterationStats, Stop> {
        if self.sifting.until_rebuild == 0 {
            self.rebuild_working_set(step.temperature)?;
        }
        self.sifting.until_rebuild -= 1;
        let (cpu, workers) = (self.cpu, &self.context.workers);
        let all = self.uses_all.then_some(&self.columns);
        let parts = workers.map(self.shards.iter_mut(), |_, shard| {
            shard.compute_activities(cpu, all, &self.extrapolated, (step.temperature, measure))
        });
        let mut stats = IterationStats {
            bound: self.constant,
            smoothed: self.constant,
            smoothing_gap: 0.0,
        };
        parts.into_iter().for_each(|part| stats += part);
        self.peers.collect(&mut self.shards, workers)?;

        let step = price_step(step, measure);
        // The last line is padding, and its row duals stay zero.
        let count = self.lines.len() - 1;
        let pieces = (self.lines[..count].chunks_mut(PIECE_LINES))
            .zip(self.extrapolated.chunks_mut(PIECE_LINES));
        let results = workers.map(pieces.enumerate(), |_, (piece, (lines, extrapolated))| {
            let activities = self
                .shards
                .iter()
                .map(|shard| &shard.activities[piece * PIECE_LINES..]);
            cpu.update_row_duals(lines, extrapolated, &Vec::from_iter(activities), step)
        });
        if measure {
            (self.measurements, self.streak) = (self.measurements + 1, 0.0);
        }
        for piece in results {
            stats.bound += piece.bound;
            stats.smoothed += piece.bound;
            self.streak = self.streak.max(piece.streak);
            if piece.has_left_window && !self.uses_all {
                self.sifting.until_rebuild = 0;
            }
        }
        self.peers.spread(&mut self.extrapolated).map(|()| stats)
    }

    fn is_step_limited(&self) -> bool {
        3.0 * self.streak >= 2.0 * self.measurements as f32
    }

    /// Row duals have no constraint to project on.
    fn project(&mut self) -> Result<(), Stop> {
        Ok(())
    }

    fn min_marginals(&self, _: f32) -> Result<Vec<MinMarginals>, Stop> {
        Ok(self.by_column(MinMarginals::of_reduced_cost))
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
        let velocity = |row: usize| {
            lane(&self.extrapolated, row) - self.lines[row / LANES].dual.0[row % LANES]
        };
        self.expand(|row| velocity(row).into(), Limits::none())
    }

    fn load(&mut self, multipliers: &[f32], velocities: &[f32]) -> Result<(), Stop> {
        let [duals, velocities] = conversion::row_duals(&self.context, multipliers, velocities);
        self.set_row_duals(&duals, &velocities)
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
        self.set_row_duals(&conversion::from_duals(&self.context, duals), &[])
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
            layout::set_row_bounds(&mut self.lines[row.index() / LANES], row.index(), sides);
        }
        let ones = ids(values.len()).filter(|&column| is_one(column));
        self.constant = ones
            .map(|column| f64::from(scale.apply(program.costs[column])))
            .sum();
        values.clone_into(&mut self.fixed);
        for (line, extrapolated) in self.lines.iter().zip(&mut self.extrapolated) {
            *extrapolated = line.dual;
        }
        self.reset_costs()
    }
}
