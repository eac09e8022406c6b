//! The `minmarg` program.

mod arguments;
mod check;
mod console;
mod destination;
mod limits;
mod number;
mod report;
mod run;

use std::error::Error;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;

use arguments::Command;
use console::Console;

/// Anything that ends the program with one message and [`BAD_INPUT`].
type Failure = Box<dyn Error>;

/// The exit status that clap gives to bad usage, too.
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    let start = Instant::now();
    let command = Command::parse();
    let console = Console::new();
    let result = match command {
        Command::Solve(arguments) => run::solve(&arguments, start, &console),
        Command::Bound(arguments) => run::bound(&arguments, start, &console),
        Command::Check { file, solution } => check::check(&file, &solution, &console),
    };
    result.unwrap_or_else(|failure| {
        console.tell(&format!("error: {failure}"));
        ExitCode::from(BAD_INPUT)
    })
}
