//! The program as subproblems: closed forms, BDDs and linear relaxations. Most rows make one each.
//!
//! Invariant: in every subproblem each literal can take both values, so every min-marginal is
//! finite. Rows of one shape share a BDD.

mod compile;
mod marginals;
mod minimum;
mod parts;
pub(crate) mod statistics;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use minmarg_kernels::{Form, LANES};
use rustc_hash::FxHashMap;

use crate::bdd::Bdd;
use crate::presolve::NoProgram;
use crate::program::{Id, Pattern, Program, RowId, Rows, Shape};
use crate::run::{Limits, WideRows, Workers};
use compile::Compiled;
use parts::Parts;

/// What a literal of a linear relaxation costs, in nodes of a BDD.
const LINEAR_SIZE: usize = 8;

/// How rows become subproblems.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BddOptions {
    /// Whether BDDs take their variables by index, as sweeps need. Otherwise the heaviest come first.
    pub(crate) in_variable_order: bool,
    /// Whether rows of small weights are relaxed before their BDD reaches the limit.
    pub(crate) relaxes_counts: bool,
    pub(crate) row_nodes: usize,
    pub(crate) wide_rows: WideRows,
    pub(crate) row_length: usize,
    /// The mean width that a BDD may have. Without one it follows from the rows.
    pub(crate) width: Option<usize>,
}

impl Default for BddOptions {
    /// Exact BDDs for whole rows, up to the size that is worth its cost for a root bound.
    fn default() -> Self {
        Self {
            in_variable_order: false,
            relaxes_counts: false,
            row_nodes: 1 << 14,
            wide_rows: WideRows::Relax,
            row_length: usize::MAX,
            width: None,
        }
    }
}

impl BddOptions {
    /// No BDDs: each general row is its linear relaxation.
    pub(crate) fn linear() -> Self {
        Self {
            row_nodes: 0,
            ..Self::default()
        }
    }
}

/// Clones share the program and the BDDs.
#[derive(Clone)]
pub(crate) struct Decomposition {
    pub(crate) program: Arc<Program>,
    /// `None` if all rows are closed forms that stay whole, which saves a copy of the rows.
    parts: Option<Arc<Parts>>,
}

impl Decomposition {
    /// Compiles the rows, and fixes the variables that only a BDD shows to be forced.
    pub(crate) fn new(
        mut program: Program,
        options: BddOptions,
        workers: &Workers,
        limits: Limits<'_>,
    ) -> Result<Self, NoProgram> {
        let mut known: FxHashMap<Shape, Compiled> = FxHashMap::default();
        let parts = loop {
            let mut rows = Cow::Borrowed(&*program.rows);
            let is_short = |row: RowId| rows.span(row).len() <= options.row_length;
            if rows.shapes().is_empty() && rows.ids().all(is_short) {
                break None;
            }
            if options.in_variable_order {
                rows = Cow::Owned(rows.in_variable_order(limits)?);
            }
            let compiled = compile::compile(&rows, known, options, workers, limits)?;
            let forced = compile::forced_literals(&rows, &compiled);
            if forced.is_empty() {
                let variables = program.costs.len();
                break Some(Parts::new(
                    &rows,
                    compiled,
                    variables,
                    options.row_length,
                    limits,
                )?);
            }
            known = rows.shapes().iter().cloned().zip(compiled).collect();
            program = crate::presolve::fix(program, &forced, limits)?;
        };
        Ok(Self {
            program: Arc::new(program),
            parts: parts.map(Arc::new),
        })
    }

    /// The rows as they are, without BDDs. It only says which nonzero a multiplier belongs to.
    pub(super) fn uncompiled(program: &Arc<Program>) -> Self {
        Self {
            program: Arc::clone(program),
            parts: None,
        }
    }

    /// What an iteration costs, in nonzeros of closed-form rows.
    pub(crate) fn effort(&self) -> usize {
        self.subproblems().nonzero_count()
            + LANES * self.bdds().iter().map(Bdd::node_count).sum::<usize>()
    }

    pub(crate) fn subproblems(&self) -> &Pattern {
        (self.parts.as_ref()).map_or(self.program.rows.pattern(), |parts| &parts.pattern)
    }

    /// The subproblems that one of the program's rows became.
    pub(crate) fn parts_of(&self, row: RowId) -> Range<usize> {
        let row = row.index();
        let Some(Parts { ends, .. }) = self.parts.as_deref() else {
            return row..row + 1;
        };
        row.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[row] as usize
    }

    /// The place of a row's subproblems among all nonzeros.
    pub(crate) fn nonzeros_of(&self, row: RowId) -> Range<usize> {
        let (parts, pattern) = (self.parts_of(row), self.subproblems());
        pattern.span(parts.start).start..pattern.span(parts.end - 1).end
    }

    /// Whether each row is one subproblem.
    pub(crate) fn has_whole_rows(&self) -> bool {
        self.anchors().is_empty()
    }

    /// By [`Form::General`]'s index.
    pub(crate) fn bdds(&self) -> &[Bdd] {
        self.parts.as_ref().map_or(&[], |parts| &parts.bdds)
    }

    /// By [`Form::Linear`]'s index.
    pub(crate) fn linear_shapes(&self) -> &[Shape] {
        self.parts.as_ref().map_or(&[], |parts| &parts.linear)
    }

    fn anchors(&self) -> &[u32] {
        self.parts.as_ref().map_or(&[], |parts| &parts.anchors)
    }

    /// The program's variables come first, and then the auxiliary ones.
    pub(crate) fn variable_count(&self) -> usize {
        self.program.costs.len() + self.anchors().len()
    }

    /// The number of each variable's nonzeros.
    pub(crate) fn degrees(&self) -> Vec<u32> {
        let mut degrees = vec![0; self.variable_count()];
        for literal in self.subproblems().nonzeros() {
            degrees[literal.column()] += 1;
        }
        degrees
    }

    pub(crate) fn cost(&self, variable: usize) -> f64 {
        self.program.costs.get(variable).copied().unwrap_or(0.0)
    }

    /// All variables, in an order that every BDD follows if [`BddOptions::in_variable_order`] was set.
    pub(crate) fn sweep_order(&self) -> Vec<u32> {
        let column_count = self.program.costs.len() as u32;
        let mut order = Vec::from_iter(0..self.variable_count() as u32);
        order.sort_by_key(|&variable| match variable.checked_sub(column_count) {
            Some(auxiliary) => self.anchors()[auxiliary as usize],
            None => variable,
        });
        order
    }

    /// The steps that [`Decomposition::minimum`] takes.
    pub(crate) fn size(&self, subproblem: usize) -> usize {
        let length = self.subproblems().span(subproblem).len();
        match self.subproblems().form(subproblem) {
            Form::General(index) => self.bdds()[index as usize].node_count(),
            Form::Linear(_) => LINEAR_SIZE * length,
            _ => length,
        }
    }

    /// A lower bound on the cost of a subproblem's solutions, up to the rounding error of a plain sum.
    ///
    /// `costs` gives the costs of false and of true for the literal at a position.
    #[inline]
    pub(crate) fn minimum(
        &self,
        subproblem: usize,
        costs: impl Fn(usize) -> [f64; 2],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let pattern = self.subproblems();
        match pattern.form(subproblem) {
            Form::General(index) => self.bdds()[index as usize].minimum(costs, scratch),
            Form::Linear(index) => minimum::linear(&self.linear_shapes()[index as usize], costs),
            form => minimum::closed(form, pattern.span(subproblem).len(), costs),
        }
    }

    /// As [`Decomposition::minimum`], with each literal in turn held false and true.
    pub(crate) fn marginals(
        &self,
        subproblem: usize,
        costs: &[[f64; 2]],
        scratch: &mut Vec<f64>,
        marginals: &mut Vec<[f64; 2]>,
    ) {
        match self.subproblems().form(subproblem) {
            Form::General(index) => {
                self.bdds()[index as usize].min_marginals(costs, scratch, marginals);
            }
            Form::Linear(index) => {
                marginals::linear(&self.linear_shapes()[index as usize], costs, marginals);
            }
            form => marginals::closed(form, costs, marginals),
        }
    }

    pub(crate) fn describe(&self) {
        let pattern = self.subproblems();
        let is_linear = |&at: &usize| matches!(pattern.form(at), Form::Linear(_));
        log::info!(
            "{} free variables and {} auxiliary ones, {} subproblems with {} nonzeros, \
             {} distinct BDDs with {} nodes, {} linear relaxations",
            self.program.costs.len(),
            self.anchors().len(),
            pattern.len(),
            pattern.nonzero_count(),
            self.bdds().len(),
            self.bdds().iter().map(Bdd::node_count).sum::<usize>(),
            (0..pattern.len()).filter(is_linear).count(),
        );
    }
}

/// Roughly what an iteration will cost, in nonzeros of closed-form rows.
pub(crate) fn effort(rows: &Rows, options: BddOptions) -> usize {
    let nodes = rows.shapes().iter().map(|shape| {
        let length = shape.weights.len();
        let width = (shape.upper + 1).min(1 << (length / 2).min(10));
        (length * width as usize).min(options.row_nodes)
    });
    // A node costs a whole SIMD vector, however few lanes hold rows.
    rows.nonzero_count() + LANES * nodes.sum::<usize>()
}
