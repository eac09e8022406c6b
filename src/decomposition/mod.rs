//! The program as one subproblem per row: a closed form or a BDD.
//!
//! Invariant: in every subproblem each literal can take both values, so every min-marginal is
//! finite. Rows of one shape share a BDD.

use minmarg_kernels::{Form, LANES};
use rustc_hash::FxHashMap;

use crate::bdd::{Bdd, Compiled};
use crate::presolve::{Literal, Program, Rows, Shape};
use crate::run::{Limits, Stop, Workers};

/// The most nodes in one row's BDD, and in all that an iteration walks through. It walks a BDD
/// once for each batch of its rows.
const ROW_NODES: usize = 1 << 18;
const TOTAL_NODES: usize = 1 << 22;

/// Whatever the limits above, a BDD may be this wide on average.
const NARROW: usize = 16;

pub(crate) struct Decomposition {
    pub(crate) program: Program,
    /// By shape.
    compiled: Vec<Compiled>,
}

impl Decomposition {
    /// Compiles the rows, and fixes the variables that only a BDD shows to be forced.
    pub(crate) fn new(
        mut program: Program,
        workers: Workers,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let mut known: FxHashMap<Shape, Compiled> = FxHashMap::default();
        loop {
            let compiled = compile(&program.rows, known, workers, limits)?;
            let forced = forced_literals(&program.rows, &compiled);
            if forced.is_empty() {
                let decomposition = Self { program, compiled };
                decomposition.describe();
                return Ok(decomposition);
            }
            let shapes = program.rows.shapes();
            known = shapes.iter().cloned().zip(compiled).collect();
            program = program.fix(&forced, limits)?;
        }
    }

    /// By shape. A row without a BDD is no subproblem: only rounding and search see it.
    pub(crate) fn bdds(&self) -> impl Iterator<Item = Option<&Bdd>> {
        self.compiled.iter().map(Compiled::bdd)
    }

    pub(crate) fn is_subproblem(&self, row: usize) -> bool {
        match self.program.rows.form(row) {
            Form::General(shape) => self.compiled[shape as usize].bdd().is_some(),
            _ => true,
        }
    }

    /// The steps that [`Decomposition::minimum`] takes.
    pub(crate) fn size(&self, row: usize) -> usize {
        match self.program.rows.form(row) {
            Form::General(shape) => self.compiled[shape as usize]
                .bdd()
                .map_or(0, Bdd::node_count),
            _ => self.program.rows.span(row).len(),
        }
    }

    /// The least cost of a subproblem's solutions, and 0 for any other row.
    ///
    /// `costs` gives the costs of false and of true for the literal at a position. The result is a
    /// minimum of plain sums of those, which is what the certificate's margin assumes.
    #[inline]
    pub(crate) fn minimum(
        &self,
        row: usize,
        costs: impl Fn(usize) -> [f64; 2],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let form = self.program.rows.form(row);
        if let Form::General(shape) = form {
            let bdd = self.compiled[shape as usize].bdd();
            return bdd.map_or(0.0, |bdd| bdd.minimum(costs, scratch));
        }
        // No cost is NaN, and a plain comparison is quicker than `f64::min`.
        let min = |a: f64, b: f64| if a < b { a } else { b };
        let (mut none_true, mut some_true) = (0.0, f64::INFINITY);
        for position in 0..self.program.rows.span(row).len() {
            let [if_false, if_true] = costs(position);
            let after_some = match form {
                Form::AtLeastOne => min(if_false, if_true),
                _ => if_false,
            };
            some_true = min(some_true + after_some, none_true + if_true);
            none_true += if_false;
        }
        match form {
            Form::AtMostOne => min(none_true, some_true),
            _ => some_true,
        }
    }

    fn describe(&self) {
        let rows = &self.program.rows;
        log::info!(
            "{} free variables, {} rows, {} nonzeros, {} distinct BDDs with {} nodes",
            self.program.costs.len(),
            rows.len(),
            rows.nonzero_count(),
            self.bdds().flatten().count(),
            self.bdds().flatten().map(Bdd::node_count).sum::<usize>(),
        );
        let inexact = (0..rows.len()).filter(|&row| match rows.form(row) {
            Form::General(shape) => !matches!(self.compiled[shape as usize], Compiled::Exact(_)),
            _ => false,
        });
        match inexact.count() {
            0 => {}
            count => log::warn!(
                "the BDDs of {count} row(s) would be too large, so the bound relaxes them and may be \
                 weak; solutions still satisfy them"
            ),
        }
    }
}

/// Roughly what an iteration will cost, in nonzeros of closed-form rows.
pub(crate) fn effort(rows: &Rows) -> usize {
    let nodes = rows.shapes().iter().map(|shape| {
        let length = shape.weights.len();
        let width = (shape.upper + 1).min(1 << (length / 2).min(10));
        length * width as usize
    });
    // A node costs a whole line, however few lanes hold rows.
    rows.nonzero_count() + LANES * nodes.sum::<usize>()
}

fn compile(
    rows: &Rows,
    mut known: FxHashMap<Shape, Compiled>,
    workers: Workers,
    limits: Limits<'_>,
) -> Result<Vec<Compiled>, Stop> {
    let shapes = rows.shapes();
    let mut uses = vec![0_usize; shapes.len()];
    for row in 0..rows.len() {
        if let Form::General(shape) = rows.form(row) {
            uses[shape as usize] += 1;
        }
    }
    let walked = shapes.iter().zip(uses);
    let levels: usize = walked
        .map(|(shape, uses)| shape.weights.len() * uses.div_ceil(LANES))
        .sum();
    let width = TOTAL_NODES / levels.max(1);
    let tasks = shapes.iter().map(|shape| (shape, known.remove(shape)));
    let compiled = workers.map(tasks, |_, (shape, known)| {
        limits.check()?;
        let length = shape.weights.len();
        let budget = (length * width).min(ROW_NODES).max(length * NARROW);
        known.map_or_else(|| Compiled::new(shape, budget, limits), Ok)
    });
    compiled.into_iter().collect()
}

fn forced_literals(rows: &Rows, compiled: &[Compiled]) -> Vec<Literal> {
    let forced_levels: Vec<Vec<(usize, bool)>> = (compiled.iter())
        .map(|compiled| {
            compiled
                .bdd()
                .into_iter()
                .flat_map(Bdd::forced_levels)
                .collect()
        })
        .collect();
    let mut forced = Vec::new();
    for row in 0..rows.len() {
        if let Form::General(shape) = rows.form(row) {
            forced.extend(forced_levels[shape as usize].iter().map(|&(level, value)| {
                let literal = rows.literals(row)[level];
                if value { literal } else { !literal }
            }));
        }
    }
    forced
}
