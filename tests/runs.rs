//! How runs behave from outside: odd models, limits, threads and progress.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use minmarg::io::{self, Instance};
use minmarg::problems::{Mrf, Potential, Problem, Qap};
use minmarg::{
    Bounds, Interrupt, Method, Model, ModelError, Observer, Outcome, Phase, Progress, Sense,
    Settings, SolutionObserver, SolveError, Status,
};
use minmarg_test_support::families;

fn solve(model: &Model) -> Outcome {
    minmarg::solve(model, &Settings::default()).unwrap()
}

/// The most variables that can be 1 in a single row with these coefficients.
fn most_chosen(coefficients: &[f64], bounds: Bounds) -> Option<f64> {
    let mut model = Model::new(Sense::Maximize);
    let terms: Vec<_> = coefficients
        .iter()
        .map(|&weight| (model.add_binary("", 1.0).unwrap(), weight))
        .collect();
    model.add_row("", terms, bounds).unwrap();
    let outcome = solve(&model);
    assert!(matches!(
        outcome.status,
        Status::Optimal | Status::Infeasible
    ));
    outcome.objective()
}

#[test]
fn a_model_without_variables_has_its_constant_as_optimum() {
    let mut model = Model::new(Sense::Maximize);
    model.set_constant(-2.5).unwrap();
    model.add_row("", [], Bounds::between(-1.0, 0.0)).unwrap();
    let outcome = solve(&model);
    assert_eq!(
        (outcome.status, outcome.bound, outcome.gap()),
        (Status::Optimal, Some(-2.5), Some(0.0))
    );
    model.add_row("", [], Bounds::at_least(1.0)).unwrap();
    let outcome = solve(&model);
    assert_eq!((outcome.status, outcome.bound), (Status::Infeasible, None));
}

#[test]
fn short_decimals_hold_exactly() {
    assert_eq!(most_chosen(&[0.1, 0.2], Bounds::at_most(0.3)), Some(2.0));
    assert_eq!(
        most_chosen(&[0.1, 0.2], Bounds::at_most(0.29999999999)),
        Some(1.0)
    );
    assert_eq!(
        most_chosen(&[1e-14, 2e-14, 4e-14], Bounds::exactly(3e-14)),
        Some(2.0)
    );
    assert_eq!(most_chosen(&[0.333333; 3], Bounds::exactly(1.0)), None);
    assert_eq!(
        most_chosen(&[1e20, 1.0, 1.0], Bounds::exactly(1e20)),
        Some(1.0)
    );
    assert_eq!(
        most_chosen(&[0.5, 0.25], Bounds::between(-1e30, 1e300)),
        Some(2.0)
    );
}

#[test]
fn other_numbers_hold_to_the_stated_tolerance() {
    assert_eq!(
        most_chosen(&[1.0 / 3.0; 4], Bounds::exactly(1.0)),
        Some(3.0)
    );
    assert_eq!(
        most_chosen(&[0.333333333333; 4], Bounds::exactly(1.0)),
        Some(3.0)
    );
    assert_eq!(
        most_chosen(&[0.7, 0.1], Bounds::at_most(0.7 + 0.1)),
        Some(2.0)
    );
    assert_eq!(
        most_chosen(&[1.0 / 3.0; 4], Bounds::at_most(1.0 - 1e-9)),
        Some(2.0)
    );
    assert_eq!(
        most_chosen(&[1e15, 1.0 / 3.0, 1.0 / 3.0], Bounds::at_most(0.6666)),
        Some(1.0)
    );
}

#[test]
fn large_fractions_are_not_refuted_by_their_own_rounding() {
    let money = [1376401253.80, 1655200225.88];
    assert_eq!(
        most_chosen(&money, Bounds::exactly(3031601479.68)),
        Some(2.0)
    );
    assert_eq!(
        most_chosen(&money, Bounds::at_most(3031601479.67)),
        Some(1.0)
    );
    for step in 0..50 {
        let thirds = [1e11 + f64::from(step), 7e10, 3e9 + 1.0];
        let bounds = Bounds::exactly(thirds.iter().sum::<f64>() / 3.0);
        assert_eq!(
            most_chosen(&thirds.map(|value| value / 3.0), bounds),
            Some(3.0)
        );
    }
}

#[test]
fn an_optimum_of_zero_with_countless_ties_ends() {
    let mut model = Model::new(Sense::Minimize);
    for _ in 0..40 {
        let pair = [1.0, -1.0].map(|sign| (model.add_binary("", -sign / 3.0).unwrap(), sign));
        model.add_row("", pair, Bounds::at_most(0.0)).unwrap();
    }
    let outcome = solve(&model);
    assert_eq!(outcome.objective(), Some(0.0));
    assert!((-1e-4..=0.0).contains(&outcome.bound.unwrap()));
}

#[test]
fn a_long_row_that_needs_many_flips_gets_its_solution() {
    let mut model = Model::new(Sense::Minimize);
    let costs = (0..20_000).map(|index| f64::from(1 + index * 7 % 20_000));
    let terms: Vec<_> = costs
        .map(|cost| (model.add_binary("", cost).unwrap(), 1.0))
        .collect();
    model.add_row("", terms, Bounds::exactly(10_000.0)).unwrap();
    let mut settings = Settings::default();
    settings.root_only = true;
    assert_eq!(
        minmarg::solve(&model, &settings).unwrap().objective(),
        Some(10_000.0 * 10_001.0 / 2.0)
    );
}

#[test]
fn bad_numbers_are_refused_and_leave_the_model_unchanged() {
    let mut model = Model::new(Sense::Minimize);
    let x = model.add_binary("x", 1.0).unwrap();
    let any = Bounds::at_most(1.0);
    assert!(matches!(
        model.add_binary("", f64::NAN),
        Err(ModelError::InvalidCost(_))
    ));
    assert!(matches!(
        model.add_row("", [(x, 1.0), (x, f64::INFINITY)], any),
        Err(ModelError::InvalidCoefficient(_))
    ));
    assert_eq!(
        model.add_row("", [(x, 1.0)], Bounds::at_most(f64::NAN)),
        Err(ModelError::InvalidBound)
    );
    assert_eq!(
        model.add_row("", [(x, 1e60), (x, 0.5)], any),
        Err(ModelError::CoefficientRange)
    );
    assert_eq!(
        Model::default().fix(x, true),
        Err(ModelError::UnknownVariable(0))
    );
    assert_eq!(
        (
            model.variables().len(),
            model.rows().len(),
            model.nonzero_count()
        ),
        (1, 0, 0)
    );

    let mut settings = Settings::default();
    settings.tolerance = f64::NAN;
    assert!(matches!(
        minmarg::bound(&model, &settings),
        Err(SolveError::Setting {
            name: "tolerance",
            ..
        })
    ));
}

#[test]
fn the_bound_alone_proves_a_pigeonhole_infeasible() {
    let mut model = Model::new(Sense::Minimize);
    let seats: Vec<Vec<_>> = (0..31)
        .map(|_| {
            (0..30)
                .map(|_| (model.add_binary("", 0.0).unwrap(), 1.0))
                .collect()
        })
        .collect();
    for pigeon in &seats {
        model
            .add_row("", pigeon.clone(), Bounds::at_least(1.0))
            .unwrap();
    }
    for hole in 0..30 {
        model
            .add_row(
                "",
                seats.iter().map(|pigeon| pigeon[hole]),
                Bounds::at_most(1.0),
            )
            .unwrap();
    }
    assert_eq!(
        minmarg::bound(&model, &Settings::default()).unwrap().status,
        Status::Infeasible
    );
}

#[test]
fn a_row_too_wide_for_a_bdd_still_binds_the_solution() {
    let model = families::knapsacks(1, 300, 1, 1_000_000_000);
    let mut settings = Settings::default();
    settings.root_only = true;
    settings.iteration_limit = Some(20);
    let outcome = minmarg::solve(&model, &settings).unwrap();
    let solution = outcome.solution.as_ref().unwrap();
    let row = model.rows().next().unwrap();
    let load: f64 = row
        .terms()
        .map(|(item, weight)| weight * solution.value(item).unwrap())
        .sum();
    assert!(load <= row.bounds().upper());

    // Packing by value per weight gives a solution that no bound may pass.
    let value = |item| model.cost(item).unwrap();
    let mut items: Vec<_> = row.terms().collect();
    items.sort_by(|a, b| (value(b.0) / b.1).total_cmp(&(value(a.0) / a.1)));
    let packed = items
        .iter()
        .scan(row.bounds().upper(), |room, &(item, weight)| {
            *room -= weight;
            (*room >= 0.0).then(|| value(item))
        });
    let everything: f64 = model.variables().map(value).sum();
    assert!((packed.sum()..0.9 * everything).contains(&outcome.bound.unwrap()));
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let covering = families::sets(0, Sense::Minimize, 18_000, Bounds::between(1.0, 2.0));
    type Run = fn(&Model, &Settings) -> Result<Outcome, SolveError>;
    for (model, method, run) in [
        (
            families::grid(0, 46, 6),
            Method::Deferred,
            minmarg::bound as Run,
        ),
        (families::grid(1, 46, 6), Method::Annealed, minmarg::solve),
        (covering, Method::Annealed, minmarg::bound),
        (families::grid(2, 46, 6), Method::Sequential, minmarg::bound),
    ] {
        assert!(
            model.nonzero_count() > 300_000,
            "too small to start three threads"
        );
        let [one, two, three] = [1, 2, 3].map(|threads| {
            let mut settings = Settings::default();
            (settings.threads, settings.method, settings.intervals) = (threads, method, 4);
            (settings.iteration_limit, settings.root_only) = (Some(30), true);
            let outcome = run(&model, &settings).unwrap();
            (outcome.status, outcome.bound, outcome.solution)
        });
        assert!(one == two && one == three);
    }
}

#[test]
fn an_interrupt_in_any_phase_keeps_the_best_so_far() {
    let model = families::grid(0, 12, 5);
    for phase in [
        Phase::Building,
        Phase::Bounding,
        Phase::Rounding,
        Phase::Searching,
    ] {
        let (interrupt, last) = (Interrupt::new(), Arc::new(Mutex::new(None)));
        let mut settings = Settings::default();
        settings.interrupt = Some(interrupt.clone());
        let seen = last.clone();
        settings.observer = Some(Observer::new(move |progress| {
            *seen.lock().unwrap() = Some(progress.clone());
            if progress.phase == phase {
                interrupt.trigger();
            }
        }));
        let outcome = minmarg::solve(&model, &settings).unwrap();
        let last: Progress = last.lock().unwrap().take().unwrap();
        assert_eq!(outcome.status, Status::Interrupted, "{phase}");
        assert_eq!(outcome.objective(), last.objective, "{phase}");
        assert!(outcome.bound >= last.bound, "{phase}");
        assert!(outcome.solution.is_some() || matches!(phase, Phase::Building | Phase::Bounding));
    }
}

#[test]
fn the_time_limit_ends_a_search_that_would_not() {
    let model = families::grid(0, 25, 5);
    for limit in [Duration::ZERO, Duration::from_millis(300)] {
        let mut settings = Settings::default();
        settings.time_limit = Some(limit);
        assert_eq!(
            minmarg::solve(&model, &settings).unwrap().status,
            Status::TimeLimit
        );
    }
}

#[test]
fn an_open_gap_within_the_limit_is_not_called_optimal() {
    let mut settings = Settings::default();
    settings.gap = 0.3;
    let outcome = minmarg::solve(&families::grid(0, 25, 5), &settings).unwrap();
    assert_eq!(outcome.status, Status::GapLimit);
    assert!((1e-4..=0.3).contains(&outcome.gap().unwrap()));
}

#[test]
fn a_tolerance_beyond_the_precision_stalls_message_passing_but_not_the_default() {
    let bound = |method, tolerance| {
        let mut settings = Settings::default();
        (settings.method, settings.tolerance) = (method, tolerance);
        minmarg::bound(&families::grid(0, 8, 4), &settings).unwrap()
    };
    let (best, usual) = (bound(Method::Priced, 0.0), bound(Method::Priced, 1e-4));
    assert_eq!(best.status, Status::Stalled);
    assert!(best.bound > usual.bound);
    let default = bound(Method::Auto, 0.0);
    assert_eq!(default.status, Status::Converged);
    assert!(default.bound.unwrap() >= best.bound.unwrap() - 1e-9);
}

#[test]
fn the_unit_of_cost_changes_nothing() {
    let original = families::sets(0, Sense::Minimize, 60, Bounds::exactly(1.0));
    let value = minmarg::bound(&original, &Settings::default())
        .unwrap()
        .bound
        .unwrap();
    for factor in [1e-30, 1e-6, 1e9, 1e60] {
        let mut model = Model::new(Sense::Minimize);
        for variable in original.variables() {
            model
                .add_binary("", factor * original.cost(variable).unwrap())
                .unwrap();
        }
        for row in original.rows() {
            model.add_row("", row.terms(), row.bounds()).unwrap();
        }
        let bound = minmarg::bound(&model, &Settings::default())
            .unwrap()
            .bound
            .unwrap();
        assert!(
            (bound / factor / value - 1.0).abs() < 1e-4,
            "{factor}: {bound}"
        );
    }
}

#[test]
fn a_row_that_only_a_huge_penalty_can_meet_is_paid_for_beside_a_larger_constant() {
    let mut model = families::sets(0, Sense::Minimize, 60, Bounds::exactly(1.0));
    let penalties = [1e7, 2e7].map(|cost| (model.add_binary("", cost).unwrap(), 1.0));
    model.add_row("", penalties, Bounds::exactly(1.0)).unwrap();
    model.set_constant(1e9).unwrap();
    for method in [Method::Auto, Method::Priced] {
        let mut settings = Settings::default();
        settings.method = method;
        let outcome = minmarg::bound(&model, &settings).unwrap();
        assert_eq!(outcome.status, Status::Converged);
        assert!(outcome.bound > Some(1.01e9 * (1.0 - 1e-4)), "{outcome:?}");
    }
}

#[test]
fn prices_that_creep_do_not_hold_up_the_search() {
    let outcome = solve(&families::penalised_cover(0, 30, 75));
    assert!(outcome.gap().unwrap() <= 1e-4, "{outcome:?}");
    assert!(outcome.iterations < 6000, "{}", outcome.iterations);
}

#[test]
fn one_relaxed_row_does_not_cost_the_others_their_bdds() {
    for bounds in [Bounds::at_most(3.0), Bounds::exactly(3.0)] {
        let (mut model, mut rng) = (Model::new(Sense::Maximize), fastrand::Rng::with_seed(0));
        let items = [(); 80].map(|()| model.add_binary("", rng.u8(1..100).into()).unwrap());
        // The first half of the items is a solution.
        for _ in 0..25 {
            let [ones, zeros] = [0..40, 40..80].map(|half| rng.choose_multiple(half, 2));
            let terms = [ones, zeros].concat().into_iter().map(|item| items[item]);
            let terms = terms.zip([2.0, 1.0, 2.0, 1.0]);
            model.add_row("", terms, bounds).unwrap();
        }
        let all = items.into_iter().zip([2.0, 1.0].into_iter().cycle());
        model.add_row("", all, Bounds::at_most(90.0)).unwrap();
        let [default, annealed] = [Method::Auto, Method::Annealed].map(|method| {
            let mut settings = Settings::default();
            settings.method = method;
            minmarg::bound(&model, &settings).unwrap().bound.unwrap()
        });
        assert!(
            (default / annealed - 1.0).abs() < 2e-4,
            "{default} is not {annealed}"
        );
    }
}

#[test]
fn priced_serves_solve_and_relax_too() {
    let (model, mut settings) = (families::grid(0, 3, 2), Settings::default());
    let optimum = solve(&model).objective().unwrap();
    settings.method = Method::Priced;
    let outcome = minmarg::solve(&model, &settings).unwrap();
    assert!((outcome.objective().unwrap() / optimum - 1.0).abs() <= settings.gap);
    let relaxed = minmarg::relax(&model, &settings).unwrap();
    assert!(relaxed.outcome.bound.is_some_and(|bound| bound <= optimum));
    settings.resume = Some("absent".into());
    let error = minmarg::bound(&model, &settings).unwrap_err();
    assert!(
        matches!(&error, SolveError::Checkpoint(text) if text.contains("absent")),
        "{error}"
    );
}

#[test]
fn the_default_reaches_the_lp_value_of_a_long_chain() {
    // The two ends want different labels, so the optimum and the LP value pay for one change.
    let mut chain = Mrf::new(vec![2; 2000]).unwrap();
    for (end, costs) in [(0, [0.0, 1.0]), (1999, [1.0, 0.0])] {
        chain
            .add_factor(&[end], Potential::table(costs.to_vec()))
            .unwrap();
    }
    for link in 1..2000 {
        chain
            .add_factor(&[link - 1, link], Potential::truncated_linear(0.5, 1.0))
            .unwrap();
    }
    let model = chain.to_model().unwrap();
    let bound = minmarg::bound(&model, &Settings::default()).unwrap().bound;
    assert!((0.49995..=0.5).contains(&bound.unwrap()), "{bound:?}");
    assert_eq!(solve(&model).objective(), Some(0.5));
}

#[test]
fn a_large_model_in_scattered_order_is_solved_to_its_gap() {
    // A line is to be tiled by stretches, so a shortest path gives the optimum.
    let (places, rng) = (8000, &mut fastrand::Rng::with_seed(1));
    let ends = |start: usize| (start + 1..=places.min(start + 8)).map(move |end| (start, end));
    let stretches = (0..places).flat_map(ends);
    let mut stretches = Vec::from_iter(stretches.map(|ends| (ends, f64::from(rng.u32(1..100)))));
    let mut least = vec![f64::INFINITY; places + 1];
    least[0] = 0.0;
    for &((start, end), cost) in &stretches {
        least[end] = least[end].min(least[start] + cost);
    }
    rng.shuffle(&mut stretches);
    let (mut model, mut rows) = (Model::new(Sense::Minimize), vec![Vec::new(); places]);
    for ((start, end), cost) in stretches {
        let term = (model.add_binary("", cost).unwrap(), 1.0);
        rows[start..end].iter_mut().for_each(|row| row.push(term));
    }
    rng.shuffle(&mut rows);
    for row in rows {
        model.add_row("", row, Bounds::exactly(1.0)).unwrap();
    }
    let (outcome, optimum) = (solve(&model), least[places]);
    let (bound, objective) = (outcome.bound.unwrap(), outcome.objective().unwrap());
    assert!(bound <= optimum && optimum <= objective);
    assert!(objective - bound <= Settings::default().gap * objective);
}

/// Odd cycles in which each edge needs one of its ends, with these costs by cycle and place.
fn cycle_covers(lengths: &[usize], mut cost: impl FnMut(usize, usize) -> f64) -> Model {
    let mut model = Model::new(Sense::Minimize);
    for (cycle, &length) in lengths.iter().enumerate() {
        let ends =
            Vec::from_iter((0..length).map(|at| model.add_binary("", cost(cycle, at)).unwrap()));
        for at in 0..length {
            let edge = [(ends[at], 1.0), (ends[(at + 1) % length], 1.0)];
            model.add_row("", edge, Bounds::at_least(1.0)).unwrap();
        }
    }
    model
}

#[test]
fn huge_costs_that_cancel_between_components_hide_no_better_solution() {
    for seed in 0..60 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut model = cycle_covers(&[5, 9], |_, _| f64::from(rng.u8(1..8)));
        let ends = Vec::from_iter(model.variables());
        // Each cycle takes one of three variables of huge cost, positive in one and negative in the other.
        for (first, cost) in [(0, 2e17), (5, -2e17)] {
            let choice = [(); 3].map(|()| (model.add_binary("", cost).unwrap(), 1.0));
            model.add_row("", choice, Bounds::exactly(1.0)).unwrap();
            for (at, term) in choice.into_iter().enumerate() {
                let link = [term, (ends[first + at], -1.0)];
                model.add_row("", link, Bounds::at_most(0.0)).unwrap();
            }
        }
        // A cover of an odd cycle holds one of any three neighbours, so the links cost nothing.
        let least = |cycle: &[minmarg::Variable]| {
            let count = cycle.len();
            let has = |set: u32, at: usize| set >> (at % count) & 1 == 1;
            let covers = (0..1 << count)
                .filter(|&set| (0..count).all(|at| has(set, at) || has(set, at + 1)));
            let cost = |set| {
                (0..count)
                    .filter(|&at| has(set, at))
                    .map(|at| model.cost(cycle[at]).unwrap())
                    .sum()
            };
            covers.map(cost).fold(f64::INFINITY, f64::min)
        };
        let (optimum, outcome) = (least(&ends[..5]) + least(&ends[5..]), solve(&model));
        assert!(outcome.bound.unwrap() <= optimum, "seed {seed}");
        assert_eq!(
            (outcome.status, outcome.objective()),
            (Status::Optimal, Some(optimum)),
            "seed {seed}"
        );
    }
}

#[test]
fn ties_in_many_components_close_with_decimal_costs_and_with_thirds() {
    for unit in [0.1, 1.0 / 3.0] {
        let mut settings = Settings::default();
        settings.gap = 0.0;
        let outcome = minmarg::solve(&cycle_covers(&[41; 12], |_, _| unit), &settings).unwrap();
        assert_eq!(outcome.status, Status::Optimal);
        assert!((outcome.solution.unwrap().objective() / unit - 12.0 * 21.0).abs() < 1e-9);
    }
}

#[test]
fn an_optimum_is_the_sum_of_its_decimal_costs_at_any_size() {
    for (costs, optimum) in [
        ([3e-199, 5e-199, 9e-199], 8e-199),
        ([3e-50, 5e-50, 9e-50], 8e-50),
        ([1e50, 2e50, 9e50], 3e50),
    ] {
        let mut model = Model::new(Sense::Minimize);
        let terms = costs.map(|cost| (model.add_binary("", cost).unwrap(), 1.0));
        model.add_row("", terms, Bounds::at_least(2.0)).unwrap();
        let outcome = solve(&model);
        assert_eq!(outcome.status, Status::Optimal);
        assert_eq!(outcome.objective(), Some(optimum));
        assert!(outcome.bound.is_some_and(|bound| bound <= optimum));
    }
}

#[test]
fn each_better_solution_is_observed_once_through_all_stages() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut entries = || Vec::from_iter((0..49).map(|_| random.i64(0..20)));
    let qap = Qap::new(7, entries(), entries()).unwrap();
    let edges =
        (1..=12).flat_map(|a| (1..a).map(move |b| format!("{a} {b} {}\n", (a * b) % 7 - 2)));
    let cut = format!("12 66\n{}", String::from_iter(edges));
    let cut = Instance::read_from(cut.as_bytes(), "graph.mc", &Default::default()).unwrap();
    let (knapsacks, cut) = (families::knapsacks(1, 20, 3, 50), cut.into_problem());
    for (problem, method) in [
        (Problem::Program(knapsacks.clone()), Method::Simplex),
        (Problem::Program(knapsacks), Method::Annealed),
        (Problem::Qap(qap.clone()), Method::Auto),
        (Problem::Qap(qap), Method::Ascent),
        (cut.clone(), Method::Auto),
        (cut, Method::Ascent),
    ] {
        let (mut settings, seen) = (Settings::default(), Arc::new(Mutex::new(Vec::new())));
        let (values, judge) = (seen.clone(), problem.clone());
        settings.method = method;
        settings.solution_observer = Some(SolutionObserver::new(move |found| {
            let cost = match (found.solution, found.answer) {
                (Some(solution), None) => solution.objective(),
                (None, Some(answer)) => judge.cost(answer).unwrap(),
                parts => panic!("{parts:?}"),
            };
            assert_eq!(cost, found.objective);
            values.lock().unwrap().push(cost);
        }));
        let outcome = minmarg::solve_problem(&problem, &settings).unwrap();
        let seen = seen.lock().unwrap();
        assert_eq!(seen.last().copied(), outcome.objective());
        assert!(seen.is_sorted_by(|a, b| match problem.sense() {
            Sense::Minimize => a > b,
            Sense::Maximize => a < b,
        }));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_without_memory_keeps_its_start() {
    let (model, mut settings) = (families::knapsacks(1, 30, 5, 50), Settings::default());
    settings.start = model.variables().map(|variable| (variable, 0.0)).collect();
    settings.process_memory_limit = Some(1);
    for method in [Method::Auto, Method::Simplex, Method::Annealed] {
        settings.method = method;
        let outcome = minmarg::solve(&model, &settings).unwrap();
        assert_eq!(
            (outcome.status, outcome.objective()),
            (Status::MemoryLimit, Some(0.0))
        );
    }
}

/// A cost near the end would be refused, if building got that far.
#[test]
fn an_interrupt_ends_the_building_of_a_program() {
    let mut flow = vec![1; 400];
    flow[398] = 1 << 60;
    let problem = Problem::Qap(Qap::new(20, flow, vec![1; 400]).unwrap());
    let (mut settings, interrupt) = (Settings::default(), Interrupt::new());
    (settings.method, settings.interrupt) = (Method::Annealed, Some(interrupt.clone()));
    assert!(minmarg::solve_problem(&problem, &settings).is_err());
    interrupt.trigger();
    for run in [minmarg::solve_problem, minmarg::bound_problem] {
        assert_eq!(
            run(&problem, &settings).unwrap().status,
            Status::Interrupted
        );
    }
}

#[test]
fn a_solution_file_without_its_zeros_reads_back() {
    let costs = Vec::from_iter((0..1500 * 1500).map(|at| match at % 1501 {
        0 => f64::from(at % 5 + 1),
        _ => f64::INFINITY,
    }));
    let entries = costs.iter().map(|cost| format!("{} ", (-cost).exp()));
    let file = format!(
        "MARKOV 2 1500 1500 1 2 0 1 {} {}",
        costs.len(),
        String::from_iter(entries)
    );
    let instance = Instance::read_from(file.as_bytes(), "pair.uai", &Default::default()).unwrap();
    let (answer, folder) = (
        minmarg::problems::Answer::Labelling(vec![7, 7]),
        tempfile::tempdir().unwrap(),
    );
    let path = folder.path().join("s");
    instance.write_solution(&path, None, Some(&answer)).unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap().lines().count(), 6);
    let model = instance.model().unwrap();
    let solution = model
        .check(&io::read_solution(&path, model).unwrap())
        .unwrap();
    assert_eq!(instance.problem().answer(&solution), Some(answer));
}
