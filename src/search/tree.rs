//! Depth-first branch and bound, with propagation, warm-started multipliers and fixing by
//! min-marginals. Once much is fixed, it presolves and compiles what is left, and goes on in that.
//!
//! Invariant: a node is left only if propagation refutes it, if its certified bound is above the
//! cutoff, or if the client settles for that bound, which then stays in the result. Each nested
//! program is a fixed share of its parent, so all together take a few times the memory of the first.

use super::branching::Pseudocosts;
use super::{Client, components};
use crate::decomposition::{Decomposition, Plan};
use crate::dual::{NodeRelaxation, Saved, WarmStart};
use crate::presolve::{Image, Literal, Program, Propagator, reduce};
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

/// A dive takes a chance above this for granted, and adds up to so much noise to the others.
const SURE: f32 = 0.95;
const NOISE: f32 = 0.3;

pub(crate) struct Search<'a> {
    client: &'a mut dyn Client,
    program: &'a Program,
    limits: Limits<'a>,
    /// With more than 0, the search is a dive: each branch also fixes this share of the fractional
    /// variables. It then proves nothing.
    pub(crate) greed: f32,
    /// How much noise the dive adds to the chances.
    pub(crate) noise: Option<fastrand::Rng>,
    /// Multiplies the effort on the first program's lesser components.
    pub(crate) patience: Work,
    pseudocosts: Pseudocosts,
    /// For each open node, the least bound among it and those before it.
    open_bounds: Vec<f64>,
    /// The least bound of a node that the client settled for.
    abandoned: f64,
    saved_bytes: usize,
}

/// A program, and the way back to the first.
struct Nesting<'a> {
    program: &'a Program,
    outer: Option<&'a Nesting<'a>>,
    /// For each variable, an equal literal of the first program.
    names: Vec<Literal>,
}

/// The search within one program.
struct Tree<'a> {
    nesting: Nesting<'a>,
    propagator: Propagator<'a>,
    relaxation: NodeRelaxation<'a>,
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
            greed: 0.0,
            noise: None,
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
        let first = Nesting {
            program: self.program,
            outer: None,
            names: Vec::from_iter((0..values.len()).map(|variable| Literal::new(variable, true))),
        };
        self.descend(&first, values, start, bound)?;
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
        let patience = match (outer.outer, start) {
            (_, None) => PATIENCE.0,
            (None, _) => PATIENCE.1,
            _ => 1,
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
        let patience = outer.outer.map_or(self.patience, |_| 1);
        let spend = &mut |work| self.spend(work, bound);
        let optimal = components::solve_lesser(&program, patience, spend, limits)?;
        let program = program.fix(&optimal, limits)?;
        Decomposition::new(program, Plan::for_nodes(), Workers::ONE, limits)
    }

    /// Bounds a node, and returns its first child if it has any.
    fn visit(
        &mut self,
        tree: &mut Tree<'_>,
        mut branch: Option<Branch>,
        mut bound: f64,
        mut patience: u32,
    ) -> Result<Option<Branch>, Stop> {
        let program = tree.nesting.program;
        let mut forced = Vec::from_iter(branch.map(|branch| branch.literal));
        let mut last = None;
        let evaluation = loop {
            if self.can_leave(bound, program) {
                return Ok(None);
            }
            let cutoff = self.client.cutoff().min(program.ceiling);
            let mut record = |bound: f64| {
                if let Some(Branch {
                    literal,
                    chance,
                    before,
                    ..
                }) = branch.take()
                {
                    let gain = bound.min(cutoff) - before;
                    self.pseudocosts
                        .record(tree.nesting.name(literal), chance, gain);
                }
            };
            if !tree.propagator.assume(forced.drain(..))? {
                return self.spend(100, bound).map(|()| None);
            }
            let values = tree.propagator.values();
            if tree.propagator.trail().len() == values.len() {
                return self
                    .offer(&tree.nesting, tree.propagator.point())
                    .map(|()| None);
            }
            let free = tree.free_nonzeros() as f64 / program.rows.nonzero_count() as f64;
            if free <= if last.is_some() { NESTING.1 } else { NESTING.0 } {
                let start = tree.relaxation.warm_start()?;
                return (self.descend(&tree.nesting, values, Some(&start), bound)).map(|()| None);
            }
            if let Some(evaluation) = last {
                break evaluation;
            }
            let work = tree.relaxation.ascend(values, cutoff, patience)?;
            let evaluation = tree.relaxation.evaluate(values)?;
            record(evaluation.bound);
            crate::count(0, 1);
            crate::count(1, work);
            bound = bound.max(evaluation.bound);
            self.spend(work, bound)?;
            forced.extend(
                evaluation
                    .forced(cutoff)
                    .filter(|&literal| !tree.propagator.holds(literal)),
            );
            (last, patience) = (Some(evaluation), 1);
        };

        let chances = tree.relaxation.chances()?;
        let rounded = tree.round(&chances);
        if program.cost(&rounded) <= self.client.cutoff() && program.is_solution(&rounded) {
            self.offer(&tree.nesting, rounded)?;
        }
        let Some(literal) = self.choose(tree, &chances) else {
            return Ok(None);
        };
        let [first, second] = [literal, !literal].map(|literal| Branch {
            literal,
            chance: literal.chance(&chances).into(),
            bound: bound.max(evaluation.bound_if(literal)),
            before: evaluation.bound,
        });
        let saved = (self.saved_bytes < SAVED_BYTES).then(|| tree.relaxation.save());
        self.saved_bytes += saved.as_ref().map_or(0, Saved::bytes);
        self.open_bounds
            .push(second.bound.min(self.least_open_bound()));
        tree.open
            .push((second, tree.propagator.trail().len(), saved));
        if self.greed > 0.0 {
            tree.fix_likely(literal, &chances, self.greed)?;
        }
        Ok(Some(first))
    }

    /// The literal of the first branch.
    fn choose(&mut self, tree: &Tree<'_>, chances: &[f32]) -> Option<Literal> {
        if self.greed > 0.0 {
            let mut noise = || self.noise.as_mut().map_or(0.0, |noise| NOISE * noise.f32());
            let scored = (tree.undecided(chances))
                .map(|literal| (literal.chance(chances) + noise(), literal));
            if let Some((_, literal)) = scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
                return Some(literal);
            }
        }
        let variable = (self.pseudocosts).choose(&tree.propagator, chances, &tree.nesting.names)?;
        let variable = tree.leading_bit(variable);
        Some(Literal::new(variable, chances[variable] > UP_FIRST))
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

    fn offer(&mut self, mut nesting: &Nesting<'_>, mut values: Vec<bool>) -> Result<(), Stop> {
        while let Some(outer) = nesting.outer {
            (values, nesting) = (nesting.program.restore(&values), outer);
        }
        if self.program.cost(&values) > self.client.cutoff() {
            return Ok(());
        }
        self.client.offer(values)
    }
}

impl<'a> Nesting<'a> {
    fn enclose(&'a self, program: &'a Program) -> Self {
        let mut names = vec![Literal::new(0, true); program.costs.len()];
        for (image, name) in program.images().iter().zip(&self.names).rev() {
            if let Image::Free(literal) = *image {
                names[literal.variable()] = name.signed(literal.value());
            }
        }
        Self {
            program,
            outer: Some(self),
            names,
        }
    }

    fn name(&self, literal: Literal) -> Literal {
        self.names[literal.variable()].signed(literal.value())
    }
}

impl Tree<'_> {
    fn free_nonzeros(&self) -> usize {
        let rows = 0..self.nesting.program.rows.len();
        rows.map(|row| self.propagator.free_count(row) as usize)
            .sum()
    }

    /// For a bit of an integer, the heaviest one still free. Only that one splits its range.
    fn leading_bit(&self, variable: usize) -> usize {
        let integers = &self.nesting.program.integers;
        let Some(own @ Some(_)) = integers.get(variable) else {
            return variable;
        };
        let is_sibling =
            |&other: &usize| integers[other] == *own && self.propagator.values()[other].is_none();
        (0..variable).find(is_sibling).unwrap_or(variable)
    }

    fn round(&self, chances: &[f32]) -> Vec<bool> {
        let values = self.propagator.values().iter().zip(chances);
        Vec::from_iter(values.map(|(value, &chance)| value.unwrap_or(chance > 0.5)))
    }

    /// The positive literals of the free variables that the relaxation has not made up its mind about.
    fn undecided(&self, chances: &[f32]) -> impl Iterator<Item = Literal> {
        let literals = (0..chances.len()).map(|variable| Literal::new(variable, true));
        literals.filter(|&literal| {
            self.propagator.is_free(literal)
                && (1.0 - SURE..SURE).contains(&literal.chance(chances))
        })
    }

    /// Fixes `first`, the likeliest share of the undecided literals, and all that are likelier.
    fn fix_likely(&mut self, first: Literal, chances: &[f32], share: f32) -> Result<(), Stop> {
        let mass: f32 = (self
            .undecided(chances)
            .map(|literal| literal.chance(chances)))
        .sum();
        let mut likely = Vec::from_iter(self.undecided(chances));
        likely.sort_by(|&a, &b| b.chance(chances).total_cmp(&a.chance(chances)));
        likely.truncate((share * mass) as usize);
        let sure = (0..chances.len()).filter(|&variable| chances[variable] >= SURE);
        if !likely.is_empty() && self.propagator.try_assume(first)? {
            for literal in sure
                .map(|variable| Literal::new(variable, true))
                .chain(likely)
            {
                self.propagator.try_assume(literal)?;
            }
        }
        Ok(())
    }
}
