//! Each complete search by itself, against enumeration. In a whole run, any could hide another's fault.

use super::*;
use crate::decomposition::{Decomposition, Plan};
use crate::dual::NodeRelaxation;
use crate::model::{Bounds, Model, Sense};
use crate::presolve::samples::{assert_same_cost, optimum, program, solutions};
use crate::presolve::{Literal, Program, Propagator, presolve};
use crate::run::{Limits, Resolution, Workers};

struct Judge<'a> {
    program: &'a Program,
    best: f64,
    highest_bound: f64,
    work: Work,
}

impl Client for Judge<'_> {
    fn cutoff(&self) -> f64 {
        self.best.next_down()
    }

    fn resolution(&self) -> Resolution {
        Resolution::new(self.program.costs.iter().copied())
    }

    fn offer(&mut self, values: Vec<bool>) -> Result<(), Stop> {
        assert!(self.program.is_solution(&values));
        assert!(self.program.cost(&values) < self.best);
        self.best = self.program.cost(&values);
        Ok(())
    }

    fn spend(&mut self, work: Work, bound: f64) -> Result<(), Stop> {
        (self.work, self.highest_bound) = (self.work + work, self.highest_bound.max(bound));
        assert!(self.work < 10_000_000_000, "the search does not end");
        Ok(())
    }
}

fn judge(program: &Program) -> Judge<'_> {
    Judge {
        program,
        best: f64::INFINITY,
        highest_bound: f64::NEG_INFINITY,
        work: 0,
    }
}

fn branch_and_bound(program: &Program) -> Judge<'_> {
    let (mut judge, free) = (judge(program), vec![None; program.costs.len()]);
    let mut search = Search::new(&mut judge, program, Limits::none());
    search.patience = 2000;
    let abandoned = search.run(&free, None, f64::NEG_INFINITY);
    assert_eq!(abandoned, Ok(f64::INFINITY));
    judge
}

fn learning(program: &Program) -> Judge<'_> {
    let (mut judge, budgeted) = (judge(program), with_objective_row(program).unwrap());
    let phases = vec![false; program.costs.len()];
    let mut learner = Learner::new(program, &budgeted, phases, Limits::none()).unwrap();
    learner.run(&mut judge).unwrap();
    judge
}

#[test]
fn each_search_ends_at_the_optimum_and_reports_no_bound_above_it() {
    let mut infeasible = 0;
    for (seed, program) in (0..600).filter_map(|seed| Some((seed, program(seed)?))) {
        let expected = optimum(&program);
        for judge in [branch_and_bound(&program), learning(&program)] {
            assert_same_cost(&program, judge.best, expected, seed);
            assert_same_cost(&program, judge.highest_bound.max(expected), expected, seed);
        }
        infeasible += usize::from(expected == f64::INFINITY);
    }
    assert!(infeasible >= 10, "{infeasible}");
}

/// Rows of three literals, near the point where half such programs have no solution, and a few longer.
fn clauses(seed: u64, blocks: usize) -> Program {
    let (rng, mut model) = (
        &mut fastrand::Rng::with_seed(seed),
        Model::new(Sense::Minimize),
    );
    for _ in 0..blocks {
        let variables =
            Vec::from_iter((0..40).map(|_| model.add_binary("", rng.i8(-9..=9).into()).unwrap()));
        for row in 0..[150, 60][usize::from(blocks > 1)] {
            let (length, heaviest) = if row % 30 == 0 { (20, 9) } else { (3, 1) };
            let chosen = rng.choose_multiple(&variables, length).into_iter();
            let weight = |rng: &mut fastrand::Rng| {
                f64::from(rng.i8(1..=heaviest) * [-1, 1][rng.usize(0..2)])
            };
            let terms = Vec::from_iter(chosen.map(|&variable| (variable, weight(rng))));
            let least: f64 = terms.iter().map(|term| term.1.min(0.0)).sum();
            model
                .add_row(
                    "",
                    terms,
                    Bounds::at_least(least + if length == 3 { 1.0 } else { 45.0 }),
                )
                .unwrap();
        }
    }
    presolve(&model, Limits::none()).unwrap().0
}

#[test]
fn the_two_searches_agree_beyond_the_reach_of_enumeration() {
    let optima = Vec::from_iter((0..30).map(|seed| {
        let program = clauses(seed, 1);
        let optimum = branch_and_bound(&program).best;
        assert_eq!(optimum, learning(&program).best, "seed {seed}");
        optimum
    }));
    assert!((3..27).contains(&optima.iter().filter(|optimum| optimum.is_finite()).count()));
}

#[test]
fn the_work_on_independent_parts_adds_up() {
    let [few, many] = [4, 16].map(|blocks| branch_and_bound(&clauses(0, blocks)).work);
    assert!(many < 20 * few, "{few} and {many}");
}

#[test]
fn no_bound_under_fixings_passes_a_solution_that_agrees_with_them() {
    let (mut tight, mut compared, limits) = (0, 0, Limits::none());
    for (seed, program) in (0..300).filter_map(|seed| Some((seed, program(seed)?))) {
        let mut plan = Plan::for_nodes();
        plan.row_nodes = [0, 1000][seed as usize % 2];
        let Ok(decomposition) = Decomposition::new(program, plan, Workers::ONE, limits) else {
            continue;
        };
        let (program, rng) = (&decomposition.program, &mut fastrand::Rng::with_seed(seed));
        let (count, all) = (program.costs.len(), solutions(program));
        let mut relaxation = NodeRelaxation::new(&decomposition, None, limits).unwrap();
        let mut propagator = Propagator::new(&program.rows, count, limits).unwrap();
        propagator.propagate().unwrap();
        for _ in 0..count.min(3) {
            propagator
                .try_assume(Literal::new(rng.usize(..count), rng.bool()))
                .unwrap();
            let agrees = |values: &&Vec<bool>| propagator.trail().iter().all(|at| at.holds(values));
            let least = |literal: Option<Literal>| {
                let kept = all
                    .iter()
                    .filter(agrees)
                    .filter(|values| literal.is_none_or(|at| at.holds(values)));
                kept.map(|values| program.cost(values))
                    .fold(f64::INFINITY, f64::min)
            };
            let optimum = least(None);
            relaxation.ascend(propagator.values(), optimum, 1).unwrap();
            let evaluation = relaxation.evaluate(propagator.values()).unwrap();
            for literal in (0..2 * count).map(|index| Literal::new(index / 2, index % 2 == 1)) {
                let expected = least(Some(literal));
                assert_same_cost(
                    program,
                    evaluation.bound_if(literal).max(expected),
                    expected,
                    seed,
                );
                if expected.is_finite() && expected > optimum {
                    compared += 1;
                    tight += usize::from(evaluation.bound_if(literal) > optimum);
                }
            }
        }
    }
    assert!(
        3 * tight > compared && compared > 1000,
        "{tight} of {compared}"
    );
}

#[test]
fn a_conflict_among_long_rows_is_learned_with_bounded_work() {
    // One row forces thousands of literals, each for thousands of reasons, and the other then fails.
    let (count, mut model) = (6000, Model::new(Sense::Minimize));
    let terms = Vec::from_iter(
        (0..count).map(|at| (model.add_binary("", 0.0).unwrap(), f64::from(2 + at % 3))),
    );
    let ones = terms.iter().map(|term| (term.0, 1.0));
    model.add_row("", ones, Bounds::exactly(3000.0)).unwrap();
    model.add_row("", terms, Bounds::at_least(9100.0)).unwrap();
    let program = presolve(&model, Limits::none()).unwrap().0;
    let (mut judge, budgeted) = (Stopper(Vec::new()), with_objective_row(&program).unwrap());
    let phases = vec![false; program.costs.len()];
    let _ = Learner::new(&program, &budgeted, phases, Limits::none())
        .unwrap()
        .run(&mut judge);
    let longest = judge.0.into_iter().max().unwrap();
    assert!((10_000_000..20_000_000).contains(&longest), "{longest}");
}

/// Notes the work between reports, and ends the search after a little.
struct Stopper(Vec<Work>);

impl Client for Stopper {
    fn cutoff(&self) -> f64 {
        f64::INFINITY
    }

    fn resolution(&self) -> Resolution {
        Resolution::UNKNOWN
    }

    fn offer(&mut self, _: Vec<bool>) -> Result<(), Stop> {
        Err(Stop::Spent)
    }

    fn spend(&mut self, work: Work, _: f64) -> Result<(), Stop> {
        self.0.push(work);
        (self.0.iter().sum::<Work>() < 100_000_000)
            .then_some(())
            .ok_or(Stop::Spent)
    }
}
