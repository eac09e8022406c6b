//! The primal heuristics. Each has one file, with a function `create`, and one line in the list below.

mod index_set;
mod lns;
pub(crate) mod rounding;

use crate::portfolio::Constructor;

macro_rules! register {
    ($($name:ident,)*) => {
        $(mod $name;)*

        /// Of heuristics that are equally due, the earlier one runs.
        pub(crate) const DEFAULTS: &[Constructor] = &[$($name::create),*];
    };
}

register! {
    feasibility_jump,
    diving,
    support_lns,
    constraint_graph_lns,
    rins,
    crossover,
    cdcl,
    relabelling,
}
