//! What the benchmarks with HiGHS share with the one without.

pub mod options;
pub mod suite;
pub mod table;

use std::error::Error;
use std::process::ExitCode;

pub use options::Options;

/// Why a benchmark cannot go on.
pub type Failure = Box<dyn Error + Send + Sync>;

/// Prints a failure, and gives the program's exit code.
pub fn exit_code(result: Result<(), Failure>) -> ExitCode {
    result.map_or_else(
        |failure| {
            eprintln!("error: {failure}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}
