//! The `minmarg` program.

fn main() -> std::process::ExitCode {
    minmarg_cli::run()
}
