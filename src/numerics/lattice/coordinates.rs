//! Ranges of the coordinates t for which `x = point + Bt` lies in a box.
//!
//! For any matrix W, `t = W(x - point) + (I - WB)t`. With an approximate left inverse of B for W, the last
//! term is a small multiple of `‖t‖∞`, and so the rest bounds t.

use super::reduction::dot;
use crate::numerics::rounding::to_float;

/// Whole numbers that enclose each coordinate. `None` if a range is infinite, or B too ill-conditioned.
pub(crate) fn coordinate_ranges(
    point: &[i128],
    basis: &[Vec<i128>],
    ranges: &[(f64, f64)],
) -> Option<Vec<(f64, f64)>> {
    let floats = |vector: &[i128]| Vec::from_iter(vector.iter().map(|&entry| to_float(entry)));
    let basis = Vec::from_iter(basis.iter().map(|vector| floats(vector)));
    let (point, rounding) = (floats(point), 2.0 * (point.len() + 4) as f64 * f64::EPSILON);
    let widths = Vec::from_iter(ranges.iter().map(|range| (range.1 - range.0).max(1.0)));

    let (mut enclosures, mut residual) = (Vec::new(), 0.0_f64);
    for (index, row) in left_inverse(&basis, &widths).iter().enumerate() {
        let entry = |(other, vector): (usize, &Vec<f64>)| {
            let size: f64 = row.iter().zip(vector).map(|(a, b)| (a * b).abs()).sum();
            (dot(row, vector) - f64::from(index == other)).abs() + rounding * size
        };
        let row_sum: f64 = basis.iter().enumerate().map(entry).sum();
        let (mut least, mut greatest, mut size) = (0.0, 0.0, 0.0);
        for ((weight, start), (lower, upper)) in row.iter().zip(&point).zip(ranges) {
            let (a, b) = (weight * (lower - start), weight * (upper - start));
            (least, greatest) = (least + a.min(b), greatest + a.max(b));
            size += weight.abs() * (lower.abs() + upper.abs() + start.abs());
        }
        if !(row_sum < 0.25 && size.is_finite()) {
            return None;
        }
        residual = residual.max(row_sum);
        enclosures.push((least - rounding * size, greatest + rounding * size));
    }
    // `‖t‖∞` is at most 4/3 of the largest end.
    let ends = enclosures.iter().flat_map(|ends| [ends.0, ends.1]);
    let margin = 2.0 * residual * ends.map(f64::abs).fold(0.0, f64::max);
    let whole =
        |&(least, greatest): &(f64, f64)| ((least - margin).ceil(), (greatest + margin).floor());
    Some(enclosures.iter().map(whole).collect())
}

/// The least-squares inverse in units of the widths, by Gauss-Jordan elimination on the normal equations.
fn left_inverse(basis: &[Vec<f64>], widths: &[f64]) -> Vec<Vec<f64>> {
    let weighted = |vector: &Vec<f64>| {
        Vec::from_iter((vector.iter().zip(widths)).map(|(entry, width)| entry / (width * width)))
    };
    let mut rows = Vec::from_iter(basis.iter().map(weighted));
    for (at, vector) in basis.iter().enumerate() {
        let mut pivot_row = std::mem::take(&mut rows[at]);
        let pivot = dot(&pivot_row, vector);
        pivot_row.iter_mut().for_each(|entry| *entry /= pivot);
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            let factor = dot(row, vector);
            (row.iter_mut().zip(&pivot_row)).for_each(|(entry, step)| *entry -= factor * step);
        }
        rows[at] = pivot_row;
    }
    rows
}
