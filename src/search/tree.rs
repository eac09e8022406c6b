//! Depth-first branch and bound, with propagation, warm-started multipliers and fixing by
//! min-marginals. Once much is fixed, it presolves and compiles what is left, and goes on in that.
//!
//! Invariant: a node is left only if propagation refutes it, if its certified bound is above the
//! cutoff, or if the client settles for that bound, which then stays in the result. Each nested
//! program is a fixed share of its parent, so all together take a few times the memory of the first.

use super::branching::{Pseudocosts, candidates};
use super::diving::Outlook;
use super::nesting::Nesting;
use super::{Client, Diving, components};
use crate::decomposition::{Decomposition, Plan};
use crate::dual::{Evaluation, NodeRelaxation, Saved, WarmStart};
use crate::presolve::{Literal, Program, Propagator, reduce};
use crate::run::{Limits, Stop, Work, Workers};

/// The memory for the multipliers of open nodes. Beyond it, they start from whatever came last.
const SAVED_BYTES: usize = 256 << 20;

/// What building a nested program costs: at least, and per nonzero of its parent and of itself.
const BUILDING_WORK: (Work, Work, Work) = (10_000, 10, 200);

/// A node becomes a nested program when no more than this share of the nonzeros is free: before its
/// bound is known, and once that has failed to close it.
const NESTING: (f64, f64) = (0.2, 0.65);

/// The effort on the first bound, as a multiple of a node's: without multipliers to start from, and with.
const PATIENCE: (u32, u32) = (6, 3);

/// The value 1 is tried first from this chance on, since it decides more than 0 does.
const UP_FIRST: f32 = 0.3;

pub(crate) struct Search<'a> {
    client: &'a mut dyn Client,
    program: &'a Program,
    limits: Limits<'a>,
    /// With this the search is a heuristic, and proves nothing.
    pub(crate) diving: Option<Diving>,
    /// Multiplies the effort on the first program's lesser components.
    pub(crate) patience: Work,
    pseudocosts: Pseudocosts,
    /// For each open node, the least bound among it and those before it.
    open_bounds: Vec<f64>,
    /// The least bound of a node that the client settled for.
    abandoned: f64,
    saved_bytes: usize,
}

/// The search within one program.
struct Tree<'a> {
    nesting: Nesting<'a>,
    propagator: Propagator<'a>,
    relaxation: NodeRelaxation<'a>,
    /// Each second child, with the length of the trail and the multipliers at its parent.
    open: Vec<(Branch, usize, Option<Saved>)>,
}

#[derive(Clone, Copy)]
struct Branch {
    literal: Literal,
    chance: f64,
    bound: f64,
    /// The parent's own bound, from which the gain is counted.
    before: f64,
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        client: &'a mut dyn Client,
        program: &'a Program,
        limits: Limits<'a>,
    ) -> Self {
        Self {
            client,
            program,
            limits,
            diving: None,
            patience: 1,
            pseudocosts: Pseudocosts::new(program.costs.len()),
            open_bounds: Vec::new(),
            abandoned: f64::INFINITY,
            saved_bytes: 0,
        }
    }

    /// Searches the solutions that agree with `values`, none of which costs less than `bound`. Returns
    /// the least bound that the client settled for, or infinity.
    pub(crate) fn run(
        mut self,
        values: &[Option<bool>],
        start: Option<&WarmStart<'_>>,
        bound: f64,
    ) -> Result<f64, Stop> {
        self.descend(&Nesting::first(self.program), values, start, bound)?;
        Ok(self.abandoned)
    }

    fn descend(
        &mut self,
        outer: &Nesting<'_>,
        values: &[Option<bool>],
        start: Option<&WarmStart<'_>>,
        bound: f64,
    ) -> Result<(), Stop> {
        let decomposition = match self.restrict(outer, values, bound) {
            Err(Stop::INFEASIBLE) => return Ok(()),
            result => result?,
        };
        let program = &decomposition.program;
        let nesting = outer.enclose(program);
        if program.costs.is_empty() {
            return self.offer(&nesting, Vec::new());
        }
        let mut tree = Tree {
            nesting,
            propagator: Propagator::new(&program.rows, program.costs.len(), self.limits)?,
            relaxation: NodeRelaxation::new(&decomposition, start, self.limits)?,
            open: Vec::new(),
        };
        let patience = match start {
            None => PATIENCE.0,
            Some(_) if outer.is_first() => PATIENCE.1,
            Some(_) => 1,
        };
        let mut next = self.visit(&mut tree, None, bound, patience)?;
        while let Some(branch) = next.or_else(|| self.backtrack(&mut tree)) {
            next = self.visit(&mut tree, Some(branch), branch.bound, 1)?;
        }
        Ok(())
    }

    fn restrict(
        &mut self,
        outer: &Nesting<'_>,
        values: &[Option<bool>],
        bound: f64,
    ) -> Result<Decomposition, Stop> {
        let limits = self.limits;
        let scanning = BUILDING_WORK.1 * outer.program.rows.nonzero_count() as Work;
        self.spend(BUILDING_WORK.0 + scanning, bound)?;
        let program = outer.program.restricted(values, limits)?;
        self.spend(
            BUILDING_WORK.2 * program.rows.nonzero_count() as Work,
            bound,
        )?;
        let program = reduce(program, limits)?;
        let patience = if outer.is_first() { self.patience } else { 1 };
        let resolution = self.client.resolution();
        let spend = &mut |work| self.spend(work, bound);
        let optimal = components::solve_lesser(&program, resolution, patience, spend, limits)?;
        let program = program.fix(&optimal, limits)?;
        Decomposition::new(program, Plan::for_nodes(), Workers::ONE, limits)
    }

    /// Bounds a node, and returns its first child if it has any.
    fn visit(
        &mut self,
        tree: &mut Tree<'_>,
        branch: Option<Branch>,
        bound: f64,
        patience: u32,
    ) -> Result<Option<Branch>, Stop> {
        let decision = Vec::from_iter(branch.map(|branch| branch.literal));
        if !self.stays_open(tree, decision, bound, NESTING.0)? {
            return Ok(None);
        }
        let values = tree.propagator.values();
        let cutoff = self.client.cutoff().min(tree.nesting.program.ceiling);
        let work = tree.relaxation.ascend(values, cutoff, patience)?;
        let evaluation = tree.relaxation.evaluate(values)?;
        if let Some(branch) = branch {
            let gain = evaluation.bound.min(cutoff) - branch.before;
            (self.pseudocosts).record(tree.nesting.name(branch.literal), branch.chance, gain);
        }
        let bound = bound.max(evaluation.bound);
        self.spend(work, bound)?;
        if !self.stays_open(tree, evaluation.forced(cutoff), bound, NESTING.1)? {
            return Ok(None);
        }
        self.branch(tree, &evaluation, bound)
    }

    /// Makes the literals true. The node is then closed if it can be left, is refuted or is a leaf, and if
    /// no more than the share `nesting` is free, for then it is searched here as a program of its own.
    fn stays_open(
        &mut self,
        tree: &mut Tree<'_>,
        literals: impl IntoIterator<Item = Literal>,
        bound: f64,
        nesting: f64,
    ) -> Result<bool, Stop> {
        let program = tree.nesting.program;
        if self.can_leave(bound, program) || !tree.propagator.assume(literals)? {
            return Ok(false);
        }
        let free = tree.free_nonzeros();
        if free == 0 {
            self.offer(&tree.nesting, tree.propagator.point())?;
        } else if free as f64 <= nesting * program.rows.nonzero_count() as f64 {
            let start = tree.relaxation.warm_start()?;
            self.descend(&tree.nesting, tree.propagator.values(), Some(&start), bound)?;
        } else {
            return Ok(true);
        }
        Ok(false)
    }

    /// Tries the rounded marginals, puts the second child aside, and returns the first.
    fn branch(
        &mut self,
        tree: &mut Tree<'_>,
        evaluation: &Evaluation,
        bound: f64,
    ) -> Result<Option<Branch>, Stop> {
        let (program, chances) = (tree.nesting.program, &tree.relaxation.chances()?);
        let rounded = tree.round(chances);
        if program.cost(&rounded) <= self.client.cutoff() && program.is_solution(&rounded) {
            self.offer(&tree.nesting, rounded)?;
        }
        let outlook = Outlook { program, chances };
        let likeliest =
            (self.diving.as_mut()).and_then(|diving| diving.choose(outlook, &tree.propagator));
        let Some(literal) = likeliest.or_else(|| {
            let candidates = candidates(program, &tree.propagator, chances);
            let variable = self.pseudocosts.choose(candidates, &tree.nesting)?;
            Some(Literal::new(variable, chances[variable] > UP_FIRST))
        }) else {
            return Ok(None);
        };
        let [first, second] = [literal, !literal].map(|literal| Branch {
            literal,
            chance: literal.chance(chances).into(),
            bound: bound.max(evaluation.bound_if(literal)),
            before: evaluation.bound,
        });
        let saved = (self.saved_bytes < SAVED_BYTES).then(|| tree.relaxation.save());
        self.saved_bytes += saved.as_ref().map_or(0, Saved::bytes);
        (self.open_bounds).push(second.bound.min(self.least_open_bound()));
        (tree.open).push((second, tree.propagator.trail().len(), saved));
        if let Some(diving) = &self.diving {
            diving.fix_likely(literal, outlook, &mut tree.propagator)?;
        }
        Ok(Some(first))
    }

    fn backtrack(&mut self, tree: &mut Tree<'_>) -> Option<Branch> {
        let (branch, trail, saved) = tree.open.pop()?;
        self.open_bounds.pop();
        tree.propagator.undo(trail);
        if let Some(saved) = saved {
            self.saved_bytes -= saved.bytes();
            tree.relaxation.restore(saved);
        }
        Some(branch)
    }

    fn can_leave(&mut self, bound: f64, program: &Program) -> bool {
        if bound > self.client.cutoff().min(program.ceiling) {
            return true;
        }
        let settles = self.client.settles_for(bound);
        if settles {
            self.abandoned = self.abandoned.min(bound);
        }
        settles
    }

    fn least_open_bound(&self) -> f64 {
        self.open_bounds.last().copied().unwrap_or(f64::INFINITY)
    }

    /// `bound` is the current node's.
    fn spend(&mut self, work: Work, bound: f64) -> Result<(), Stop> {
        self.limits.check()?;
        let least = bound.min(self.least_open_bound()).min(self.abandoned);
        self.client.spend(work, least.min(self.client.cutoff()))
    }

    fn offer(&mut self, nesting: &Nesting<'_>, values: Vec<bool>) -> Result<(), Stop> {
        let values = nesting.restore(values);
        if self.program.cost(&values) > self.client.cutoff() {
            return Ok(());
        }
        self.client.offer(values)
    }
}

impl Tree<'_> {
    fn free_nonzeros(&self) -> usize {
        let rows = 0..self.nesting.program.rows.len();
        rows.map(|row| self.propagator.free_count(row) as usize)
            .sum()
    }

    fn round(&self, chances: &[f32]) -> Vec<bool> {
        let values = self.propagator.values().iter().zip(chances);
        Vec::from_iter(values.map(|(value, &chance)| value.unwrap_or(chance > 0.5)))
    }
}
