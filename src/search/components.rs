//! Solves a program's lesser components one by one, so that their trees add up and do not multiply.

use super::{Client, Search};
use crate::model::rounding::small_integer;
use crate::presolve::{Literal, Program, lesser_components};
use crate::run::{Limits, Stop, Work};

/// The work that a component may take for each nonzero, times the search's patience.
const WORK_PER_NONZERO: Work = 20_000;

struct Part<'a> {
    program: &'a Program,
    best: Option<Vec<bool>>,
    cutoff: f64,
    work_left: Work,
    spend: &'a mut dyn FnMut(Work) -> Result<(), Stop>,
}

impl Client for Part<'_> {
    fn cutoff(&self) -> f64 {
        self.cutoff
    }

    fn offer(&mut self, values: Vec<bool>) -> Result<(), Stop> {
        let (cost, costs) = (self.program.cost(&values), &self.program.costs);
        let is_whole = |&value: &f64| small_integer(value).is_some();
        self.cutoff = match is_whole(&self.program.offset) && costs.iter().all(is_whole) {
            true => (cost - 1.0).min(cost.next_down()),
            false => cost.next_down(),
        };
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

/// The optimal values of the components that can be solved soon. Fails if one has no solution.
pub(super) fn solve_lesser(
    program: &Program,
    patience: Work,
    spend: &mut dyn FnMut(Work) -> Result<(), Stop>,
    limits: Limits<'_>,
) -> Result<Vec<Literal>, Stop> {
    let mut optimal = Vec::new();
    for component in lesser_components(program, limits)? {
        let program = &component.program;
        let nonzeros = program.rows.nonzero_count() as Work + 1;
        let mut part = Part {
            program,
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
