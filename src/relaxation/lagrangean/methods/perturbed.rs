//! A copy of an engine whose costs are perturbed, with the method that reoptimises it.

use fastrand::Rng;

use crate::relaxation::PerturbedRelaxation;
use crate::relaxation::lagrangean::engines::LocalEngine;
use crate::run::{Limits, Stop};

struct Perturbed<E, R> {
    engine: E,
    reoptimise: R,
}

/// `reoptimise` gets the size of the perturbation.
pub(super) fn fork<'a, E: LocalEngine + 'a>(
    engine: &E,
    reoptimise: impl FnMut(&mut E, f32, Limits<'_>) -> Result<(), Stop> + 'a,
) -> Result<Box<dyn PerturbedRelaxation + 'a>, Stop> {
    Ok(Box::new(Perturbed {
        engine: engine.fork()?,
        reoptimise,
    }))
}

impl<E: LocalEngine, R: FnMut(&mut E, f32, Limits<'_>) -> Result<(), Stop>> PerturbedRelaxation
    for Perturbed<E, R>
{
    fn solution(&self) -> Result<Option<Vec<bool>>, Stop> {
        let program = &self.engine.context().decomposition.program;
        Ok(self
            .engine
            .candidate()?
            .filter(|values| program.is_solution(values)))
    }

    fn perturb(&mut self, step: f32, random: &mut Rng, limits: Limits<'_>) -> Result<(), Stop> {
        self.engine.perturb(step, random)?;
        (self.reoptimise)(&mut self.engine, step, limits)
    }
}
