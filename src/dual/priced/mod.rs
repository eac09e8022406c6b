//! The engine for rows that are their own linear relaxation, with one price per row in place of a
//! multiplier per nonzero.
//!
//! It maximises the smoothed Lagrangean dual of the linear program (Nesterov, "Smooth minimization of
//! non-smooth functions", 2005), with each row's step scaled by its own curvature. Most variables soon
//! have the value 0, and passes go over a selection of the others. Invariant: while each price is inside
//! its window, the selection was made for prices near the present ones. A poor selection costs iterations
//! and never a wrong bound, since the certificate reads all variables.

mod layout;
mod shard;
#[cfg(test)]
mod tests;

use std::ops::{Deref, Range};

use minmarg_kernels::{Annealing, BAND, Cpu, LANES, Line, Measures, PriceStep, PricedLine};

use super::Frame;
use super::lines::split;
use crate::run::{Limits, Stop};
use layout::{Kinds, Linear};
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

/// Rows differ in length, so each thread gets several runs of them.
const RUNS_PER_THREAD: usize = 8;

pub(crate) struct PricedEngine<'a> {
    frame: Frame<'a>,
    cpu: Cpu,
    lines: Vec<PricedLine>,
    /// The prices with momentum, and where they are heading.
    ahead: Vec<Line<f32>>,
    heading: Vec<Line<f32>>,
    columns: Kinds,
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

impl<'a> Deref for PricedEngine<'a> {
    type Target = Frame<'a>;

    fn deref(&self) -> &Frame<'a> {
        &self.frame
    }
}

impl<'a> PricedEngine<'a> {
    /// Starts with all prices at zero.
    pub(super) fn new(frame: Frame<'a>, cpu: Cpu) -> Result<Self, Stop> {
        let (rows, limits) = (&frame.decomposition.program.rows, frame.limits);
        let (lines, columns) = layout::lay_out(&frame)?;
        let ahead = limits.filled(Line::splat(0.0), lines.len())?;
        Ok(Self {
            shards: shard::deal(
                &columns,
                [rows.len(), rows.nonzero_count()],
                lines.len(),
                limits,
            )?,
            heading: ahead.clone(),
            frame,
            cpu,
            lines,
            ahead,
            columns,
            uses_all: true,
            horizon: HORIZONS.0 as u32,
            until_selection: 0,
            centred_at: 1.0,
            measurements: 0,
            streak: 0.0,
        })
    }

    /// One annealed iteration. With `measure`, it also measures the point that it starts from.
    pub(super) fn anneal(&mut self, step: Annealing, measure: bool) -> Result<Measures, Stop> {
        if self.until_selection == 0 {
            self.select(step.temperature)?;
        }
        self.until_selection -= 1;
        let (cpu, workers) = (self.cpu, self.frame.workers);
        let all = self.uses_all.then_some(&self.columns);
        let parts = workers.map(self.shards.iter_mut(), |_, shard| {
            shard.load(cpu, all, &self.ahead, (step.temperature, measure))
        });
        let mut measures = Measures::default();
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

    /// Whether a price has risen or fallen at full speed for most of the run. Steps are only a few
    /// temperatures long, so the gains so far say nothing of how far it has to go.
    pub(super) fn is_climbing(&self) -> bool {
        3.0 * self.streak >= 2.0 * self.measurements as f32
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
        let (cpu, limits, limit) = (self.cpu, self.frame.limits, (BAND + MARGIN) * temperature);
        let counts = self.frame.workers.map(self.shards.iter_mut(), |_, shard| {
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

    /// The variable of each nonzero in these rows, and its row's price times its coefficient.
    fn each_term(
        &self,
        range: Range<usize>,
        limits: Limits<'_>,
        mut take: impl FnMut(usize, f64),
    ) -> Result<(), Stop> {
        let (rows, mut pace) = (&self.frame.decomposition.program.rows, limits.pace());
        for row in range {
            let (linear, line) = (Linear::new(rows, row), &self.lines[row / LANES]);
            pace.spend(linear.literals.len())?;
            let price =
                f64::from(line.origin.0[row % LANES]) + f64::from(line.price.0[row % LANES]);
            (linear.terms())
                .for_each(|(variable, coefficient)| take(variable, coefficient * price));
        }
        Ok(())
    }

    /// The multipliers, but for each variable's equal shares of its reduced cost.
    pub(super) fn resting(&self, limits: Limits<'_>) -> Result<Vec<f32>, Stop> {
        let (rows, workers) = (&self.decomposition.program.rows, self.workers);
        let mut multipliers = vec![0.0; rows.nonzero_count()];
        let length = rows.len().div_ceil(RUNS_PER_THREAD * workers.count());
        let runs = (0..rows.len())
            .step_by(length.max(1))
            .map(|first| first..rows.len().min(first + length));
        let nonzeros = |run: Range<usize>| rows.span(run.end - 1).end - rows.span(run.start).start;
        let pieces = split(&mut multipliers, runs.clone().map(nonzeros));
        let results = workers.map(runs.zip(pieces), |_, (run, piece)| {
            let mut next = 0;
            self.each_term(run, limits, |_, term| {
                piece[next] = term as f32;
                next += 1;
            })
        });
        results.into_iter().collect::<Result<(), Stop>>()?;
        Ok(multipliers)
    }

    /// Whether each variable's reduced cost is negative.
    pub(super) fn favourites(&self) -> Result<Vec<bool>, Stop> {
        let costs = self.decomposition.program.costs.iter();
        let mut reduced = Vec::from_iter(costs.map(|cost| cost / self.unit()));
        let rows = 0..self.decomposition.program.rows.len();
        self.each_term(rows, self.limits, |variable, term| {
            reduced[variable] -= term
        })?;
        Ok(reduced.iter().map(|&cost| cost < 0.0).collect())
    }
}
