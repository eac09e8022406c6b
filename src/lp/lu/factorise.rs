//! Computes the factors of a basis: first the rows' own variables, then the rest by elimination.

use super::Factors;
use super::lists::Lists;
use super::markowitz::Elimination;
use super::triangular::{Entry, VACANT};
use crate::lp::Problem;
use crate::run::{Limits, Stop};

/// The room that a row of U has for the updates' entries.
const SPARE: u32 = 3;

/// The memory that factorisations reuse.
#[derive(Default)]
pub(in crate::lp) struct Factoriser {
    elimination: Elimination,
    /// The variables and rows of the submatrix that is eliminated, and each row's place in it.
    variables: Vec<u32>,
    rows: Vec<u32>,
    places: Vec<u32>,
    /// By column of the submatrix: its pivot's row.
    pivot_rows: Vec<u32>,
    /// The entries of U, by row and column of the submatrix.
    upper: Vec<(u32, Entry)>,
    counts: Vec<u32>,
    /// By row: the basic variable that has its pivot there.
    pub(in crate::lp) basic: Vec<u32>,
}

impl Factoriser {
    /// Factorises the columns of these variables, of which there are at most as many as rows. A singular basis is
    /// repaired: dependent columns are left out, and the slacks of the rows without a pivot come in.
    pub(in crate::lp) fn factorise(
        &mut self,
        problem: &Problem,
        basic: impl Iterator<Item = usize>,
        threshold: f64,
        factors: &mut Factors,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (columns, size) = (problem.column_count(), problem.row_count());
        self.basic.clear();
        self.basic.extend(columns as u32..(columns + size) as u32);
        self.places.clear();
        self.places.resize(size, 0);
        self.variables.clear();
        factors.reset(size);
        for variable in basic {
            match variable.checked_sub(columns) {
                Some(row) => {
                    self.places[row] = VACANT;
                    factors.lower_order.rows.push(row as u32);
                }
                None => self.variables.push(variable as u32),
            }
        }
        self.load_submatrix(problem);
        self.eliminate(threshold, factors, limits)?;
        self.assemble(problem, factors);
        Ok(())
    }

    fn load_submatrix(&mut self, problem: &Problem) {
        self.rows.clear();
        for (row, place) in (0..).zip(&mut self.places) {
            if *place != VACANT {
                *place = self.rows.len() as u32;
                self.rows.push(row);
            }
        }
        self.variables.truncate(self.rows.len());
        let submatrix = &mut self.elimination.columns;
        submatrix.reset(self.rows.iter().map(|_| 0));
        for (column, &variable) in self.variables.iter().enumerate() {
            let entries = problem.columns.line(variable as usize);
            let entries = entries.map(|(row, value)| (self.places[row], value));
            submatrix.set(column, entries.filter(|entry| entry.0 != VACANT));
        }
        self.elimination.start(self.rows.len());
    }

    fn eliminate(
        &mut self,
        threshold: f64,
        factors: &mut Factors,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (elimination, mut poller) = (&mut self.elimination, limits.poller());
        self.upper.clear();
        self.pivot_rows.clear();
        self.pivot_rows.resize(self.variables.len(), VACANT);
        for _ in 0..self.variables.len() {
            let Some((place, column)) = elimination.choose(threshold) else {
                break;
            };
            let row = self.rows[place];
            factors.pivots[row as usize] = elimination.eliminate(place, column);
            factors.lower_order.rows.push(row);
            let multipliers = elimination.multipliers.iter();
            let multipliers = multipliers.map(|&(at, value)| (self.rows[at as usize], value));
            (factors.lower_columns).set(row as usize, multipliers.filter(|entry| entry.1 != 0.0));
            (self.upper).extend(elimination.pivot_row.iter().map(|&entry| (row, entry)));
            self.pivot_rows[column] = row;
            self.basic[row as usize] = self.variables[column];
            poller.reach(elimination.steps.work())?;
        }
        Ok(())
    }

    fn assemble(&mut self, problem: &Problem, factors: &mut Factors) {
        let order = &mut factors.lower_order;
        let lacks_pivot =
            |row: &&u32| self.basic[**row as usize] as usize >= problem.column_count();
        order.rows.extend(self.rows.iter().filter(lacks_pivot));
        for (position, &row) in (0..).zip(&order.rows) {
            order.positions[row as usize] = position;
        }
        factors.upper_order.rows.clone_from(&order.rows);
        factors.upper_order.positions.clone_from(&order.positions);

        let pivots = (self.variables.iter().zip(&self.pivot_rows)).filter(|pair| *pair.1 != VACANT);
        self.counts.clear();
        self.counts.resize(self.basic.len(), 0);
        for (&variable, &row) in pivots.clone() {
            let entries = problem.columns.line(variable as usize);
            let outside = entries.filter(|entry| self.places[entry.0] == VACANT);
            self.counts[row as usize] = outside.count() as u32;
        }
        self.upper.retain_mut(|(_, (column, _))| {
            *column = self.pivot_rows[*column as usize];
            let count = self.counts.get_mut(*column as usize);
            count.map(|count| *count += 1).is_some()
        });
        factors.upper_columns.reset(self.counts.iter().copied());
        for (&variable, &column) in pivots {
            for (row, value) in problem.columns.line(variable as usize) {
                if self.places[row] == VACANT {
                    (factors.upper_columns).push(column as usize, (row as u32, value));
                }
            }
        }
        for &(row, (column, value)) in &self.upper {
            factors.upper_columns.push(column as usize, (row, value));
        }
        let (rows, counts) = (&self.rows, &mut self.counts);
        let in_lower = transpose(
            &factors.lower_columns,
            rows,
            0,
            counts,
            &mut factors.lower_rows,
        );
        let in_upper = transpose(
            &factors.upper_columns,
            rows,
            SPARE,
            counts,
            &mut factors.upper_rows,
        );
        factors.has_lower = in_lower > 0;
        // The limit leaves room for sums in 32 bits.
        let steps = self.elimination.steps.work().min(usize::MAX as u64 / 4) as usize;
        factors.factorisation_steps = steps + 10 * self.basic.len() + 8 * (in_lower + in_upper);
    }
}

/// Transposes a square matrix whose entries are all in these lines, and returns their number.
fn transpose(
    from: &Lists<Entry>,
    lines: &[u32],
    spare: u32,
    counts: &mut [u32],
    to: &mut Lists<Entry>,
) -> usize {
    counts.fill(spare);
    let mut total = 0;
    for &line in lines {
        total += from.length(line as usize);
        for &(index, _) in from.get(line as usize) {
            counts[index as usize] += 1;
        }
    }
    to.reset(counts.iter().copied());
    for &line in lines {
        for &(index, value) in from.get(line as usize) {
            to.push(index as usize, (line, value));
        }
    }
    total
}
