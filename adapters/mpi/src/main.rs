//! The `minmarg-mpi` program: `minmarg` with its rows spread over the ranks that `mpirun` starts.

mod network;

use std::io::Write;
use std::process::ExitCode;

use mpi::Threading;
use mpi::traits::Communicator;

use network::Mpi;

/// As for bad input.
const FAILED: u8 = 2;

fn main() -> ExitCode {
    let tell = |error: &dyn std::fmt::Display| writeln!(std::io::stderr(), "error: {error}").ok();
    let started = mpi::initialize_with_threading(Threading::Serialized);
    let Some((universe, _)) = started.filter(|(_, threading)| *threading >= Threading::Serialized)
    else {
        tell(&"this MPI cannot be called from several threads in turn");
        return ExitCode::from(FAILED);
    };
    let network = Mpi::new(&universe.world());
    let result = minmarg_cli::run_on(&network);
    network.log_usage();
    result.unwrap_or_else(|error| {
        tell(&error);
        // The other ranks would wait for ever.
        universe.world().abort(FAILED.into())
    })
}
