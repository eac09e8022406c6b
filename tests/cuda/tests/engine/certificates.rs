//! The certificates that the CPU computes while the device iterates on.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use minmarg::{
    Bounds, Device, Interrupt, Method, Model, Observer, Outcome, RelaxationKind, Sense, Settings,
    Status,
};
use minmarg_cuda_tests::{Setup, StandIn};

use crate::probe::{Hold, Probe};
use crate::{models, settings};

/// Five pigeons in four holes.
fn pigeons() -> Model {
    let mut model = Model::new(Sense::Minimize);
    let places =
        Vec::from_iter((0..20).map(|at| (model.add_binary("", f64::from(at % 7)).unwrap(), 1.0)));
    for pigeon in places.chunks(4) {
        model
            .add_row("", pigeon.to_vec(), Bounds::exactly(1.0))
            .unwrap();
    }
    for hole in 0..4 {
        let terms = places.iter().copied().skip(hole).step_by(4);
        model.add_row("", terms, Bounds::at_most(1.0)).unwrap();
    }
    model
}

/// Dense progress asks for a certificate whenever the CPU is free, at moments that differ from run to run.
#[test]
fn reports_have_safe_bounds_and_change_no_result() {
    let _stand_in = StandIn::take();
    for (model, method, status) in [
        (models::qap(6), Method::Priced, Status::Converged),
        (models::qap(5), Method::Annealed, Status::Converged),
        (models::depots(8, 40), Method::Auto, Status::Converged),
        (pigeons(), Method::Priced, Status::Infeasible),
        (pigeons(), Method::Annealed, Status::Infeasible),
    ] {
        let reported = Arc::new(Mutex::new(Vec::new()));
        let [plain, watched] = [false, true].map(|is_watched| {
            let (mut settings, reported) = (settings(Device::Cuda, method), Arc::clone(&reported));
            if method == Method::Auto {
                settings.relaxation = RelaxationKind::Lp;
            }
            settings.dense_progress = is_watched;
            settings.observer = is_watched.then(|| {
                Observer::new(move |progress| reported.lock().unwrap().extend(progress.bound))
            });
            let outcome = minmarg::bound(&model, &settings).unwrap();
            (outcome.status, outcome.bound, outcome.iterations)
        });
        assert_eq!((plain, plain.0), (watched, status), "{method:?}");
        let (most, reported) = (
            plain.1.unwrap_or(f64::INFINITY) * 1.0001,
            reported.lock().unwrap(),
        );
        println!("{method:?}: {plain:?}, and {} reports", reported.len());
        assert!(reported.iter().all(|&bound| bound <= most), "{reported:?}");
    }
}

fn summary(outcome: &Outcome) -> (Status, Option<f64>, Option<f64>, u64) {
    let objective = outcome.objective();
    (outcome.status, outcome.bound, objective, outcome.iterations)
}

/// For a new checkpoint that is always due.
fn checkpointing(method: Method, path: &Path) -> Settings {
    std::fs::remove_file(path).ok();
    let mut settings = settings(Device::Cuda, method);
    (settings.checkpoint, settings.checkpoint_interval) = (Some(path.into()), Duration::ZERO);
    settings
}

/// The bound that the file claims. Other multipliers than that bound's would give a greater or a smaller one.
fn claimed(model: &Model, path: &Path) -> f64 {
    let verified = minmarg::verify(model, path).unwrap();
    assert!(verified.is_confirmed, "{verified:?}");
    // The check takes the trivial bound, 0, where that is better.
    let excess = verified.bound - verified.claimed.max(0.0);
    assert!(excess <= 1e-9 * verified.bound, "{verified:?}");
    verified.claimed
}

fn assert_resumes(model: &Model, method: Method, path: &Path) {
    let mut settings = settings(Device::Cuda, method);
    (settings.resume, settings.iteration_limit) = (Some(path.into()), Some(1));
    let (bound, claimed) = (
        minmarg::bound(model, &settings).unwrap().bound.unwrap(),
        claimed(model, path),
    );
    assert!(bound >= claimed - 1e-6 * claimed.abs(), "{bound} {claimed}");
}

#[test]
fn a_checkpoint_waits_for_its_certificate_and_the_device_does_not() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    let (model, folder) = (models::qap(5), tempfile::TempDir::new().unwrap());
    let path = folder.path().join("run");
    for method in [Method::Priced, Method::Annealed] {
        let plain = minmarg::bound(&model, &settings(Device::Cuda, method)).unwrap();
        for hold in [Hold::All, Hold::Run] {
            let (settings, mut probe) = (checkpointing(method, &path), Probe::holding(hold));
            probe.checkpoint = Some(path.clone());
            let (outcome, seen) = probe.watch(&stand_in, || minmarg::bound(&model, &settings));
            assert_eq!(seen.waits, 0, "{method:?}");
            assert_eq!(summary(&outcome.unwrap()), summary(&plain));
            assert!(claimed(&model, &path) >= plain.bound.unwrap());
            assert_eq!(seen.checkpoints.len() == 1, matches!(hold, Hold::All));
            for file in &seen.checkpoints {
                std::fs::write(&path, file).unwrap();
                claimed(&model, &path);
            }
            assert_resumes(&model, method, &path);
        }
    }
}

#[test]
fn a_checkpoint_holds_after_an_interrupt_or_a_failure() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    let (model, folder) = (models::qap(5), tempfile::TempDir::new().unwrap());
    let path = folder.path().join("run");
    for method in [Method::Priced, Method::Annealed] {
        for hold in [Hold::All, Hold::Run] {
            let (mut settings, mut probe) = (checkpointing(method, &path), Probe::holding(hold));
            settings.interrupt = Some(Interrupt::new());
            probe.interrupt = settings.interrupt.clone().map(|own| (own, 70));
            stand_in.set_up(Setup::default());
            let (outcome, seen) =
                probe.watch(&stand_in, || minmarg::bound(&model, &settings).unwrap());
            assert_eq!((outcome.status, seen.waits), (Status::Interrupted, 0));
            assert_eq!(Some(claimed(&model, &path)), outcome.bound);
        }
        let failing_call = stand_in.counts().calls;
        assert_resumes(&model, method, &path);

        stand_in.set_up(Setup {
            failing_call,
            ..Setup::default()
        });
        let settings = checkpointing(method, &path);
        let (outcome, seen) = Probe::holding(Hold::Run)
            .watch(&stand_in, || minmarg::bound(&model, &settings).unwrap());
        assert_eq!((outcome.status, seen.waits), (Status::DeviceFailed, 0));
        assert!(claimed(&model, &path) <= outcome.bound.unwrap());
        stand_in.set_up(Setup::default());
        assert_resumes(&model, method, &path);
    }
}

/// The first three have a peak whose rounded solution is between one and three tolerances from the bound. The last one ends
/// at its first peak.
#[test]
fn a_rounded_solution_near_the_bound_ends_the_run_as_on_the_cpu_without_a_wait() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    let packing = |rows| models::sets(rows, 2 * rows, Sense::Maximize, Bounds::at_most(1.0));
    let covering = models::sets(7, 14, Sense::Minimize, Bounds::at_least(1.0));
    for (model, method, tolerance) in [
        (covering, Method::Annealed, 0.1),
        (packing(12), Method::Priced, 0.1),
        (packing(16), Method::Priced, 0.1),
        (models::field(2, 3), Method::Priced, 1e-4),
    ] {
        let bound = |device: Device| {
            let mut settings = settings(device, method);
            settings.tolerance = tolerance;
            minmarg::bound(&model, &settings).unwrap()
        };
        let (held, seen) = Probe::holding(Hold::All).watch(&stand_in, || bound(Device::Cuda));
        assert_eq!((held.status, seen.waits), (Status::Converged, 0));
        assert_eq!(summary(&held), summary(&bound(Device::Cuda)));
        let cpu = bound(Device::Cpu);
        assert_eq!(held.iterations, cpu.iterations);
        assert!((held.bound.unwrap() / cpu.bound.unwrap() - 1.0).abs() < 1e-5);
    }
}

/// `auto` gives up row duals after 10,001 iterations, those of the runs that it resumes included.
#[test]
fn the_multipliers_do_not_wait_for_the_certificate_of_the_row_duals() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    let (model, folder) = (models::qap(5), tempfile::TempDir::new().unwrap());
    let [start, path] = ["start", "run"].map(|name| folder.path().join(name));
    let (mut earlier, mut iterations) = (settings(Device::Cpu, Method::Priced), 0);
    (earlier.checkpoint, earlier.tolerance) = (Some(start.clone()), 1e-12);
    while iterations <= 10_000 {
        iterations += minmarg::bound(&model, &earlier).unwrap().iterations;
        earlier.resume = Some(start.clone());
    }
    let waits = [Method::Priced, Method::Auto].map(|method| {
        let mut settings = checkpointing(method, &path);
        (settings.resume, settings.iteration_limit) = (Some(start.clone()), Some(50));
        let run = || minmarg::bound(&model, &settings).unwrap();
        let seen = Probe::default().watch(&stand_in, run).1;
        let file = std::fs::read(&path).unwrap();
        let has_row_duals = file.windows(9).any(|bytes| bytes == b"row_duals");
        assert_eq!(has_row_duals, method == Method::Priced);
        assert!(claimed(&model, &path) >= claimed(&model, &start) - 1e-6);
        seen.waits
    });
    // Both wait for the certificates of the file that they resume.
    assert!(waits[0] <= 2 && waits[1] == waits[0], "{waits:?}");
}

/// The rounds end after 60, 120 and 240 iterations. The heuristics start from the first one's certificate.
#[test]
fn a_round_of_the_root_is_certified_during_the_next() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    let folder = tempfile::TempDir::new().unwrap();
    let path = folder.path().join("run");
    for (size, status) in [(6, Status::Optimal), (8, Status::IterationLimit)] {
        let model = models::qap(size);
        let solve = |hold: Hold, iterations: u64| {
            let mut settings = checkpointing(Method::Annealed, &path);
            (settings.checkpoint_interval, settings.gap) = (Duration::MAX, 0.0);
            (settings.root_only, settings.iteration_limit) = (true, Some(iterations));
            let (outcome, seen) = Probe::holding(hold)
                .watch(&stand_in, || minmarg::solve(&model, &settings).unwrap());
            // Objective values are whole numbers.
            assert_eq!(Some(claimed(&model, &path).ceil()), outcome.bound);
            (summary(&outcome), seen.waits)
        };
        let (free, waits) = solve(Hold::None, 250);
        assert_eq!((free.0, waits), (status, solve(Hold::None, 70).1));
        assert_eq!(solve(Hold::Between(120, 240), 250), (free, waits));
    }
}
