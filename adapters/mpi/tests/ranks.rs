//! The program under `mpirun`, on this machine alone and over its loopback interface.

// For a rank that runs a program of the tests' own.
#[path = "../src/job.rs"]
mod job;
#[path = "../src/launch.rs"]
mod launch;
#[path = "../src/network.rs"]
mod network;

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Output, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use minmarg::io::{Format, read_model, read_solution, write_model};
use minmarg::problems::{Mrf, Potential};
use minmarg::{Bounds, Method, Model, Settings};
use minmarg_manual_tests::{Page, Runner, copy_examples, pages};
use serde_json::Value;
use tempfile::TempDir;

const MPIRUN: &str = "--allow-run-as-root --oversubscribe --bind-to none --host localhost:4 --timeout 240 \
    --mca mpi_yield_when_idle 1 \
    --mca pml ob1 --mca btl self,tcp --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo -x RUST_LOG";

/// A working folder with `qap.dat` and `field.mps`. Each test starts several processes, so they take turns.
struct Folder {
    folder: TempDir,
    _turn: MutexGuard<'static, ()>,
}

impl Folder {
    fn new(qap_size: usize, side: usize) -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let own = Self {
            _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner),
            folder: TempDir::new().unwrap(),
        };
        let mut rng = fastrand::Rng::with_seed(1);
        let numbers =
            String::from_iter((0..2 * qap_size * qap_size).map(|_| format!(" {}", rng.u8(..100))));
        std::fs::write(own.path("qap.dat"), format!("{qap_size}\n{numbers}")).unwrap();
        let mut mrf = Mrf::new(vec![4; side * side]).unwrap();
        for (at, step) in (0..side * side).flat_map(|at| [(at, 1), (at, side)]) {
            if at + step < side * side {
                let costs = Vec::from_iter((0..16).map(|_| f64::from(rng.u8(..100))));
                mrf.add_factor(&[at, at + step], Potential::table(costs))
                    .unwrap();
            }
        }
        write_model(own.path("field.mps"), &mrf.to_model().unwrap(), Format::Mps).unwrap();
        own
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.folder.path().join(name)
    }

    fn model(&self, name: &str) -> Model {
        read_model(self.path(name)).unwrap()
    }

    fn command(&self, ranks: usize, arguments: &str) -> Command {
        let mut command = Command::new("mpirun");
        command.args(MPIRUN.split_whitespace()).args([
            "-n",
            &ranks.to_string(),
            env!("CARGO_BIN_EXE_minmarg-mpi"),
        ]);
        command.args(arguments.split(' ')).current_dir(&self.folder);
        command.env("RUST_LOG", "info").stdin(Stdio::null());
        command
    }

    fn run(&self, ranks: usize, arguments: &str) -> Output {
        self.command(ranks, arguments)
            .output()
            .expect("Open MPI is installed")
    }

    #[track_caller]
    fn json(&self, ranks: usize, arguments: &str) -> Value {
        let output = self.run(ranks, &format!("{arguments} --json"));
        assert!(output.status.success(), "{output:?}");
        serde_json::from_slice(&output.stdout).unwrap()
    }
}

fn bound(model: &Model, method: Method) -> f64 {
    let mut settings = Settings::default();
    settings.method = method;
    minmarg::bound(model, &settings).unwrap().bound.unwrap()
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!(
        (found.as_f64().unwrap() / expected - 1.0).abs() <= 1e-4,
        "{found} is not {expected}"
    );
}

#[test]
fn any_number_of_ranks_gives_the_single_bound_and_a_solution() {
    let folder = Folder::new(8, 8);
    for name in ["qap.dat", "field.mps"] {
        let model = folder.model(name);
        let [annealed, deferred] =
            [Method::Annealed, Method::Deferred].map(|method| bound(&model, method));
        for ranks in [1, 2, 4] {
            assert_near(
                &folder.json(ranks, &format!("bound {name}"))["bound"],
                annealed,
            );
            assert_near(
                &folder.json(ranks, &format!("bound {name} --method deferred"))["bound"],
                deferred,
            );
            let result = folder.json(ranks, &format!("solve {name} --solution out.sol"));
            let solution = model
                .check(&read_solution(folder.path("out.sol"), &model).unwrap())
                .unwrap();
            assert_eq!(result["objective"], solution.objective());
            assert!(
                solution.objective() < 1.1 * annealed,
                "{name} on {ranks}: {result}"
            );
        }
    }
}

#[test]
fn a_checkpoint_moves_between_numbers_of_ranks_and_certifies_the_bound() {
    for name in ["qap.dat", "field.mps"] {
        let folder = Folder::new(8, 8);
        let model = folder.model(name);
        let first = folder.json(4, &format!("solve {name} --tolerance 1e-2 --checkpoint a"));
        let second = folder.json(2, &format!("bound {name} --resume a --checkpoint a"));
        assert_near(&second["bound"], bound(&model, Method::Annealed));
        let verified = minmarg::verify(&model, folder.path("a")).unwrap();
        assert!(
            verified.is_confirmed && verified.bound >= second["bound"].as_f64().unwrap() - 1e-6
        );
        assert_eq!(verified.objective, first["objective"].as_f64());
    }
}

/// Each rank's bytes sent and peak kilobytes.
fn usage(output: &Output) -> Vec<[u64; 2]> {
    let lines = str::from_utf8(&output.stderr).unwrap().lines();
    let numbers = |line: &str| Vec::from_iter(line.split(' ').filter_map(|word| word.parse().ok()));
    lines
        .filter(|line| line.contains("peak memory"))
        .map(numbers)
        .map(|own| [own[1], own[2]])
        .collect()
}

#[test]
fn a_covering_and_a_mixed_model_get_the_bound_of_one_process() {
    let folder = Folder::new(2, 2);
    for (name, is_mixed) in [("cover.lp", false), ("mixed.lp", true)] {
        let (mut model, mut rng) = (Model::default(), fastrand::Rng::with_seed(1));
        let columns = Vec::from_iter((0..800).map(|at| {
            let cost = rng.u8(1..100).into();
            match at % 3 {
                1 if is_mixed => model.add_integer("", cost, Bounds::between(0.0, 5.0)),
                2 if is_mixed => model.add_continuous("", cost, Bounds::at_least(0.0)),
                _ => model.add_binary("", cost),
            }
            .unwrap()
        }));
        for _ in 0..300 {
            let chosen = rng.choose_multiple(columns.iter().copied(), 20).into_iter();
            let terms = chosen.map(|column| (column, if is_mixed { 0.5 + rng.f64() } else { 1.0 }));
            model.add_row("", terms, Bounds::at_least(2.0)).unwrap();
        }
        write_model(folder.path(name), &model, Format::Lp).unwrap();
        let output = folder.run(3, &format!("bound {name} --json"));
        let result: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_near(&result["bound"], bound(&folder.model(name), Method::Auto));
        assert!(
            usage(&output).iter().all(|rank| rank[0] > 50_000),
            "{output:?}"
        );
    }
}

#[test]
fn more_ranks_take_less_memory_each() {
    let folder = Folder::new(48, 150);
    for name in ["qap.dat", "field.mps"] {
        let peaks = [1, 2, 4].map(|ranks| {
            let usage =
                usage(&folder.run(ranks, &format!("bound {name} --iterations 1 --threads 1")));
            assert_eq!(usage.len(), ranks);
            Vec::from_iter(usage.iter().map(|own| own[1]))
        });
        println!("{name}: {peaks:?} kB");
        let [most, least] = [u64::max, u64::min].map(|pick| {
            peaks
                .each_ref()
                .map(|own| own.iter().copied().reduce(pick).unwrap())
        });
        // The leader has to read a file whole, and that is its peak.
        let own = if name == "qap.dat" { most } else { least };
        assert!(
            10 * own[1] < 8 * own[0] && 10 * own[2] < 8 * own[1],
            "{name}: {peaks:?}"
        );
        assert!(10 * most[2] < 11 * most[0], "{name}: {peaks:?}");
    }
}

#[test]
fn bad_input_is_told_once_and_ends_all_ranks() {
    let folder = Folder::new(4, 2);
    for (arguments, cause) in [
        ("bound absent.lp", "error: absent.lp"),
        (
            "bound qap.dat --method sequential",
            "error: the method must be",
        ),
        ("bound qap.dat --resume field.mps", "this is no checkpoint"),
        ("solve field.mps --duals out", "runs in one process"),
        ("bound qap.dat --nonsense", "unexpected argument"),
    ] {
        let output = folder.run(2, arguments);
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert_eq!(
            str::from_utf8(&output.stderr)
                .unwrap()
                .matches(cause)
                .count(),
            1,
            "{output:?}"
        );
    }
}

/// Starts a run that would not end, and signals once its engines are built. `target` picks from the
/// process of `mpirun` and those of its ranks.
fn signalled(folder: &Folder, signal: &str, target: usize) -> (Option<i32>, String, String) {
    let mut command = folder.command(3, "bound qap.dat --tolerance 0 --checkpoint a --json");
    let mut job = command
        .stderr(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut errors = BufReader::new(job.stderr.take().unwrap());
    let built = errors
        .by_ref()
        .lines()
        .map(Result::unwrap)
        .filter(|line| line.contains("sums in a pass"));
    assert_eq!(built.take(3).count(), 3);
    let ranks = std::fs::read_to_string(format!("/proc/{0}/task/{0}/children", job.id())).unwrap();
    let processes = format!("{} {ranks}", job.id());
    let kill = format!(
        "kill -{signal} {}",
        processes.split_whitespace().nth(target).unwrap()
    );
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    let errors = std::io::read_to_string(errors).unwrap();
    let output = job.wait_with_output().unwrap();
    (
        output.status.code(),
        String::from_utf8(output.stdout).unwrap(),
        errors,
    )
}

#[test]
fn a_killed_rank_ends_the_job_with_an_error() {
    for rank in [0, 2] {
        let folder = Folder::new(20, 2);
        let (status, result, errors) = signalled(&folder, "KILL", 1 + rank);
        assert!(status != Some(0) && !result.contains("bound"), "{result}");
        // Not by the time limit of `mpirun`.
        assert!(
            format!("{result}{errors}").contains("signal 9"),
            "{result}{errors}"
        );
    }
}

#[test]
fn a_signal_to_mpirun_ends_the_run_with_a_checkpoint() {
    let folder = Folder::new(20, 2);
    let (status, result, errors) = signalled(&folder, "USR1", 0);
    assert!(
        status == Some(0) && result.contains("\"interrupted\""),
        "{result}{errors}"
    );
    assert!(
        minmarg::verify(&folder.model("qap.dat"), folder.path("a"))
            .unwrap()
            .is_confirmed
    );
}

/// Not a test by itself: the next one starts it as ranks, of which one panics while the others wait for it.
#[test]
#[ignore]
fn rank() {
    let Ok(culprit) = std::env::var("CULPRIT") else {
        return;
    };
    let (culprit, place) = culprit.split_once(' ').unwrap();
    job::run(|network| {
        let wait = |rank| network.exchange(&[], &mut [(rank, &mut [0])]).unwrap();
        match (culprit.parse().unwrap(), place) {
            (culprit, _) if culprit != network.rank() => wait(culprit),
            (_, "main") => panic!("on purpose"),
            _ => std::thread::scope(|scope| {
                scope.spawn(|| panic!("on purpose"));
                wait((network.rank() + 1) % network.size())
            }),
        }
        Ok(std::process::ExitCode::SUCCESS)
    });
}

#[test]
fn a_panic_on_any_rank_and_thread_aborts_the_job() {
    let _folder = Folder::new(2, 2);
    for culprit in ["0 main", "2 main", "1 thread"] {
        let mut command = Command::new("mpirun");
        command
            .args(MPIRUN.split_whitespace())
            .args(["-x", "CULPRIT", "-n", "3"]);
        command.arg(std::env::current_exe().unwrap()).args([
            "--exact",
            "rank",
            "--ignored",
            "--nocapture",
        ]);
        let output = command
            .env("CULPRIT", culprit)
            .env("RUST_LOG", "")
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(101) && errors.contains("on purpose"),
            "{culprit}: {output:?}"
        );
    }
}

/// Each process of a plain `srun` sees these variables, and a world of one rank.
#[test]
fn a_launch_that_joins_no_ranks_is_refused() {
    let folder = Folder::new(4, 2);
    let run = |variables: &[(&str, &str)]| {
        // `env` hides from the program that `mpirun` has started it alone.
        let mut command = Command::new("mpirun");
        command.args(MPIRUN.split_whitespace()).args([
            "-n",
            "1",
            "env",
            "-u",
            "OMPI_COMM_WORLD_RANK",
        ]);
        command.args(
            variables
                .iter()
                .map(|(name, value)| format!("{name}={value}")),
        );
        command.args([env!("CARGO_BIN_EXE_minmarg-mpi"), "solve", "qap.dat"]);
        command
            .current_dir(&folder.folder)
            .env("RUST_LOG", "")
            .output()
            .unwrap()
    };
    let slurm = [("SLURM_STEP_ID", "0"), ("SLURM_STEP_NUM_TASKS", "4")];
    for variables in [slurm, [("PMI_RANK", "1"), ("PMI_SIZE", "2")]] {
        let output = run(&variables);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && errors.contains("a job of one rank"),
            "{output:?}"
        );
    }
    assert!(
        run(&[("SLURM_STEP_ID", "0"), ("SLURM_STEP_NUM_TASKS", "1")])
            .status
            .success()
    );
    assert!(run(&[("SLURM_NTASKS", "4")]).status.success());
}

#[test]
fn a_search_on_several_ranks_proves_the_optimum_of_one_process() {
    let (folder, mut rng) = (Folder::new(2, 2), fastrand::Rng::with_seed(3));
    let mut model = Model::new(minmarg::Sense::Maximize);
    // Costs that follow the weights make knapsacks hard.
    let weights = [(); 30].map(|()| [(); 5].map(|()| rng.u32(1..1000)));
    let x = weights.map(|own| {
        model
            .add_binary("", (own.iter().sum::<u32>() / 5 + rng.u32(..100)).into())
            .unwrap()
    });
    for row in 0..5 {
        let terms = x.into_iter().zip(weights.map(|own| own[row].into()));
        model
            .add_row("", terms, minmarg::Bounds::at_most(8000.0))
            .unwrap();
    }
    write_model(folder.path("knapsacks.lp"), &model, Format::Lp).unwrap();
    let mut settings = Settings::default();
    settings.gap = 0.0;
    let optimum = minmarg::solve(&model, &settings).unwrap().objective();
    for method in ["auto", "annealed"] {
        let output = folder.run(
            3,
            &format!("solve knapsacks.lp --gap 0 --threads 1 --json --method {method}"),
        );
        let result: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(
            result["status"] == "optimal" && result["objective"].as_f64() == optimum,
            "{result}"
        );
        assert!(
            usage(&output).iter().all(|rank| rank[0] > 100),
            "{output:?}"
        );
    }
}

/// The launcher and its options name other machines, so the tests' own take their place.
#[test]
fn the_manuals_commands_run_on_two_ranks() {
    let mut count = 0;
    for command in pages().iter().flat_map(Page::commands) {
        if let Some(Runner::Ranks(arguments)) = command.runner() {
            let folder = Folder::new(1, 1);
            copy_examples(folder.folder.path());
            let result = folder.json(2, arguments);
            assert!(result["bound"].is_f64(), "{arguments}: {result}");
            count += 1;
        }
    }
    assert!(count >= 3, "{count}");
}
