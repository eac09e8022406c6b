//! The program as a user runs it.

mod explain;
mod files;
mod info;
mod linear;
#[cfg(unix)]
mod manual;
mod released;
mod suite;
#[cfg(target_os = "linux")]
mod survival;
mod traces;
#[cfg(unix)]
mod unix;
mod verbose;

use std::fs;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

const EXAMPLE: &str = include_str!("../../../../examples/depots.lp");
const OPTIMUM: f64 = 72.0;
const INFEASIBLE: &str = "min\n x\nst\n x + y >= 3\nbin\n x y\nend";

/// A working folder with `depots.lp`, and `hard.dat`, whose optimum no run here can prove.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        // Under `nohup` a child would inherit that SIGHUP is ignored. A handler is not inherited.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGHUP, Default::default()).unwrap();
        let folder = Self(TempDir::new().unwrap());
        let mut random = fastrand::Rng::with_seed(1);
        let mut qap = String::from("20\n");
        qap.extend((0..800).map(|_| format!("{} ", random.u8(..100))));
        folder.write("hard.dat", &qap);
        folder.write("depots.lp", EXAMPLE);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn copy_sample(&self, sample: &str, name: &str) {
        let samples = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/samples");
        fs::copy(format!("{samples}/{sample}"), self.0.path().join(name)).unwrap();
    }

    fn read(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.0.path().join(name)).ok()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_minmarg"));
        command.args(arguments.split(' ')).current_dir(&self.0);
        command
            .env_remove("RUST_LOG")
            .env("CUDA_VISIBLE_DEVICES", "");
        command
    }

    fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }
}

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap()
}

#[cfg(unix)]
fn signal(child: &std::process::Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    let status = Command::new("sh").args(["-c", &kill]).status();
    assert!(status.unwrap().success());
}

#[track_caller]
fn json(output: &Output) -> Value {
    assert_eq!(output.status.code(), Some(0), "{}", text(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn the_environment_picks_the_instruction_set() {
    let folder = Folder::new();
    let log = |set: &str| {
        let mut command = folder.command("bound hard.dat --tolerance 1e-2 --json");
        command.env("MINMARG_SIMD", set).env("RUST_LOG", "debug");
        let output = command.output().unwrap();
        assert_eq!(json(&output)["status"], "converged");
        text(&output.stderr).to_owned()
    };
    let refusal = log("mmx");
    let (_, sets) = refusal
        .split_once("=mmx is ignored: this machine has ")
        .unwrap();
    let sets = Vec::from_iter(sets.lines().next().unwrap().split(", "));
    assert!(refusal.contains(&format!("run on {}", sets[0])));
    for set in sets {
        assert!(log(set).contains(&format!("run on {set}")), "{set}");
    }
}

#[test]
fn the_example_is_solved_written_and_checked() {
    let folder = Folder::new();
    let solved = folder.run("solve depots.lp --solution out.sol");
    let expected = format!("optimal\nobjective   {OPTIMUM}\nbound       {OPTIMUM}\ngap         0%");
    assert!(text(&solved.stdout).contains(&expected), "{solved:?}");
    assert_eq!((solved.status.code(), text(&solved.stderr)), (Some(0), ""));

    let checked = folder.run("check depots.lp out.sol");
    let expected = format!("feasible: objective {OPTIMUM}\n");
    assert_eq!(text(&checked.stdout), expected);
    assert_eq!(checked.status.code(), Some(0));
}

#[test]
fn every_page_of_help_has_examples_that_run() {
    let help = |command: &str| {
        let output = Folder::new().run(format!("{command} --help").trim());
        String::from_utf8(output.stdout).unwrap()
    };
    let first = help("");
    let listed = first
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1);
    let commands = listed.map_while(|line| line.split_whitespace().next());
    let commands = Vec::from_iter(commands.filter(|command| *command != "help"));
    assert_eq!(
        commands,
        ["solve", "bound", "info", "check", "explain", "convert"]
    );
    for command in commands.into_iter().chain([""]) {
        let (folder, page) = (Folder::new(), help(command));
        folder.write("model.lp", EXAMPLE);
        folder.write("diet.lp", linear::DIET);
        folder.copy_sample("a.dat", "nug20.dat");
        folder.copy_sample("a.uai", "field.uai");
        let lines = page.split_once("Examples:").unwrap().1.lines();
        let examples = Vec::from_iter(lines.filter_map(|line| line.strip_prefix("  minmarg ")));
        assert!(examples.iter().any(|example| example.starts_with(command)));
        for example in examples {
            let output = folder.run(example);
            assert!(output.status.success(), "{example}: {output:?}");
        }
    }
}

#[test]
fn conversions_keep_the_optimum_and_the_solution() {
    let folder = Folder::new();
    folder.run("solve depots.lp --solution out.sol");
    for step in ["depots.lp a.mps.gz", "a.mps.gz b.OPB", "b.OPB c --to lp"] {
        assert!(folder.run(&format!("convert {step}")).status.success());
        let name = step.split(' ').nth(1).unwrap();
        assert_eq!(
            json(&folder.run(&format!("solve {name} --json")))["objective"],
            OPTIMUM
        );
        assert!(
            folder
                .run(&format!("check {name} out.sol"))
                .status
                .success()
        );
    }
    let mut writer = folder
        .command("convert depots.lp - --to mps")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let piped = folder
        .command("solve - --json")
        .stdin(writer.stdout.take().unwrap())
        .output();
    assert_eq!(json(&piped.unwrap())["objective"], OPTIMUM);
    assert!(writer.wait().unwrap().success());
}

#[test]
fn a_family_is_answered_in_its_own_terms() {
    let folder = Folder::new();
    folder.copy_sample("a.uai", "a.uai");
    folder.write("a.uai.evid", "1 1 1");
    let result = json(&folder.run("solve a.uai --json --uai-values costs --answer out"));
    assert_eq!(result["answer"], serde_json::json!({ "labelling": [1, 1] }));
    assert_eq!(
        [&result["uai_values"], &result["evidence"]],
        ["costs", "a.uai.evid"]
    );
    assert_eq!(
        text(&folder.run("check a.uai out --uai-values costs").stdout),
        "feasible: objective 2.25\n"
    );
    let output = folder.run("solve a.uai --no-evidence");
    for line in ["UAI values  probabilities", "labelling   1 2\n"] {
        assert!(text(&output.stdout).contains(line), "{output:?}");
    }

    folder.copy_sample("a.dat", "a.dat");
    let result = json(&folder.run("solve a.dat --json --answer a.sln"));
    assert_eq!(
        result["answer"],
        serde_json::json!({ "permutation": [3, 2, 1] })
    );
    assert_eq!(folder.read("a.sln").unwrap(), "3 56\n3 2 1\n");
}

#[test]
fn dual_ascent_writes_both_kinds_of_file_and_check_takes_them() {
    let folder = Folder::new();
    for name in ["cut.txt", "a.uai", "a.dd", "a.dat"] {
        folder.copy_sample(name, name);
        let expected = json(&folder.run(&format!("solve {name} --json --method annealed")));
        let options = "--json --method ascent --solution values --answer answer";
        let result = json(&folder.run(&format!("solve {name} {options}")));
        assert_eq!(result["answer"], expected["answer"], "{name}");
        for file in ["values", "answer"] {
            let output = folder.run(&format!("check {name} {file}"));
            let checked = text(&output.stdout).trim().rsplit(' ').next().unwrap();
            assert_eq!(checked.parse().ok(), result["objective"].as_f64(), "{name}");
        }
    }
    let output = folder.run("bound depots.lp --method trws");
    assert_eq!(output.status.code(), Some(2));
    assert!(text(&output.stderr).contains("dual ascent takes only"));
}

#[test]
fn refusals_and_warnings_name_what_to_do() {
    let folder = Folder::new();
    folder.write("notes", "hello");
    folder.write("a.uai", "MARKOV 1 1 1 1 0 1 -3");
    folder.write(
        "a.mps",
        include_str!("../../../../tests/cases/pulp-sense-comment.mps"),
    );
    for (arguments, status, expected) in [
        ("solve notes", 2, "name it with --format"),
        ("solve notes --format mps", 2, "notes:1: expected `NAME`"),
        ("bound a.uai", 2, "--uai-values"),
        (
            "bound hard.dat --memory-limit 1MB",
            2,
            "about 21.9 MB, and the limit is 1.00 MB; --memory-limit",
        ),
        ("solve depots.lp --answer out", 2, "use --solution"),
        (
            "convert depots.lp out.uai",
            2,
            "must end in .lp, .mps or .opb",
        ),
        ("convert depots.lp depots.lp", 2, "the model's own file"),
        ("solve a.mps", 0, "warning: maximising"),
    ] {
        let output = folder.run(arguments);
        assert!(text(&output.stderr).contains(expected), "{output:?}");
        assert_eq!(output.status.code(), Some(status));
    }
}

#[test]
fn each_option_of_the_bound_takes_effect() {
    let folder = Folder::new();
    let options = [
        "hard.dat --method subgradient",
        "hard.dat --method sequential",
        "hard.dat --method sequential --averaging srmp",
        "hard.dat --method sequential --smoothing 50",
        "hard.dat --method sequential --intervals 2",
        "hard.dat --method sequential --order cuthill-mckee",
        "depots.lp",
        "depots.lp --row-length 2",
        "depots.lp --row-nodes 0",
    ];
    let mut bounds = options.map(|options| {
        let result = json(&folder.run(&format!("bound --json --iterations 2 {options}")));
        result["bound"].as_f64().unwrap()
    });
    bounds.sort_by(f64::total_cmp);
    assert!(bounds.is_sorted_by(|a, b| a < b), "{bounds:?}");
}

#[test]
fn options_of_one_algorithm_are_refused_with_another() {
    let folder = Folder::new();
    for (option, needed) in [
        ("--intervals 2", "--method sequential"),
        ("--score reduction", "--rounding depth-first"),
        ("--perturbation 1", "--rounding perturbation"),
    ] {
        let refused = folder.run(&format!("solve depots.lp {option}"));
        assert_eq!(refused.status.code(), Some(2));
        assert!(text(&refused.stderr).contains(needed), "{refused:?}");
        let result = json(&folder.run(&format!("solve depots.lp --json {option} {needed}")));
        assert_eq!(result["objective"], OPTIMUM);
    }
}

#[test]
fn a_start_is_kept_and_a_bad_one_is_only_a_hint() {
    let folder = Folder::new();
    let first =
        json(&folder.run("solve hard.dat --json --root-only --iterations 20 --solution a.sol"));
    let arguments =
        "solve hard.dat --json --root-only --iterations 0 --rounding depth-first --start a.sol";
    assert_eq!(
        json(&folder.run(arguments))["objective"],
        first["objective"]
    );

    folder.write("bad.sol", "open_north 1");
    let output = folder.run("solve depots.lp --json --no-presolve --start bad.sol");
    assert!(
        text(&output.stderr).contains("only a hint: row ash"),
        "{output:?}"
    );
    assert_eq!(json(&output)["objective"], OPTIMUM);
}

#[test]
fn check_names_the_violation() {
    let folder = Folder::new();
    folder.write("bad.sol", "open_north 1");
    let checked = folder.run("check depots.lp bad.sol");
    let expected = "infeasible: row ash sums to 0 but must be exactly 1\n";
    assert_eq!(text(&checked.stdout), expected);
    assert_eq!(checked.status.code(), Some(1));
}

#[test]
fn json_is_in_the_models_sense_with_its_constant() {
    let folder = Folder::new();
    let model = "max\n 2 x + 3 y + 10\nst\n x + y <= 1\nbin\n x y\nend";
    folder.write("a.lp", model);
    let result = json(&folder.run("solve a.lp --json --threads 1 --seed 3 --device cpu"));
    assert_eq!(result["status"], "optimal");
    assert_eq!([&result["objective"], &result["bound"]], [13.0, 13.0]);
    assert_eq!(result["gap"], 0.0);
    assert!(result["iterations"].is_u64());
    for phase in ["read", "build", "solve"] {
        assert!(result["seconds"][phase].is_f64(), "{result}");
    }
}

#[test]
fn bound_reports_no_solution_and_obeys_its_options() {
    let folder = Folder::new();
    let bounds = ["annealed", "deferred"].map(|method| {
        let arguments = format!("bound hard.dat --json --iterations 5 --method {method}");
        let result = json(&folder.run(&arguments));
        assert_eq!(result["status"], "iteration_limit");
        assert_eq!(result["iterations"], 5);
        assert!(result["objective"].is_null() && result["gap"].is_null());
        result["bound"].as_f64().unwrap()
    });
    assert_ne!(bounds[0], bounds[1]);
}

#[test]
fn a_run_without_a_solution_writes_no_file() {
    let folder = Folder::new();
    let contradictory = "min\n x\nbounds\n x = 2\nbin\n x\nend";
    for model in [INFEASIBLE, contradictory] {
        folder.write("a.lp", model);
        let output = folder.run("solve a.lp --json --solution out.sol");
        assert_eq!(json(&output)["status"], "infeasible");
        assert!(text(&output.stderr).contains("out.sol was not written"));
        assert_eq!(folder.read("out.sol"), None);
    }
}

#[test]
fn the_time_limit_ends_a_run_and_a_huge_one_does_not() {
    let folder = Folder::new();
    for (arguments, status) in [
        ("hard.dat --time-limit 0", "time_limit"),
        ("hard.dat --time-limit 0.3", "time_limit"),
        ("depots.lp --time-limit 1e19", "optimal"),
        ("depots.lp --time-limit 1e300", "optimal"),
    ] {
        let result = json(&folder.run(&format!("solve --json {arguments}")));
        assert_eq!(result["status"], status, "{arguments}");
    }
}

#[test]
fn bad_input_and_usage_get_status_2_and_one_message() {
    let folder = Folder::new();
    folder.write("cut.lp", "min\n x\nbin\n x\n");
    folder.write("other.sol", "\nz 1");
    for (arguments, message) in [
        ("solve cut.lp --json", "cut.lp:4: the file is cut short"),
        ("bound missing.lp", "missing.lp: "),
        ("check depots.lp other.sol", "other.sol:2: "),
        ("solve depots.lp --device cuda", "cannot use the device: "),
        (
            "bound depots.lp --device cuda --method sequential",
            "on the device cuda",
        ),
        ("solve depots.lp --time-limit nan", "seconds, 0 or more"),
        ("solve depots.lp --time-limit -1", "seconds, 0 or more"),
        ("solve depots.lp --gap -1e-3", "finite number"),
        ("bound depots.lp --tolerance inf", "finite number"),
        ("bound depots.lp --method magic", "magic"),
        ("solve hard.dat --solution no/out.sol", "does not exist"),
        ("solve hard.dat --solution .", "is a directory"),
        ("solve hard.dat --solution hard.dat", "model's own file"),
    ] {
        let output = folder.run(arguments);
        let stderr = text(&output.stderr);
        assert_eq!((output.status.code(), text(&output.stdout)), (Some(2), ""));
        assert!(stderr.contains(message), "{arguments}: {stderr}");
        assert_eq!(stderr.matches("error: ").count(), 1, "{stderr}");
    }
}

#[test]
fn a_closed_stdout_costs_neither_a_panic_nor_the_solution() {
    let folder = Folder::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = folder.command("solve depots.lp --solution out.sol");
    let output = command.stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), text(&output.stderr)), (Some(0), ""));
    assert!(folder.read("out.sol").is_some());
}

#[test]
fn a_checkpoint_is_resumed_and_certifies_the_bound() {
    let folder = Folder::new();
    let first =
        json(&folder.run("solve hard.dat --root-only --iterations 30 --checkpoint a --json"));
    let second =
        json(&folder.run("bound hard.dat --iterations 0 --resume a --checkpoint b --json"));
    let checked = folder.run("check hard.dat --certificate b");
    let numbers = text(&checked.stdout)
        .split_whitespace()
        .filter_map(|word| word.parse().ok());
    let [bound, objective]: [f64; 2] = Vec::from_iter(numbers).try_into().unwrap();
    assert!(checked.status.success() && text(&checked.stdout).starts_with("certified: bound"));
    assert!((bound / second["bound"].as_f64().unwrap() - 1.0).abs() < 1e-9);
    assert_eq!(
        (first["bound"].as_f64(), first["objective"].as_f64()),
        (Some(bound.ceil()), Some(objective))
    );
    for (arguments, cause) in [
        (
            "check depots.lp --certificate a",
            "a: the checkpoint belongs to another model",
        ),
        (
            "bound depots.lp --resume a",
            "cannot resume from a: the checkpoint belongs",
        ),
        (
            "bound hard.dat --checkpoint a",
            "cannot write a: it holds a checkpoint",
        ),
        (
            "bound depots.lp --checkpoint depots.lp",
            "the model's own file",
        ),
        (
            "solve depots.lp --checkpoint c --solution c",
            "different files",
        ),
    ] {
        let output = folder.run(arguments);
        assert!(
            output.status.code() == Some(2) && text(&output.stderr).contains(cause),
            "{output:?}"
        );
    }
}
