//! The choice between message passing on bits and the simplex method on the model's own columns.

use super::Plan;
use super::refusals::LAZY_CONSTRAINTS;
use crate::model::{Indicators, Model, Row};
use crate::run::{
    Device, Goal, Method, Order, Rounding, Settings, SolveError, Stop, WideRows, Work,
};

/// The simplex method's trial gets this much work. Message passing needs about as much for a small model.
const TRIAL_WORK: Work = 15_000_000;

/// A 0-1 model with more nonzeros is left to message passing.
const MOST_NONZEROS: usize = 100_000;

/// Rows of up to this many terms are much like clauses.
const SHORT_ROW: usize = 4;

/// Most models with fewer nonzeros need no more than this much work of a plain tree.
const PLAIN_NONZEROS: usize = 1500;
const PLAIN_WORK: Work = 3_000_000;

/// About what presolve takes for each nonzero.
const PRESOLVE_WORK: Work = 2000;

/// Writing a larger linear program in bits can take longer than solving it, and seldom succeeds.
const SMALL_NONZEROS: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solve) enum Route {
    /// Message passing, or the simplex method if the model cannot be written in bits.
    Bits,
    Simplex,
    /// The simplex method for this much work, and then both in turns.
    Both(Work),
}

impl Plan<'_> {
    pub(in crate::solve) fn route(self, model: &Model) -> Result<Route, SolveError> {
        let settings = self.settings;
        if model.needs_linearisation() {
            return Err(SolveError::Internal("the model is not linearised".into()));
        }
        if !model.indicators().is_empty() && !self.allows_columns() {
            return Err(SolveError::Setting {
                name: "method",
                expected: "auto or simplex for a model with indicators, in one process and without checkpoints; \
                           sets, indicator rows and products need none if their variables have finite bounds, their terms stay below 1e15 and their numbers have few digits",
            });
        }
        if settings.lazy_constraints.is_some() && self.goal.wants_solutions() {
            return (self.allows_simplex().then_some(Route::Simplex)).ok_or(LAZY_CONSTRAINTS);
        }
        let is_open = self.allows_simplex()
            && self.goal.wants_solutions()
            && !names_message_passing(settings);
        let is_open_on_device = self.accelerates()
            && self.is_auto()
            && self.goal.wants_solutions()
            && !names_message_passing(settings);
        if settings.method == Method::Simplex
            || !model.indicators().is_empty()
            || ((is_open || is_open_on_device) && model.is_linear_program())
        {
            return Ok(Route::Simplex);
        }
        let is_large_binary = model.nonzero_count() > MOST_NONZEROS && model.generals().is_empty();
        Ok(
            match is_open && self.goal == Goal::Proof && !is_large_binary {
                true if model.nonzero_count() > MOST_NONZEROS || suits_row_duals(model) => {
                    Route::Both(TRIAL_WORK)
                }
                true => Route::Simplex,
                false => Route::Bits,
            },
        )
    }

    /// Indicators take a model away from message passing, so it gets all only where the simplex method would search anyway.
    pub(in crate::solve) fn indicators(self) -> Indicators {
        match (self.goal, self.allows_simplex()) {
            (Goal::Bound, false) if !self.accelerates() => Indicators::None,
            (Goal::Proof | Goal::Root, true) if !names_message_passing(self.settings) => {
                Indicators::All
            }
            _ => Indicators::Needed,
        }
    }

    /// The work of a plain tree, before presolve, cuts and the other searches join it.
    pub(in crate::solve) fn plain_work(self, model: &Model, route: Route) -> Work {
        match route {
            Route::Both(_) => PLAIN_WORK.max(PRESOLVE_WORK * model.nonzero_count() as Work),
            _ if self.is_auto() && model.nonzero_count() < PLAIN_NONZEROS => PLAIN_WORK,
            _ => 0,
        }
    }

    /// Whether to look for the step of the continuous costs, after the simplex method has proved an optimum.
    pub(in crate::solve) fn seeks_step(self, model: &Model) -> bool {
        self.is_auto()
            && self.settings.lazy_constraints.is_none()
            && (model.nonzero_count() <= SMALL_NONZEROS || !model.is_linear_program())
    }

    pub(super) fn allows_simplex(self) -> bool {
        matches!(self.settings.method, Method::Auto | Method::Simplex)
            && self.is_on_cpu()
            && !self.settings.uses_checkpoints()
    }

    /// Whether a device can solve the linear relaxation of the model's own columns.
    pub(super) fn accelerates(self) -> bool {
        matches!(self.settings.method, Method::Auto | Method::Priced)
            && self.settings.device != Device::Cpu
            && self.is_local()
            && !self.settings.uses_checkpoints()
    }

    /// Whether a model need not be written in bits.
    fn allows_columns(self) -> bool {
        self.allows_simplex() || self.accelerates()
    }

    /// Whether the device bounds the root before branch and cut begins. With [`Settings::vertex`], the duals of that
    /// relaxation would pass for the model's.
    pub(in crate::solve) fn bounds_before_branch_and_cut(self) -> bool {
        self.accelerates() && !self.settings.vertex
    }

    /// Whether the simplex method takes over from this failure to write the model in bits.
    pub(crate) fn falls_back(self, stop: &Stop) -> bool {
        use SolveError::{Continuous, NoRange, Overflow};
        self.allows_columns()
            && matches!(
                stop,
                Stop::Failed(Continuous { .. } | NoRange { .. } | Overflow { .. })
            )
    }
}

/// Whether the rows only count 0-1 variables, and are long or all equations. Cuts and clauses then gain little,
/// and one dual for each row makes a node much cheaper than a basis does.
fn suits_row_duals(model: &Model) -> bool {
    let counts = |row: Row<'_>| row.terms().all(|term| term.1.abs() == 1.0);
    let is_equation = |row: Row<'_>| row.bounds().lower() == row.bounds().upper();
    let are_long = model.nonzero_count() > SHORT_ROW * model.rows().len();
    model.generals().is_empty()
        && model.rows().all(counts)
        && (are_long || model.rows().all(is_equation))
}

/// Whether a setting that only message passing heeds differs from its default.
pub(super) fn names_message_passing(settings: &Settings) -> bool {
    settings.rounding != Rounding::Auto
        || settings.iteration_limit.is_some()
        || settings.row_nodes.is_some()
        || settings.row_length.is_some()
}

/// Whether no setting [names message passing](names_message_passing), orders the columns or splits rows.
pub(super) fn has_default_message_passing(settings: &Settings) -> bool {
    !names_message_passing(settings)
        && (settings.order, settings.wide_rows) == (Order::Auto, WideRows::Relax)
}

/// The simplex method's work for each unit of message passing's, after the trial. Its dives are often the first to
/// satisfy equations.
pub(in crate::solve) fn simplex_share(has_solution: bool) -> f64 {
    if has_solution { 0.04 } else { 0.5 }
}
