//! What the ranks of a cluster do together: the linear relaxation, the root's bound in either space of duals, and the
//! search.

use super::route::names_message_passing;
use super::{Plan, structure};
use crate::checkpoint::Checkpointer;
use crate::model::Model;
use crate::problems::{Problem, Qap};
use crate::relaxation::lagrangean::{
    Algorithm, ClusterOptions, Decomposition, DualSpace, saved_space,
};
use crate::run::{Device, Goal, Method, RelaxationKind, Settings};

/// The root of a smaller model is over too soon to gain from several ranks.
const LEAST_SPREAD_NONZEROS: u64 = 1_000_000;

/// Each rank would have to copy a larger model for a search.
const MOST_SEARCHED_NONZEROS: u64 = 10_000_000;

impl Plan<'_> {
    /// Whether the rows are spread over the ranks for the root. If not, rank 0 begins as one process would.
    pub(crate) fn spreads_root(problem: &Problem, settings: &Settings) -> bool {
        let is_large = match problem {
            Problem::Program(model) => {
                model.generals().is_empty() && model.nonzero_count() as u64 > LEAST_SPREAD_NONZEROS
            }
            _ => problem
                .most_nonzeros()
                .is_some_and(|nonzeros| nonzeros > LEAST_SPREAD_NONZEROS),
        };
        settings.method != Method::Simplex
            && (is_large
                || settings.root_only
                || settings.method != Method::Auto
                || settings.uses_checkpoints()
                || names_message_passing(settings))
            || settings.device != Device::Cpu
            || settings.lazy_constraints.is_some()
    }

    /// Whether a run on ranks may take the linear relaxation of the model as given.
    pub(crate) fn has_linear_stage(self) -> bool {
        self.goal == Goal::Bound
            && matches!(self.settings.method, Method::Auto | Method::Priced)
            && !self.settings.uses_checkpoints()
    }

    /// Whether the linear relaxation comes before the model is written in bits. `alone` is the plan of `auto` in one process. On a 0-1
    /// model row duals reach the same value, and rank 0 need not hold its matrix.
    pub(crate) fn begins_on_columns(self, model: &Model, alone: Plan<'_>) -> bool {
        self.settings.relaxation == RelaxationKind::Lp
            || (structure::is_mixed(model)
                && (!self.is_auto() || alone.begins_with_linear_relaxation(model)))
    }

    /// The method on the ranks, for a program that the leader has.
    pub(crate) fn cluster_options(
        self,
        whole: &Decomposition,
        checkpointer: Option<&Checkpointer<'_>>,
    ) -> ClusterOptions {
        let nonzeros = whole.subproblems().nonzero_count();
        let has_short_rows = !structure::has_long_unit_rows(&whole.program.rows);
        let options = self.options_for(nonzeros, structure::is_linear(whole), checkpointer);
        ClusterOptions {
            ends_with_multipliers: self.is_auto() && self.goal.wants_solutions() && has_short_rows,
            ..options
        }
    }

    /// The same for a quadratic assignment. Its rows are closed forms of one length, and its swaps gain nothing from multipliers.
    pub(crate) fn assignment_options(
        self,
        qap: &Qap,
        checkpointer: Option<&Checkpointer<'_>>,
    ) -> ClusterOptions {
        let has_whole_rows = qap.size() <= self.bdd_options().row_length;
        let nonzeros = qap.rows().count().saturating_mul(qap.size());
        self.options_for(nonzeros, has_whole_rows, checkpointer)
    }

    /// As in one process, `auto` does not give up multipliers that it resumes.
    fn options_for(
        self,
        nonzeros: usize,
        is_linear: bool,
        checkpointer: Option<&Checkpointer<'_>>,
    ) -> ClusterOptions {
        let resumed = checkpointer.and_then(Checkpointer::last);
        let takes_row_duals = self.is_auto()
            && is_linear
            && self.row_duals_pay(nonzeros)
            && resumed.as_deref().map(saved_space) != Some(DualSpace::PerNonzero);
        ClusterOptions {
            algorithm: match takes_row_duals {
                true => Algorithm::Priced,
                false => self.named_algorithm(),
            },
            row_dual_limit: self.row_dual_limit().filter(|_| takes_row_duals),
            ends_with_multipliers: false,
        }
    }

    /// Whether a search follows a root that was spread over the ranks.
    pub(crate) fn searches_after_root(self, nonzeros: usize) -> bool {
        self.goal.wants_solutions()
            && !self.settings.root_only
            && nonzeros as u64 <= MOST_SEARCHED_NONZEROS
    }
}
