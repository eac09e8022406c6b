//! Proofs that need deep trees, restarts and several threads, against HiGHS and published optima.

use std::sync::{Arc, Mutex};

use minmarg::{Bounds, Model, Observer, Phase, Sense, Settings, Status};
use minmarg_oracle::{Highs, LinearProgram};
use minmarg_test_support::{families, instances};

fn optimum(model: &Model) -> f64 {
    let mut highs = Highs::new(&LinearProgram::relaxation(model)).unwrap();
    highs.require_integers().unwrap();
    highs.run().unwrap().objective.unwrap()
}

/// Returns how often the run began its bound. No bound on the way may pass the optimum.
#[track_caller]
fn assert_proves(model: &Model, optimum: f64, mut settings: Settings, case: &str) -> usize {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&reports);
    settings.observer = Some(Observer::new(move |progress| {
        log.lock().unwrap().push(progress.clone())
    }));
    settings.gap = 0.0;
    let outcome = minmarg::solve(model, &settings).unwrap();
    let (sign, error) = (
        if model.sense() == Sense::Minimize {
            1.0
        } else {
            -1.0
        },
        1e-9 * optimum.abs(),
    );
    assert_eq!(outcome.status, Status::Optimal, "{case}");
    assert!(
        (outcome.objective().unwrap() - optimum).abs() <= error,
        "{case}: {outcome:?}"
    );
    let reports = reports.lock().unwrap();
    let mut bounds = reports.iter().filter_map(|report| report.bound);
    assert!(
        bounds.all(|bound| sign * (bound - optimum) <= error),
        "{case}"
    );
    let stretches = reports.chunk_by(|a, b| a.phase == b.phase);
    stretches
        .filter(|stretch| stretch[0].phase == Phase::Bounding)
        .count()
}

#[test]
fn deep_searches_agree_with_highs_on_any_number_of_threads() {
    for seed in 0..12 {
        for model in [
            families::grid(seed, 6, 3),
            families::sets(seed, Sense::Minimize, 45, Bounds::exactly(1.0)),
            families::sets(seed, Sense::Minimize, 50, Bounds::at_least(1.0)),
            families::sets(seed, Sense::Maximize, 40, Bounds::at_most(1.0)),
            families::knapsacks(seed, 36, 4, 100),
            families::facilities(seed, 6, 18),
        ] {
            let mut settings = Settings::default();
            (settings.threads, settings.presolve) = (1 + seed as usize % 3, seed % 2 == 0);
            assert_proves(&model, optimum(&model), settings, &format!("seed {seed}"));
        }
    }
}

#[test]
fn a_large_model_is_built_anew_from_what_its_min_marginals_leave() {
    // The cheapest choice of one in each group, within a budget.
    let (mut model, mut rng) = (Model::new(Sense::Minimize), fastrand::Rng::with_seed(0));
    let mut budget = Vec::new();
    for _ in 0..60 {
        let group = Vec::from_iter(
            (0..1000).map(|_| model.add_binary("", rng.u32(..100_000).into()).unwrap()),
        );
        budget.extend(
            group
                .iter()
                .map(|&item| (item, f64::from(rng.u32(..100_000)))),
        );
        model
            .add_row(
                "",
                group.iter().map(|&item| (item, 1.0)),
                Bounds::exactly(1.0),
            )
            .unwrap();
    }
    model
        .add_row("", budget, Bounds::at_most(150_000.0))
        .unwrap();
    let mut settings = Settings::default();
    settings.threads = 1;
    let beginnings = assert_proves(&model, optimum(&model), settings, "one of each");
    assert!(beginnings > 1, "{beginnings}");
}

#[test]
fn published_optima_are_proved() {
    for (path, optimum) in [
        ("miplib/lseu.mps", 1120.0),
        ("miplib/mod008.mps", 307.0),
        ("miplib/stein27.mps", 18.0),
        ("miplib/air03.mps.gz", 340_160.0),
        ("miplib/nw04.mps.gz", 16862.0),
        ("miplib/cap6000.mps.gz", -2_451_377.0),
        ("qaplib/nug8.dat", 214.0),
        ("qaplib/chr15a.dat", 9896.0),
    ] {
        let Some(file) = instances(path) else {
            return;
        };
        let model = minmarg::io::read_model(file).unwrap();
        assert_proves(&model, optimum, Settings::default(), path);
    }
}
