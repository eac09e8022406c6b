//! A compressed sparse matrix. Its lines are its columns or its rows, as its owner says.

use crate::bytes::wire;

/// No line has an index twice, or a zero.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

wire!(struct Matrix { starts, indices, values });

impl Matrix {
    pub(crate) fn with_capacity(lines: usize, nonzeros: usize) -> Self {
        let mut starts = Vec::with_capacity(lines + 1);
        starts.push(0);
        Self {
            starts,
            indices: Vec::with_capacity(nonzeros),
            values: Vec::with_capacity(nonzeros),
        }
    }

    pub(crate) fn push_line(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (index, value) in entries {
            self.indices.push(index as u32);
            self.values.push(value);
        }
        self.starts.push(self.indices.len());
    }

    pub(crate) fn retain_lines(&mut self, keeps: &[bool]) {
        let mut kept = Self::with_capacity(keeps.len(), self.nonzero_count());
        for line in (0..self.line_count()).filter(|&line| keeps[line]) {
            kept.push_line(self.line(line));
        }
        *self = kept;
    }

    pub(crate) fn line_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn nonzero_count(&self) -> usize {
        self.indices.len()
    }

    /// Where each line starts among the [entries](Self::entries), and where the last one ends.
    #[cfg(all(feature = "cuda", not(target_family = "wasm")))]
    pub(crate) fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// Line by line.
    #[cfg(all(feature = "cuda", not(target_family = "wasm")))]
    pub(crate) fn entries(&self) -> &[f64] {
        &self.values
    }

    /// Whether each entry is 1 or -1.
    pub(super) fn has_unit_entries(&self) -> bool {
        self.values.iter().all(|value| value.abs() == 1.0)
    }

    #[inline]
    pub(crate) fn line_length(&self, line: usize) -> usize {
        self.starts[line + 1] - self.starts[line]
    }

    #[inline]
    pub(crate) fn line(
        &self,
        line: usize,
    ) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + use<'_> {
        let span = self.starts[line]..self.starts[line + 1];
        let entries = self.indices[span.clone()].iter().zip(&self.values[span]);
        entries.map(|(&index, &value)| (index as usize, value))
    }

    #[inline]
    pub(crate) fn dot(&self, line: usize, dense: &[f64]) -> f64 {
        (self.line(line)).fold(0.0, |sum, (index, value)| sum + value * dense[index])
    }

    /// The same matrix by its `count` other lines, each in increasing order of index.
    pub(crate) fn transposed(&self, count: usize) -> Self {
        let mut starts = vec![0; count + 2];
        for &index in &self.indices {
            starts[index as usize + 2] += 1;
        }
        for line in 2..starts.len() {
            starts[line] += starts[line - 1];
        }
        let mut indices = vec![0; self.indices.len()];
        let mut values = vec![0.0; self.indices.len()];
        for line in 0..self.line_count() {
            for (index, value) in self.line(line) {
                let next = &mut starts[index + 1];
                (indices[*next], values[*next]) = (line as u32, value);
                *next += 1;
            }
        }
        starts.pop();
        Self {
            starts,
            indices,
            values,
        }
    }

    /// Multiplies each entry by the factors of its line and of its index.
    pub(crate) fn scale(&mut self, by_line: &[f64], by_index: &[f64]) {
        for (ends, factor) in self.starts.windows(2).zip(by_line) {
            for at in ends[0]..ends[1] {
                self.values[at] *= factor * by_index[self.indices[at] as usize];
            }
        }
    }
}
