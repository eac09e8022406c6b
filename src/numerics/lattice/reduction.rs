//! LLL reduction of an integer basis (Lenstra, Lenstra and Lovász, 1982), with Gram-Schmidt vectors in
//! floats that are recomputed from the integers (Schnorr and Euchner, 1994), and the nearest-plane
//! method (Babai, 1986).
//!
//! Invariant: the basis spans the same lattice whatever the floats hold. `None` means that an integer
//! overflowed or that the work limit was reached.

use crate::numerics::rounding::to_float;

/// The factor in Lovász's condition.
const LOVASZ_FACTOR: f64 = 0.9;

/// Just over a half, so that a rounding error cannot flip a vector back and forth.
const LARGEST_REDUCED_COEFFICIENT: f64 = 0.501;

/// A component this small beside its vector's length may be a rounding error.
const NOISE: f64 = 1e-14;

/// In entries of vector operations, which take about a nanosecond each.
const WORK_LIMIT: usize = 50_000_000;

/// The work of an operation in checked integers, in those of floats.
const INTEGER_WORK: usize = 4;

pub(super) struct Lattice {
    pub(super) basis: Vec<Vec<i128>>,
    /// Lengths are Euclidean once each entry is multiplied by its weight.
    pub(super) weights: Vec<f64>,
    /// The number of entries in a vector.
    width: usize,
    /// The Gram-Schmidt vectors, one after the other.
    orthogonal: Vec<f64>,
    squared_lengths: Vec<f64>,
    /// The part of the vector last reduced that is orthogonal to the basis vectors before it.
    remainder: Vec<f64>,
    work_left: usize,
}

impl Lattice {
    /// The unit vectors, each with a further entry of 0.
    pub(super) fn of_all_integers(dimension: usize) -> Option<Self> {
        let width = dimension + 1;
        // One orthogonalisation of a larger basis would pass the limit.
        width.checked_pow(3).filter(|&work| work <= WORK_LIMIT)?;
        let unit = |one: usize| (0..width).map(|at| i128::from(at == one)).collect();
        Some(Self {
            basis: (0..dimension).map(unit).collect(),
            weights: vec![1.0; width],
            width,
            orthogonal: vec![0.0; dimension * width],
            squared_lengths: vec![0.0; dimension],
            remainder: vec![0.0; width],
            work_left: WORK_LIMIT,
        })
    }

    /// Counts the work of this many operations on vectors of floats.
    pub(super) fn spend(&mut self, operations: usize) -> Option<()> {
        // An operation on a short vector costs mostly its overhead.
        self.work_left = self.work_left.checked_sub(operations * (self.width + 8))?;
        Some(())
    }

    pub(super) fn reduce(&mut self) -> Option<()> {
        let mut at = 0;
        while at < self.basis.len() {
            let mut vector = std::mem::take(&mut self.basis[at]);
            let coefficient = self.size_reduce(&mut vector, &[], at)?;
            self.basis[at] = vector;
            let squared_length = dot(&self.remainder, &self.remainder);
            let share = LOVASZ_FACTOR - coefficient * coefficient;
            if at > 0 && squared_length < share * self.squared_lengths[at - 1] {
                self.basis.swap(at - 1, at);
                at -= 1;
            } else {
                self.orthogonal[at * self.width..][..self.width].copy_from_slice(&self.remainder);
                self.squared_lengths[at] = squared_length;
                at += 1;
            }
        }
        Some(())
    }

    /// Adds a lattice vector that brings the point close to the target, whose missing entries are 0.
    /// The basis must have just been reduced.
    pub(super) fn move_towards(&mut self, point: &mut [i128], target: &[f64]) -> Option<()> {
        self.size_reduce(point, target, self.basis.len()).map(drop)
    }

    /// Size-reduces `vector - target` by the first `count` basis vectors. Returns its Gram-Schmidt
    /// coefficient for the last of them.
    fn size_reduce(&mut self, vector: &mut [i128], target: &[f64], count: usize) -> Option<f64> {
        // A pass removes only as many digits as a float has, so passes repeat until one changes nothing.
        loop {
            self.spend(count + INTEGER_WORK)?;
            self.remainder.fill(0.0);
            self.add_to_remainder(1.0, vector);
            for ((entry, target), weight) in
                self.remainder.iter_mut().zip(target).zip(&self.weights)
            {
                *entry -= weight * target;
            }
            let squared_noise = NOISE * NOISE * dot(&self.remainder, &self.remainder);
            let (mut last_coefficient, mut has_changed) = (0.0, false);
            for at in (0..count).rev() {
                let mut coefficient = self.coefficient(at);
                let excess = coefficient.abs() - LARGEST_REDUCED_COEFFICIENT;
                if excess > 0.0 && excess * excess * self.squared_lengths[at] > squared_noise {
                    self.spend(INTEGER_WORK)?;
                    let multiple = coefficient.round();
                    let other = std::mem::take(&mut self.basis[at]);
                    subtract_multiple(vector, to_integer(multiple)?, &other)?;
                    self.add_to_remainder(-multiple, &other);
                    self.basis[at] = other;
                    coefficient -= multiple;
                    has_changed = true;
                }
                if at + 1 == count {
                    last_coefficient = coefficient;
                }
                let direction = &self.orthogonal[at * self.width..][..self.width];
                for (entry, along) in self.remainder.iter_mut().zip(direction) {
                    *entry -= coefficient * along;
                }
            }
            if !has_changed {
                return Some(last_coefficient);
            }
        }
    }

    /// The remainder's Gram-Schmidt coefficient for a basis vector.
    fn coefficient(&self, at: usize) -> f64 {
        let direction = &self.orthogonal[at * self.width..][..self.width];
        dot(&self.remainder, direction) / self.squared_lengths[at]
    }

    fn add_to_remainder(&mut self, factor: f64, vector: &[i128]) {
        for ((sum, &entry), weight) in self.remainder.iter_mut().zip(vector).zip(&self.weights) {
            *sum += factor * weight * to_float(entry);
        }
    }
}

pub(super) fn subtract_multiple(vector: &mut [i128], multiple: i128, other: &[i128]) -> Option<()> {
    for (entry, &step) in vector.iter_mut().zip(other) {
        // A product of two small factors needs no check, which is slow.
        let product = match (i64::try_from(multiple), i64::try_from(step)) {
            (Ok(multiple), Ok(step)) => i128::from(multiple) * i128::from(step),
            _ => multiple.checked_mul(step)?,
        };
        *entry = entry.checked_sub(product)?;
    }
    Some(())
}

fn to_integer(whole: f64) -> Option<i128> {
    (whole.abs() < 1e38).then_some(whole as i128)
}

/// Four partial sums, so that the additions do not wait for each other.
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..4 {
            sums[lane] += left[lane] * right[lane];
        }
    }
    let rest = left_rest.iter().zip(right_rest).map(|(a, b)| a * b);
    rest.chain(sums).sum()
}
