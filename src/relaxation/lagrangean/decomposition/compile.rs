//! Decides what becomes of each general row, within limits on size that no row can exceed.

use minmarg_kernels::{Form, LANES};
use rustc_hash::FxHashMap;

use crate::bdd::Bdd;
use crate::presolve::NoProgram;
use crate::program::{Literal, Rows, Shape};
use crate::relaxation::lagrangean::BddOptions;
use crate::run::{Limits, WideRows, Workers};

/// The most BDD nodes that an iteration visits, as a multiple of the limit for one row. An iteration
/// visits a BDD once for each batch of the BDD's rows.
const TOTAL_ROWS: usize = 4;

/// However many rows there are, a BDD may be this wide on average.
const NARROW: usize = 16;

/// A cardinality row's linear relaxation is exact, and that of a row with weights 1 and 2 nearly so.
/// The BDD of such a row is worth its cost only up to this average width.
const COUNTING_WIDTH: usize = 6;

/// A row whose coefficients are split may take this many times the nodes.
const SPLIT_NODE_FACTOR: usize = 16;

pub(super) enum Compiled {
    /// The diagram accepts exactly the row's solutions.
    Exact(Bdd),
    /// A diagram over copies of the literals, with the position of the literal that each level copies.
    Split(Bdd, Vec<u32>),
    /// The row's linear relaxation stands in for it.
    Linear,
}

impl Compiled {
    /// Fails if the row turns out to have no solution.
    fn new(
        shape: &Shape,
        budget: usize,
        options: BddOptions,
        limits: Limits<'_>,
    ) -> Result<Self, NoProgram> {
        if let Some(bdd) = Bdd::new(shape, budget, limits)? {
            return Ok(Self::Exact(bdd));
        }
        if options.wide_rows == WideRows::Split
            && let Some((bdd, positions)) = Bdd::with_split_coefficients(
                shape,
                budget.saturating_mul(SPLIT_NODE_FACTOR),
                limits,
            )?
        {
            return Ok(Self::Split(bdd, positions));
        }
        Ok(Self::Linear)
    }

    /// The positions whose literal has the same value in all the row's solutions, with that value.
    fn forced_positions(&self) -> Vec<(usize, bool)> {
        match self {
            Self::Exact(bdd) => bdd.forced_levels().collect(),
            Self::Split(bdd, positions) => (bdd.forced_levels())
                .map(|(level, value)| (positions[level] as usize, value))
                .collect(),
            Self::Linear => Vec::new(),
        }
    }
}

impl BddOptions {
    /// The mean width that a BDD of these rows may have.
    pub(crate) fn width_for(self, rows: &Rows) -> usize {
        let mut uses = vec![0_usize; rows.shapes().len()];
        for row in rows.ids() {
            if let Form::General(shape) = rows.form(row) {
                uses[shape as usize] += 1;
            }
        }
        let walked = rows.shapes().iter().zip(uses);
        let levels: usize = walked
            .map(|(shape, uses)| shape.weights.len() * uses.div_ceil(LANES))
            .sum();
        let even = self.row_nodes.saturating_mul(TOTAL_ROWS) / levels.max(1);
        self.width.unwrap_or(even.max(NARROW))
    }
}

/// One result per shape. Those in `known` are not compiled again.
pub(super) fn compile(
    rows: &Rows,
    mut known: FxHashMap<Shape, Compiled>,
    options: BddOptions,
    workers: &Workers,
    limits: Limits<'_>,
) -> Result<Vec<Compiled>, NoProgram> {
    let (shapes, width) = (rows.shapes(), options.width_for(rows));
    let tasks = shapes.iter().map(|shape| (shape, known.remove(shape)));
    let compiled = workers.map(tasks, |_, (shape, known)| {
        limits.check()?;
        let counts = options.relaxes_counts && shape.weights.iter().all(|&weight| weight <= 2);
        let width = if counts { COUNTING_WIDTH } else { width };
        let budget = (shape.weights.len().saturating_mul(width)).min(options.row_nodes);
        known.map_or_else(|| Compiled::new(shape, budget, options, limits), Ok)
    });
    compiled.into_iter().collect()
}

/// The literals that only a BDD shows to be forced.
pub(super) fn forced_literals(rows: &Rows, compiled: &[Compiled]) -> Vec<Literal> {
    let positions: Vec<_> = compiled.iter().map(Compiled::forced_positions).collect();
    let mut forced = Vec::new();
    for row in rows.ids() {
        if let Form::General(shape) = rows.form(row) {
            forced.extend(positions[shape as usize].iter().map(|&(position, value)| {
                let literal = rows.literals(row)[position];
                if value { literal } else { !literal }
            }));
        }
    }
    forced
}
