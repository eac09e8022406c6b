//! Every file in `tests/samples`. They are as a release wrote or read them, and must never be written anew.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use minmarg::io::read_model;
use minmarg::{Method, Sense, Settings, Status};

/// Each model, and its optimum.
const MODELS: [(&str, f64); 12] = [
    ("a.dat", 56.0),
    ("a.dd", -6.0),
    ("a.h5", 1.5),
    ("a.jug", -10.0),
    ("a.lp", 3.0),
    ("a.mps", 7.0),
    ("a.opb", 0.0),
    ("a.uai", -2.772588722239781),
    ("cut.txt", -2.5),
    ("mixed.lp", 117.625),
    ("mixed.mps", 117.625),
    ("rays.uai", 2.5),
];

/// Each checkpoint, and the bound that it certifies. Its name begins with its model's, and it holds an optimum.
const CHECKPOINTS: [(&str, f64); 3] = [
    ("a.dat.v1.checkpoint", 55.877869208653706),
    ("a.lp.v1.checkpoint", 3.0),
    ("mixed.lp.v1.checkpoint", 91.38413810729959),
];

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/samples")
        .join(name)
}

#[test]
fn every_stored_file_is_listed_here() {
    let entries = sample("").read_dir().unwrap();
    let stored = BTreeSet::from_iter(entries.map(|entry| entry.unwrap().path()));
    let listed = MODELS.iter().chain(&CHECKPOINTS).map(|file| sample(file.0));
    assert_eq!(stored, BTreeSet::from_iter(listed));
}

#[test]
fn every_stored_model_opens_and_has_its_optimum() {
    for (name, optimum) in MODELS {
        let model = read_model(sample(name)).unwrap();
        let outcome = minmarg::solve(&model, &Settings::default()).unwrap();
        assert_eq!(outcome.status, Status::Optimal, "{name}");
        assert!(
            (outcome.objective().unwrap() - optimum).abs() < 1e-12,
            "{name}: {outcome:?}"
        );
    }
}

#[test]
fn every_stored_checkpoint_is_confirmed_and_resumed_by_every_method_on_rows() {
    use Method::*;
    for (name, certified) in CHECKPOINTS {
        let is_its_model = |model: &(&str, f64)| name.starts_with(&format!("{}.v", model.0));
        let (model, optimum) = MODELS.into_iter().find(is_its_model).unwrap();
        let (model, path) = (read_model(sample(model)).unwrap(), sample(name));
        let sign = if model.sense() == Sense::Minimize {
            1.0
        } else {
            -1.0
        };
        let error = 1e-9 * certified.abs();

        let verified = minmarg::verify(&model, &path).unwrap();
        assert!(verified.is_confirmed, "{name}: {verified:?}");
        assert!(
            (verified.bound - certified).abs() <= error,
            "{name}: {verified:?}"
        );
        assert_eq!(verified.objective, Some(optimum), "{name}");

        for method in [Auto, Annealed, Priced, Deferred, Sequential, Subgradient] {
            let (mut settings, case) = (Settings::default(), format!("{name} by {method:?}"));
            (settings.method, settings.resume) = (method, Some(path.clone()));
            settings.iteration_limit = Some(50);
            let folder = tempfile::tempdir().unwrap();
            let later = folder.path().join("later");
            settings.checkpoint = Some(later.clone());
            let bound = minmarg::bound(&model, &settings).unwrap().bound.unwrap();
            // `Priced` reports the bound of its linear rows, which can be weaker than that of BDDs.
            assert!(
                method == Priced || sign * (certified - bound) <= error,
                "{case}: {bound}"
            );
            let kept = minmarg::verify(&model, &later).unwrap();
            assert!(
                kept.is_confirmed && sign * (certified - kept.bound) <= error,
                "{case}: {kept:?}"
            );
            settings.checkpoint = None;
            assert!(sign * (bound - optimum) <= 0.0, "{case}: {bound}");
            let outcome = minmarg::solve(&model, &settings).unwrap();
            assert_eq!(
                (outcome.status, outcome.objective()),
                (Status::Optimal, Some(optimum)),
                "{case}"
            );
        }
    }
}
