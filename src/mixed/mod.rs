//! Solves a model over its own columns, whatever their kinds and ranges, by the simplex method.

mod candidate;
mod cut;
mod cuts;
mod domain;
mod heuristics;
mod lazy;
mod learner;
mod literal;
mod local_search;
mod neighbourhoods;
mod parts;
mod portfolio;
mod presolve;
mod program;
mod ranges;
mod relaxation;
mod restart;
mod root_bound;
#[cfg(test)]
mod samples;
mod search;
#[cfg(test)]
mod tests;
mod tree;
#[cfg(test)]
mod witness;

pub(crate) use root_bound::{RootBound, bound};
pub(crate) use search::MixedSearch;

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    static ALL: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    ALL.iter()
        .find(|at| at.0 == name)
        .map_or(default, |at| at.1)
}
