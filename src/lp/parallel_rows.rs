//! Finds pairs of nearly parallel rows that a point violates.
//!
//! Where two rows meet at an angle θ, a point that violates them by `r` can be `r / θ` away from their intersection,
//! and their optimal duals are large. A first-order method moves towards those too slowly for its gap to show it.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Problem;
use super::first_order::Point;

/// The sines of the angles that count. Rows at a smaller angle are parallel but for rounding.
const SINES: std::ops::Range<f64> = 1e-12..0.03;

/// Each row is compared with this many of the next, in the order of a random projection.
const NEIGHBOURS: usize = 4;

struct ActiveRow {
    row: usize,
    /// A hash of the row's columns.
    support: u64,
    /// The Euclidean norm of the row's equilibrated entries.
    norm: f64,
    projection: f64,
    violation: f64,
}

/// The largest relative violation of such a pair, over the sine of its angle.
pub(super) fn violation(problem: &Problem, point: &Point) -> f64 {
    if !point.is_weighted {
        return 0.0;
    }
    let entries = |row| {
        (problem.rows.line(row))
            .map(|(column, entry)| (column, entry * point.columns.units[column]))
    };
    let describe = |row: usize| {
        let violation = point.violation(problem, row);
        (violation > 0.0 || point.rows.values[row] != 0.0).then(|| {
            let (mut support, mut squares, mut product) = (0_u64, 0.0, 0.0);
            for (column, entry) in entries(row) {
                let hash = FxBuildHasher.hash_one(column);
                support = support.wrapping_add(hash.wrapping_mul(hash | 1));
                squares += entry * entry;
                product += entry * f64::from(hash as i32);
            }
            let norm = f64::sqrt(squares);
            ActiveRow {
                row,
                support,
                norm,
                projection: product.abs() / norm,
                violation,
            }
        })
    };
    let mut rows = Vec::from_iter((0..problem.row_count()).filter_map(describe));
    rows.sort_unstable_by(|a, b| {
        (a.support.cmp(&b.support)).then(a.projection.total_cmp(&b.projection))
    });
    let (mut dense, mut largest) = (vec![0.0; problem.column_count()], 0.0);
    for (at, first) in rows.iter().enumerate() {
        let next = rows[at + 1..].iter().take(NEIGHBOURS);
        for second in next.take_while(|second| second.support == first.support) {
            entries(first.row).for_each(|(column, entry)| dense[column] = entry / first.norm);
            // Unlike the cosine, the distance between the unit vectors is accurate at small angles.
            let distance = |sign: f64| {
                let square = |(column, entry): (usize, f64)| {
                    (dense[column] - sign * entry / second.norm).powi(2)
                };
                entries(second.row).map(square).sum::<f64>().sqrt()
            };
            let sine = distance(1.0).min(distance(-1.0));
            if SINES.contains(&sine) {
                largest = f64::max(largest, (first.violation + second.violation) / sine);
            }
        }
    }
    largest
}
