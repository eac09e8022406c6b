//! Processes one node: bounds it, looks for solutions, tightens its ranges, and chooses how to split it.

use super::Tree;
use super::branching::{Decision, branches};
use super::queue::{Branch, Node};
use crate::lp::{Budget, Ending};
use crate::mixed::literal::Literal;
use crate::mixed::submitter::Submitter;
use crate::run::Stop;

/// From here on, not every integer is a float.
const LARGEST_INTEGER: f64 = (1_u64 << 52) as f64;

/// The most times that a node is solved again because its ranges have shrunk.
const ROUNDS: usize = 20;

pub(super) enum Verdict {
    Pruned,
    /// The first branch is the one to plunge into.
    Split([Branch; 2]),
    /// The budget is spent before the relaxation is solved.
    Unfinished,
    Unresolved,
    /// It has a solution and a ray.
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
        submitter
            .lazy_rows
            .iter()
            .for_each(|rows| _ = self.relaxation.add_lazy_rows(rows));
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
            if ending != Ending::BudgetSpent
                && !std::mem::replace(&mut node.is_recorded, true)
                && let Some(branch) = node.branch
            {
                let objective = self
                    .relaxation
                    .objective()
                    .min(cutoff)
                    .max(branch.objective);
                self.brancher.pseudocosts.record(
                    &self.relaxation,
                    branch,
                    (ending != Ending::Infeasible).then_some(objective),
                );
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

    /// Decides on a node whose relaxation is optimal. `None` if it is to be solved again.
    fn examine(
        &mut self,
        node: &Node,
        submitter: &Submitter<'_>,
        may_repeat: bool,
    ) -> Result<Option<Verdict>, Stop> {
        let (run, relaxation) = (&submitter.run, &mut self.relaxation);
        if node.bound > run.cutoff() && !relaxation.program.integers.is_empty() {
            return Ok(Some(Verdict::Pruned));
        }
        let mut candidates = relaxation.candidates();
        if candidates.is_empty() {
            return self.examine_integral_point(node, submitter);
        }
        let objective = relaxation.objective();
        if relaxation.has_costs() {
            self.point.get_or_insert_with(|| relaxation.point());
            if let Some(cut_loop) = &mut self.cut_loop {
                self.root_costs = relaxation.reduced_costs();
                self.heuristics.run(relaxation, submitter)?;
                if node.bound > run.cutoff()
                    || !relaxation.fix_by_reduced_costs(&self.root_costs, run.cutoff())
                {
                    return Ok(Some(Verdict::Pruned));
                }
                let is_optimal =
                    relaxation.solve_unchecked(Budget::UNLIMITED, run.limits)? == Ending::Optimal;
                if !(is_optimal && cut_loop.round(relaxation, run.cutoff(), run.limits)) {
                    self.cut_loop = None;
                }
                (self.root_basis, self.point) = (relaxation.solver.simplex.basis().to_vec(), None);
                return Ok(is_optimal.then_some(Verdict::Unfinished));
            }
            let needs_costs = node.depth == 0 || run.objective().is_some();
            let costs = if needs_costs {
                relaxation.reduced_costs()
            } else {
                Default::default()
            };
            self.heuristics.run(relaxation, submitter)?;
            if node.bound > run.cutoff() || !relaxation.fix_by_reduced_costs(&costs, run.cutoff()) {
                return Ok(Some(Verdict::Pruned));
            }
            if node.depth == 0 {
                self.root_costs = costs;
            }
            let (domain, count) = (&relaxation.domain, candidates.len());
            candidates.retain(|&(column, value)| {
                domain.lower[column] < value && value < domain.upper[column]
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
        }
        let decision =
            (self.brancher).choose(relaxation, &candidates, objective, run.cutoff(), run.limits)?;
        Ok(match decision {
            Decision::Tighten(literal) if may_repeat => (!(relaxation.domain.deduce(literal)
                && relaxation.domain.propagate()))
            .then_some(Verdict::Pruned),
            Decision::Tighten(Literal { signed, bound }) => Some(split(
                signed.column(),
                signed.sign() * (bound - 0.25),
                objective,
                !signed.is_negated(),
            )),
            Decision::Split(column, value) => {
                let is_binary =
                    relaxation.domain.upper[column] - relaxation.domain.lower[column] == 1.0;
                let threshold = if is_binary { 0.2 } else { 0.5 };
                Some(split(
                    column,
                    value,
                    objective,
                    value - value.floor() >= threshold,
                ))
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
