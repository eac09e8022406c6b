//! Min-plus products of a dense table, stored row by row, with a vector. Entries may be infinite.

use fearless_simd::dispatch;

use super::Cpu;

const WIDTH: usize = 4;

/// One instruction, where `f64::min` would also look for NaN.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

impl Cpu {
    /// `minima[i]` becomes the least `table[i][j] + vector[j]`.
    pub fn row_minima(self, table: &[f64], vector: &[f64], minima: &mut [f64]) {
        let (lines, rest) = vector.as_chunks::<WIDTH>();
        dispatch!(self.0, _simd => for (row, minimum) in table.chunks_exact(vector.len()).zip(minima) {
            let (row_lines, row_rest) = row.as_chunks::<WIDTH>();
            let mut least = [f64::INFINITY; WIDTH];
            for (entries, line) in row_lines.iter().zip(lines) {
                for lane in 0..WIDTH {
                    least[lane] = lesser(least[lane], entries[lane] + line[lane]);
                }
            }
            let tail = row_rest.iter().zip(rest).map(|(entry, added)| entry + added);
            *minimum = tail.chain(least).fold(f64::INFINITY, lesser);
        });
    }

    /// `minima[j]` becomes the least `table[i][j] + vector[i]`.
    pub fn column_minima(self, table: &[f64], vector: &[f64], minima: &mut [f64]) {
        minima.fill(f64::INFINITY);
        dispatch!(self.0, _simd => for (row, &added) in table.chunks_exact(minima.len()).zip(vector) {
            if added < f64::INFINITY {
                for (minimum, entry) in minima.iter_mut().zip(row) {
                    *minimum = lesser(*minimum, entry + added);
                }
            }
        });
    }
}
