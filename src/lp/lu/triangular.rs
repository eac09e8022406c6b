//! Solves a permuted triangular system in time proportional to its arithmetic, if the result is sparse
//! (Gilbert and Peierls, "Sparse partial pivoting in time proportional to arithmetic operations", 1988).
//!
//! A bit set of the pending pivots gives the order, in place of the paper's depth-first search.

use super::lists::Lists;
use crate::lp::vector::SparseVector;

/// Smaller results are taken for cancellation.
const DROP: f64 = 1e-14;

/// A vector with more than one nonzero in this many is treated as dense.
const SPARSE: usize = 8;

/// A place in the order whose pivot has moved to the end.
pub(super) const VACANT: u32 = u32::MAX;

pub(super) type Entry = (u32, f64);

/// An order of the pivots, each of which is named by its row.
#[derive(Clone, Default)]
pub(super) struct Order {
    pub(super) rows: Vec<u32>,
    pub(super) positions: Vec<u32>,
}

/// A triangular matrix, whose lines hold the entries off the diagonal.
pub(super) struct Triangle<'a> {
    pub(super) lines: &'a Lists<Entry>,
    pub(super) order: &'a Order,
}

impl Triangle<'_> {
    /// `divide` divides by a row's pivot. `pending` is all 0, before and after. Returns the steps taken.
    #[inline]
    pub(super) fn solve<const FORWARD: bool>(
        &self,
        vector: &mut SparseVector,
        pending: &mut [u64],
        divide: impl Fn(usize, f64) -> f64,
    ) -> usize {
        let (rows, positions) = (&self.order.rows[..], &self.order.positions[..]);
        let most = vector.values.len() / SPARSE;
        let (values, indices) = (&mut vector.values[..], &mut vector.indices);
        let mut rest = 0..rows.len();
        let mut steps = 0;
        if indices.len() <= most {
            let mark = |pending: &mut [u64], row: u32| {
                let position = positions[row as usize] as usize;
                pending[position / 64] |= 1 << (position % 64);
            };
            indices.drain(..).for_each(|row| mark(pending, row));
            let words = rows.len().div_ceil(64);
            rest = 0..0;
            'sparse: for word in 0..words {
                let word = if FORWARD { word } else { words - 1 - word };
                while pending[word] != 0 {
                    let bit = match FORWARD {
                        true => pending[word].trailing_zeros(),
                        false => pending[word].ilog2(),
                    };
                    let position = 64 * word + bit as usize;
                    if indices.len() > 2 * most {
                        pending[..words].fill(0);
                        rest = match FORWARD {
                            true => position..rows.len(),
                            false => 0..position + 1,
                        };
                        break 'sparse;
                    }
                    pending[word] ^= 1 << bit;
                    let row = rows[position] as usize;
                    if values[row].abs() <= DROP {
                        values[row] = 0.0;
                        continue;
                    }
                    let (value, line) = (divide(row, values[row]), self.lines.get(row));
                    values[row] = value;
                    indices.push(row as u32);
                    for &(other, entry) in line {
                        values[other as usize] -= entry * value;
                        mark(pending, other);
                    }
                    steps += 2 * line.len();
                }
            }
            steps += words;
        } else {
            indices.clear();
        }
        steps += rest.len();
        let visit = |&row: &u32| {
            let Some(slot) = values.get_mut(row as usize) else {
                return;
            };
            if slot.abs() <= DROP {
                *slot = 0.0;
                return;
            }
            let (value, line) = (divide(row as usize, *slot), self.lines.get(row as usize));
            *slot = value;
            indices.push(row);
            for &(other, entry) in line {
                values[other as usize] -= entry * value;
            }
            steps += line.len();
        };
        match FORWARD {
            true => rows[rest].iter().for_each(visit),
            false => rows[rest].iter().rev().for_each(visit),
        }
        steps + 4 * indices.len()
    }
}
