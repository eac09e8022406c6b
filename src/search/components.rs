//! Solves a program's lesser components one by one, so that their trees add up and do not multiply.

use super::{Client, Search};
use crate::model::rounding::{add_up, small_integer};
use crate::presolve::{Literal, Program, lesser_components};
use crate::run::{Limits, Resolution, Stop, Work};

/// The work that a component may take for each nonzero, times the search's patience.
const WORK_PER_NONZERO: Work = 20_000;

/// Without a step between costs, no bound closes a tie, and a long search would be in vain.
const STEPLESS_PATIENCE: Work = 20;

struct Part<'a> {
    program: &'a Program,
    resolution: Resolution,
    /// What a better solution gains at least.
    gain: f64,
    best: Option<Vec<bool>>,
    cutoff: f64,
    work_left: Work,
    spend: &'a mut dyn FnMut(Work) -> Result<(), Stop>,
}

impl Client for Part<'_> {
    fn cutoff(&self) -> f64 {
        self.cutoff
    }

    fn resolution(&self) -> Resolution {
        self.resolution
    }

    fn offer(&mut self, values: Vec<bool>) -> Result<(), Stop> {
        let cost = self.program.cost(&values);
        self.cutoff = add_up(cost, -self.gain).min(cost.next_down());
        self.best = Some(values);
        Ok(())
    }

    fn spend(&mut self, work: Work, _: f64) -> Result<(), Stop> {
        (self.spend)(work)?;
        self.work_left = self.work_left.saturating_sub(work);
        match self.work_left {
            0 => Err(Stop::Spent),
            _ => Ok(()),
        }
    }
}

/// None if rounding in the sum of costs can hide a better solution. Such a component stays in the tree,
/// whose bounds allow for it.
fn sure_gain(program: &Program, resolution: Resolution) -> Option<f64> {
    let terms = || program.costs.iter().copied().chain([program.offset]);
    let size: f64 = terms().map(f64::abs).sum();
    if size < 1e15 && terms().all(|term| small_integer(term).is_some()) {
        return Some(resolution.sure_gain(0.0).unwrap_or(0.0).max(1.0));
    }
    resolution.sure_gain(size * f64::EPSILON * (program.costs.len() + 2) as f64)
}

/// The optimal values of the components that can be solved soon. Fails if one has no solution.
pub(super) fn solve_lesser(
    program: &Program,
    resolution: Resolution,
    patience: Work,
    spend: &mut dyn FnMut(Work) -> Result<(), Stop>,
    limits: Limits<'_>,
) -> Result<Vec<Literal>, Stop> {
    let mut optimal = Vec::new();
    for component in lesser_components(program, limits)? {
        let program = &component.program;
        let Some(gain) = sure_gain(program, resolution) else {
            continue;
        };
        let patience = match gain > 0.0 {
            true => patience,
            false => patience.min(STEPLESS_PATIENCE),
        };
        let nonzeros = program.rows.nonzero_count() as Work + 1;
        let mut part = Part {
            program,
            resolution,
            gain,
            best: None,
            cutoff: f64::INFINITY,
            work_left: patience.saturating_mul(WORK_PER_NONZERO * nonzeros),
            spend: &mut *spend,
        };
        let free = vec![None; program.costs.len()];
        match Search::new(&mut part, program, limits).run(&free, None, f64::NEG_INFINITY) {
            Err(Stop::Spent) if part.work_left == 0 => break,
            result => result?,
        };
        let values = program.restore(&part.best.ok_or(Stop::INFEASIBLE)?);
        let literal = |(&variable, value): (&usize, bool)| Literal::new(variable, value);
        optimal.extend(component.variables.iter().zip(values).map(literal));
    }
    Ok(optimal)
}
