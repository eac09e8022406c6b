//! Reformulates small systems of equations in integers by the lattice of their solutions (Aardal, Hurkens and
//! Lenstra, "Solving a system of linear Diophantine equations with lower and upper bounds on the variables",
//! 2000).
//!
//! The equations become `x = point + Bt`, for a reduced basis B and integers t to branch on. Both forms have
//! the same integer solutions, and in the new one no large terms cancel.

use rustc_hash::FxHashMap;

use super::scaled::ScaledRow;
use super::{Infeasible, ScaledModel};
use crate::mixed::program::Kind;
use crate::numerics::lattice::{IntegerSolutions, coordinate_ranges, integer_solutions};
use crate::numerics::ratio::{product, sum};
use crate::run::{Limits, Work};
use crate::union_find::UnionFind;

const MOST_VARIABLES: usize = 60;

/// Ordinary branching does well on equations whose ranges and coefficients are all below these.
const WIDE_RANGE: f64 = 16.0;
const LARGE_COEFFICIENT: i128 = 32;

/// The basis is reduced in units of the variables' ranges, of which none counts as wider than this.
const WIDEST_RANGE: f64 = 1e9;

/// The new rows hold no larger number.
const LARGEST_NUMBER: u128 = 1 << 115;

/// Equations that are connected by their variables.
#[derive(Default)]
struct Block {
    rows: Vec<usize>,
    variables: Vec<usize>,
}

/// The blocks that are worth reformulating.
pub(in crate::mixed) struct Equations(Vec<Block>);

impl Equations {
    pub(in crate::mixed) fn find(scaled: &ScaledModel<'_>) -> Self {
        let is_equation = |row: &ScaledRow| {
            let is_integer = |term: (usize, i128)| scaled.kinds[term.0].is_integer();
            row.lower.is_some() && row.lower == row.upper && scaled.terms_of(row).all(is_integer)
        };
        let open = |row: usize| {
            let variables = scaled.terms_of(&scaled.rows[row]).map(|term| term.0);
            variables.filter(|&variable| scaled.fixed_value(variable).is_none())
        };
        let rows = (0..scaled.rows.len()).filter(|&row| is_equation(&scaled.rows[row]));
        let rows = Vec::from_iter(rows.filter_map(|row| Some((row, open(row).next()?))));
        let mut sets = UnionFind::new(scaled.kinds.len());
        for &(row, first) in &rows {
            open(row).for_each(|variable| _ = sets.union(first, variable, false));
        }
        let (mut places, mut blocks) = (FxHashMap::default(), Vec::<Block>::new());
        for (row, first) in rows {
            let place = *places.entry(sets.find(first).0).or_insert(blocks.len());
            blocks.resize_with(blocks.len().max(place + 1), Block::default);
            blocks[place].rows.push(row);
            blocks[place].variables.extend(open(row));
        }
        blocks.retain_mut(|block| {
            block.variables.sort_unstable();
            block.variables.dedup();
            let is_wide = |&at: &usize| scaled.ranges[at].1 - scaled.ranges[at].0 >= WIDE_RANGE;
            let mut terms = block
                .rows
                .iter()
                .flat_map(|&row| scaled.terms_of(&scaled.rows[row]));
            block.variables.len() <= MOST_VARIABLES
                && (block.variables.iter().any(is_wide)
                    || terms.any(|term| term.1.abs() >= LARGE_COEFFICIENT))
        });
        Self(blocks)
    }

    /// The estimated work of the reformulation, or `None` if there is nothing to reformulate.
    pub(in crate::mixed) fn work(&self) -> Option<Work> {
        let work = |block: &Block| {
            let (size, rows) = (block.variables.len(), block.rows.len());
            (10 * size.pow(3) * (2 + size.saturating_sub(rows))) as Work
        };
        self.0.iter().map(work).reduce(|a, b| a + b)
    }

    pub(in crate::mixed) fn reformulate(
        self,
        scaled: &mut ScaledModel<'_>,
        limits: Limits<'_>,
    ) -> Result<(), Infeasible> {
        for block in self.0.iter().take_while(|_| limits.check().is_ok()) {
            match block.solutions(scaled).unwrap_or(IntegerSolutions::Unknown) {
                IntegerSolutions::None => return Err(Infeasible),
                IntegerSolutions::Lattice { point, basis } => {
                    block.replace_equations(&point, &basis, scaled);
                }
                IntegerSolutions::Unknown => {}
            }
        }
        Ok(())
    }
}

impl Block {
    fn solutions(&self, scaled: &ScaledModel<'_>) -> Option<IntegerSolutions> {
        let (mut rows, mut sides) = (Vec::new(), Vec::new());
        for row in self.rows.iter().map(|&row| &scaled.rows[row]) {
            let (mut dense, mut side) = (vec![0; self.variables.len()], row.lower?);
            for (variable, coefficient) in scaled.terms_of(row) {
                match scaled.fixed_value(variable) {
                    Some(value) => side = sum(side, product(-coefficient, value)?)?,
                    None => dense[self.variables.binary_search(&variable).ok()?] = coefficient,
                }
            }
            rows.push(dense);
            sides.push(side);
        }
        let ranges = self.variables.iter().map(|&at| scaled.ranges[at]);
        let near = Vec::from_iter(ranges.clone().map(|range| range.0.max(0.0).min(range.1)));
        let units =
            Vec::from_iter(ranges.map(|range| (range.1 - range.0).clamp(1.0, WIDEST_RANGE)));
        Some(integer_solutions(&rows, &sides, &near, &units))
    }

    /// Replaces the equations by `x - Bt = point`, unless that would overflow the rows' sums, or give up
    /// finite ranges, on which exact bounds rest.
    fn replace_equations(&self, point: &[i128], basis: &[Vec<i128>], scaled: &mut ScaledModel<'_>) {
        let ranges = Vec::from_iter(self.variables.iter().map(|&at| scaled.ranges[at]));
        let ranges = match coordinate_ranges(point, basis, &ranges) {
            Some(ranges) => ranges,
            None if ranges.iter().all(|range| (range.1 - range.0).is_finite()) => return,
            None => vec![(f64::NEG_INFINITY, f64::INFINITY); basis.len()],
        };
        // A coordinate that can be nothing but 0 is left out, however long its vector.
        let can_move = |(_, range): &(_, (f64, f64))| range.0 <= range.1 && *range != (0.0, 0.0);
        let (basis, ranges): (Vec<_>, Vec<_>) = basis.iter().zip(ranges).filter(can_move).unzip();
        let mut numbers = basis.iter().copied().flatten().chain(point);
        if numbers.any(|number| number.unsigned_abs() > LARGEST_NUMBER) {
            return;
        }
        for &row in &self.rows {
            scaled.rows[row].remove();
        }
        let first = scaled.kinds.len();
        for range in ranges {
            scaled.kinds.push(Kind::Coordinate);
            scaled.costs.push(0.0);
            scaled.ranges.push(range);
        }
        for (at, (&variable, &side)) in self.variables.iter().zip(point).enumerate() {
            let steps = (first..).zip(basis.iter().map(|vector| -vector[at]));
            scaled.add_exact_row(steps.chain([(variable, 1)]), [Some(side); 2]);
        }
    }
}
