//! The choices that a caller can make.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{Progress, SolveError};

/// How to run. Start from [`Settings::default`] and assign fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// How the bound is computed. Default: [`Method::Auto`].
    pub method: Method,
    /// Message passing stops once it judges the bound to be this close, relatively, to the
    /// relaxation's value. Default: 1e-4.
    pub tolerance: f64,
    /// [`solve`](crate::solve) stops once [`Outcome::gap`](super::Outcome::gap) is at most this.
    /// Default: 1e-4.
    pub gap: f64,
    /// [`solve`](crate::solve) stops after the root bound and the heuristics. Default: false.
    pub root_only: bool,
    /// The most iterations to spend on the root bound. Default: no limit.
    pub iteration_limit: Option<u64>,
    /// The most wall-clock time to spend. Default: no limit.
    pub time_limit: Option<Duration>,
    /// The most threads to use. Results do not depend on it. Default: 0, for one per core.
    pub threads: usize,
    /// Seeds the random choices of the heuristics. Default: 0.
    pub seed: u64,
    /// Lets another thread end the run. Default: none.
    pub interrupt: Option<Interrupt>,
    /// Hears of the run's progress. Default: none.
    pub observer: Option<Observer>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            tolerance: 1e-4,
            gap: 1e-4,
            root_only: false,
            iteration_limit: None,
            time_limit: None,
            threads: 0,
            seed: 0,
            interrupt: None,
            observer: None,
        }
    }
}

impl Settings {
    pub(crate) fn validate(&self) -> Result<(), SolveError> {
        for (name, value) in [("tolerance", self.tolerance), ("gap", self.gap)] {
            if !(value.is_finite() && value >= 0.0) {
                let expected = "a finite number, 0 or more";
                return Err(SolveError::Setting { name, expected });
            }
        }
        Ok(())
    }
}

/// A way of passing messages between the rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The solver's choice, which is [`Method::Annealed`].
    #[default]
    Auto,
    /// Smoothed message passing with momentum, at a falling temperature. It approaches the
    /// relaxation's value.
    Annealed,
    /// FastDOG's parallel deferred min-marginal averaging, as published. It stops at a fixed
    /// point, which can be far below the relaxation's value.
    Deferred,
}

/// A switch that ends a run from another thread. Clones share the switch.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// A switch that is off.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every run that holds this switch return its best result so far.
    pub fn trigger(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Interrupt::trigger`] was called.
    pub fn is_triggered(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// A function that hears of each new phase and solution, and of the bound as it rises.
#[derive(Clone)]
pub struct Observer(Arc<dyn Fn(&Progress) + Send + Sync>);

impl Observer {
    /// Wraps the function. The run waits for each call, which may come from a worker thread.
    pub fn new(function: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self(Arc::new(function))
    }

    pub(crate) fn notify(&self, progress: &Progress) {
        (self.0)(progress);
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}
