//! The manual's commands, as a user pastes them.

use std::env;
use std::path::Path;
use std::process::{Command, Stdio};

use minmarg_manual_tests::{Runner, copy_examples, is_shown_as, pages};
use tempfile::TempDir;

use crate::text;

#[test]
fn the_commands_of_each_page_run_and_print_what_it_shows() {
    let program = Path::new(env!("CARGO_BIN_EXE_minmarg")).parent().unwrap();
    let path = format!("{}:{}", program.display(), env::var("PATH").unwrap());
    let device = match env::var_os("MINMARG_REQUIRE_CUDA") {
        Some(_) => "--device cuda",
        None => "--device cpu",
    };
    let (mut count, mut failures) = (0, String::new());
    for page in pages() {
        let folder = TempDir::new().unwrap();
        copy_examples(folder.path());
        let commands = page.commands().into_iter();
        for command in commands.filter(|own| own.runner() == Some(Runner::Shell)) {
            let line = command.line.replace("--device cuda", device);
            let mut shell = Command::new("sh");
            shell.args(["-c", &line]).current_dir(&folder);
            shell.env("PATH", &path).env_remove("RUST_LOG");
            let output = shell.stdin(Stdio::null()).output().unwrap();
            let printed = text(&output.stdout);
            let is_as_shown = (command.output).is_none_or(|shown| is_shown_as(printed, &shown));
            if !output.status.success() || !is_as_shown {
                failures += &format!("{}: {line}\n{printed}{}\n", page.path, text(&output.stderr));
            }
            count += 1;
        }
    }
    assert!(failures.is_empty(), "{failures}");
    assert!(count >= 20, "{count}");
}
