//! All integer solutions of a small dense system `Ax = b`, as a point and a reduced lattice basis
//! (Aardal, Hurkens and Lenstra, Mathematics of Operations Research 25, 2000).
//!
//! The rows are imposed one at a time. Each vector carries its activity in the current row as a last
//! entry, and reduction under a growing weight on that entry leaves it nonzero in one basis vector
//! only. The weight grows in steps, so that no entry gets much larger than those of the result.
//!
//! Invariant: the integer solutions of the rows so far are exactly the point plus the integer
//! combinations of the basis. Floats only choose among unimodular steps in checked integers.

use crate::numerics::rounding::to_float;

mod coordinates;
mod reduction;
#[cfg(test)]
mod tests;

pub(crate) use coordinates::coordinate_ranges;
use reduction::{Lattice, subtract_multiple};

/// The factor by which the weight grows, and so the cancellation that the floats must bear.
const WEIGHT_STEP: f64 = (1 << 20) as f64;

/// Targets are clamped to this size, which leaves room for their products with coefficients.
const FARTHEST_TARGET: f64 = 1e18;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum IntegerSolutions {
    /// It is proved that there is none.
    None,
    /// They are exactly `point` plus the integer combinations of `basis`, which is linearly
    /// independent, and LLL-reduced as far as floats can tell.
    Lattice {
        point: Vec<i128>,
        basis: Vec<Vec<i128>>,
    },
    /// An integer overflowed, or the work limit was reached.
    Unknown,
}

/// Solves `rows · x = sides` in integers, with a point close to `near`. Lengths count each variable in its
/// positive unit, so the basis vectors take their long steps where the units are large.
pub(crate) fn integer_solutions(
    rows: &[Vec<i128>],
    sides: &[i128],
    near: &[f64],
    units: &[f64],
) -> IntegerSolutions {
    debug_assert!(rows.len() == sides.len() && rows.iter().all(|row| row.len() == near.len()));
    solve(rows, sides, near, units).unwrap_or(IntegerSolutions::Unknown)
}

fn solve(
    rows: &[Vec<i128>],
    sides: &[i128],
    near: &[f64],
    units: &[f64],
) -> Option<IntegerSolutions> {
    let target = |&value: &f64| match value.is_finite() {
        true => value.clamp(-FARTHEST_TARGET, FARTHEST_TARGET),
        false => 0.0,
    };
    let near = Vec::from_iter(near.iter().map(target));
    let origin = Vec::from_iter(near.iter().map(|value| value.round() as i128));
    let fractions = Vec::from_iter(near.iter().map(|value| value - value.round()));

    // Measured from the origin, the point stays small enough for floats to see its last digit.
    let mut point = vec![0; near.len() + 1];
    let mut lattice = Lattice::of_all_integers(near.len())?;
    for (row, side) in rows.iter().zip(sides) {
        let side = side.checked_sub(dot(row, &origin)?)?;
        if !impose(row, side, &mut lattice, &mut point)? {
            return Some(IntegerSolutions::None);
        }
    }
    for (weight, unit) in lattice.weights.iter_mut().zip(units) {
        *weight = unit.recip();
    }
    lattice.reduce()?;
    lattice.move_towards(&mut point, &fractions)?;

    let point = (point.iter().zip(origin)).map(|(entry, origin)| entry.checked_add(origin));
    let mut basis = lattice.basis;
    for vector in &mut basis {
        vector.pop();
    }
    Some(IntegerSolutions::Lattice {
        point: point.collect::<Option<_>>()?,
        basis,
    })
}

/// Restricts the point and the lattice to one more equation, and returns whether a solution is left.
fn impose(row: &[i128], side: i128, lattice: &mut Lattice, point: &mut [i128]) -> Option<bool> {
    let activity = row.len();
    point[activity] = dot(row, point)?.checked_sub(side)?;
    lattice.spend(lattice.basis.len() + 1)?;
    for vector in &mut lattice.basis {
        vector[activity] = dot(row, vector)?;
    }
    let balancing_weight = |vector: &Vec<i128>| {
        let sizes = vector[..activity].iter().map(|&at| to_float(at).abs());
        sizes.fold(0.0, f64::max) / to_float(vector[activity]).abs()
    };
    let active = (lattice.basis.iter()).filter(|vector| vector[activity] != 0);
    let Some(weight) = active.map(balancing_weight).reduce(f64::min) else {
        return Some(point[activity] == 0);
    };

    lattice.weights[activity] = weight;
    loop {
        lattice.weights[activity] *= WEIGHT_STEP;
        lattice.reduce()?;
        lattice.move_towards(point, &[])?;
        let (_, others) = lattice.basis.split_last()?;
        if others.iter().all(|vector| vector[activity] == 0) {
            break;
        }
    }

    // The last vector's activity is now the greatest common divisor of all activities.
    let last = lattice.basis.pop()?;
    if point[activity].checked_rem(last[activity])? != 0 {
        return Some(false);
    }
    subtract_multiple(point, point[activity] / last[activity], &last)?;
    Some(true)
}

/// Over the length of the shorter of the two.
fn dot(left: &[i128], right: &[i128]) -> Option<i128> {
    let mut pairs = left.iter().zip(right);
    pairs.try_fold(0_i128, |sum, (a, &b)| sum.checked_add(a.checked_mul(b)?))
}
