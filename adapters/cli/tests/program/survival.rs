//! Checkpoints through kills, signals and full disks.

use super::*;

const SAVING: &str = "bound hard.dat --tolerance 0 --checkpoint a --checkpoint-interval 0 --json";

fn is_certified(folder: &Folder) -> bool {
    folder
        .run("check hard.dat --certificate a")
        .status
        .success()
}

#[test]
fn a_run_killed_in_the_middle_of_a_write_leaves_the_last_checkpoint() {
    let folder = Folder::new();
    let length = |name: &str| fs::metadata(folder.0.path().join(name)).map_or(0, |own| own.len());
    let is_midway = || (1..length("a")).contains(&length("a.part"));
    while !is_midway() {
        fs::remove_file(folder.0.path().join("a")).ok();
        let mut child = folder.command(SAVING).spawn().unwrap();
        while !is_midway() {
            assert!(child.try_wait().unwrap().is_none());
        }
        child.kill().unwrap();
        child.wait().unwrap();
    }
    assert!(is_certified(&folder));
    json(&folder.run("bound hard.dat --iterations 1 --resume a --checkpoint a --json"));
    assert!(is_certified(&folder) && length("a.part") == 0);
}

#[test]
fn a_signal_ends_the_run_with_a_checkpoint() {
    for name in ["INT", "TERM"] {
        let folder = Folder::new();
        let mut child = folder
            .command(SAVING)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        while !folder.0.path().join("a").exists() {
            assert!(child.try_wait().unwrap().is_none());
        }
        signal(&child, name);
        assert_eq!(
            json(&child.wait_with_output().unwrap())["status"],
            "interrupted"
        );
        assert!(is_certified(&folder));
    }
}

#[test]
fn a_full_disk_costs_neither_the_result_nor_the_last_checkpoint() {
    let folder = Folder::new();
    json(&folder.run("bound hard.dat --iterations 5 --checkpoint a --json"));
    let before = fs::read(folder.0.path().join("a")).unwrap();
    fs::create_dir(folder.0.path().join("disk")).unwrap();
    let shell = |start: &[&str], script: &str| {
        let mut command = Command::new(start[0]);
        command
            .args(&start[1..])
            .args(["-c", script, env!("CARGO_BIN_EXE_minmarg")]);
        command.current_dir(&folder.0).output()
    };
    let mount = format!(
        "mount -t tmpfs -o size={} none disk && cp a disk",
        before.len() * 3 / 2
    );
    let run = "; \"$0\" bound hard.dat --iterations 5 --resume disk/a --checkpoint disk/a --json; \
               status=$?; cmp a disk/a >&2 && test ! -e disk/a.part && exit $status";
    let private = ["unshare", "--map-root-user", "--mount", "sh"];
    let (output, cause) = if shell(&private, &mount).is_ok_and(|own| own.status.success()) {
        (shell(&private, &(mount + run)), "No space left")
    } else {
        eprintln!("no small disk can be mounted here, so a limit on file sizes stands in");
        (
            shell(
                &["sh"],
                &format!("cp a disk; trap '' XFSZ; ulimit -f 100{run}"),
            ),
            "File too large",
        )
    };
    let output = output.unwrap();
    assert_eq!(output.status.code(), Some(2), "{output:?}");
    assert!(
        text(&output.stderr).contains(&format!("error: cannot write disk/a: {cause}")),
        "{output:?}"
    );
    assert!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["bound"].is_f64());
}
