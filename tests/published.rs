//! Bounds and solutions on public instances, against published values and HiGHS's.

use minmarg::io::read_model;
use minmarg::{Method, Model, Settings, Status};
use minmarg_test_support::instances;

/// The values in the collection's `REFERENCE.tsv` are good to about this, relatively.
const REFERENCE_ERROR: f64 = 2e-6;

fn qap(name: &str) -> Option<Model> {
    Some(read_model(instances(&format!("qaplib/{name}.dat"))?).unwrap())
}

fn assert_within_tolerance_of_every_qap_lp_value(method: Method, tolerance: f64) {
    let Some(table) = instances("REFERENCE.tsv") else {
        return;
    };
    let table = std::fs::read_to_string(table).unwrap();
    let mut count = 0;
    for line in table.lines().filter(|line| line.starts_with("qaplib/")) {
        let fields: Vec<&str> = line.split('\t').collect();
        let value: f64 = fields[1].parse().unwrap();
        let mut settings = Settings::default();
        (settings.method, settings.tolerance) = (method, tolerance);
        let model = read_model(instances(fields[0]).unwrap()).unwrap();
        let outcome = minmarg::bound(&model, &settings).unwrap();
        let shortfall = (value - outcome.bound.unwrap()) / value;
        assert_eq!(outcome.status, Status::Converged, "{line}");
        assert!(
            (-REFERENCE_ERROR..=tolerance).contains(&shortfall),
            "{shortfall:e} short of {line}"
        );
        count += 1;
    }
    assert!(count >= 10);
}

#[test]
fn qap_bounds_end_within_1e_3() {
    assert_within_tolerance_of_every_qap_lp_value(Method::Auto, 1e-3);
    assert_within_tolerance_of_every_qap_lp_value(Method::Annealed, 1e-3);
}

#[test]
fn qap_bounds_end_within_1e_4() {
    assert_within_tolerance_of_every_qap_lp_value(Method::Auto, 1e-4);
    assert_within_tolerance_of_every_qap_lp_value(Method::Annealed, 1e-4);
}

#[test]
fn deferred_and_sequential_end_near_the_fastdog_papers_bounds() {
    for (name, published) in [("nug12", 350.0), ("nug15", 598.0), ("nug20", 1158.0)] {
        let Some(model) = qap(name) else { return };
        for method in [Method::Deferred, Method::Sequential] {
            let mut settings = Settings::default();
            settings.method = method;
            let bound = minmarg::bound(&model, &settings).unwrap().bound.unwrap();
            assert!((bound / published - 1.0).abs() < 0.01, "{name}: {bound}");
        }
    }
}

#[test]
fn the_root_of_nug20_has_a_strong_bound_and_a_solution() {
    let Some(model) = qap("nug20") else { return };
    let mut settings = Settings::default();
    settings.root_only = true;
    let outcome = minmarg::solve(&model, &settings).unwrap();
    // The LP value is 2181.6, and all objective values are even.
    assert_eq!(outcome.bound, Some(2182.0));
    // The optimum, as on the validation page. The FastDOG paper's solution costs 3118.
    assert_eq!(outcome.objective(), Some(2570.0));
}

/// Here the LP value is the optimum, so a bound that rounds upwards at all is wrong.
#[test]
fn chr12a_is_proved_optimal_and_its_bound_never_passes() {
    let Some(model) = qap("chr12a") else { return };
    let mut settings = Settings::default();
    settings.tolerance = 1e-9;
    let bound = minmarg::bound(&model, &settings).unwrap().bound.unwrap();
    assert!((9551.99..=9552.0).contains(&bound), "{bound}");
    let outcome = minmarg::solve(&model, &Settings::default()).unwrap();
    assert_eq!(
        (outcome.status, outcome.objective()),
        (Status::Optimal, Some(9552.0))
    );
}

#[test]
fn small_instances_reach_their_published_optima() {
    for (path, optimum) in [
        ("qaplib/nug6.dat", Some(86.0)),
        ("qaplib/nug8.dat", Some(214.0)),
        ("qaplib/tai8a.dat", Some(77502.0)),
        ("formats/lp/MANN_a9.clq.lp", Some(16.0)),
        ("formats/lp/stein27_inf.lp", None),
    ] {
        let Some(file) = instances(path) else { return };
        let outcome = minmarg::solve(&read_model(file).unwrap(), &Settings::default()).unwrap();
        let status = optimum.map_or(Status::Infeasible, |_| Status::Optimal);
        assert_eq!(
            (outcome.status, outcome.objective()),
            (status, optimum),
            "{path}"
        );
    }
}
