//! Closes the gap by depth-first branch and bound, with the root's multipliers at every node.
//!
//! Invariant: a node is left only if propagation refutes it, if all its variables are fixed, or if
//! its certified bound rules out a better solution. Nodes left because they are within the gap
//! limit keep their bound in the result.

mod node_bound;

use crate::dual::Relaxation;
use crate::model::rounding::add_down;
use crate::presolve::{Literal, Program};
use crate::primal::{self, Dive, Guide};
use crate::run::{Monitor, Status, Stop};
use node_bound::NodeBound;

/// The gap limit is ignored for this much work, about a millisecond, which proves small models
/// optimal.
const PROOF_WORK: u64 = 200_000;

/// The work between two looks at the clock and at the bound of the whole tree.
const REVIEW_WORK: u64 = 20_000;

struct Search<'a> {
    program: &'a Program,
    dive: Dive<'a>,
    bounds: NodeBound<'a>,
    /// The favoured literals, least certain first.
    order: Vec<Literal>,
    /// The least bound of a node that was left for being within the gap limit.
    abandoned: f64,
    /// The work spent on completions.
    work: u64,
}

/// Searches until the gap is within its limit. A proof ends the run through the error.
pub(crate) fn close_gap(
    relaxation: &Relaxation<'_>,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    let mut search = Search::new(relaxation, monitor)?;
    let mut next_review = 0;
    let mut is_open = true;
    loop {
        if is_open && search.work() >= next_review {
            next_review = search.work() + REVIEW_WORK;
            let bound = search.bounds.at_depth(search.dive.closed_depth());
            monitor.raise_bound(bound.min(search.abandoned))?;
            if search.work() >= PROOF_WORK && monitor.is_within_gap(monitor.bound()) {
                return Ok(Status::GapLimit);
            }
            monitor.tick()?;
        }
        let literal = if is_open {
            search.choose(monitor)?
        } else {
            None
        };
        let consistent = match literal {
            Some(literal) => search.dive.descend(literal)?,
            None => match search.dive.backtrack()? {
                Some(consistent) => consistent,
                None => return search.conclude(monitor),
            },
        };
        is_open = consistent && search.is_promising(monitor)?;
    }
}

impl<'a> Search<'a> {
    fn new(relaxation: &Relaxation<'a>, monitor: &Monitor<'a>) -> Result<Self, Stop> {
        let decomposition = relaxation.engine().decomposition();
        let (program, limits) = (&decomposition.program, monitor.limits);
        let guide = Guide::new(relaxation)?;
        let mut order: Vec<(u32, Literal)> = (0..program.costs.len())
            .map(|variable| (guide.regret(variable).to_bits(), guide.favourite(variable)))
            .collect();
        limits.check()?;
        order.sort_unstable();
        Ok(Self {
            program,
            dive: Dive::new(program, guide, limits)?,
            bounds: NodeBound::new(
                decomposition,
                relaxation.engine().certificate(limits)?,
                limits.pace(),
            )?,
            order: order.into_iter().map(|(_, literal)| literal).collect(),
            abandoned: f64::INFINITY,
            work: 0,
        })
    }

    fn work(&self) -> u64 {
        self.work + self.dive.work() + self.bounds.work()
    }

    /// The literal to branch on, or `None` at a leaf. Hands in the completion if it is better.
    fn choose(&mut self, monitor: &mut Monitor<'_>) -> Result<Option<Literal>, Stop> {
        if let Some(literal) = self.dive.repair() {
            return Ok(Some(literal));
        }
        let values = self.dive.completion();
        self.work += values.len() as u64 / 4;
        let chosen = self
            .program
            .costs
            .iter()
            .zip(&values)
            .filter(|term| *term.1);
        let cost = chosen.fold(self.program.offset, |sum, term| add_down(sum, *term.0));
        if cost <= monitor.cutoff() {
            primal::submit(self.program, &values, monitor)?;
        }
        let is_free =
            |literal: &Literal| self.dive.propagator().values()[literal.variable()].is_none();
        Ok(self.order.iter().copied().find(is_free))
    }

    /// Bounds the node that the dive has just entered, and says whether to look inside.
    fn is_promising(&mut self, monitor: &Monitor<'_>) -> Result<bool, Stop> {
        let bound = self.bounds.enter(&self.dive)?;
        if bound > monitor.cutoff().min(self.program.ceiling) {
            return Ok(false);
        }
        if self.work() >= PROOF_WORK && monitor.is_within_gap(bound) {
            self.abandoned = self.abandoned.min(bound);
            return Ok(false);
        }
        Ok(true)
    }

    fn conclude(&self, monitor: &mut Monitor<'_>) -> Result<Status, Stop> {
        if self.abandoned == f64::INFINITY {
            return Err(monitor.exhausted());
        }
        monitor
            .raise_bound(self.abandoned)
            .map(|()| Status::GapLimit)
    }
}
