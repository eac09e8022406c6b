//! The `minmarg` program, which `minmarg-mpi` shares. This library serves those two alone, and its
//! interface changes with them.

mod commands;
mod options;
mod output;
mod process;

use std::error::Error;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use minmarg::SolveError;
use minmarg::distributed::{self, Cluster, Network};

use commands::{check, convert, explain, info, run};
use options::arguments::{Command, Task};
use options::input;
use process::console::Console;
use process::{signals, system};

/// Anything that ends the program with one message and [`BAD_INPUT`].
type Failure = Box<dyn Error + Send + Sync>;

/// The exit status for bad input. clap uses the same for bad usage.
const BAD_INPUT: u8 = 2;

/// Parses the command line and runs the command.
#[doc(hidden)]
pub fn run() -> ExitCode {
    run_command(None)
}

/// As [`run`], called on every rank. After an error, the caller must abort the other ranks.
#[doc(hidden)]
pub fn run_on(network: &dyn Network) -> Result<ExitCode, SolveError> {
    if network.rank() == 0 {
        let mut cluster = Cluster::new(network);
        let status = run_command(Some(&mut cluster));
        return cluster.dismiss().map(|()| status);
    }
    let _logger = Console::new();
    signals::ignore_on_worker();
    distributed::serve(network).map(|()| ExitCode::SUCCESS)
}

fn run_command(cluster: Option<&mut Cluster<'_>>) -> ExitCode {
    let start = Instant::now();
    system::limit_arenas();
    let command = match Command::try_parse() {
        Ok(command) => command,
        Err(error) => {
            error.print().ok();
            return ExitCode::from(if error.use_stderr() { BAD_INPUT } else { 0 });
        }
    };
    let console = Console::new();
    let result = match command {
        Command::Solve(arguments) => run::run(Task::Solve(&arguments), cluster, start, &console),
        Command::Bound(arguments) => run::run(Task::Bound(&arguments), cluster, start, &console),
        Command::Info(arguments) => info::info(&arguments, &console),
        Command::Check {
            input,
            solution,
            certificate,
        } => check::check(
            &input,
            solution.as_deref(),
            certificate.as_deref(),
            &console,
        ),
        Command::Explain(arguments) => explain::explain(&arguments, start, &console),
        Command::Convert { input, out, to } => convert::convert(&input, &out, to, &console),
    };
    result.unwrap_or_else(|failure| ExitCode::from(fail(&failure, &console)))
}

/// Prints the failure, and returns the exit status.
fn fail(failure: &Failure, console: &Console) -> u8 {
    let hint = failure
        .downcast_ref()
        .and_then(input::hint)
        .unwrap_or_default();
    console.eprint(&format!("error: {failure}{hint}"));
    BAD_INPUT
}
