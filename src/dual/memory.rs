//! What a relaxation leaves for the next on the same rows, and how that one starts from it.
//!
//! Annealing starts as hot as the costs have changed: a colder start would stick at a fixed point.

use std::sync::Arc;

use minmarg_kernels::cuda::Gpu;

use super::cpu::Layout;
use super::handover::REACH;
use super::ledger::{Intake, Ledger, Plane, Reader};
use super::{Engine, Frame, Relaxation, Schedule, Totals};
use crate::decomposition::Decomposition;
use crate::io::checkpoint::Planes;
use crate::model::rounding::add_down;
use crate::presolve::Literal;
use crate::run::{Limits, Monitor, Stop, Workers};

/// The least penalty for each row of a fixed variable, in units and as a multiple of the largest cost, and
/// the most. A large one drowns the schedule's measures in rounding noise.
const GRIP: (f64, f64) = (1.0, 0.125);
const MOST_GRIP: f64 = 4096.0;

/// A penalty holds if the other value is this many temperatures dearer.
const FIRM: f32 = 10.0;

/// The first temperature for each unit of the largest change in a cost.
const HEAT: f64 = 0.003;

/// Multipliers that were made for costs this many times the present ones are only noise in `f32`.
const STALE: f64 = 1e3;

/// With one this many times the largest cost, their noise can already stall annealing.
const MOST_MULTIPLIER: f64 = 32.0;

pub(crate) struct Memory {
    /// Only the CPU engine's is kept.
    layout: Option<Arc<Layout>>,
    multipliers: Plane,
    /// These three are in the model's unit of cost.
    unit: f64,
    temperature: f64,
    costs: Vec<f64>,
    /// The literals that had a penalty, whose multipliers are of no use without it.
    held: Vec<Literal>,
}

impl Memory {
    /// Makes the other value of each literal's variable dear, by `strength` times the least penalty. Returns
    /// totals whose unit ignores that.
    pub(crate) fn penalise(
        decomposition: &mut Decomposition,
        held: &[Literal],
        strength: f64,
    ) -> Totals {
        let mut totals = Totals::new(decomposition);
        if held.is_empty() {
            return totals;
        }
        let mut degrees = vec![0_u32; decomposition.variable_count()];
        (decomposition.subproblems().nonzeros().iter())
            .for_each(|literal| degrees[literal.variable()] += 1);
        let (program, unit) = (&mut decomposition.program, totals.scale.unit());
        let largest = program
            .costs
            .iter()
            .fold(0.0, |largest: f64, cost| largest.max(cost.abs()));
        let grip = (strength * (GRIP.0 * unit + GRIP.1 * largest)).min(MOST_GRIP * unit);
        for literal in held {
            let penalty = grip * f64::from(degrees[literal.variable()]);
            let cost = &mut program.costs[literal.variable()];
            // Under the fixing its cost is a constant, so even one far beyond the penalty cannot lift it.
            if literal.value() {
                program.offset = add_down(program.offset, add_down(*cost, penalty));
            }
            *cost = if literal.value() { -penalty } else { penalty };
        }
        (totals.offset, totals.floor) = (program.offset, program.floor());
        totals
    }

    /// The same for a program that fixings have left of the one that it comes from.
    pub(crate) fn carry(&self, whole: &Decomposition, rest: &Decomposition) -> Result<Self, Stop> {
        let intake = Intake {
            planes: Planes::default(),
            factor: 1.0,
            takes_best: false,
            takes_velocity: false,
        };
        let [old, new] = [whole, rest].map(|own| Ledger::new(&own.program));
        let mut reader = Reader::new(&new, rest, intake);
        let multipliers = self.usable(whole, |_| false);
        (old.blocks(whole, intake.planes, [&multipliers, &[]]))
            .try_for_each(|block| reader.read(&block))?;
        let [multipliers, _] = reader.finish();
        Ok(Self {
            layout: None,
            multipliers,
            unit: self.unit,
            temperature: self.temperature,
            costs: Vec::new(),
            held: Vec::new(),
        })
    }

    /// Whether these of its multipliers suit such costs. A huge cost leaves huge ones all over its rows, and
    /// they stay when it goes.
    fn suits(&self, multipliers: &[f32], costs: &[f64], unit: f64) -> bool {
        let mut old = self.costs.clone();
        (self.held.iter()).for_each(|literal| old[literal.variable()] = 0.0);
        let size = |cost: &f64| cost.abs().max(unit);
        let most = MOST_MULTIPLIER * costs.iter().map(size).fold(0.0, f64::max);
        self.unit <= STALE * unit
            && old
                .iter()
                .zip(costs)
                .all(|(old, new)| old.abs() <= STALE * size(new))
            && multipliers
                .iter()
                .all(|own| f64::from(own.abs()) * self.unit <= most)
    }

    /// The multipliers, with 0 for a variable whose penalty is not the same any more.
    fn usable(&self, decomposition: &Decomposition, is_same: impl Fn(usize) -> bool) -> Plane {
        let mut is_spoilt = vec![false; decomposition.variable_count()];
        (self.held.iter())
            .for_each(|literal| is_spoilt[literal.variable()] = !is_same(literal.variable()));
        let own = decomposition
            .subproblems()
            .nonzeros()
            .iter()
            .zip(&self.multipliers);
        own.map(|(literal, &multiplier)| {
            if is_spoilt[literal.variable()] {
                0.0
            } else {
                multiplier
            }
        })
        .collect()
    }
}

impl<'a> Relaxation<'a> {
    /// Starts from the memory of this decomposition, if there is one.
    pub(crate) fn recall<'m: 'a>(
        memory: Option<Memory>,
        decomposition: &'a Decomposition,
        totals: Totals,
        workers: Workers,
        gpu: Option<&Arc<Gpu>>,
        monitor: &mut Monitor<'m>,
    ) -> Result<Self, Stop> {
        let frame = Frame::with_totals(decomposition, totals, workers, monitor.limits);
        let layout = memory.as_ref().and_then(|memory| memory.layout.clone());
        let mut engine = Engine::on_layout(layout, frame, monitor.settings.method, gpu)?;
        let Some(memory) = memory else {
            return Self::new(engine, monitor);
        };
        let (costs, unit) = (&decomposition.program.costs, engine.unit());
        let mut multipliers = memory.usable(decomposition, |variable| {
            costs[variable] == memory.costs[variable]
        });
        if !memory.suits(&multipliers, costs, unit) {
            return Self::new(engine, monitor);
        }
        let factor = (memory.unit / unit) as f32;
        multipliers
            .iter_mut()
            .for_each(|multiplier| *multiplier *= factor);
        engine.load([multipliers, Vec::new()])?;
        let mut relaxation = Self::new(engine, monitor)?;
        if let Schedule::Annealed(schedule) = &mut relaxation.schedule {
            let changes = costs
                .iter()
                .zip(&memory.costs)
                .map(|(new, old)| (new - old).abs());
            let change = if costs.len() == memory.costs.len() {
                changes.fold(0.0, f64::max)
            } else {
                f64::INFINITY
            };
            schedule.start_below(memory.temperature.max(HEAT * change) / unit);
            // Sweeps would start from nothing.
            relaxation.earlier_iterations = REACH + 1;
        }
        Ok(relaxation)
    }

    /// Whether the rows take each of these literals to be true, so that a larger penalty would add nothing.
    pub(crate) fn upholds(&self, held: &[Literal]) -> Result<bool, Stop> {
        if held.is_empty() {
            return Ok(true);
        }
        let (temperature, polls) = (self.temperature(), self.engine.poll(self.temperature())?);
        let lead = |literal: &Literal| {
            polls[literal.variable()].mean * if literal.value() { -1.0 } else { 1.0 }
        };
        Ok(held
            .iter()
            .all(|literal| lead(literal) >= FIRM * temperature))
    }

    /// `held` are the literals that have a penalty.
    pub(crate) fn into_memory(mut self, held: Vec<Literal>) -> Result<Memory, Stop> {
        self.flush(Limits::none())?;
        let unit = self.engine.unit();
        Ok(Memory {
            multipliers: self.engine.resting(Limits::none())?,
            unit,
            temperature: f64::from(self.temperature()) * unit,
            costs: self.engine.decomposition.program.costs.clone(),
            layout: self.engine.cpu().ok().map(|engine| engine.layout()),
            held,
        })
    }
}
