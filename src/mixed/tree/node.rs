//! Processes one node: bounds it, looks for solutions, tightens its ranges, and chooses how to split it.
//!
//! Invariant: a node is pruned only by propagation, a checked ray, a safe bound above the cutoff, or because its
//! only point has been offered. A bound that reaches the cutoff only within rounding sets `uses_tolerance`.

use super::Tree;
use super::branching::{Decision, branches};
use super::queue::{Branch, Node};
use crate::lp::{Budget, Ending};
use crate::mixed::literal::Literal;
use crate::mixed::submitter::Submitter;
use crate::run::{Run, Stop};

/// From here on, not every integer is a float.
const LARGEST_INTEGER: f64 = (1_u64 << 52) as f64;

/// The most times that a node is solved again because its ranges have shrunk.
const ROUNDS: usize = 20;

/// From this value on, the up branch of a 0-1 column comes first, since fixing to 1 propagates more.
const BINARY_UP_FIRST: f64 = 0.2;

pub(super) enum Verdict {
    Pruned,
    /// The first branch is the one to plunge into.
    Split([Branch; 2]),
    /// The budget is spent before the relaxation is solved.
    Unfinished,
    /// The numerics allow neither a proof nor a split. The node's bound stays in the result.
    Unresolved,
    /// The node has a solution and a ray.
    Unbounded,
}

impl Tree {
    pub(super) fn process(
        &mut self,
        node: &mut Node,
        submitter: &Submitter<'_>,
        budget: Budget,
    ) -> Result<Verdict, Stop> {
        self.relaxation.solver.simplex.reset_precision();
        if let Some(rows) = &submitter.lazy_rows {
            self.relaxation.add_lazy_rows(rows);
        }
        let is_linear = self.relaxation.program.integers.is_empty();
        if node.depth == 0 && !is_linear && !self.tighten_root(submitter.run.cutoff()) {
            return Ok(Verdict::Pruned);
        }
        for round in 0.. {
            let cutoff = submitter.run.cutoff();
            self.relaxation.use_costs(!node.has_ray);
            let budget = Budget { cutoff, ..budget };
            let ending = self.relaxation.solve(budget, submitter.run.limits)?;
            node.bound = node.bound.max(self.relaxation.bound());
            if ending != Ending::BudgetSpent {
                self.record_pseudocost(node, ending, cutoff);
            }
            if node.depth > 0 && (ending == Ending::Infeasible || self.relaxation.bound() > cutoff)
            {
                self.brancher.learn_from_duals(&mut self.relaxation, cutoff);
            }
            let verdict = match ending {
                Ending::Infeasible | Ending::Cutoff => Some(Verdict::Pruned),
                Ending::BudgetSpent => Some(Verdict::Unfinished),
                Ending::Stalled => Some(self.split_anywhere().unwrap_or(Verdict::Unresolved)),
                Ending::Unbounded => self.follow_ray(node),
                Ending::Optimal => self.examine(node, submitter, round < ROUNDS)?,
            };
            if let Some(verdict) = verdict {
                return Ok(verdict);
            }
        }
        Ok(Verdict::Unresolved)
    }

    /// Records what the node's branch has gained, after the node's first solve.
    fn record_pseudocost(&mut self, node: &mut Node, ending: Ending, cutoff: f64) {
        if !std::mem::replace(&mut node.is_recorded, true)
            && let Some(branch) = node.branch
        {
            let objective = (self.relaxation.objective().min(cutoff)).max(branch.objective);
            let reached = (ending != Ending::Infeasible).then_some(objective);
            (self.brancher.pseudocosts).record(&self.relaxation, branch, reached);
        }
    }

    /// Decides on a node whose relaxation is optimal. `None` if the relaxation is to be solved again.
    fn examine(
        &mut self,
        node: &Node,
        submitter: &Submitter<'_>,
        may_repeat: bool,
    ) -> Result<Option<Verdict>, Stop> {
        let run = &submitter.run;
        if node.bound > run.cutoff() && !self.relaxation.program.integers.is_empty() {
            return Ok(Some(Verdict::Pruned));
        }
        let mut candidates = self.relaxation.candidates();
        if candidates.is_empty() {
            return self.examine_integral_point(node, submitter);
        }
        let objective = self.relaxation.objective();
        if !self.relaxation.has_costs() {
            return self.branch(&candidates, objective, may_repeat, run);
        }
        self.point.get_or_insert_with(|| self.relaxation.point());
        if self.cut_loop.is_some() {
            return self.run_cut_round(node, submitter);
        } else if !self.run_heuristics_and_fix(node, submitter)? {
            return Ok(Some(Verdict::Pruned));
        }
        let (relaxation, count) = (&mut self.relaxation, candidates.len());
        candidates.retain(|&(column, value)| {
            let (lower, upper) = relaxation.domain.range(column);
            lower < value && value < upper
        });
        if candidates.is_empty() || (candidates.len() < count && may_repeat) {
            return Ok(None);
        }
        if let Some(components) = &mut self.components {
            if let Some(column) = components.separating_column(relaxation) {
                let middle = relaxation.domain.lower[column] + 0.5;
                let rises = relaxation.solver.simplex.value(column) > middle;
                return Ok(Some(split(column, middle, objective, rises)));
            } else if let Some(is_open) = components.fix(relaxation, &candidates, run.limits)? {
                return Ok((!is_open).then_some(Verdict::Pruned));
            }
        }
        self.branch(&candidates, objective, may_repeat, run)
    }

    /// At the root: runs the heuristics, fixes by reduced costs, and exchanges cuts.
    fn run_cut_round(
        &mut self,
        node: &Node,
        submitter: &Submitter<'_>,
    ) -> Result<Option<Verdict>, Stop> {
        let (run, relaxation) = (&submitter.run, &mut self.relaxation);
        self.root_costs = relaxation.reduced_costs();
        self.heuristics.run(relaxation, submitter)?;
        if node.bound > run.cutoff()
            || !relaxation.fix_by_reduced_costs(&self.root_costs, run.cutoff())
        {
            return Ok(Some(Verdict::Pruned));
        }
        let is_optimal =
            relaxation.solve_unchecked(Budget::UNLIMITED, run.limits)? == Ending::Optimal;
        (self.cut_loop)
            .take_if(|cuts| !(is_optimal && cuts.round(relaxation, run.cutoff(), run.limits)));
        (self.root_basis, self.point) = (relaxation.solver.simplex.basis().to_vec(), None);
        Ok(is_optimal.then_some(Verdict::Unfinished))
    }

    /// Runs the heuristics, and fixes by reduced costs. Returns false if the node can be pruned.
    fn run_heuristics_and_fix(
        &mut self,
        node: &Node,
        submitter: &Submitter<'_>,
    ) -> Result<bool, Stop> {
        let (run, relaxation) = (&submitter.run, &mut self.relaxation);
        // A dive overwrites the reduced costs.
        let costs = match node.depth == 0 || run.objective().is_some() {
            true => relaxation.reduced_costs(),
            false => Default::default(),
        };
        self.heuristics.run(relaxation, submitter)?;
        let is_pruned =
            node.bound > run.cutoff() || !relaxation.fix_by_reduced_costs(&costs, run.cutoff());
        if node.depth == 0 && !is_pruned {
            self.root_costs = costs;
        }
        Ok(!is_pruned)
    }

    /// Splits on the best candidate, or tightens a range if strong branching has refuted one side.
    fn branch(
        &mut self,
        candidates: &[(usize, f64)],
        objective: f64,
        may_repeat: bool,
        run: &Run<'_>,
    ) -> Result<Option<Verdict>, Stop> {
        let relaxation = &mut self.relaxation;
        let decision =
            (self.brancher).choose(relaxation, candidates, objective, run.cutoff(), run.limits)?;
        let domain = &mut relaxation.domain;
        Ok(match decision {
            Decision::Tighten(literal) if may_repeat => {
                let is_feasible = domain.deduce(literal) && domain.propagate();
                (!is_feasible).then_some(Verdict::Pruned)
            }
            Decision::Tighten(Literal { signed, bound }) => {
                let (value, is_up) = (signed.sign() * (bound - 0.25), !signed.is_negated());
                Some(split(signed.column(), value, objective, is_up))
            }
            Decision::Split(column, value) => {
                let threshold = if domain.is_binary(column) {
                    BINARY_UP_FIRST
                } else {
                    0.5
                };
                let is_up = value - value.floor() >= threshold;
                Some(split(column, value, objective, is_up))
            }
        })
    }

    /// The integers are whole within the tolerance. That proves nothing: the rounded point may fail its check,
    /// or cost more than the bound.
    fn examine_integral_point(
        &mut self,
        node: &Node,
        submitter: &Submitter<'_>,
    ) -> Result<Option<Verdict>, Stop> {
        let (run, relaxation) = (&submitter.run, &mut self.relaxation);
        let (point, rounding) = (relaxation.point(), relaxation.solver.rounding());
        let was_tightened = relaxation.solver.simplex.is_tightened();
        let is_solution = match node.has_ray {
            true => submitter.complete(relaxation, point.clone())?.is_some(),
            false => submitter.submit(relaxation, point.clone(), "the search")?,
        };
        if is_solution && node.has_ray {
            return Ok(Some(Verdict::Unbounded));
        } else if (submitter.lazy_rows.as_ref()).is_some_and(|rows| relaxation.add_lazy_rows(rows))
        {
            return Ok(Some(Verdict::Unfinished));
        }
        let (program, domain) = (&relaxation.program, &relaxation.domain);
        let open = program
            .integers
            .iter()
            .copied()
            .filter(|&column| !domain.is_fixed(column));
        let is_single_point = !program.has_continuous() && open.clone().next().is_none();
        if is_single_point
            || (node.bound > run.cutoff() && (is_solution || !program.integers.is_empty()))
        {
            return Ok(Some(Verdict::Pruned));
        }
        let inside = open.filter(|&column| {
            domain.lower[column] < point[column] && point[column] < domain.upper[column]
        });
        let error = |column: usize| (point[column] - point[column].round()).abs();
        if let Some(column) = inside.max_by(|&a, &b| error(a).total_cmp(&error(b)))
            && error(column) > if was_tightened { 0.0 } else { 1e-11 }
        {
            return Ok(Some(split(
                column,
                point[column],
                relaxation.objective(),
                point[column].round() > point[column],
            )));
        }
        if is_solution
            && relaxation.solver.allows_tolerance
            && node.bound + rounding > run.cutoff()
            && was_tightened
        {
            relaxation.solver.uses_tolerance = true;
            return Ok(Some(Verdict::Pruned));
        }
        let may_tighten = program.has_continuous() || !was_tightened;
        if may_tighten && relaxation.solver.simplex.raise_precision() {
            return Ok(None);
        }
        Ok(Some(self.split_anywhere().unwrap_or(Verdict::Unresolved)))
    }

    /// Splits the narrowest open range: next to the relaxation's value, or in the middle if that lies at an end.
    fn split_anywhere(&self) -> Option<Verdict> {
        let (domain, simplex) = (&self.relaxation.domain, &self.relaxation.solver.simplex);
        let cut = |column: usize| {
            let (lower, upper, value) = (
                domain.lower[column],
                domain.upper[column],
                simplex.value(column).round(),
            );
            let floor = match (
                lower < value && value < upper,
                lower.is_finite(),
                upper.is_finite(),
            ) {
                (true, ..) => value,
                (_, true, true) => (lower / 2.0 + upper / 2.0).floor(),
                (_, true, false) => lower + lower.abs(),
                (_, false, true) => upper - upper.abs() - 1.0,
                (_, false, false) => 0.0,
            };
            (lower < upper && floor.abs() < LARGEST_INTEGER).then_some((
                upper - lower,
                column,
                floor + 0.5,
                value > floor,
            ))
        };
        let cuts = self
            .relaxation
            .program
            .integers
            .iter()
            .copied()
            .filter_map(cut);
        let (_, column, value, is_up) = cuts.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(split(column, value, self.relaxation.objective(), is_up))
    }

    /// The relaxation has a ray. With rational data, so has the node if it has any solution (Meyer, "On the
    /// existence of optimal solutions to integer and mixed-integer programming problems", 1974), unless an
    /// indicator can still block it.
    fn follow_ray(&self, node: &mut Node) -> Option<Verdict> {
        let (ray, domain) = (
            self.relaxation.solver.simplex.primal_ray(),
            &self.relaxation.domain,
        );
        let blocking = self.relaxation.program.indicators.iter().find(|indicator| {
            let end = if ray[indicator.column] > 0.0 {
                indicator.upper
            } else {
                indicator.lower
            };
            ray[indicator.column] != 0.0 && end.is_finite() && !domain.is_fixed(indicator.binary)
        });
        node.has_ray = blocking.is_none();
        blocking
            .map(|indicator| split(indicator.binary, 0.5, f64::INFINITY, indicator.value == 0.0))
    }
}

fn split(column: usize, value: f64, objective: f64, is_up_first: bool) -> Verdict {
    let [down, up] = branches(column, value, objective);
    Verdict::Split(if is_up_first { [up, down] } else { [down, up] })
}
