//! The top level of a run that looks for solutions: presolve, the root with its heuristics, and the tree.

use std::cell::RefCell;
use std::sync::Arc;

use super::original::{Ending, Original, Restart};
use super::pipeline::save_after;
use super::root::Root;
use super::simplex::ConcurrentSimplex;
use super::{Pipeline, start, tree};
use crate::labelling::recognise;
use crate::portfolio::{Portfolio, SolutionPool};
use crate::presolve::Encoding;
use crate::program::Program;
use crate::relaxation::{Relaxation, RootRelaxation};
use crate::run::{Goal, Interrupt, Phase, Status, Stop};
use crate::{heuristics, presolve};

pub(super) fn solve<'m>(
    bits: (Program, Encoding<'m>),
    concurrent: Option<ConcurrentSimplex<'m>>,
    pipeline: &Pipeline<'_>,
) -> Result<Status, Stop> {
    let (mut program, mut original) = presolve(bits, concurrent, pipeline)?;
    loop {
        let mut relaxation = pipeline.relax(program)?;
        let ending = close_gap(&mut relaxation, &original, pipeline);
        program = match save_after(ending, &mut relaxation)? {
            Ending::Finished(status) => return Ok(status),
            Ending::Restart(restart) => {
                presolve_again(relaxation, restart, &mut original, pipeline)?
            }
        };
    }
}

/// Solves the root beside the heuristics, and then searches if the goal is a proof.
pub(super) fn close_gap(
    relaxation: &mut dyn RootRelaxation,
    original: &Original<'_>,
    pipeline: &Pipeline<'_>,
) -> Result<Ending, Stop> {
    let (program, stop_flag) = (Arc::clone(relaxation.program()), Interrupt::new());
    let pool = SolutionPool::new(program, &original.encoding, pipeline.run.incumbent());
    let mut root = Root::start(relaxation, &pool, original, pipeline)?;
    if let Some(status) = root.ends_without_heuristics() {
        return Ok(Ending::Finished(status));
    }
    let shared = root.share(&pool, &stop_flag)?;
    Portfolio::scope(heuristics::DEFAULTS, &shared, &stop_flag, |portfolio| {
        if let Some(restart) = root.solve(portfolio)? {
            return Ok(Ending::Restart(restart));
        }
        root.round(portfolio)?;
        match pipeline.plan.goal {
            Goal::Proof => tree::search(&mut root, portfolio),
            _ => root.finish_with_heuristics(portfolio).map(Ending::Finished),
        }
    })
}

fn presolve<'m>(
    (mut program, encoding): (Program, Encoding<'m>),
    concurrent: Option<ConcurrentSimplex<'m>>,
    pipeline: &Pipeline<'_>,
) -> Result<(Program, Original<'m>), Stop> {
    pipeline.run.raise_bound(program.trivial_lower_bound())?;
    let is_ordered = pipeline.plan.orders_first(&program);
    if is_ordered {
        program = pipeline.order(program)?;
    }
    let original = Original {
        labelling: recognise(&program, pipeline.run.limits)?,
        hints: match concurrent
            .as_ref()
            .and_then(|_| start::incumbent_hints(&encoding, &pipeline.run))
        {
            Some(hints) => hints,
            None => start::hints(&encoding, &pipeline.initial_values),
        },
        concurrent: concurrent.map(RefCell::new),
        encoding,
        may_restart: true,
        is_first: true,
        is_ordered,
    };
    Ok((reduce_and_order(program, &original, pipeline)?, original))
}

fn presolve_again(
    relaxation: impl Relaxation,
    restart: Restart,
    original: &mut Original<'_>,
    pipeline: &Pipeline<'_>,
) -> Result<Program, Stop> {
    let program = Arc::clone(relaxation.program());
    drop(relaxation);
    pipeline.run.enter(Phase::Building);
    (original.hints, original.is_first) = (restart.hints, false);
    let program = presolve::fix(
        Arc::unwrap_or_clone(program),
        &restart.fixings,
        pipeline.run.limits,
    );
    reduce_and_order(pipeline.require_feasible(program)?, original, pipeline)
}

fn reduce_and_order(
    program: Program,
    original: &Original<'_>,
    pipeline: &Pipeline<'_>,
) -> Result<Program, Stop> {
    let program = pipeline.reduce(program)?;
    if original.is_ordered {
        Ok(program)
    } else {
        pipeline.order(program)
    }
}
