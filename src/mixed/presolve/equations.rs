//! Reformulates small systems of equations in integers by the lattice of their solutions (Aardal, Hurkens and
//! Lenstra, "Solving a system of linear Diophantine equations with lower and upper bounds on the variables",
//! 2000).
//!
//! Each coordinate in a reduced basis becomes an integer `t = wᵀx` to branch on. That excludes no solution,
//! whatever the whole numbers w are.

use rustc_hash::FxHashMap;

use super::scaled::ScaledRow;
use super::{Infeasible, ScaledModel};
use crate::mixed::program::Kind;
use crate::numerics::lattice::{IntegerSolutions, integer_solutions};
use crate::numerics::ratio::{product, sum};
use crate::run::{Limits, Work};
use crate::union_find::UnionFind;

const MOST_VARIABLES: usize = 60;

/// Ordinary branching does well on equations whose ranges and coefficients are all below these.
const WIDE_RANGE: f64 = 16.0;
const LARGE_COEFFICIENT: i128 = 32;

/// No coordinate has a larger weight, which the simplex method would not resolve.
const LARGEST_WEIGHT: i128 = 1 << 24;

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

    /// About what the reformulation costs, if there is anything to reformulate.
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
                    block.add_coordinates(&point, &basis, scaled, limits)?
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
        Some(integer_solutions(
            &rows,
            &sides,
            &vec![0.0; self.variables.len()],
        ))
    }

    fn add_coordinates(
        &self,
        point: &[i128],
        basis: &[Vec<i128>],
        scaled: &mut ScaledModel<'_>,
        limits: Limits<'_>,
    ) -> Result<(), Infeasible> {
        for (at, (&variable, &value)) in self.variables.iter().zip(point).enumerate() {
            if value.abs() < 1 << 53 && basis.iter().all(|vector| vector[at] == 0) {
                let (range, value) = (&mut scaled.ranges[variable], value as f64);
                if value < range.0 || value > range.1 {
                    return Err(Infeasible);
                }
                *range = (value, value);
            }
        }
        for coordinate in (0..basis.len()).take_while(|_| limits.check().is_ok()) {
            let unit =
                Vec::from_iter((0..basis.len()).map(|other| i128::from(other == coordinate)));
            if let IntegerSolutions::Lattice { point: weights, .. } =
                integer_solutions(basis, &unit, &vec![0.0; point.len()])
                && weights.iter().all(|weight| weight.abs() <= LARGEST_WEIGHT)
            {
                scaled.add_coordinate(self.variables.iter().copied().zip(weights));
            }
        }
        Ok(())
    }
}

impl ScaledModel<'_> {
    fn add_coordinate(&mut self, weights: impl Iterator<Item = (usize, i128)>) {
        let start = self.terms.len();
        self.terms.extend(weights.chain([(self.kinds.len(), -1)]));
        self.kinds.push(Kind::Coordinate);
        self.costs.push(0.0);
        self.ranges.push((f64::NEG_INFINITY, f64::INFINITY));
        self.rows.push(ScaledRow {
            span: start..self.terms.len(),
            lower: Some(0),
            upper: Some(0),
            tolerance: 0.0,
            is_exact: true,
            scale: 0.0,
        });
    }
}
