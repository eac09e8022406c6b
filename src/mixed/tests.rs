//! Whole searches: against enumeration, in the debug mode, on several threads, and by components.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use fastrand::Rng;

use super::MixedSearch;
use super::components::lesser_components;
use super::portfolio::Portfolio;
use super::samples::{Column, Row, Sample, Shape, is_same_optimum, new_run};
use super::submitter::Submitter;
use super::tree::Tree;
use super::witness::{WITNESS, Witness};
use crate::lp::Ranges;
use crate::model::{Model, Sense};
use crate::run::{LazyConstraints, LazyRow, Method, Outcome, Settings, Status, Work};

fn settings() -> Settings {
    Settings {
        method: Method::Simplex,
        threads: 1,
        gap: 0.0,
        ..Settings::default()
    }
}

fn solve(model: &Model) -> Outcome {
    crate::solve(model, &settings()).unwrap()
}

/// With presolve, cuts and clause learning from the start. The plain tree would finish a small model before them.
pub(super) fn solve_in_full(model: &Model) -> Outcome {
    solve_in_full_with(model, &settings())
}

fn solve_in_full_with(model: &Model, settings: &Settings) -> Outcome {
    let run = new_run(model, settings);
    let ending = MixedSearch::new(model, &[], &run).and_then(|mut search| {
        search.plain_work = 0;
        search.advance(Work::MAX)
    });
    run.finish(ending.map(Option::unwrap)).unwrap()
}

fn witness_of(model: &Model, outcome: &Outcome) -> Option<Arc<Witness>> {
    let solution = outcome
        .solution
        .as_ref()
        .filter(|_| outcome.status == Status::Optimal)?;
    Some(Witness::new(
        solution.values().to_vec(),
        model.sense().orient(solution.objective()),
    ))
}

fn with_witness(witness: &Arc<Witness>, solve: impl FnOnce() -> Outcome) -> Outcome {
    WITNESS.set(Some(witness.clone()));
    let outcome = solve();
    WITNESS.set(None);
    outcome
}

/// Knapsacks whose values follow their weights, which makes the relaxation weak.
fn knapsacks(seed: u64, items: usize, rows: usize, continuous: usize) -> Sample {
    let mut rng = Rng::with_seed(seed);
    let row = |_| {
        let weights = Vec::from_iter((0..items).map(|_| rng.i64(1..100)));
        let side = weights.iter().sum::<i64>() / 2;
        Row::at_most(weights, side)
    };
    let rows = Vec::from_iter((0..rows).map(row));
    let column = |at: usize| {
        let weight: i64 = rows.iter().map(|row| row.entries[at]).sum();
        Column::new(
            0,
            1 + i64::from(at % 7 == 6),
            -weight - rng.i64(0..20),
            at >= continuous,
        )
    };
    Sample {
        columns: (0..items).map(column).collect(),
        rows,
        ..Sample::default()
    }
}

#[test]
fn the_full_search_finds_the_enumerated_optimum() {
    for seed in 0..600 {
        let (binaries, generals, continuous, rows, copies) = [
            (9, 2, 0, 6, 0),
            (5, 1, 2, 6, 0),
            (3, 1, 0, 3, 1),
            (3, 0, 1, 3, 2),
        ][seed as usize / 8 % 4];
        let indicators = if copies == 0 { seed as usize % 3 } else { 0 };
        let sample = Sample::seeded(
            seed,
            Shape {
                binaries,
                generals,
                continuous,
                rows,
                indicators,
                copies,
            },
        );
        let (outcome, optimum) = (solve_in_full(&sample.model()), sample.optimum());
        assert_eq!(
            outcome.status,
            optimum.map_or(Status::Infeasible, |_| Status::Optimal),
            "seed {seed}"
        );
        assert!(
            is_same_optimum(outcome.objective(), optimum),
            "seed {seed}: {:?} for {optimum:?}",
            outcome.objective()
        );
    }
}

#[test]
fn lazy_rows_give_the_optimum_of_the_model_with_them() {
    let mut rejecting = 0;
    for seed in 0..200 {
        let shape = Shape {
            binaries: 6,
            generals: 1,
            continuous: seed as usize % 3,
            rows: 6,
            ..Shape::default()
        };
        let mut sample = Sample::seeded(seed, shape);
        let (whole, optimum) = (sample.model(), sample.optimum());
        sample.rows.truncate(3);
        let callback = LazyConstraints::new(move |candidate| {
            let violated = whole.rows().find(|row| {
                let terms = row
                    .terms()
                    .map(|(at, entry)| entry * candidate.values()[at.index()]);
                !(row.bounds().lower() - 1e-9..=row.bounds().upper() + 1e-9)
                    .contains(&terms.sum::<f64>())
            });
            Vec::from_iter(violated.map(|row| LazyRow::new(row.terms(), row.bounds())))
        });
        let settings = Settings {
            lazy_constraints: Some(callback),
            ..settings()
        };
        let outcome = solve_in_full_with(&sample.model(), &settings);
        assert_eq!(
            outcome.status,
            optimum.map_or(Status::Infeasible, |_| Status::Optimal),
            "seed {seed}"
        );
        assert!(is_same_optimum(outcome.objective(), optimum), "seed {seed}");
        rejecting += usize::from(!is_same_optimum(sample.optimum(), optimum));
    }
    assert!(rejecting > 50, "{rejecting} samples");
}

#[test]
fn no_deduction_excludes_the_optimum_before_it_is_found() {
    let mut checks = [0; 2];
    for seed in 0..60 {
        let shape = Shape {
            binaries: 20,
            generals: 8,
            continuous: seed as usize % 2 * 6,
            rows: 22,
            indicators: seed as usize % 3,
            copies: 0,
        };
        let sample = match seed % 5 {
            0 => knapsacks(seed, 15, 3, seed as usize % 2),
            _ => Sample::seeded(seed, shape),
        };
        let model = sample.model();
        let first = solve(&model);
        for (checks, again) in checks.iter_mut().zip([solve, solve_in_full]) {
            let Some(witness) = witness_of(&model, &first) else {
                assert_eq!(
                    [first.status, again(&model).status],
                    [Status::Infeasible; 2],
                    "seed {seed}"
                );
                continue;
            };
            let second = with_witness(&witness, || again(&model));
            assert_eq!(second.status, Status::Optimal, "seed {seed}");
            assert!(
                is_same_optimum(first.objective(), second.objective()),
                "seed {seed}"
            );
            *checks += witness.checks.load(Ordering::Relaxed);
        }
    }
    assert!(checks.iter().all(|&checks| checks > 3000), "{checks:?}");
}

/// It is a solution, so only a deduction from the cutoff can exclude it.
#[test]
#[should_panic(expected = "the optimum violates")]
fn a_witness_that_is_not_optimal_is_excluded() {
    let model = knapsacks(0, 15, 3, 0).model();
    with_witness(&Witness::new(vec![0.0; 15], -1e9), || solve(&model));
}

#[cfg(feature = "io")]
#[test]
#[ignore = "takes minutes, and needs MINMARG_SUITES"]
fn no_deduction_excludes_an_optimum_of_the_suite() {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use minmarg_test_support::suites::{Verdict, suite};

    let Some(entries) = suite("mip").unwrap() else {
        return;
    };
    let settings = Settings {
        time_limit: Some(std::time::Duration::from_secs(3)),
        ..settings()
    };
    let (mut models, mut checks, mut failed) = (0, 0, Vec::new());
    for entry in entries {
        let model = crate::io::read_model(&entry.path).unwrap();
        let solve = || crate::solve(&model, &settings).unwrap();
        let first = solve();
        let Some(witness) = witness_of(&model, &first) else {
            continue;
        };
        let agrees = |outcome: &Outcome| {
            outcome.status != Status::Optimal
                || Verdict::Optimal(outcome.objective().unwrap()).agrees_with(entry.known, 1e-4)
        };
        let second = catch_unwind(AssertUnwindSafe(|| with_witness(&witness, solve)));
        WITNESS.set(None);
        if !(agrees(&first) && second.is_ok_and(|second| agrees(&second))) {
            failed.push(entry.name);
        }
        (models, checks) = (models + 1, checks + witness.checks.load(Ordering::Relaxed));
    }
    println!("{checks} checks on {models} models");
    assert!(
        failed.is_empty() && checks > 0,
        "{checks} checks, and these failed: {failed:?}"
    );
}

#[test]
fn threads_that_meet_often_find_the_optimum_of_one() {
    let (settings, mut nodes, mut shared_nodes) = (settings(), 0, 0);
    for (seed, threads) in (0..).zip(2..=8) {
        let sample = knapsacks(seed, 23, 4, usize::from(seed % 3 == 2));
        let model = sample.model();
        let optimum = solve(&model).objective();
        let (program, run) = (sample.program(), new_run(&model, &settings));
        let submitter = Submitter::new(&model, &program, run.clone());
        let mut tree = Tree::new(program, model.is_all_integer(), &run).unwrap();
        tree.cut_loop = (seed % 4 == 0).then(Box::default);
        let mut portfolio = Portfolio::new(tree);
        portfolio.may_learn = seed % 2 == 1;
        while !portfolio.is_exhausted() {
            let ending = portfolio.step_together(&submitter, threads, 200_000, &mut || Ok(()));
            assert_eq!(ending, Ok(false));
            let is_safe = portfolio.bound() <= optimum.unwrap() + 1e-7;
            assert!(
                is_safe || is_same_optimum(run.objective(), optimum),
                "seed {seed}: the bound passed the optimum"
            );
        }
        assert!(
            portfolio.bound() > run.cutoff(),
            "seed {seed}: a node is unresolved"
        );
        assert!(is_same_optimum(run.objective(), optimum), "seed {seed}");
        nodes += portfolio.nodes();
        shared_nodes += portfolio.nodes() - portfolio.tree.nodes;
    }
    assert!(
        nodes > 10_000 && shared_nodes > 0,
        "{shared_nodes} of {nodes} nodes"
    );
}

#[test]
fn independent_parts_add_up() {
    for seed in 0..4 {
        // A component with a continuous column stays in the tree.
        let components = Vec::from_iter(
            (0..12).map(|at| knapsacks(12 * seed + at, 10, 2, usize::from(at < seed % 2))),
        );
        let mut model = Model::new(Sense::Minimize);
        components
            .iter()
            .for_each(|component| component.add_to(&mut model));
        let outcome = solve_in_full(&model);
        assert_eq!(outcome.status, Status::Optimal);
        assert!(
            is_same_optimum(
                outcome.objective(),
                components.iter().map(Sample::optimum).sum()
            ),
            "seed {seed}"
        );
        // One tree for all would take the product of their nodes.
        assert!(outcome.nodes < 1000, "seed {seed}: {} nodes", outcome.nodes);
    }
}

/// Knapsacks whose sides all depend on one 0-1 column, and their optimum.
fn linked_knapsacks(seed: u64, count: usize) -> (Sample, f64) {
    const ITEMS: usize = 12;
    let (mut rng, mut whole) = (Rng::with_seed(seed), Sample::default());
    let hub_cost = rng.i64(-30..30);
    let mut optima = [0.0, hub_cost as f64];
    whole.columns.push(Column::new(0, 1, hub_cost, true));
    for at in 0..count {
        let mut component = knapsacks(100 * seed + at as u64, ITEMS, 3, 0);
        optima[0] += component.optimum().unwrap();
        for row in &mut component.rows {
            let (shift, mut entries) = (rng.i64(-40..=40), vec![0; 1 + count * ITEMS]);
            entries[0] = shift;
            entries[1 + at * ITEMS..][..ITEMS].copy_from_slice(&row.entries);
            whole.rows.push(Row::at_most(entries, row.upper.unwrap()));
            row.upper = row.upper.map(|side| side - shift);
        }
        optima[1] += component.optimum().unwrap();
        whole.columns.extend(component.columns);
    }
    (whole, optima[0].min(optima[1]))
}

#[test]
fn parts_that_fall_apart_below_the_root_add_up() {
    for seed in 0..4 {
        let (sample, optimum) = linked_knapsacks(seed, 8);
        let outcome = solve_in_full(&sample.model());
        assert_eq!(outcome.status, Status::Optimal);
        assert!(
            is_same_optimum(outcome.objective(), Some(optimum)),
            "seed {seed}"
        );
        assert!(outcome.nodes < 1000, "seed {seed}: {} nodes", outcome.nodes);
    }
}

#[test]
fn an_infeasible_part_makes_the_model_infeasible() {
    let (mut model, mut small) = (knapsacks(0, 14, 3, 0).model(), knapsacks(1, 8, 0, 0));
    // The weights of three items are too little, and those of four too much.
    small.rows.push(Row {
        entries: (100..108).collect(),
        lower: Some(350),
        upper: Some(360),
    });
    assert_eq!(small.optimum(), None);
    small.add_to(&mut model);
    assert_eq!(solve_in_full(&model).status, Status::Infeasible);
}

#[test]
fn a_part_that_an_order_ties_to_another_is_not_solved_alone() {
    let mut sample = Sample {
        columns: vec![Column::new(0, 1, -1, true); 7],
        ..Sample::default()
    };
    for component in [0..2, 2..4, 4..7] {
        let entries = (0..7).map(|column| i64::from(component.contains(&column)));
        sample.rows.push(Row::at_most(entries.collect(), 1));
    }
    let columns = |sample: &Sample| {
        let program = sample.program();
        let ranges = Ranges {
            lower: &program.problem.lower,
            upper: &program.problem.upper,
        };
        Vec::from_iter(
            lesser_components(&program, ranges, |_| true)
                .into_iter()
                .map(|component| component.columns),
        )
    };
    assert_eq!(columns(&sample), [[0, 1], [2, 3]]);
    sample.orders.push(vec![[0, 4]]);
    assert_eq!(columns(&sample), [[2, 3]]);
}
