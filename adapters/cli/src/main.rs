//! The `minmarg` program.

mod algorithms;
mod answer;
mod arguments;
mod check;
mod console;
mod convert;
mod destination;
mod input;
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
        Command::Check { input, solution } => check::check(&input, &solution, &console),
        Command::Convert { input, out, to } => convert::convert(&input, &out, to, &console),
    };
    result.unwrap_or_else(|failure| {
        let hint = failure
            .downcast_ref()
            .and_then(input::hint)
            .unwrap_or_default();
        console.tell(&format!("error: {failure}{hint}"));
        ExitCode::from(BAD_INPUT)
    })
}
