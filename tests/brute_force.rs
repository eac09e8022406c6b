//! Whole runs on seeded small models, against enumeration.

use std::ops::Range;

use minmarg::{Averaging, Method, Order, Outcome, Rounding, Score, Settings, Status, WideRows};
use minmarg_test_support::Puzzle;

const SEEDS: u64 = 1500;

/// The defaults for every third seed, with or without presolve, and any mix of the options for the others.
fn settings(seed: u64) -> Settings {
    fn pick<T: Copy>(rng: &mut fastrand::Rng, choices: &[T]) -> T {
        choices[rng.usize(0..choices.len())]
    }
    let (mut settings, rng) = (Settings::default(), &mut fastrand::Rng::with_seed(!seed));
    (settings.seed, settings.presolve) = (seed, rng.bool());
    if !seed.is_multiple_of(3) {
        use Method::*;
        settings.method = pick(
            rng,
            &[Annealed, Deferred, Sequential, Sequential, Subgradient],
        );
        settings.order = pick(rng, &[Order::Given, Order::CuthillMcKee]);
        settings.averaging = pick(rng, &[Averaging::Uniform, Averaging::Srmp]);
        settings.smoothing = pick(rng, &[0.0, 0.0, 1e-300, 0.01, 1e300]);
        settings.intervals = pick(rng, &[1, 2, 3, usize::MAX]);
        settings.row_nodes = Some(pick(rng, &[0, 8, 1000]));
        settings.wide_rows = pick(rng, &[WideRows::Relax, WideRows::Split]);
        settings.row_length = pick(rng, &[None, Some(1), Some(3)]);
        settings.rounding = pick(
            rng,
            &[Rounding::Auto, Rounding::DepthFirst, Rounding::Perturbation],
        );
        settings.score = pick(rng, &[Score::Certainty, Score::Ones, Score::Reduction]);
        settings.perturbation = pick(rng, &[None, Some(1.0), Some(1e300)]);
    }
    settings
}

/// Each seed with its own settings, and every second one again with row duals.
fn cases(seeds: Range<u64>) -> impl Iterator<Item = (u64, Settings)> {
    let priced = seeds.clone().step_by(2).map(|seed| {
        let mut settings = settings(seed);
        settings.method = Method::Priced;
        (seed, settings)
    });
    seeds.map(|seed| (seed, settings(seed))).chain(priced)
}

/// Thirds are rounded on their way into the model, so their sums are known less exactly.
fn slack(puzzle: &Puzzle) -> f64 {
    let size: i64 = puzzle
        .costs
        .iter()
        .chain([&puzzle.constant])
        .map(|cost| cost.abs())
        .sum();
    if puzzle.divisor == 3.0 || size > 99_999_999_999 {
        1e-15 * size as f64
    } else {
        0.0
    }
}

fn assert_truthful(puzzle: &Puzzle, outcome: &Outcome, seed: u64) {
    let Some(optimum) = puzzle.optimum() else {
        assert!(outcome.solution.is_none(), "seed {seed}");
        return;
    };
    assert_ne!(outcome.status, Status::Infeasible, "seed {seed}");
    let bound = outcome.bound.unwrap();
    assert!(
        puzzle.sign() * (bound - optimum) <= slack(puzzle),
        "seed {seed}: {bound} passes {optimum}"
    );
    if let Some(solution) = &outcome.solution {
        let point = (0..)
            .zip(solution.values())
            .map(|(bit, &value)| (value as u32) << bit)
            .sum();
        let objective = puzzle
            .evaluate(point)
            .unwrap_or_else(|| panic!("seed {seed}: no solution"));
        assert!(
            (objective - solution.objective()).abs() <= slack(puzzle),
            "seed {seed}"
        );
        assert!(
            outcome.status != Status::Optimal || objective == optimum,
            "seed {seed}"
        );
    }
}

#[test]
fn solve_proves_the_optimum_or_infeasibility() {
    let mut infeasible = 0;
    for (seed, settings) in cases(0..SEEDS) {
        let puzzle = Puzzle::random(seed);
        let outcome = minmarg::solve(&puzzle.model(), &settings).unwrap();
        assert_truthful(&puzzle, &outcome, seed);
        let expected = puzzle
            .optimum()
            .map_or(Status::Infeasible, |_| Status::Optimal);
        assert_eq!(outcome.status, expected, "seed {seed}");
        let closed = if puzzle.divisor == 3.0 { 1.01e-12 } else { 0.0 };
        assert!(outcome.gap().unwrap_or(0.0) <= closed, "seed {seed}");
        infeasible +=
            u64::from(expected == Status::Infeasible && settings.method != Method::Priced);
    }
    assert!(
        (SEEDS / 50..SEEDS / 2).contains(&infeasible),
        "{infeasible} infeasible models"
    );
}

#[test]
fn no_bound_passes_the_optimum_after_any_number_of_iterations() {
    for seed in 0..SEEDS {
        let puzzle = Puzzle::random(seed);
        for limit in [Some(0), Some(1), Some(seed % 50), None] {
            let mut settings = settings(seed);
            settings.iteration_limit = limit;
            for method in [settings.method, Method::Priced] {
                settings.method = method;
                let outcome = minmarg::bound(&puzzle.model(), &settings).unwrap();
                assert!(outcome.iterations <= limit.unwrap_or(u64::MAX));
                assert_truthful(&puzzle, &outcome, seed);
            }
        }
    }
}

#[test]
fn search_is_exact_even_from_poor_multipliers() {
    for (seed, mut settings) in cases(SEEDS..2 * SEEDS) {
        let puzzle = Puzzle::random(seed);
        settings.iteration_limit = Some(seed % 3);
        let outcome = minmarg::solve(&puzzle.model(), &settings).unwrap();
        assert_truthful(&puzzle, &outcome, seed);
        assert!(
            matches!(outcome.status, Status::Optimal | Status::Infeasible),
            "seed {seed}"
        );
    }
}

#[test]
fn the_root_alone_finds_a_solution_where_there_is_one() {
    for (seed, mut settings) in cases(2 * SEEDS..3 * SEEDS) {
        let puzzle = Puzzle::random(seed);
        settings.root_only = true;
        if settings.rounding == Rounding::Perturbation {
            // It alone is no complete search.
            settings.rounding = Rounding::Auto;
        }
        let outcome = minmarg::solve(&puzzle.model(), &settings).unwrap();
        assert_truthful(&puzzle, &outcome, seed);
        assert_eq!(
            outcome.solution.is_some(),
            puzzle.optimum().is_some(),
            "seed {seed}"
        );
    }
}

#[test]
fn check_accepts_exactly_the_solutions() {
    for seed in 0..300 {
        let puzzle = Puzzle::random(seed);
        let (model, variables) = (puzzle.model(), puzzle.costs.len());
        for point in (0..1 << variables).step_by(1 << variables.saturating_sub(7) | 1) {
            let values: Vec<f64> = (0..variables)
                .map(|bit| f64::from(point >> bit & 1))
                .collect();
            assert_eq!(
                model.check(&values).is_ok(),
                puzzle.evaluate(point).is_some(),
                "seed {seed}"
            );
        }
    }
}
