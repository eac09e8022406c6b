//! Each complete search by itself, against enumeration. In a whole run, any could hide another's fault.

use std::sync::Arc;

use super::*;
use crate::model::{Bounds, Model, Sense};
use crate::presolve::samples::{assert_same_cost, optimum, program, solutions};
use crate::presolve::{if_feasible, presolve};
use crate::program::{ColumnId, Id, Literal, Program};
use crate::propagation::Propagator;
use crate::relaxation::lagrangean::DualSpace;
use crate::relaxation::{NodeOptions, NodeTemplate};
use crate::run::{Granularity, Limits};

/// What a search has found by its end.
struct Record {
    best: f64,
    highest_bound: f64,
    work: Work,
}

/// `between` is called after each event.
fn exhaust<S: Search>(program: &Program, mut search: S, between: impl Fn(&mut S)) -> Record {
    let mut record = Record {
        best: f64::INFINITY,
        highest_bound: f64::NEG_INFINITY,
        work: 0,
    };
    loop {
        match search
            .step(Pruning::by_cutoff(record.best.next_down()))
            .unwrap()
        {
            Event::Progress { work, bound } => {
                (record.work, record.highest_bound) =
                    (record.work + work, record.highest_bound.max(bound));
                assert!(record.work < 10_000_000_000, "the search does not end");
            }
            Event::Solution(values) => {
                assert!(program.is_solution(&values));
                assert!(program.cost(&values) < record.best);
                record.best = program.cost(&values);
            }
            Event::Exhausted { bound } => {
                assert_eq!(bound, f64::INFINITY);
                return record;
            }
        }
        between(&mut search);
    }
}

fn tree(program: &Program, space: DualSpace) -> BranchAndBound<'static> {
    let options = TreeOptions {
        nodes: NodeOptions::new(space),
        granularity: Granularity::new(program.costs.iter().copied()),
        component_effort: 2000,
    };
    let free = vec![None; program.costs.len()];
    BranchAndBound::new(
        &Arc::new(program.clone()),
        free,
        None,
        f64::NEG_INFINITY,
        options,
        Limits::none(),
    )
}

fn branch_and_bound(program: &Program) -> Record {
    exhaust(program, tree(program, DualSpace::PerNonzero), |_| ())
}

fn on_row_duals(program: &Program) -> Record {
    exhaust(program, tree(program, DualSpace::PerRow), |_| ())
}

fn learning(program: &Program) -> Record {
    let phases = vec![false; program.costs.len()];
    exhaust(
        program,
        CdclSolver::new(program, phases, Limits::none()).unwrap(),
        |_| (),
    )
}

#[test]
fn each_search_ends_at_the_optimum_and_reports_no_bound_above_it() {
    let mut infeasible = 0;
    for (seed, program) in (0..600).filter_map(|seed| Some((seed, program(seed)?))) {
        let expected = optimum(&program);
        for record in [
            branch_and_bound(&program),
            on_row_duals(&program),
            learning(&program),
        ] {
            assert_same_cost(&program, record.best, expected, seed);
            assert_same_cost(&program, record.highest_bound.max(expected), expected, seed);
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
fn a_node_needs_nothing_of_the_worker_that_made_it() {
    fn is_owned<T: Send + 'static>() {}
    is_owned::<node::Node>();
    for seed in 0..8 {
        let program = clauses(seed, 1);
        let moved = exhaust(
            &program,
            tree(&program, DualSpace::PerNonzero),
            BranchAndBound::drop_workspaces,
        );
        assert_eq!(moved.best, learning(&program).best, "seed {seed}");
    }
}

#[test]
fn workers_that_share_a_tree_lose_no_node_and_report_no_bound_above_the_optimum() {
    let mut stolen = 0;
    for seed in 0..30 {
        let program = clauses(seed, 1);
        let (expected, first) = (
            learning(&program).best,
            tree(&program, DualSpace::PerNonzero),
        );
        let mut workers =
            Vec::from_iter((0..3).map(|_| BranchAndBound::join(&first.tree, Limits::none())));
        workers.push(first);
        let (mut rng, mut best) = (fastrand::Rng::with_seed(seed), f64::INFINITY);
        loop {
            let at = rng.usize(..workers.len());
            workers[at].wants_nodes = rng.u8(..4) > 0;
            match workers[at]
                .step(Pruning::by_cutoff(best.next_down()))
                .unwrap()
            {
                Event::Progress { bound, .. } => assert!(bound <= expected, "seed {seed}"),
                Event::Solution(values) => best = program.cost(&values),
                Event::Exhausted { .. } => break,
            }
            stolen += if at < 3 {
                workers[at].take_node_count()
            } else {
                0
            };
        }
        assert_eq!(best, expected, "seed {seed}");
    }
    assert!(stolen > 100, "{stolen}");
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
        let mut options = NodeOptions::new(
            [
                DualSpace::PerNonzero,
                DualSpace::PerNonzero,
                DualSpace::PerRow,
            ][seed as usize % 3],
        );
        options.bdds.row_nodes = [0, 1000][seed as usize % 2];
        let Some(template) = if_feasible(NodeTemplate::new(program, options, limits)).unwrap()
        else {
            continue;
        };
        let (program, rng) = (template.program(), &mut fastrand::Rng::with_seed(seed));
        let (count, all) = (program.costs.len(), solutions(program));
        let mut relaxation = template.relaxation(limits).unwrap();
        let mut propagator = Propagator::new(&program.rows, count, limits).unwrap();
        propagator.propagate().unwrap();
        for _ in 0..count.min(3) {
            propagator
                .try_assume(Literal::new(ColumnId::new(rng.usize(..count)), rng.bool()))
                .unwrap();
            let agrees = |values: &&Vec<bool>| {
                propagator
                    .domain()
                    .trail()
                    .iter()
                    .all(|at| at.holds(values))
            };
            let least = |literal: Option<Literal>| {
                let kept = all
                    .iter()
                    .filter(agrees)
                    .filter(|values| literal.is_none_or(|at| at.holds(values)));
                kept.map(|values| program.cost(values))
                    .fold(f64::INFINITY, f64::min)
            };
            let optimum = least(None);
            relaxation.set_domain(propagator.domain().values()).unwrap();
            relaxation.improve(optimum, 1).unwrap();
            let evaluation = relaxation.evaluate(limits).unwrap();
            for literal in
                (0..2 * count).map(|index| Literal::new(ColumnId::new(index / 2), index % 2 == 1))
            {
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
    let phases = vec![false; program.costs.len()];
    let mut solver = CdclSolver::new(&program, phases, Limits::none()).unwrap();
    let mut works = Vec::new();
    while works.iter().sum::<Work>() < 100_000_000
        && let Event::Progress { work, .. } =
            solver.step(Pruning::by_cutoff(f64::INFINITY)).unwrap()
    {
        works.push(work);
    }
    let longest = works.into_iter().max().unwrap();
    assert!((10_000_000..20_000_000).contains(&longest), "{longest}");
}
