//! What all heuristics share.

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use super::{Ending, Pool};
use crate::dual::{Evaluation, Relaxation, WarmStart};
use crate::presolve::{Program, Propagator};
use crate::primal::Labelling;
use crate::run::{Limits, Stop};
use crate::search::Budgeted;

/// A run starts again if that rids a program of at least this size of this share of its nonzeros.
const RESTART_NONZEROS: usize = 100_000;
const RESTART_SHARE: f64 = 0.7;

pub(super) struct Commons<'a> {
    pub(super) program: &'a Program,
    pub(super) pool: Pool<'a>,
    pub(super) labelling: Option<&'a Labelling>,
    pub(super) limits: Limits<'a>,
    /// With nothing fixed. Its clones share its columns.
    pub(super) propagator: Propagator<'a>,
    pub(super) budgeted: OnceLock<Budgeted>,
    advice: RwLock<Arc<Advice<'a>>>,
}

/// What the root's relaxation has to say so far.
pub(super) struct Advice<'a> {
    pub(super) chances: Vec<f32>,
    pub(super) evaluation: Evaluation,
    pub(super) start: WarmStart<'a>,
}

impl<'a> Commons<'a> {
    pub(super) fn new(
        relaxation: &Relaxation<'a>,
        pool: Pool<'a>,
        labelling: Option<&'a Labelling>,
        limits: Limits<'a>,
    ) -> Result<Self, Stop> {
        let program = &relaxation.engine().decomposition().program;
        let mut propagator = Propagator::new(&program.rows, program.costs.len(), limits)?;
        propagator.propagate()?;
        Ok(Self {
            program,
            pool,
            labelling,
            limits,
            propagator,
            budgeted: OnceLock::new(),
            advice: RwLock::new(Advice::new(relaxation, limits)?),
        })
    }

    /// Returns the relaxation's certified bound.
    pub(super) fn consult(&self, relaxation: &Relaxation<'a>) -> Result<f64, Stop> {
        let advice = Advice::new(relaxation, self.limits)?;
        let bound = advice.evaluation.bound;
        *self.advice.write().unwrap_or_else(PoisonError::into_inner) = advice;
        Ok(bound)
    }

    /// A restart, if the root's min-marginals fix so much of a large program that it pays.
    pub(super) fn restart(&self) -> Option<Ending> {
        let nonzeros = self.program.rows.nonzero_count();
        let best = self.pool.best().filter(|_| nonzeros >= RESTART_NONZEROS)?;
        let advice = self.advice();
        let forced = advice.evaluation.forced(self.pool.cutoff());
        let shared = Vec::from_iter(forced.filter(|literal| literal.holds(&best.values)));
        let gone: usize = shared
            .iter()
            .map(|literal| self.propagator.column(literal.variable()).len())
            .sum();
        (gone as f64 >= RESTART_SHARE * nonzeros as f64).then(|| Ending::Restart {
            fixings: shared,
            hints: self.pool.best_of_sources(),
        })
    }

    pub(super) fn advice(&self) -> Arc<Advice<'a>> {
        Arc::clone(&self.advice.read().unwrap_or_else(PoisonError::into_inner))
    }
}

impl<'a> Advice<'a> {
    fn new(relaxation: &Relaxation<'a>, limits: Limits<'_>) -> Result<Arc<Self>, Stop> {
        let engine = relaxation.engine();
        Ok(Arc::new(Self {
            chances: engine.chances(relaxation.temperature())?,
            evaluation: engine.certificate(limits)?.evaluate(&[], limits)?,
            start: relaxation.warm_start(limits)?,
        }))
    }

    pub(super) fn favourites(&self) -> Vec<bool> {
        Vec::from_iter(self.chances.iter().map(|&chance| chance > 0.5))
    }

    /// Overwrites `values` with those that every solution up to the cutoff has.
    pub(super) fn force(&self, values: &mut [Option<bool>], cutoff: f64) {
        for literal in self.evaluation.forced(cutoff) {
            values[literal.variable()] = Some(literal.value());
        }
    }
}
