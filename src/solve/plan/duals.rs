//! The method and the space of duals, at the root and at the nodes.

use super::{Plan, structure};
use crate::relaxation::lagrangean::{Algorithm, Decomposition, DualSpace, RootOptions, Start};
use crate::relaxation::{Duals, NodeOptions};
use crate::run::{Goal, Method, Settings};

/// With fewer nonzeros, the root takes too little time for a warm start by row duals to save any.
const WARM_STARTED_NONZEROS: usize = 10_000;

/// At a finer tolerance, it is `f32` that stalls row duals, and multipliers would do no better.
const REACHABLE_TOLERANCE: f64 = 1e-5;

impl Plan<'_> {
    /// The algorithm that the settings name. For `auto` that is annealing on multipliers.
    pub(crate) fn named_algorithm(self) -> Algorithm {
        let Settings {
            intervals,
            averaging,
            smoothing,
            ..
        } = *self.settings;
        match self.settings.method {
            Method::Priced => Algorithm::Priced,
            Method::Deferred => Algorithm::Deferred,
            Method::Sequential => Algorithm::Sequential {
                intervals,
                averaging,
                smoothing,
            },
            Method::Subgradient => Algorithm::Subgradient,
            _ => Algorithm::Annealed,
        }
    }

    /// Whether row duals save time on a linear model of this size.
    pub(super) fn row_duals_pay(self, nonzeros: usize) -> bool {
        match self.goal {
            Goal::Bound => true,
            Goal::Solutions => false,
            Goal::Root | Goal::Proof => self.rounds_early() && nonzeros >= WARM_STARTED_NONZEROS,
        }
    }

    /// Several times the iterations that row duals usually take, if multipliers may then do better.
    pub(super) fn row_dual_limit(self) -> Option<u64> {
        let tolerance = self.settings.tolerance;
        (tolerance >= REACHABLE_TOLERANCE).then(|| (100.0 / tolerance.min(1e-4).sqrt()) as u64 + 1)
    }

    /// Whether `auto` begins a cold root on row duals.
    fn prefers_row_duals(self, decomposition: &Decomposition) -> bool {
        let pays = self.row_duals_pay(decomposition.subproblems().nonzero_count());
        self.is_auto() && self.is_local() && pays && structure::is_linear(decomposition)
    }

    /// Whether row duals also guide the heuristics and bound the nodes. An iteration on them costs little
    /// where rows are long. On short rows, multipliers gain more in a node's few iterations.
    fn searches_on_row_duals(self, decomposition: &Decomposition) -> bool {
        self.settings.method == Method::Priced
            || (self.prefers_row_duals(decomposition)
                && structure::has_long_unit_rows(&decomposition.program.rows))
    }

    /// `resumed` is the space of a checkpoint's duals. `auto` does not give up multipliers that it starts from.
    pub(in crate::solve) fn root_options(
        self,
        decomposition: &Decomposition,
        start: &Start,
        resumed: Option<DualSpace>,
    ) -> RootOptions {
        let may_switch = self.is_auto() && self.is_local();
        let space = start.duals.as_ref().map(Duals::space).or(resumed);
        let is_priced =
            space != Some(DualSpace::PerNonzero) && self.prefers_row_duals(decomposition);
        RootOptions {
            algorithm: if is_priced {
                Algorithm::Priced
            } else {
                self.named_algorithm()
            },
            row_dual_limit: self.row_dual_limit().filter(|_| may_switch),
            ends_with_multipliers: is_priced
                && self.goal.wants_solutions()
                && !self.searches_on_row_duals(decomposition),
        }
    }

    /// Whether the root's engine takes fixings, so that its rows need not be built anew for them.
    pub(in crate::solve) fn fixes_in_engine(self) -> bool {
        let anneals = matches!(
            self.named_algorithm(),
            Algorithm::Annealed | Algorithm::Priced
        );
        self.goal == Goal::Bound && self.is_on_cpu() && anneals
    }

    pub(in crate::solve) fn node_options(self, root: &Decomposition) -> NodeOptions {
        NodeOptions::new(match self.searches_on_row_duals(root) {
            true => DualSpace::PerRow,
            false => DualSpace::PerNonzero,
        })
    }
}
