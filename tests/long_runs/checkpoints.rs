//! Checkpoints, as what a run resumes and as certificates.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use minmarg::io::Cause;
use minmarg::{
    Bounds, Interrupt, Method, Model, Observer, Phase, Sense, Settings, SolveError, Status,
    WideRows, bound, solve, verify,
};
use minmarg_test_support::Mixture;
use tempfile::TempDir;

use super::{Puzzle, assert_near, assert_sound, models, qap, settings};

pub fn file() -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("run.checkpoint");
    (folder, path)
}

pub fn saving(mut settings: Settings, path: &Path) -> Settings {
    settings.checkpoint = Some(path.into());
    settings
}

pub fn resuming(mut settings: Settings, path: &Path) -> Settings {
    settings.resume = Some(path.into());
    settings
}

#[test]
fn the_recomputed_bound_is_the_solvers_and_never_passes_the_optimum() {
    let ((_folder, path), mut confirmed) = (file(), 0);
    for seed in 0..500 {
        let (puzzle, rng) = (Puzzle::random(seed), &mut fastrand::Rng::with_seed(seed));
        let methods = [
            Method::Auto,
            Method::Deferred,
            Method::Sequential,
            Method::Subgradient,
        ];
        let mut settings = saving(settings(methods[rng.usize(..4)]), &path);
        settings.iteration_limit = Some(rng.u64(..200));
        settings.row_nodes = [None, Some(0), Some(8)][rng.usize(..3)];
        settings.wide_rows = [WideRows::Relax, WideRows::Split][rng.usize(..2)];
        settings.row_length = [None, Some(2)][rng.usize(..2)];
        let (model, case) = (puzzle.model(), format!("seed {seed}"));
        fs::remove_file(&path).ok();
        let outcome = [bound, solve][seed as usize % 2](&model, &settings).unwrap();
        assert_sound(&outcome, &puzzle, &case);
        if !path.exists() {
            assert!(matches!(outcome.status, Status::Infeasible), "{case}");
            continue;
        }
        let verified = verify(&model, &path).unwrap();
        assert!(verified.is_confirmed, "{case}: {verified:?}");
        assert_eq!(verified.objective, outcome.objective(), "{case}");
        if let Some(optimum) = puzzle.optimum() {
            assert!(
                puzzle.sign() * (verified.bound - optimum) <= 1e-15 * optimum.abs(),
                "{case}"
            );
        }
        confirmed += 1;
        settings.method = methods[rng.usize(..4)];
        let resumed = solve(&model, &resuming(settings, &path)).unwrap();
        assert_sound(&resumed, &puzzle, &case);
    }
    assert!(confirmed >= 475, "{confirmed}");
}

#[test]
fn costs_that_cancel_or_lie_far_apart_are_confirmed() {
    let (_folder, path) = file();
    for seed in 0..1500 {
        let (mut puzzle, rng) = (Puzzle::random(seed), &mut fastrand::Rng::with_seed(seed));
        let huge = 1 << 58;
        let mut cost = || [rng.i64(-9..10), rng.i64(-9..10), huge, -huge][rng.usize(..4)];
        puzzle.costs.fill_with(&mut cost);
        (puzzle.constant, puzzle.divisor) = (cost(), 1.0);
        let (model, mut settings) = (puzzle.model(), saving(settings(Method::Auto), &path));
        settings.iteration_limit = Some(20);
        fs::remove_file(&path).ok();
        bound(&model, &settings).unwrap();
        if let Some(optimum) = puzzle.optimum() {
            let verified = verify(&model, &path).unwrap();
            assert!(
                verified.is_confirmed && puzzle.sign() * (verified.bound - optimum) <= 0.0,
                "seed {seed}: {verified:?} for {optimum}"
            );
        }
    }
}

#[test]
fn many_rows_that_cancel_the_constant_are_confirmed() {
    let ((_folder, path), mut model) = (file(), Model::new(Sense::Minimize));
    let rows = 20_000;
    for _ in 0..rows {
        let pair = [1.1, 1.3].map(|cost| (model.add_binary("", cost).unwrap(), 1.0));
        model.add_row("", pair, Bounds::exactly(1.0)).unwrap();
    }
    model.set_constant(-22_000.0).unwrap();
    let mut settings = saving(settings(Method::Auto), &path);
    settings.iteration_limit = Some(0);
    bound(&model, &settings).unwrap();
    let verified = verify(&model, &path).unwrap();
    assert!(
        verified.is_confirmed && (-1e-10..=0.0).contains(&verified.bound),
        "{verified:?}"
    );
}

#[test]
fn a_row_with_a_small_bdd_and_countless_sums_is_confirmed() {
    let ((_folder, path), rng) = (file(), &mut fastrand::Rng::with_seed(0));
    let mut model = Model::new(Sense::Maximize);
    let mut weights = Vec::from_iter((0..40).map(|_| 1e9 + f64::from(rng.u32(..1_000_000))));
    let mut terms = Vec::from_iter(
        weights
            .iter()
            .map(|&own| (model.add_binary("", own).unwrap(), own)),
    );
    // Any 20 of those fit, and no number of them does beside this one.
    terms.push((model.add_binary("", 1e12).unwrap(), 5e8));
    model
        .add_row("", terms, Bounds::between(19.9e9, 20.3e9))
        .unwrap();
    weights.sort_by(f64::total_cmp);
    bound(&model, &saving(settings(Method::Auto), &path)).unwrap();
    let verified = verify(&model, &path).unwrap();
    assert!(verified.is_confirmed, "{verified:?}");
    assert_near(
        Some(verified.bound),
        Some(weights[20..].iter().sum()),
        1e-12,
        "the row",
    );
}

#[test]
fn a_model_with_integers_is_saved_and_certified_too() {
    let ((_folder, path), mut certified) = (file(), 0);
    for seed in 0..150 {
        let mixture = Mixture::random(seed, 5);
        let (model, settings) = (mixture.model(), saving(settings(Method::Auto), &path));
        fs::remove_file(&path).ok();
        let outcome = match solve(&model, &settings) {
            Err(SolveError::Continuous { .. }) if mixture.is_arbitrary => continue,
            result => result.unwrap_or_else(|error| panic!("seed {seed}: {error}")),
        };
        let Some(objective) = outcome.objective() else {
            assert_eq!(outcome.status, Status::Infeasible, "seed {seed}");
            continue;
        };
        let verified = verify(&model, &path).unwrap();
        let sign = if model.sense() == Sense::Minimize {
            1.0
        } else {
            -1.0
        };
        assert!(verified.is_confirmed, "seed {seed}: {verified:?}");
        assert!(
            sign * (verified.bound - objective) <= 1e-9 * objective.abs(),
            "seed {seed}"
        );
        let mut resumed = resuming(settings, &path);
        resumed.time_limit = Some(Duration::ZERO);
        assert_eq!(
            solve(&model, &resumed).unwrap().objective(),
            Some(objective)
        );
        certified += 1;
    }
    assert!(certified >= 118, "{certified}");
}

#[test]
fn a_resumed_run_goes_on_where_the_first_was() {
    for (name, model) in models() {
        for method in [Method::Annealed, Method::Deferred] {
            let (folder, path) = file();
            let (case, plain) = (format!("{name}, {method:?}"), settings(method));
            let whole = bound(&model, &plain).unwrap();
            let first = stopped_after(&model, saving(plain.clone(), &path), whole.iterations / 2);
            let early = verify(&model, &path).unwrap();
            let mut later = resuming(saving(plain, &folder.path().join("later")), &path);
            later.threads = 2;
            let second = bound(&model, &later).unwrap();
            println!(
                "{case}: {} in one run, or {first} and {}",
                whole.iterations, second.iterations
            );
            assert_near(second.bound, whole.bound, 1e-4, &case);
            assert!(
                first + second.iterations <= whole.iterations * 5 / 4 + 50,
                "{case}"
            );
            let late = verify(&model, folder.path().join("later")).unwrap();
            assert!(early.is_confirmed && late.is_confirmed, "{case}");
            assert_near(Some(late.bound), second.bound, 1e-9, &case);
        }
    }
}

/// A checkpoint holds row duals or multipliers, and either kind starts a run on the other.
#[test]
fn priced_and_annealed_resume_each_others_checkpoints() {
    use Method::{Annealed, Priced};
    for (name, model) in models() {
        let sign = if model.sense() == Sense::Minimize {
            1.0
        } else {
            -1.0
        };
        for (first, second) in [(Priced, Annealed), (Annealed, Priced)] {
            let ((_folder, path), case) = (file(), format!("{name}, {first:?} to {second:?}"));
            let saved = bound(&model, &saving(settings(first), &path)).unwrap();
            let early = verify(&model, &path).unwrap();
            assert!(early.is_confirmed, "{case}: {early:?}");
            assert_near(Some(early.claimed), saved.bound, 1e-9, &case);

            // Row duals cannot express what BDDs gain on knapsack rows. The checkpoint still keeps it.
            let loses_gain = second == Priced && ["knapsacks", "facilities"].contains(&name);
            let is_as_strong = |bound: f64| sign * (early.claimed - bound) <= 1e-9 * bound.abs();
            let mut later = resuming(settings(second), &path);
            later.iteration_limit = Some(0);
            let at_once = bound(&model, &later).unwrap().bound.unwrap();
            assert!(
                loses_gain || is_as_strong(at_once),
                "{case}: {at_once} after {early:?}"
            );

            later.iteration_limit = None;
            let resumed = bound(&model, &saving(later, &path)).unwrap();
            let cold = bound(&model, &settings(second)).unwrap();
            assert_near(resumed.bound, cold.bound, 1e-4, &case);
            let late = verify(&model, &path).unwrap();
            assert!(
                late.is_confirmed && is_as_strong(late.bound),
                "{case}: {late:?}"
            );
            if !loses_gain {
                assert_near(Some(late.claimed), resumed.bound, 1e-9, &case);
            }
        }
    }
}

/// Interrupts the run after so many iterations, which unlike a limit it cannot prepare for.
fn stopped_after(model: &Model, mut settings: Settings, iterations: u64) -> u64 {
    /// The log hears of every tenth iteration, from the thirtieth on.
    struct Counter;
    thread_local!(static LEFT: std::cell::RefCell<Option<(u64, Interrupt)>> = const { std::cell::RefCell::new(None) });
    impl log::Log for Counter {
        fn enabled(&self, _: &log::Metadata<'_>) -> bool {
            true
        }
        fn log(&self, record: &log::Record<'_>) {
            LEFT.with_borrow_mut(|left| match left {
                Some((0, interrupt)) => interrupt.trigger(),
                Some((left, _)) if record.args().to_string().starts_with("iteration ") => {
                    *left -= 1
                }
                _ => {}
            });
        }
        fn flush(&self) {}
    }
    if settings.method == Method::Deferred {
        settings.iteration_limit = Some(iterations);
    } else {
        log::set_logger(&Counter).ok();
        log::set_max_level(log::LevelFilter::Trace);
        settings.interrupt = Some(Interrupt::new());
        LEFT.set(
            settings
                .interrupt
                .clone()
                .map(|own| ((iterations / 10).saturating_sub(3), own)),
        );
    }
    let outcome = bound(model, &settings).unwrap();
    LEFT.set(None);
    outcome.iterations
}

#[test]
fn the_best_bound_and_the_solution_outlast_later_runs() {
    let ((folder, path), model) = (file(), qap(2, 7).to_model().unwrap());
    let mut first = saving(settings(Method::Auto), &path);
    first.root_only = true;
    let solved = solve(&model, &first).unwrap();
    let certified = verify(&model, &path).unwrap().bound;
    // Long subgradient steps ruin the multipliers.
    let mut worse = resuming(saving(settings(Method::Subgradient), &path), &path);
    worse.iteration_limit = Some(3);
    assert_near(
        bound(&model, &worse).unwrap().bound,
        Some(certified),
        1e-9,
        "the run",
    );
    // This one ends before it has built anything.
    let mut copy = resuming(
        saving(settings(Method::Auto), &folder.path().join("copy")),
        &path,
    );
    copy.time_limit = Some(Duration::ZERO);
    assert_eq!(bound(&model, &copy).unwrap().objective(), None);
    let verified = verify(&model, folder.path().join("copy")).unwrap();
    assert_near(Some(verified.bound), Some(certified), 1e-9, "the file");
    assert_eq!(verified.objective, solved.objective());
}

#[test]
fn a_run_on_other_subproblems_never_weakens_the_certificate() {
    for (name, model) in models() {
        let (_folder, path) = file();
        let sign = if model.sense() == Sense::Minimize {
            1.0
        } else {
            -1.0
        };
        let mut settings = saving(settings(Method::Auto), &path);
        bound(&model, &settings).unwrap();
        let first = verify(&model, &path).unwrap().bound;
        settings = resuming(settings, &path);
        (settings.iteration_limit, settings.root_only) = (Some(20), true);
        for shaping in [(Some(0), None), (None, Some(3))] {
            (settings.row_nodes, settings.row_length) = shaping;
            let outcome = solve(&model, &settings).unwrap();
            let verified = verify(&model, &path).unwrap();
            assert!(
                verified.is_confirmed && sign * (first - verified.bound) <= 1e-9 * first.abs(),
                "{name}: {verified:?} after {first}"
            );
            assert_eq!(verified.objective, outcome.objective(), "{name}");
        }
    }
}

#[test]
fn a_run_on_cut_rows_resumes_no_slower_than_it_starts() {
    let ((_folder, path), model) = (file(), qap(1, 8).to_model().unwrap());
    let mut settings = settings(Method::Auto);
    settings.row_length = Some(3);
    let whole = bound(&model, &settings).unwrap();
    settings = saving(settings, &path);
    settings.iteration_limit = Some(whole.iterations / 2);
    bound(&model, &settings).unwrap();
    settings.iteration_limit = None;
    let rest = bound(&model, &resuming(settings, &path)).unwrap();
    assert!(rest.iterations <= whole.iterations * 5 / 4, "{rest:?}");
    assert_near(
        Some(verify(&model, &path).unwrap().claimed),
        whole.bound,
        1e-4,
        "the file",
    );
}

#[test]
fn a_solution_is_saved_while_the_search_goes_on() {
    let ((folder, path), model) = (file(), qap(3, 12).to_model().unwrap());
    let (mut settings, interrupt) = (saving(settings(Method::Auto), &path), Interrupt::new());
    (settings.checkpoint_interval, settings.iteration_limit) = (Duration::ZERO, Some(2));
    let (source, copy) = (path.clone(), folder.path().join("copy"));
    settings.interrupt = Some(interrupt.clone());
    settings.observer = Some(Observer::new(move |progress| {
        if progress.phase == Phase::Searching && !interrupt.is_triggered() {
            fs::copy(&source, &copy).unwrap();
            interrupt.trigger();
        }
    }));
    let outcome = solve(&model, &settings).unwrap();
    assert_eq!(outcome.status, Status::Interrupted);
    assert_eq!(
        verify(&model, folder.path().join("copy"))
            .unwrap()
            .objective,
        outcome.objective()
    );
}

fn refusal(model: &Model, path: &Path) -> String {
    let error = bound(model, &resuming(settings(Method::Auto), path)).unwrap_err();
    let cause = verify(model, path).unwrap_err().cause.to_string();
    assert!(
        matches!(&error, SolveError::Checkpoint(text) if text.ends_with(&cause)),
        "{error}"
    );
    cause
}

fn triangle(cost: f64, upper: f64) -> Model {
    let mut model = Model::new(Sense::Minimize);
    let corners = [2.0, 3.0, cost].map(|cost| model.add_binary("", cost).unwrap());
    for side in 0..3 {
        let ends = [side, (side + 1) % 3].map(|corner| (corners[corner], 1.0));
        model
            .add_row("", ends, Bounds::between(1.0, upper))
            .unwrap();
    }
    model
}

#[test]
fn a_damaged_file_or_one_of_another_model_is_refused() {
    let ((_folder, path), model) = (file(), triangle(4.0, 2.0));
    let mut settings = saving(settings(Method::Deferred), &path);
    settings.root_only = true;
    solve(&model, &settings).unwrap();
    for other in [triangle(4.5, 2.0), triangle(4.0, 3.0), Model::default()] {
        assert!(refusal(&other, &path).contains("another model"));
    }
    let whole = fs::read(&path).unwrap();
    for at in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[at] ^= 1 << (at % 8);
        for (bytes, is_cut) in [(&flipped[..], false), (&whole[..at], true)] {
            fs::write(&path, bytes).unwrap();
            let expected = match at {
                ..8 => "no checkpoint",
                8..12 if !is_cut => "format version",
                _ => "damaged",
            };
            assert!(refusal(&model, &path).contains(expected), "at {at}");
        }
    }
}

#[test]
fn a_forged_file_can_neither_panic_nor_certify_too_much() {
    let ((_folder, path), model) = (file(), triangle(4.0, 2.0));
    let mut settings = saving(settings(Method::Auto), &path);
    (settings.root_only, settings.iteration_limit) = (true, Some(15));
    solve(&model, &settings).unwrap();
    (settings.checkpoint, settings.resume) = (None, Some(path.clone()));
    let (whole, mut unconfirmed) = (fs::read(&path).unwrap(), 0);
    for (at, byte) in
        (20..whole.len() - 8).flat_map(|at| [0, 1, 0x41, 0x7f, 0xff].map(|byte| (at, byte)))
    {
        let mut bytes = whole[..whole.len() - 8].to_vec();
        bytes[at] = byte;
        bytes.extend(xxhash_rust::xxh64::xxh64(&bytes, 0).to_le_bytes());
        fs::write(&path, bytes).unwrap();
        // No multipliers certify more than the LP value, and 5 is the optimum.
        match verify(&model, &path).map_err(|error| error.cause) {
            Ok(verified) => {
                assert!(
                    verified.bound <= 4.5 && verified.objective.is_none_or(|own| own >= 5.0),
                    "at {at}"
                );
                unconfirmed += usize::from(!verified.is_confirmed);
            }
            Err(Cause::Malformed(_)) => {}
            Err(cause) => panic!("at {at}: {cause}"),
        }
        match bound(&model, &settings) {
            Ok(outcome) => assert!(outcome.bound.is_some_and(|bound| bound <= 4.5), "at {at}"),
            Err(SolveError::Checkpoint(_)) => {}
            Err(error) => panic!("at {at}: {error}"),
        }
    }
    assert!(unconfirmed > 10, "{unconfirmed}");
}

#[test]
fn a_run_that_fails_saves_its_solution() {
    let ((_folder, path), model) = (file(), triangle(4.0, 2.0));
    let mut settings = saving(settings(Method::Auto), &path);
    bound(&model, &settings).unwrap();
    settings.start = model.variables().zip([1.0, 1.0, 0.0]).collect();
    // This fails wherever there is no GPU.
    settings.device = minmarg::Device::Cuda;
    let result = solve(&model, &resuming(settings, &path));
    assert!(
        matches!(result, Ok(_) | Err(SolveError::Device(_))),
        "{result:?}"
    );
    assert_eq!(verify(&model, &path).unwrap().objective, Some(5.0));
}

#[test]
fn a_huge_unit_confirms_no_false_claim() {
    let ((_folder, path), model) = (file(), triangle(4.0, 2.0));
    bound(&model, &saving(settings(Method::Auto), &path)).unwrap();
    let mut bytes = fs::read(&path).unwrap();
    bytes.truncate(bytes.len() - 8);
    bytes[28..44].copy_from_slice(
        [2_f64.powi(60), 1000.0]
            .map(f64::to_le_bytes)
            .as_flattened(),
    );
    bytes.extend(xxhash_rust::xxh64::xxh64(&bytes, 0).to_le_bytes());
    fs::write(&path, bytes).unwrap();
    let verified = verify(&model, &path).unwrap();
    assert!(
        verified.claimed == 1000.0 && !verified.is_confirmed,
        "{verified:?}"
    );
}

#[test]
fn a_checkpoint_of_the_dearest_costs_opens() {
    let ((_folder, path), mut model) = (file(), Model::new(Sense::Maximize));
    let picks = [(); 3].map(|()| model.add_binary("", 0.0).unwrap());
    let total = model
        .add_continuous("", 1e100, Bounds::at_least(0.0))
        .unwrap();
    let terms = picks.into_iter().zip([2e12, 3e12, 4e12]);
    model
        .add_row("", terms.chain([(total, -1.0)]), Bounds::exactly(0.0))
        .unwrap();
    model
        .add_row("", picks.map(|pick| (pick, 1.0)), Bounds::at_most(1.0))
        .unwrap();
    let mut settings = saving(settings(Method::Auto), &path);
    settings.iteration_limit = Some(20);
    bound(&model, &settings).unwrap();
    let verified = verify(&model, &path).unwrap();
    assert!(verified.is_confirmed, "{verified:?}");
    assert_near(Some(verified.bound), Some(4e112), 1e-9, "the total");
}

#[test]
fn only_the_resumed_checkpoint_is_ever_replaced() {
    let ((folder, best), model) = (file(), triangle(4.0, 2.0));
    let [other, notes, part, empty] =
        ["other", "notes", "split.part", "empty"].map(|name| folder.path().join(name));
    let to = |path: &Path| saving(settings(Method::Auto), path);
    solve(&model, &to(&best)).unwrap();
    bound(&model, &to(&other)).unwrap();
    for (path, text) in [(&notes, "dear"), (&part, "0 1 1"), (&empty, "")] {
        fs::write(path, text).unwrap();
    }
    let contents = || [&best, &notes, &part].map(|path| fs::read(path).unwrap());
    let before = contents();
    for (settings, reason) in [
        (to(&best), "it holds a checkpoint"),
        (resuming(to(&best), &other), "it holds a checkpoint"),
        (to(&notes), "is no checkpoint"),
        (to(&part.with_extension("")), "split.part is in the way"),
    ] {
        let error = bound(&model, &settings).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
    assert_eq!(contents(), before);
    let respelled = folder.path().join("./run.checkpoint");
    for settings in [resuming(to(&respelled), &best), resuming(to(&empty), &best)] {
        bound(&model, &settings).unwrap();
        let saved = verify(&model, settings.checkpoint.unwrap()).unwrap();
        assert_eq!(saved.objective, Some(5.0));
    }
}

#[test]
fn a_write_that_fails_costs_no_result() {
    let (folder, model) = (file().0, triangle(4.0, 2.0));
    let outcome = solve(
        &model,
        &saving(settings(Method::Auto), &folder.path().join("absent/a")),
    )
    .unwrap();
    assert_eq!(outcome.objective(), Some(5.0));
    assert!(
        outcome
            .checkpoint_error
            .unwrap()
            .to_string()
            .starts_with("cannot write")
    );
}

/// These files are as version 1 wrote them, and must never be written anew.
#[test]
fn stored_checkpoints_of_each_version_open_whole() {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    for (name, expected, objective) in [
        ("a.dat", 55.877869208653706, 56.0),
        ("a.lp", 3.0, 3.0),
        ("mixed.lp", 91.38413810729959, 117.625),
    ] {
        let (model, path) = (
            minmarg::io::read_model(samples.join(name)).unwrap(),
            samples.join(format!("{name}.v1.checkpoint")),
        );
        let verified = verify(&model, &path).unwrap();
        assert!(
            verified.is_confirmed && verified.objective == Some(objective),
            "{name}: {verified:?}"
        );
        assert_near(Some(verified.bound), Some(expected), 1e-9, name);
        let mut settings = resuming(settings(Method::Auto), &path);
        settings.iteration_limit = Some(0);
        assert_near(
            bound(&model, &settings).unwrap().bound,
            Some(expected),
            1e-9,
            name,
        );
    }
}
