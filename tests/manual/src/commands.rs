//! The shell commands of a page, and the output that it shows for them.

use std::fs;
use std::path::Path;

use crate::{COMMANDS_NOT_RUN, Page, root};

/// The programs that an example may call. They change nothing outside their working folder.
const PROGRAMS: [&str; 5] = ["minmarg", "cat", "echo", "gzip", "head"];

const LAUNCHERS: [&str; 2] = ["mpirun", "srun"];

/// The number after one of these words is a time, a size in memory or a count of work.
const BEFORE_VARYING: [&str; 8] = [
    "seconds",
    "read",
    "build",
    "solve",
    "state",
    "about",
    "iterations",
    "nodes",
];

/// Other numbers may differ by this much, relatively.
const TOLERANCE: f64 = 1e-4;

pub struct Command {
    pub line: String,
    /// In a `console` block, the lines that follow it.
    pub output: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runner<'a> {
    /// The tests of the program.
    Shell,
    /// The tests of `minmarg-mpi`, with these arguments.
    Ranks(&'a str),
    /// None, by this entry of [`COMMANDS_NOT_RUN`].
    Excepted(&'static str),
}

impl Command {
    pub fn runner(&self) -> Option<Runner<'_>> {
        let calls = |part: &str, programs: &[&str]| {
            (part.split_whitespace().next()).is_some_and(|word| programs.contains(&word))
        };
        let mut exceptions = COMMANDS_NOT_RUN.iter().map(|exception| exception.0);
        if let Some(start) = exceptions.find(|start| self.line.starts_with(start)) {
            Some(Runner::Excepted(start))
        } else if calls(&self.line, &LAUNCHERS) {
            let (_, arguments) = self.line.split_once(" minmarg-mpi ")?;
            Some(Runner::Ranks(arguments))
        } else {
            let mut parts = self.line.split(['|', ';', '&']);
            (parts.all(|part| calls(part, &PROGRAMS))).then_some(Runner::Shell)
        }
    }
}

impl Page {
    /// Those of its `sh` and `console` blocks, in order.
    pub fn commands(&self) -> Vec<Command> {
        let mut commands = Vec::new();
        for block in self.examples() {
            let text = block.text.replace("\\\n", "");
            match block.language.as_str() {
                "sh" => commands.extend(
                    (text.lines())
                        .filter(|line| !line.is_empty() && !line.starts_with('#'))
                        .map(|line| Command {
                            line: line.into(),
                            output: None,
                        }),
                ),
                "console" => {
                    let text = text
                        .strip_prefix("$ ")
                        .expect("a console block begins with $");
                    commands.extend(text.split("\n$ ").map(|part| {
                        let (line, output) = part.split_once('\n').unwrap_or((part, ""));
                        Command {
                            line: line.into(),
                            output: Some(output.into()),
                        }
                    }));
                }
                _ => {}
            }
        }
        commands
    }
}

/// Makes the folder look like a checkout's root, as far as the examples need.
pub fn copy_examples(folder: &Path) {
    fs::create_dir(folder.join("examples")).unwrap();
    for entry in fs::read_dir(root().join("examples")).unwrap() {
        let path = entry.unwrap().path();
        fs::copy(&path, folder.join(path.strip_prefix(root()).unwrap())).unwrap();
    }
}

/// Whether a program's output has the words of what a page shows, and its numbers unless they vary from run to run.
pub fn is_shown_as(output: &str, shown: &str) -> bool {
    let [output, shown] = [output, shown].map(|text| {
        let words = text.split(|letter: char| letter.is_whitespace() || "{}\":,".contains(letter));
        Vec::from_iter(words.filter(|word| !word.is_empty()))
    });
    let agree = |at: usize| match (output[at].parse::<f64>(), shown[at].parse::<f64>()) {
        (Ok(_), Ok(_)) if at > 0 && BEFORE_VARYING.contains(&shown[at - 1]) => true,
        (Ok(found), Ok(expected)) => (found - expected).abs() <= TOLERANCE * expected.abs(),
        _ => output[at] == shown[at],
    };
    output.len() == shown.len() && (0..shown.len()).all(agree)
}
