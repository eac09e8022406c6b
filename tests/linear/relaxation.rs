//! The bound from the linear relaxation: it is safe, and `converged` means within the tolerance.

use fastrand::Rng;
use minmarg::problems::Problem;
use minmarg::{Bounds, Model, RelaxationKind, Sense, Settings, SolveError, Status};
use minmarg_test_support::linear::{Case, Column, Family, Row, Truth, check_duals};
use minmarg_test_support::{families, tomography};

fn settings(relaxation: RelaxationKind, tolerance: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.relaxation, settings.tolerance) = (relaxation, tolerance);
    settings
}

fn relaxed(case: &Case) -> Case {
    let mut case = case.clone();
    (case.columns.iter_mut()).for_each(|column| column.is_integer = false);
    case
}

fn case_of(model: &Model) -> Case {
    let column = |variable| Column {
        cost: model.cost(variable).unwrap(),
        bounds: model.domain(variable).unwrap(),
        is_integer: true,
    };
    let row = |row: minmarg::Row<'_>| Row {
        terms: row.terms().map(|term| (term.0.index(), term.1)).collect(),
        bounds: row.bounds(),
    };
    Case {
        sense: model.sense(),
        constant: model.constant(),
        columns: model.variables().map(column).collect(),
        rows: model.rows().map(row).collect(),
        indicators: Vec::new(),
    }
}

/// The point must be feasible, and the duals must prove it optimal. Returns its value.
fn checked_vertex(case: &Case) -> f64 {
    let (model, linear) = (case.model(), relaxed(case));
    let mut settings = settings(RelaxationKind::Lp, 1e-4);
    settings.vertex = true;
    let result = minmarg::relax(&model, &settings).unwrap();
    assert_eq!(result.outcome.status, Status::Converged, "{case}");
    let values = Vec::from_iter(model.variables().map(|own| result.value(own).unwrap()));
    let solution = (linear.model().check(&values)).unwrap_or_else(|why| panic!("{why}: {case}"));
    let verdict = check_duals(&linear, &solution, result.outcome.duals.as_ref().unwrap());
    assert_eq!(verdict, Ok(()), "{case}");
    solution.objective()
}

#[test]
fn seeded_relaxations_agree_with_exact_arithmetic() {
    use Family::{Decimal, Degenerate, Fractions, Integer, Linear, Mixed};
    let (mut optimal, mut infeasible) = (0, 0);
    for family in [Linear, Degenerate, Decimal, Mixed, Fractions, Integer] {
        for seed in 0..200 {
            let case = family.case(seed, 7);
            let outcome = minmarg::relax(&case.model(), &settings(RelaxationKind::Lp, 1e-4))
                .unwrap()
                .outcome;
            let (status, bound) = (outcome.status, outcome.bound);
            match relaxed(&case).truth().unwrap() {
                Truth::Optimum(value) => {
                    let allowed = 1e-9 * value.abs().max(1.0);
                    assert_eq!(status, Status::Converged, "{case}");
                    assert!(
                        (value - bound.unwrap()).abs() <= allowed,
                        "{bound:?} for {value}: {case}"
                    );
                    assert!((checked_vertex(&case) - value).abs() <= allowed, "{case}");
                    optimal += 1;
                }
                Truth::Infeasible => {
                    assert_eq!(status, Status::Infeasible, "{case}");
                    infeasible += 1;
                }
                Truth::Unbounded => {
                    assert_eq!((status, bound), (Status::Converged, None), "{case}")
                }
            }
        }
    }
    assert!(optimal > 500 && infeasible > 20, "{optimal}, {infeasible}");
}

/// On a model that is large enough for the first-order method.
fn assert_converges(case: &Case, tolerance: f64) {
    let (model, value) = (case.model(), checked_vertex(case));
    assert!(model.nonzero_count() > 5000);
    for relaxation in [RelaxationKind::Lp, RelaxationKind::Bdd] {
        let outcome = minmarg::bound(&model, &settings(relaxation, tolerance)).unwrap();
        let shortfall = case.sign() * (value - outcome.bound.unwrap()) / value.abs();
        assert_eq!(outcome.status, Status::Converged);
        assert!(shortfall <= tolerance, "{relaxation:?}: {shortfall:e}");
        assert!(
            shortfall >= -1e-12 || relaxation == RelaxationKind::Bdd,
            "{shortfall:e}"
        );
    }
}

fn covering(seed: u64) -> Case {
    case_of(&families::sets(
        seed,
        Sense::Minimize,
        350,
        Bounds::at_least(1.0),
    ))
}

/// Adds 0-1 columns with these costs, and rows on them that are at least their right-hand sides.
fn add_block<const N: usize>(case: &mut Case, costs: [f64; N], rows: &[([f64; N], f64)]) {
    let first = case.columns.len();
    case.columns.extend(costs.map(|cost| Column {
        cost,
        bounds: Bounds::between(0.0, 1.0),
        is_integer: true,
    }));
    case.rows.extend(rows.iter().map(|&(entries, side)| {
        Row {
            terms: (first..)
                .zip(entries)
                .filter(|term| term.1 != 0.0)
                .collect(),
            bounds: Bounds::at_least(side),
        }
    }));
}

#[test]
fn a_tolerance_below_single_precision_is_met() {
    for seed in 0..3 {
        assert_converges(&covering(seed), 1e-9);
    }
}

#[test]
fn costs_may_be_orders_of_magnitude_apart() {
    for (seed, decades) in [(0, 3.0), (1, 6.0), (2, 12.0)] {
        let (mut case, mut rng) = (covering(seed), Rng::with_seed(seed));
        (case.columns.iter_mut())
            .for_each(|own| own.cost = 10_f64.powf(decades * rng.f64()).round());
        assert_converges(&case, 1e-4);
    }
}

#[test]
fn half_of_the_variables_may_have_a_huge_penalty() {
    for seed in 0..3 {
        let mut case = covering(seed);
        for at in 0..case.columns.len() {
            let row = at % case.rows.len();
            case.rows[row].terms.push((case.columns.len(), 1.0));
            add_block(&mut case, [1e9], &[]);
        }
        assert_converges(&case, 1e-4);
    }
}

#[test]
fn nearly_parallel_rows_do_not_end_the_run_early() {
    for size in [1e2, 1e4, 1e6] {
        // Together the rows say that both columns are 0.
        let mut case = covering(0);
        let rows = [([size, -size - 1.0], 0.0), ([-size, size], 0.0)];
        add_block(&mut case, [-50.0, -50.0], &rows);
        assert_converges(&case, 1e-4);
    }
}

#[test]
fn a_relaxation_that_is_only_just_infeasible_is_proved_so() {
    for (size, tolerance) in [(1e2, 1e-4), (1e4, 1e-4), (1e6, 1e-8)] {
        // The first three rows need a sum of 1.5.
        let mut case = covering(0);
        let rows = [
            ([1.0, 1.0, 0.0], 1.0),
            ([0.0, 1.0, 1.0], 1.0),
            ([1.0, 0.0, 1.0], 1.0),
            ([-size; 3], 1.0 - 1.5 * size),
        ];
        add_block(&mut case, [1.0; 3], &rows);
        let outcome =
            minmarg::bound(&case.model(), &settings(RelaxationKind::Lp, tolerance)).unwrap();
        assert_eq!(outcome.status, Status::Infeasible, "{size}");
    }
}

#[test]
fn tomography_ends_within_the_tolerance() {
    let problem = Problem::Tomography(tomography(3, 11, 3).0);
    let model = problem.to_model().unwrap();
    assert_converges(&case_of(&model), 1e-4);
    let [linear, default] = [RelaxationKind::Lp, RelaxationKind::Bdd].map(|kind| {
        minmarg::bound(&model, &settings(kind, 1e-4))
            .unwrap()
            .iterations
    });
    assert_eq!(linear, default);
}

#[test]
fn the_default_goes_on_past_the_linear_relaxation() {
    let model = families::knapsacks(1, 20, 3, 60);
    let [linear, default] = [RelaxationKind::Lp, RelaxationKind::Bdd]
        .map(|kind| minmarg::bound(&model, &settings(kind, 1e-4)).unwrap());
    let optimum = minmarg::solve(&model, &Settings::default())
        .unwrap()
        .objective();
    assert_eq!(default.status, Status::Converged);
    assert!(optimum <= default.bound && default.bound.unwrap() < 0.999 * linear.bound.unwrap());
}

#[test]
fn settings_that_rule_out_the_linear_relaxation_are_refused() {
    let refused = |change: fn(&mut Settings)| {
        let mut settings = settings(RelaxationKind::Lp, 1e-4);
        change(&mut settings);
        match minmarg::bound(&families::knapsacks(1, 5, 1, 9), &settings) {
            Err(SolveError::Setting { name, .. }) => name,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(
        refused(|own| own.method = minmarg::Method::Annealed),
        "relaxation"
    );
    assert_eq!(
        refused(|own| (own.relaxation, own.vertex) = (RelaxationKind::Bdd, true)),
        "vertex"
    );
}

#[test]
fn an_unbounded_relaxation_has_no_conditional_bounds() {
    let mut model = Model::new(Sense::Maximize);
    model
        .add_continuous("", 1.0, Bounds::at_least(0.0))
        .unwrap();
    let binary = model.add_binary("", 1.0).unwrap();
    let result = minmarg::relax(&model, &Settings::default()).unwrap();
    assert_eq!(
        (result.outcome.bound, result.fixings(0.0)),
        (None, Vec::new())
    );
    assert!(
        result
            .bound_if(binary, true)
            .is_none_or(|bound| bound == f64::INFINITY)
    );
}

#[test]
fn threads_do_not_change_the_result() {
    let model = families::grid(0, 40, 6);
    assert!(model.nonzero_count() > 200_000);
    let [one, two] = [1, 2].map(|threads| {
        let mut settings = settings(RelaxationKind::Lp, 1e-3);
        settings.threads = threads;
        let outcome = minmarg::bound(&model, &settings).unwrap();
        (outcome.status, outcome.iterations, outcome.bound.unwrap())
    });
    let mut settings = settings(RelaxationKind::Bdd, 1e-4);
    settings.method = minmarg::Method::Priced;
    let priced = minmarg::bound(&model, &settings).unwrap().bound.unwrap();
    assert_eq!((one, one.0), (two, Status::Converged));
    assert!(
        (one.2 - priced).abs() <= 1e-3 * priced.abs(),
        "{one:?} and {priced}"
    );
}
