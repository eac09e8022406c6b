//! When a problem gets dual ascent on its factor graph, and the memory for a search after that.

use std::time::Duration;

use super::{Plan, refusals, structure};
use crate::ascent::{AscentOptions, Sweeps};
use crate::model::memory::Budget;
use crate::problems::Problem;
use crate::run::{Method, RelaxationKind, Settings};

/// The memory that a 0-1 program may take for each second that is left. A larger one would not be
/// built and bounded in time.
const BYTES_PER_SECOND: f64 = 1e8;

/// A program that takes no more is searched even if the gap is within its limit, to prove the optimum.
const SMALL_PROGRAM: u64 = 5_000_000;

impl Plan<'_> {
    /// Whether a run on a problem in its own terms uses dual ascent.
    pub(in crate::solve) fn uses_ascent(problem: &Problem, settings: &Settings) -> bool {
        match (settings.method, problem) {
            (Method::Auto, _)
                if Self::needs_rows(settings) || settings.relaxation == RelaxationKind::Tight =>
            {
                false
            }
            (Method::Auto, Problem::Mrf(mrf)) => structure::has_many_labels(mrf),
            (Method::Auto, problem) => matches!(problem, Problem::Multicut(_)),
            (method, _) => !refusals::is_on_rows(method),
        }
    }

    /// The memory for the 0-1 program that is searched where dual ascent has left a gap.
    pub(in crate::solve) fn search_budget(
        settings: &Settings,
        time_left: Option<Duration>,
        is_within_gap: bool,
    ) -> Budget {
        let timely = time_left.map(|time| (time.as_secs_f64() * BYTES_PER_SECOND) as u64);
        let limits = timely
            .into_iter()
            .chain(is_within_gap.then_some(SMALL_PROGRAM));
        Budget::new(Some(
            limits.fold(Budget::new(settings.memory_limit).bytes(), u64::min),
        ))
    }

    pub(in crate::solve) fn ascent_options(self) -> AscentOptions {
        let sweeps = match self.settings.method {
            Method::Srmp => Sweeps::Srmp,
            Method::Diffusion => Sweeps::Diffusion,
            Method::Mplp => Sweeps::Mplp,
            _ => Sweeps::ByFamily,
        };
        AscentOptions {
            goal: self.goal,
            sweeps,
        }
    }
}
