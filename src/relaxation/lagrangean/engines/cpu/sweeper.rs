//! The multipliers laid out by variable, for sequential sweeps over intervals of the variable order.
//!
//! This is Algorithm 4 of Lange and Swoboda (2021), which for one interval is their Algorithm 1.
//! Invariant: the two sides of a cut give each state costs that sum to at most a constant, so the
//! sections' minima sum to a bound, and no sweep lowers it.

use minmarg_kernels::{Direction, Entry, Form, Interval, LANES, Line, Section, Sweep};

use super::super::lines::lane_mut;
use super::CpuEngine;
use crate::program::{Columns, Occurrence};
use crate::relaxation::lagrangean::Decomposition;
use crate::relaxation::lagrangean::engines::Engine;
use crate::run::{Averaging, Limits, Stop};

/// The fraction of a section's min-marginals at a cut that is passed across the cut: the paper's γ.
const CUT_DAMPING: f32 = 0.5;

/// Variables are reordered only within windows of this size, which keeps their rows in the cache.
const WINDOW: usize = 1024;

/// An interval, and a slot or a section in it.
#[derive(Clone, Copy)]
pub(super) struct In<T>(pub(super) u32, pub(super) T);

#[derive(Clone)]
pub(crate) struct Sweeper {
    pub(super) intervals: Vec<Interval>,
    /// By nonzero.
    pub(super) slots: Vec<In<u32>>,
    /// The subproblem, and its sections above and below.
    pub(super) cuts: Vec<(u32, [In<Section>; 2])>,
    linear_rows: Vec<(usize, u32)>,
    /// In the engine's unit.
    temperature: f32,
}

impl Sweeper {
    /// Starts from the engine's multipliers. Each BDD must take its variables in this `order`.
    pub(crate) fn new(
        engine: &CpuEngine<'_>,
        order: &[u32],
        intervals: usize,
        averaging: Averaging,
        temperature: f32,
    ) -> Result<Self, Stop> {
        let (decomposition, limits) = (&engine.context().decomposition, engine.context().limits);
        let pattern = decomposition.subproblems();
        let columns = Columns::new(pattern, decomposition.variable_count(), limits)?;
        let linear = |row: usize| match pattern.form(row) {
            Form::Linear(index) => Some((row, index)),
            _ => None,
        };
        let mut sweeper = Self {
            intervals: Vec::new(),
            slots: limits.filled(In(0, 0), pattern.nonzero_count())?,
            cuts: Vec::new(),
            linear_rows: (0..pattern.len()).filter_map(linear).collect(),
            temperature,
        };
        let mut waves = limits.filled(0, pattern.len())?;
        let mut rows = limits.filled(RowProgress::default(), pattern.len())?;
        for variables in cut_evenly(order, intervals, decomposition, &columns) {
            let variables = interleave(variables, &columns, &mut waves, limits)?;
            sweeper.add_interval(engine, &columns, &variables, averaging, &mut rows)?;
        }
        sweeper.load(engine)?;
        Ok(sweeper)
    }

    fn add_interval(
        &mut self,
        engine: &CpuEngine<'_>,
        columns: &Columns<u32>,
        variables: &[u32],
        averaging: Averaging,
        rows: &mut [RowProgress],
    ) -> Result<(), Stop> {
        let (pattern, mut poller) = (
            engine.context().decomposition.subproblems(),
            engine.context().limits.poller(),
        );
        let (number, mut interval) = (self.intervals.len() as u32, Interval::default());
        let columns = || variables.iter().map(|&at| columns.of(at.into()));
        for occurrence in columns().flatten() {
            rows[occurrence.row as usize].end += 1;
        }
        let mut entries = Vec::new();
        for column in columns() {
            poller.count(column.len())?;
            for &Occurrence {
                row,
                position,
                value,
            } in column
            {
                let (progress, span) = (&mut rows[row as usize], pattern.span(row as usize));
                let section = match progress.section {
                    Some(In(owner, section)) if owner == number => section,
                    above => {
                        let (form, diagrams) =
                            (pattern.form(row as usize), &engine.shared.layout.diagrams);
                        let levels = progress.level as usize..progress.end as usize;
                        let section = interval.add_section(form, levels, span.len(), diagrams);
                        self.cuts
                            .extend(above.map(|above| (row, [above, In(number, section)])));
                        progress.section.insert(In(number, section)).1
                    }
                };
                let slot = interval.slot_count() + entries.len();
                self.slots[span.start + position as usize] = In(number, slot as u32);
                progress.level += 1;
                entries.push(Entry {
                    section,
                    is_negated: !value,
                    receives: [(progress.level as usize) < span.len(), progress.level > 1],
                });
            }
            for way in 0..2 {
                if averaging == Averaging::Uniform
                    || !entries.iter().any(|entry| entry.receives[way])
                {
                    entries
                        .iter_mut()
                        .for_each(|entry| entry.receives[way] = true);
                }
            }
            interval.add_variable(&entries);
            entries.clear();
        }
        self.intervals.push(interval);
        Ok(())
    }

    /// Takes over the engine's multipliers. The next sweep must go forward.
    pub(crate) fn load(&mut self, engine: &CpuEngine<'_>) -> Result<(), Stop> {
        for (&In(interval, slot), multiplier) in self.slots.iter().zip(engine.extrapolated()?) {
            self.intervals[interval as usize].set_multiplier(slot as usize, multiplier);
        }
        self.each_interval(engine, self.step(Direction::Backward, false))
    }

    /// Writes the multipliers back to the engine.
    pub(crate) fn store(&self, engine: &mut CpuEngine<'_>, limits: Limits<'_>) -> Result<(), Stop> {
        engine.set_multipliers(|nonzero| self.multiplier(nonzero), limits)
    }

    pub(super) fn multiplier(&self, nonzero: usize) -> f32 {
        let In(interval, slot) = self.slots[nonzero];
        self.intervals[interval as usize].multiplier(slot as usize)
    }

    /// A forward and a backward sweep.
    pub(crate) fn iterate(&mut self, engine: &CpuEngine<'_>) -> Result<(), Stop> {
        self.sweep(engine, Direction::Forward)?;
        self.sweep(engine, Direction::Backward)
    }

    pub(super) fn sweep(
        &mut self,
        engine: &CpuEngine<'_>,
        direction: Direction,
    ) -> Result<(), Stop> {
        let step = self.step(direction, true);
        self.update_row_duals(engine);
        self.each_interval(engine, step)?;
        for &(_, mut sides) in &self.cuts {
            if direction == Direction::Backward {
                sides.reverse();
            }
            let [In(near, near_section), In(far, far_section)] = sides;
            if let Ok([near, far]) = self
                .intervals
                .get_disjoint_mut([near as usize, far as usize])
            {
                let diagrams = &engine.shared.layout.diagrams;
                Interval::exchange(
                    (near, near_section),
                    (far, far_section),
                    step,
                    CUT_DAMPING,
                    diagrams,
                );
            }
        }
        Ok(())
    }

    pub(super) fn step(&self, direction: Direction, averages: bool) -> Sweep {
        Sweep {
            direction,
            temperature: self.temperature,
            averages,
        }
    }

    fn each_interval(&mut self, engine: &CpuEngine<'_>, step: Sweep) -> Result<(), Stop> {
        let shared = &*engine.shared;
        shared.context.limits.check()?;
        (shared.context.workers).map(self.intervals.iter_mut(), |_, interval| {
            interval.sweep(step, &shared.layout.diagrams);
        });
        Ok(())
    }

    /// Sets each linear row's dual to the optimum for its present multipliers. The row dual stays
    /// fixed during the sweep.
    fn update_row_duals(&mut self, engine: &CpuEngine<'_>) {
        let (shared, pattern) = (
            &*engine.shared,
            engine.context().decomposition.subproblems(),
        );
        for &(row, index) in &self.linear_rows {
            let (linear, span) = (
                &shared.layout.linear_rows[index as usize],
                pattern.span(row),
            );
            let mut costs = vec![Line::splat(0.0); span.len().div_ceil(LANES)];
            for (position, literal) in pattern.literals(row).iter().enumerate() {
                let sign = if literal.value() { 1.0 } else { -1.0 };
                *lane_mut(&mut costs, position) = sign * self.multiplier(span.start + position);
            }
            let row_dual = shared.cpu.row_dual(linear, &costs, self.temperature);
            for (position, &In(interval, slot)) in self.slots[span].iter().enumerate() {
                let cost = -row_dual * linear.weight(position);
                self.intervals[interval as usize].set_alternative(slot as usize, cost);
            }
        }
    }
}

/// How far the intervals so far have come in a subproblem.
#[derive(Clone, Copy, Default)]
struct RowProgress {
    level: u32,
    /// The first level after the current interval.
    end: u32,
    section: Option<In<Section>>,
}

/// Reorders variables that share no row, so that the processor can overlap the updates of neighbours.
/// The result of a sweep stays the same. `waves` has the first wave that each row is free for.
fn interleave(
    variables: &[u32],
    columns: &Columns<u32>,
    waves: &mut [u32],
    limits: Limits<'_>,
) -> Result<Vec<u32>, Stop> {
    let (mut order, mut keyed, mut first_wave) = (Vec::new(), Vec::new(), 0);
    for window in variables.chunks(WINDOW) {
        limits.check()?;
        for &variable in window {
            let rows = || columns.of(variable.into()).iter().map(|at| at.row as usize);
            let wave = rows().map(|row| waves[row]).fold(first_wave, u32::max);
            rows().for_each(|row| waves[row] = wave + 1);
            keyed.push((wave, rows().len(), variable));
        }
        keyed.sort_unstable();
        first_wave = keyed.last().map_or(0, |last| last.0 + 1);
        order.extend(keyed.drain(..).map(|(_, _, variable)| variable));
    }
    Ok(order)
}

/// At most `count` runs of the order, each with about as many nodes.
fn cut_evenly<'o>(
    mut order: &'o [u32],
    count: usize,
    decomposition: &Decomposition,
    columns: &Columns<u32>,
) -> Vec<&'o [u32]> {
    if count == 1 {
        return vec![order];
    }
    let width = |occurrence: &Occurrence<u32>| {
        let row = occurrence.row as usize;
        decomposition.size(row) / decomposition.subproblems().span(row).len()
    };
    let nodes = |&variable: &u32| columns.of(variable.into()).iter().map(width).sum::<usize>();
    let mut left: usize = order.iter().map(nodes).sum();
    let mut intervals = Vec::new();
    while !order.is_empty() {
        let goal = left - left.div_ceil(count - intervals.len());
        let last = order.iter().position(|variable| {
            left -= nodes(variable);
            left <= goal
        });
        intervals.extend(order.split_off(..last.map_or(order.len(), |last| last + 1)));
    }
    intervals
}
