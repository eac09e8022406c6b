//! One minimisation, given to both solvers.

use std::ffi::CString;
use std::time::Instant;

use minmarg::{Model, Settings};
use minmarg_oracle::{Highs, LinearProgram};

use crate::Failure;

/// A run shorter than this is repeated and its best time counts, on both sides.
const NOISY_SECONDS: f64 = 1.0;
const REPEATS: usize = 3;

/// Few LP values are published, so errors are taken against an untimed run of minmarg at a
/// tolerance this many times tighter. That is a certified bound, so never above the LP value.
const YARDSTICK_TIGHTENING: f64 = 20.0;

pub struct Race {
    pub iterations: u64,
    pub our_seconds: f64,
    pub peer_seconds: f64,
    /// How far our bound is below the yardstick, relatively.
    pub shortfall: f64,
    /// How far the peer's objective is above the yardstick, if it met its stopping rule.
    pub peer_error: Option<f64>,
}

impl Race {
    pub fn run(model: &Model, tolerance: f64) -> Result<Self, Failure> {
        let mut settings = Settings::default();
        (settings.threads, settings.tolerance) = (1, tolerance);
        let (our_seconds, ours) = best_time(|| {
            let start = Instant::now();
            let outcome = minmarg::bound(model, &settings)?;
            Ok((start.elapsed().as_secs_f64(), outcome))
        })?;

        let program = LinearProgram::relaxation(model);
        let (peer_seconds, peer_objective) = best_time(|| {
            let mut highs = Highs::new(&program)?;
            highs.set(c"solver", c"hipdlp")?;
            highs.set(c"kkt_tolerance", &CString::new(tolerance.to_string())?)?;
            highs.set(c"time_limit", c"300")?;
            let run = highs.run()?;
            Ok((run.time.as_secs_f64(), run.objective))
        })?;

        (settings.threads, settings.tolerance) = (0, tolerance / YARDSTICK_TIGHTENING);
        let bound = ours.bound.ok_or("the model is infeasible")?;
        let yardstick = minmarg::bound(model, &settings)?
            .bound
            .unwrap_or(bound)
            .max(bound);
        let relative = |difference: f64| difference / yardstick.abs().max(1.0);
        Ok(Self {
            iterations: ours.iterations,
            our_seconds,
            peer_seconds,
            shortfall: relative(yardstick - bound),
            peer_error: peer_objective.map(|objective| relative(objective - yardstick)),
        })
    }

    /// How many times faster we are.
    pub fn ratio(&self) -> f64 {
        self.peer_seconds / self.our_seconds
    }
}

fn best_time<T>(run: impl Fn() -> Result<(f64, T), Failure>) -> Result<(f64, T), Failure> {
    let (mut best, result) = run()?;
    if best < NOISY_SECONDS {
        for _ in 1..REPEATS {
            best = best.min(run()?.0);
        }
    }
    Ok((best, result))
}
