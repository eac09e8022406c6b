//! How the 0-1 program is built: presolve, the order of its columns, and its BDDs.

use super::{Plan, structure};
use crate::presolve::cuthill_mckee;
use crate::program::{ColumnId, Program};
use crate::relaxation::lagrangean::BddOptions;
use crate::run::{Goal, Limits, Method, Order, Stop, WideRows};

/// With this many layers of a breadth-first search, it matters in which order a sweep meets them.
const LAYERS_FOR_ORDER: usize = 16;

/// With fewer rows, their duals stay in the cache in any order.
const CACHED_ROWS: usize = 100_000;

/// Larger BDDs raise the root's bound by less than a search would in the same time.
const ROW_NODES_BEFORE_SEARCH: usize = 1 << 10;

impl Plan<'_> {
    /// Whether the presolve rules apply. A checkpoint's multipliers belong to the model's own rows, and
    /// bound all its solutions.
    pub(in crate::solve) fn reduces(self) -> bool {
        self.settings.presolve && self.goal.wants_solutions() && !self.settings.uses_checkpoints()
    }

    /// Whether to order the columns before the presolve rules, which miss the cache as much as iterations do.
    pub(in crate::solve) fn orders_first(self, program: &Program) -> bool {
        let is_open = self.settings.order == Order::Auto && self.is_auto();
        self.goal.wants_solutions() && is_open && structure::is_scattered(program.rows.pattern())
    }

    /// The columns from first to last, unless they stay as they are.
    pub(in crate::solve) fn column_order(
        self,
        program: &Program,
        limits: Limits<'_>,
    ) -> Result<Option<Vec<ColumnId>>, Stop> {
        let (rows, method) = (program.rows.pattern(), self.settings.method);
        let is_auto_priced = self.is_auto()
            && self.is_local()
            && self.goal == Goal::Bound
            && program.rows.shapes().is_empty();
        let least_layers = match self.settings.order {
            Order::CuthillMcKee => 0,
            Order::Auto if method == Method::Sequential => LAYERS_FOR_ORDER,
            Order::Auto
                if (is_auto_priced || method == Method::Priced) && rows.len() < CACHED_ROWS =>
            {
                return Ok(None);
            }
            Order::Auto
                if matches!(method, Method::Auto | Method::Priced)
                    && structure::is_scattered(rows) =>
            {
                0
            }
            Order::Auto | Order::Given => return Ok(None),
        };
        let (order, layers) = cuthill_mckee(rows, program.costs.len(), limits)?;
        Ok((layers >= least_layers).then_some(order))
    }

    pub(crate) fn bdd_options(self) -> BddOptions {
        let settings = self.settings;
        if settings.method == Method::Priced {
            return BddOptions::linear();
        }
        let row_nodes = match self.goal {
            Goal::Solutions | Goal::Proof => ROW_NODES_BEFORE_SEARCH,
            Goal::Bound | Goal::Root => BddOptions::default().row_nodes,
        };
        BddOptions {
            in_variable_order: settings.method == Method::Sequential,
            relaxes_counts: self.is_auto() && settings.wide_rows == WideRows::Relax,
            row_nodes: settings.row_nodes.unwrap_or(row_nodes),
            wide_rows: settings.wide_rows,
            row_length: settings.row_length.unwrap_or(usize::MAX),
            width: None,
        }
    }
}
