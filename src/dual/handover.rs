//! Where `auto` changes its way in the middle of a run: from prices to multipliers, or to sweeps.

use super::cpu::Sweeper;
use super::{Engine, Relaxation, Schedule, annealed};
use crate::presolve::{cuthill_mckee, is_compact};
use crate::run::{Averaging, Method, Monitor, Stop};

/// A model with more layers than this gets some sweeps, if annealing has not ended after as many
/// iterations. Most runs end sooner, and are spared the search that counts the layers.
pub(super) const REACH: u64 = 600;
const INTERLUDE: u64 = 30;

/// A tolerance that `f32` does not stand in the way of.
const REACHABLE: f64 = 1e-5;

impl Relaxation<'_> {
    /// A relaxation by prices, to go most of the way for this one.
    pub(crate) fn scout(&self, monitor: &mut Monitor<'_>) -> Result<Self, Stop> {
        Self::new(Engine::priced(*self.engine)?, monitor)
    }

    /// Anneals on from a scout's last prices, which makes soft marginals of them.
    pub(crate) fn take_over(&mut self, scout: Self, monitor: &Monitor<'_>) -> Result<(), Stop> {
        self.engine
            .load([scout.engine.resting(monitor.limits)?, Vec::new()])?;
        let mut schedule = annealed::Schedule::new(&self.engine, monitor.settings.tolerance);
        if let Schedule::Annealed(own) = &scout.schedule {
            schedule.start_below(own.last_warm_temperature());
        }
        self.schedule = Schedule::Annealed(schedule);
        Ok(())
    }

    /// Makes the change that is due before the next iteration, if any.
    pub(super) fn reconsider(&mut self, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        let iterations = self.earlier_iterations.saturating_add(monitor.iterations);
        if iterations == REACH && monitor.settings.method == Method::Auto {
            self.sweep_if_deep(monitor)?;
        }
        if self.has_second_try(monitor) && iterations > price_patience(monitor.settings.tolerance) {
            self.leave_prices(monitor)?;
        }
        Ok(())
    }

    /// Where prices stall or creep for any reason but precision, multipliers may not: their steps have no limit.
    pub(super) fn has_second_try(&self, monitor: &Monitor<'_>) -> bool {
        matches!(self.engine, Engine::Priced(_))
            && monitor.settings.method == Method::Auto
            && monitor.settings.tolerance >= REACHABLE
    }

    /// Keeps the prices' bound, and starts anew with multipliers.
    pub(super) fn leave_prices(&mut self, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        self.certify(monitor)?;
        self.engine = Engine::new(*self.engine, Method::Auto, None)?;
        self.schedule = Schedule::Annealed(annealed::Schedule::new(
            &self.engine,
            monitor.settings.tolerance,
        ));
        Ok(())
    }

    /// Annealing carries news one row further each iteration, and a sweep all the way.
    fn sweep_if_deep(&mut self, monitor: &mut Monitor<'_>) -> Result<(), Stop> {
        let decomposition = self.engine.decomposition();
        // A BDD could not follow the order, and only the CPU sweeps.
        let is_priced = matches!(self.engine, Engine::Priced(_));
        if decomposition.bdds().is_empty() && (is_priced || self.engine.cpu().is_ok()) {
            let variables = decomposition.variable_count();
            if is_compact(decomposition.subproblems(), variables, monitor.limits)? {
                return Ok(());
            }
            let (order, layers) =
                cuthill_mckee(decomposition.subproblems(), variables, monitor.limits)?;
            if layers as u64 >= REACH {
                // Smoothed multipliers lead sweeps to a worse fixed point than fresh ones do.
                match is_priced {
                    true => self.leave_prices(monitor)?,
                    false => self.certify(monitor)?,
                }
                let engine = self.engine.cpu()?;
                engine.restart()?;
                let sweeper = Sweeper::new(engine, &order, 1, Averaging::Srmp, 0.0)?;
                self.schedule = Schedule::Interlude(sweeper, INTERLUDE);
            }
        }
        Ok(())
    }
}

/// Several times the iterations that prices usually take.
fn price_patience(tolerance: f64) -> u64 {
    (100.0 / tolerance.min(1e-4).sqrt()) as u64
}
