//! The program as subproblems: closed forms, BDDs and linear relaxations. Most rows make one each.
//!
//! Invariant: in every subproblem each literal can take both values, so every min-marginal is
//! finite. Rows of one shape share a BDD.

pub(crate) mod census;
mod compile;
mod marginals;
mod minimum;
mod parts;

use std::borrow::Cow;
use std::ops::Range;

use minmarg_kernels::{Form, LANES};
use rustc_hash::FxHashMap;

use crate::bdd::Bdd;
use crate::presolve::{Pattern, Program, Rows, Shape};
use crate::run::{Limits, Method, Settings, Stop, WideRows, Workers};
use compile::Compiled;
use parts::Parts;

/// What a literal of a linear relaxation costs, in nodes of a BDD.
const LINEAR_SIZE: usize = 8;

/// The most nodes in one row's BDD, unless the settings say otherwise.
const ROW_NODES: usize = 1 << 14;

/// The same for [`Plan::for_nodes`].
const BRIEF_ROW_NODES: usize = 48;

/// How rows become subproblems.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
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

impl Plan {
    /// For programs that are solved briefly and often, where only small BDDs repay their cost.
    pub(crate) fn for_nodes() -> Self {
        Self {
            in_variable_order: false,
            relaxes_counts: true,
            row_nodes: BRIEF_ROW_NODES,
            wide_rows: WideRows::Relax,
            row_length: usize::MAX,
            width: None,
        }
    }

    pub(crate) fn new(settings: &Settings) -> Self {
        if settings.method == Method::Priced {
            return Self {
                row_nodes: 0,
                ..Self::for_nodes()
            };
        }
        Self {
            in_variable_order: settings.method == Method::Sequential,
            relaxes_counts: settings.method == Method::Auto
                && settings.wide_rows == WideRows::Relax,
            row_nodes: settings.row_nodes.unwrap_or(ROW_NODES),
            wide_rows: settings.wide_rows,
            row_length: settings.row_length.unwrap_or(usize::MAX),
            width: None,
        }
    }
}

pub(crate) struct Decomposition {
    pub(crate) program: Program,
    /// Absent if the program's rows are closed forms that stay whole, which spares a copy of them.
    parts: Option<Parts>,
}

impl Decomposition {
    /// Compiles the rows, and fixes the variables that only a BDD shows to be forced.
    pub(crate) fn new(
        mut program: Program,
        plan: Plan,
        workers: Workers,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let mut known: FxHashMap<Shape, Compiled> = FxHashMap::default();
        let parts = loop {
            let mut rows = Cow::Borrowed(&program.rows);
            let is_short = |row: usize| rows.span(row).len() <= plan.row_length;
            if rows.shapes().is_empty() && (0..rows.len()).all(is_short) {
                break None;
            }
            if plan.in_variable_order {
                rows = Cow::Owned(rows.in_variable_order(limits)?);
            }
            let compiled = compile::compile(&rows, known, plan, workers, limits)?;
            let forced = compile::forced_literals(&rows, &compiled);
            if forced.is_empty() {
                let variables = program.costs.len();
                break Some(Parts::new(
                    &rows,
                    compiled,
                    variables,
                    plan.row_length,
                    limits,
                )?);
            }
            known = rows.shapes().iter().cloned().zip(compiled).collect();
            program = program.fix(&forced, limits)?;
        };
        Ok(Self { program, parts })
    }

    pub(crate) fn into_program(self) -> Program {
        self.program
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
    pub(crate) fn parts_of(&self, row: usize) -> Range<usize> {
        let Some(Parts { ends, .. }) = &self.parts else {
            return row..row + 1;
        };
        row.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[row] as usize
    }

    /// Whether each row is one subproblem.
    pub(crate) fn has_whole_rows(&self) -> bool {
        self.anchors().is_empty()
    }

    /// Whether the subproblems are the rows, and their BDDs add nothing to the linear relaxation. Those of
    /// equations with weights up to 2 are given up, if they are a small part of the model and other such
    /// rows are relaxed already. An inequality's is not: `2a + 2b + c <= 3` has `a + b <= 1` in it.
    pub(crate) fn is_linear(&self) -> bool {
        let (rows, subproblems) = (&self.program.rows, self.subproblems());
        if !self.has_whole_rows() || self.bdds().is_empty() {
            return self.has_whole_rows();
        }
        let has_relaxed_twos = (self.linear_shapes().iter()).any(|shape| shape.weights[0] == 2);
        let mut given_up = 0;
        for row in 0..rows.len() {
            let (lower, upper) = rows.bounds(row);
            match (subproblems.form(row), rows.weight(row, 0)) {
                (Form::General(_), 2) if has_relaxed_twos && lower == upper => {
                    given_up += rows.span(row).len();
                }
                (Form::General(_), 2..) => return false,
                _ => {}
            }
        }
        given_up <= rows.nonzero_count() / 4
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

    pub(crate) fn cost(&self, variable: usize) -> f64 {
        self.program.costs.get(variable).copied().unwrap_or(0.0)
    }

    /// All variables, in an order that every BDD follows if [`Plan::in_variable_order`] was set.
    pub(crate) fn sweep_order(&self) -> Vec<u32> {
        let own = self.program.costs.len() as u32;
        let mut order = Vec::from_iter(0..self.variable_count() as u32);
        order.sort_by_key(|&variable| match variable.checked_sub(own) {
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

    /// At most the least cost of a subproblem's solutions, but for the rounding of a plain sum.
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
pub(crate) fn effort(rows: &Rows, plan: Plan) -> usize {
    let nodes = rows.shapes().iter().map(|shape| {
        let length = shape.weights.len();
        let width = (shape.upper + 1).min(1 << (length / 2).min(10));
        (length * width as usize).min(plan.row_nodes)
    });
    // A node costs a whole line, however few lanes hold rows.
    rows.nonzero_count() + LANES * nodes.sum::<usize>()
}
