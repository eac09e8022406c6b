//! The calls that serve other solvers, and initial solutions, against enumeration.

use minmarg::{Bounds, Device, Interrupt, Method, Model, Sense, Settings, SolveError, Status};
use minmarg_test_support::{Puzzle, families};

fn solutions(puzzle: &Puzzle) -> Vec<(u32, f64)> {
    let points = 0..1 << puzzle.costs.len();
    Vec::from_iter(points.filter_map(|point| Some((point, puzzle.evaluate(point)?))))
}

/// Thirds and very large sums are known less exactly than the model's numbers.
fn puzzles() -> impl Iterator<Item = (u64, Puzzle)> {
    let all = (0..600).map(|seed| (seed, Puzzle::random(seed)));
    all.filter(|(_, puzzle)| puzzle.divisor != 3.0 && puzzle.constant.abs() < 1000)
}

fn by(method: Method) -> Settings {
    let mut settings = Settings::default();
    settings.method = method;
    settings
}

#[test]
fn no_conditional_bound_passes_a_solution_and_fixings_keep_all_optima() {
    assert_conditional_bounds_hold(Method::Auto);
}

#[test]
fn no_conditional_bound_from_row_duals_passes_a_solution() {
    assert_conditional_bounds_hold(Method::Priced);
}

fn assert_conditional_bounds_hold(method: Method) {
    let (mut fixed, mut variables) = (0, 0);
    for (seed, puzzle) in puzzles() {
        let (model, all) = (puzzle.model(), solutions(&puzzle));
        let relaxed = minmarg::relax(&model, &by(method)).unwrap();
        let Some(optimum) = puzzle.optimum() else {
            continue;
        };
        let fixings = relaxed.fixings(optimum);
        for &(point, objective) in &all {
            for variable in model.variables() {
                let value = point >> variable.index() & 1 == 1;
                let bound = relaxed
                    .bound_if(variable, value)
                    .or(relaxed.outcome.bound)
                    .unwrap();
                assert!(puzzle.sign() * (bound - objective) <= 0.0, "seed {seed}");
                assert!(
                    objective != optimum || !fixings.contains(&(variable, !value)),
                    "seed {seed}"
                );
            }
        }
        (fixed, variables) = (fixed + fixings.len(), variables + puzzle.costs.len());
    }
    assert!(2 * fixed > variables, "{fixed} of {variables}");
}

#[test]
fn the_fractional_point_nearly_meets_the_rows_at_the_cost_of_the_bound() {
    let mut fractional = 0;
    for seed in 0..12 {
        let model = match seed % 4 {
            0 => families::grid(seed, 6, 4),
            1 => families::facilities(seed, 4, 10),
            2 => families::sets(seed, Sense::Minimize, 80, Bounds::at_least(1.0)),
            _ => families::sets(seed, Sense::Minimize, 80, Bounds::exactly(1.0)),
        };
        let relaxed = minmarg::relax(&model, &Settings::default()).unwrap();
        let value = |variable| relaxed.value(variable).unwrap();
        for row in model.rows() {
            let sum: f64 = row.terms().map(|term| term.1 * value(term.0)).sum();
            let largest = row.terms().map(|term| term.1.abs()).fold(0.0, f64::max);
            let violation = (row.bounds().lower() - sum).max(sum - row.bounds().upper());
            assert!(violation < 0.05 * largest, "seed {seed}: {violation}");
        }
        let cost: f64 = model
            .variables()
            .map(|x| model.cost(x).unwrap() * value(x))
            .sum();
        assert!(
            (cost / relaxed.outcome.bound.unwrap() - 1.0).abs() < 0.01,
            "seed {seed}"
        );
        fractional += usize::from(model.variables().any(|x| (0.1..0.9).contains(&value(x))));
    }
    assert!(fractional >= 9, "{fractional}");
}

#[test]
fn the_heuristics_alone_find_the_optimum_of_small_models() {
    for (seed, puzzle) in puzzles() {
        let (model, optimum) = (puzzle.model(), puzzle.optimum());
        for method in [Method::Auto, Method::Priced] {
            let outcome = minmarg::find(&model, &by(method)).unwrap();
            assert_eq!(outcome.objective(), optimum, "seed {seed}, {method:?}");
        }
    }
}

fn starting_at(model: &Model, point: u32) -> Settings {
    let mut settings = Settings::default();
    settings.start = model
        .variables()
        .map(|x| (x, f64::from(point >> x.index() & 1)))
        .collect();
    settings
}

#[test]
fn no_initial_point_changes_the_optimum() {
    for (seed, puzzle) in puzzles() {
        let (model, rng) = (puzzle.model(), &mut fastrand::Rng::with_seed(seed));
        let feasible = rng.choice(solutions(&puzzle)).map(|solution| solution.0);
        for point in feasible.into_iter().chain([rng.u32(..)]) {
            let mut settings = starting_at(&model, point);
            if seed % 3 == 0 {
                settings.start.push((
                    settings.start[0].0,
                    [f64::NAN, -7.5, 1e300][rng.usize(0..3)],
                ));
            }
            let outcome = minmarg::solve(&model, &settings).unwrap();
            assert!(matches!(
                outcome.status,
                Status::Optimal | Status::Infeasible
            ));
            assert_eq!(outcome.objective(), puzzle.optimum(), "seed {seed}");
        }
    }
}

#[test]
fn a_whole_initial_solution_survives_a_run_that_ends_at_once() {
    let model = families::knapsacks(0, 30, 3, 20);
    let (mut settings, interrupt) = (starting_at(&model, 1), Interrupt::new());
    interrupt.trigger();
    settings.interrupt = Some(interrupt);
    let outcome = minmarg::solve(&model, &settings).unwrap();
    assert_eq!(outcome.status, Status::Interrupted);
    assert_eq!(
        outcome.objective(),
        model.cost(model.variables().next().unwrap())
    );
}

#[test]
fn a_device_that_is_not_there_is_an_error() {
    let mut settings = Settings::default();
    settings.device = Device::Cuda;
    let result = minmarg::solve(&Model::default(), &settings);
    let is_there = minmarg_kernels::cuda::Gpu::open().is_ok();
    assert_eq!(matches!(result, Err(SolveError::Device(_))), !is_there);
}
