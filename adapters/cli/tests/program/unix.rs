//! Ctrl-C, pipes and descriptors.

use std::fs::File;
use std::io::Write;
use std::process::{Child, Stdio};

use super::*;
use crate::traces::{TRACED, assert_traced};

/// Starts a run on the named pipe `pipe.dat` or `pipe.lp`. Its writing end opens only once the
/// program reads, and so has taken over Ctrl-C.
fn start_on_pipe(folder: &Folder, name: &str, options: &str) -> (Child, File) {
    let path = folder.0.path().join(name);
    assert!(
        Command::new("mkfifo")
            .arg(&path)
            .status()
            .unwrap()
            .success()
    );
    let mut command = folder.command(&format!("solve {name} {options}"));
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    (command.spawn().unwrap(), File::create(path).unwrap())
}

#[test]
fn ctrl_c_ends_reading() {
    let folder = Folder::new();
    let (child, _pipe) = start_on_pipe(&folder, "pipe.lp", TRACED);
    signal(&child, "INT");
    let result = json(&child.wait_with_output().unwrap());
    assert_eq!(result["status"], "interrupted");
    assert_traced(&folder, &result, 1.0);
    assert!(result["bound"].is_null());
}

#[test]
fn the_time_limit_ends_reading() {
    let folder = Folder::new();
    let (child, _pipe) = start_on_pipe(&folder, "pipe.lp", "--json --time-limit 1");
    let result = json(&child.wait_with_output().unwrap());
    assert_eq!(result["status"], "time_limit");
}

#[test]
fn ctrl_c_ends_solving() {
    let folder = Folder::new();
    let (child, mut pipe) = start_on_pipe(&folder, "pipe.dat", TRACED);
    let model = folder.read("hard.dat").unwrap();
    pipe.write_all(model.as_bytes()).unwrap();
    drop(pipe);
    // The status is the same in any phase; the pause only makes the solver's the likely one.
    std::thread::sleep(std::time::Duration::from_millis(500));
    signal(&child, "INT");
    let result = json(&child.wait_with_output().unwrap());
    assert_eq!(result["status"], "interrupted");
    assert_traced(&folder, &result, 1.0);
}

#[test]
fn a_failed_write_keeps_the_printed_result() {
    let folder = Folder::new();
    let doomed = folder.0.path().join("doomed");
    fs::create_dir(&doomed).unwrap();
    let (child, mut pipe) = start_on_pipe(
        &folder,
        "pipe.lp",
        "--solution doomed/out.sol --trace doomed/a.csv --plot a.svg",
    );
    fs::remove_dir(doomed).unwrap();
    pipe.write_all(EXAMPLE.as_bytes()).unwrap();
    drop(pipe);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(text(&output.stdout).contains("optimal"));
    assert!(text(&output.stderr).contains("cannot write doomed/out.sol"));
    assert!(folder.read("a.svg").is_some());
}

#[test]
fn a_solution_sent_to_a_redirected_stdout_follows_the_result() {
    let folder = Folder::new();
    let log = File::create(folder.0.path().join("log")).unwrap();
    let mut command = folder.command("solve depots.lp --solution /dev/fd/1");
    assert!(command.stdout(log).status().unwrap().success());
    let log = folder.read("log").unwrap();
    let (result, solution) = log.split_once("# minmarg solution").unwrap();
    assert!(result.contains("optimal") && solution.contains("open_north"));
}
