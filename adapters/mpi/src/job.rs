//! Runs one rank of the job. However it fails, the other ranks must not be left waiting.

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use minmarg::SolveError;
use minmarg::distributed::Network;
use mpi::Threading;

use super::launch::require_joined;
use super::network::{Mpi, abort};

/// As for bad input.
const FAILED: u8 = 2;

/// As for a panic in any Rust program.
const PANICKED: u8 = 101;

pub fn run(program: impl FnOnce(&dyn Network) -> Result<ExitCode, SolveError>) -> ExitCode {
    let tell = |error: &dyn Display| writeln!(std::io::stderr(), "error: {error}").ok();
    let started = mpi::initialize_with_threading(Threading::Serialized);
    let Some((universe, _)) = started.filter(|(_, threading)| *threading >= Threading::Serialized)
    else {
        tell(&"this MPI cannot be called from several threads in turn");
        return ExitCode::from(FAILED);
    };
    let network = Mpi::new(&universe.world());
    if let Err(error) = require_joined(network.size()) {
        tell(&error);
        return ExitCode::from(FAILED);
    }
    // Unwinding would wait for the other ranks, on its way or in `MPI_Finalize`.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        abort(PANICKED)
    }));
    let result = program(&network);
    network.log_usage();
    result.unwrap_or_else(|error| {
        tell(&error);
        abort(FAILED)
    })
}
