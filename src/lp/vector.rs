//! A dense vector that also lists its nonzeros.

/// An entry that has cancelled takes this value, so that it is not listed twice.
const CANCELLED: f64 = 1e-100;

/// Every nonzero of `values` is in `indices`, once.
#[derive(Clone, Debug, Default)]
pub(super) struct SparseVector {
    pub(super) values: Vec<f64>,
    pub(super) indices: Vec<u32>,
}

impl SparseVector {
    pub(super) fn new(length: usize) -> Self {
        Self {
            values: vec![0.0; length],
            indices: Vec::with_capacity(length),
        }
    }

    pub(super) fn clear(&mut self) {
        if self.indices.len() * 4 > self.values.len() {
            self.values.fill(0.0);
        } else {
            for &index in &self.indices {
                self.values[index as usize] = 0.0;
            }
        }
        self.indices.clear();
    }

    #[inline]
    pub(super) fn add(&mut self, index: usize, term: f64) {
        let value = &mut self.values[index];
        if *value == 0.0 {
            self.indices.push(index as u32);
        }
        let sum = *value + term;
        *value = if sum == 0.0 { CANCELLED } else { sum };
    }

    pub(super) fn assign(&mut self, other: &Self) {
        self.clear();
        self.indices.extend_from_slice(&other.indices);
        for (index, value) in other.entries() {
            self.values[index] = value;
        }
    }

    /// Lists the nonzeros anew, after `values` was written directly.
    pub(super) fn reindex(&mut self) {
        self.indices.clear();
        let nonzeros = (0..).zip(&self.values).filter(|entry| *entry.1 != 0.0);
        self.indices.extend(nonzeros.map(|entry| entry.0));
    }

    #[inline]
    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone + use<'_> {
        (self.indices.iter()).map(|&index| (index as usize, self.values[index as usize]))
    }

    pub(super) fn squared_norm(&self) -> f64 {
        self.entries().map(|(_, value)| value * value).sum()
    }
}
