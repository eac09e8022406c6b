//! Every choice that the settings leave open, and every refusal of settings.
//!
//! The algorithms get plain options from here, and none of them looks for `auto` itself.

mod ascent;
mod bounding;
mod building;
mod cluster;
mod direct;
mod duals;
mod refusals;
mod route;
mod structure;

pub(super) use direct::Direct;
pub(super) use route::{Route, simplex_share};

use crate::program::Program;
use crate::run::{
    Communicator, Device, Goal, Method, RelaxationKind, Rounding, Settings, SolveError,
    thread_count,
};

/// The root restarts if reduced-cost fixing rids a program of at least this size of this share of its nonzeros.
const RESTART_NONZEROS: usize = 100_000;
const RESTART_SHARE: f64 = 0.7;

/// What a run works on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    /// A 0-1 program in this process.
    Program,
    FactorGraph,
    /// A 0-1 program on several ranks.
    Cluster,
    /// Whatever a run would work on, which is only described.
    Summary,
}

/// When the root gives way to what follows it.
#[derive(Clone, Copy)]
pub(super) struct TailingOff {
    pub(super) least_iterations: u64,
    /// The share of the gap that a round must close.
    pub(super) share: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) goal: Goal,
    subject: Subject,
    /// The other ranks that a search may use.
    pub(super) ranks: Option<Communicator<'a>>,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(
        settings: &'a Settings,
        goal: Goal,
        subject: Subject,
    ) -> Result<Self, SolveError> {
        refusals::check(settings, goal, subject)?;
        Ok(Self {
            settings,
            goal,
            subject,
            ranks: None,
        })
    }

    pub(super) fn with_ranks(self, ranks: Option<Communicator<'a>>) -> Self {
        let ranks = ranks.filter(|ranks| !ranks.followers().is_empty());
        Self { ranks, ..self }
    }

    /// The goal of a call to `solve`.
    pub(super) fn goal_of_solve(settings: &Settings) -> Goal {
        if settings.root_only {
            Goal::Root
        } else {
            Goal::Proof
        }
    }

    /// Whether a setting applies only to the 0-1 program.
    fn needs_rows(settings: &Settings) -> bool {
        !settings.start.is_empty()
            || settings.rounding != Rounding::Auto
            || settings.device != Device::Cpu
            || settings.relaxation == RelaxationKind::Lp
            || settings.uses_checkpoints()
    }

    fn is_auto(self) -> bool {
        self.settings.method == Method::Auto
    }

    /// Whether this process has all rows, and so its engine can change on the way.
    fn is_local(self) -> bool {
        self.subject != Subject::Cluster
    }

    /// Whether the CPU engines of this process do the work.
    fn is_on_cpu(self) -> bool {
        self.settings.device == Device::Cpu && self.is_local()
    }

    /// Whether the run goes on until a limit, so that threads of their own pay for the heuristics.
    pub(super) fn is_open_ended(self) -> bool {
        self.goal == Goal::Proof
            || (self.goal == Goal::Solutions && self.settings.time_limit.is_some())
    }

    /// The threads of the root or the tree, and of the heuristics, together.
    pub(super) fn portfolio_threads(self) -> usize {
        if self.is_open_ended() {
            thread_count(self.settings.threads)
        } else {
            1
        }
    }

    /// The most threads for the root, as a setting. A quarter of them is left to the heuristics.
    pub(super) fn root_threads(self) -> usize {
        if !self.is_open_ended() {
            return self.settings.threads;
        }
        let threads = self.portfolio_threads();
        (threads - threads.div_ceil(4)).max(1)
    }

    /// Whether the first rounding comes after a few iterations. A rounding that the settings name waits for
    /// the root's end, as in its paper.
    pub(super) fn rounds_early(self) -> bool {
        self.settings.rounding == Rounding::Auto
    }

    pub(super) fn tailing_off(self) -> TailingOff {
        let (least_iterations, share) = match self.goal {
            Goal::Solutions => (240, 0.05),
            Goal::Proof => (900, 0.005),
            Goal::Bound | Goal::Root => (u64::MAX, 0.0),
        };
        TailingOff {
            least_iterations,
            share,
        }
    }

    /// The nonzeros that reduced-cost fixing must remove for a restart, if the program may restart.
    pub(super) fn restart_threshold(self, program: &Program) -> Option<f64> {
        let nonzeros = program.rows.nonzero_count();
        let may_restart = self.goal != Goal::Root && !self.settings.uses_checkpoints();
        (may_restart && nonzeros >= RESTART_NONZEROS).then_some(RESTART_SHARE * nonzeros as f64)
    }
}
