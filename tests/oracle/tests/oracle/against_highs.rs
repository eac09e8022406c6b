//! Root bounds and optima against HiGHS.

use minmarg::{Bounds, Method, Model, Sense, Settings, Status};
use minmarg_oracle::{Highs, LinearProgram, flow_program};
use minmarg_test_support::{families, instances, tomography};

/// HiGHS's own tolerances leave its values this uncertain, relatively.
const ORACLE_ERROR: f64 = 1e-7;

fn value(program: &LinearProgram) -> f64 {
    program.value().unwrap()
}

/// How far `bound` is on the weak side of `value`, relatively.
fn shortfall(model: &Model, bound: f64, value: f64) -> f64 {
    let sign = if model.sense() == Sense::Minimize {
        1.0
    } else {
        -1.0
    };
    sign * (value - bound) / value.abs().max(1.0)
}

#[track_caller]
fn assert_bound_reaches(model: &Model, value: f64, case: &str) {
    for method in [Method::Auto, Method::Annealed] {
        assert_method_reaches(method, model, value, case);
    }
}

#[track_caller]
fn assert_method_reaches(method: Method, model: &Model, value: f64, case: &str) {
    for tolerance in [1e-2, 1e-3, 1e-4] {
        assert_converges(method, tolerance, model, value, case);
    }
}

#[track_caller]
fn assert_converges(method: Method, tolerance: f64, model: &Model, value: f64, case: &str) {
    let (mut settings, case) = (Settings::default(), format!("{case} by {method:?}"));
    (settings.method, settings.tolerance) = (method, tolerance);
    let outcome = minmarg::bound(model, &settings).unwrap();
    let shortfall = shortfall(model, outcome.bound.unwrap(), value);
    assert_eq!(outcome.status, Status::Converged, "{case} at {tolerance}");
    assert!(
        (-ORACLE_ERROR..=tolerance).contains(&shortfall),
        "{case}: {shortfall:e} short at {tolerance}"
    );
}

#[test]
fn bounds_reach_the_lp_value_where_each_rows_polytope_is_integral() {
    for seed in 0..12 {
        for (family, model) in [
            ("grid", families::grid(seed, 8, 4)),
            (
                "partitioning",
                families::sets(seed, Sense::Minimize, 80, Bounds::exactly(1.0)),
            ),
            (
                "covering",
                families::sets(seed, Sense::Minimize, 80, Bounds::at_least(1.0)),
            ),
            (
                "packing",
                families::sets(seed, Sense::Maximize, 80, Bounds::at_most(1.0)),
            ),
            (
                "double covering",
                families::sets(seed, Sense::Minimize, 60, Bounds::between(2.0, 3.0)),
            ),
        ] {
            let value = value(&LinearProgram::relaxation(&model));
            assert_bound_reaches(&model, value, &format!("{family} {seed}"));
        }
    }
}

/// The typical cost is then far above the optimum, and the first temperature with it.
#[test]
fn bounds_reach_the_lp_value_of_covers_whose_costs_span_five_orders() {
    for seed in 0..6 {
        let plain = families::sets(seed, Sense::Minimize, 80, Bounds::at_least(1.0));
        let mut model = Model::new(Sense::Minimize);
        for variable in plain.variables() {
            let cost = (0.12 * (variable.index() * 37 % 100) as f64).exp().round();
            model.add_binary("", cost).unwrap();
        }
        for row in plain.rows() {
            model.add_row("", row.terms(), row.bounds()).unwrap();
        }
        let value = value(&LinearProgram::relaxation(&model));
        for method in [Method::Auto, Method::Annealed, Method::Priced] {
            assert_method_reaches(method, &model, value, &format!("seed {seed}"));
        }
    }
}

/// The dear variables set the first temperature, and the bound is level until it nears the cheap ones' costs.
#[test]
fn a_level_bound_is_not_taken_for_the_end_on_covers_with_some_dear_variables() {
    let mut stalled = 0;
    for seed in 0..20 {
        let (mut model, mut rng) = (Model::new(Sense::Minimize), fastrand::Rng::with_seed(seed));
        for _ in 0..60 {
            let cost = rng.u32(1..=100) * if rng.u8(..5) == 0 { 1000 } else { 1 };
            model.add_binary("", cost.into()).unwrap();
        }
        for _ in 0..400 {
            let length = rng.usize(2..=20);
            let terms = rng
                .choose_multiple(model.variables(), length)
                .into_iter()
                .map(|variable| (variable, 1.0));
            model.add_row("", terms, Bounds::at_least(1.0)).unwrap();
        }
        let value = value(&LinearProgram::relaxation(&model));
        let case = format!("seed {seed}");
        assert_method_reaches(Method::Auto, &model, value, &case);
        for tolerance in [1e-2, 1e-3] {
            assert_converges(Method::Annealed, tolerance, &model, value, &case);
        }
        // At 1e-4 multipliers can stall for lack of precision. They must say so, and still come close.
        let mut settings = Settings::default();
        (settings.method, settings.tolerance) = (Method::Annealed, 1e-4);
        let outcome = minmarg::bound(&model, &settings).unwrap();
        let allowed = match outcome.status {
            Status::Converged => 1e-4,
            Status::Stalled => 3e-4,
            status => panic!("{case}: {status:?}"),
        };
        let shortfall = shortfall(&model, outcome.bound.unwrap(), value);
        assert!(
            (-ORACLE_ERROR..=allowed).contains(&shortfall),
            "{case}: {shortfall:e} short"
        );
        stalled += usize::from(outcome.status == Status::Stalled);
    }
    assert!(stalled <= 4, "{stalled}");
}

#[test]
fn bounds_reach_the_flow_lp_and_beat_the_plain_lp_on_knapsack_rows() {
    let mut stronger = 0;
    for seed in 0..15 {
        for (family, model) in [
            ("knapsacks", families::knapsacks(seed, 14, 4, 9)),
            ("facilities", families::facilities(seed, 4, 10)),
        ] {
            let flow = value(&flow_program(&model).unwrap());
            assert_bound_reaches(&model, flow, &format!("{family} {seed}"));
            let plain = value(&LinearProgram::relaxation(&model));
            stronger += usize::from(shortfall(&model, plain, flow) > 1e-3);
        }
    }
    assert!(
        stronger >= 25,
        "the flow LP was stronger only {stronger} times"
    );
}

/// Presolve tightens the rows, so the bound can pass the LP value of the model as given.
#[test]
fn prices_reach_the_lp_value_on_knapsack_rows_and_stay_below_the_flow_lp() {
    for seed in 0..15 {
        for model in [
            families::knapsacks(seed, 14, 4, 9),
            families::facilities(seed, 4, 10),
        ] {
            let mut settings = Settings::default();
            settings.method = Method::Priced;
            let bound = minmarg::bound(&model, &settings).unwrap().bound.unwrap();
            let [plain, flow] = [
                LinearProgram::relaxation(&model),
                flow_program(&model).unwrap(),
            ]
            .map(|program| shortfall(&model, bound, value(&program)));
            assert!(
                plain <= 1e-4 && flow >= -ORACLE_ERROR,
                "seed {seed}: {plain:e}, {flow:e}"
            );
        }
    }
}

#[test]
fn bounds_reach_the_lp_value_of_small_qaps() {
    for name in ["nug7", "nug8", "tai8a", "esc8b", "esc8e"] {
        let Some(path) = instances(&format!("qaplib/{name}.dat")) else {
            return;
        };
        let model = minmarg::io::read_model(path).unwrap();
        assert_bound_reaches(&model, value(&LinearProgram::relaxation(&model)), name);
    }
}

/// Their BDDs are deep enough for rounding to shake the measures.
#[test]
fn long_knapsack_rows_converge_at_the_default_tolerance() {
    for name in ["lseu", "mod008"] {
        let Some(path) = instances(&format!("miplib/{name}.mps")) else {
            return;
        };
        let (model, mut settings) = (minmarg::io::read_model(path).unwrap(), Settings::default());
        let outcome = minmarg::bound(&model, &settings).unwrap();
        assert_eq!(outcome.status, Status::Converged, "{name}");
        settings.tolerance = 1e-5;
        let best = minmarg::bound(&model, &settings).unwrap().bound.unwrap();
        assert!(
            shortfall(&model, outcome.bound.unwrap(), best) <= 1e-4,
            "{name}"
        );
    }
}

#[test]
fn bounds_on_tomography_reach_the_lp_value() {
    for (seed, (side, directions)) in
        (0..).zip([(12, 2), (12, 4), (16, 2), (16, 3), (16, 6), (20, 2)])
    {
        let model = tomography(seed, side, directions).0.to_model().unwrap();
        let bound = minmarg::bound(&model, &Settings::default())
            .unwrap()
            .bound
            .unwrap();
        let shortfall = shortfall(&model, bound, value(&LinearProgram::relaxation(&model)));
        assert!(
            (-ORACLE_ERROR..=1e-4).contains(&shortfall),
            "seed {seed}: {shortfall:e}"
        );
    }
}

/// Their rays leave the relaxation no interior, so the smoothed dual gains for as long as it is heated.
#[test]
fn prices_converge_on_images_that_their_rays_nearly_determine() {
    for (seed, side, directions) in [(0, 16, 4), (1, 16, 2), (1, 16, 4), (1, 24, 4)] {
        let (problem, _) = tomography(seed, side, directions);
        let model = problem.to_model().unwrap();
        assert_method_reaches(
            Method::Priced,
            &model,
            value(&LinearProgram::relaxation(&model)),
            &format!("seed {seed}, side {side}, {directions} directions"),
        );
    }
}

#[test]
fn optima_match_beyond_the_reach_of_enumeration() {
    for seed in 0..10 {
        for model in [
            families::grid(seed, 4, 3),
            families::sets(seed, Sense::Minimize, 25, Bounds::exactly(1.0)),
            families::sets(seed, Sense::Minimize, 20, Bounds::at_least(1.0)),
            families::knapsacks(seed, 26, 3, 20),
            families::facilities(seed, 4, 12),
        ] {
            let mut highs = Highs::new(&LinearProgram::relaxation(&model)).unwrap();
            highs.require_integers().unwrap();
            let optimum = highs.run().unwrap().objective.unwrap();
            let mut settings = Settings::default();
            settings.gap = 0.0;
            let outcome = minmarg::solve(&model, &settings).unwrap();
            assert_eq!(outcome.status, Status::Optimal, "seed {seed}");
            assert!(
                (outcome.objective().unwrap() / optimum - 1.0).abs() < ORACLE_ERROR,
                "seed {seed}"
            );
        }
    }
}
