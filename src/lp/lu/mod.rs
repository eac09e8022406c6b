//! The factors of a basis matrix, and their update for a new column (Forrest and Tomlin, "Updated
//! triangular factors of the basis to maintain sparsity in the product form simplex method", 1972).
//!
//! Invariant: `R L⁻¹ B = U`, where R is the product of the updates' row transformations. The columns of B
//! are numbered by their pivots' rows, so one permutation makes U triangular.

mod factorise;
mod lists;
mod markowitz;
#[cfg(test)]
mod tests;
mod triangular;

pub(super) use factorise::Factoriser;
use lists::Lists;
use triangular::{Entry, Order, Triangle, VACANT};

use super::vector::SparseVector;

/// A large basis is slow to factorise however sparse it is, and so gets more updates.
fn most_updates(size: usize) -> usize {
    (200 + size / 20).min(2000)
}

/// The relative error of a new pivot at which the factors are no longer trusted.
const UPDATE_ERROR: f64 = 1e-8;

#[derive(Clone, Default)]
pub(super) struct Factors {
    lower_columns: Lists<Entry>,
    lower_rows: Lists<Entry>,
    lower_order: Order,
    has_lower: bool,
    upper_columns: Lists<Entry>,
    upper_rows: Lists<Entry>,
    upper_order: Order,
    /// The diagonal of U.
    pivots: Vec<f64>,
    /// For each update: its row, and the end of its entries.
    updates: Vec<(u32, u32)>,
    update_entries: Vec<Entry>,
    /// The entering column before the solve with U, and the leaving row of U⁻¹.
    spike: Vec<Entry>,
    inverse_row: Vec<Entry>,
    pending: Vec<u64>,
    factorisation_steps: usize,
    /// The entries that the updates have added, and the sum of that number over the updates.
    growth: usize,
    summed_growth: usize,
}

impl Factors {
    fn reset(&mut self, size: usize) {
        self.lower_columns.reset((0..size).map(|_| 0));
        self.lower_order.rows.clear();
        self.lower_order.positions.resize(size, 0);
        self.pivots.clear();
        self.pivots.resize(size, -1.0);
        self.updates.clear();
        self.update_entries.clear();
        (self.pending).resize((size + most_updates(size)) / 64 + 1, 0);
        (self.growth, self.summed_growth) = (0, 0);
    }

    pub(super) fn factorisation_steps(&self) -> usize {
        self.factorisation_steps
    }

    pub(super) fn update_count(&self) -> usize {
        self.updates.len()
    }

    /// Whether the updates have slowed the solves by more than a factorisation costs.
    pub(super) fn needs_refactorisation(&self) -> bool {
        self.updates.len() >= most_updates(self.pivots.len())
            || 2 * self.summed_growth > self.factorisation_steps + 1000
    }

    /// FTRAN: replaces the vector `v` by `B⁻¹v`. Like the other solves, it returns the steps taken.
    pub(super) fn solve(&mut self, vector: &mut SparseVector) -> usize {
        self.solve_lower(vector) + self.solve_upper(vector)
    }

    /// As [`Self::solve`], for the column that the next update brings in.
    pub(super) fn solve_entering(&mut self, vector: &mut SparseVector) -> usize {
        let steps = self.solve_lower(vector);
        keep(&mut self.spike, vector);
        steps + self.solve_upper(vector)
    }

    /// BTRAN: replaces the vector `v` by `B⁻ᵀv`.
    pub(super) fn solve_transposed(&mut self, vector: &mut SparseVector) -> usize {
        self.solve_upper_transposed(vector) + self.solve_lower_transposed(vector)
    }

    /// Gives the row of `B⁻¹` whose column the next update replaces.
    pub(super) fn solve_leaving(&mut self, row: usize, vector: &mut SparseVector) -> usize {
        vector.clear();
        vector.add(row, 1.0);
        let steps = self.solve_upper_transposed(vector);
        keep(&mut self.inverse_row, vector);
        steps + self.solve_lower_transposed(vector)
    }

    fn solve_lower(&mut self, vector: &mut SparseVector) -> usize {
        let mut steps = self.update_entries.len() + self.updates.len();
        if self.has_lower {
            let (lines, order) = (&self.lower_columns, &self.lower_order);
            steps += Triangle { lines, order }.solve::<true>(vector, &mut self.pending, |_, x| x);
        }
        let mut start = 0;
        for &(row, end) in &self.updates {
            let entries = self.update_entries[start..end as usize].iter();
            let sum = entries.fold(0.0, |sum, &(at, value)| {
                sum + value * vector.values[at as usize]
            });
            if sum != 0.0 {
                vector.add(row as usize, sum);
            }
            start = end as usize;
        }
        steps
    }

    fn solve_upper(&mut self, vector: &mut SparseVector) -> usize {
        let (lines, order, pivots) = (&self.upper_columns, &self.upper_order, &self.pivots);
        Triangle { lines, order }
            .solve::<false>(vector, &mut self.pending, |row, x| x / pivots[row])
    }

    fn solve_upper_transposed(&mut self, vector: &mut SparseVector) -> usize {
        let (lines, order, pivots) = (&self.upper_rows, &self.upper_order, &self.pivots);
        Triangle { lines, order }.solve::<true>(vector, &mut self.pending, |row, x| x / pivots[row])
    }

    fn solve_lower_transposed(&mut self, vector: &mut SparseVector) -> usize {
        let mut steps = self.updates.len();
        for (update, &(row, end)) in self.updates.iter().enumerate().rev() {
            let factor = vector.values[row as usize];
            if factor.abs() > 1e-14 {
                let start = update.checked_sub(1).map_or(0, |last| self.updates[last].1);
                for &(at, value) in &self.update_entries[start as usize..end as usize] {
                    vector.add(at as usize, value * factor);
                }
                steps += 2 * (end - start) as usize;
            }
        }
        if self.has_lower {
            let (lines, order) = (&self.lower_rows, &self.lower_order);
            steps += Triangle { lines, order }.solve::<false>(vector, &mut self.pending, |_, x| x);
        }
        steps
    }

    /// Replaces the column of `row` by the entering one, whose solve gave `pivot` there. Returns false if
    /// the basis must be factorised anew.
    #[must_use]
    pub(super) fn update(&mut self, row: usize, pivot: f64, scratch: &mut [f64]) -> bool {
        let old = self.pivots[row];
        for &(at, value) in &self.spike {
            scratch[at as usize] = value;
        }
        let (mut new, start) = (scratch[row], self.update_entries.len());
        for &(at, value) in &self.inverse_row {
            if at as usize != row {
                self.update_entries.push((at, value * old));
                new += value * old * scratch[at as usize];
            }
        }
        for &(at, _) in &self.spike {
            scratch[at as usize] = 0.0;
        }
        (self.updates).push((row as u32, self.update_entries.len() as u32));

        let is_own = |entry: &Entry| entry.0 as usize == row;
        for &(other, _) in self.upper_columns.get(row) {
            self.upper_rows.remove(other as usize, is_own);
        }
        for &(other, _) in self.upper_rows.get(row) {
            self.upper_columns.remove(other as usize, is_own);
        }
        let removed = self.upper_columns.length(row) + self.upper_rows.length(row);
        self.upper_rows.clear(row);
        let spike = self.spike.iter().copied().filter(|entry| !is_own(entry));
        self.upper_columns.set(row, spike.clone());
        for (other, value) in spike {
            self.upper_rows.push(other as usize, (row as u32, value));
        }
        let order = &mut self.upper_order;
        order.rows[order.positions[row] as usize] = VACANT;
        order.positions[row] = order.rows.len() as u32;
        order.rows.push(row as u32);
        self.pivots[row] = new;

        let added = self.update_entries.len() - start + 2;
        self.growth += added + self.spike.len().saturating_sub(removed) / 2;
        self.summed_growth += self.growth;
        (new - old * pivot).abs() <= UPDATE_ERROR * new.abs() && !self.needs_refactorisation()
    }
}

fn keep(entries: &mut Vec<Entry>, vector: &SparseVector) {
    let nonzeros = vector.entries().filter(|entry| entry.1.abs() > 1e-14);
    entries.clear();
    entries.extend(nonzeros.map(|(index, value)| (index as u32, value)));
}
