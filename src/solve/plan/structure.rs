//! The properties of a problem that the automatic choices depend on.

use minmarg_kernels::{Form, LANES};
use rustc_hash::FxHashSet;

use crate::model::Model;
use crate::problems::Mrf;
use crate::program::{Id, Literal, Pattern, Rows};
use crate::relaxation::lagrangean::Decomposition;

/// With fewer nonzeros, an iteration stays in the cache in any order.
const CACHED_NONZEROS: usize = 250_000;

/// The samples by which locality is judged, and the nonzeros in each.
const SAMPLES: usize = 16;
const SAMPLE_LENGTH: usize = 1024;

/// The mean length from which rows count as long, as those of set partitioning are.
const LONG_ROW: usize = 32;

/// With this many labels on average, a pairwise MRF's 0-1 program is slower than dual ascent.
const MANY_LABELS: usize = 5;

/// Whether most nonzeros of a large model would each read a cache line of their own.
pub(super) fn is_scattered(rows: &Pattern) -> bool {
    let nonzeros = rows.nonzeros();
    let lines = |part: &[Literal]| {
        let sample = part.iter().take(SAMPLE_LENGTH);
        FxHashSet::from_iter(sample.map(|literal| literal.column().index() / LANES)).len()
    };
    nonzeros.len() >= CACHED_NONZEROS
        && 4 * (nonzeros.chunks_exact(nonzeros.len() / SAMPLES).map(lines)).sum::<usize>()
            > 3 * SAMPLES * SAMPLE_LENGTH
}

/// Whether the subproblems are the rows, and their BDDs add nothing to the linear relaxation. Those of
/// equations with weights up to 2 are given up, if they are a small part of the model and other such
/// rows are relaxed already. An inequality's is not: `2a + 2b + c <= 3` has `a + b <= 1` in it.
pub(super) fn is_linear(decomposition: &Decomposition) -> bool {
    let (rows, subproblems) = (&decomposition.program.rows, decomposition.subproblems());
    if !decomposition.has_whole_rows() || decomposition.bdds().is_empty() {
        return decomposition.has_whole_rows();
    }
    let has_relaxed_twos =
        (decomposition.linear_shapes().iter()).any(|shape| shape.weights[0] == 2);
    let mut given_up = 0;
    for row in rows.ids() {
        let (lower, upper) = rows.bounds(row);
        match (subproblems.form(row.index()), rows.weight(row, 0)) {
            (Form::General(_), 2) if has_relaxed_twos && lower == upper => {
                given_up += rows.span(row).len()
            }
            (Form::General(_), 2..) => return false,
            _ => {}
        }
    }
    given_up <= rows.nonzero_count() / 4
}

/// Whether all weights are 1, so that no node's BDD could beat the linear relaxation, and rows are long.
pub(super) fn has_long_unit_rows(rows: &Rows) -> bool {
    rows.nonzero_count() >= LONG_ROW * rows.len()
        && rows.shapes().iter().all(|shape| shape.weights[0] == 1)
}

pub(super) fn has_many_labels(mrf: &Mrf) -> bool {
    let counts = mrf.label_counts();
    let labels = counts
        .iter()
        .fold(0, |sum: usize, &count| sum.saturating_add(count));
    labels >= MANY_LABELS * counts.len() && mrf.factors().all(|factor| factor.scope.len() <= 2)
}

/// Whether it has indicators, or variables that are not binary.
pub(super) fn is_mixed(model: &Model) -> bool {
    !(model.generals().is_empty() && model.indicators().is_empty())
}
