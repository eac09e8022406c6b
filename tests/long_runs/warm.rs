//! A solver that is used again, against fresh runs on the changed model.

use fastrand::Rng;
use minmarg::{Method, ModelError, Solver, Status, Variable, bound};

use super::{Puzzle, assert_near, assert_sound, models, settings};

#[test]
fn each_run_after_changes_agrees_with_enumeration() {
    use Method::*;
    assert_changes_agree_with_enumeration(&[Auto, Auto, Deferred, Sequential]);
}

#[test]
fn each_run_on_row_duals_after_changes_agrees_with_enumeration() {
    assert_changes_agree_with_enumeration(&[Method::Priced]);
}

/// Each seed takes one of the methods.
fn assert_changes_agree_with_enumeration(methods: &[Method]) {
    for seed in 0..300 {
        let (mut puzzle, rng) = (Puzzle::random(seed), &mut Rng::with_seed(seed));
        let (mut solver, mut settings) = (
            Solver::new(puzzle.model()),
            settings(methods[rng.usize(..methods.len())]),
        );
        (settings.gap, settings.iteration_limit) = (0.0, Some(300));
        settings.row_length = [None, None, Some(2)][rng.usize(..3)];
        let variables = Vec::from_iter(solver.model().variables());
        for step in 0..8 {
            let at = rng.usize(..variables.len());
            if rng.bool() {
                puzzle.costs[at] = rng.i64(-9..10) * [1, 1, 1_000_000][rng.usize(..3)];
                solver
                    .set_cost(variables[at], puzzle.costs[at] as f64 / puzzle.divisor)
                    .unwrap();
            } else {
                let value = [None, Some(false), Some(true)][rng.usize(..3)];
                puzzle.fixed.retain(|fixed| fixed.0 != at);
                puzzle.fixed.extend(value.map(|value| (at, value)));
                solver.fix(variables[at], value).unwrap();
            }
            let case = format!("seed {seed}, step {step}");
            if rng.bool() {
                assert_sound(&solver.bound(&settings).unwrap(), &puzzle, &case);
            } else {
                let outcome = solver.solve(&settings).unwrap();
                assert_sound(&outcome, &puzzle, &case);
                assert!(
                    matches!(outcome.status, Status::Optimal | Status::Infeasible),
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn a_warm_bound_is_the_cold_one_and_comes_sooner() {
    assert_warm_bounds_are_the_cold_ones_and_come_sooner(Method::Auto);
    assert_warm_bounds_are_the_cold_ones_and_come_sooner(Method::Annealed);
}

/// Iterations are a fair measure of work, because a `Solver` and a cold `bound` run the same engine on
/// the same model. `Annealed` is always on multipliers. `Auto` is on row duals where the model is linear,
/// and on multipliers elsewhere, in both.
fn assert_warm_bounds_are_the_cold_ones_and_come_sooner(method: Method) {
    let (settings, rng) = (settings(method), &mut Rng::with_seed(0));
    // For a small change in the costs, a large one, fixings, and their undoing: warm and cold.
    let mut iterations = [[0; 2]; 4];
    for (name, model) in models() {
        let variables = Vec::from_iter(model.variables());
        let solution = minmarg::find(&model, &settings).unwrap().solution.unwrap();
        let mut solver = Solver::new(model);
        solver.bound(&settings).unwrap();
        let fixed: Vec<Variable> = rng.choose_multiple(variables.iter().copied(), 4);
        for (change, sums) in iterations.iter_mut().enumerate() {
            for &variable in &variables {
                let (cost, size) = (
                    solver.model().cost(variable).unwrap(),
                    [0.002, 0.5, 0.0, 0.0][change],
                );
                solver
                    .set_cost(variable, cost * (1.0 + size * (rng.f64() - 0.5)))
                    .unwrap();
                let value = solution.value(variable) == Some(1.0);
                solver
                    .fix(
                        variable,
                        (change == 2 && fixed.contains(&variable)).then_some(value),
                    )
                    .unwrap();
            }
            let (warm, cold) = (
                solver.bound(&settings).unwrap(),
                bound(solver.model(), &settings).unwrap(),
            );
            println!(
                "{name}, change {change}: {:?} in {}, and cold {:?} in {}",
                warm.bound, warm.iterations, cold.bound, cold.iterations
            );
            assert_near(
                warm.bound,
                cold.bound,
                1e-4,
                &format!("{name}, {method:?}, change {change}"),
            );
            (sums[0], sums[1]) = (sums[0] + warm.iterations, sums[1] + cold.iterations);
        }
    }
    println!("{iterations:?}");
    assert!(
        2 * iterations[0][0] < iterations[0][1],
        "{method:?}: {iterations:?}"
    );
}

#[test]
fn a_run_that_is_interrupted_at_once_leaves_the_next_one_warm() {
    for method in [Method::Auto, Method::Annealed] {
        let (settings, model) = (settings(method), models()[0].1.clone());
        let (mut ended, interrupt) = (settings.clone(), minmarg::Interrupt::new());
        interrupt.trigger();
        ended.interrupt = Some(interrupt);
        let mut solver = Solver::new(model);
        let cold = solver.bound(&settings).unwrap();
        assert_eq!(solver.bound(&ended).unwrap().status, Status::Interrupted);
        let warm = solver.bound(&settings).unwrap();
        assert!(
            2 * warm.iterations < cold.iterations,
            "{method:?}: {} and {}",
            warm.iterations,
            cold.iterations
        );
    }
}

#[test]
fn a_huge_cost_that_is_gone_leaves_no_trace() {
    let mut settings = settings(Method::Auto);
    settings.iteration_limit = Some(1000);
    for (name, model) in models().into_iter().take(2) {
        let cold = bound(&model, &settings).unwrap();
        let chosen = Rng::with_seed(1).choose_multiple(model.variables(), 4);
        // At once, and by steps that are each too small to show.
        for costs in [&[-1e9][..], &[-1e9, -1e7, -1e5, -1e3]] {
            let mut solver = Solver::new(model.clone());
            let mut bound_with = |cost: Option<f64>| {
                for &variable in &chosen {
                    solver
                        .set_cost(variable, cost.or(model.cost(variable)).unwrap())
                        .unwrap();
                }
                solver.bound(&settings).unwrap().bound
            };
            for &cost in costs {
                bound_with(Some(cost));
            }
            assert_near(bound_with(None), cold.bound, 1e-4, name);
        }
    }
}

#[test]
fn a_fixing_holds_however_much_it_costs() {
    // The gate lets each of many gains in, and is in few rows.
    let mut model = minmarg::Model::default();
    let gate = model.add_binary("", 1.0).unwrap();
    let gains = Vec::from_iter((0..60).map(|_| (model.add_binary("", -1.0).unwrap(), 1.0)));
    let other = model.add_binary("", 1.0).unwrap();
    let gates = [(gate, -40.0), (other, -20.0)];
    model
        .add_row(
            "",
            gains.into_iter().chain(gates),
            minmarg::Bounds::at_most(0.0),
        )
        .unwrap();
    let mut solver = Solver::new(model);
    for (value, optimum) in [(None, -58.0), (Some(false), -19.0), (None, -58.0)] {
        solver.fix(gate, value).unwrap();
        assert_near(
            solver.bound(&settings(Method::Auto)).unwrap().bound,
            Some(optimum),
            1e-4,
            "the gate",
        );
    }
}

#[test]
fn a_bad_change_is_refused_and_changes_nothing() {
    let mut model = minmarg::Model::default();
    let count = model
        .add_integer("", 1.0, minmarg::Bounds::between(2.0, 5.0))
        .unwrap();
    let stranger = models()[0].1.variables().last().unwrap();
    let mut solver = Solver::new(model);
    assert!(matches!(
        solver.fix(count, Some(true)),
        Err(ModelError::NotBinary(_))
    ));
    for result in [solver.fix(stranger, None), solver.set_cost(stranger, 1.0)] {
        assert_eq!(result, Err(ModelError::UnknownVariable(stranger.index())));
    }
    assert!(matches!(
        solver.set_cost(count, f64::NAN),
        Err(ModelError::InvalidCost(_))
    ));
    assert_eq!(
        solver.solve(&settings(Method::Auto)).unwrap().objective(),
        Some(2.0)
    );
    solver.set_cost(count, -1.0).unwrap();
    assert_eq!(
        solver.solve(&settings(Method::Auto)).unwrap().objective(),
        Some(-5.0)
    );
}
