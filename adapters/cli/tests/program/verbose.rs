//! The table of `--verbose`.

use std::process::Output;

use crate::{Folder, INFEASIBLE, json, text};

/// Each line after the header: whether it is marked, and its cells.
fn table(output: &Output) -> Vec<(bool, Vec<&str>)> {
    let mut lines = (text(&output.stderr).lines()).map(|line| {
        (
            line.starts_with('*'),
            Vec::from_iter(line[1..].split_whitespace()),
        )
    });
    let header = vec!["nodes", "bound", "incumbent", "gap", "seconds", "state"];
    assert_eq!(lines.next(), Some((false, header)));
    let lines = Vec::from_iter(lines);
    assert!(lines.iter().all(|line| line.1.len() == 6), "{lines:?}");
    lines
}

#[test]
fn new_incumbents_are_marked_and_the_last_line_is_the_result() {
    let output = Folder::new().run("solve depots.lp --threads 1 --json --verbose");
    let (lines, mut incumbent) = (table(&output), "-");
    for (is_marked, cells) in &lines {
        assert_eq!(*is_marked, cells[2] != incumbent, "{lines:?}");
        incumbent = cells[2];
    }
    let (last, earlier) = lines.split_last().unwrap();
    assert!(earlier.iter().any(|line| line.0), "{lines:?}");
    let nodes = json(&output)["nodes"].to_string();
    assert_eq!(last.1[..4], [&nodes, "72", "72", "0%"]);
    assert_eq!(last.1[5], "optimal");
}

#[test]
fn a_run_without_a_solution_ends_with_its_status() {
    let folder = Folder::new();
    folder.write("none.lp", INFEASIBLE);
    for (command, status) in [
        ("solve none.lp", "infeasible"),
        ("bound depots.lp", "converged"),
        ("solve hard.dat --time-limit 0", "time_limit"),
    ] {
        let output = folder.run(&format!("{command} --verbose"));
        let (is_marked, cells) = table(&output).pop().unwrap();
        assert_eq!((is_marked, cells[2], cells[5]), (false, "-", status));
    }
}

#[test]
fn stdout_stays_the_same() {
    let folder = Folder::new();
    for command in ["solve depots.lp --threads 1", "bound depots.lp --threads 1"] {
        let [quiet, verbose] = ["", " --verbose"].map(|flag| {
            let mut object = json(&folder.run(&format!("{command} --json{flag}")));
            object["seconds"].take();
            let output = folder.run(&format!("{command}{flag}"));
            assert_eq!(output.stderr.is_empty(), flag.is_empty());
            let lines = text(&output.stdout).lines().map(String::from);
            let untimed = Vec::from_iter(lines.filter(|line| !line.starts_with("seconds")));
            (object, untimed)
        });
        assert_eq!(quiet, verbose);
    }
}
