//! Chooses the order of the variables and the rows' subproblems, where the settings leave it open.

use minmarg_kernels::LANES;
use rustc_hash::FxHashSet;

use crate::decomposition::{Decomposition, Plan};
use crate::portfolio::Aim;
use crate::presolve::{Literal, Pattern, Program, cuthill_mckee};
use crate::run::{Device, Limits, Method, Order, Settings, Stop};

/// With this many layers of a breadth-first search, it matters in which order a sweep meets them.
const LAYERS_FOR_ORDER: usize = 16;

/// With fewer nonzeros, an iteration stays in the cache in any order.
const CACHED_NONZEROS: usize = 250_000;

/// The same for rows, where only their prices are gathered.
const CACHED_ROWS: usize = 100_000;

/// With fewer nonzeros, the root takes too little time for a second engine to save any.
const SCOUTED_NONZEROS: usize = 10_000;

/// The samples by which locality is judged, and the nonzeros in each.
const SAMPLES: usize = 16;
const SAMPLE_LENGTH: usize = 1024;

/// Larger BDDs raise the root's bound by less than a search would in the same time.
const ROW_NODES_BEFORE_SEARCH: usize = 1 << 10;

/// Whether the run can do without a multiplier for each nonzero.
pub(crate) fn may_price(settings: &Settings, aim: Aim) -> bool {
    let is_plain = settings.device == Device::Cpu && !settings.uses_checkpoints();
    aim == Aim::Bound && is_plain && matches!(settings.method, Method::Auto | Method::Priced)
}

/// Whether a run that needs multipliers gets them sooner by way of prices.
pub(crate) fn may_scout(decomposition: &Decomposition, settings: &Settings, aim: Aim) -> bool {
    matches!(aim, Aim::Root | Aim::Proof)
        && may_price(settings, Aim::Bound)
        && decomposition.subproblems().nonzero_count() >= SCOUTED_NONZEROS
        && decomposition.is_linear()
}

/// Whether to [`arrange`] a program before presolve, which misses the cache as much as iterations do.
pub(crate) fn arranges_first(program: &Program, settings: &Settings, aim: Aim) -> bool {
    let is_open = settings.order == Order::Auto && settings.method == Method::Auto;
    aim.wants_solutions() && is_open && is_scattered(program.rows.pattern())
}

/// Brings the variables into their order, and says how to decompose.
pub(crate) fn arrange(
    program: &mut Program,
    settings: &Settings,
    aim: Aim,
    limits: Limits<'_>,
) -> Result<Plan, Stop> {
    let rows = program.rows.pattern();
    let sweeps = settings.method == Method::Sequential;
    let is_priced = may_price(settings, aim)
        && (program.rows.shapes().is_empty() || settings.method == Method::Priced);
    let least_layers = match settings.order {
        Order::CuthillMcKee => Some(0),
        Order::Auto if sweeps => Some(LAYERS_FOR_ORDER),
        Order::Auto if is_priced && rows.len() < CACHED_ROWS => None,
        Order::Auto
            if matches!(settings.method, Method::Auto | Method::Priced) && is_scattered(rows) =>
        {
            Some(0)
        }
        Order::Auto | Order::Given => None,
    };
    if let Some(least_layers) = least_layers {
        let (order, layers) = cuthill_mckee(rows, program.costs.len(), limits)?;
        if layers >= least_layers {
            program.reorder(&order, limits)?;
        }
    }
    let mut plan = Plan::new(settings);
    if matches!(aim, Aim::Solutions | Aim::Proof) {
        plan.row_nodes = settings.row_nodes.unwrap_or(ROW_NODES_BEFORE_SEARCH);
    }
    Ok(plan)
}

/// Whether most nonzeros of a large model would each read a cache line of their own.
fn is_scattered(rows: &Pattern) -> bool {
    let nonzeros = rows.nonzeros();
    let lines = |stretch: &[Literal]| {
        let sample = stretch.iter().take(SAMPLE_LENGTH);
        FxHashSet::from_iter(sample.map(|literal| literal.variable() / LANES)).len()
    };
    nonzeros.len() >= CACHED_NONZEROS
        && 4 * (nonzeros.chunks_exact(nonzeros.len() / SAMPLES).map(lines)).sum::<usize>()
            > 3 * SAMPLES * SAMPLE_LENGTH
}
