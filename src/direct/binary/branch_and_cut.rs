//! Best-first branch and cut on the edges of a cut, with odd-cycle inequalities (Barahona, Grötschel, Jünger and Reinelt,
//! "An application of combinatorial optimization to statistical physics and circuit layout design", 1988).
//!
//! Invariant: each cut up to the cutoff lies in a node that is open, or in one that rounding has left with its bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::Quadratic;
use crate::direct::scale::Scale;
use crate::lp::{Budget, Concurrent, Ending, Matrix, Problem, Ranges, Solver, State, Target};
use crate::numerics::rounding::add_down;
use crate::run::{Run, SolveError, Stop, Work, Workers};
use crate::tightening::cycles::{CycleRow, FIRST_REACH, Graph};

/// With more edges, the first rounds of cuts use the first-order method.
const SIMPLEX_EDGES: usize = 1000;

/// When the rounds of cuts end: the first-order ones, and those of the simplex method at the root and at other nodes.
const FIRST_ORDER: TailingOff = TailingOff {
    least_share: 0.005,
    patience: 3,
};
const AT_ROOT: TailingOff = TailingOff {
    least_share: 0.01,
    patience: 10,
};
const AT_NODE: TailingOff = TailingOff {
    least_share: 0.1,
    patience: 2,
};

/// A first-order round's tolerance as a share of the gap, and the slack up to which it keeps a row.
const GAP_SHARE: f64 = 0.05;
const KEPT_SLACK: f64 = 0.1;

/// A value this close to 0 or 1 is whole.
const INTEGRALITY: f64 = 1e-6;

type Rounding<'a> = &'a dyn Fn(Vec<bool>) -> Result<(), SolveError>;

struct TailingOff {
    /// A round is slow if it closes less than this share of the gap.
    least_share: f64,
    /// The slow rounds that are allowed.
    patience: usize,
}

struct Node {
    /// In the units of the objective.
    bound: f64,
    /// Edges with their values.
    fixings: Vec<(usize, f64)>,
    /// The rounds of cuts that were slow, as [`TailingOff`] defines it.
    slow_rounds: usize,
}

pub(super) struct BranchAndCut {
    graph: Graph,
    /// The edges' integer costs times the unit, and the function's constant.
    costs: Vec<f64>,
    constant: f64,
    scale: Scale,
    rows: Vec<CycleRow>,
    reach: usize,
    /// `None` during the first-order rounds.
    solver: Option<Solver>,
    /// The bounds of the edges in the solver.
    ranges: [Vec<f64>; 2],
    current: Option<Node>,
    open: BinaryHeap<Node>,
    /// The least bound of the nodes that can be neither pruned nor split.
    unresolved_bound: f64,
    work: Work,
}

impl BranchAndCut {
    pub(super) fn new(function: &Quadratic, scale: Scale) -> Self {
        // The linear costs are edges to a further node.
        let zero = function.linear.len();
        let linear =
            (function.linear.iter().enumerate()).map(|(variable, &cost)| ([variable, zero], cost));
        let edges = function.edges.iter().map(|edge| (edge.ends(), edge.cost));
        let (ends, costs): (Vec<_>, Vec<_>) =
            edges.chain(linear.filter(|edge| edge.1 != 0)).unzip();
        let root = Node {
            bound: scale.bound(function.trivial_bound()),
            fixings: Vec::new(),
            slow_rounds: 0,
        };
        Self {
            costs: costs.iter().map(|&cost| cost as f64 * scale.unit).collect(),
            constant: (function.constant as f64).next_down() * scale.unit,
            scale,
            rows: Vec::new(),
            reach: FIRST_REACH,
            solver: None,
            ranges: [0.0, 1.0].map(|end| vec![end; costs.len()]),
            current: Some(root),
            open: BinaryHeap::new(),
            unresolved_bound: f64::INFINITY,
            work: 0,
            graph: Graph::new(zero, ends),
        }
    }

    /// Runs until its total work reaches `until`. Returns whether no node is left.
    pub(super) fn advance(
        &mut self,
        until: Work,
        round: Rounding<'_>,
        run: &Run<'_>,
    ) -> Result<bool, Stop> {
        while self.work < until {
            let Some(mut node) = self.current.take().or_else(|| self.next_node(run)) else {
                return Ok(true);
            };
            let goes_on = match self.solver {
                _ if node.bound > run.cutoff() => false,
                None => self
                    .first_order_round(&mut node, round, run)
                    .map(|()| true)?,
                Some(_) => self.simplex_round(&mut node, until, round, run)?,
            };
            self.current = goes_on.then_some(node);
            let bounds = self
                .current
                .iter()
                .chain(self.open.peek())
                .map(|node| node.bound);
            run.raise_bound(bounds.fold(self.unresolved_bound, f64::min))?;
            run.tick()?;
        }
        Ok(false)
    }

    fn next_node(&mut self, run: &Run<'_>) -> Option<Node> {
        let (node, solver, [lower, upper]) =
            (self.open.pop()?, self.solver.as_mut()?, &mut self.ranges);
        run.add_nodes(1);
        lower.fill(0.0);
        upper.fill(1.0);
        (node.fixings.iter())
            .for_each(|&(edge, value)| (lower[edge], upper[edge]) = (value, value));
        (0..lower.len()).for_each(|edge| solver.set_bounds(edge, lower[edge], upper[edge]));
        Some(node)
    }

    fn problem(&self) -> Problem {
        let [mut lower, mut upper] = self.ranges.clone();
        lower.extend(self.rows.iter().map(|row| f64::from(row.side)));
        upper.resize(lower.len(), f64::INFINITY);
        Problem::new(matrix(&self.rows), self.costs.clone(), lower, upper)
    }

    /// Raises the node's bound to the LP's `bound`. Returns the share of the gap that this closes.
    fn raise(&self, node: &mut Node, bound: f64, run: &Run<'_>) -> f64 {
        let bound = self.scale.shifted(add_down(bound, self.constant));
        let share = (bound - node.bound) / (run.cutoff() - node.bound);
        node.bound = node.bound.max(bound);
        share
    }

    fn separate(
        &mut self,
        point: &[f64],
        round: Rounding<'_>,
        run: &Run<'_>,
    ) -> Result<Vec<CycleRow>, Stop> {
        round(self.graph.round(point))?;
        let (rows, work) = self.graph.separate(point, &mut self.reach, run.limits)?;
        self.work += work + 200 * point.len() as Work;
        Ok(rows)
    }

    /// A round of cuts at the root, from a point that is only nearly optimal.
    fn first_order_round(
        &mut self,
        root: &mut Node,
        round: Rounding<'_>,
        run: &Run<'_>,
    ) -> Result<(), Stop> {
        let problem = self.problem();
        if self.costs.len() <= SIMPLEX_EDGES || root.slow_rounds >= FIRST_ORDER.patience {
            self.solver = Some(Solver::new(problem));
            root.slow_rounds = 0;
            return Ok(());
        }
        let gap = (run.cutoff() - root.bound) / root.bound.abs().max(run.cutoff().abs());
        let target = Target {
            tolerance: (GAP_SHARE * gap).clamp(1e-5, 1e-2),
            constant: self.constant,
            wants_vertex: false,
            wants_exact: true,
            allows_first_order: true,
        };
        let mut solver = Concurrent::new(&problem, target, Workers::ONE);
        while solver.step(u64::MAX, run.limits)? == Ending::BudgetSpent {
            run.tick()?;
        }
        self.work += solver.work();
        let (share, point) = (self.raise(root, solver.end_early(), run), solver.point());
        let rows = if point.is_empty() {
            Vec::new()
        } else {
            self.separate(&point, round, run)?
        };
        root.slow_rounds += usize::from(share < FIRST_ORDER.least_share)
            + FIRST_ORDER.patience * usize::from(rows.is_empty());
        self.rows
            .retain(|row| point.is_empty() || row.slack(&point) < KEPT_SLACK);
        self.rows.extend(rows);
        Ok(())
    }

    /// A round of cuts, or as much of it as the work allows. Returns false once the node is pruned, branched
    /// on or given up.
    fn simplex_round(
        &mut self,
        node: &mut Node,
        until: Work,
        round: Rounding<'_>,
        run: &Run<'_>,
    ) -> Result<bool, Stop> {
        let Some(solver) = &mut self.solver else {
            return Ok(true);
        };
        let ranges = Ranges {
            lower: &self.ranges[0],
            upper: &self.ranges[1],
        };
        let (before, budget) = (
            solver.work(),
            Budget {
                work: until - self.work,
                ..Budget::UNLIMITED
            },
        );
        solver.allows_tolerance = false;
        let ending = solver.solve(ranges, budget, run.limits)?;
        self.work += solver.work() - before + 1000;
        let (bound, point) = (
            solver.bound(),
            Vec::from_iter(solver.simplex.values().map(|value| value.clamp(0.0, 1.0))),
        );
        let TailingOff {
            least_share,
            patience,
        } = if node.fixings.is_empty() {
            AT_ROOT
        } else {
            AT_NODE
        };
        let rows = match ending {
            Ending::BudgetSpent => return Ok(true),
            Ending::Infeasible => return Ok(false),
            Ending::Optimal => {
                node.slow_rounds += usize::from(self.raise(node, bound, run) < least_share);
                match node.bound > run.cutoff() {
                    true => return Ok(false),
                    false => self.separate(&point, round, run)?,
                }
            }
            _ => Vec::new(),
        };
        let edge = self.branching_edge(&point);
        if !rows.is_empty() && (edge.is_none() || node.slow_rounds < patience) {
            self.update_rows(rows, &point);
            return Ok(true);
        }
        match edge {
            None => self.unresolved_bound = self.unresolved_bound.min(node.bound),
            Some(edge) => self
                .open
                .extend([0.0, 1.0].map(|value| node.child(edge, value))),
        }
        Ok(false)
    }

    /// The free edge with the greatest `min(x, 1 - x) × |cost|`.
    fn branching_edge(&self, point: &[f64]) -> Option<usize> {
        let score = |edge: usize| {
            (point[edge].min(1.0 - point[edge]) - INTEGRALITY) * self.costs[edge].abs()
        };
        let open = (0..point.len())
            .filter(|&edge| score(edge) > 0.0 && self.ranges[0][edge] < self.ranges[1][edge]);
        open.max_by(|&a, &b| score(a).total_cmp(&score(b)))
    }

    /// Adds the new rows. If there are more rows than edges, those with slack are dropped first.
    fn update_rows(&mut self, new: Vec<CycleRow>, point: &[f64]) {
        let Some(solver) = &mut self.solver else {
            return;
        };
        if self.rows.len() > point.len() {
            let rows = self.rows.iter().zip(&solver.simplex.basis()[point.len()..]);
            let is_dropped = Vec::from_iter(
                rows.map(|(row, &state)| state == State::Basic && row.slack(point) > 1e-3),
            );
            solver.remove_rows(|row| is_dropped[row]);
            let mut is_dropped = is_dropped.into_iter();
            self.rows.retain(|_| is_dropped.next() == Some(false));
        }
        let sides = Vec::from_iter(new.iter().map(|row| (f64::from(row.side), f64::INFINITY)));
        solver.add_rows(&matrix(&new), &sides);
        self.rows.extend(new);
    }
}

fn matrix(rows: &[CycleRow]) -> Matrix {
    let mut matrix =
        Matrix::with_capacity(rows.len(), rows.iter().map(|row| row.terms.len()).sum());
    for row in rows {
        matrix.push_line(
            row.terms
                .iter()
                .map(|&(edge, entry)| (edge as usize, entry.into())),
        );
    }
    matrix
}

impl Node {
    fn child(&self, edge: usize, value: f64) -> Self {
        Self {
            bound: self.bound,
            fixings: [&self.fixings[..], &[(edge, value)]].concat(),
            slow_rounds: 0,
        }
    }
}

/// Reversed, so that the max-heap gives the node of least bound.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
